" :NeoPipeInsert. test/test_insert_format.py pins what it writes.

" Each send's result is the file "result".
function! s:Start(filetype, lines) abort
  let &filetype = a:filetype
  call Use('s', 'cat result')
  call SetText(a:lines)
endfunction

function! s:Insert(range, result) abort
  call writefile(a:result, 'result')
  execute a:range . 'NeoPipe'
  call Finish()
  NeoPipeInsert
  return s:Text()
endfunction

function! s:Text() abort
  return map(getline(1, '$'), 'substitute(v:val, "out:\\x\\{6}", "SUM", "g")')
endfunction

function! Test_comments_replace_their_own_kind_in_one_undo_step() abort
  call s:Start('python', ['if x:', '    f()', '', 'end'])
  call cursor(4, 2)
  let @" = 'kept'
  let l:first = ['if x:', '    f()', '    # => a', '    # =>', '    # =>   b  [SUM]', '', 'end']
  call assert_equal(l:first, s:Insert('2,3', ['a', '', '  b', '']))
  call assert_equal([7, 2, 'kept'], [line('.'), col('.'), @"])
  call assert_equal(['if x:', '    f()', '    # => c  [SUM]', '', 'end'], s:Insert('2', ['c']))
  undo
  call assert_equal(l:first, s:Text())
  call assert_equal(['if x:', '    f()', '# => d  [SUM]', '', 'end'], s:Insert('1,5', ['d']))
  let l:tick = b:changedtick
  call s:Insert('1,2', ['d'])
  call assert_equal(l:tick, b:changedtick)
  call assert_equal(['if x:', '    f()', '', 'end'], s:Insert('2', []))
endfunction

function! Test_the_users_text_stays() abort
  call s:Start('ruby', ['f', '# => mine'])
  call assert_equal(['f', '# => 1  [SUM]', '# => mine'], s:Insert('1', ['1']))
  call assert_equal(['f', '# => 2  [SUM]', '# => mine'], s:Insert('1', ['2']))
  call setline(2, substitute(getline(2), '2', '2 (wrong!)', ''))
  call assert_equal(['f', '# => 3  [SUM]', '# => 2 (wrong!)  [SUM]', '# => mine'], s:Insert('1', ['3']))
  call assert_match('was edited, so it stays', Messages()[-1])

  let l:own = ['', '```output', 'mine', '```']
  call s:Start('markdown', ['```sh', 'f', '```'] + l:own)
  let l:ours = ['', '```output', '2', '```', '<!-- SUM -->']
  call s:Insert('2', ['1'])
  call assert_equal(['```sh', 'f', '```'] + l:ours + l:own, s:Insert('2', ['2']))
  call append(7, 'A note.')
  call assert_equal(['```sh', 'f', '```'] + l:ours + l:ours[:3] + ['A note.', l:ours[4]] + l:own, s:Insert('2', ['2']))
endfunction

function! Test_output_that_looks_like_a_result_is_replaced_whole() abort
  for [l:filetype, l:code] in [['markdown', ['```sh', 'f', '```']], ['sh', ['', 'f']]]
    call s:Start(l:filetype, l:code + ['after'])
    call s:Insert('2', ['1'])
    call s:Insert('2', getline(len(l:code) + 1, line('$') - 1) + ['more'])
    call assert_equal(l:code + ['after'], s:Insert('2', []))
  endfor
endfunction

function! Test_output_cannot_leave_its_comment() abort
  let l:cases = [
        \ ['php', 'a ?> b', '// => a ? > b  [SUM]'],
        \ ['java', 'C:\users', '// => C:\ users  [SUM]'],
        \ ['c', 'a \', '// => a \  [SUM]'],
        \ ['javascript', "a\u2028b", '// => a<2028>b  [SUM]'],
        \ ['', 'vim: set ts=1:', '# => vim\: set ts=1:  [SUM]'],
        \ ['css', 'a */ b', '/* => a * / b  [SUM] */'],
        \ ]
  for [l:filetype, l:output, l:comment] in l:cases
    call s:Start(l:filetype, ['f'])
    setlocal commentstring=/*%s*/
    call s:Insert('1', ['an older', 'result'])
    call assert_equal(['f', l:comment], s:Insert('1', [l:output]))
  endfor
endfunction

function! Test_the_code_is_found_again_or_nothing_is_written() abort
  NeoPipeInsert
  call assert_equal('this window has sent nothing yet', Messages()[-1])
  call s:Start('sh', ['one', 'two'])
  2NeoPipe until [ -e go ]; do sleep 0.01; done; cat
  NeoPipeInsert
  call assert_match('still running', Messages()[-1])
  call writefile([], 'go')
  call Finish()
  call append(0, 'zero')
  setlocal nomodifiable
  NeoPipeInsert
  call assert_match("not 'modifiable'", Messages()[-1])
  setlocal modifiable
  let l:home = win_getid()
  call win_gotoid(OutputWindow())
  NeoPipeInsert
  call win_gotoid(l:home)
  call assert_equal(['zero', 'one', 'two', '# => two  [SUM]'], s:Text())
  call setline(3, 'changed')
  NeoPipeInsert
  call assert_match('has changed since it ran', Messages()[-1])
  call neopipe#send(['x'])
  call Finish()
  NeoPipeInsert
  call assert_match('in no buffer', Messages()[-1])
  call s:Start('markdown', ['```sh', 'f'])
  call assert_equal(['```sh', 'f'], s:Insert('2', ['1']))
  call assert_match('no closing fence', Messages()[-1])
endfunction

function! Test_html_output_is_linked_as_a_page() abort
  set filetype=markdown
  call SetText(['```py', 'display({"text/html": "<b>a</b>"}, raw=True)', '```'])
  silent saveas notes.md
  NeoPipeRun
  call Finish()
  NeoPipeInsert
  NeoPipeInsert
  let l:link = '[HTML](' . glob('notes-figures/*.html') . ')'
  call assert_equal(['', l:link, '<!-- SUM -->'], s:Text()[3:])
endfunction

function! Test_a_figure_is_saved_beside_the_document() abort
  set filetype=markdown
  let l:code = ['```py', 'import matplotlib.pyplot as plt', 'print("a"); plt.plot([1]); plt.show(); print("b")', '```']
  call SetText(l:code)
  NeoPipeRun
  let l:figure = Matching(Finish().lines, '\.png$')[0]
  NeoPipeInsert
  call assert_equal([l:code, 1], [s:Text(), Messages()[-1] =~# 'save this document first'])
  call mkdir('sub')
  silent saveas sub/my\ (notes).md
  call writefile([], 'sub/my (notes)-figures')
  NeoPipeInsert
  call assert_equal([l:code, 1], [s:Text(), Messages()[-1] =~# 'cannot write'])
  call delete('sub/my (notes)-figures')
  NeoPipeInsert
  NeoPipeInsert
  let l:copies = glob('sub/*/*', 0, 1)
  call assert_equal([readfile(l:figure, 'b')], map(copy(l:copies), 'readfile(v:val, "b")'))
  let l:link = '![](my%20%28notes%29-figures/' . fnamemodify(l:copies[0], ':t') . ')'
  call assert_equal(['```output', 'a', '```', '', l:link, '', '```output', 'b', '```', '<!-- SUM -->'], s:Text()[-10:])
  call assert_equal(1, len(Matching(s:Text(), 'SUM')))
endfunction
