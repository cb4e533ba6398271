" The path of every send: the backend's decision, its session, its window, the request.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:LISTENER = neopipe#session#events#listener()
let s:Status = function('neopipe#session#status#text')
" A narrower output window does not set the width of a program's tables.
let s:MIN_COLUMNS = 20

let s:outbox = neopipe#session#outbox#sends()
let s:sends_made = 0
" The send that the backend was last asked about. Only the outbox's first send is
" asked about, so each question knows the sessions that earlier sends have made.
let s:asked = {}

call neopipe#session#lifetime#follow_windows()

function! neopipe#session#dispatch#backend() abort
  return neopipe#channel#backend#ensure(s:LISTENER)
endfunction

" For a command: sends now if it can, and throws if that fails. Otherwise it queues.
function! neopipe#session#dispatch#start(send) abort
  if empty(s:outbox) && !neopipe#session#decision#is_needed(a:send)
    call neopipe#session#dispatch#at_once(a:send)
  else
    " A missing backend is thrown here, before any option is pinned.
    call neopipe#session#dispatch#backend()
    call neopipe#session#dispatch#queue(a:send)
  endif
endfunction

" Puts a send in the outbox. It is safe in any mode, and a failure goes to .on_refused().
function! neopipe#session#dispatch#queue(send) abort
  call neopipe#session#command#give(a:send)
  if type(a:send.lines) != v:t_list && !a:send.starts_only
    " The buffer may change while the send waits.
    let a:send.lines = getbufline(a:send.origin.buffer, a:send.origin.first, a:send.origin.last)
  endif
  call add(s:outbox, a:send)
  call s:Pin(a:send)
  call neopipe#session#status#start_clock()
  call neopipe#session#dispatch#flush()
endfunction

" Sends ahead of any that wait, and returns the session. The send must need no decision.
function! neopipe#session#dispatch#at_once(send) abort
  call neopipe#session#command#give(a:send)
  return s:Deliver(a:send, 1)
endfunction

" Sends to a given session, and touches no window and no option.
function! neopipe#session#dispatch#in_background(session, send) abort
  call neopipe#session#command#give(a:send)
  call neopipe#session#registry#connect(a:session, neopipe#session#dispatch#backend())
  call s:HandOver(a:session, a:send, s:Spool(a:session.backend, a:send))
endfunction

