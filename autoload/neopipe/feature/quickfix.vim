" :NeoPipeErrors: the last result as a quickfix list that leads to the source.

let s:cpoptions = &cpoptions
set cpoptions&vim

" What programs call the text that they read from stdin.
let s:STDIN_NAMES = ['<stdin>', '[stdin]', '/dev/stdin', 'stdin', '-', '{standard input}', '<standard input>']

" Tried before 'errorformat': Python, Node, Ruby, psql, bash, sqlite3, dash.
let s:FORMATS = join([
      \ '%*\sFile "%f"\, line %l\, %m', '%*\sFile "%f"\, line %l',
      \ '%*\sat %m (%f:%l:%c)', '%*\sat %f:%l:%c', '%*\sfrom %f:%l:%m',
      \ 'psql:%f:%l: %m', '%f: line %l: %m', '%*\w error near line %l: %m',
      \ 'sh: %l: %m', 'dash: %l: %m', '/%\S%#/sh: %l: %m', '/%\S%#/dash: %l: %m',
      \ ], ',')

function! neopipe#feature#quickfix#load() abort
  let l:session = neopipe#session#registry#find_or_fail()
  let l:lines = neopipe#session#result#lines_or_fail(l:session)
  if empty(l:session.last)
    throw 'NeoPipe: there is no result yet'
  endif
  let l:send = l:session.last
  " An adapter counts lines from the top of the buffer, stdin from the top of the send.
  let l:adapted = l:send.options.npipe_type ==# 'c' && get(l:session.process, 'adapter', '') !~# '^\%(npipe_marker\)\=$'
  let l:format = getbufvar(l:send.origin.buffer, '&errorformat')
  let l:format = s:FORMATS . ',' . (empty(l:format) ? &errorformat : l:format)
  let l:newest = bufnr('$')
  let l:items = getqflist({'lines': l:lines, 'efm': l:format}).items
  " Parsing has made a buffer for each name, be it <stdin> or node:internal/vm.
  let l:strays = filter(range(l:newest + 1, bufnr('$')), '!filereadable(bufname(v:val))')
  for l:item in l:items
    call s:Relocate(l:item, l:send.origin, l:adapted)
    if index(l:strays, l:item.bufnr) >= 0
      let l:text = printf('%s:%d: %s', bufname(l:item.bufnr), l:item.lnum, l:item.text)
      call extend(l:item, {'bufnr': 0, 'lnum': 0, 'col': 0, 'valid': 0, 'text': l:text})
    endif
  endfor
  call s:ExplainFirstFrame(l:items)
  let l:items = s:ExplainLastFrame(l:items)
  " Without the lines before the first position, :cfirst goes somewhere.
  let l:items = l:items[max([index(map(copy(l:items), 'v:val.valid'), 1), 0]) :]
  call map(l:strays, 'neopipe#editor#window#wipe(v:val)')
  call setqflist([], ' ', {'items': l:items, 'title': 'NeoPipe: ' . l:send.label})
  let l:count = len(filter(l:items, 'v:val.valid'))
  call neopipe#editor#message#note(neopipe#editor#message#count(l:count, 'position') . ' in the quickfix list')
endfunction

" Points a position in the sent text to its line in the source buffer.
function! s:Relocate(item, origin, adapted) abort
  let l:name = a:item.bufnr ? bufname(a:item.bufnr) : ''
  let l:is_named_send = l:name ==# a:origin.name && l:name =~# '^<'
  if a:item.lnum <= 0 || !(l:name ==# '' || l:is_named_send || index(s:STDIN_NAMES, l:name) >= 0)
    return
  endif
  let a:item.bufnr = bufexists(a:origin.buffer) ? a:origin.buffer : 0
  if !l:is_named_send && !(a:adapted && l:name ==# '')
    let a:item.lnum += a:origin.line - 1
  endif
endfunction

" Node names the error before its first frame.
function! s:ExplainFirstFrame(items) abort
  let l:error = ''
  for l:item in a:items
    if !l:item.valid && l:item.text =~# '^\%(\w*Error\>\|Uncaught \)'
      let l:error = l:item.text
    elseif l:item.valid && l:error !=# ''
      let l:item.text = l:item.col && l:item.text !~# '\s' ? l:error : l:item.text
      let l:error = ''
    endif
  endfor
endfunction

" Python names the exception only after its last frame. It goes on that frame,
" in place of the lines between, so that :clast leads there.
function! s:ExplainLastFrame(items) abort
  let [l:kept, l:frame] = [[], -1]
  for l:item in a:items
    call add(l:kept, l:item)
    if l:item.valid
      let l:frame = l:item.text =~# '^\%(in \S\+\)\=$' ? len(l:kept) - 1 : -1
    elseif l:frame >= 0 && l:item.text =~# '^\h[[:alnum:]_.]*\%(: \|$\)'
      let l:kept[l:frame].text = remove(l:kept, l:frame + 1, -1)[-1].text
      let l:frame = -1
    endif
  endfor
  return l:kept
endfunction

let &cpoptions = s:cpoptions
