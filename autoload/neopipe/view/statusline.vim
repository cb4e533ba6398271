" The session's state in an output or terminal window, whoever owns its status line.

" This file is sourced early, and an older editor autoloads it all the same.
if exists('*neopipe#view#statusline#refresh')
  finish
endif

let s:STATE = '%{neopipe#view#statusline#text()}'
" The name is cut first, then the command, so that the state stays in view.
let s:OWN = '%<%t  ' . s:STATE . '%= %l/%L'
let s:Redrawn = {_ -> 0}
" The status lines at the last refresh.
let s:joined = []
let s:EVENTS = neopipe#editor#compat#supported_events(['WinEnter', 'BufEnter', 'BufWinEnter', 'FileType', 'ColorScheme', 'WinScrolled'])

function! neopipe#view#statusline#adopt_window() abort
  if neopipe#editor#compat#has_default_statusline()
    let &l:statusline = s:OWN
  endif
  " Status line plugins write theirs at these events. Defined last, ours run last.
  augroup neopipe_statusline
    autocmd!
    execute 'autocmd' s:EVENTS '* call s:Join()'
  augroup END
  call s:Join()
endfunction

" Adds the state to the status lines that lack it.
function! s:Join() abort
  for l:window in filter(range(1, winnr('$')), '!empty(getbufvar(winbufnr(v:val), "neopipe_shows"))')
    let l:format = getwinvar(l:window, '&statusline')
    let l:format = l:format ==# '' ? &g:statusline : l:format
    if l:format !=# '' && stridx(l:format, 'neopipe#') < 0
      let l:format = l:format =~# '^%!' ? '%!neopipe#view#statusline#within(' . l:format[2:] . ')' : neopipe#view#statusline#within(l:format)
      noautocmd call setwinvar(l:window, '&statusline', l:format)
    endif
    call neopipe#editor#compat#set_banner(win_getid(l:window), s:STATE)
  endfor
endfunction

" The state ends the left part, or else the line.
function! neopipe#view#statusline#within(format) abort
  let l:left = matchstr(a:format, '^\%([^%]\|%{[^}]*}\|%[^=]\)*')
  return stridx(a:format, 'neopipe#') >= 0 ? a:format : l:left . ' ' . s:STATE . ' ' . strpart(a:format, len(l:left))
endfunction

" b:neopipe_shows is the link that the session handed to its views.
function! neopipe#view#statusline#text() abort
  call s:Redrawn(bufnr('%'))
  return exists('b:neopipe_shows') ? b:neopipe_shows.status() : ''
endfunction

" Calls {Redrawn}(buffer) whenever a window's state is drawn.
function! neopipe#view#statusline#follow_redraws(Redrawn) abort
  let s:Redrawn = a:Redrawn
endfunction

" Whether drawing the window with this number draws its state.
function! neopipe#view#statusline#is_shown(window) abort
  let l:has_line = &laststatus == 2 || (&laststatus == 1 && winnr('$') > 1)
  return l:has_line && stridx(getwinvar(a:window, '&statusline'), 'neopipe#view#statusline#') >= 0
endfunction

" Setting this option marks all status lines for the next redraw;
" :redrawstatus would draw at once, in the middle of whatever is going on.
function! neopipe#view#statusline#refresh() abort
  let l:lines = [&laststatus, &g:statusline, map(range(1, winnr('$')), 'getwinvar(v:val, "&statusline")')]
  if l:lines !=# s:joined || &laststatus == 3
    let s:joined = l:lines
    call s:Join()
  endif
  noautocmd let &g:readonly = &g:readonly
endfunction
