" Opening NeoPipe's windows without disturbing the user's.

" Calls {Fill} in a window that NeoPipe has opened before.
function! neopipe#view#window#refill(window, Fill) abort
  let l:home = neopipe#editor#focus#remember()
  call win_gotoid(a:window)
  try
    call s:Fill(a:Fill)
  finally
    call neopipe#editor#focus#return(l:home)
  endtry
endfunction

function! s:Fill(Fill) abort
  call a:Fill()
  call neopipe#view#window#make_plain()
  call neopipe#view#statusline#adopt_window()
endfunction

" Turns off what a split has copied from the user's window.
function! neopipe#view#window#make_plain() abort
  setlocal nodiff noscrollbind nocursorbind nospell nofoldenable foldcolumn=0
  setlocal nonumber norelativenumber nolist colorcolumn=
endfunction

" Opens a window beside {source} with {split}, and calls {Fill} in it, which
" puts a buffer there.
function! neopipe#view#window#open(source, split, Fill) abort
  let [l:command, l:settings, l:extra] = s:Parse(a:split)
  let l:home = neopipe#editor#focus#remember()
  call win_gotoid(a:source)
  try
    call s:Split(l:command)
    call s:Fill(a:Fill)
    execute l:settings
    execute l:extra
  finally
    call neopipe#editor#focus#return(l:home)
  endtry
endfunction

" Returns npipe_split without its ++opt and +cmd, which after :split would act on
" the source buffer, and then a command for each of those two.
function! s:Parse(split) abort
  let l:names = {'ff': 'fileformat', 'enc': 'fileencoding', 'encoding': 'fileencoding'}
  let [l:command, l:settings, l:extra] = [a:split, '', '']
  while l:command =~# '^[^|]*\s+'
    let l:parts = matchlist(l:command, '^\([^|]\{-}\)\s\++\(\%(\\.\|\S\)*\)\(.*\)')
    let [l:before, l:argument, l:after] = l:parts[1:3]
    let l:command = l:before . l:after
    if l:argument !~# '^+'
      let l:extra = l:argument ==# '' ? '$' : substitute(l:argument, '\\\(.\)', '\1', 'g')
    elseif l:argument !~# '^+\%(bad=\|edit$\)'
      let l:long_name = '\=get(l:names, submatch(1), submatch(1))'
      let l:settings .= ' ' . substitute(l:argument, '^+\(\a\+\)', l:long_name, '')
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
function! neopipe#view#window#buffer_name(title) abort
  let [l:name, l:number] = [a:title . ' [NeoPipe]', 1]
  let l:taken = map(getbufinfo(), 'fnamemodify(bufname(v:val.bufnr), ":t")')
  while index(l:taken, l:name) >= 0 || getftype(l:name) !=# ''
    let l:number += 1
    let l:name = printf('%s [NeoPipe %d]', a:title, l:number)
  endwhile
  return l:name
endfunction

" Removes the empty output windows that a file of :mksession has brought back.
function! neopipe#view#window#wipe_restored(title) abort
  for l:buffer in map(getbufinfo({'bufloaded': 1}), 'v:val.bufnr')
    let l:name = fnamemodify(bufname(l:buffer), ':t')
    let l:name = substitute(l:name, '\C \[NeoPipe\zs \d\+\ze]$', '', '')
    let l:is_in_use = !empty(getbufvar(l:buffer, 'neopipe_shows'))
    let l:is_blank = !l:is_in_use && getbufline(l:buffer, 1, 2) ==# ['']
    if l:name ==# a:title . ' [NeoPipe]' && l:is_blank
      call neopipe#editor#window#wipe(l:buffer)
    endif
  endfor
endfunction
