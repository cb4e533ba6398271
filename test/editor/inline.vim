" Inline marks, through the functions that a session calls.

function! s:Mark(first, last, lines, ...) abort
  let l:mark = neopipe#view#inline#add(1, bufnr('%'), a:first, a:last)
  let l:caption = a:0 ? neopipe#view#caption#failure(a:lines, a:1, get(a:000, 1, {}))
        \ : neopipe#view#caption#success(neopipe#view#caption#sample(a:lines), len(a:lines), '')
  call neopipe#view#inline#finish(l:mark, l:caption, 0)
  return l:mark
endfunction

function! s:Marks() abort
  return neopipe#view#inline#list(bufnr('%'))
endfunction

" The line and text of each mark, in lower case if its code is edited.
function! s:After(command) abort
  let &undolevels = &undolevels
  silent execute a:command
  let l:Brief = {text -> substitute(text, '^(edited) => \(.*\)\|^=> ', '\l\1', '')}
  return map(s:Marks(), 'v:val[0] . l:Brief(v:val[1])')
endfunction

function! Test_what_a_mark_says() abort
  call SetText(['code', ''])
  let [l:tick, l:undo] = [b:changedtick, changenr()]
  setlocal nomodified
  let l:trace = ['TypeError: first', '  at frame', 'KeyError: second', 'goodbye']
  for [l:arguments, l:text] in [
        \ [[['1', "  two\tthree  ", ' ']], '=> two three'],
        \ [[[]], 'done'],
        \ [[['log (', '{', '  a: [ 1 ],', '  b: 2', '}', '']], '=> { a: [ 1 ], b: 2 }'],
        \ [[['array([[1, 2],', '       [3, 4]])']], '=> array([[1, 2], [3, 4]])'],
        \ [[['Passed (2):', '  one (1 ms)', '  two (3 ms)']], '=> two (3 ms)'],
        \ [[['  ]']], '=> ]'],
        \ [[['+----+---+', '| a  | b |', '+----+---+', '| 42 | x |', '+----+---+']], '=> 42 | x'],
        \ [[["\u2502 42     \u2502", "\u2514\u2500\u2500\u2518"]], '=> 42'],
        \ [[[' sum', '-----', '   3', '(1 row)', '']], '=> 3'],
        \ [[[' 1', ' 2', '(2 rows)', '']], '=> (2 rows)'],
        \ [[['+---+', '| a |', '+---+', '| 1 |', '| 2 |', '+---+']], '=> 2 rows'],
        \ [[['+---+', '| a |', '+---+'] + repeat(['| 1 |'], 500) + ['+---+']], '=> 500 rows'],
        \ [[['| a | b |', '|---|--:|', '| x | y |', '| z | w |']], '=> 2 rows'],
        \ [[['          a    b', 'count  3.00  2.0', 'std    2.80  NaN']], '=> 2 rows'],
        \ [[['note', '    0   1', '0  10  20', '1  30  40', '2  50  60']], '=> 3 rows'],
        \ [[['name,n', '"a,b",1', 'c,2']], '=> 2 rows'],
        \ [[["name\tn"] + repeat(["a\t1"], 1000)], '=> 1000 rows'],
        \ [[['epoch 1  loss 0.9', 'epoch 2  loss 0.5', 'epoch 3  loss 0.2']],
        \ '=> epoch 3  loss 0.2'],
        \ [[['well, one', 'and, two', 'then, 3']], '=> then, 3'],
        \ [[['Title', '-----', 'text']], '=> text'],
        \ [[['1', '2', '3']], '=> 3'],
        \ [[['+-+']], '=> +-+'],
        \ [[["a\nb\e[2J"]], '=> a^@b^[[2J'],
        \ [[[repeat('x', 1000000)]], '=> ' . repeat('x', 400)],
        \ [[l:trace, 'exit 1', {'message': '^\w*Error', 'message_is_last': v:true}],
        \ '!! KeyError: second'],
        \ [[l:trace, 'exit 1', {'message': '^\w*Error', 'message_is_last': v:false}],
        \ '!! TypeError: first'],
        \ [[l:trace, 'exit 1', {'message': '^\w*error'}], '!! goodbye'],
        \ [[['panicked at a:1:2:', 'why', 'note'], 'exit 1', {'message': 'panicked'}], '!! why'],
        \ [[[], 'exit 3'], '!! exit 3']]
    call call('s:Mark', [1, 2] + l:arguments)
    call assert_equal([[1, l:text]], s:Marks())
  endfor
  call assert_equal([l:tick, l:undo, 0, ['code', '']],
        \ [b:changedtick, changenr(), &modified, getline(1, '$')])
endfunction

