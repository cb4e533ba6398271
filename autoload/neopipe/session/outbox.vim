" What has not gone to the backend yet: sends that wait for its decision or
" behind one that does, and the series that have steps left.

" Both are in order, the oldest first.
let s:sends = []
let s:series = []

function! neopipe#session#outbox#sends() abort
  return s:sends
endfunction

function! neopipe#session#outbox#series() abort
  return s:series
endfunction

" The waiting sends of a source, or all of them for {}.
function! neopipe#session#outbox#of(source) abort
  return filter(copy(s:sends), 'empty(a:source) || v:val.source is# a:source')
endfunction

" A dropped probe is refused too. Otherwise the table or the list that has made it
" would wait for its session for ever.
function! neopipe#session#outbox#mark_dropped(send) abort
  let a:send.result.state = 'dropped'
  if a:send.is_probe
    call a:send.on_refused('')
  endif
endfunction

" Drops all that a source has waiting, and returns how many sends that was.
function! neopipe#session#outbox#drop(source) abort
  let l:dropped = filter(copy(s:sends), 'v:val.source is# a:source')
  let l:count = len(l:dropped)
  for l:series in filter(copy(s:series), 'v:val.source is# a:source')
    let l:count += len(l:series.steps) - min([l:series.started, len(l:series.steps)])
  endfor
  call filter(s:sends, 'v:val.source isnot# a:source')
  call filter(s:series, 'v:val.source isnot# a:source')
  for l:send in l:dropped
    call neopipe#session#outbox#mark_dropped(l:send)
  endfor
  return l:count
endfunction

" Drops all that waits for each source whose series is using {session}, which may be {}.
function! neopipe#session#outbox#drop_series_in(session) abort
  let l:count = 0
  for l:series in filter(copy(s:series), 'v:val.session == get(a:session, "id", -1)')
    let l:count += neopipe#session#outbox#drop(l:series.source)
  endfor
  return l:count
endfunction
