" :NeoPipeCell: the lines between two cell markers, or a fenced Markdown block.

let s:FENCE = '^\s*\zs\%(`\{3,}\ze[^`]*$\|\~\{3,}\)'

function! neopipe#feature#cell#send(advance) abort
  let l:options = neopipe#session#options#resolve('')
  let l:is_markdown = &filetype =~# '\%(^\|\.\)\%(markdown\|pandoc\|rmd\|quarto\)\%($\|\.\)'
  let [l:first, l:last, l:next] = l:is_markdown ? s:FencedBlock() : s:MarkedCell(l:options.npipe_cell)
  if l:first <= l:last
    call neopipe#session#dispatch#start(neopipe#session#send#new(l:options, l:first, l:last))
  else
    call neopipe#editor#message#note('this cell is empty')
  endif
  if a:advance && l:next
    call cursor(min([l:next, line('$')]), 1)
  endif
endfunction

" Returns the first and last line, and the next cell's first line or 0.
function! s:MarkedCell(pattern) abort
  let l:view = winsaveview()
  try
    call cursor(0, col('$'))
    let l:above = search('\m\C' . a:pattern, 'bcnW')
    let l:below = line('.') == line('$') || cursor(line('.') + 1, 1) ? 0 : search('\m\C' . a:pattern, 'cnW')
  catch /^Vim(\a*):E/
    throw 'NeoPipe: npipe_cell is not a valid pattern: ' . matchstr(v:exception, 'E\d.*')
  finally
    call winrestview(l:view)
  endtry
  return [l:above + 1, l:below ? l:below - 1 : line('$'), l:below ? l:below + 1 : 0]
endfunction

function! s:FencedBlock() abort
  let l:blocks = filter(s:Fences(), 'v:val[1] >= line(".")')
  if empty(l:blocks) || l:blocks[0][0] > line('.')
    throw 'NeoPipe: the cursor is not in a fenced code block'
  endif
  return [l:blocks[0][0] + 1, l:blocks[0][1] - 1, len(l:blocks) > 1 ? l:blocks[1][0] + 1 : 0]
endfunction

" The [opening, closing] lines of every block. Only a count from the top tells
" which fences open one.
function! s:Fences() abort
  let [l:lines, l:blocks] = [getline(1, '$'), []]
  let l:opening = match(l:lines, s:FENCE)
  while l:opening >= 0
    let l:fence = matchstr(l:lines[l:opening], s:FENCE)
    let l:closing = match(l:lines, '^\s*[' . l:fence[0] . ']\{' . len(l:fence) . ',}\s*$', l:opening + 1)
    let l:closing = l:closing < 0 ? len(l:lines) : l:closing
    call add(l:blocks, [l:opening + 1, l:closing + 1])
    let l:opening = match(l:lines, s:FENCE, l:closing + 1)
  endwhile
  return l:blocks
endfunction
