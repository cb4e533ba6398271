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
let s:last_lines = []
" Status line plugins write their own line again at these events.
let s:EVENTS = ['WinEnter', 'BufEnter', 'BufWinEnter', 'FileType', 'ColorScheme', 'WinScrolled']
" At these they may do so after our autocommand has run, so it waits for a timer.
let s:LATE_EVENTS = ['VimResized', 'FocusGained', 'FocusLost', 'BufUnload', 'CompleteDone']
let s:LATE_EVENTS += ['CmdlineLeave', 'CmdwinLeave']

function! neopipe#view#statusline#adopt_window() abort
  if neopipe#editor#compat#has_default_statusline()
    let &l:statusline = s:OWN
  endif
  " Autocommands run in the order of their definition, so these follow a plugin's.
  augroup neopipe_statusline
    autocmd!
    execute 'autocmd' neopipe#editor#compat#supported_events(s:EVENTS) '* call s:AddState()'
    execute 'autocmd' neopipe#editor#compat#supported_events(s:LATE_EVENTS) '* call s:AddSoon()'
  augroup END
  call s:AddState()
endfunction

function! s:Windows() abort
  return filter(range(1, winnr('$')), '!empty(getbufvar(winbufnr(v:val), "neopipe_shows"))')
endfunction

" A timer makes the editor redraw, so none is started for nothing.
function! s:AddSoon() abort
  if !empty(s:Windows())
    call timer_start(0, {_ -> s:AddState()})
  endif
endfunction

" Adds the state to the status lines that lack it.
function! s:AddState() abort
  for l:window in s:Windows()
    let l:format = getwinvar(l:window, '&statusline')
    let l:format = l:format ==# '' ? &g:statusline : l:format
    if l:format !=# '' && stridx(l:format, 'neopipe#') < 0
      if l:format =~# '^%!'
        let l:format = '%!neopipe#view#statusline#within(' . l:format[2:] . ')'
      else
        let l:format = neopipe#view#statusline#within(l:format)
      endif
      noautocmd call setwinvar(l:window, '&statusline', l:format)
    endif
    call neopipe#editor#compat#set_banner(win_getid(l:window), s:STATE)
  endfor
endfunction

" A status line's {format} with the state at the end of its left part.
function! neopipe#view#statusline#within(format) abort
  let l:left = matchstr(a:format, '^\%([^%]\|%{[^}]*}\|%[^=]\)*')
  let l:joined = l:left . ' ' . s:STATE . ' ' . strpart(a:format, len(l:left))
  return stridx(a:format, 'neopipe#') >= 0 ? a:format : l:joined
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

" Setting 'readonly' marks all status lines for the next redraw;
" :redrawstatus would draw at once, in the middle of whatever is going on.
function! neopipe#view#statusline#refresh() abort
  let l:lines = map(range(1, winnr('$')), 'getwinvar(v:val, "&statusline")')
  let l:lines += [&laststatus, &g:statusline]
  if l:lines !=# s:last_lines || &laststatus == 3
    let s:last_lines = l:lines
    call s:AddState()
  endif
  noautocmd let &g:readonly = &g:readonly
endfunction
