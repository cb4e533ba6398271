" A few lines of text that float at the cursor until it moves. There is one
" such popup at a time. Vim before 8.1.1428 has none.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:nvim = has('nvim')
" The popup's window id, or 0.
let s:window = 0

function! neopipe#editor#popup#is_supported() abort
  return s:nvim || exists('*popup_atcursor')
endfunction

function! neopipe#editor#popup#is_open() abort
  return s:window && winbufnr(s:window) > 0
endfunction

" Each of {lines} must fit on the screen.
function! neopipe#editor#popup#open(lines) abort
  call neopipe#editor#popup#close()
  if s:nvim
    let s:window = s:OpenFloat(a:lines)
  else
    let s:window = popup_atcursor(a:lines, {'padding': [0, 1, 0, 1], 'moved': 'any', 'wrap': 0})
  endif
  augroup neopipe_popup
    autocmd CursorMoved,InsertEnter,WinLeave,BufLeave * call neopipe#editor#popup#close()
  augroup END
endfunction

function! s:OpenFloat(lines) abort
  let l:buffer = nvim_create_buf(v:false, v:true)
  call nvim_buf_set_lines(l:buffer, 0, -1, v:true, map(copy(a:lines), '" " . v:val'))
  call setbufvar(l:buffer, '&bufhidden', 'wipe')
  let l:fits_above = winline() > len(a:lines)
  return nvim_open_win(l:buffer, v:false, {
        \ 'relative': 'cursor', 'anchor': l:fits_above ? 'SW' : 'NW', 'row': !l:fits_above,
        \ 'col': 0, 'width': max(map(copy(a:lines), 'strdisplaywidth(v:val)')) + 2,
        \ 'height': len(a:lines), 'style': 'minimal', 'focusable': v:false, 'noautocmd': v:true,
        \ })
endfunction

function! neopipe#editor#popup#close() abort
  augroup neopipe_popup
    autocmd!
  augroup END
  if !neopipe#editor#popup#is_open()
    return
  elseif s:nvim
    call nvim_win_close(s:window, v:true)
  else
    call popup_close(s:window)
  endif
endfunction

let &cpoptions = s:cpoptions
