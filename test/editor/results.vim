" Ad-hoc commands, cells, errors, yanking, status and scripting.

function! s:Positions() abort
  return map(filter(getqflist(), 'v:val.valid && v:val.lnum'), '[v:val.bufnr, v:val.lnum]')
endfunction

function! Test_an_ad_hoc_command_goes_to_the_shell_as_typed() abort
  call SetText(['b', 'a', 'c'])
  1,2NeoPipe sort | sed "s/$/ % #/" | tr 'a' "|"
  call assert_equal(['| % #', 'b % #'], Finish().lines)
  call assert_equal([], Matching(keys(w:), '^npipe_'))
endfunction

function! Test_an_ad_hoc_command_leaves_the_process_alone() abort
  call Use('c', 'sh')
  call Run(['x=kept'])
  NeoPipe wc -l
  call assert_equal(['1'], Finish().lines)
  call assert_equal([['kept'], 'sh', 'c'], [Run(['echo $x']).lines, w:npipe_com, w:npipe_type])
endfunction

function! Test_completion() abort
  call writefile([], 'my data')
  for [l:typed, l:completed] in [['NeoPipe sqlite', 'NeoPipe sqlite3'], ['1NeoPipeWatch cat my', '1NeoPipeWatch cat my\ data'],
        \ ['NeoPipeReplace cat | sqlite', 'NeoPipeReplace cat | sqlite3']]
    call feedkeys(':' . l:typed . "\<Tab>\<C-B>\"\<CR>", 'tx')
    call assert_equal('"' . l:completed, @:)
  endfor
endfunction

function! Test_cells() abort
  call SetText(['top', '# %% one', 'a', 'b', '-- %%', '// %%', 'c'])
  for [l:lines, l:next] in [[['top'], 3], [['a', 'b'], 6], [['c'], 6]]
    NeoPipeCell!
    call assert_equal([l:lines, l:next], [Finish().lines, line('.')])
  endfor
  5
  NeoPipeCell
  call assert_equal(['this cell is empty'], Messages())
  let w:npipe_cell = '^b$'
  NeoPipeCell
  call assert_equal(['-- %%', '// %%', 'c'], Finish().lines)
endfunction

function! Test_markdown_cells() abort
  call SetText(['```sh', 'a', '```', 'prose', '````', '```', 'b', '````', '~~~', 'c'])
  setlocal filetype=markdown
  for [l:lines, l:next] in [[['a'], 6], [['```', 'b'], 10], [['c'], 10]]
    NeoPipeCell!
    call assert_equal([l:lines, l:next], [Finish().lines, line('.')])
  endfor
  4
  NeoPipeCell
  call assert_equal(['the cursor is not in a fenced code block'], Messages())
endfunction

function! Test_compiler_errors_lead_to_the_source() abort
  call SetText(['not sent', 'not sent', 'int f(void) {', '  return missing;', '}'])
  3,5NeoPipe gcc -S -xc -o - -
  call Finish()
  NeoPipeErrors
  call assert_equal([bufnr('%'), 4], s:Positions()[0])
  call assert_false(bufexists('<stdin>'))
  cfirst
  call assert_equal([4, 10], [line('.'), col('.')])
endfunction

function! Test_tracebacks_lead_to_the_source() abort
  for l:name in ['', 'unsaved.py']
    for l:type in ['s', 'c']
      execute l:name ==# '' ? 'enew!' : 'edit! ' . l:name
      call Use(l:type, 'python3')
      call SetText(['not sent', 'def f():', '    1 / 0', 'f()'])
      2,4NeoPipe
      call Finish()
      NeoPipeErrors
      call assert_equal([[bufnr('%'), 4], [bufnr('%'), 3]], s:Positions(), l:name . l:type)
      call assert_match('^ZeroDivisionError', getqflist()[-1].text)
      NeoPipeClose
    endfor
  endfor
endfunction

function! Test_errors_of_other_adapters_lead_to_the_source() abort
  edit source
  for [l:command, l:code] in [['sqlite3', 'selec 1;'], ['node', 'nope()'], ['ruby', 'nope()'], ['bash', 'nope'], ['dash', 'nope']]
    call Use('c', l:command)
    call SetText(['not sent', '', l:code])
    2,3NeoPipe
    call Finish()
    NeoPipeErrors
    call assert_equal([[bufnr('%'), 3]], s:Positions(), l:command)
    NeoPipeClose
  endfor
endfunction

