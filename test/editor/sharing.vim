" Sessions that windows share, hidden output, and windows that move.

function! Test_windows_with_one_name_share_a_process_and_an_output() abort
  edit first
  call Use('c', 'sh', {'session': 'work', 'append': 'bottom', 'sep': []})
  let [l:pid, l:first, l:output] = [Run(['x=kept; echo $$']).lines[0], win_getid(), OutputBuffer()]
  " The name alone is enough, and another tab page gets a window on the output.
  tabedit second
  let b:npipe_session = 'work'
  call assert_equal(['kept'], Run(['echo $x']).lines)
  call assert_equal([l:output, 2, 2], [OutputBuffer(), len(win_findbuf(l:output)), winnr('$')])
  call assert_match('\n% 1  sh: done in \S*  ' . l:pid . ' *name work  first, second$', execute('NeoPipeSessions'))
  let l:second = win_getid()
  for l:number in range(6)
    call win_gotoid(l:number % 2 ? l:second : l:first)
    call neopipe#send(['x=${x}' . l:number . '; sleep 0.01'])
  endfor
  call assert_equal(['kept012345'], Run(['echo $x']).lines)

  " An error leads to the buffer that it came from, whoever asks.
  call Run(['true', 'nope'])
  call win_gotoid(l:first)
  NeoPipeErrors
  call assert_equal([['second', 2]], map(filter(getqflist(), 'v:val.valid'), '[bufname(v:val.bufnr), v:val.lnum]'))

  NeoPipeClose
  call assert_equal(['sh lives on for 1 other window', []], [Messages()[-1], Matching(keys(w:), '^npipe_')])
  call Run(['true'])
  tabclose!
  call Settle()
  call assert_equal([l:second, [l:pid]], [win_getid(), Run(['echo $$']).lines])
  NeoPipeClose
  call Until(0, {-> IsAlive(l:pid)})
  NeoPipeSessions
  call assert_equal('there are no sessions', Messages()[-1])
endfunction

