" The end of a session: by command, or when none of its windows is left.

function! neopipe#session#lifetime#close(session) abort
  if !neopipe#session#registry#is_open(a:session)
    return
  endif
  call neopipe#view#terminal#close(a:session.terminal)
  call neopipe#editor#window#wipe(a:session.output.buffer)
  call remove(neopipe#session#registry#all(), a:session.id)
  if !empty(a:session.watch)
    call a:session.watch.stop()
  endif
  call neopipe#session#registry#control(a:session, {'do': 'close'})
  call filter(a:session.sends, 0)
  for l:source in neopipe#session#source#users_of(a:session.id)
    if empty(neopipe#session#registry#of_source(l:source))
      call neopipe#session#source#forget(l:source)
    endif
  endfor
  call neopipe#session#status#changed()
endfunction

function! s:IsAbandoned(session) abort
  let l:views = win_findbuf(a:session.output.buffer) + win_findbuf(a:session.terminal.buffer)
  return empty(l:views) && empty(neopipe#session#source#users_of(a:session.id))
endfunction

" After the event, because a window that is being closed still exists.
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
    call neopipe#editor#window#when_idle({-> map(l:abandoned, 'neopipe#session#lifetime#close(v:val)')})
  endif
endfunction

" From now on, sessions end with their windows.
function! neopipe#session#lifetime#follow_windows() abort
  let l:events = ['WinClosed', 'WinEnter', 'BufWinLeave', 'TabClosed', 'CursorHold']
  augroup neopipe_lifetime
    execute 'autocmd!' neopipe#editor#compat#supported_events(l:events) '* call s:ScheduleSweep()'
  augroup END
endfunction
