" :NeoPipeReplace.

" Runs {command} once the file "go" exists.
function! s:Gated(command) abort
  call delete('go')
  return 'until [ -e go ]; do sleep 0.01; done; ' . a:command
endfunction

function! s:Release() abort
  call writefile([], 'go')
  return Finish()
endfunction

function! Test_one_undo_step_that_keeps_the_view() abort
  call SetText(map(range(1, 200), 'string(v:val)'))
  execute "normal! 150Gz\<CR>jjl"
  let @" = 'kept'
  2,4NeoPipeReplace printf 'a\tb\r\n\033[1m\0\377'
  call assert_equal({'lines': ["a\tb\r", "\e[1m\n\xff"], 'code': 0}, Finish())
  call assert_equal(['1', "a\tb\r", "\e[1m\n\xff", '5'], getline(1, 4))
  call assert_equal(['152', '150', 2, 1, 'kept'], [getline('.'), getline('w0'), col('.'), winnr('$'), @"])
  undo
  call assert_equal(map(range(1, 200), 'string(v:val)'), getline(1, '$'))
endfunction

function! Test_the_whole_buffer_may_grow_or_vanish() abort
  call SetText(['a'])
  NeoPipeReplace seq 3
  call Finish()
  call assert_equal(['1', '2', '3'], getline(1, '$'))
  NeoPipeReplace true
  call Finish()
  call assert_equal([''], getline(1, '$'))
endfunction

function! Test_a_failure_leaves_the_text() abort
  call SetText(['mine'])
  NeoPipeReplace echo half; echo broken >&2; exit 2
  call assert_equal({'lines': ['broken', 'half'], 'code': 2}, Finish())
  call assert_equal([['mine'], 2], [getline(1, '$'), winnr('$')])
  call assert_match('exit 2; the text is unchanged$', Messages()[0])
endfunction

function! Test_stderr_is_shown_and_never_inserted() abort
  call SetText(['a'])
  NeoPipeReplace echo warning >&2; tr a b
  call Finish()
  call assert_equal([['b'], ['warning']], [getline(1, '$'), Output()])
endfunction

function! Test_an_edit_inside_the_range_wins() abort
  for l:edit in ['call setline(3, "edited")', '2,3delete _', 'call append(2, "new")']
    call SetText(['top', 'a', 'b', 'end'])
    execute '2,3NeoPipeReplace' s:Gated('tr a-z A-Z')
    execute l:edit
    let l:edited = getline(1, '$')
    call s:Release()
    call assert_equal([l:edited, ['A', 'B']], [getline(1, '$'), Output()], l:edit)
    call assert_match('^the text was edited meanwhile', Messages()[-1])
  endfor
endfunction

function! Test_edits_around_the_range_are_kept() abort
  call SetText(['x', 'top', 'x', 'x', 'end'])
  execute '3,4NeoPipeReplace' s:Gated('tr a-z A-Z')
  call append(0, ['x', 'x'])
  call append('$', 'x')
  call s:Release()
  call assert_equal(['x', 'x', 'x', 'top', 'X', 'X', 'end', 'x'], getline(1, '$'))
endfunction

function! Test_the_buffer_may_be_hidden_meanwhile() abort
  set hidden
  call SetText(['b', 'a', 'a'])
  let l:source = bufnr('%')
  execute 'NeoPipeReplace' s:Gated('sort -u')
  edit other
  call s:Release()
  call assert_equal([['a', 'b'], ['']], [getbufline(l:source, 1, '$'), getline(1, '$')])
endfunction

function! Test_a_repl_result_replaces_the_range() abort
  call Use('c', 'python3')
  call Run(['x = 6'])
  call SetText(['x * 7', '1 / 0'])
  1NeoPipeReplace
  2NeoPipeReplace
  call Finish()
  call assert_equal([['42', '1 / 0'], 'ZeroDivisionError: division by zero'], [getline(1, '$'), Output()[-1]])
endfunction

function! Test_refusals() abort
  call SetText(['mine'])
  for [l:type, l:pattern] in [['', 'name a command'], ['t', 'terminal'], ['c', 'no known end']]
    call Use(l:type, 'cat')
    NeoPipeReplace
    call Finish()
    call assert_match(l:pattern, Messages()[-1])
  endfor
  call assert_equal(['mine'], getline(1, '$'))
endfunction
