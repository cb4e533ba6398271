" Highlights what was sent, for a moment.

let s:MILLISECONDS = 200

let s:flash = {}

function! neopipe#editor#flash#lines(first, last) abort
  call neopipe#editor#flash#pattern(printf('\%%>%dl\%%<%dl.\+', a:first - 1, a:last + 1))
endfunction

" Highlights what matches {pattern} in the current window.
function! neopipe#editor#flash#pattern(pattern) abort
  call s:End()
  highlight default link NeoPipeSent Visual
  let s:flash = {'window': win_getid(), 'match': matchadd('NeoPipeSent', a:pattern)}
  let s:flash.timer = timer_start(s:MILLISECONDS, function('s:End'))
endfunction

function! s:End(...) abort
  if !empty(s:flash)
    let [l:flash, s:flash] = [s:flash, {}]
    call timer_stop(l:flash.timer)
    if win_id2tabwin(l:flash.window)[0]
      " The user may have cleared the matches.
      let l:Delete = function('matchdelete', [l:flash.match])
      silent! call neopipe#editor#compat#in_window(l:flash.window, l:Delete)
    endif
  endif
endfunction
