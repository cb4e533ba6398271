" The operators. Being plain g@ operators, they repeat with the . key.

let s:cursor = {}

function! neopipe#feature#operator#start(action) abort
  let &operatorfunc = 'neopipe#feature#operator#' . a:action
  call s:NoteCursor()
  " The . key runs no mapping, so from now on the cursor is noted as it moves.
  augroup neopipe_operator
    autocmd! CursorMoved * call s:NoteCursor()
  augroup END
  " An exclusive selection leaves out a last line that the cursor only touches.
  return mode() ==# 'v' && &selection ==# 'exclusive' ? 'Vg@' : 'g@'
endfunction

function! s:NoteCursor() abort
  let s:cursor = {'place': [win_getid(), bufnr('%')], 'view': winsaveview()}
endfunction

function! neopipe#feature#operator#send(motion_type) abort
  call s:Operate('neopipe#feature#pipe#range')
endfunction

function! neopipe#feature#operator#replace(motion_type) abort
  call s:Operate('neopipe#feature#replace#start')
endfunction

function! s:Operate(function) abort
  " An empty motion leaves '] before '[.
  let [l:first, l:last] = [line("'["), max([line("'["), line("']")])]
  if get(s:cursor, 'place', []) == [win_getid(), bufnr('%')]
    call winrestview(s:cursor.view)
  endif
  call neopipe#editor#message#guard(a:function, l:first, l:last, '')
endfunction
