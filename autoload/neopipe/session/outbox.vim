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

" Drops all that a source has waiting, and returns how many sends that was.
function! neopipe#session#outbox#drop(source) abort
  let l:count = 0
  for l:send in filter(copy(s:sends), 'v:val.source is# a:source')
    let l:send.result.state = 'dropped'
    let l:count += 1
  endfor
  for l:series in filter(copy(s:series), 'v:val.source is# a:source')
    let l:count += len(l:series.steps) - min([l:series.started, len(l:series.steps)])
  endfor
  call filter(s:sends, 'v:val.source isnot# a:source')
  call filter(s:series, 'v:val.source isnot# a:source')
  return l:count
endfunction

" The same for each source whose series is using {session}, which may be {}.
function! neopipe#session#outbox#drop_series_in(session) abort
  let l:count = 0
  for l:series in filter(copy(s:series), 'v:val.session == get(a:session, "id", -1)')
    let l:count += neopipe#session#outbox#drop(l:series.source)
  endfor
  return l:count
endfunction
