" Events from the backend, applied in order, when the editor allows it, and
" in slices short enough that typing stays fluid.
"
" The backend repeats an event until it is confirmed (see src/channel/wire.rs),
" so one that Vim overlooks or drops needs no timer here.

let s:SLICE_SECONDS = 0.008
let s:LOCKED_RETRY_MS = 20
" In some editors CTRL-C surfaces as another error, so a failed event is retried.
let s:MAX_TRIES = 5
" Events are confirmed when the queue is empty, and this often while it is not.
let s:CONFIRM_EVERY = 64

" [backend, event] pairs.
let s:events = []
let s:timer = 0
let s:draining = 0

function! neopipe#channel#inbox#queue() abort
  return s:events
endfunction

" The answer to question {id} if it waits here, else {}. It is still applied in its turn.
function! neopipe#channel#inbox#peek_answer(backend, id) abort
  for [l:backend, l:event] in s:events
    if l:backend is# a:backend && l:event.event ==# 'answer' && l:event.id == a:id
      call neopipe#channel#spool#load_answer(a:backend.spool, l:event)
      return l:event
    endif
  endfor
  return {}
endfunction

" Applies the events that wait, now or soon. Arguments are ignored, so that a
" callback can queue its event in the same expression.
function! neopipe#channel#inbox#wake(...) abort
  if empty(s:events) || (s:timer && !empty(timer_info(s:timer)))
    return
  elseif has_key(s:events[-1][1], 'file')
    " A file takes a while, and Vim would run such callbacks back to back without
    " looking for keys. Between two timers it does look.
    call s:Schedule(0)
  else
    call s:Drain()
  endif
endfunction

" The timer repeats, so that a turn which CTRL-C cancels is made up for. It is
" made anew each turn: Vim ends a timer after three errors, even caught ones.
function! s:Schedule(interval) abort
  let l:old = s:timer
  let s:timer = a:interval < 0 ? 0 : timer_start(a:interval, function('s:Drain'), {'repeat': -1})
  call timer_stop(l:old)
endfunction

function! s:Drain(...) abort
  if a:0 && a:1 != s:timer
    " CTRL-C came before this timer was stopped.
    return timer_stop(a:1)
  elseif s:draining
    return
  endif
  try
    let s:draining = 1
    let l:interval = s:ApplySlice()
    if s:timer || l:interval >= 0
      call s:Schedule(l:interval)
    endif
    call neopipe#editor#message#flush()
    call neopipe#editor#compat#redraw_after_callback()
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
  if neopipe#editor#compat#is_locked()
    return s:LOCKED_RETRY_MS
  endif
  let l:start = reltime()
  while !empty(s:events) && reltimefloat(reltime(l:start)) < s:SLICE_SECONDS
    let [l:backend, l:event] = s:events[0]
    if s:Apply(l:backend, l:event) isnot# 'again'
      call remove(s:events, 0)
      if empty(s:events) || l:backend.sequence % s:CONFIRM_EVERY == 0
        call neopipe#channel#request#confirm(l:backend, 0)
      endif
    endif
  endwhile
  return empty(s:events) ? -1 : 0
endfunction

" Applies an event if it is the next one. A repeated one is ignored, and those
" after a gap are asked for again.
function! s:Apply(backend, event) abort
  let l:sequence = get(a:event, 'sequence', a:backend.sequence + 1)
  if l:sequence != a:backend.sequence + 1
    return l:sequence > a:backend.sequence && s:AskAgain(a:backend)
  endif
  try
    if a:backend.apply(a:backend, a:event) is# 'again'
      return 'again'
    endif
  catch /^\%(Vim:Interrupt\)\@!/
    if s:MayRetry(a:backend, a:event)
      return 'again'
    endif
  endtry
  let a:backend.sequence = l:sequence
endfunction

function! s:AskAgain(backend) abort
  if a:backend.gap_after != a:backend.sequence
    call neopipe#channel#request#confirm(a:backend, 1)
    let a:backend.gap_after = a:backend.sequence
  endif
endfunction

" Whether to try again after the exception that is being caught. If not, reports it.
function! s:MayRetry(backend, event) abort
  let a:event.tries = get(a:event, 'tries') + 1
  if a:event.tries < s:MAX_TRIES
    return 1
  endif
  call neopipe#editor#message#exception()
  call a:backend.failed(a:backend, a:event)
endfunction
