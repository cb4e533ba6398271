" The status line of an output or terminal window.

" Gives the current window our status line, unless it has someone else's.
function! neopipe#view#statusline#adopt_window() abort
  if neopipe#editor#compat#has_default_statusline()
    " The name is cut first, then the command, so that the state stays in view.
    let &l:statusline = '%<%t  %{neopipe#view#statusline#text()}%= %l/%L'
  endif
endfunction

" b:neopipe_shows is the link that the session handed to its views.
function! neopipe#view#statusline#text() abort
  return exists('b:neopipe_shows') ? b:neopipe_shows.status() : ''
endfunction

" Setting this option marks all status lines for the next redraw;
" :redrawstatus would draw at once, in the middle of whatever is going on.
function! neopipe#view#statusline#refresh() abort
  noautocmd let &g:readonly = &g:readonly
endfunction
