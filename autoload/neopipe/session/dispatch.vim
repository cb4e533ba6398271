" The path of every send: its session, its window, its text, the request.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:LISTENER = neopipe#session#events#listener()
let s:Status = function('neopipe#session#status#text')
let s:sends_made = 0

call neopipe#session#lifetime#follow_windows()

function! neopipe#session#dispatch#backend() abort
  return neopipe#channel#backend#ensure(s:LISTENER)
endfunction

" Sends now if it can, and throws if that fails. Otherwise the send waits in
" the outbox until its .waits_for is empty and its turn has come.
function! neopipe#session#dispatch#start(send) abort
  if a:send.source.is_closed
    return
  endif
  let l:asks = neopipe#session#choice#needs_answer(a:send)
  if !l:asks && empty(a:send.waits_for) && !neopipe#session#outbox#holds_up(a:send)
    return neopipe#session#dispatch#at_once(a:send)
  endif
  let l:backend = neopipe#session#dispatch#backend()
  if type(a:send.lines) != v:t_list && !a:send.starts_only
    let a:send.lines = getbufline(a:send.origin.buffer, a:send.origin.first, a:send.origin.last)
  endif
  let l:entry = neopipe#session#outbox#add(a:send)
  if l:asks
    call s:Ask(l:backend, l:entry)
  endif
  call s:Pin(a:send)
  call neopipe#session#status#start_clock()
endfunction

function! s:Ask(backend, entry) abort
  let l:send = a:entry[0]
  let l:send.waits_for.program = 1
  call neopipe#channel#request#environment(a:backend)
  let l:question = neopipe#session#choice#question(l:send, l:send.options.npipe_kernel)
  call neopipe#channel#request#ask(a:backend, l:question, function('s:OnAnswer', [a:backend, a:entry]))
endfunction

function! s:OnAnswer(backend, entry, answer) abort
  let l:send = a:entry[0]
  if get(a:answer, 'error', 'none') !=# '' && neopipe#session#choice#is_foreign(l:send, a:backend.languages)
    call neopipe#session#choice#leave_open(l:send)
    return s:Ask(a:backend, a:entry)
  endif
  let a:entry[1] = a:answer
  call neopipe#session#dispatch#resume(l:send, 'program')
endfunction

" Says that one thing which {send} waits for has happened.
function! neopipe#session#dispatch#resume(send, what) abort
  call filter(a:send.waits_for, 'v:key !=# a:what')
  call neopipe#session#dispatch#flush()
endfunction

