" What each event from the backend does to its session.

let s:NOT_STARTED = 127
let s:INTERRUPTED = 130

" Returns 'again' when the event needs another turn. CTRL-C can cause another
" turn too, from any point, so handlers must bear being repeated.
function! neopipe#events#apply(backend, event) abort
  let l:kind = a:event.event
  if l:kind ==# 'started'
    let a:backend.groups[a:event.pid] = 1
  endif
  if has_key(s:BACKEND_EVENTS, l:kind)
    return s:BACKEND_EVENTS[l:kind](a:backend, a:event)
  endif
  let l:session = get(neopipe#session#all(), a:event.session, {})
  if get(l:session, 'backend') is# a:backend && has_key(s:SESSION_EVENTS, l:kind)
    return s:SESSION_EVENTS[l:kind](l:session, a:event)
  endif
endfunction

" For an event that could not be applied. A result with a hole in it has failed.
function! neopipe#events#give_up(backend, event) abort
  let l:session = get(neopipe#session#all(), a:event.session, {})
  if a:event.event ==# 'output' && get(l:session, 'backend') is# a:backend
    let l:session.current.incomplete = 1
    call neopipe#backend#control(l:session, {'do': 'ack', 'sequence': a:event.sequence})
  endif
endfunction

let s:BACKEND_EVENTS = {}
let s:SESSION_EVENTS = {}

function! s:BACKEND_EVENTS.hello(backend, event) abort
  call extend(a:backend, {'protocol': a:event.protocol, 'version': a:event.version})
endfunction

function! s:BACKEND_EVENTS.gone(backend, event) abort
  call filter(a:backend.groups, 'v:key != a:event.pid')
endfunction

function! s:BACKEND_EVENTS.error(backend, event) abort
  call neopipe#message#error(a:event.text)
endfunction

function! s:BACKEND_EVENTS.died(backend, event) abort
  call neopipe#message#error(neopipe#backend#bury(a:backend))
  for l:session in values(neopipe#session#all())
    if l:session.backend is# a:backend
      call neopipe#session#connect(l:session, {})
    endif
    for l:send in filter(values(l:session.sends), 'v:val.backend is# a:backend')
      let l:send.reported = 1
      call s:Finish(l:session, l:send, {'code': 1, 'milliseconds': 0, 'error': 'the backend died'})
    endfor
  endfor
  call neopipe#status#changed()
endfunction

function! s:SESSION_EVENTS.begin(session, event) abort
  let l:send = a:session.sends[a:event.send]
  if l:send.on_begin(a:session) is# 'again'
    return 'again'
  endif
  let [l:send.began, l:send.renewed] = [reltime(), a:event.renewed]
  let a:session.current = l:send
  if a:event.renewed
    call neopipe#message#warning(l:send.label . ' was started again; its state is new')
  endif
  call neopipe#status#changed()
endfunction

function! s:SESSION_EVENTS.started(session, event) abort
  if a:event.resident
    let l:send = a:session.current
    let a:session.process = {'pid': a:event.pid, 'adapter': a:event.adapter, 'label': l:send.label}
  endif
endfunction

function! s:SESSION_EVENTS.output(session, event) abort
  let a:event.folder = a:session.backend.spool
  call a:session.current.on_output(a:session, a:event)
  call neopipe#backend#control(a:session, {'do': 'ack', 'sequence': a:event.sequence})
endfunction

function! s:SESSION_EVENTS.captured(session, event) abort
  call a:session.sends[a:event.send].on_captured(a:session, a:event)
endfunction

function! s:SESSION_EVENTS.done(session, event) abort
  if has_key(a:session.sends, a:event.send)
    call s:Finish(a:session, a:session.sends[a:event.send], a:event)
  endif
endfunction

function! s:SESSION_EVENTS.exited(session, event) abort
  let l:text = printf('%s: %s; the next send starts it again', a:session.process.label, neopipe#status#exit(a:event))
  call call(a:event.code ? 'neopipe#message#error' : 'neopipe#message#warning', [l:text])
  let l:send = a:session.current
  if get(l:send, 'outcome', {'code': 0}).code == -1
    let l:send.outcome = extend({'milliseconds': float2nr(1000 * reltimefloat(reltime(l:send.began)))}, a:event)
  endif
  call neopipe#status#changed()
endfunction

function! s:SESSION_EVENTS.dropped(session, event) abort
  let l:ids = filter(keys(a:session.sends), 'v:val >= a:event.first && v:val <= a:event.last')
  let l:dropped = filter(map(l:ids, 'remove(a:session.sends, v:val)'), '!v:val.silent')
  if !empty(l:dropped)
    call neopipe#message#warning('dropped ' . neopipe#message#count(len(l:dropped), 'queued send'))
  endif
  call neopipe#status#changed()
endfunction

function! s:Finish(session, send, outcome) abort
  let a:send.outcome = a:outcome
  if has_key(a:send, 'incomplete') && a:outcome.code == 0
    call extend(a:outcome, {'code': 1, 'error': 'the result is incomplete; :messages says why'})
  endif
  if has_key(a:outcome, 'error') && a:outcome.code == s:NOT_STARTED
    " Refused after all, so the user must be able to mend the options.
    call neopipe#options#forget(a:session.window, get(a:send, 'pinned', []))
  endif
  call a:send.on_done(a:session)
  call remove(a:session.sends, a:send.id)
  call neopipe#status#changed()
  call neopipe#output#settle(a:session.output)
  if !a:send.reported
    call s:Report(a:session, a:send)
  endif
  if !a:send.silent
    call neopipe#session#announce(a:session)
  endif
endfunction

function! s:Report(session, send) abort
  let l:outcome = a:send.outcome
  if has_key(l:outcome, 'error')
    return neopipe#message#error(l:outcome.error)
  elseif l:outcome.code <= 0 && !l:outcome.died
    return
  endif
  let l:text = neopipe#status#exit(l:outcome)
  if !l:outcome.died && a:send.options.npipe_type =~# '[ct]'
    " A bare "exit 1" would read as if the long-running command had ended.
    let l:text = printf('the send %s (%s)', l:outcome.code == s:INTERRUPTED ? 'was interrupted' : 'failed', l:text)
    let l:text .= a:send.renewed ? '; the state is new' : ''
  endif
  let l:may_be_a_typo = l:outcome.code == s:NOT_STARTED && !a:send.options.aside
  let l:masked = l:may_be_a_typo ? neopipe#options#masked_command(a:session) : ''
  if l:masked !=# ''
    let l:text .= '; to use the new ' . l:masked . ', run :NeoPipeClose'
  else
    let l:text .= l:outcome.died ? '; the next send starts it again' : get(a:send, 'failure_note', '')
  endif
  call neopipe#message#error(a:send.label . ': ' . l:text)
endfunction
