" Which window shows a session's output or terminal.

" Makes sure that a window shows what {send} will print.
function! neopipe#session#display#show(session, send) abort
  if a:send.options.npipe_type ==# 't'
    return s:ShowTerminal(a:session, a:send)
  endif
  call neopipe#view#output#prepare(a:session.output, a:send)
  if empty(win_findbuf(a:session.output.buffer))
    call s:Open(a:send, function('neopipe#view#output#enter', [a:session.output, a:send]))
  endif
endfunction

function! s:ShowTerminal(session, send) abort
  call neopipe#editor#compat#require_terminal()
  let l:Enter = function('neopipe#view#terminal#enter', [a:session.terminal, a:session.backend, a:send.title])
  let l:windows = win_findbuf(a:session.terminal.buffer)
  if empty(l:windows)
    call s:Open(a:send, l:Enter)
  elseif !neopipe#view#terminal#is_usable(a:session.terminal, a:session.backend)
    call neopipe#view#window#refill(l:windows[0], l:Enter)
  endif
endfunction

function! s:Open(send, Enter) abort
  call neopipe#view#window#open(a:send.source.window, a:send.options.npipe_split, a:Enter)
endfunction
