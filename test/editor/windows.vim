" The output window, and the life of a session.

function! s:UserState() abort
  return [win_getid(), bufnr('%'), winsaveview(), bufnr('#'), @/, @", @-, @1, execute('jumps'), win_getid(winnr('#'))]
endfunction

function! Test_splits_disturb_nothing() abort
  edit first
  edit second
  vsplit
  call SetText(map(range(200), 'string(v:val)'))
  let [@/, @", @-, @1] = ['pattern', 'unnamed', 'small', 'one']
  let l:buffers = len(getbufinfo())
  for l:split in ['vnew', 'new', 'tabnew', '20vnew', '5new', 'split', '25vsplit', 'tabedit', 'rightbelow split', 'tab split']
    let b:npipe_split = l:split
    execute "normal! 100Gz\<CR>jjl"
    let l:before = s:UserState()
    NeoPipe
    call Finish()
    NeoPipe
    call Finish()
    call assert_equal(l:before, s:UserState(), l:split)
    call assert_equal([3, 200], [len(getwininfo()), len(Output())], l:split)
    call assert_equal(l:buffers + 1, len(getbufinfo()), l:split)
    NeoPipeClose
    call assert_equal([2, l:buffers], [len(getwininfo()), len(getbufinfo())], l:split)
  endfor
endfunction

function! Test_split_sizes() abort
  NeoPipe
  call assert_inrange(0, 1, abs(winwidth(1) - winwidth(2)))
  NeoPipeClose
  let b:npipe_split = '40vnew'
  NeoPipe
  call assert_equal(40, winwidth(OutputWindow()))
endfunction

function! Test_split_arguments_act_on_the_output() abort
  let b:npipe_split = 'split ++ff=dos +setlocal\ tabstop=3'
  call Run(['a'])
  call assert_equal(['dos', 3], InOutput('[&fileformat, &tabstop]'))
  call assert_equal(['unix', 8, ['a']], [&fileformat, &tabstop, getline(1, '$')])
endfunction

function! Test_a_split_that_opens_no_window_is_refused() abort
  set hidden
  call SetText(['mine'])
  for l:split in ['enew', 'nonsense']
    let b:npipe_split = l:split
    NeoPipe
    call assert_match('^npipe_split (' . l:split . ') ', Messages()[-1])
    call assert_equal([['mine'], '', 0], [getline(1, '$'), &buftype, exists('w:npipe_split')])
  endfor
endfunction

function! Test_the_buffer_is_scratch_and_safely_named() abort
  let l:name = 'a %#|"$HOME`x`[*].sql'
  execute 'edit' fnameescape(l:name)
  let b:npipe_ft = 'json'
  call Run(['1'])
  call assert_equal([l:name . ' [NeoPipe]', 'nofile', 0, 0, 'json'], InOutput('[expand("%:t"), &buftype, &swapfile, &buflisted, &filetype]'))
  split
  call Run(['2'])
  call assert_equal(l:name . ' [NeoPipe 2]', InOutput('expand("%:t")'))
endfunction

function! Test_each_window_has_its_own_session() abort
  call Use('c', 'sh')
  call Run(['x=one'])
  tab split
  call assert_equal(['[]'], Run(['echo "[$x]"']).lines)
  tabprevious
  call assert_equal(['[one]'], Run(['echo "[$x]"']).lines)
endfunction

function! Test_clear_and_close_work_from_anywhere() abort
  NeoPipeClear
  NeoPipeClose
  call Use('c', 'sh', {'append': 'bottom'})
  let l:pid = Run(['echo $$']).lines[0]
  call neopipe#clear_buffer()
  call assert_equal([''], Output())
  call Run(['echo a'])
  call assert_equal(['a'], Output())
  call win_gotoid(OutputWindow())
  NeoPipeClear
  call assert_equal([''], getline(1, '$'))
  call neopipe#close()
  call assert_equal([1, [], []], [winnr('$'), Matching(keys(w:), '^npipe_'), Messages()])
  call Until(0, {-> IsAlive(l:pid)})
endfunction

function! Test_the_process_outlives_its_output_window() abort
  call Use('c', 'sh')
  call Run(['x=kept'])
  for l:command in ['close', 'bwipeout', 'bdelete', 'bunload', 'enew']
    call SetText(['sleep 0.05; echo late'])
    NeoPipe
    call win_gotoid(OutputWindow())
    execute l:command
    call win_gotoid(neopipe#session#source#all()[0].window)
    call assert_equal(['late'], Finish().lines, l:command)
    call assert_equal(0, OutputWindow(), l:command)
    call assert_equal(['kept'], Run(['echo $x']).lines, l:command)
    call assert_notequal(0, OutputWindow(), l:command)
  endfor
endfunction

function! Test_a_session_ends_with_its_last_window() abort
  new
  call Use('c', 'sh')
  let l:pid = Run(['echo $$']).lines[0]
  let l:output = OutputWindow()
  quit!
  call Settle()
  call assert_match('\<' . l:pid . '\>', execute('NeoPipeSessions'))
  call win_gotoid(l:output)
  quit
  call Until(0, {-> IsAlive(l:pid)})
endfunction

function! Test_bottom_follows_the_tail_until_the_user_moves_up() abort
  call Use('s', 'seq 100', {'append': 'bottom'})
  call Run([''])
  call assert_equal([100, 100], InOutput('[line("."), line("w$")]'))
  call InOutput('cursor(5, 1)')
  call Run([''])
  call assert_equal(5, InOutput('line(".")'))
endfunction

function! Test_the_user_may_edit_the_output() abort
  call Use('', '', {'append': 'bottom', 'sep': []})
  call Run(['a', 'b', 'c'])
  call InOutput('execute("2delete _ | setlocal nomodifiable")')
  call assert_equal(['d'], Run(['d']).lines)
  call assert_equal([['a', 'c', 'd'], 0], [Output(), InOutput('&modifiable')])
endfunction
