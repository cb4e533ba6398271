" A table's two windows: one line of column names, and the rows below it.
"
" The rows' buffer holds only a few screens of rows, around the cursor. As the
" cursor nears either end of them, the table's owner is asked for others.

let s:cpoptions = &cpoptions
set cpoptions&vim

" The buffer holds this many screens of rows, and at least MIN_ROWS.
let s:SCREENS = 7
let s:MIN_ROWS = 140
let s:BETWEEN = ' | '

highlight default link NeoPipeTableHeader Title
highlight default link NeoPipeTableNull Comment
highlight default link NeoPipeTableRule NonText

" Opens the windows, and leaves the cursor in that of the rows.
"
" buffer, header  the buffers of the rows and of the column names
" page            the backend's last answer: .first, .lines, .header, .starts, .columns
" count           how many rows there are to show
" header_link     gives the status line between the two windows
" on_move         called when the cursor has moved
" on_close        called when the rows' window has been closed
function! neopipe#view#table#open(link, header_link, hooks) abort
  let l:view = extend({'header': 0, 'header_link': a:header_link, 'count': 0}, a:hooks)
  let l:view.page = {'first': 0, 'lines': [], 'header': '', 'starts': [], 'columns': []}
  let l:view.buffer = neopipe#view#panel#open('botright split', 'table', a:link)
  let b:neopipe_table_view = l:view
  setlocal cursorline
  syntax match NeoPipeTableRule / \zs|\ze /
  syntax match NeoPipeTableNull /\%(^\|| \)\@2<= *NULL\ze *\%( |\|$\)/
  call s:OpenHeader(l:view)
  augroup neopipe_table
    execute 'autocmd' neopipe#editor#compat#supported_events(['CursorMoved', 'SafeState'])
          \ '<buffer> call neopipe#editor#message#guard(function("s:KeepHeader"))'
    execute 'autocmd' neopipe#editor#compat#supported_events(['CursorMoved', 'WinScrolled'])
          \ '<buffer> call neopipe#editor#message#guard(function("s:OnMove"))'
    autocmd QuitPre <buffer> call s:OnQuit(b:neopipe_table_view)
    autocmd BufUnload <buffer> call s:OnUnload(getbufvar(+expand('<abuf>'), 'neopipe_table_view'))
  augroup END
  " These scroll sideways without moving the cursor, which older editors do not report.
  for l:key in ['zh', 'zl', 'zH', 'zL', 'zs', 'ze']
    call neopipe#view#panel#map(l:key, function('s:Scroll', [l:key]))
  endfor
  return l:view
endfunction

function! s:OpenHeader(view) abort
  let l:home = neopipe#editor#focus#remember()
  let a:view.header = neopipe#view#panel#open('aboveleft 1split', 'columns', a:view.header_link)
  setlocal winfixheight nocursorline
  syntax match NeoPipeTableHeader /.\+/ contains=NeoPipeTableRule
  syntax match NeoPipeTableRule / \zs|\ze /
  call neopipe#view#panel#fill(a:view.header, [a:view.page.header])
  call neopipe#editor#focus#return(l:home)
  augroup neopipe_table
    execute 'autocmd WinEnter <buffer=' . a:view.header . '> nested'
          \ 'call s:SkipHeader(' . a:view.buffer . ')'
  augroup END
endfunction

" The cursor has no business among the column names, so it passes through them.
function! s:SkipHeader(rows_buffer) abort
  if winbufnr(winnr('#')) == a:rows_buffer && winnr() > 1
    let l:header = win_getid()
    wincmd k
    execute win_getid() == l:header ? 'wincmd W' : ''
  else
    call win_gotoid(bufwinid(a:rows_buffer))
  endif
endfunction

function! neopipe#view#table#close(view) abort
  call neopipe#editor#window#wipe(a:view.header)
  call neopipe#view#panel#close(a:view.buffer)
endfunction

" Otherwise the header would be left as the editor's last window.
function! s:OnQuit(view) abort
  if len(win_findbuf(a:view.buffer)) == 1
    call neopipe#editor#window#wipe(a:view.header)
  endif
endfunction

" No window can be closed while a buffer is being unloaded.
function! s:OnUnload(view) abort
  call a:view.on_close()
  let l:WipeHeader = function('neopipe#editor#window#wipe', [a:view.header])
  call timer_start(0, function('neopipe#editor#window#when_idle', [l:WipeHeader]))
endfunction

function! s:Scroll(key, count) abort
  execute 'normal!' (a:count ? a:count : '') . a:key
  call s:OnMove()
endfunction

" Opens the header again if :only has closed it, or CTRL-W L has left it behind.
function! s:KeepHeader() abort
  let l:view = b:neopipe_table_view
  if !s:HasHeader(l:view) && mode() ==# 'n' && winheight(0) > 3
    call neopipe#editor#window#wipe(l:view.header)
    call s:OpenHeader(l:view)
    call s:AlignHeader(l:view)
  endif
endfunction

" Whether the header stands right above the rows, in the current tab page.
function! s:HasHeader(view) abort
  let l:header = bufwinnr(a:view.header)
  return l:header > 0 && winbufnr(l:header + 1) == a:view.buffer
        \ && win_screenpos(l:header)[1] == win_screenpos(l:header + 1)[1]
endfunction

" WinScrolled may come while another window is the current one.
function! s:OnMove() abort
  if exists('b:neopipe_table_view')
    call s:AlignHeader(b:neopipe_table_view)
    call b:neopipe_table_view.on_move()
  endif
