" Sending, and where the results go.

function! Test_echo_is_the_default() abort
  let b:npipe_com = 'false'
  let l:text = ['a ', '', "\tb\r\e[31m", '']
  call assert_equal({'lines': l:text, 'code': 0}, Run(l:text))
  call assert_equal(l:text, Output())
  call assert_equal(["only echoed: npipe_com needs npipe_type, such as 'auto'"], Messages())
endfunction

function! Test_a_range_is_sent_and_replaces_the_last_result() abort
  call Use('s', 'tr a-z A-Z')
  call Run(['a', 'b', 'c'])
  call assert_equal(['A', 'B', 'C'], Output())
  2,3NeoPipe
  call Finish()
  call assert_equal(['B', 'C'], Output())
  call neopipe#pipe(1, 1)
  call Finish()
  call assert_equal(['A'], Output())
  call neopipe#pipe(1, 9)
  call assert_equal(['this buffer has no line 9'], Messages())
endfunction

function! Test_an_empty_result_replaces_too() abort
  call Use('s', 'sh')
  call Run(['echo a'])
  call assert_equal([], Run(['true']).lines)
  call assert_equal([''], Output())
endfunction

function! Test_append_bottom() abort
  call Use('s', 'sh', {'append': 'bottom'})
  for l:code in ['true', 'echo a; echo b', 'true', 'echo c', 'printf "x\r\033[K"']
    call Run([l:code])
  endfor
  call assert_equal(['a', 'b', '', '---', 'c'], Output())
endfunction

function! Test_append_top_reads_downwards() abort
  call Use('s', 'sh', {'append': 'top', 'sep': ['==']})
  call Run(['echo old'])
  call Run(['echo 1; sleep 0.05; printf 2; sleep 0.05; echo 2; echo 3'])
  call assert_equal(['1', '22', '3', '==', 'old'], Output())
  call assert_equal(1, InOutput('line(".")'))
  call Run(['printf x; sleep 0.05; printf "\r\033[K"'])
  call assert_equal(['1', '22', '3', '==', 'old'], Output())
endfunction

function! Test_no_separator() abort
  call Use('', '', {'append': 'bottom', 'sep': []})
  call Run([''])
  call Run(['b'])
  call assert_equal(['', 'b'], Output())
endfunction

function! Test_quick_sends_run_in_order() abort
  call Use('s', 'sh', {'append': 'bottom', 'sep': []})
  call SetText(['sleep 0.2; echo 1'] + map(range(2, 20), '"echo " . v:val'))
  for l:line in range(1, 20)
    execute l:line . 'NeoPipe'
  endfor
  call Finish()
  call assert_equal(map(range(1, 20), 'string(v:val)'), Output())
endfunction

function! Test_output_streams_with_stderr_in_order() abort
  call Use('s', 'sh')
  call SetText(['echo 1; echo 2 >&2; echo 3; until [ -e go ]; do sleep 0.01; done; echo 4'])
  NeoPipe
  call Until(['1', '2', '3'], {-> Output()})
  call assert_false(neopipe#wait(0))
  call writefile([], 'go')
  call assert_equal(['1', '2', '3', '4'], Finish().lines)
endfunction

function! Test_failures_are_reported() abort
  call Use('s', 'sh')
  call assert_equal(3, Run(['exit 3']).code)
  let w:npipe_com = ['sh']
  call assert_equal(143, Run(['kill $$']).code)
  let w:npipe_com = ['no-such-program', 'x']
  call assert_equal(127, Run(['']).code)
  call assert_equal(['sh: exit 3', 'sh: killed by SIGTERM', 'command not found: no-such-program'], Messages())
endfunction

function! Test_a_list_runs_without_a_shell() abort
  call Use('s', ['printf', '%s|', 'a b', '$HOME', 7])
  call assert_equal(['a b|$HOME|7|'], Run(['']).lines)
endfunction

function! Test_a_command_starts_clean_however_it_is_named() abort
  let l:script = 'yes | head -n 1; ls /proc/$$/fd; [ $(ps -o sid= -p $$) = $$ ] && echo leader'
  for l:shell in ['sh', '/bin/sh']
    let [w:npipe_type, w:npipe_com] = ['s', [l:shell, '-c', l:script]]
    call assert_equal(['y', '0', '1', '2', 'leader'], Run(['']).lines, l:shell)
  endfor
endfunction

function! Test_shells() abort
  call Use('s', 'echo "$FISH_VERSION$BASH_VERSION" | cut -c1 | tr 0-9 N')
  call mkdir('a dir')
  call system('ln -s ' . exepath('bash') . ' "a dir/bash"')
  for l:shell in ['fish', 'bash --norc -e', getcwd() . '/a\ dir/bash --norc', '"' . getcwd() . '/a dir/bash" -e', getcwd() . '/a dir/bash']
    let &shell = l:shell
    call assert_equal(['N'], Run(['']).lines, l:shell)
  endfor
  set shell=fish
  let [w:npipe_type, w:npipe_com] = ['c', 'python3']
  call assert_equal(['2'], Run(['1 + 1']).lines)
endfunction

function! Test_directory_and_environment_are_current() abort
  call Use('s', 'echo "${PWD##*/} $GREETING"')
  call Run([''])
  call mkdir("sub\xe9")
  execute "lcd sub\xe9"
  let $GREETING = "h\xc3\xa9 \xff"
  call assert_equal(["sub\xe9 h\xc3\xa9 \xff"], Run(['']).lines)
endfunction

function! Test_a_long_running_command_keeps_its_process() abort
  call Use('c', 'n=0; while read line; do n=$((n + 1)); echo $n; done', {'append': 'bottom', 'sep': []})
  call Run(['a'])
  call Run(['b'])
  call Until(['1', '2'], {-> Output()})
  let w:npipe_com .= ' '
  call Run(['c'])
  call Until(['1', '2', '1'], {-> Output()})
endfunction

function! Test_a_replaced_command_shows_its_last_output() abort
  call Use('c', 'sort', {'append': 'bottom'})
  call Run(['b', 'a'])
  let w:npipe_type = 0
  call Run(['echoed'])
  call assert_equal(['a', 'b', '', '---', 'echoed'], Output())
endfunction

function! Test_bulk_sends_leave_the_source_alone() abort
  call writefile(map(range(5000), 'string(v:val)') + [''], 'big')
  edit big
  call setline(1, 'changed')
  setlocal bomb fileformat=dos noendofline nofixendofline fileencoding=utf-16le
  2,4000fold
  call Use('s', 'cat')
  let l:before = [getpos("'["), getpos("']"), &modified, bufnr('#'), &cpoptions, foldclosed(2)]
  NeoPipe
  call assert_equal(l:before, [getpos("'["), getpos("']"), &modified, bufnr('#'), &cpoptions, foldclosed(2)])
  call assert_true(getline(1, '$') ==# Finish().lines)
  call neopipe#pipe(10, 3000)
  call assert_true(getline(10, 3000) ==# Finish().lines)
endfunction
