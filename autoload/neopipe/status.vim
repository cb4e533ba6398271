" A session's state in a few words, and the status line that shows it.

let s:TICK_MS = 1000
let s:ticker = 0

function! neopipe#status#text(session) abort
  let l:sends = get(a:session, 'sends', {})
  let l:send = get(a:session, 'current', {})
  if !empty(l:sends) && !has_key(l:sends, get(l:send, 'id'))
    let l:send = l:sends[min(map(keys(l:sends), 'str2nr(v:val)'))]
  endif
  if empty(l:send)
    return ''
  endif
  let l:notes = [s:State(a:session, l:send)]
  if len(l:sends) > 1
    call add(l:notes, (len(l:sends) - 1) . ' queued')
  endif
  if a:session.output.dropped
    call add(l:notes, neopipe#message#count(a:session.output.dropped, 'line') . ' dropped')
  endif
  if !empty(a:session.watch)
    call add(l:notes, 'watching')
  endif
  return l:send.label . ': ' . join(l:notes, ', ')
endfunction

function! s:State(session, send) abort
  if !has_key(a:send, 'outcome')
    let l:seconds = has_key(a:send, 'began') ? reltimefloat(reltime(a:send.began)) : 0.0
    return printf('running %.0fs', l:seconds)
  endif
  let l:outcome = a:send.outcome
  if l:outcome.code < 0
    return empty(a:session.process) ? 'ended' : 'running'
  elseif l:outcome.code > 0
    return 'failed (' . neopipe#status#exit(l:outcome) . ')'
  endif
  let l:time = l:outcome.milliseconds
  return l:time < 1000 ? printf('done in %dms', l:time) : printf('done in %d.%ds', l:time / 1000, l:time % 1000 / 100)
endfunction

function! neopipe#status#exit(outcome) abort
  return has_key(a:outcome, 'signal') ? 'killed by ' . a:outcome.signal : 'exit ' . a:outcome.code
endfunction

" Gives the current window our status line, unless it has someone else's.
function! neopipe#status#adopt_window() abort
  if neopipe#editor#has_default_statusline()
    " The name is cut first, then the command, so that the state stays in view.
    let &l:statusline = '%<%t  %{neopipe#status#shown()}%= %l/%L'
  endif
endfunction

function! neopipe#status#shown() abort
  return neopipe#status#text(neopipe#session#shown())
endfunction

function! neopipe#status#changed() abort
  if s:ticker && empty(filter(values(neopipe#session#all()), '!empty(v:val.sends)'))
    call timer_stop(s:ticker)
    let s:ticker = 0
  endif
  call s:Refresh()
endfunction

" The clock ticks only while a send is unfinished.
function! neopipe#status#start_clock() abort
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
  call neopipe#inbox#catch_up()
  call s:Refresh()
  call neopipe#editor#redraw_after_callback()
endfunction

" Setting this option marks all status lines for the next redraw;
" :redrawstatus would draw at once, in the middle of whatever is going on.
function! s:Refresh() abort
  noautocmd let &g:readonly = &g:readonly
endfunction