function! Test_every_frame_leads_to_a_real_line() abort
  edit source
  for [l:type, l:command, l:code] in [['c', 'ruby', 'def f() raise "boom" end'],
        \ ['c', 'node', 'function f() { throw Error("boom") }'], ['s', 'node', 'function f() { throw Error("boom") }']]
    call Use(l:type, l:command)
    call SetText(['not sent', l:code, 'f()'])
    2,3NeoPipe
    call Finish()
    NeoPipeErrors
    call assert_equal([[bufnr('%'), 2], [bufnr('%'), 3]], uniq(s:Positions()), l:command)
    call assert_match('boom', join(map(filter(getqflist(), 'v:val.valid'), 'v:val.text')), l:command)
    NeoPipeClose
  endfor
  call assert_equal(1, len(getbufinfo()))
endfunction

function! Test_another_scripts_error_does_not_lead_to_the_source() abort
  call writefile(['', '', 'nope'], 'other.sh')
  call SetText(['dash ./other.sh', 'nope', 'true'])
  for l:shell in ['sh', '/bin/sh', 'dash', '/bin/dash']
    execute 'NeoPipe' l:shell
    call Finish()
    NeoPipeErrors
    call assert_equal([[bufnr('other.sh'), 3], [bufnr('%'), 2]], s:Positions(), l:shell)
  endfor
endfunction

function! Test_errors_honour_errorformat() abort
  setlocal errorformat=problem\ %l\ %m,%-G%.%#
  call SetText(['a', 'b', 'c'])
  2,3NeoPipe echo problem 2 here
  call Finish()
  NeoPipeErrors
  call assert_equal([[bufnr('%'), 3]], s:Positions())
  2,3NeoPipe echo '<stdin>:1: in the global format'
  call Finish()
  NeoPipeErrors
  call assert_equal([[bufnr('%'), 2]], s:Positions())
endfunction

function! Test_yank() abort
  NeoPipeYank
  call assert_equal(['this window has sent nothing yet'], Messages())
  let b:npipe_append = 'bottom'
  call Run(['old'])
  call Run(['a', 'b'])
  NeoPipeYank
  NeoPipeYank x
  execute "normal \"y\<Plug>(neopipe-yank)"
  call assert_equal(["a\nb\n", "a\nb\n", "a\nb\n", 'V'], [@", @x, @y, getregtype('x')])
endfunction

function! Test_status() abort
  call assert_equal('', neopipe#status())
  call Use('s', 'sh')
  call Run(['true'])
  call assert_match('^sh: done in \d', neopipe#status())
  call Run(['exit 2'])
  call assert_equal(['sh: failed (exit 2)', 'sh: failed (exit 2)'], [neopipe#status(), InOutput('neopipe#status()')])
  call assert_match('neopipe#', InOutput('&l:statusline'))
  NeoPipeClose
  set statusline=mine
  call Run(['true'])
  call assert_match('^mine .*neopipe#', InOutput('&statusline'))
endfunction

function! Test_done_fires_once_a_send_with_its_result() abort
  call assert_equal([1, {'lines': [], 'code': -1}], [neopipe#wait(0), neopipe#result()])
  let s:seen = []
  autocmd test User NeoPipeDone call add(s:seen, neopipe#result())
  call Use('s', 'sh')
  call neopipe#send(['echo a'])
  call neopipe#send(['echo b; exit 1'])
  tabnew
  call Until([{'lines': ['a'], 'code': 0}, {'lines': ['b'], 'code': 1}], {-> s:seen})
  call neopipe#send([1])
  call assert_equal('neopipe#send() takes a List of Strings', Messages()[-1])
endfunction

function! Test_done_may_send_and_close() abort
  call Use('s', 'xargs expr 1 +')
  let s:last = 0
  autocmd test User NeoPipeDone let s:last = str2nr(neopipe#result().lines[0]) | execute s:last < 3 ? 'call neopipe#send([string(s:last)])' : 'NeoPipeClose'
  call neopipe#send(['0'])
  call Until([3, 1, []], {-> [s:last, winnr('$'), Messages()]})
endfunction

function! Test_info_explains_a_pinned_value() abort
  let [g:npipe_type, g:npipe_com] = ['c', 'sh']
  let l:pid = Run(['echo $$']).lines[0]
  let g:npipe_com = 'bash'
  let l:info = execute('NeoPipeInfo')
  for l:pattern in ['Backend: /.*neopipe, neopipe \d', 'Process: sh, pid ' . l:pid . ', running', 'Adapter: sh',
        \ "npipe_com *'sh' (w:, pinned from g:)", "g:npipe_com is now 'bash'.*:NeoPipeClose forgets", "npipe_split *'vnew' (default)"]
    call assert_match(l:pattern, l:info)
  endfor
endfunction

function! Test_an_error_in_a_done_autocommand_is_reported_once() abort
  autocmd test User NeoPipeDone call NoSuchFunction()
  call assert_equal({'lines': ['a'], 'code': 0}, Run(['a']))
  call assert_equal(['E117: Unknown function: NoSuchFunction'], Messages())
endfunction
