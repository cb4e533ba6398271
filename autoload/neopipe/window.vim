" Opening and closing NeoPipe's windows without disturbing the user's.

let s:IDLE_RETRY_MS = 50

function! neopipe#window#remember() abort
  return {'window': win_getid(), 'previous': win_getid(winnr('#')), 'view': winsaveview()}
endfunction

function! neopipe#window#return(home) abort
  " By way of the previous window, so that CTRL-W p goes where it did.
  call win_gotoid(a:home.previous)
  if win_gotoid(a:home.window)
    call winrestview(a:home.view)
  endif
endfunction

" Returns {window: view} for the windows that show a buffer.
function! neopipe#window#views(buffer) abort
  let l:views = {}
  for l:window in win_findbuf(a:buffer)
    let l:views[l:window] = neopipe#editor#in_window(l:window, function('winsaveview'))
  endfor
  return l:views
endfunction

function! neopipe#window#restore_views(views) abort
  for [l:window, l:view] in items(a:views)
    call neopipe#editor#in_window(str2nr(l:window), function('winrestview', [l:view]))
  endfor
endfunction

" Keeps a view on its text when {growth} lines have come after line {after}.
function! neopipe#window#shift_view(view, after, growth) abort
  for l:key in ['lnum', 'topline']
    let a:view[l:key] += a:view[l:key] > a:after ? a:growth : 0
  endfor
  return a:view
endfunction

" Opens a window beside {source} with {split}, and calls {Fill} in it, which
" puts a buffer there.
function! neopipe#window#open(source, split, Fill) abort
  let [l:command, l:settings, l:extra] = s:Parse(a:split)
  let l:home = neopipe#window#remember()
  call win_gotoid(a:source)
  try
    call s:Split(l:command)
    call a:Fill()
    " A split copies these from the source window.
    setlocal nodiff noscrollbind nocursorbind nospell nofoldenable
    call neopipe#status#adopt_window()
    execute l:settings
    execute l:extra
  finally
    call neopipe#window#return(l:home)
  endtry
endfunction

" Takes ++opt and +cmd out: after :split they would act on the source buffer.
function! s:Parse(split) abort
  let l:names = {'ff': 'fileformat', 'enc': 'fileencoding', 'encoding': 'fileencoding'}
  let [l:command, l:settings, l:extra] = [a:split, '', '']
  while l:command =~# '^[^|]*\s+'
    let [l:before, l:argument, l:after] = matchlist(l:command, '^\([^|]\{-}\)\s\++\(\%(\\.\|\S\)*\)\(.*\)')[1:3]
    let l:command = l:before . l:after
    if l:argument !~# '^+'
      let l:extra = l:argument ==# '' ? '$' : substitute(l:argument, '\\\(.\)', '\1', 'g')
    elseif l:argument !~# '^+\%(bad=\|edit$\)'
      let l:settings .= ' ' . substitute(l:argument, '^+\(\a\+\)', '\=get(l:names, submatch(1), submatch(1))', '')
    endif
  endwhile
  return [l:command, l:settings ==# '' ? '' : 'setlocal' . l:settings, l:extra]
endfunction

function! s:Split(command) abort
  let [l:windows, l:buffer, l:newest] = [map(getwininfo(), 'v:val.winid'), bufnr('%'), bufnr('$')]
  try
    execute 'keepalt keepjumps' a:command
  catch /^Vim\%((\a*)\)\=:E/
    throw printf('NeoPipe: npipe_split (%s) failed: %s', a:command, matchstr(v:exception, 'E\d.*'))
  endtry
  if index(l:windows, win_getid()) >= 0
    if bufnr('%') != l:buffer && index(win_findbuf(l:buffer), win_getid()) < 0
      execute 'silent! keepalt keepjumps buffer' l:buffer
    endif
    throw printf('NeoPipe: npipe_split (%s) opens no window; see :help npipe_split', a:command)
  elseif bufnr('%') > l:newest && @% ==# ''
    setlocal bufhidden=wipe
  endif
endfunction

" "{source name} [NeoPipe]", made unique.
function! neopipe#window#buffer_name(title) abort
  let [l:name, l:number] = [a:title . ' [NeoPipe]', 1]
  let l:taken = map(getbufinfo(), 'fnamemodify(bufname(v:val.bufnr), ":t")')
  while index(l:taken, l:name) >= 0 || getftype(l:name) !=# ''
    let l:number += 1
    let l:name = printf('%s [NeoPipe %d]', a:title, l:number)
  endwhile
  return l:name
endfunction

" A session file brings output windows back empty, and with no session.
function! neopipe#window#wipe_restored(title) abort
  for l:buffer in map(getbufinfo({'bufloaded': 1}), 'v:val.bufnr')
    let l:name = substitute(fnamemodify(bufname(l:buffer), ':t'), '\C \[NeoPipe\zs \d\+\ze]$', '', '')
    if l:name ==# a:title . ' [NeoPipe]' && !getbufvar(l:buffer, 'neopipe_shows') && getbufline(l:buffer, 1, 2) ==# ['']
      call neopipe#window#wipe(l:buffer)
    endif
  endfor
endfunction

" Closes a buffer's windows too.
function! neopipe#window#wipe(buffer) abort
  if a:buffer && bufexists(a:buffer)
    execute 'silent bwipeout!' a:buffer
  endif
endfunction

" Calls {Action} in Normal mode, now or as soon as the user is back in it.
function! neopipe#window#when_idle(Action, ...) abort
  if mode(1) =~# '^\%(nt\=\|t\|c[ev]\)$' && !neopipe#editor#is_locked()
    call neopipe#message#guard(a:Action)
  else
    call timer_start(s:IDLE_RETRY_MS, function('neopipe#window#when_idle', [a:Action]))
  endif
endfunction
