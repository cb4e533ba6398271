" :NeoPipeWatch. Typed changes are in test_typing.py.

function! s:Change(command) abort
  execute a:command
  doautocmd TextChanged
endfunction

function! Test_the_old_result_stays_until_the_new_one_is_whole() abort
  let b:npipe_delay = 0
  call SetText(['seq 100'])
  NeoPipeWatch sh
  call Finish()
  call InOutput('winrestview({"lnum": 50, "topline": 45})')
  call s:Change('call setline(1, "seq 101 150; touch half; until [ -e go ]; do sleep 0.01; done; seq 151 200")')
  call Until(1, {-> filereadable('half')})
  " By the end of a later send, the first half would have arrived.
  new
  call Use('s', 'cat', {'split': 'none'})
  call Run(['later'])
  quit!
  call assert_equal('1', Output()[0])
  call writefile([], 'go')
  call Finish()
  call assert_equal([100, '150', '145'], InOutput('[line("$"), getline("."), getline("w0")]'))
endfunction

function! Test_a_stale_run_is_cancelled_and_changes_are_debounced() abort
  call Use('s', 'echo >>runs; sh', {'delay': 50, 'append': 'bottom'})
  call SetText(['echo $$ >pid; echo stale; sleep 100'])
  NeoPipeWatch
  call Until(1, {-> len(FileLines('pid'))})
  for l:number in range(5)
    call s:Change('call setline(1, "echo ' . l:number . '")')
  endfor
  call Until(['4'], {-> Output()})
  call assert_equal([2, 0, []], [len(readfile('runs')), IsAlive(readfile('pid')[0]), Messages()])
endfunction

function! Test_a_range_follows_its_lines() abort
  let b:npipe_delay = 0
  call SetText(['top', 'a', 'b', 'end'])
  2,3NeoPipeWatch cat
  for [l:edit, l:lines] in [['call append(0, ["x", "y"]) | call setline(4, "A")', ['A', 'b']],
        \ ['call append(4, "new")', ['A', 'new', 'b']], ['1,3delete _ | 3delete _', ['A', 'new']]]
    call s:Change(l:edit)
    call Until(l:lines, {-> Output()})
  endfor
endfunction

function! Test_it_ends_with_bang_or_close() abort
  let b:npipe_delay = 0
  for l:command in ['NeoPipeWatch!', 'NeoPipeClose']
    NeoPipeWatch echo >>runs
    call Finish()
    execute l:command
    call s:Change('call append(0, "x")')
    call Settle()
    call assert_true(neopipe#wait(30000))
  endfor
  call assert_equal(2, len(readfile('runs')))
endfunction

function! Test_long_running_types_are_refused() abort
  for l:type in ['c', 't']
    call Use(l:type, 'sh')
    NeoPipeWatch
    call assert_match("^cannot watch with npipe_type '" . l:type . "': half-typed", Messages()[-1])
  endfor
  call assert_equal(1, winnr('$'))
endfunction

function! Test_undo_brings_lines_back_into_the_range() abort
  let b:npipe_delay = 0
  call SetText(['top', 'a', 'b', 'end'])
  2,3NeoPipeWatch cat
  for [l:edit, l:lines] in [['2delete _', ['b']], ['undo', ['a', 'b']], ['3delete _', ['a']], ['undo', ['a', 'b']]]
    call s:Change('let &undolevels = &undolevels | ' . l:edit)
    call Until(l:lines, {-> Output()})
  endfor
  call s:Change('2,3delete _')
  call Until(['the watched lines are gone; undo, or end it with :NeoPipeWatch!'], {-> Messages()})
  call s:Change('undo')
  call s:Change('call setline(2, "A")')
  call Until(['A', 'b'], {-> Output()})
endfunction
