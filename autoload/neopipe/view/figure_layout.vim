" Where on the screen the pictures of this tab page go, and the rows kept free
" for them. Nothing is remembered: a figure is found by its line's text.

" A picture with fewer rows than this is too small to be worth drawing.
let s:MIN_ROWS = 2
" The text after the last picture is its tail. The picture shrinks to keep the tail
" in view, unless that takes more than one in this many of the window's rows.
let s:TAIL_PARTS = 3

" Returns a place for each picture in view:
" figure, terminal  what is drawn, and on what (see src/picture/terminal.rs)
" width, height     the size in pixels that it is scaled to
" row, column       its first cell on the screen
" rows, columns     how many cells are in view, after .skip rows that are not
function! neopipe#view#figure_layout#places(figures, terminals) abort
  let l:windows = map(range(1, winnr('$')), 'win_getid(v:val)')
  call filter(l:windows, 'getbufvar(winbufnr(v:val), "neopipe_has_figures")')
  let l:places = []
  for l:window in l:windows
    " The rows kept free for a picture belong to the buffer, so the picture must
    " fit the smallest window on it.
    let l:peers = filter(copy(l:windows), 'winbufnr(v:val) == winbufnr(l:window)')
    let l:room = {'figures': a:figures, 'terminals': a:terminals, 'is_alone': len(l:peers) == 1}
    let l:room.rows = min(map(copy(l:peers), 'getwininfo(v:val)[0].height'))
    let l:room.columns = min(map(l:peers, 'neopipe#editor#marks#text_width(v:val)'))
    let l:places += neopipe#editor#compat#in_window(l:window, function('s:InWindow', [l:room]))
  endfor
  return l:places
endfunction

" A {room} is what pictures must fit in: .rows and .columns, whether the window
" .is_alone on its buffer, and the arguments of places().
function! s:InWindow(room) abort
  let l:places = s:InView(a:room)
  if !empty(l:places) || !empty(s:Fit(a:room, s:Focus(a:room)))
    call neopipe#editor#screen#suit_window_to_rows()
  endif
  return s:Reveal(a:room) ? s:InView(a:room) : l:places
endfunction

function! s:InView(room) abort
  let l:info = getwininfo(win_getid())[0]
  let l:top = l:info.winrow + get(l:info, 'winbar')
  " Sixel on the screen's last row would scroll it.
  let l:end = min([l:top + l:info.height, &lines])
  let l:column = l:info.wincol + l:info.width - neopipe#editor#marks#text_width(win_getid())
  let [l:places, l:line, l:filler] = [[], line('w0'), winsaveview().topfill]
  let l:place = l:filler ? s:Fit(a:room, l:line - 1) : {}
  if !empty(l:place)
    call neopipe#editor#screen#set_rows_after(bufnr('%'), l:line - 1, l:place.rows)
    let l:filler = min([l:filler, l:place.rows])
    call extend(l:place, {'row': l:top, 'skip': l:place.rows - l:filler, 'rows': l:filler})
    call add(l:places, l:place)
  endif
  if winsaveview().topfill > get(l:place, 'rows') && !&l:diff
    " Neovim 0.7 goes on showing rows that have gone.
    call winrestview({'topfill': get(l:place, 'rows')})
  endif
  while l:line <= min([line('w$') + 1, line('$')])
    call add(l:places, s:Place(a:room, l:line, l:top, l:end))
    let l:line += 1
  endwhile
  return map(filter(l:places, 'get(v:val, "rows") > 0'), 'extend(v:val, {"column": l:column})')
endfunction

function! s:Place(room, line, top, end) abort
  let l:place = foldclosed(a:line) < 0 ? s:Fit(a:room, a:line) : {}
  if empty(l:place)
    call neopipe#editor#screen#set_rows_after(bufnr('%'), a:line, 0)
    return {}
  endif
  let l:kept = l:place.rows
  let l:place.row = s:RowOf(a:line, a:top) + s:Height(a:line)
  let l:place.rows = min([l:kept, a:end - l:place.row])
  if !neopipe#editor#screen#shows_rows_in_part() && a:room.is_alone && line('.') < a:line
    let l:kept = max([l:place.rows, 0])
  endif
  call neopipe#editor#screen#set_rows_after(bufnr('%'), a:line, l:kept)
  return l:place
endfunction

" The screen row of a line, in a window that starts at row {top}. screenpos() has no
" answer for a line that is out of view sideways, or is shown as "@" signs.
function! s:RowOf(line, top) abort
  let l:row = a:top + winsaveview().topfill
  let l:line = line('w0')
  while l:line < a:line
    let l:free_rows = neopipe#editor#screen#rows_after(bufnr('%'), l:line)
    let l:row += foldclosed(l:line) > 0 ? 1 : s:Height(l:line) + l:free_rows
    let l:line = max([l:line, foldclosedend(l:line)]) + 1
  endwhile
  return l:row
endfunction

