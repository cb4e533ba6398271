" :NeoPipeCell: the lines between two cell markers, or a fenced Markdown block.

function! neopipe#feature#cell#send(advance) abort
  let l:options = neopipe#session#options#resolve('')
  let [l:block, l:next] = neopipe#editor#fence#is_markdown() ? s:FencedBlock() : s:MarkedCell(l:options.npipe_cell)
  if l:block.first <= l:block.last
    let l:send = neopipe#session#send#new(l:options, l:block.first, l:block.last)
    if has_key(l:block, 'language')
      let l:send.lines = neopipe#editor#fence#lines(l:block)
      let l:send.fence = l:options.npipe_type ==# 'auto' ? l:block.language : ''
    endif
    call neopipe#session#dispatch#start(l:send)
  else
    call neopipe#editor#message#note('this cell is empty')
  endif
  if a:advance && l:next
    call cursor(min([l:next, line('$')]), 1)
  endif
endfunction

" These two return the cell's {'first', 'last'}, and the next one's first line or 0.
function! s:FencedBlock() abort
  let l:blocks = filter(neopipe#editor#fence#blocks(), 'v:val.last + v:val.is_closed >= line(".")')
  if empty(l:blocks) || l:blocks[0].opening > line('.')
    throw 'NeoPipe: the cursor is not in a fenced code block'
  endif
  return [l:blocks[0], len(l:blocks) > 1 ? l:blocks[1].first : 0]
endfunction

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
  return [{'first': l:above + 1, 'last': l:below ? l:below - 1 : line('$')}, l:below ? l:below + 1 : 0]
endfunction
