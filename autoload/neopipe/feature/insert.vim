" :NeoPipeInsert: writes the last result, or each kept result of a range, under
" the code that made it.
"
" An insertion is {'send', 'place': its code's [first, last] line, 'lines'}. An
" edit is what insert_format.vim returns, and the .mark of the code above it.

function! neopipe#feature#insert#command(has_range, first, last) abort
  return a:has_range ? s:InsertRange(a:first, a:last) : s:InsertLast()
endfunction

function! s:InsertLast() abort
  let l:session = neopipe#session#registry#find_or_fail()
  let l:lines = neopipe#session#result#lines_or_fail(l:session)
  let l:send = l:session.last
  if !empty(l:session.sends) || !empty(neopipe#session#outbox#of(get(l:send, 'source', {})))
    throw 'NeoPipe: the code is still running; insert its result when it is done'
  elseif empty(l:send)
    throw 'NeoPipe: there is no result yet'
  elseif !l:send.origin.buffer || !bufloaded(l:send.origin.buffer)
    throw 'NeoPipe: the code of the last result is in no buffer'
  endif
  call s:RequireModifiable(l:send.origin.buffer)
  let l:place = neopipe#session#send#place(l:send)
  if empty(l:place)
    throw 'NeoPipe: the code has changed since it ran; run it again'
  endif
  let l:insertion = {'send': l:send, 'place': l:place, 'lines': l:lines}
  call neopipe#editor#message#note(s:Describe(s:Insert(l:send.origin.buffer, [l:insertion])[0]))
endfunction

function! s:InsertRange(first, last) abort
  call s:RequireModifiable(bufnr('%'))
  let l:marks = neopipe#view#inline#within(bufnr('%'), a:first, a:last)
  if empty(l:marks)
    throw 'NeoPipe: no result is kept for these lines; see :help neopipe-kept'
  endif
  let [l:insertions, l:skipped] = [[], {}]
  for l:mark in l:marks
    let l:send = neopipe#session#marks#send_of(l:mark)
    let l:lines = neopipe#session#kept#lines(l:send.result.kept)
    let l:obstacle = s:Obstacle(l:mark, l:send.result)
    if l:obstacle ==# ''
      let l:place = neopipe#view#inline#range(l:mark)
      call add(l:insertions, {'send': l:send, 'place': l:place, 'lines': l:lines})
    else
      let l:skipped[l:obstacle] = get(l:skipped, l:obstacle) + 1
    endif
  endfor
  let l:edits = s:Insert(bufnr('%'), l:insertions)
  let l:inserted = len(filter(l:edits, '!empty(v:val.lines)'))
  let l:parts = ['inserted ' . neopipe#editor#message#count(l:inserted, 'result')]
  let l:parts += map(sort(keys(l:skipped)), '"skipped " . l:skipped[v:val] . " " . v:val')
  call neopipe#editor#message#note(join(l:parts, '; '))
endfunction

" Why a mark's result is not to be inserted, or ''.
function! s:Obstacle(mark, result) abort
  if a:mark.is_edited
    return 'whose code was edited'
  elseif a:result.state !=# 'done'
    return 'whose code has not finished'
  endif
  return a:result.kept.is_cut ? 'whose text is no longer kept' : ''
endfunction

function! s:RequireModifiable(buffer) abort
  if !getbufvar(a:buffer, '&modifiable')
    throw "NeoPipe: cannot insert into a buffer that is not 'modifiable'"
  endif
endfunction

" Makes {insertions}, which go from the top down, and returns their edits.
function! s:Insert(buffer, insertions) abort
  let l:views = neopipe#editor#window#views(a:buffer)
  let l:edits = neopipe#editor#compat#in_buffer(a:buffer, function('s:InsertHere', [a:insertions]))
  for l:edit in l:edits
    let l:growth = len(l:edit.lines) - (l:edit.last - l:edit.after)
    call map(l:views, 'neopipe#editor#window#shift_view(v:val, l:edit.last, l:growth)')
  endfor
  call neopipe#editor#window#restore_views(l:views)
  return l:edits
endfunction

" All edits are planned before one is made, so that an error changes nothing.
" They are made from the bottom up, which keeps their line numbers right.
function! s:InsertHere(insertions) abort
  if neopipe#editor#fence#is_markdown()
    let l:edits = map(s:ByBlock(a:insertions), 's:MarkdownEdit(v:val)')
  else
    let l:edits = map(copy(a:insertions), 's:CommentEdit(v:val)')
  endif
  let [l:made, l:floor] = [[], line('$')]
  " Setting 'undolevels' ends an undo step.
  let &g:undolevels = &g:undolevels
  for l:edit in sort(reverse(l:edits), {a, b -> b.after - a.after})
    " Edits overlap if the text of an inserted result was itself run.
    if l:edit.last <= l:floor
      call s:Make(l:edit)
      call add(l:made, l:edit)
      let l:floor = l:edit.after
    endif
  endfor
  let &g:undolevels = &g:undolevels
  return l:made
endfunction

function! s:Make(edit) abort
  if getline(a:edit.after + 1, a:edit.last) ==# a:edit.lines
    return
  endif
  if !empty(a:edit.mark)
    " An earlier result may have been sent along with the code. Replacing it is no edit.
    call neopipe#view#inline#shorten(a:edit.mark, a:edit.after)
  endif
  call append(a:edit.last, a:edit.lines)
  if a:edit.last > a:edit.after
    call neopipe#editor#compat#delete_lines(bufnr('%'), a:edit.after + 1, a:edit.last)
  endif
endfunction

function! s:CommentEdit(insertion) abort
  let [l:send, l:place] = [a:insertion.send, a:insertion.place]
  " A whole program's result goes below all of it.
  let l:is_whole = get(l:send.program, 'whole') && !l:send.capture
  let l:last = max([prevnonblank(l:is_whole ? line('$') : l:place[1]), l:place[0]])
  let l:indent = l:is_whole ? '' : matchstr(getline(nextnonblank(l:place[0])), '^\s*')
  let l:lines = s:WithoutBlankEnd(a:insertion.lines)
  let l:style = s:CommentStyle(l:send)
  let l:edit = neopipe#feature#insert_format#comments(l:last, l:indent, l:style, l:lines)
  return extend(l:edit, {'mark': l:send.mark})
endfunction

function! s:WithoutBlankEnd(lines) abort
  let l:count = len(a:lines)
  while l:count && a:lines[l:count - 1] !~# '\S'
    let l:count -= 1
  endwhile
  return l:count ? a:lines[: l:count - 1] : []
endfunction

" Joins the insertions of each Markdown block, which has one result under it.
function! s:ByBlock(insertions) abort
  let [l:blocks, l:joined] = [neopipe#editor#fence#blocks(), []]
  for l:insertion in a:insertions
    let l:block = s:BlockAt(l:blocks, l:insertion.place[1])
    if empty(l:joined) || l:joined[-1].block isnot# l:block
      call add(l:joined, {'block': l:block, 'lines': [], 'figures': []})
    endif
    let l:joined[-1].lines += s:WithoutBlankEnd(l:insertion.lines)
    let l:joined[-1].figures += l:insertion.send.result.figures
    let l:joined[-1].mark = l:insertion.send.mark
  endfor
  return l:joined
endfunction

" Drops the {blocks} above {line}. Text outside any block stands for one.
function! s:BlockAt(blocks, line) abort
  while !empty(a:blocks) && a:blocks[0].last + a:blocks[0].is_closed < a:line
    call remove(a:blocks, 0)
  endwhile
  if empty(a:blocks) || a:blocks[0].opening > a:line
    return {'closing': max([prevnonblank(a:line), 1]), 'prefix': ''}
  elseif !a:blocks[0].is_closed
    throw 'NeoPipe: this block has no closing fence to put the result under'
  endif
  return a:blocks[0]
endfunction

function! s:MarkdownEdit(joined) abort
  let [l:block, l:lines, l:links] = [a:joined.block, a:joined.lines, {}]
  for l:figure in a:joined.figures
    let l:links[l:figure.path] = s:SaveFigure(l:figure.path)
  endfor
  let [l:after, l:prefix] = [l:block.closing, l:block.prefix]
  let l:edit = neopipe#feature#insert_format#markdown(l:after, l:prefix, l:lines, l:links)
  return extend(l:edit, {'mark': a:joined.mark})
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
  let l:hash = sha256(join(l:bytes, "\n"))[:11]
  let l:name = printf('%s-figures/%s.%s', expand('%:t:r'), l:hash, fnamemodify(a:path, ':e'))
  let l:copy = expand('%:p:h') . '/' . l:name
  try
    if !isdirectory(fnamemodify(l:copy, ':h'))
      call mkdir(fnamemodify(l:copy, ':h'))
    endif
    if getfsize(l:copy) != getfsize(a:path)
      call writefile(l:bytes, l:copy, 'b')
    endif
  catch /^Vim(\a*):E/
    " The copy's size is checked below, as writefile() can miss a full disk anyway.
  endtry
  if getfsize(l:copy) != getfsize(a:path)
    throw 'NeoPipe: cannot write ' . l:copy . '; nothing was inserted'
  endif
  return l:name
endfunction

" The buffer's language comes first: its text may have gone to any command.
function! s:CommentStyle(send) abort
  let l:filetypes = split(&filetype, '\.')
  let l:own = filter(values(a:send.backend.languages), 's:IsFor(v:val, l:filetypes)')
  let l:language = get(l:own, 0, &filetype ==# '' ? neopipe#session#send#language(a:send) : {})
  if get(l:language, 'comment', '') !=# ''
    return {'opening': l:language.comment, 'closing': '', 'hazard': l:language.comment_hazard}
  endif
  " Without a filetype, Vim's 'commentstring' is C's, whatever the text.
  let l:format = &filetype ==# '' ? '' : &commentstring
  let l:parts = matchlist(l:format, '^\s*\(\S.\{-}\)\s*%s\s*\(.\{-}\)\s*$')
  let [l:opening, l:closing] = empty(l:parts) ? ['#', ''] : l:parts[1:2]
  let l:hazard = '\V' . escape(l:closing[0], '\') . '\ze' . escape(l:closing[1:], '\')
  return {'opening': l:opening, 'closing': l:closing, 'hazard': len(l:closing) < 2 ? '' : l:hazard}
endfunction

function! s:IsFor(language, filetypes) abort
  return !empty(filter(copy(a:language.filetypes), 'index(a:filetypes, v:val) >= 0'))
endfunction

function! s:Describe(edit) abort
  let l:replaces = a:edit.last > a:edit.after
  if empty(a:edit.lines)
    return 'the result is empty; ' . (l:replaces ? 'removed the old one' : 'nothing was inserted')
  elseif l:replaces
    return 'replaced the result'
  endif
  return 'inserted the result' . (a:edit.kept ? '; the one below was edited, so it stays' : '')
endfunction
