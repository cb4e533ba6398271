" :NeoPipeInsert: writes the last result under the code that made it.

let s:cpoptions = &cpoptions
set cpoptions&vim

function! neopipe#feature#insert#result() abort
  let l:session = neopipe#session#registry#find_or_fail()
  let l:lines = neopipe#session#result#lines_or_fail(l:session)
  let l:send = l:session.last
  if !empty(l:session.sends) || !empty(neopipe#session#outbox#of(get(l:send, 'source', {})))
    throw 'NeoPipe: the code is still running; insert its result when it is done'
  elseif empty(l:send)
    throw 'NeoPipe: there is no result yet'
  elseif !l:send.origin.buffer || !bufloaded(l:send.origin.buffer)
    throw 'NeoPipe: the code of the last result is in no buffer'
  elseif !getbufvar(l:send.origin.buffer, '&modifiable')
    throw "NeoPipe: cannot insert into a buffer that is not 'modifiable'"
  endif
  let l:place = neopipe#session#send#place(l:send)
  if empty(l:place)
    throw 'NeoPipe: the code has changed since it ran; run it again'
  endif
  let l:views = neopipe#editor#window#views(l:send.origin.buffer)
  let l:edit = neopipe#editor#compat#in_buffer(l:send.origin.buffer, function('s:InsertHere', [l:send, l:place, l:lines]))
  let l:growth = len(l:edit.lines) - (l:edit.last - l:edit.after)
  call neopipe#editor#window#restore_views(map(l:views, 'neopipe#editor#window#shift_view(v:val, l:edit.last, l:growth)'))
  call neopipe#editor#message#note(s:Describe(l:edit))
endfunction

" Returns the edit: .lines take the place of those below .after, through .last.
function! s:InsertHere(send, place, lines) abort
  let l:lines = s:WithoutBlankEnd(a:lines)
  if neopipe#editor#fence#is_markdown()
    let l:edit = s:InMarkdown(a:send, a:place, l:lines)
  else
    " A whole program's result goes below all of it.
    let l:is_whole = get(a:send.program, 'whole') && !a:send.capture
    let l:last = max([prevnonblank(l:is_whole ? line('$') : a:place[1]), a:place[0]])
    let l:indent = l:is_whole ? '' : matchstr(getline(nextnonblank(a:place[0])), '^\s*')
    let l:edit = neopipe#feature#insert_format#comments(l:last, l:indent, s:CommentStyle(a:send), l:lines)
  endif
  if getline(l:edit.after + 1, l:edit.last) !=# l:edit.lines
    " Setting 'undolevels' ends an undo step.
    let &g:undolevels = &g:undolevels
    call append(l:edit.last, l:edit.lines)
    if l:edit.last > l:edit.after
      call neopipe#editor#compat#delete_lines(bufnr('%'), l:edit.after + 1, l:edit.last)
    endif
    let &g:undolevels = &g:undolevels
  endif
  return l:edit
endfunction

function! s:WithoutBlankEnd(lines) abort
  let l:count = len(a:lines)
  while l:count && a:lines[l:count - 1] !~# '\S'
    let l:count -= 1
  endwhile
  return l:count ? a:lines[: l:count - 1] : []
endfunction

function! s:InMarkdown(send, place, lines) abort
  let l:around = filter(neopipe#editor#fence#blocks(), 'v:val.opening <= a:place[1] && a:place[1] <= v:val.last + v:val.is_closed')
  let l:block = get(l:around, 0, {'closing': max([prevnonblank(a:place[1]), 1]), 'is_closed': 1, 'prefix': ''})
  if !l:block.is_closed
    throw 'NeoPipe: this block has no closing fence to put the result under'
  endif
  let l:links = {}
  for l:figure in a:send.result.figures
    let l:links[l:figure.path] = s:SaveFigure(l:figure.path)
  endfor
  return neopipe#feature#insert_format#markdown(l:block.closing, l:block.prefix, a:lines, l:links)
endfunction

" Returns the copy's path from the document. It is named after its content, so
" it never replaces a file that another link or an undone one leads to.
function! s:SaveFigure(path) abort
  if &buftype !=# '' || !isdirectory(expand('%:p:h')) || @% ==# ''
    throw 'NeoPipe: save this document first, so that its figures can be put beside it'
  elseif !filereadable(a:path)
    throw "NeoPipe: the figure's file is gone; run the code again"
  endif
  let l:bytes = readfile(a:path, 'b')
  let l:name = printf('%s-figures/%s.%s', expand('%:t:r'), sha256(join(l:bytes, "\n"))[:11], fnamemodify(a:path, ':e'))
  let l:copy = expand('%:p:h') . '/' . l:name
  try
    if !isdirectory(fnamemodify(l:copy, ':h'))
      call mkdir(fnamemodify(l:copy, ':h'))
    endif
    if getfsize(l:copy) != getfsize(a:path)
      call writefile(l:bytes, l:copy, 'b')
    endif
  catch /^Vim(\a*):E/
    " The size tells, also of a full disk, which writefile() can miss.
  endtry
  if getfsize(l:copy) != getfsize(a:path)
    throw 'NeoPipe: cannot write ' . l:copy . '; nothing was inserted'
  endif
  return l:name
endfunction

" The buffer's language comes first: its text may have gone to any command.
function! s:CommentStyle(send) abort
  let l:filetypes = split(&filetype, '\.')
  let l:own = filter(values(a:send.backend.languages), '!empty(filter(copy(v:val.filetypes), {_, name -> index(l:filetypes, name) >= 0}))')
  let l:language = get(l:own, 0, &filetype ==# '' ? neopipe#session#send#language(a:send) : {})
  if get(l:language, 'comment', '') !=# ''
    return {'opening': l:language.comment, 'closing': '', 'hazard': l:language.comment_hazard}
  endif
  " Without a filetype, Vim's 'commentstring' is C's, whatever the text.
  let l:parts = matchlist(&filetype ==# '' ? '' : &commentstring, '^\s*\(\S.\{-}\)\s*%s\s*\(.\{-}\)\s*$')
  let [l:opening, l:closing] = empty(l:parts) ? ['#', ''] : l:parts[1:2]
  let l:hazard = len(l:closing) < 2 ? '' : '\V' . escape(l:closing[0], '\') . '\ze' . escape(l:closing[1:], '\')
  return {'opening': l:opening, 'closing': l:closing, 'hazard': l:hazard}
endfunction

function! s:Describe(edit) abort
  let l:replaces = a:edit.last > a:edit.after
  if empty(a:edit.lines)
    return 'the result is empty; ' . (l:replaces ? 'removed the old one' : 'nothing was inserted')
  endif
  return l:replaces ? 'replaced the result' : 'inserted the result' . (a:edit.kept ? '; the one below was edited, so it stays' : '')
endfunction

let &cpoptions = s:cpoptions
