" Type 't': what is sent arrives whole and runs once.

function! s:Prints(line) abort
  call Until([a:line], {-> filter(Terminal(), {_, line -> line ==# a:line})})
endfunction

function! s:Receiver(code) abort
  call writefile(['import os, select, sys, termios, time, tty', 'out = open("got", "wb", 0)'] + a:code
        \ + ['while data := os.read(0, 65536): out.write(data)'], 'receiver.py')
  call Use('t', 'python3 receiver.py')
endfunction

function! s:Receives(lines) abort
  call Until(1, {-> filereadable('got') && readfile('got', 'b') ==# a:lines})
endfunction

function! Test_a_shell_in_a_terminal() abort
  call Use('t', 'sh', {'ft': [], 'sep': 5, 'split': '12new'})
  let l:window = win_getid()
  call Run(['x=kept; echo one'])
  call s:Prints('one')
  call assert_equal([l:window, 'terminal', 12], [win_getid(), getbufvar(TerminalBuffer(), '&buftype'), winheight(bufwinnr(TerminalBuffer()))])
  call Run(['stty size'])
  call s:Prints('12 100')
  for l:command in ['hide', 'bwipeout!']
    call win_gotoid(bufwinid(TerminalBuffer()))
    execute l:command
    call Run(['echo $x ' . l:command[:3]])
    call s:Prints('kept ' . l:command[:3])
  endfor
  NeoPipeClear
  call Until(0, {-> has('nvim') ? count(Terminal()[-2:], 'kept bwi') : term_getline(TerminalBuffer(), 2) ==# 'kept bwi'})
  NeoPipeClose
  call assert_equal(1, winnr('$'))
endfunction

function! Test_a_slow_start_that_flushes_and_prints_no_prompt() abort
  for l:wait in ['pass', 'select.select([0], [], [])', 'p = select.poll(); p.register(0, select.POLLIN); p.poll()', 'p = select.epoll(); p.register(0, select.EPOLLIN); p.poll()']
    call s:Receiver(['print("starting")', 'select.select([os.pipe()[0]], [], [], 0.4)', 'termios.tcflush(0, termios.TCIFLUSH)', l:wait])
    call Run(['first'])
    call s:Receives(['first', ''])
    NeoPipeClose
    call delete('got')
  endfor
endfunction

function! Test_long_lines_and_controls_in_canonical_mode() abort
  call s:Receiver([])
  let l:lines = [repeat('x', 5000), repeat('y', 1000), "a\tb\x03\x04\x15\x7f\x13\r"] + repeat([repeat('z', 99)], 10000)
  call Run(l:lines)
  call s:Receives(l:lines + [''])
endfunction

function! Test_paste_is_bracketed_only_on_request() abort
  call s:Receiver(['tty.setraw(0)'])
  call Run(['a', 'b'])
  call s:Receives(['a', 'b', ''])
  NeoPipeClose
  call delete('got')
  call s:Receiver(['tty.setraw(0)', 'os.write(1, b"\x1b[?2004h")'])
  call Run(['a', 'b'])
  call s:Receives(["\e[200~a", "b\e[201~\r"])
endfunction

function! Test_bash_gets_tabs_and_end_of_paste_as_text() abort
  call Use('t', 'bash --norc')
  let l:lines = ["a\tb", "\e[201~", '', 'end']
  call Run(['cat >got <<END'] + l:lines + ['END'])
  call s:Receives(l:lines + [''])
endfunction

function! Test_a_password_prompt_gets_no_send() abort
  call Use('t', 'python3 -c "import getpass; open(''got'', ''w'').write(getpass.getpass() + '' '' + input())"')
  call SetText(['code'])
  NeoPipe
  call s:Prints('Password:')
  call Until(1, {-> len(Matching(Messages(), '^the send waits while input is hidden'))})
  NeoPipeInput secret
  call s:Receives(['secret code'])
endfunction

function! Test_no_send_goes_to_a_hidden_prompt_whatever_its_words() abort
  call Use('t', 'python3', {'split': '20new'})
  call neopipe#send(['import getpass; k = getpass.getpass("Well? ")'])
  call neopipe#send(['print(len(k))'])
  call Until(['the send waits while input is hidden; answer with :NeoPipeInput!'], {-> Messages()})
  NeoPipeInput! abc
  call s:Prints('3')
  call assert_equal([], Matching(Terminal(), 'abc'))
endfunction

function! s:CheckPython(command) abort
  call Use('t', a:command, {'split': '20new'})
  for l:code in [['def f():', '    a = 1', '', '    return a', 'def g():', '    return 2'],
        \ ['s = """a', '', '  b"""'], ["\tif s:", "\t\tt = '''c", "\td'''"], ['import time; time.sleep(0.2)'],
        \ ['for n in [1]: u = n'], ['open("got", "a").write(repr([f() + g(), s, t, u]))'], ['40 + 2']]
    call neopipe#send(l:code)
  endfor
  call Until(1, {-> len(Matching(Terminal(), '^\%(Out\[\d\]: \)\=42$'))})
  call assert_equal(["[3, 'a\\n\\n  b', 'c\\n\\td', 1]"], FileLines('got'))
endfunction

function! Test_python() abort
  call s:CheckPython('python3')
endfunction

function! Test_python_3_13() abort
  if $NEOPIPE_TEST_PYTHON313 ==# ''
    throw 'skip: this machine has no Python 3.13'
  endif
  call s:CheckPython($NEOPIPE_TEST_PYTHON313)
endfunction

function! Test_ipython() abort
  call s:CheckPython('ipython')
endfunction

function! Test_pry_and_irb() abort
  for l:command in ['pry', 'irb']
    call Use('t', l:command, {'split': '20new'})
    call neopipe#send(['def f(n)', '  n * 2', '', 'end'])
    call neopipe#send(['s = "a', "\tb\"", '  .upcase'])
    call neopipe#send(['File.write("got", [f(21), s].inspect, mode: "a")'])
    call Until(['[42, "A\n\tB"]'], {-> FileLines('got')})
    NeoPipeClose
    call delete('got')
  endfor
endfunction

function! Test_stop_restart_and_death() abort
  call Use('t', 'bash --norc', {'split': '25new'})
  call Run(['x=kept; ' . Endless('started')])
  call s:Prints('started')
  NeoPipeStop
  call Run(['echo "[$x]"'])
  call s:Prints('[kept]')
  NeoPipeRestart
  call Run(['echo "[$x]"'])
  call s:Prints('[]')
  call Run(['echo last; exit 3'])
  call Until('bash --norc: exit 3; the next send starts it again', {-> Messages()[-1]})
  call Run(['echo back'])
  call s:Prints('back')
  call assert_equal(['[kept]', 'last'], Matching(Terminal(), '^\[kept\|^last'))
  call assert_equal('bash --norc was started again; its state is new', Messages()[-1])
  NeoPipeStop!
  call Until(1, {-> Messages()[-1] =~# 'killed by SIGKILL'})
endfunction

function! Test_close_ends_jobs_in_other_groups() abort
  call Use('t', 'bash --norc')
  call Run(['sh -c ''trap "" HUP TERM; echo $$ >pid; sleep 100'' &'])
  call Until(1, {-> len(FileLines('pid'))})
  NeoPipeClose
  call Until(0, {-> IsAlive(readfile('pid')[0])})
endfunction

function! Test_output_cannot_command_the_editor() abort
  call Use('t', 'printf ''\033]51;["drop","planted"]\007done\n''; cat')
  call Run([''])
  call s:Prints('done')
  call assert_false(bufexists('planted'))
endfunction