" Hands over the sends of the outbox in order, up to one that has to wait.
function! neopipe#session#dispatch#flush() abort
  while !empty(s:outbox) && s:outbox[0] isnot# s:asked
    let l:send = s:outbox[0]
    try
      if l:send.refusal isnot# v:null
        call s:Refuse(l:send, l:send.refusal)
      elseif neopipe#session#decision#is_needed(l:send)
        call s:Ask(l:send)
      elseif l:send.options.npipe_type ==# 't' && !neopipe#editor#window#is_idle()
        " A terminal cannot run without its window, which cannot open in this mode.
        return neopipe#editor#window#when_idle(function('neopipe#session#dispatch#flush'))
      else
        call s:Deliver(remove(s:outbox, 0), neopipe#editor#window#is_idle())
      endif
    catch /^Vim:Interrupt$/
      call s:Refuse(l:send, 'interrupted')
    catch
      call s:Refuse(l:send, neopipe#editor#message#reason())
    endtry
  endwhile
endfunction

function! s:Ask(send) abort
  let l:backend = neopipe#session#dispatch#backend()
  call neopipe#channel#request#environment(l:backend)
  let l:question = neopipe#session#decision#question(a:send, l:backend)
  call neopipe#channel#request#ask(l:backend, l:question, function('s:OnAnswer', [a:send]))
  let s:asked = a:send
endfunction

function! s:OnAnswer(send, answer) abort
  if get(s:outbox, 0) isnot# a:send
    " The send was dropped meanwhile.
  elseif has_key(a:answer, 'value')
    call neopipe#session#decision#apply(a:send, a:answer.value)
    call a:send.on_decided(a:answer.value.steps)
  elseif a:answer.error ==# ''
    " The backend has died, and with it the state that the waiting sends were meant for.
    call map(copy(s:outbox), 'extend(v:val, {"refusal": ""})')
  else
    let a:send.refusal = neopipe#session#decision#refusal(a:send, a:answer.error)
  endif
  let s:asked = s:asked is# a:send ? {} : s:asked
  call neopipe#session#dispatch#flush()
endfunction

function! s:Refuse(send, reason) abort
  call filter(s:outbox, 'v:val isnot# a:send')
  if a:send.id
    " The backend has the send already, so it will run and be reported.
    return neopipe#editor#message#error(a:reason)
  endif
  let a:send.result.state = 'dropped'
  call s:Unpin(a:send)
  call a:send.on_refused(a:reason)
endfunction

function! s:Pin(send) abort
  if empty(a:send.pinned)
    let a:send.pinned = neopipe#session#source#pin(a:send.source, a:send.options.unpinned)
  endif
endfunction

" The window's next waiting send uses the options that this one pinned, so it must be
" the one to unpin them if it is refused too.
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
  let a:send.key = empty(a:send.key) ? s:KeyByOptions(a:send) : a:send.key
  let l:session = neopipe#session#registry#ensure(a:send.key, s:Status)
  call neopipe#session#source#join(a:send.source, l:session.id, a:send.origin.buffer)
  if a:send.is_probe && neopipe#session#registry#has_program(l:session)
    call a:send.on_done(l:session)
    return l:session
  elseif empty(l:session.latest) && a:may_open_windows
    call neopipe#view#window#wipe_restored(a:send.title)
  endif
  call neopipe#session#registry#connect(l:session, l:backend)
  try
    call call(a:may_open_windows ? 's:Show' : 's:ShowLater', [l:session, a:send])
  catch
    call neopipe#channel#spool#discard(l:backend.spool, l:text is# v:null ? {} : l:text)
    throw substitute(v:exception, '\C^Vim\%((\a*)\)\=:', 'NeoPipe: ', '')
  endtry
  call s:Explain(l:session, a:send)
  call s:OfferCompletion(a:send)
  call s:Pin(a:send)
  call a:send.on_session(l:session)
  call s:HandOver(l:session, a:send, l:text)
  return l:session
endfunction

" The key of a send that needed no decision. The output of a {cmd} goes to the window
" that is in use already.
function! s:KeyByOptions(send) abort
  let l:in_use = neopipe#session#registry#of_buffer(a:send.source, a:send.origin.buffer)
  if a:send.options.has_own_command && !empty(l:in_use)
    return l:in_use.key
  elseif a:send.options.npipe_session !=# ''
    return neopipe#session#key#of_name(a:send.options.npipe_session)
  endif
  return neopipe#session#key#of_window(a:send.source)
endfunction

function! s:Spool(backend, send) abort
  if a:send.starts_only
    return v:null
  elseif type(a:send.lines) == v:t_list
    return neopipe#channel#spool#lines(a:backend.spool, a:send.lines)
  endif
  let [l:first, l:last] = [a:send.origin.first, a:send.origin.last]
  return neopipe#channel#spool#range(a:backend.spool, a:send.origin.buffer, l:first, l:last)
endfunction

function! s:Show(session, send) abort
  if a:send.options.npipe_type !=# 't' && !a:send.options.has_own_command
    call neopipe#view#terminal#close(a:session.terminal)
  endif
  if !a:send.capture
    call neopipe#session#display#show(a:session, a:send)
  endif
endfunction

function! s:ShowLater(session, send) abort
  let l:Show = {-> neopipe#session#registry#is_open(a:session) && s:Show(a:session, a:send)}
  call neopipe#editor#window#when_idle(l:Show)
endfunction

" 'omnifunc' is left to a language server, and 'completefunc' to whoever has set it.
function! s:OfferCompletion(send) abort
  let l:buffer = a:send.origin.buffer
  let l:may_answer = index(['repl', 'auto'], a:send.command.mode) >= 0
  if l:may_answer && bufloaded(l:buffer) && l:buffer && getbufvar(l:buffer, '&completefunc') ==# ''
    call setbufvar(l:buffer, '&completefunc', 'neopipe#complete')
  endif
endfunction

" Tells the user of a program that was chosen for them, or of text that was only echoed.
function! s:Explain(session, send) abort
  let l:found = a:send.options.found
  if !empty(a:send.program) && empty(a:session.command_send)
    let l:path = fnamemodify(neopipe#channel#request#text(a:send.program.project_file), ':~:.')
    let l:from = empty(a:send.program.project_file) ? '' : ' from ' . l:path
    call neopipe#editor#message#note('chose ' . a:send.label . l:from . '; :NeoPipeInfo says why')
  elseif a:send.options.npipe_type !=# '' || has_key(l:found, 'npipe_type')
    return
  elseif !empty(get(l:found, 'npipe_com', [''])[0])
    call neopipe#editor#message#hint("only echoed: npipe_com needs npipe_type, such as 'auto'")
  else
    let l:key = maparg(',r', 'n') ==# '<Plug>(neopipe-run)' ? ',r' : ':NeoPipeRun'
    let l:cure = l:key . ' runs the text'
    call neopipe#editor#message#hint('only echoed, as npipe_type is not set; ' . l:cure)
  endif
endfunction

function! s:HandOver(session, send, text) abort
  let s:sends_made += 1
  call extend(a:send, {'id': s:sends_made, 'session': a:session.id, 'backend': a:session.backend})
  " A mark keeps its send for long, so the send lets go of its copies of the text.
  call extend(a:send, {'lines': v:null, 'buffer_lines': v:null, 'searched_lines': v:null})
  " A step of a series is handed over while the one before it is done, but still listed.
  let l:is_next = empty(a:session.sends) || a:session.latest.result.state ==# 'done'
  let [a:session.sends[a:send.id], a:session.latest] = [a:send, a:send]
  if !a:send.options.has_own_command
    let a:session.command_send = a:send
    let a:session.directory = empty(a:session.process) ? a:send.directory : a:session.directory
  endif
  let l:request = s:Request(a:session, a:send, a:text)
  call neopipe#channel#request#send(a:session.backend, a:session.id, l:request)
  call neopipe#session#marks#queue(a:send, l:is_next)
  call neopipe#session#status#start_clock()
  call neopipe#session#status#changed()
endfunction

" SendRequest in src/channel/protocol.rs explains the keys.
function! s:Request(session, send, text) abort
  let l:width = a:session.output.buffer ? winwidth(bufwinnr(a:session.output.buffer)) : 0
  let l:columns = l:width >= s:MIN_COLUMNS ? l:width : &columns
  let l:has_color = a:send.options.npipe_color && neopipe#editor#compat#has_colors()
  let l:name = neopipe#channel#request#bytes(a:send.origin.name)
  return {
        \ 'id': a:send.id,
        \ 'command': a:send.command,
        \ 'text': a:text,
        \ 'origin': {'name': l:name, 'line': a:send.origin.line},
        \ 'directory': neopipe#channel#request#bytes(a:send.directory),
        \ 'columns': a:send.columns ? a:send.columns : l:columns,
        \ 'rows': &lines,
        \ 'color': l:has_color ? v:true : v:false,
        \ 'capture': a:send.capture ? v:true : v:false,
        \ 'stdin': neopipe#channel#request#bytes(a:send.options.npipe_stdin),
        \ 'arguments': map(copy(a:send.options.npipe_args), 'neopipe#channel#request#bytes(v:val)'),
        \ 'has_own_command': a:send.options.has_own_command ? v:true : v:false,
        \ }
endfunction

let &cpoptions = s:cpoptions