function! s:Height(line, ...) abort
  let l:columns = max([a:0 ? a:1 : neopipe#editor#marks#text_width(win_getid()), 1])
  return &l:wrap ? max([strdisplaywidth(getline(a:line)) - 1, 0]) / l:columns + 1 : 1
endfunction

function! s:Figure(room, line) abort
  let l:text = getline(a:line)
  return l:text[0] ==# '/' ? get(a:room.figures, l:text, {}) : {}
endfunction

" The rows of all that follows a line, or -1 if that is long or has a figure.
function! s:Tail(room, line) abort
  let [l:rows, l:line] = [0, a:line + 1]
  while l:line <= line('$')
    let l:rows += s:Height(l:line, a:room.columns)
    if l:rows > a:room.rows / s:TAIL_PARTS || !empty(s:Figure(a:room, l:line))
      return -1
    endif
    let l:line += 1
  endwhile
  return l:rows
endfunction

" The place of a line's picture, but for its position; {} if it has none.
function! s:Fit(room, line) abort
  let l:figure = s:Figure(a:room, a:line)
  let l:terminal = get(l:figure, 'width') ? get(a:room.terminals, l:figure.graphics, {}) : {}
  " Without virtual lines, only the rows after the last line are free.
  let l:has_rows = a:line == line('$') || neopipe#editor#screen#has_virtual_lines()
  if get(l:terminal, 'protocol', '') !~# '^\%(kitty\|sixel\)$' || !l:has_rows
    return {}
  endif
  let l:rows = a:room.rows - s:Height(a:line, a:room.columns) - max([s:Tail(a:room, a:line), 0])
  if l:rows < s:MIN_ROWS || a:room.columns < 2 * s:MIN_ROWS
    return {}
  endif
  let [l:cell_width, l:cell_height] = l:terminal.cell
  let l:max_width = min([l:figure.width, l:terminal.pixels, (a:room.columns - 1) * l:cell_width])
  let l:max_height = min([l:figure.height, l:terminal.pixels, l:rows * l:cell_height])
  let l:width = max([min([l:max_width, l:max_height * l:figure.width / l:figure.height]), 1])
  let l:height = max([min([l:max_height, l:max_width * l:figure.height / l:figure.width]), 1])
  let l:place = {'figure': l:figure, 'terminal': l:terminal, 'width': l:width, 'height': l:height}
  let l:place.rows = (l:height - 1) / l:cell_height + 1
  return extend(l:place, {'columns': (l:width - 1) / l:cell_width + 1, 'skip': 0})
endfunction

" The cursor's line, or that of the last figure if the cursor is in its tail.
function! s:Focus(room) abort
  let l:highest = max([line('$') - a:room.rows / s:TAIL_PARTS, 1])
  for l:line in range(line('.'), min([l:highest, line('.')]), -1)
    if !empty(s:Figure(a:room, l:line))
      return s:Tail(a:room, l:line) < 0 ? line('.') : l:line
    endif
  endfor
  return line('.')
endfunction

" When the cursor comes to a figure, scrolls until all of it is in view.
function! s:Reveal(room) abort
  let l:line = s:Focus(a:room)
  let l:place = s:Fit(a:room, l:line)
  let l:tail = empty(l:place) ? 0 : max([s:Tail(a:room, l:line), 0])
  let l:seen = empty(l:place) ? [] : [l:place.figure.path, l:place.rows, l:tail]
  if l:seen ==# get(w:, 'neopipe_revealed', [])
    return 0
  endif
  let w:neopipe_revealed = l:seen
  if !empty(l:place)
    call neopipe#editor#screen#set_rows_after(bufnr('%'), l:line, l:place.rows)
    " Neovim 0.7 keeps the skipcol that it chose while the rows were too many.
    let l:view = line('w0') > l:line ? {'topline': l:line, 'topfill': 0} : {}
    call winrestview(extend(l:view, {'skipcol': 0}))
    let l:free = getwininfo(win_getid())[0].height - l:place.rows - s:Height(l:line) - l:tail
    while s:RowOf(l:line, 0) > l:free && (line('w0') < l:line || winsaveview().topfill)
      let l:top = [line('w0'), winsaveview().topfill]
      call winrestview({'topline': l:top[0] + !l:top[1], 'topfill': 0})
      if l:top == [line('w0'), winsaveview().topfill]
        " 'scrolloff' does not let the window scroll further.
        break
      endif
    endwhile
  endif
  return !empty(l:place)
endfunction

" Whether nothing, such as a popup menu or a message, is in a place's cells.
function! neopipe#view#figure_layout#is_free(place) abort
  " Every other column finds any word, in half the time.
  let l:columns = range(a:place.column, a:place.column + a:place.columns - 1, 2)
  for l:row in range(a:place.row, a:place.row + a:place.rows - 1)
    if max(map(copy(l:columns), 'screenchar(' . l:row . ', v:val)')) > 32
      return 0
    endif
  endfor
  return 1
endfunction
