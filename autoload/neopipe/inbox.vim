" Events from the backend, applied in order, when the editor allows it, and
" in slices short enough that typing stays fluid.

let s:SLICE_SECONDS = 0.008
let s:LOCKED_RETRY_MS = 20

" [backend, event] pairs.
let s:events = []
let s:timer = {'id': 0, 'interval': -1}
let s:draining = 0

function! neopipe#inbox#queue() abort
  return s:events
endfunction

function! neopipe#inbox#wake(...) abort
  if s:timer.id || empty(s:events)
    return
  elseif has_key(s:events[-1][1], 'file')
    " Vim would run such callbacks back to back, and not look for keys.
    call s:Schedule(0)
  else
    call s:Drain()
  endif
endfunction

" The timer repeats, so that a turn which CTRL-C cancels is made up for.
function! s:Schedule(interval) abort
  if a:interval != s:timer.interval
    let s:timer = {'interval': a:interval, 'stopped': timer_stop(s:timer.id), 'id': a:interval < 0 ? 0 : timer_start(a:interval, function('s:Drain'), {'repeat': -1})}
  endif
endfunction

function! s:Drain(...) abort
  if s:draining
    return
  endif
  try
    let s:draining = 1
    call s:Schedule(s:ApplySlice())
    call neopipe#message#flush()
    call neopipe#editor#redraw_after_callback()
  catch /^Vim:Interrupt$/
    " The key was meant for the editor. The event stays first, and is resumed.
    call feedkeys("\<C-C>", 'nt')
    call s:Schedule(0)
  finally
    let s:draining = 0
  endtry
endfunction

" Returns the milliseconds until the next slice, or -1 if none is needed.
function! s:ApplySlice() abort
  if neopipe#editor#is_locked()
    return s:LOCKED_RETRY_MS
  endif
  let l:start = reltime()
  while !empty(s:events) && reltimefloat(reltime(l:start)) < s:SLICE_SECONDS
    try
      if call('neopipe#events#apply', s:events[0]) is# 'again'
        continue
      endif
    catch /^\%(Vim:Interrupt\)\@!/
      call neopipe#message#exception()
    endtry
    call remove(s:events, 0)
  endwhile
  return empty(s:events) ? -1 : 0
endfunction
