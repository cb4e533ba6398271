" The end of a session: by command, or when none of its windows is left.

" :NeoPipeClose. A source window leaves its sessions, and ends those that no
" other window uses. An output window ends its session for all.
function! neopipe#session#lifetime#close_window() abort
  let l:source = neopipe#session#source#find()
  let l:sessions = neopipe#session#registry#of_source(l:source)
  if !empty(l:source)
    call neopipe#session#outbox#drop(l:source)
    call neopipe#session#marks#clear(0, l:source.id)
    call neopipe#session#source#forget(l:source)
  endif
  for l:session in l:sessions
    if get(l:session.watch, 'source') is# l:source
      call l:session.watch.stop()
    endif
    let l:others = len(neopipe#session#source#users_of(l:session.id))
    if l:others
      let l:windows = neopipe#editor#message#count(l:others, 'other window')
      call neopipe#editor#message#note(l:session.latest.label . ' lives on for ' . l:windows)
    else
      call s:Close(l:session)
    endif
  endfor
  if empty(l:sessions)
    call s:Close(neopipe#session#registry#shown())
  endif
endfunction

" Ends a session's program and its unfinished sends, so that the next send starts it anew.
function! neopipe#session#lifetime#end_program(session) abort
  call neopipe#session#outbox#drop_series_in(a:session)
  call map(values(a:session.sends), 'extend(v:val, {"reported": 1})')
  call neopipe#session#registry#control(a:session, {'do': 'stop', 'how': 'end'})
endfunction

function! s:Close(session) abort
  if !neopipe#session#registry#is_open(a:session)
    return
  endif
  call neopipe#session#outbox#drop_series_in(a:session)
  call neopipe#view#terminal#close(a:session.terminal)
  call neopipe#editor#window#wipe(a:session.output.buffer)
  call map(neopipe#view#panel#buffers_of(a:session.id), 'neopipe#editor#window#wipe(v:val)')
  if exists('*neopipe#view#figure#forget')
    call neopipe#view#figure#forget(a:session.output)
  endif
  call neopipe#session#marks#clear(a:session.id, 0)
  call remove(neopipe#session#registry#all(), a:session.id)
  if !empty(a:session.watch)
    call a:session.watch.stop()
  endif
  call neopipe#session#registry#control(a:session, {'do': 'close'})
  call map(values(a:session.sends), 'v:val.is_probe && v:val.on_refused("")')
  call filter(a:session.sends, 0)
  for l:source in neopipe#session#source#users_of(a:session.id)
    if empty(neopipe#session#registry#of_source(l:source))
      call neopipe#session#outbox#drop(l:source)
      call neopipe#session#source#forget(l:source)
    endif
  endfor
  call neopipe#session#status#changed()
endfunction

function! s:IsAbandoned(session) abort
  let l:buffers = [a:session.output.buffer, a:session.terminal.buffer]
  let l:buffers += neopipe#view#panel#buffers_of(a:session.id)
  let l:in_view = filter(l:buffers, '!empty(win_findbuf(v:val))')
  return empty(l:in_view) && empty(neopipe#session#source#users_of(a:session.id))
endfunction

" The sweep runs after the event, because a window that is being closed still exists.
function! s:ScheduleSweep() abort
  if !empty(neopipe#session#registry#all()) && !exists('s:sweep_timer')
    let s:sweep_timer = timer_start(0, function('s:Sweep'))
  endif
endfunction

function! s:Sweep(timer) abort
  unlet s:sweep_timer
  for l:source in filter(neopipe#session#source#all(), '!neopipe#session#source#is_open(v:val)')
    call neopipe#session#source#forget(l:source)
  endfor
  let l:abandoned = filter(values(neopipe#session#registry#all()), 's:IsAbandoned(v:val)')
  if !empty(l:abandoned)
    call neopipe#editor#window#when_idle(function('s:CloseIfStillAbandoned', [l:abandoned]))
  endif
endfunction

function! s:CloseIfStillAbandoned(sessions) abort
  call map(filter(a:sessions, 's:IsAbandoned(v:val)'), 's:Close(v:val)')
endfunction

" From now on, sessions end with their windows.
function! neopipe#session#lifetime#follow_windows() abort
  let l:events = ['WinClosed', 'WinEnter', 'BufWinLeave', 'TabClosed', 'CursorHold']
  augroup neopipe_lifetime
    let l:supported = neopipe#editor#compat#supported_events(l:events)
    execute 'autocmd!' l:supported '* call s:ScheduleSweep()'
  augroup END
endfunction