function! Test_marks_follow_their_code_and_go_with_it() abort
  call SetText(['a', 'b1', 'b2', 'b3', 'c', 'c', 'd', 'e'])
  let l:marks = map([[1, 1, 'A'], [2, 4, 'B'], [5, 5, 'C'], [7, 7, 'D'], [8, 8, 'E']],
        \ 's:Mark(v:val[0], v:val[1], v:val[2:])')
  call assert_equal(['2A', '5B', '6C', '8D', '9E'], s:After('normal! ggOnew'))
  call assert_equal(['2A', '6B', '7C', '9D', '10E'], s:After("normal! 2GA\rx"))
  call assert_equal(['2A', '7B', '8C', '10D', '11E'], s:After("normal! 4GI\r"))
  call assert_equal(['2A', '5B', '6C', '8D', '9E'], s:After('3,4delete'))
  call assert_equal([3, 5], neopipe#view#inline#range(l:marks[1]))
  call assert_equal(['2A', '5b', '6C', '8D', '9E'], s:After('normal! 4GAx'))
  call assert_equal([], neopipe#view#inline#range(l:marks[1]))
  call assert_equal(['2A', '5B', '6C', '8D', '9E'], s:After('undo'))
  call assert_equal(['2A', '5B', '6D', '7E'], s:After('6,7delete'))
  call assert_equal(['2A', '5B', '6E', '7D'], s:After('6move 7'))
  call assert_equal(['2A', '5B', '6e', '7D'], s:After('%substitute/^e/E/'))
  call assert_equal(['1e', '3A', '6B', '7D'], s:After('6move 0'))
  call assert_equal(['1e', '3A', '6b'], s:After('6join'))
  " The result of code that was deleted while it ran has no place.
  call neopipe#view#inline#finish(l:marks[3], '=> late', 0)
  call assert_equal(['3A', '6b'], s:After('normal! ggD'))
  call neopipe#view#inline#queued(neopipe#view#inline#add(2, bufnr('%'), 3, 3))
  call map(neopipe#view#inline#of_owner(1), 'neopipe#view#inline#remove(v:val)')
  call assert_equal([[3, 'queued']], s:Marks())
  call neopipe#view#inline#remove(neopipe#view#inline#add(2, bufnr('%'), 1, 4))
  call assert_equal([], s:Marks())
endfunction

function! Test_undo_takes_back_any_edits() abort
  let l:edits = ['2delete', '4delete', "normal! 3GA\rnew", '2,3join', 'normal! 2Goin',
        \ 'normal! 2Gccother', '1,2delete']
  for l:one in l:edits
    for l:other in l:edits[: 2]
      call SetText(['above', 'b1', 'b2', 'b3', 'b4', 'b5', 'below'])
      call s:Mark(2, 6, ['B'])
      call assert_match('^\db$', join(s:After(l:one)), l:one)
      call s:After(l:other)
      call s:After('undo')
      call assert_equal(['6B'], s:After('undo'), l:one . ' and ' . l:other)
    endfor
  endfor
endfunction

function! Test_marks_go_when_the_file_is_read_again() abort
  call writefile(['a', 'b'], 'file')
  edit file
  let l:mark = s:Mark(2, 2, ['B'])
  edit!
  call assert_equal([], s:Marks())
  call s:Mark(1, 1, ['A'])
  call assert_equal(['2A'], s:After('normal! ggOnew'))
  bwipeout!
  call neopipe#view#inline#running(l:mark)
  call assert_equal([], neopipe#view#inline#range(l:mark))
endfunction

function! Test_many_marks_through_edits_far_apart() abort
  call SetText(map(range(1, 200), '"code " . v:val'))
  call map(range(1, 200, 3), 's:Mark(v:val, v:val, ["code " . v:val])')
  let l:commands = ['normal! Onew', 'delete', 'normal! ox', "normal! A\r\r", 'move 0',
        \ 'substitute/c/C/e', 'undo', 'join']
  for l:step in range(1, 60)
    let l:before = map(s:Marks(), 'matchstr(v:val[1], "code.*")')
    call cursor(l:step * 83 % line('$') + 1, 1)
    call s:After(l:commands[l:step % len(l:commands)])
    let l:intact = filter(getline(1, '$'), 'index(l:before, v:val) >= 0')
    call assert_equal(l:intact, map(s:Unedited(), 'v:val[1][3:]'), 'step ' . l:step)
    call assert_equal(l:intact, map(s:Unedited(), 'getline(v:val[0])'), 'step ' . l:step)
    for [l:line, l:text] in s:Marks()
      call assert_match('\c' . matchstr(l:text, 'code.*'), getline(l:line), 'step ' . l:step)
    endfor
  endfor
  call assert_inrange(40, 66, len(s:Marks()))
  silent global/^new$/delete
  call assert_equal(l:intact, map(s:Unedited(), 'getline(v:val[0])'))
endfunction

function! s:Unedited() abort
  return filter(s:Marks(), 'v:val[1] !~# "^(edited)"')
endfunction

function! Test_a_mark_names_the_signal_that_ended_its_send() abort
  call Use('s', ['sh'], {'inline': 1})
  call Run(['echo before; kill -SEGV $$'])
  call assert_equal([[1, '!! killed by SIGSEGV']], s:Marks())
  call Run(['echo before; exit 139'])
  call assert_equal([[1, '!! exit 139 (SIGSEGV)']], s:Marks())
endfunction
