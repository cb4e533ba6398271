" Events from the backend, applied in order, when the editor allows it, and
" in slices short enough that typing stays fluid.

let s:SLICE_SECONDS = 0.008
let s:LOCKED_RETRY_MS = 20

let s:events = []
let s:timer = 0
let s:draining = 0

function! neopipe#inbox#add(backend, event) abort
  call add(s:events, [a:backend, a:event])
  if has_key(a:event, 'file')
    " Vim would run such callbacks back to back, and not look for keys.
    call s:Schedule(0)
  elseif !s:timer
    call s:Drain()
  endif
endfunction

function! s:Schedule(delay) abort
  if !s:timer
    let s:timer = timer_start(a:delay, function('s:OnTimer'))
  endif
endfunction

function! s:OnTimer(timer) abort
  let s:timer = 0
  call s:Drain()
endfunction

function! s:Drain() abort
  if s:draining
    return
  elseif neopipe#editor#is_locked()
    return s:Schedule(s:LOCKED_RETRY_MS)
  endif
  let l:start = reltime()
  try
    let s:draining = 1
    while !empty(s:events) && reltimefloat(reltime(l:start)) < s:SLICE_SECONDS
      call s:ApplyFirst()
    endwhile
  finally
    let s:draining = 0
    if !empty(s:events)
      call s:Schedule(0)
    endif
  endtry
  call neopipe#message#flush()
  call neopipe#editor#redraw_after_callback()
endfunction

function! s:ApplyFirst() abort
  try
    if call('neopipe#events#apply', s:events[0]) is# 'again'
      return
    endif
  catch /^\%(Vim:Interrupt\)\@!/
    call neopipe#message#exception()
  endtry
  call remove(s:events, 0)
endfunction
