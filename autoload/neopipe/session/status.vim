" A session's state in a few words, and the clock that keeps them current.

let s:TICK_MS = 1000
let s:ticker = 0

function! neopipe#session#status#text(session) abort
  let l:sends = get(a:session, 'sends', {})
  let l:send = get(a:session, 'current', {})
  if !empty(l:sends) && !has_key(l:sends, get(l:send, 'id'))
    let l:send = l:sends[min(map(keys(l:sends), 'str2nr(v:val)'))]
  endif
  if empty(l:send)
    return ''
  endif
  let l:notes = [s:State(a:session, l:send.result)]
  if l:send.progress !=# ''
    call add(l:notes, l:send.progress)
  endif
  if len(l:sends) > 1
    call add(l:notes, (len(l:sends) - 1) . ' queued')
  endif
  if empty(l:sends) && !empty(a:session.questions)
    call add(l:notes, 'answering')
  endif
  if a:session.output.dropped
    call add(l:notes, neopipe#editor#message#count(a:session.output.dropped, 'line') . ' dropped')
  endif
  if a:session.output.is_replayed && a:session.output.owner isnot# l:send
    call add(l:notes, 'showing an earlier result')
  endif
  if !empty(a:session.watch)
    call add(l:notes, 'watching')
  endif
  return l:send.label . ': ' . join(l:notes, ', ')
endfunction

" Whether a send or a question of {source}, or of {session}, is unfinished. Either may be {}.
function! neopipe#session#status#is_busy(source, session) abort
  let l:sessions = neopipe#session#registry#of_source(a:source) + [a:session]
  let l:has_sent = !empty(a:source) || !empty(a:session)
  let l:is_waiting = l:has_sent && !empty(neopipe#session#outbox#of(a:source))
  call filter(l:sessions, '!empty(get(v:val, "sends")) || !empty(get(v:val, "questions"))')
  return l:is_waiting || !empty(l:sessions)
endfunction

function! s:State(session, result) abort
  if a:result.state !=# 'done'
    let l:seconds = empty(a:result.began) ? 0.0 : reltimefloat(reltime(a:result.began))
    return printf('running %.0fs', l:seconds)
  elseif a:result.code < 0
    return empty(a:session.process) ? 'ended' : 'running'
  elseif a:result.code > 0
    return 'failed (' . neopipe#session#result#describe_exit(a:result) . ')'
  endif
  let l:time = a:result.milliseconds
  let l:seconds = printf('%d.%ds', l:time / 1000, l:time % 1000 / 100)
  return 'done in ' . (l:time < 1000 ? l:time . 'ms' : l:seconds)
endfunction

function! neopipe#session#status#changed() abort
  call s:StopClockIfIdle()
  call neopipe#view#statusline#refresh()
endfunction

function! s:StopClockIfIdle() abort
  let l:busy = filter(values(neopipe#session#registry#all()), '!empty(v:val.sends)')
  if empty(l:busy) && empty(neopipe#session#outbox#sends())
    call timer_stop(s:ticker)
    let s:ticker = 0
  endif
endfunction

" The clock ticks only while a send is unfinished.
function! neopipe#session#status#start_clock() abort
  if !s:ticker
    call s:NewTicker()
  endif
endfunction

function! s:NewTicker() abort
  let s:ticker = timer_start(s:TICK_MS, function('s:Tick'), {'repeat': -1})
endfunction

function! s:Tick(timer) abort
  " Anew at each tick: Vim ends a timer after three errors, CTRL-C included.
  if a:timer == s:ticker
    call s:NewTicker()
  endif
  call timer_stop(a:timer)
  call neopipe#channel#backend#catch_up()
  call neopipe#session#status#changed()
  call neopipe#editor#compat#redraw_after_callback()
endfunction
