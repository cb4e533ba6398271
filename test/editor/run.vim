" :NeoPipeRun, its keys, and type 'auto'.

scriptencoding utf-8

function! s:Edit(name, filetype, lines) abort
  execute 'hide edit' a:name
  if &filetype !=# a:filetype
    let &l:filetype = a:filetype
  endif
  call SetText(a:lines)
endfunction

" The tools' Python has IPython, which is slow to start.
function! s:UsePlainPython() abort
  call mkdir('.venv/bin', 'p')
  call writefile(['#!/bin/sh', 'exec ' . shellescape(exepath('python3')) . ' "$@"'], '.venv/bin/python3')
  call setfperm('.venv/bin/python3', 'rwx------')
  call writefile([], '.venv/pyvenv.cfg')
endfunction

function! s:Type(keys) abort
  call feedkeys(a:keys, 'tx')
  return Finish().lines
endfunction

function! Test_a_selection_is_sent_exactly() abort
  call Use('s', 'cat')
  call SetText(['añb日本c', 'x', "e\u0301f\tgh", '', '0123456789 long', 'end'])
  for l:selection in ['inclusive', 'exclusive']
    let &selection = l:selection
    for l:keys in ['v', 'lvl', '3lvl', '4lv3h', 'lv2j', 'lvj0', 'Vj', '2jv', '2jlvll', "l\<C-V>2jl", "\<C-V>4j$", "4j2l\<C-V>j0", "4jl\<C-V>2l"]
      call feedkeys('gg0' . l:keys . 'y', 'tx')
      let [l:yanked, @"] = [getreg('"', 1, 1), 'mine']
      " A yank ends in a line break where the selection does, and pads a block.
      let l:expected = map(l:yanked, 'substitute(v:val, " *$", "", "")')
      let l:sent = s:Type('gg0' . l:keys . ',r')
      call assert_equal(join(l:expected, "\n"), join(l:sent, "\n") . (l:expected[-1] ==# '' && len(l:expected) > len(l:sent) ? "\n" : ''), l:selection . strtrans(l:keys))
      call assert_equal('mine', @")
    endfor
  endfor
  set selection=inclusive
  call assert_equal(['456'], s:Type('5G0vll,r4l.'))
  call assert_equal([['01', 'en'], ['añ']], [s:Type("gg0l\<C-V>j0,r5G0."), s:Type("5G0\<C-V>l,rgg0.")])
  call assert_equal(['123456789 long', 'nd'], s:Type("gg0\<C-V>j$,r5G0l."))
  2,3NeoPipeRun!
  call assert_equal([getline(2, 3), 5], [Finish().lines, line('.')])
endfunction

function! Test_the_statement_under_the_cursor_runs() abort
  call s:UsePlainPython()
  call s:Edit('a.py', 'python', ['def f(x):', '    y = x', '', '    return y * 7', '', '# next', 'f(', '  6)', 'print("a")', 'print("b")'])
  let b:npipe_append = 'bottom'
  call feedkeys('4G,r', 'tx')
  call assert_false(neopipe#wait(0))
  call Until(['NeoPipeSent'], {-> map(getmatches(), 'v:val.group')})
  call assert_equal([{'lines': [], 'code': 0}, 4, 'auto'], [Finish(), line('.'), w:npipe_type])
  call assert_equal(['42'], s:Type(',r6G.'))
  call Until([], {-> getmatches()})
  call assert_equal(1, len(Matching(Messages(), '^chose .*python.*; :NeoPipeInfo says why$')))
  call assert_match("Choice: .*python.*, type 'c'\n *\\S.*npipe_type *'auto' (w:, pinned from :NeoPipeRun)", execute('NeoPipeInfo'))

  " Keys that are typed ahead of the answers, and a send that needs none.
  NeoPipeClear
  let w:npipe_sep = []
  nmap ,n <Plug>(neopipe-run-next)
  call feedkeys("7G,n..:NeoPipe echo last\<CR>", 'tx')
  call Finish()
  call assert_equal([['42', 'a', 'b', 'last'], 10], [Output(), line('.')])
  call assert_equal(['a'], s:Type('9G,tt'))

  " What runs is the text as it was when the key was pressed.
  NeoPipeRun | call setline(9, 'print("edited")')
  call assert_equal(['a'], Finish().lines)
  NeoPipeRun | NeoPipeStop
  call assert_equal([1, 'dropped 1 queued send'], [neopipe#wait(0), Messages()[-1]])
  NeoPipeRun | NeoPipeClose
  call Settle()
  call assert_equal([1, []], [winnr('$'), Matching(keys(w:), '^npipe_')])
endfunction

function! Test_each_language_of_a_project_has_one_session() abort
  call s:UsePlainPython()
  call mkdir('.git')
  call s:Edit('a.py', 'python', ['x = 6', 'def f(): 1 / 0', 'x * 7'])
  1,2NeoPipeRun
  call Finish()
  call s:Edit('b.js', 'javascript', ['[6 * 7].join()'])
  call assert_match('42', s:Type(',r')[0])
  call assert_equal([2, 1], [winnr('$'), OutputWindow() != 0])
  hide edit a.py
  call assert_match('python', neopipe#status())
  call assert_equal(['42'], s:Type('3G,tt'))
  tabnew
  call s:Edit('c.py', 'python', ['x', 'f()'])
  call assert_equal(['6'], s:Type(',r'))
  call s:Type('j,r')
  NeoPipeErrors
  call assert_equal([['c.py', 2], ['a.py', 2]], map(filter(getqflist(), 'v:val.valid'), '[fnamemodify(bufname(v:val.bufnr), ":t"), v:val.lnum]'))
  call assert_match('\n% 1 .*project .*a.py, c.py\n  2  node.*project .*a.py$', execute('NeoPipeSessions'))
  NeoPipeRestart
  call assert_match('NameError', s:Type('gg,r')[-1])
  call mkdir('other/.git', 'p')
  call s:Type("ox = 1\<Esc>,r")
  tabnew
  call s:Edit('other/d.py', 'python', ['x'])
  call assert_match('NameError', s:Type(',r')[-1])
endfunction

function! Test_auto_with_a_command() abort
  call Use('auto', 'sort')
  call assert_equal([['a', 'b'], ["for sort chose type 's': each send starts it anew"]], [Run(['b', 'a']).lines, Messages()[:0]])
  let w:npipe_com = 'sh'
  call Run(['x=kept'])
  call assert_equal(['kept'], Run(['echo $x']).lines)
  call assert_match("Choice:  type 'c', because an adapter fits", execute('NeoPipeInfo'))
  NeoPipeWatch
  call assert_match('^cannot watch', Messages()[-1])
  NeoPipeRestart
  call assert_equal(['[]'], Run(['echo "[$x]"']).lines)
endfunction

function! Test_a_command_gets_only_the_blocks_of_its_language() abort
  call s:Edit('a.md', 'markdown', ['```sql', 'select 6, 7;', '```', '- ```sh', '  echo a; echo b', '  ```'])
  let b:npipe_com = 'sqlite3 -separator +'
  call assert_equal([['6+7'], ['a', 'b'], ['a']], [s:Type('2G,r'), s:Type('5G,r'), s:Type('5G0vt;,r')])
  NeoPipeClose
  unlet b:npipe_com
  call assert_equal([['6|7'], ['a', 'b']], [s:Type('2G,r'), s:Type('5G,tt')])
endfunction

function! Test_a_run_in_the_output_window_says_where_to_go() abort
  call s:Edit('a.sh', 'sh', ['echo hi'])
  call assert_equal(['hi'], s:Type(',r'))
  call win_gotoid(OutputWindow())
  call s:Type(',r')
  call assert_match('run code from its source window$', Messages()[-1])
  call assert_equal(['hi'], getline(1, '$'))
endfunction

function! Test_a_refused_run_pins_and_opens_nothing() abort
  call s:Edit('a.xyz', 'xyz', ['a'])
  call s:Type(',r')
  call assert_match('npipe_com', Messages()[-1])
  call s:Edit('a.py', 'python', ['', ''])
  call s:Type(',r')
  call s:Edit('b.py', 'python', repeat(['x = 1'], 100001))
  call s:Type(',r')
  call assert_match('too large', Messages()[-1])
  call assert_equal([3, 1, []], [len(Messages()), winnr('$'), Matching(keys(w:), '^npipe_')])
endfunction

function! Test_the_default_key_gives_way() abort
  for [l:keys, l:expected] in [[',r', 'mine'], [',rn', ''], [',', '<Plug>(neopipe-run)']]
    nmapclear
    execute 'nnoremap' l:keys 'mine'
    unlet g:loaded_neopipe
    runtime plugin/neopipe.vim
    call assert_equal([l:expected, '<Plug>(neopipe-run)'], [maparg(',r', 'n'), maparg(',r', 'x')], l:keys)
  endfor
endfunction

function! Test_a_waiting_send_ends_with_the_backend() abort
  call s:Edit('a.sh', 'sh', ['echo a', 'false'])
  call s:Type(',r')
  call system('kill -STOP ' . BackendPid())
  NeoPipeRun
  call system('kill -KILL ' . BackendPid())
  call Finish()
  call Until(1, {-> len(Matching(Messages(), 'backend died'))})
  call assert_equal(['a'], s:Type(',r'))
endfunction

function! Test_a_send_ends_after_those_made_at_its_debugger() abort
  call Use('c', 'python3')
  call SetText(['def f(x):', '    breakpoint()', '    print("after")', '    1 / 0', 'f(6)', 'x * 7'])
  1,5NeoPipeRun
  call Until(1, {-> len(Matching(Output(), '(Pdb)'))})
  6NeoPipeRun
  call Until(1, {-> len(Matching(Output(), '42'))})
  NeoPipeInput c
  let l:result = Finish()
  call assert_equal([1, 'ZeroDivisionError: division by zero'], [l:result.code, l:result.lines[-1]])
  call assert_equal([5, '!! ' . l:result.lines[-1]], neopipe#view#inline#list(bufnr('%'))[0])
endfunction

function! Test_a_whole_program_has_one_mark() abort
  call s:Edit('a.c', 'c', ['#include <stdio.h>', '', 'int main(void) { puts("hi"); }', ''])
  call assert_equal(['hi'], s:Type('gg,r'))
  call setline(3, 'int main(void) { return missing; }')
  call s:Type('G,r')
  let l:marks = neopipe#view#inline#list(bufnr('%'))
  call assert_match('^\[\[3, ''!! a.c:3:\d*: error: [^]]*\]\]$', string(l:marks))
endfunction

function! Test_a_virtualenv_that_was_found_is_named_and_activated() abort
  call s:UsePlainPython()
  call s:Edit('a.py', 'python', ['import os; os.system("command -v python3; echo $VIRTUAL_ENV");'])
  call assert_equal([getcwd() . '/.venv/bin/python3', getcwd() . '/.venv'], s:Type(',r')[:1])
  call assert_equal('chose python3 from .venv/bin/python3; :NeoPipeInfo says why', Messages()[0])
endfunction

function! Test_code_in_a_delimiter_block_gets_its_delimiter() abort
  call writefile(['#!/bin/sh', 'cat'], 'mysql')
  call setfperm('mysql', 'rwx------')
  call s:Edit('a.sql', 'mysql', ['DELIMITER //', 'DO 1 //', 'DO 2 //', 'DELIMITER ;'])
  call Use('s', './mysql')
  for l:keys in ['3G,r', '3GV,r', '3G,tt', ":3NeoPipeRun\<CR>", ":3NeoPipeEach\<CR>"]
    call assert_equal(['DELIMITER //', 'DO 2 //', 'DELIMITER ;'], s:Type(l:keys), l:keys)
  endfor
  3NeoPipe cat
  call assert_equal(['DO 2 //'], Finish().lines)
endfunction
