" Where the cursor is, and moving it to code.

" Stays the same for as long as the user neither edits nor leaves the line.
function! neopipe#editor#cursor#place() abort
  return {'window': win_getid(), 'buffer': bufnr('%'), 'tick': b:changedtick, 'line': line('.')}
endfunction

" Whether the current window still shows the text that it did at {place}.
function! neopipe#editor#cursor#has_same_text(place) abort
  return extend(neopipe#editor#cursor#place(), {'line': a:place.line}) ==# a:place
endfunction

" Whether the user is still at {place}, and would not mind being moved on.
function! neopipe#editor#cursor#rests_at(place) abort
  return neopipe#editor#cursor#place() ==# a:place && mode(1) ==# 'n'
endfunction

" Moves to the first non-blank of {line}, unless that is 0.
function! neopipe#editor#cursor#to_code(line) abort
  if a:line
    call cursor(a:line, match(getline(a:line), '\S\|$') + 1)
    " cursor() in a callback does not scroll; asking what is in view does.
    call line('w0')
  endif
endfunction
