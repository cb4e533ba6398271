" Views, and the moments at which windows may be changed.

let s:IDLE_RETRY_MS = 50

" Returns {window: view} for the windows that show a buffer.
function! neopipe#editor#window#views(buffer) abort
  let l:views = {}
  for l:window in win_findbuf(a:buffer)
    let l:views[l:window] = neopipe#editor#compat#in_window(l:window, function('winsaveview'))
  endfor
  return l:views
endfunction

function! neopipe#editor#window#restore_views(views) abort
  for [l:window, l:view] in items(a:views)
    call neopipe#editor#compat#in_window(str2nr(l:window), function('winrestview', [l:view]))
  endfor
endfunction

" Keeps a view on its text when {growth} lines have come after line {after}.
function! neopipe#editor#window#shift_view(view, after, growth) abort
  for l:key in ['lnum', 'topline']
    let a:view[l:key] += a:view[l:key] > a:after ? a:growth : 0
  endfor
  return a:view
endfunction

" Closes a buffer's windows too.
function! neopipe#editor#window#wipe(buffer) abort
  if a:buffer && bufexists(a:buffer)
    execute 'silent bwipeout!' a:buffer
  endif
endfunction

" Whether opening a window or changing text would disturb nothing.
function! neopipe#editor#window#is_idle() abort
  return mode(1) =~# '^\%(nt\=\|t\|c[ev]\)$' && !neopipe#editor#compat#is_locked()
endfunction

" Calls {Action} in Normal mode, now or as soon as the user is back in it.
function! neopipe#editor#window#when_idle(Action, ...) abort
  if neopipe#editor#window#is_idle()
    call neopipe#editor#message#guard(a:Action)
  else
    call timer_start(s:IDLE_RETRY_MS, function('neopipe#editor#window#when_idle', [a:Action]))
  endif
endfunction
