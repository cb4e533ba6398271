" The exact text of a Visual area. It is not yanked, because an editor without
" getreginfo() cannot put the registers back as they were.

let s:END_OF_LINE = 2147483647

" In Visual block mode: the [left, right] screen columns. An operator's marks
" cannot tell them where a line is short.
function! neopipe#editor#selection#block_columns() abort
  let l:InTextOrder = {a, b -> a[1] != b[1] ? a[1] - b[1] : a[2] + a[3] - b[2] - b[3]}
  let [l:start, l:end] = sort([getpos('v'), getpos('.')], l:InTextOrder)
  let l:columns = s:Columns(l:start, l:end, &selection ==# 'exclusive')
  return winsaveview().curswant >= s:END_OF_LINE ? [l:columns[0], s:END_OF_LINE - 1] : l:columns
endfunction

" In an 'operatorfunc' that . repeats: a block as wide, from where it now starts.
function! neopipe#editor#selection#repeated_columns(columns) abort
  let l:left = s:Cells(getpos("'["))[0]
  return [l:left, min([a:columns[1], s:END_OF_LINE / 2]) - a:columns[0] + l:left]
endfunction

function! s:Columns(start, end, is_exclusive) abort
  let [l:start, l:end] = [s:Cells(a:start), s:Cells(a:end)]
  let l:right = a:is_exclusive && l:end[0] > l:start[1] ? l:end[0] - 1 : max([l:start[1], l:end[1]])
  return [min([l:start[0], l:end[0]]), l:right]
endfunction

" The first and last screen column of the character at a position.
function! s:Cells(position) abort
  let l:line = getline(a:position[1])
  let l:before = strdisplaywidth(strpart(l:line, 0, a:position[2] - 1))
  let l:width = strdisplaywidth(matchstr(l:line, '.', a:position[2] - 1), l:before)
  if a:position[3]
    " With 'virtualedit', the position is one cell of a tab, or past the end of the line.
    return repeat([l:before + a:position[3] + 1], 2)
  endif
  return [l:before + 1, l:before + max([l:width, 1])]
endfunction

" In an 'operatorfunc': the {'first', 'last', 'lines'} of its area, and a
" .pattern that matches it. .skipped is how many bytes of the first line stand
" before a characterwise area. {columns} are a block's, or [] if not known.
function! neopipe#editor#selection#of_operator(kind, columns) abort
  let [l:start, l:end] = [getpos("'["), getpos("']")]
  let l:area = {'first': l:start[1], 'last': max([l:start[1], l:end[1]]), 'skipped': 0}
  let l:area.lines = getline(l:area.first, l:area.last)
  let l:rows = printf('\%%>%dl\%%<%dl', l:area.first - 1, l:area.last + 1)
  if a:kind ==# 'block'
    let [l:left, l:right] = empty(a:columns) ? s:Columns(l:start, l:end, 0) : a:columns
    let l:cut = printf('\%%>%dv\%%(\%%<%dv.\)\+', l:left - 1, min([l:right, 99999999]) + 1)
    call map(l:area.lines, 'matchstr(v:val, l:cut)')
    return extend(l:area, {'pattern': l:rows . l:cut})
  elseif a:kind ==# 'char'
    " The mark may be on any byte of the last character.
    let l:size = matchend(l:area.lines[-1], '^\%(\%<' . (l:end[2] + 1) . 'c.\)*')
    let l:area.lines[-1] = strpart(l:area.lines[-1], 0, l:size)
    let l:area.skipped = l:start[2] - 1
    let l:area.lines[0] = strpart(l:area.lines[0], l:area.skipped)
    let l:before = printf('\%%%dl\%%<%dc', l:area.first, l:start[2])
    let l:after = printf('\%%%dl\%%>%dc', l:area.last, l:size)
    let l:rows .= '\%(' . l:before . '\|' . l:after . '\)\@!'
  endif
  return extend(l:area, {'pattern': l:rows . '.'})
endfunction
