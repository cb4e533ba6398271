" Choosing an adapter, and markers. test/conformance/ has what each adapter does.

function! s:Gives(lines, code) abort
  call assert_equal({'lines': a:lines, 'code': 0}, Run(a:code), b:npipe_com . ': ' . join(a:code, '\n'))
endfunction

" Each of {loops} prints "looping" and then never ends.
function! s:Stops(loops) abort
  for l:loop in a:loops
    NeoPipeClear
    call SetText(split(l:loop, "\n"))
    NeoPipe
    call Until('looping', {-> Output()[0]})
    NeoPipeStop
    call Until(1, {-> neopipe#wait(0)})
    call assert_equal(130, neopipe#result().code, b:npipe_com . ': ' . l:loop)
    call assert_equal([], Matching(Output(), '^after'), b:npipe_com . ': ' . l:loop)
  endfor
endfunction

function! Test_quick_sends_get_their_own_results() abort
  call Use('c', 'python3', {'append': 'top', 'sep': ['-']})
  call SetText(['import time, sys; time.sleep(0.3); print(1); print(2, file=sys.stderr)', 'print(3, end="")', '4'])
  1NeoPipe
  2NeoPipe
  3NeoPipe
  call Finish()
  call assert_equal(['4', '-', '3', '-', '1', '2'], Output())
endfunction

function! Test_forcing_and_refusing_an_adapter() abort
  call Use('c', 'cd . && env python3', {'adapter': 'python'})
  call s:Gives(['2'], ['x = 2', 'x'])
  call s:Stops(["print('looping')\nwhile True: pass"])
  call s:Gives(['2'], ['x'])
  NeoPipeClose
  call Use('c', 'sh', {'adapter': 'none'})
  call assert_equal(-1, Run(['echo asking; read x; echo got $x']).code)
  call Until(['asking'], {-> Output()})
  NeoPipeInput plain
  call Until(['asking', 'plain', 'got plain'], {-> Output()})
  let w:npipe_adapter = 'cobol'
  call Run([''])
  call assert_match("^npipe_adapter is 'cobol'; use sh, zsh, .*python, .*node, .*ruby, .*sqlite3, psql.* or none$", Messages()[-1])
endfunction

function! Test_a_marker_gives_exact_ends() abort
  call Use('c', 'bc -q', {'marker': 'print "%s\n"'})
  call s:Gives(['1024'], ['x = 2', 'for (i = 0; i < 300000; i++) y = i', 'x ^ 10'])
  call s:Gives(['no newline'], ['print "no newline"'])
  NeoPipeClose
  call Use('c', 'jq -c .', {'marker': '"%s"'})
  call s:Gives(['[1]'], ['[ 1 ]'])
endfunction
