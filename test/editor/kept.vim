" Kept results: :NeoPipeShow, neopipe#result({lnum}) and :[range]NeoPipeInsert.

let s:GATE = 'until [ -e go ]; do sleep 0.01; done'

function! s:RunEach(lines) abort
  call SetText(a:lines)
  for l:line in range(1, len(a:lines))
    execute l:line . 'NeoPipe'
  endfor
  call Finish()
endfunction

function! s:Show(line) abort
  call cursor(a:line, 1)
  NeoPipeShow
  return Output()
endfunction

function! s:Marks() abort
  return map(neopipe#view#inline#list(bufnr('%')), 'v:val[1]')
endfunction

function! s:SpoolFiles() abort
  return len(glob($TMPDIR . '/neopipe-*/e*', 1, 1))
endfunction

function! Test_show_brings_back_text_and_colours() abort
  call Use('s', 'sh', {'inline': 1, 'split': 'none'})
  call s:RunEach(['printf "a\033[31mb\n"; exit 3', 'seq 100000', 'true', 'echo last'])
  call assert_equal({'lines': ['ab'], 'code': 3}, neopipe#result(1))
  call assert_true(systemlist('seq 100000') ==# neopipe#result(2).lines)
  call assert_equal({'lines': [], 'code': -1}, neopipe#result(9))
  call assert_equal({'lines': ['last'], 'code': 0}, neopipe#result())
  call assert_true(systemlist('seq 100000') ==# s:Show(2))
  call assert_equal([''], s:Show(3))
  call assert_equal('this code printed nothing', Messages()[-1])
  for l:time in range(2)
    call s:Show(4)
    call assert_equal(['ab'], s:Show(1))
  endfor
  call assert_equal([{'lines': ['ab'], 'code': 3}, 1], [neopipe#result(), OutputWindow() > 0])
  call assert_match('done in .*, showing an earlier result$', neopipe#status())
  NeoPipeYank
  call assert_equal("ab\n", @")
  if neopipe#editor#compat#has_colors()
    call assert_equal([[1, 1, '1']], Colors(1))
  endif
  call assert_notequal(0, s:SpoolFiles())
  2delete
  call assert_equal([['!! ab', 'done', '=> last'], 0], [s:Marks(), s:SpoolFiles()])
  NeoPipeClear
  NeoPipeShow
  call assert_match('^no result is kept for this line', Messages()[-1])
endfunction

function! Test_errors_lead_to_where_the_code_is_now() abort
  call Use('c', 'python3', {'inline': 1, 'append': 'bottom', 'sep': ['-']})
  call s:RunEach(['print(1)', '1 / 0', 'print(3)'])
  call append(0, ['# one', '# two'])
  let l:before = len(Output())
  call s:Show(4)
  call assert_equal(l:before + 2, InOutput('line(".")'))
  NeoPipeErrors
  let l:items = filter(getqflist(), 'v:val.valid')
  call assert_equal([[bufnr('%'), 4]], map(l:items, '[v:val.bufnr, v:val.lnum]'))
endfunction

function! Test_a_figure_and_cleared_output_are_kept_as_they_ended() abort
  call Use('c', 'ipython', {'inline': 1})
  call s:RunEach(['import matplotlib.pyplot as plt; plt.plot([1]); plt.show()',
        \ 'from IPython.display import clear_output; print("a"); clear_output(); print("b")'])
  call assert_equal(['b'], neopipe#result(2).lines)
  let l:path = s:Show(1)[-1]
  call assert_true(filereadable(l:path) && neopipe#view#figure#is_path(l:path), l:path)
  call delete(l:path)
  call s:Show(1)
  call assert_equal('no longer kept: 1 figure', Messages()[-1])
endfunction

function! Test_a_progress_bar_is_kept_as_its_last_state() abort
  call Use('s', 'sh', {'inline': 1})
  let l:step = 'printf "\r\303\251$i\n%020000d\r\033[K$i\033[A" 0; sleep 0.01'
  call s:RunEach(['echo top; for i in 1 2 3 4 5; do ' . l:step . '; done', 'true'])
  call assert_equal(['top', "\xc3\xa95", '5'], neopipe#result(1).lines)
  call assert_equal([neopipe#result(1).lines, 0], [s:Show(1), s:SpoolFiles()])
endfunction

function! Test_marks_say_when_their_program_has_ended() abort
  call Use('c', 'sh', {'inline': 1})
  call s:RunEach(['echo a', 'echo b', 'echo c; exit 3'])
  call assert_equal(['(old) => a', '(old) => b', '!! c'], s:Marks())
  1NeoPipe
  2NeoPipe sh
  call Finish()
  call assert_equal(['=> a', '=> b', '(old) !! c'], s:Marks())
  NeoPipeRestart
  call Finish()
  call assert_equal(['(old) => a', '=> b', '(old) !! c'], s:Marks())
  call assert_equal(['a'], s:Show(1))
  call assert_equal('the program that made this result has ended', Messages()[-1])
  NeoPipeClose
  call assert_equal([], s:Marks())
endfunction

function! Test_the_oldest_results_lose_their_text_first() abort
  call Use('s', 'sh', {'inline': 1, 'max_lines': 50000})
  call s:RunEach(['seq 3', 'seq 20000', 'seq 20000', 'seq 20000'])
  call assert_equal({'lines': [], 'code': 0, 'truncated': 1}, neopipe#result(1))
  call assert_equal([1, 0], map([2, 3], 'has_key(neopipe#result(v:val), "truncated")'))
  call assert_equal(['=> 3', ['']], [s:Marks()[0], s:Show(1)])
  call assert_match('^the text of this result is no longer kept', Messages()[-1])
  1,2NeoPipeInsert
  call assert_equal('inserted 0 results; skipped 2 whose text is no longer kept', Messages()[-1])
  call s:RunEach(['seq 200000', 'true'])
  call assert_equal('200000', s:Show(1)[-1])
  call assert_match('^the start of this result is no longer kept', Messages()[-1])
endfunction

function! Test_a_running_send_loses_nothing_to_show() abort
  call Use('s', 'sh', {'inline': 1})
  call s:RunEach(['echo first'])
  call append(1, 'echo a; ' . s:GATE . '; echo b; until [ -e end ]; do sleep 0.01; done; echo c')
  2NeoPipe
  call Until(['a'], {-> Output()})
  call assert_equal(['first'], s:Show(1))
  call writefile([], 'go')
  call Until(['a', 'b'], {-> neopipe#result(2).lines})
  call assert_equal([['first'], ['a', 'b'], ['first']], [Output(), s:Show(2), s:Show(1)])
  2delete
  call assert_equal(['=> first'], s:Marks())
  call writefile([], 'end')
  call assert_equal({'lines': ['a', 'b', 'c'], 'code': 0}, Finish())
  call neopipe#send(['echo unmarked; exec sleep 60'])
  call Until(['unmarked'], {-> Output()})
  call assert_equal(['unmarked'], s:Show(1))
  call assert_match('^a send without a mark is using the output window', Messages()[-1])
endfunction

function! Test_output_after_the_end_of_a_send_is_kept_too() abort
  call Use('s', 'sh', {'inline': 1})
  call s:RunEach(['echo other', 'echo early; (' . s:GATE . '; echo late) &'])
  call s:Show(1)
  call writefile([], 'go')
  call Until(['late'], {-> Output()})
  call assert_equal(['early', 'late'], s:Show(2))
endfunction

function! Test_a_result_goes_on_after_a_debugger() abort
  call Use('c', 'python3', {'inline': 1})
  call SetText(['print("before"); breakpoint()', 'print("after")', '6 * 7'])
  1,2NeoPipe
  call Until(1, {-> Output()[-1] =~# '(Pdb)'})
  3NeoPipe
  call Until(0, {-> neopipe#result(3).code})
  NeoPipeInput c
  call Finish()
  call assert_match('^before .*after$', join(s:Show(1)))
endfunction

function! Test_show_finds_a_result_in_a_fold_and_below_a_programs_mark() abort
  set filetype=c
  call SetText(['#include <stdio.h>', 'int main(void) {', '  puts("a");', '}'])
  NeoPipeRun
  call Finish()
  call assert_equal(['a'], neopipe#result(4).lines)
  NeoPipeClose
  call Use('s', 'sh', {'inline': 1})
  call SetText(['# a note', 'echo b', 'echo c'])
  2NeoPipe
  3NeoPipe
  call Finish()
  1,2fold
  call assert_equal(['b'], s:Show(1))
endfunction

function! Test_another_window_can_show_a_result() abort
  call Use('s', 'sh', {'inline': 1})
  call s:RunEach(['echo one', 'echo two'])
  let l:home = win_getid()
  tab split
  call assert_equal([['one'], ['one']], [s:Show(1), neopipe#result().lines])
  NeoPipeClose
  call win_gotoid(l:home)
  call assert_equal([['two'], ['one']], [Output(), s:Show(1)])
endfunction

function! Test_saved_results_need_no_session() abort
  call SetText(['# %%', 'a', '# %%', 'b', '# %%', 'c'])
  call writefile(['x', 'y', '[0,1,2]', ''], 'large')
  call writefile([], 'figure.png')
  let l:figure = {'path': getcwd() . '/figure.png', 'width': 0, 'height': 0}
  call neopipe#session#saved#keep(bufnr('%'), 'python', [
        \ {'first': 2, 'last': 2, 'lines': [l:figure.path], 'failed': 0, 'figures': [l:figure]},
        \ {'first': 4, 'last': 4, 'lines': ['y'], 'failed': 0,
        \ 'file': getcwd() . '/large', 'count': 2},
        \ {'first': 6, 'last': 6, 'lines': ['KeyError: 1'], 'failed': 1}])
  call assert_equal(['=> [figure]', '=> y', '!! KeyError: 1'], s:Marks())
  call assert_equal({'lines': ['KeyError: 1'], 'code': 1}, neopipe#result(6))
  call assert_equal([[l:figure.path], ['x', 'y']], [s:Show(2), s:Show(3)])
  if neopipe#editor#compat#has_colors()
    call assert_equal([[0, 1, '1']], Colors(1))
  endif
  NeoPipeYank
  call assert_equal("x\ny\n", @")
  for l:command in ['Errors', 'Info', 'Sessions', 'Toggle', 'Toggle', 'Stop', 'Clear']
    silent execute 'NeoPipe' . l:command
  endfor
  call assert_equal([], neopipe#editor#message#recent_errors())
  call Use('auto', 'cat')
  2NeoPipeRun
  call Finish()
  call assert_equal([['=> a', '=> y', '!! KeyError: 1'], 2], [s:Marks(), winnr('$')])
  call assert_equal([['x', 'y'], 2], [s:Show(4), winnr('$')])
  NeoPipeClose
  call neopipe#session#saved#forget(bufnr('%'), 5, 6)
  call assert_equal([['=> y'], 1], [s:Marks(), filereadable('large')])
endfunction

function! s:Text() abort
  return map(getline(1, '$'), 'substitute(v:val, "out:\\x\\{6}", "SUM", "g")')
endfunction

function! Test_a_range_of_results_is_inserted_in_one_undo_step() abort
  call Use('c', 'sh', {'inline': 1})
  let l:code = ['echo 1', 'echo 2', 'true', 'echo 1', 'echo 5']
  call s:RunEach(l:code)
  call setline(2, 'echo two')
  let l:code[1] = 'echo two'
  call cursor(5, 1)
  1,4NeoPipeInsert
  let l:inserted = ['echo 1', '# => 1  [SUM]', 'echo two', 'true',
        \ 'echo 1', '# => 1  [SUM]', 'echo 5']
  call assert_equal([l:inserted, 7], [s:Text(), line('.')])
  call assert_equal('inserted 2 results; skipped 1 whose code was edited', Messages()[-1])
  undo
  call assert_equal(l:code, s:Text())
  call assert_equal(['=> 1', '(edited) => 2', 'done', '=> 1', '=> 5'], s:Marks())
  redo
  " The old result is sent along, and replacing it leaves the code unedited.
  call setline(1, 'echo new')
  1,2NeoPipe
  call Finish()
  %NeoPipeInsert
  call assert_equal(['echo new', '# => new  [SUM]'] + l:inserted[2:] + ['# => 5  [SUM]'], s:Text())
  call assert_equal('=> new', s:Marks()[0])
endfunction

function! Test_each_block_of_a_document_gets_its_result() abort
  set filetype=markdown
  call SetText(['```sh', 'echo a', '```', 'text', '```sh', 'echo b', 'echo c', '```'])
  NeoPipeRun
  6NeoPipeRun
  7NeoPipeRun
  call Finish()
  call assert_equal(['a'], s:Show(1))
  %NeoPipeInsert
  let l:Result = {lines -> ['', '```output'] + lines + ['```', '<!-- SUM -->']}
  let l:first = ['```sh', 'echo a', '```'] + l:Result(['a'])
  call assert_equal(l:first + ['text', '```sh', 'echo b', 'echo c', '```'] + l:Result(['b', 'c']),
        \ s:Text())
endfunction
