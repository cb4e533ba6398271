" :NeoPipeShow and neopipe#result({lnum}): the result that a mark holds.

" A line that belongs to a block or cell, and is not sent with it.
let s:FENCE = '^[ \t>]*\%(```\|\~\~\~\)'

function! neopipe#feature#show#command() abort
  let l:mark = s:MarkAt(line('.'))
  if empty(l:mark) && foldclosed('.') > 0
    let l:mark = s:FirstMark(foldclosed('.'), foldclosedend('.'))
  endif
  if empty(l:mark)
    throw 'NeoPipe: no result is kept for this line; see :help neopipe-kept'
  endif
  let l:send = neopipe#session#marks#send_of(l:mark)
  if l:send.result.state ==# 'queued'
    throw 'NeoPipe: this code is queued, and has no result yet'
  endif
  let l:session = s:SessionFor(l:send)
  let l:running = l:session.current
  let l:covers = l:running isnot# l:send && has_key(l:session.sends, get(l:running, 'id'))
  if l:covers && empty(l:running.result.kept)
    throw 'NeoPipe: a send without a mark is using the output window; wait for it to end'
  endif
  call s:OpenWindow(l:session, l:send)
  if l:covers
    let l:running.result.is_covered = 1
  endif
  call neopipe#session#result#show_again(l:session, l:send)
  if l:send.result.state ==# 'done'
    call neopipe#view#output#go_to_result(l:session.output)
  endif
  call neopipe#view#statusline#refresh()
  call s:Explain(l:mark, l:send.result, l:covers)
endfunction

function! neopipe#feature#show#result(line) abort
  let l:mark = s:MarkAt(type(a:line) == v:t_string ? line(a:line) : a:line)
  if empty(l:mark)
    return {'lines': [], 'code': -1}
  endif
  let l:result = neopipe#session#marks#send_of(l:mark).result
  let l:answer = {'lines': neopipe#session#kept#lines(l:result.kept), 'code': l:result.code}
  return l:result.kept.is_cut ? extend(l:answer, {'truncated': 1}) : l:answer
endfunction

" The mark of the code at a line of the current buffer, or {}. A cell's marker and
" a block's fences count as its code.
function! s:MarkAt(line) abort
  let [l:mark, l:text] = [s:FirstMark(a:line, a:line), getline(a:line)]
  if !empty(l:mark) || l:text !~# '\S'
    return l:mark
  elseif l:text =~# s:FENCE && neopipe#editor#fence#is_markdown()
    return s:FirstMark(a:line - 1, a:line + 1)
  elseif l:text =~# '\m\C' . neopipe#session#options#for_run().npipe_cell
    return s:FirstMark(a:line + 1, max([nextnonblank(a:line + 1), a:line + 1]))
  endif
  " A whole program's mark ends where it was run from, and stands for the rest too.
  let l:mark = s:FirstMark(1, 1)
  return has_key(l:mark, 'send') && get(l:mark.send.program, 'whole') ? l:mark : {}
endfunction

function! s:FirstMark(first, last) abort
  return get(neopipe#view#inline#within(bufnr('%'), a:first, a:last), 0, {})
endfunction

" The session whose output window gets the result, which becomes this window's
" current one: the result's own if this window uses it, else another of this window.
function! s:SessionFor(send) abort
  let l:source = neopipe#session#source#ensure()
  let l:own = filter(neopipe#session#registry#of_source(l:source), 'v:val.id == a:send.session')
  let l:session = get(l:own, 0, neopipe#session#registry#find())
  if empty(l:session)
    " This one has no process until the window sends something to it.
    let l:key = neopipe#session#key#of_window(l:source)
    let l:session = neopipe#session#registry#ensure(l:key, function('neopipe#session#status#text'))
    let l:session.latest = a:send
  endif
  call neopipe#session#source#join(l:source, l:session.id, bufnr('%'))
  return l:session
endfunction

" Whichever window the send came from, and even if it wanted no output window.
function! s:OpenWindow(session, send) abort
  let l:options = copy(a:send.options)
  if l:options.npipe_split ==# 'none'
    let l:options.npipe_split = neopipe#session#options#defaults().npipe_split
  endif
  let l:here = {'source': neopipe#session#source#find(), 'options': l:options}
  call neopipe#session#display#show(a:session, extend(l:here, a:send, 'keep'))
endfunction

" Says what the window cannot show.
function! s:Explain(mark, result, covers) abort
  if a:result.kept.is_cut
    let l:part = empty(neopipe#session#kept#pieces(a:result.kept)) ? 'text' : 'start'
    let l:text = 'the ' . l:part . ' of this result is no longer kept; see :help neopipe-kept'
    call neopipe#editor#message#warning(l:text)
  elseif a:result.error !=# ''
    call neopipe#editor#message#warning(a:result.error)
  elseif a:result.state ==# 'done' && empty(filter(copy(a:result.kept.pieces), 'v:val.count'))
    call neopipe#editor#message#note('this code printed nothing')
  endif
  let l:gone = len(filter(copy(a:result.figures), '!filereadable(v:val.path)'))
  if l:gone
    let l:figures = neopipe#editor#message#count(l:gone, 'figure')
    call neopipe#editor#message#warning('no longer kept: ' . l:figures)
  endif
  if a:mark.is_edited
    call neopipe#editor#message#note('the code has been edited since it ran')
  elseif a:mark.is_old
    call neopipe#editor#message#note('the program that made this result has ended')
  endif
  if a:covers
    call neopipe#editor#message#note('the running send gets the window back when it ends')
  endif
endfunction
