" The path of every send: its session, its window, its text, the request.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:sends_made = 0

call neopipe#session#lifetime#follow_windows()

function! neopipe#session#dispatch#backend() abort
  return neopipe#channel#backend#ensure(neopipe#session#events#listener())
endfunction

function! neopipe#session#dispatch#start(send) abort
  let l:backend = neopipe#session#dispatch#backend()
  let l:text = s:Spool(l:backend, a:send)
  let l:session = neopipe#session#registry#ensure('window ' . a:send.source.window, function('neopipe#session#status#text'))
  call neopipe#session#source#join(a:send.source, l:session.id)
  if empty(l:session.latest)
    call neopipe#view#window#wipe_restored(a:send.title)
  endif
  call neopipe#session#registry#connect(l:session, l:backend)
  try
    call s:Show(l:session, a:send)
  catch
    call neopipe#channel#spool#discard(l:backend.spool, l:text is# v:null ? {} : l:text)
    throw substitute(v:exception, '\C^Vim\%((\a*)\)\=:', 'NeoPipe: ', '')
  endtry
  if !a:send.options.aside
    let a:send.pinned = neopipe#session#source#pin(a:send.source, a:send.options)
  endif
  call s:HandOver(l:session, a:send, l:text)
endfunction

" Sends to a given session, and touches no window and no option.
function! neopipe#session#dispatch#in_background(session, send) abort
  call neopipe#session#registry#connect(a:session, neopipe#session#dispatch#backend())
  call s:HandOver(a:session, a:send, s:Spool(a:session.backend, a:send))
endfunction

function! s:Spool(backend, send) abort
  if a:send.starts_only
    return v:null
  elseif type(a:send.lines) == v:t_list
    return neopipe#channel#spool#lines(a:backend.spool, a:send.lines)
  endif
  return neopipe#channel#spool#range(a:backend.spool, a:send.origin.buffer, a:send.origin.first, a:send.origin.last)
endfunction

function! s:Show(session, send) abort
  if a:send.options.npipe_type !=# 't' && !a:send.options.aside
    call neopipe#view#terminal#close(a:session.terminal)
  endif
  if !a:send.capture
    call neopipe#session#display#show(a:session, a:send)
  endif
endfunction

function! s:HandOver(session, send, text) abort
  let s:sends_made += 1
  call extend(a:send, {'id': s:sends_made, 'session': a:session.id, 'backend': a:session.backend, 'lines': v:null})
  let [a:session.sends[a:send.id], a:session.latest] = [a:send, a:send]
  let l:width = winwidth(bufwinnr(a:session.output.buffer))
  call neopipe#channel#request#send(a:session.backend, a:session.id, {
        \ 'id': a:send.id, 'command': a:send.command, 'text': a:text,
        \ 'origin': {'name': neopipe#channel#request#bytes(a:send.origin.name), 'line': a:send.origin.line},
        \ 'directory': neopipe#channel#request#bytes(a:send.directory),
        \ 'columns': l:width >= 20 && a:session.output.buffer ? l:width : &columns, 'rows': &lines,
        \ 'color': a:send.options.npipe_color && neopipe#editor#compat#has_colors() ? v:true : v:false,
        \ 'capture': a:send.capture ? v:true : v:false, 'aside': a:send.options.aside ? v:true : v:false,
        \ })
  " A send that starts at once changes the status when it begins.
  if len(a:session.sends) > 1
    call neopipe#session#status#changed()
  else
    call neopipe#session#status#start_clock()
  endif
endfunction

let &cpoptions = s:cpoptions
