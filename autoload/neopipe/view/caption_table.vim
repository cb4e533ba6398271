" Tells a table at the end of a result, for programs that send no summary: its
" last row would say nothing of it. All Lists here go from the last line up.

let s:UNICODE = &encoding ==# 'utf-8'
" A border, or the line under a header.
let s:STROKES = '-+=:| ' . (s:UNICODE ? '\u2500-\u257f' : '')
let s:HORIZONTAL = '[-=' . (s:UNICODE ? '\u2500\u2501\u2550' : '') . ']'
let s:RULE = '^\%(.*' . s:HORIZONTAL . '\{2}\)\@=[' . s:STROKES . ']*$'
let s:BAR = s:UNICODE ? '[|\u2502\u2503\u2551]' : '|'
let s:NUMBER = '\%(^\|[ \t,|]\)[-+]\=\d[0-9.e+-]*\%($\|[ \t,|]\)'

" "3 rows" for a table, its row if it has only one, or '' if there is no table.
" {omitted} lines are missing from the middle of {lines}.
function! neopipe#view#caption_table#describe(lines, omitted) abort
  let l:has_end = a:lines[0] =~# s:RULE || a:lines[0] ==# '(1 row)'
  let l:lines = a:lines[l:has_end :]
  let l:rows = s:RowsUnderRule(l:lines, l:has_end)
  if l:rows == 1
    let l:row = substitute(l:lines[0], '^' . s:BAR . '\(.*\)' . s:BAR . '$', '\1', '')
    return substitute(l:row, ' \+', ' ', 'g')
  endif
  let l:rows = l:rows || l:has_end ? l:rows : s:RowsUnderHeader(l:lines)
  if l:rows < 2
    return ''
  endif
  " A table that goes on beyond the gap is taken to fill it.
  return (l:rows + (l:rows >= len(a:lines) / 2 ? a:omitted : 0)) . ' rows'
endfunction

" The rows of a table that is drawn with bars or has a line at its end, or 0.
function! s:RowsUnderRule(lines, has_end) abort
  let l:row = a:has_end ? '^ \|' . s:BAR : s:BAR
  let l:count = match(a:lines + [''], s:RULE . '\|^\%(.*\%(' . l:row . '\)\)\@!')
  let l:is_table = get(a:lines, l:count, '') =~# s:RULE || (a:has_end && l:count == len(a:lines))
  return l:is_table ? l:count : 0
endfunction

" The rows of a table without lines, or 0. Its lines are alike, and unlike those of
" a log, the first is a header: it has no number, or no name in the first column.
function! s:RowsUnderHeader(lines) abort
  let l:shape = s:Shape(a:lines[0])
  let l:count = 0
  while l:shape !=# '' && s:Shape(get(a:lines, l:count + 1, '')) ==# l:shape
    let l:count += 1
  endwhile
  let l:header = a:lines[l:count]
  let l:has_corner = l:header =~# '^[ \t,]' && a:lines[0] !~# '^[ \t,]'
  if l:shape =~# '^width' && match(a:lines[: l:count], '  ') < 0
    return 0
  endif
  return l:has_corner || (l:header !~# s:NUMBER && a:lines[0] =~# s:NUMBER) ? l:count : 0
endfunction

" What the rows of one table share: their separators, or else their width.
function! s:Shape(line) abort
  let l:separators = substitute(a:line, '"[^"]*"\=\|, \|[^\t,|"]\+', '', 'g')
  if l:separators !=# '' && a:line !~# '  '
    return l:separators
  endif
  return a:line =~# ' \S' ? 'width ' . strdisplaywidth(a:line) : ''
endfunction
