" Panels: windows with read-only text of NeoPipe's own, such as a table or the
" list of variables. A panel's buffer goes when its window is closed.

" Opens a panel with the Ex command {split}, goes there, and returns its buffer.
" {link} ties it to a session, as for an output buffer.
function! neopipe#view#panel#open(split, title, link) abort
  let l:buffer = neopipe#editor#compat#new_buffer(neopipe#view#window#buffer_name(a:title))
  call extend(getbufvar(l:buffer, ''), {'neopipe_shows': a:link})
  let l:home = win_getid()
  try
    execute 'keepalt keepjumps' a:split
  catch /^Vim(\a*):E36:/
    call neopipe#editor#window#wipe(l:buffer)
    throw 'NeoPipe: there is no room for another window'
  endtry
  execute 'silent keepalt keepjumps buffer' l:buffer
  setlocal bufhidden=wipe nobuflisted nomodeline nomodifiable noundofile undolevels=-1
  setlocal nowrap signcolumn=no
  call neopipe#view#window#make_plain()
  if neopipe#editor#compat#has_default_statusline() || &l:statusline =~# 'neopipe#'
    let &l:statusline = '%{neopipe#view#statusline#text()}%<'
  endif
  call neopipe#view#statusline#adopt_window()
  " Left to itself, the editor would go on to whichever window gets the panel's room.
  let b:neopipe_opened_from = l:home
  call neopipe#view#panel#map('q', function('s:Quit'))
  return l:buffer
endfunction

function! s:Quit(count) abort
  let l:home = b:neopipe_opened_from
  quit
  call win_gotoid(l:home)
endfunction

function! neopipe#view#panel#close(buffer) abort
  let l:next = bufnr('%') == a:buffer ? b:neopipe_opened_from : win_getid()
  call neopipe#editor#window#wipe(a:buffer)
  call win_gotoid(l:next)
endfunction

function! neopipe#view#panel#fill(buffer, lines) abort
  let l:lines = empty(a:lines) ? [''] : a:lines
  call setbufvar(a:buffer, '&modifiable', 1)
  call setbufline(a:buffer, 1, l:lines)
  let l:surplus = len(getbufline(a:buffer, len(l:lines) + 1, '$'))
  if l:surplus
    call neopipe#editor#compat#delete_lines(a:buffer, len(l:lines) + 1, len(l:lines) + l:surplus)
  endif
  call setbufvar(a:buffer, '&modifiable', 0)
endfunction

" Makes {key} call {Action} in the current panel, with the count that was typed.
function! neopipe#view#panel#map(key, Action) abort
  let b:neopipe_keys = add(get(b:, 'neopipe_keys', []), a:Action)
  let l:index = len(b:neopipe_keys) - 1
  let l:call = printf('neopipe#editor#message#guard(b:neopipe_keys[%d], v:count)', l:index)
  execute 'nnoremap <buffer> <silent> <nowait>' a:key ':<C-U>call' l:call . '<CR>'
endfunction

" The panels and other buffers that show something of a session.
function! neopipe#view#panel#buffers_of(session_id) abort
  let l:buffers = map(getbufinfo({'bufloaded': 1}), 'v:val.bufnr')
  return filter(l:buffers, 'get(getbufvar(v:val, "neopipe_shows", {}), "session") == a:session_id')
endfunction

" Opens {lines} in a panel below the current window.
function! neopipe#view#panel#show_text(title, session_id, lines) abort
  let l:link = {'session': a:session_id, 'status': {-> a:title}}
  let l:rows = 0
  for l:line in a:lines[: &lines]
    let l:rows += 1 + strdisplaywidth(l:line) / winwidth(0)
  endfor
  let l:split = printf('belowright %dsplit', max([min([l:rows, winheight(0) / 2]), 1]))
  call neopipe#view#panel#fill(neopipe#view#panel#open(l:split, 'details', l:link), a:lines)
  setlocal wrap
endfunction

" Joins the texts of each of {rows} into a line, so that they stand in columns.
function! neopipe#view#panel#align(rows) abort
  let l:lines = map(copy(a:rows), '""')
  for l:column in range(max(map(copy(a:rows), 'len(v:val)')))
    " One long name must not push all other values out of the window.
    let l:widths = filter(map(copy(l:lines), 'strwidth(v:val)'), 'v:val <= 24 * l:column')
    let l:start = l:column ? max(l:widths) : 0
    call map(l:lines, 'v:val . repeat(" ", l:column ? 2 + max([l:start - strwidth(v:val), 0]) : 0)')
    call map(l:lines, 'v:val . strtrans(get(a:rows[v:key], l:column, ""))')
  endfor
  return map(l:lines, 'substitute(v:val, " *$", "", "")')
endfunction