function! Test_a_scratch_buffer_joins_the_program_chosen_for_its_name() abort
  let g:npipe_session = 'work'
  set filetype=sh
  call SetText(['x=kept'])
  NeoPipeRun
  call Finish()
  new
  call SetText(['echo $x'])
  NeoPipeRun
  call assert_equal(['kept'], Finish().lines)
  " A language whose program is missing is not another one's text.
  let [&filetype, $PATH] = ['ruby', getcwd()]
  NeoPipeRun
  call Until(1, {-> Messages()[-1] =~# 'ruby.*npipe_com'})
endfunction

function! Test_close_in_a_shared_output_ends_it_for_all() abort
  call Use('c', 'sh', {'session': 'work'})
  let l:pid = Run(['echo $$']).lines[0]
  split
  call Run(['true'])
  call win_gotoid(OutputWindow())
  NeoPipeClose
  call assert_equal([[], []], map(getwininfo(), 'Matching(keys(v:val.variables), "^npipe_")'))
  call Until(0, {-> IsAlive(l:pid)})
endfunction

function! Test_a_session_follows_its_window_to_a_new_tab() abort
  let [w:npipe_type, w:npipe_com] = ['c', 'sh']
  let l:pid = Run(['echo $$']).lines[0]
  wincmd T
  call assert_equal([[l:pid], 2, 2], [Run(['echo $$']).lines, tabpagenr(), winnr('$')])
  tabonly!
  call Settle()
  call assert_equal([l:pid], Run(['echo $$']).lines)
  " A copy of the window is not the window.
  tab split
  call assert_equal('', neopipe#status())
endfunction

function! Test_hidden_output_and_toggle() abort
  NeoPipeToggle
  call assert_equal(['this window has sent nothing yet'], Messages())
  call Use('c', 'sh', {'split': 'none'})
  call assert_equal([['a'], 1], [Run(['echo a']).lines, winnr('$')])
  let l:source = win_getid()
  NeoPipeToggle
  call assert_equal([l:source, 2, ['a']], [win_getid(), winnr('$'), InOutput('getline(1, "$")')])
  call assert_equal([['b'], 2], [Run(['echo b']).lines, winnr('$')])
  NeoPipeToggle
  call assert_equal([l:source, 1], [win_getid(), winnr('$')])
  let w:npipe_split = '7new'
  NeoPipeToggle
  call assert_equal(7, winheight(OutputWindow()))
  call win_gotoid(OutputWindow())
  NeoPipeToggle
  call assert_equal([l:source, 1], [win_getid(), winnr('$')])

  let [w:npipe_type, w:npipe_split] = ['t', 'none']
  call Run(['expr 40 + 2'])
  call assert_equal(1, winnr('$'))
  NeoPipeToggle
  call assert_equal([l:source, 1], [win_getid(), len(win_findbuf(TerminalBuffer()))])
  call Until(1, {-> len(Matching(Terminal(), '42'))})
endfunction

function! Test_hints_are_given_once() abort
  call Run(['a'])
  call Run(['a'])
  let b:npipe_com = 'rev'
  call assert_equal([['ab'], ['ab']], [Run(['ab']).lines, Run(['ab']).lines])
  let l:hints = ['only echoed, as npipe_type is not set; ,r runs the text', "only echoed: npipe_com needs npipe_type, such as 'auto'"]
  call assert_equal(l:hints, AllMessages())
endfunction

function! Test_fences_in_lists_and_quotes_lose_their_indent() abort
  setlocal filetype=markdown
  for [l:text, l:code] in [
        \ [['1. Step', '', '   ```sh', '   cat <<E', '     a', '', ' b', '   E', '   ```'], ['cat <<E', '  a', '', 'b', 'E']],
        \ [['- ```sh', '  a', "\tb", '      ```', '  ```', 'prose'], ['a', '  b', '    ```']],
        \ [['> ~~~', '> a', '>', '>   b', 'prose'], ['a', '', '  b']],
        \ [['> 1. ```', '>    a', '>    ```'], ['a']],
        \ [['```', "\ta", '> ```', '```'], ["\ta", '> ```']]]
    call SetText(l:text)
    call cursor(match(l:text, '```\|\~') + 1, 1)
    NeoPipeCell
    call assert_equal(l:code, Finish().lines)
  endfor
endfunction

function! Test_a_secret_is_kept_nowhere() abort
  call Use('c', 'sh')
  call SetText(['read a; read b; echo ${#a} ${#b}'])
  NeoPipe
  call Until(1, {-> !empty(neopipe#session#registry#find().process)})
  call feedkeys(":NeoPipeInput! hunter2\<CR>:NeoPipeInput!\<CR>swordfish\<CR>", 'tx')
  call assert_equal(['7 9'], Finish().lines)
  call assert_notmatch('hunter2\|swordfish', execute(['history all', 'NeoPipeInfo', 'messages']))
endfunction

function! Test_marks_follow_their_sends() abort
  let l:Marks = function('neopipe#view#inline#list', [bufnr('%')])
  call Use('c', 'sh', {'session': 'work'})
  call SetText(['echo a', 'echo b; false', Endless('started'), 'echo never'])
  1NeoPipe
  call Finish()
  call assert_equal([], l:Marks())
  for l:line in range(1, 4)
    execute l:line . 'NeoPipeRun'
  endfor
  call Until(['started'], {-> Output()})
  call assert_equal(['=> a', '!! b', 'running', 'queued'], map(l:Marks(), 'matchstr(v:val[1], "[ -~]*")'))
  NeoPipeStop
  call Finish()
  call assert_equal([[1, '=> a'], [2, '!! b'], [3, '!! interrupted']], l:Marks())
  NeoPipeClear
  call assert_equal([], l:Marks())
  1NeoPipeRun
  split
  2NeoPipeRun
  call Finish()
  NeoPipeClose
  call assert_equal([[1, '=> a']], l:Marks())
endfunction

function! Test_a_result_that_shows_nowhere_goes_to_the_message_line() abort
  call Use('c', 'sh', {'split': 'none'})
  call SetText(['echo near', 'true', 'echo folded'] + repeat([''], 200) + ['echo far'])
  2,3fold
  for l:range in ['1', '2,3', '$']
    execute l:range . 'NeoPipeRun'
    call Finish()
  endfor
  NeoPipeToggle
  $NeoPipeRun
  call Finish()
  " A sign has no text, so there every result is a message.
  let l:expected = neopipe#editor#marks#kind() ==# 'sign' ? ['=> near', '=> folded', '=> far', '=> far'] : ['=> folded', '=> far']
  call assert_equal(l:expected, Matching(Messages(), '^=>'))
endfunction
