" Which window shows a session's output or terminal.

let s:DEFAULT_SPLIT = 'vnew'

" Makes sure that a window shows what {send} will print, unless none is wanted.
function! neopipe#session#display#show(session, send) abort
  if a:send.options.npipe_type ==# 't'
    return s:ShowTerminal(a:session, a:send)
  endif
  call neopipe#view#output#prepare(a:session.output, a:send)
  let l:wants_window = a:send.options.npipe_split !=# 'none'
  if l:wants_window && s:NeedsWindow(a:session, a:session.output.buffer, a:send)
    let l:Enter = function('neopipe#view#output#enter', [a:session.output, a:send])
    let l:window = s:SpareWindow(a:session, a:send.source)
    if l:window
      call neopipe#view#window#refill(l:window, l:Enter)
    else
      call neopipe#view#window#open(a:send.source.window, a:send.options.npipe_split, l:Enter)
    endif
  endif
  let a:send.source.shown[a:session.id] = 1
endfunction

function! s:ShowTerminal(session, send) abort
  call neopipe#editor#compat#require_terminal()
  let l:arguments = [a:session.terminal, a:session.backend, a:send.title]
  let l:Enter = function('neopipe#view#terminal#enter', l:arguments)
  let l:is_usable = neopipe#view#terminal#is_usable(a:session.terminal, a:session.backend)
  let l:windows = win_findbuf(a:session.terminal.buffer)
  if !l:is_usable && !empty(l:windows)
    call neopipe#view#window#refill(l:windows[0], l:Enter)
  elseif a:send.options.npipe_split !=# 'none'
    if s:NeedsWindow(a:session, a:session.terminal.buffer, a:send)
      call neopipe#view#window#open(a:send.source.window, a:send.options.npipe_split, l:Enter)
    endif
  elseif !l:is_usable
    " A terminal can only start in a window.
    call neopipe#view#window#open(a:send.source.window, s:DEFAULT_SPLIT, l:Enter)
    call s:Hide(win_findbuf(a:session.terminal.buffer))
  endif
  let a:send.source.shown[a:session.id] = 1
endfunction

" Whether a window must be opened on {buffer}. One in another tab page will do if
" npipe_split opens a tab page, or if the user has moved the window there.
function! s:NeedsWindow(session, buffer, send) abort
  let l:windows = win_findbuf(a:buffer)
  let l:was_shown_here = has_key(a:send.source.shown, a:session.id)
  if empty(l:windows) || l:was_shown_here || a:send.options.npipe_split =~# 'tab'
    return empty(l:windows)
  endif
  return empty(s:Beside(l:windows, a:send.source.window))
endfunction

" Those of {windows} that are in the tab page of {window}.
function! s:Beside(windows, window) abort
  let l:tab = win_id2tabwin(a:window)[0]
  return filter(copy(a:windows), 'win_id2tabwin(v:val)[0] == l:tab')
endfunction

" A window beside {source} that shows another of its sessions, which no window there
" still uses, or 0. It is reused, so that a document in three languages has one output window.
function! s:SpareWindow(session, source) abort
  for l:other in filter(neopipe#session#registry#of_source(a:source), 'v:val isnot# a:session')
    let l:users = neopipe#session#source#users_of(l:other.id)
    call map(filter(l:users, 'v:val.sessions[0] == l:other.id'), 'v:val.window')
    let l:windows = s:Beside(win_findbuf(l:other.output.buffer), a:source.window)
    call filter(l:windows, 'v:val != a:source.window')
    if !empty(l:windows) && empty(s:Beside(l:users, a:source.window))
      return l:windows[0]
    endif
  endfor
endfunction

function! neopipe#session#display#toggle(session) abort
  let l:send = a:session.latest
  let l:split = get(w:, 'npipe_split', l:send.options.npipe_split)
  let l:split = empty(l:split) || l:split ==# 'none' ? s:DEFAULT_SPLIT : l:split
  let l:windows = win_findbuf(a:session.output.buffer) + win_findbuf(a:session.terminal.buffer)
  let l:windows = l:split =~# 'tab' ? l:windows : s:Beside(l:windows, win_getid())
  if !empty(l:windows)
    call s:Hide(l:windows)
  elseif l:send.options.npipe_type ==# 't' && bufloaded(a:session.terminal.buffer)
    let l:Enter = {-> execute('keepalt keepjumps buffer ' . a:session.terminal.buffer)}
    call neopipe#view#window#open(win_getid(), l:split, l:Enter)
  else
    let l:Enter = function('neopipe#view#output#enter', [a:session.output, l:send])
    call neopipe#view#window#open(win_getid(), l:split, l:Enter)
  endif
endfunction

function! s:Hide(windows) abort
  let l:home = neopipe#editor#focus#remember()
  try
    for l:window in a:windows
      call win_gotoid(l:window)
      hide
    endfor
  finally
    if index(a:windows, l:home.window) < 0
      call neopipe#editor#focus#return(l:home)
    endif
  endtry
endfunction