" Hands over the waiting sends whose turn has come.
function! neopipe#session#dispatch#flush() abort
  while 1
    let l:entry = neopipe#session#outbox#take(function('s:CanGoNow'))
    if empty(l:entry)
      return
    endif
    let l:send = l:entry[0]
    try
      let l:refusal = s:Complete(l:send, l:entry[1])
      if l:refusal is# v:null
        call s:Deliver(l:send, neopipe#editor#window#is_idle())
      endif
    catch /^\%(Vim:Interrupt\)\@!/
      let l:refusal = neopipe#editor#message#reason()
    endtry
    if l:refusal isnot# v:null
      let l:send.result.state = 'dropped'
      call s:Unpin(l:send)
      call l:send.on_refused(l:refusal)
    endif
  endwhile
endfunction

" A terminal cannot run without its window, which cannot open in every mode.
function! s:CanGoNow(send) abort
  if a:send.options.npipe_type !=# 't' || neopipe#editor#window#is_idle()
    return 1
  endif
  call neopipe#editor#window#when_idle(function('neopipe#session#dispatch#flush'))
endfunction

" Returns why a send that has waited cannot go, or v:null.
function! s:Complete(send, answer) abort
  let l:refusal = neopipe#session#choice#settle(a:send, a:answer)
  if l:refusal isnot# v:null || !get(a:send.program, 'whole') || a:send.capture || a:send.fence !=# '' || !a:send.origin.buffer
    return l:refusal is# v:null ? a:send.refusal : l:refusal
  endif
  let l:has_copy = type(a:send.buffer_lines) == v:t_list
  let a:send.lines = l:has_copy ? a:send.buffer_lines : getbufline(a:send.origin.buffer, 1, '$')
  " Its mark stays where the user is, and takes the place of the last run's.
  call extend(a:send.origin, {'line': 1, 'first': 1, 'text': []})
  return v:null
endfunction

function! s:Pin(send) abort
  if !empty(a:send.options.unpinned) && empty(a:send.pinned)
    let a:send.pinned = neopipe#session#source#pin(a:send.source, a:send.options.unpinned)
  endif
endfunction

" Later sends that have found these options pinned inherit the duty.
function! s:Unpin(send) abort
  let l:next = get(neopipe#session#outbox#of(a:send.source), 0, {})
  if empty(l:next)
    call neopipe#session#source#unpin(a:send.source, a:send.pinned)
  else
    let l:next.pinned += a:send.pinned
  endif
endfunction

function! s:Deliver(send, may_open_windows) abort
  let l:backend = neopipe#session#dispatch#backend()
  let l:text = s:Spool(l:backend, a:send)
  let l:session = neopipe#session#registry#ensure(a:send.key, s:Status)
  call neopipe#session#source#join(a:send.source, l:session.id, a:send.origin.buffer)
  if l:session.backend isnot# l:backend || !neopipe#session#display#is_ready(l:session, a:send)
    call s:Prepare(l:session, l:backend, a:send, l:text, a:may_open_windows)
  endif
  if empty(l:session.principal) || a:send.options.npipe_type ==# ''
    call s:Explain(l:session, a:send)
  endif
  call s:Pin(a:send)
  call s:HandOver(l:session, a:send, l:text)
  return l:session
endfunction

function! s:Prepare(session, backend, send, text, may_open_windows) abort
  if empty(a:session.latest) && a:may_open_windows
    call neopipe#view#window#wipe_restored(a:send.title)
  endif
  call neopipe#session#registry#connect(a:session, a:backend)
  try
    call call(a:may_open_windows ? 's:Show' : 's:ShowLater', [a:session, a:send])
  catch
    call neopipe#channel#spool#discard(a:backend.spool, a:text is# v:null ? {} : a:text)
    throw substitute(v:exception, '\C^Vim\%((\a*)\)\=:', 'NeoPipe: ', '')
  endtry
endfunction

function! s:ShowLater(session, send) abort
  call neopipe#editor#window#when_idle({-> neopipe#session#registry#is_open(a:session) && s:Show(a:session, a:send)})
endfunction

function! s:Explain(session, send) abort
  if !empty(a:send.program) && empty(a:session.principal)
    call neopipe#editor#message#note('chose ' . a:send.label . '; :NeoPipeInfo says why')
  elseif a:send.options.npipe_type !=# '' || has_key(a:send.options.found, 'npipe_type')
    return
  elseif !empty(get(a:send.options.found, 'npipe_com', [''])[0])
    call neopipe#editor#message#hint("only echoed: npipe_com needs npipe_type, such as 'auto'")
  else
    let l:key = maparg(',r', 'n') ==# '<Plug>(neopipe-run)' ? ',r' : ':NeoPipeRun'
    call neopipe#editor#message#hint('only echoed, as npipe_type is not set; ' . l:key . ' runs the text')
  endif
endfunction

" Sends ahead of any that wait, and returns the session.
function! neopipe#session#dispatch#at_once(send) abort
  call neopipe#session#choice#settle(a:send, {})
  return s:Deliver(a:send, 1)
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
  if a:send.options.npipe_type !=# 't' && !a:send.options.has_own_command
    call neopipe#view#terminal#close(a:session.terminal)
  endif
  if !a:send.capture
    call neopipe#session#display#show(a:session, a:send)
  endif
endfunction

function! s:HandOver(session, send, text) abort
  let s:sends_made += 1
  call extend(a:send, {'id': s:sends_made, 'session': a:session.id, 'backend': a:session.backend, 'lines': v:null, 'buffer_lines': v:null})
  let [a:session.sends[a:send.id], a:session.latest] = [a:send, a:send]
  let a:session.principal = a:send.options.has_own_command ? a:session.principal : a:send
  let l:width = winwidth(bufwinnr(a:session.output.buffer))
  call neopipe#channel#request#send(a:session.backend, a:session.id, {
        \ 'id': a:send.id, 'command': a:send.command, 'text': a:text,
        \ 'origin': {'name': neopipe#channel#request#bytes(a:send.origin.name), 'line': a:send.origin.line},
        \ 'directory': neopipe#channel#request#bytes(a:send.directory),
        \ 'columns': l:width >= 20 && a:session.output.buffer ? l:width : &columns, 'rows': &lines,
        \ 'color': a:send.options.npipe_color && neopipe#editor#compat#has_colors() ? v:true : v:false,
        \ 'capture': a:send.capture ? v:true : v:false, 'has_own_command': a:send.options.has_own_command ? v:true : v:false,
        \ })
  call neopipe#session#marks#queue(a:send, len(a:session.sends) == 1)
  " A send that starts at once changes the status when it begins.
  if len(a:session.sends) > 1
    call neopipe#session#status#changed()
  else
    call neopipe#session#status#start_clock()
  endif
endfunction

let &cpoptions = s:cpoptions
