scriptencoding utf-8
" REPLs and databases with exact ends.

function! s:Gives(lines, code) abort
  call assert_equal({'lines': a:lines, 'code': 0}, Run(a:code), b:npipe_com . ': ' . join(a:code, '\n'))
endfunction

function! s:Fails(pattern, code) abort
  let l:result = Run(a:code)
  call assert_true(l:result.code > 0, b:npipe_com . ': ' . join(a:code, '\n'))
  call assert_match(a:pattern, join(l:result.lines, "\n"))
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

" The second send is queued while the first waits for its line.
function! s:Reads(reader, printer) abort
  let s:results = []
  autocmd test User NeoPipeDone call add(s:results, neopipe#result().lines)
  call neopipe#send([a:reader])
  call neopipe#send([a:printer])
  call assert_false(neopipe#wait(200))
  NeoPipeInput a "b" | c
  call Finish()
  autocmd! test User NeoPipeDone
  call assert_equal([2, ['a "b" | c']], [len(s:results), s:results[-1]], b:npipe_com)
endfunction

function! s:CheckShell(shell) abort
  edit script.sh
  call Use('c', a:shell)
  call s:Gives([], ['x=1', 'f() { echo "f $1"; }', 'mkdir sub; cd sub'])
  call s:Gives(['f 1', 'sub', 'a', '', 'b'], ['f $x; basename "$PWD"', 'cat <<END', 'a', '', 'b', 'END'])
  call s:Fails('script.sh', ['', "echo 'open"])
  call s:Fails('\D3\D.*not found', ['', '', 'no-such-program'])
  call assert_equal([5, a:shell . ': the send failed (exit 5)'], [Run(['(exit 5)']).code, Messages()[-1]])
  call s:Stops(['echo looping; while :; do :; done; echo after', Endless('looping') . "\necho after",
        \ "g() { while :; do sleep 1; done; }; echo looping; while :; do g; done\necho after", 'echo looping; read y; echo after'])
  call s:Reads('read y', 'echo "$y"')
  call s:Gives([], ['printf() { echo mine; }'])
  call s:Gives(['1'], ['echo $x; exec >/dev/null'])
  call s:Gives([], ['echo hidden'])
endfunction

function! Test_dash() abort
  call s:CheckShell('dash')
endfunction

function! Test_bash() abort
  call s:CheckShell('bash')
  call s:Gives(['b'], ['declare -A m=([a]=b)', 'echo ${m[a]} >&2'])
  call s:Gives(['b'], ['echo ${m[a]} >&2'])
endfunction

function! Test_zsh() abort
  call s:CheckShell('zsh')
endfunction

function! Test_interactive_shells_show_no_prompt() abort
  for l:shell in ['bash --norc -i', 'zsh -fi', 'dash -i']
    call Use('c', l:shell)
    call Run(['x=1'])
    call s:Gives(['1'], ['echo $x'])
    NeoPipeClose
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

function! s:CheckPython(python) abort
  call writefile(['saved', 'text', 'differs', 'here'], 'my script.py')
  call writefile(['VALUE = 7'], 'nearby.py')
  edit my\ script.py
  call Use('c', a:python)
  call s:Gives(['3'], ['def f():', '    a = 1', '', '    return a', 'def g():', '    return 2', 'f() + g()'])
  call s:Gives(["'a\\n\\n  é'"], ['s = """a', '', '  é"""', 's'])
  call s:Gives(["'a\\n    b\\nc'"], ['        # note', '        t = """a', '    b', 'c"""', '        u = t', '    u'])
  call s:Gives(["('__main__', 7, True)"], ['import nearby, pickle', 'class A: pass', '__name__, nearby.VALUE, isinstance(pickle.loads(pickle.dumps(A())), A)'])
  call s:Gives([], ['from __future__ import annotations'])
  call s:Gives([], ['def h(a: Undefined): pass', 'None'])
  call SetText(['skipped', 'if 1:', '    def bad():', '        1 / 0', '    bad()'])
  3,5NeoPipe
  let l:lines = filter(Finish().lines, 'v:val !~# "^ *[~^]*$"')
  let l:file = '  File "' . expand('%:p') . '", line '
  call assert_equal(['Traceback (most recent call last):', l:file . '5, in <module>', '    bad()',
        \ l:file . '4, in bad', '    1 / 0', 'ZeroDivisionError: division by zero'], l:lines)
  call s:Fails('^  File ".*my script.py", line 2\n *b = "open\n.*SyntaxError', ['  a = 1', '  b = "open'])
  call s:Stops(["print('looping')\nwhile True: pass", "import time; print('looping'); time.sleep(100)", "print('looping'); input()"])
  call s:Reads('name = input()', 'print(name)')
  call s:Gives(['1'], ['f()'])
  call mkdir('sub')
  call writefile(['VALUE = 8'], 'sub/sibling.py')
  edit! sub/other.py
  call assert_equal(['8'], Run(['import sibling; sibling.VALUE']).lines)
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

function! Test_stop_right_after_a_send() abort
  call Use('c', 'python3')
  for l:round in range(3)
    call neopipe#send(['while True: pass'])
    NeoPipeStop
    call assert_equal(130, Finish().code)
    call s:Gives(['2'], ['1 + 1'])
  endfor
endfunction

function! Test_node() abort
  call writefile(['module.exports = 7'], 'nearby.js')
  edit my\ app.js
  call Use('c', 'node')
  call s:Gives(['[ 2, 4 ]'], ['const a = [1, 2]', '  .map((n) => n * 2)', 'a'])
  call s:Gives(['7'], ['const a = await new Promise((done) => setTimeout(done, 10, require("./nearby.js")))', 'a'])
  call s:Gives(["'import(x)\\n'"], ['"import(x)" + (await import("os")).EOL'])
  call s:Gives(['NaN', '10n'], ['console.log(NaN)', '10n'])
  call s:Fails('^Error: boom\n    at f (.*/my app.js:3:\d\+)\n    at .*/my app.js:5:1$', ['', 'function f() {', '  throw new Error("boom")', '}', 'f()'])
  call s:Fails('^SyntaxError: .*\n    at .*/my app.js:2:\d\+$', ['1', '"open'])
  call assert_match('^Error: shown\n    at [^\n]*app.js:1:13$', join(Run(['console.log(new Error("shown"))']).lines, "\n"))
  call s:Fails('ERR_INVALID_ARG_TYPE.*\n    at g (.*app.js:2:3)\n    at .*app.js:4:1', ['function g() {', '  setTimeout(5)', '}', 'g()'])
  call s:Fails('^Uncaught 5', ['await Promise.reject(5)'])
  call s:Stops(map(['while (true) {}', 'await 1; while (true) {}', 'await new Promise(() => {})', 'while (true) await 1',
        \ 'await new Promise((done) => setTimeout(done, 1)); for (;;);', 'var n = 0; for (;; n++) await new Promise((done) => setTimeout(done, 5))'],
        \ '"console.log(''looping''); " . v:val'))
  call s:Gives(['true'], ['const m = n; await new Promise((done) => setTimeout(done, 50)); m === n'])
  call s:Reads('const line = await new Promise((done) => process.stdin.once("data", done))', 'console.log(String(line).trim())')
  call s:Gives(['7'], ['a'])
endfunction

function! Test_ruby() abort
  edit app.rb
  call Use('c', 'ruby')
  call s:Gives(['[2, "é"]'], ['def f(n)', '', '  n * 2', 'end', 'a = [1]', '  .map { |n| f(n) }', 'a + ["é"]'])
  call s:Gives(['[:a]'], ['local_variables'])
  call s:Fails('^[^\n]*/app.rb:2:in .*boom (RuntimeError)\n\tfrom [^\n]*/app.rb:3:[^\n]*$', ['', 'def g() raise "boom" end', 'g'])
  call s:Fails('app.rb:2: .*SyntaxError', ['1', '"open'])
  call s:Stops(["puts 'looping'; loop {}", "puts 'looping'; sleep"])
  call s:Reads('line = gets', 'puts line')
  call s:Gives(['[2]'], ['a'])
endfunction

function! Test_sqlite() abort
  call Use('c', 'sqlite3')
  call s:Gives(['1'], ['select 1'])
  call s:Gives([], ['.mode csv', 'create temp table t(a, b);', 'begin;', "insert into t values (1, 'x", '', "y');"])
  call s:Fails('near line 2.*\n.*syntax error\|near line 2: .*syntax error', ['', 'selec 1;'])
  call s:Fails('unrecognized token', ["select 'open"])
  call s:Stops([".print looping\nwith recursive n(i) as (select 1 union all select i + 1 from n) select count(*) from n;\n.print after"])
  call s:Gives(['1,"x', '', 'y"', '0'], ['select * from t;', 'rollback;', 'select count(*) from t;'])
  call s:Gives(['select 2;', '2'], ['.echo on', 'select 2;'])
  call SetText(repeat(['not sent'], 200) + ['select 2;'])
  $NeoPipe
  call assert_equal(['select 2;', '2'], Finish().lines)
  call s:Gives(['.echo off'], ['.echo off', '.prompt mine', '.output elsewhere', 'select 3;'])
  call assert_equal([], glob('~/.sqlite*', 1, 1) + Matching(Messages(), 'started again'))
endfunction

function! Test_psql() abort
  edit query.sql
  call Use('c', 'psql -At')
  call s:Gives(['1'], ['select 1'])
  call s:Gives(['SET', 'CREATE TABLE', 'BEGIN', 'INSERT 0 1'], ["set application_name = 'kept';", 'create temp table t(a int);', 'begin;', 'insert into t values (7);'])
  call s:Gives(['7', 'ROLLBACK', '0'], ['select a from t;', 'rollback;', 'select count(*) from t;'])
  call s:Fails('query.sql:2: ERROR:  syntax error', ['', 'selec 1;'])
  call s:Fails('unterminated quoted string', ["select 'open"])
  call s:Stops(["\\echo looping\nselect pg_sleep(100);\n\\echo after"])
  call s:Reads('\prompt answer', '\echo :answer')
  call assert_equal(500, len(Run(['select generate_series(1, 500)']).lines))
  call s:Gives(['kept'], ['show application_name'])
endfunction

function! Test_psql_that_cannot_connect_says_why() abort
  call Use('c', 'psql no_such_database')
  call s:Fails('"no_such_database" does not exist', ['select 1'])
endfunction

function! Test_forcing_and_refusing_an_adapter() abort
  call Use('c', 'cd . && env python3', {'adapter': 'python'})
  call s:Gives(['2'], ['x = 2', 'x'])
  call s:Stops(["print('looping')\nwhile True: pass"])
  call s:Gives(['2'], ['x'])
  NeoPipeClose
  call Use('c', 'sh', {'adapter': 'none'})
  call assert_equal(-1, Run(['echo asking; read x; echo $x']).code)
  call Until(['asking'], {-> Output()})
  NeoPipeInput plain
  call Until(['asking', 'plain'], {-> Output()})
  let w:npipe_adapter = 'cobol'
  call Run([''])
  call assert_equal("npipe_adapter is 'cobol'; use sh, zsh, python, node, ruby, sqlite3, psql or none", Messages()[-1])
endfunction

function! Test_a_marker_gives_exact_ends() abort
  call Use('c', 'bc -q', {'marker': 'print "%s\n"'})
  call s:Gives(['1024'], ['x = 2', 'for (i = 0; i < 300000; i++) y = i', 'x ^ 10'])
  call s:Gives(['no newline'], ['print "no newline"'])
  NeoPipeClose
  call Use('c', 'jq -c .', {'marker': '"%s"'})
  call s:Gives(['[1]'], ['[ 1 ]'])
endfunction
