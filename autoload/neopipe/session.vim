" Sessions: one for each source window that has sent something.

let s:sessions = {}
let s:sessions_made = 0
" The session that User NeoPipeDone is about, while it fires.
let s:announced = {}

function! neopipe#session#all() abort
  return s:sessions
endfunction

function! s:OfWindow() abort
  let l:session = get(s:sessions, get(w:, 'neopipe_session'), {})
  return get(l:session, 'window') == win_getid() ? l:session : {}
endfunction

" The session whose output the current window shows, or {}.
function! neopipe#session#shown() abort
  return get(s:sessions, get(b:, 'neopipe_shows'), {})
endfunction

" The session of the current window, be it the source or the output, or {}.
function! neopipe#session#find() abort
  let l:own = s:OfWindow()
  return empty(l:own) ? neopipe#session#shown() : l:own
endfunction

function! neopipe#session#subject() abort
  return empty(s:announced) ? neopipe#session#find() : s:announced
endfunction

function! neopipe#session#find_or_fail() abort
  let l:session = neopipe#session#subject()
  if empty(l:session)
    throw 'NeoPipe: this window has sent nothing yet'
  endif
  return l:session
endfunction

" The session that sends from the current window.
function! neopipe#session#ensure() abort
  let l:session = s:OfWindow()
  if empty(l:session)
    let s:sessions_made += 1
    let l:session = {'id': s:sessions_made, 'window': win_getid(), 'pinned': {}, 'backend': {}, 'process': {}}
    " .sends are unfinished, .current owns new output, .result is the last one shown.
    call extend(l:session, {'sends': {}, 'current': {}, 'result': {}, 'watch': {}, 'terminal': {}})
    let l:session.output = neopipe#output#new(l:session.id)
    let s:sessions[l:session.id] = l:session
    let w:neopipe_session = l:session.id
  endif
  return l:session
endfunction

" {backend} is {} once it has died. A new one knows nothing of the session.
function! neopipe#session#connect(session, backend) abort
  if a:session.backend isnot# a:backend
    call extend(a:session, {'backend': a:backend, 'process': {}})
  endif
endfunction

function! neopipe#session#announce(session) abort
  if exists('#User#NeoPipeDone')
    let s:announced = a:session
    try
      doautocmd <nomodeline> User NeoPipeDone
    catch /^\%(Vim:Interrupt\)\@!/
      call neopipe#message#exception()
    finally
      let s:announced = {}
    endtry
  endif
endfunction

function! neopipe#session#close(session) abort
  if !has_key(s:sessions, get(a:session, 'id'))
    return
  endif
  call neopipe#terminal#close(a:session)
  call neopipe#window#wipe(a:session.output.buffer)
  call remove(s:sessions, a:session.id)
  call neopipe#watch#stop(a:session)
  call neopipe#backend#control(a:session, {'do': 'close'})
  call filter(a:session.sends, 0)
  call neopipe#options#forget(a:session.window)
  call neopipe#status#changed()
endfunction

function! s:IsAbandoned(session) abort
  let l:views = win_findbuf(a:session.output.buffer) + win_findbuf(get(a:session.terminal, 'buffer'))
  return win_id2tabwin(a:session.window)[0] == 0 && empty(l:views)
endfunction

" After the event, because a window that is being closed still exists.
function! s:ScheduleSweep() abort
  if !empty(s:sessions) && !exists('s:sweep_timer')
    let s:sweep_timer = timer_start(0, function('s:Sweep'))
  endif
endfunction

function! s:Sweep(timer) abort
  unlet s:sweep_timer
  let l:abandoned = filter(values(s:sessions), 's:IsAbandoned(v:val)')
  if !empty(l:abandoned)
    call neopipe#window#when_idle({-> map(l:abandoned, 'neopipe#session#close(v:val)')})
  endif
endfunction

augroup neopipe_session
  autocmd!
  let s:events = neopipe#editor#supported_events(['WinClosed', 'WinEnter', 'BufWinLeave', 'TabClosed', 'CursorHold'])
  execute 'autocmd' s:events '* call s:ScheduleSweep()'
augroup END
