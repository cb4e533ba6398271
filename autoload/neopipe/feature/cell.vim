" Cells: the lines between two markers. :NeoPipeCell, and the motions between cells.
" In Markdown, both take fenced blocks for cells.

" How the marker of a cell says that it holds text, as in "# %% [markdown]".
let s:TEXT_CELL = '\[\%(markdown\|md\|raw\)\]'

" The cells of the current buffer in order, or [] if no line matches {pattern}.
"
" marker       the line of its marker, or 0 for what stands above the first
" first, last  its lines below that; .last is less than .first if there are none
" has_code     whether it holds anything, and is not marked as text
function! neopipe#feature#cell#list(pattern) abort
  if exists('b:neopipe_notebook')
    return copy(neopipe#session#notebook#cells(b:neopipe_notebook))
  endif
  let [l:markers, l:cells, l:above] = [s:Markers(a:pattern), [], 0]
  for l:below in empty(l:markers) ? [] : l:markers + [line('$') + 1]
    let l:cell = {'marker': l:above, 'first': l:above + 1, 'last': l:below - 1}
    let l:text = nextnonblank(l:cell.first)
    let l:cell.has_code = l:text && l:text <= l:cell.last && getline(l:above) !~# s:TEXT_CELL
    call add(l:cells, l:cell)
    let l:above = l:below
  endfor
  return filter(l:cells, 'v:val.last > 0')
endfunction

function! s:Markers(pattern) abort
  let [l:lines, l:markers] = [getline(1, '$'), []]
  try
    let l:index = match(l:lines, '\m\C' . a:pattern)
    while l:index >= 0
      call add(l:markers, l:index + 1)
      let l:index = match(l:lines, '\m\C' . a:pattern, l:index + 1)
    endwhile
  catch /^Vim(\a*):E/
    throw 'NeoPipe: npipe_cell is not a valid pattern: ' . matchstr(v:exception, 'E\d.*')
  endtry
  return l:markers
endfunction

function! neopipe#feature#cell#send(advance) abort
  let l:options = neopipe#session#options#resolve('')
  if exists('b:neopipe_notebook')
    return neopipe#feature#notebook_run#cell(l:options, a:advance)
  endif
  let l:is_markdown = neopipe#editor#fence#is_markdown()
  let l:cells = l:is_markdown ? s:BlocksFromCursor() : s:CellsFromCursor(l:options.npipe_cell)
  let l:cell = l:cells[0]
  if l:cell.first <= l:cell.last
    let l:send = neopipe#session#send#new(l:options, l:cell.first, l:cell.last)
    if l:is_markdown
      let l:send.lines = neopipe#editor#fence#lines(l:cell)
      let l:send.fence = l:options.npipe_type ==# 'auto' ? l:cell.language : ''
    else
      call neopipe#session#search#add_context(l:send, 1)
    endif
    call neopipe#session#dispatch#start(l:send)
  else
    call neopipe#editor#message#note('this cell is empty')
  endif
  if a:advance && len(l:cells) > 1
    call cursor(min([l:cells[1].first, line('$')]), 1)
  endif
endfunction

" These two return the cell under the cursor, and those below it.
function! s:BlocksFromCursor() abort
  let l:blocks = filter(neopipe#editor#fence#blocks(), 'v:val.last + v:val.is_closed >= line(".")')
  if empty(l:blocks) || l:blocks[0].opening > line('.')
    throw 'NeoPipe: the cursor is not in a fenced code block'
  endif
  return l:blocks
endfunction

function! s:CellsFromCursor(pattern) abort
  let l:cells = filter(neopipe#feature#cell#list(a:pattern), 'v:val.last >= line(".")')
  return empty(l:cells) ? [{'first': 1, 'last': line('$')}] : l:cells
endfunction

" The keys of a motion to the next cell if {direction} is 1, or the previous one if it is -1.
function! neopipe#feature#cell#motion_keys(direction) abort
  let l:mode = mode(1) =~# '^no' ? 'o' : mode() ==# 'n' ? 'n' : 'x'
  let l:arguments = printf("'neopipe#feature#cell#move', %d, '%s'", a:direction * v:count1, l:mode)
  return ":\<C-U>call neopipe#editor#message#guard(" . l:arguments . ")\<CR>"
endfunction

" Moves to the first line of the {count}th cell below the cursor, or above it if
" {count} is negative. {mode} is that of the mapping: 'n', 'x' or 'o'.
function! neopipe#feature#cell#move(count, mode) abort
  if a:mode ==# 'x'
    normal! gv
  endif
  if neopipe#editor#fence#is_markdown()
    let l:cells = neopipe#feature#markdown#code_blocks()
  else
    let l:cells = neopipe#feature#cell#list(neopipe#session#options#for_run().npipe_cell)
  endif
  " An empty cell has only its marker to stand on.
  let l:lines = map(l:cells, 'min([v:val.first, v:val.last])')
  " A closed fold counts as one line, or the cursor would seem to stay in it.
  let l:is_folded = foldclosed('.') > 0 && &foldopen !~# 'block\|all'
  let l:from = !l:is_folded ? line('.') : a:count > 0 ? foldclosedend('.') : foldclosed('.')
  let l:ahead = filter(a:count > 0 ? l:lines : reverse(l:lines), '(v:val - l:from) * a:count > 0')
  if empty(l:ahead)
    return neopipe#editor#message#note('there is no cell ' . (a:count > 0 ? 'below' : 'above'))
  endif
  normal! m'
  call cursor(l:ahead[min([abs(a:count), len(l:ahead)]) - 1], 1)
  if a:mode !=# 'o' && &foldopen =~# 'block\|all'
    normal! zv
  endif
endfunction
