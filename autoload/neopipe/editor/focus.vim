" Visiting another window and coming back without a trace.

function! neopipe#editor#focus#remember() abort
  return {'window': win_getid(), 'previous': win_getid(winnr('#')), 'view': winsaveview()}
endfunction

function! neopipe#editor#focus#return(home) abort
  " By way of the previous window, so that CTRL-W p goes where it did.
  call win_gotoid(a:home.previous)
  if win_gotoid(a:home.window)
    call winrestview(a:home.view)
  endif
endfunction
