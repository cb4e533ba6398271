" Completion, inspection and the list of variables, as the user meets them.
scriptencoding utf-8

function! s:Start(...) abort
  call Use('c', 'python3')
  call assert_equal(0, Run(a:000).code)
endfunction

function! s:Await() abort
  call assert_true(neopipe#wait(30000))
endfunction

function! s:PanelLines(name) abort
  let l:buffer = bufnr('^' . a:name . ' \[NeoPipe')
  return l:buffer < 0 ? [] : getbufline(l:buffer, 1, '$')
endfunction

function! Test_a_first_run_sets_only_an_empty_completefunc() abort
  setlocal omnifunc=Theirs
  call s:Start('x = 1')
  call assert_equal(['neopipe#complete', 'Theirs'], [&completefunc, &omnifunc])
  new
  setlocal completefunc=Theirs
  call s:Start('x = 1')
  call assert_equal('Theirs', &completefunc)
endfunction

function! Test_completion_starts_no_session() abort
  call Use('c', 'python3')
  call SetText(['pri'])
  call assert_equal(0, neopipe#complete(1, ''))
  call assert_equal([], neopipe#complete(0, 'pri'))
  call assert_equal({}, neopipe#channel#backend#current())
endfunction

function! Test_inspection_opens_a_split_that_leads_to_the_definition() abort
  call s:Start('', 'def area(r, pi=3):', '    "The area of a circle."', 'area')
  call cursor(4, 2)
  NeoPipeInspect
  call s:Await()
  if neopipe#editor#popup#is_supported()
    call assert_true(neopipe#editor#popup#is_open())
    call assert_equal(4, line('.'))
    NeoPipeInspect
  endif
  call assert_equal('area: function', getline(1))
  call assert_equal(['area(r, pi=3)', '', 'The area of a circle.'], getline(line('$') - 2, '$'))
  execute "normal \<CR>"
  call assert_equal('def area(r, pi=3):', getline('.'))
  call assert_equal([], s:PanelLines('details'))
endfunction

function! Test_the_name_under_the_cursor() abort
  for [l:line, l:column, l:name] in [
        \ ['x = os.path.join(a)', 9, 'os.path'], ['d$al + 1', 3, 'd$al'], ['  @a', 1, '@a'],
        \ ['A::B.c', 6, 'A::B.c'], ['f().x', 5, ''], ['g(x)$y', 6, ''], ['é.ü', 4, 'é.ü'], ['+', 1, ''],
        \ ]
    call SetText([l:line])
    call cursor(1, l:column)
    call assert_equal(l:name, neopipe#editor#name#at_cursor(), l:line)
  endfor
endfunction

function! Test_a_question_that_hangs_is_given_up_and_the_session_lives() abort
  call s:Start('import time', 'x = 42')
  NeoPipeInspect time.sleep(100)
  call s:Await()
  call assert_match('given up', Messages()[-1])
  call assert_equal({'lines': ['42'], 'code': 0}, Run(['x']))
endfunction

function! Test_a_question_waits_for_the_sends_before_it_and_not_for_later_ones() abort
  call s:Start('import time', 'rows = []')
  call neopipe#send(['time.sleep(0.2); rows.append({"a": 1})'])
  NeoPipeTable list(rows)
  wincmd p
  call neopipe#send(['rows.append({"a": 2})'])
  call s:Await()
  call assert_equal(['1'], s:PanelLines('table'))
endfunction

function! Test_variables_follow_the_sends_only_while_they_are_in_view() abort
  call s:Start('n = 1')
  let l:source = win_getid()
  NeoPipeVariables
  call assert_equal(l:source, win_getid())
  call Until(['n  int  1'], {-> s:PanelLines('variables')})
  call Run(['n = 2; rows = [{"a": 5}]'])
  call Until('n     int   2', {-> s:PanelLines('variables')[0]})
  call neopipe#send(['n = 3'])
  let l:session = neopipe#session#registry#find()
  tabnew
  call Until({}, {-> l:session.sends})
  call Until([], {-> timer_info()})
  call assert_equal([{}, 'n     int   2'], [l:session.questions, s:PanelLines('variables')[0]])
  tabclose
  call Until('n     int   3', {-> s:PanelLines('variables')[0]})
  call win_gotoid(bufwinid('variables'))
  execute "normal G\<CR>"
  call Until(['5'], {-> s:PanelLines('table')})
  NeoPipeVariables
  call assert_equal([], s:PanelLines('variables'))
endfunction

function! Test_stop_closes_a_list_that_still_waits_for_its_session() abort
  call Use('auto', 'python3')
  NeoPipeVariables
  NeoPipeStop
  call Until(-1, {-> bufwinnr('variables')})
  call assert_equal(1, winnr('$'))
endfunction

function! Test_a_databases_tables_unfold() abort
  call Use('c', 'sqlite3')
  call Run(['create table "my cars"(size real, title text);'])
  NeoPipeVariables
  call s:Await()
  call win_gotoid(bufwinid('variables'))
  execute 'normal za'
  call assert_equal(['"my cars" table', ' size REAL', ' title TEXT'],
        \ map(getline(1, '$'), 'matchstr(substitute(v:val, " \\+", " ", "g"), ".*\\(table\\|REAL\\|TEXT\\)")'))
  execute 'normal jza'
  call assert_equal([1, 1], [line('.'), line('$')])
endfunction

function! Test_programs_that_cannot_answer_say_so_and_leave_no_window() abort
  for l:type in ['c', 's']
    call Use(l:type, 'sh')
    call Run(['x=1'])
    for l:command in ['NeoPipeVariables', 'NeoPipeTable x', 'NeoPipeInspect x']
      let l:before = len(Messages())
      execute l:command
      call Until([1, 2], {-> [len(Messages()) - l:before, winnr('$')]})
      call assert_match('see :help neopipe-questions$', Messages()[-1])
    endfor
    NeoPipeClose
  endfor
endfunction
