" :NeoPipeEach, :NeoPipeInner, the motions between cells, and all of it in closed folds.

scriptencoding utf-8

function! s:Edit(name, filetype, lines) abort
  " Plain Python starts sooner than the IPython of the tests' own environment.
  let $PATH = substitute($PATH, '^[^:]*venv/bin:', '', '')
  execute 'hide edit' a:name '| set filetype=' . a:filetype
  call SetText(a:lines)
endfunction

function! s:Type(keys) abort
  call feedkeys(a:keys, 'tx')
  return Finish().lines
endfunction

function! s:Results(lines) abort
  return map(copy(a:lines), 'join(neopipe#result(v:val).lines)')
endfunction

function! Test_each_statement_gets_a_result_up_to_the_first_failure() abort
  call s:Edit('a.sh', 'sh', ['x=1; echo a', '', 'if true', 'then echo b; fi', 'false', 'echo c'])
  " When a step is done, the next one is on its way already.
  let g:statuses = []
  autocmd test User NeoPipeDone call add(g:statuses, matchstr(neopipe#status(), '\d* of \d*'))
  NeoPipeEach
  " What runs is the text as it was.
  call setline(4, 'then echo edited; fi')
  call assert_equal([1, ['2 of 4', '3 of 4', '3 of 4']], [Finish().code, g:statuses])
  call assert_match('failed (exit 1); stopped at line 5, statement 3 of 4$', Messages()[-1])
  call assert_equal(['a', '', ''], s:Results([1, 5, 6]))
  " A second series waits for the first, and a statement that the range touches runs whole.
  let [w:npipe_append, w:npipe_sep] = ['bottom', []]
  NeoPipeClear
  1,3NeoPipeEach
  6NeoPipeEach
  call Finish()
  call assert_equal([['a', 'edited', 'c'], ['a', 'edited']], [Output(), s:Results([1, 3])])
  2NeoPipeEach
  call Until('this range has no statement to run', {-> Messages()[-1]})
endfunction

function! Test_a_bang_restarts_each_program_once() abort
  let l:block = ['```sh', 'x=$x.; echo $x', '```']
  call s:Edit('a.md', 'markdown', l:block + ['```py', 'y = dir().count("y"); y', '```'] + l:block)
  for [l:command, l:results] in [['!', ['0', '..']], ['', ['1', '....']], ['!', ['0', '..']]]
    execute 'NeoPipeEach' . l:command
    call Finish()
    call assert_equal(l:results, s:Results([5, 8]))
  endfor
  call assert_equal([], Matching(Messages(), '^\%(chose\|=>\)\@!'))
endfunction

function! Test_stop_restart_and_close_drop_the_rest() abort
  call s:Edit('a.sh', 'sh', [Endless('up'), 'echo ran >log', 'echo ran >log'])
  for l:command in ['NeoPipeStop', 'NeoPipeRestart', 'NeoPipeClose']
    for l:is_in_output in [0, 1]
      let l:source = win_getid()
      NeoPipeEach
      call Until(1, {-> neopipe#status() =~# 'running.*1 of 3' && Output() ==# ['up']})
      call win_gotoid(l:is_in_output ? OutputWindow() : l:source)
      execute l:command
      call win_gotoid(l:source)
      call Finish()
      " A series that had stayed behind would hold this one up, or run before it.
      call append('$', 'cat log 2>/dev/null; echo end')
      $NeoPipeEach
      call assert_equal(['end'], Finish().lines, l:command)
      $delete
    endfor
  endfor
  call assert_equal(2, len(Matching(Messages(), '^dropped 2 queued sends$')))
endfunction

function! Test_stop_ends_a_series_of_steps_that_are_too_quick_to_interrupt() abort
  call s:Edit('a.sh', 'sh', repeat(['echo >>log'], 500))
  autocmd test User NeoPipeDone if neopipe#status() =~# ' 3 of' | execute 'NeoPipeStop' | endif
  NeoPipeEach
  call Finish()
  call assert_inrange(3, 4, len(FileLines('log')))
endfunction

function! Test_cells_are_the_steps_where_there_are_markers() abort
  call s:Edit('a.py', 'python', [
        \ 'x = 1', 'x',
        \ '# %% [markdown]', '"""Prose."""; x = 0',
        \ '# %%', '',
        \ '# %% last', 'x += 1', '# %%time', 'x',
        \ ])
  NeoPipeEach
  call Finish()
  call assert_equal(['1', '', '2'], s:Results([1, 4, 8]))
  call assert_match(', 2 of 2$', neopipe#status())
  xmap ,e <Plug>(neopipe-each)
  call assert_equal(['3'], s:Type('7GV,e'))
  3,6NeoPipeEach
  call assert_equal('this range has no cell with code to run', Messages()[-1])
endfunction

function! Test_a_whole_program_runs_once() abort
  let l:lines = ['#include <stdio.h>', '', 'int main(void) { fputs("x\n", fopen("log", "a")); }']
  call s:Edit('a.c', 'c', l:lines)
  for l:gap in ['', '// %%']
    call setline(2, l:gap)
    NeoPipeEach
    call assert_equal(0, Finish().code)
  endfor
  call assert_equal(['x', 'x'], FileLines('log'))
endfunction

function! Test_inner_runs_one_statement_of_a_body() abort
  let l:code = ['def f():', '    x = "é"', '    if x:', '        print(x)', '    return x * 2']
  nmap ,N <Plug>(neopipe-inner-next)
  call s:Edit('a.py', 'python', l:code + ['1 / 0'])
  call assert_equal([["'éé'"], ['é']], [s:Type('2G,N..'), neopipe#result(4).lines])
  call assert_equal([['é'], 4], [s:Type('4G,R'), line('.')])
  NeoPipeClose

  let l:quoted = map(['```py'] + l:code + ['```'], '"> " . v:val')
  call s:Edit('a.md', 'markdown', ['Prose.'] + l:quoted + ['', '```sh', 'echo a', '```'])
  call assert_equal([], s:Type('4G,R'))
  call assert_equal([["'éé'"], 11], [s:Type('7G,N'), line('.')])
  call s:Type(',R')
  call assert_match('no grammar', Messages()[-1])
endfunction

function! Test_a_selection_that_starts_in_the_indent_keeps_it() abort
  let l:code = ['def f():', '    x = 6', '    y = 7', '    x * y']
  call s:Edit('a.py', 'python', l:code)
  call assert_equal([['42'], ['42']], [s:Type('2G^v2j$,r'), s:Type('2G0lv2j$,r')])
  call s:Edit('a.md', 'markdown', map(['```py'] + l:code + ['```'], '"> " . v:val'))
  call assert_equal([['42'], ['7']], [s:Type('3G0fxv2j$,r'), s:Type('5G0fyv,r')])
endfunction

function! Test_the_motions_go_between_cells_and_blocks() abort
  map ]n <Plug>(neopipe-goto-next)
  map [n <Plug>(neopipe-goto-previous)
  let l:Line = {keys -> [feedkeys(keys, 'tx'), line('.')][1]}
  call s:Edit('a.py', 'python', ['a', '# %%', 'b', 'c', '# %%', '# %%', 'd', 'e'])
  let l:keys = ['gg]n', ']n', ']n', ']n', 'G[n', '2[n', 'gg9]n', '``', "3GV2]n\<Esc>"]
  call assert_equal([3, 5, 7, 7, 7, 3, 7, 1, 7], map(l:keys, 'l:Line(v:val)'))
  call assert_equal([3, 7, 'there is no cell below'], [line("'<"), line("'>"), Messages()[-1]])
  call feedkeys('3Gy]n', 'tx')
  call assert_equal("b\nc\n", @")
  call s:Edit('a.md', 'markdown', ['```r', '1', '```', '```output', '1', '```', '```r', '2', '```'])
  7,9fold
  call assert_equal([8, -1, 2], [l:Line('2G]n'), foldclosed(8), l:Line('[n')])
endfunction

function! Test_a_closed_fold_changes_nothing() abort
  call s:Edit('a.py', 'python', [
        \ 'x = []', 'x.append(1)', 'x.append(2)', 'x.append(3)', 'x',
        \ '# %%', 'def f():', '    return len(x)', '# %%', '1 / 0', '',
        \ ])
  2,10fold
  nmap ,n <Plug>(neopipe-run-next)
  for l:keys in ['gg,n', ',n', ',n.']
    call s:Type(l:keys)
  endfor
  call assert_equal([['[1, 2, 3]'], 5], [s:Type(',r'), line('.')])
  call assert_equal([['[1, 2, 3]'], 7], [s:Type('gg,n....'), line('.')])
  call assert_equal([['3'], 8], [s:Type(":call cursor(8, 5)\<CR>,R"), line('.')])
  call cursor(5, 1)
  NeoPipeShow
  call assert_equal(['[1, 2, 3]'], Output())
  NeoPipeInsert
  call assert_match('^# => \[1, 2, 3\]', getline(6))
  silent undo
  call cursor(7, 1)
  NeoPipeCell!
  call assert_equal([0, 10], [Finish().code, line('.')])
  NeoPipeEach
  call assert_equal([1, ['[1, 2, 3]']], [Finish().code, s:Results([5])])
  NeoPipeErrors
  call assert_equal([10], map(filter(getqflist(), 'v:val.valid'), 'v:val.lnum'))
  " A range and an operator take the whole fold, as they do for Vim's own commands.
  normal! zM
  3,4NeoPipeReplace tr x y
  call Finish()
  call assert_equal(['x = []', 'y.append(1)', '    return len(y)'], getline(1, 2) + [getline(8)])
endfunction

function! Test_the_marks_of_equal_statements_follow_an_edit_above_them() abort
  call s:Edit('a.sh', 'sh', ['n=0'] + repeat(['echo $((n += 1))'], 4))
  autocmd test User NeoPipeDone call append(0, '# typed meanwhile')
  NeoPipeEach
  call Finish()
  call assert_equal(['1', '2', '3', '4'], s:Results(range(7, 10)))
endfunction

function! Test_operators_and_selections_take_a_closed_fold_whole() abort
  call Use('s', 'cat')
  call SetText(['a', '  b', 'c', 'd'])
  2,3fold
  for l:keys in [',tt', 'V,t', 'V,r', 'v,r', "\<C-V>$,r"]
    call cursor(3, 1)
    call assert_equal(['  b', 'c'], s:Type(l:keys), strtrans(l:keys))
  endfor
  normal! zM
  1,2NeoPipeWatch
  call setline(3, 'edited')
  doautocmd TextChanged
  call Until(['a', '  b', 'edited'], function('Output'))
  call assert_equal(2, foldclosed(3))
endfunction

function! Test_output_keeps_its_order_in_a_closed_fold() abort
  call Use('s', 'cat', {'append': 'top', 'sep': []})
  call Run(['old 1', 'old 2'])
  call InOutput('execute("setlocal foldenable foldmethod=expr foldexpr=1")')
  let l:lines = map(range(60000), 'printf("%063d", v:val)')
  call Run(l:lines)
  call assert_true(Output() ==# l:lines + ['old 1', 'old 2'])
endfunction