endfunction

" Scrolls the column names as far sideways as the rows, whose window is the current one.
function! s:AlignHeader(view) abort
  " Asking for the cursor's place on the screen makes the editor scroll to it now.
  call wincol()
  let [l:left, l:column] = [winsaveview().leftcol, virtcol('.')]
  for l:window in win_findbuf(a:view.header)
    call neopipe#editor#compat#in_window(l:window, function('s:ScrollTo', [l:left, l:column]))
  endfor
endfunction

function! s:ScrollTo(left, column) abort
  call winrestview({'leftcol': a:left, 'col': s:ByteAt(1, a:column)})
endfunction

" The byte index of the character that covers a screen column of a line.
function! s:ByteAt(line, column) abort
  return max([match(getline(a:line), '.\%>' . a:column . 'v'), 0])
endfunction

" Where the cursor is in the table: {'row', 'column'}, both from 0.
function! neopipe#view#table#cursor(view) abort
  let l:window = get(win_findbuf(a:view.buffer), 0)
  let l:window = bufnr('%') == a:view.buffer || !l:window ? win_getid() : l:window
  let l:Place = {-> [line('.'), virtcol('.')]}
  let [l:line, l:screen_column] = neopipe#editor#compat#in_window(l:window, l:Place)
  let l:started = len(filter(copy(a:view.page.starts), 'v:val <= l:screen_column + 1'))
  return {'row': a:view.page.first + l:line - 1, 'column': max([l:started - 1, 0])}
endfunction

" The {'first', 'count'} of the rows that the buffer should hold with the cursor on {row}.
function! neopipe#view#table#rows_around(view, row) abort
  let l:count = max([s:SCREENS * s:Height(a:view), s:MIN_ROWS])
  return {'first': max([min([a:row - l:count / 2, a:view.count - l:count]), 0]), 'count': l:count}
endfunction

function! s:Height(view) abort
  return max(map(win_findbuf(a:view.buffer), 'winheight(v:val)'))
endfunction

" Whether the buffer holds {row}, and the two screens of rows on either side of it.
function! neopipe#view#table#is_near(view, row) abort
  let l:margin = 2 * s:Height(a:view)
  let l:end = a:view.page.first + len(a:view.page.lines)
  let l:has_above = a:view.page.first <= max([a:row - l:margin, 0])
  return l:has_above && min([a:row + l:margin, a:view.count]) <= l:end
endfunction

" Shows other rows. The cursor goes to {row}, or for -1 stays on its own, and
" keeps its place on the screen.
function! neopipe#view#table#draw(view, page, row) abort
  let l:cursor = neopipe#view#table#cursor(a:view)
  let l:row = a:row < 0 ? l:cursor.row : a:row
  let l:shift = get(a:page.starts, l:cursor.column) - get(a:view.page.starts, l:cursor.column, 1)
  let l:has_widened = a:page.header !=# a:view.page.header
  let l:places = map(win_findbuf(a:view.buffer), '[v:val, s:ScreenPlace(v:val)]')
  let a:view.page = a:page
  call neopipe#view#panel#fill(a:view.buffer, a:page.lines)
  if bufloaded(a:view.header)
    call neopipe#view#panel#fill(a:view.header, [a:page.header])
  endif
  for [l:window, l:place] in l:places
    let l:Restore = function('s:Restore', [a:view, l:row - a:page.first + 1, l:place])
    call extend(l:place, {'shift': max([l:shift, 0]), 'has_widened': l:has_widened})
    call neopipe#editor#compat#in_window(l:window, l:Restore)
  endfor
endfunction

function! s:ScreenPlace(window) abort
  let l:Place = {-> extend(winsaveview(), {'screen_column': virtcol('.')})}
  return neopipe#editor#compat#in_window(a:window, l:Place)
endfunction

" {place}.shift is how far the cursor's column has moved, because others have widened.
function! s:Restore(view, line, place) abort
  let l:line = max([min([a:line, line('$')]), 1])
  let l:top = min([l:line - a:place.lnum + a:place.topline, line('$') - winheight(0) + 1])
  let l:column = a:place.screen_column + a:place.shift
  call winrestview({
        \ 'lnum': l:line, 'topline': max([l:top, 1]), 'leftcol': a:place.leftcol,
        \ 'col': s:ByteAt(l:line, l:column), 'curswant': l:column - 1,
        \ })
  if a:place.has_widened
    call s:Reveal(a:view, a:place.leftcol)
  endif
  call s:AlignHeader(a:view)
endfunction

" Moves the cursor {steps} columns to the right.
function! neopipe#view#table#step(view, steps) abort
  let [l:starts, l:left] = [a:view.page.starts, winsaveview().leftcol]
  let l:column = max([neopipe#view#table#cursor(a:view).column + a:steps, 0])
  execute 'normal!' get(l:starts, l:column, get(l:starts, -1, 1)) . '|'
  call s:Reveal(a:view, l:left)
endfunction

" Scrolls sideways from {left}, no further than it takes to show all of the cursor's column.
function! s:Reveal(view, left) abort
  let [l:starts, l:column] = [a:view.page.starts, neopipe#view#table#cursor(a:view).column]
  let l:end = get(l:starts, l:column + 1, virtcol('$') + len(s:BETWEEN)) - len(s:BETWEEN)
  let l:left = min([max([a:left, l:end - winwidth(0)]), get(l:starts, l:column, 1) - 1])
  call winrestview({'leftcol': l:left})
endfunction

let &cpoptions = s:cpoptions
