" The one line that stands for a result in its mark.

let s:UNICODE = &encoding ==# 'utf-8'
" No window is wider.
let s:MAX_CHARACTERS = 400
" Lines are cut to this first, as a pattern may be slow on a line of megabytes.
let s:MAX_BYTES = 8 * s:MAX_CHARACTERS
" What stands below the last row of a table.
let s:BOX_BOTTOM = s:UNICODE ? '\|\%u2514[\u2500\u2534]*\%u2518' : ''
let s:TABLE_END = '^\%(+-[-+]*+\|(1 row)' . s:BOX_BOTTOM . '\)$'
let s:TABLE_BAR = s:UNICODE ? '[|\u2502]' : '|'

" The caption of a send that succeeded. {summary} is the program's own, or ''.
function! neopipe#view#caption#success(lines, summary) abort
  let l:text = s:Printable(a:summary !=# '' ? a:summary : s:Value(s:Shortened(a:lines)))
  return l:text ==# '' ? 'done' : '=> ' . l:text
endfunction

" The caption of a send that failed: the line that states the error, if the
" pattern of its {language} finds one; else its last line; else its {ending}.
function! neopipe#view#caption#failure(lines, ending, language) abort
  let l:lines = s:Shortened(a:lines)
  let l:line = s:ErrorLine(l:lines, a:language)
  let l:line = l:line ==# '' ? matchstr(reverse(l:lines), '\S') : l:line
  return '!! ' . s:Printable(l:line ==# '' ? a:ending : l:line)
endfunction

" The caption of a send that a signal ended. Its last line is only what it
" happened to print before, so the {ending} comes first.
function! neopipe#view#caption#crash(lines, ending, language) abort
  let l:line = s:Printable(s:ErrorLine(s:Shortened(a:lines), a:language))
  return '!! ' . a:ending . (l:line ==# '' ? '' : ': ' . l:line)
endfunction

function! s:Shortened(lines) abort
  return map(copy(a:lines), 'strpart(v:val, 0, s:MAX_BYTES)')
endfunction

" The last line, unless that is only the end of a table or of a bracket.
function! s:Value(lines) abort
  let l:lines = reverse(copy(a:lines))
  let l:last = match(l:lines, '\S')
  if l:last < 0
    return ''
  elseif l:lines[l:last] =~# s:TABLE_END && get(l:lines, l:last + 1, '') =~# '^\%( \|' . s:TABLE_BAR . '\)'
    let l:row = l:lines[l:last + 1]
    return substitute(substitute(l:row, '^' . s:TABLE_BAR . '\(.*\)' . s:TABLE_BAR . '$', '\1', ''), ' \+', ' ', 'g')
  elseif l:lines[l:last] =~# '^[])} \t]' && l:lines[l:last][-1:] =~# '[])}]'
    let l:first = match(l:lines, '^[^])} \t]', l:last)
    let l:start = l:first < 0 ? '' : l:lines[l:first]
    if len(substitute(l:start, '[^[({]\+', '', 'g')) > len(substitute(l:start, '[^])}]\+', '', 'g'))
      return join(map(reverse(l:lines[l:last : l:first]), 'matchstr(v:val, ''\S.*'')'))
    endif
  endif
  return l:lines[l:last]
endfunction

function! s:ErrorLine(lines, language) abort
  let l:pattern = get(a:language, 'message', '')
  let l:lines = get(a:language, 'message_is_last') ? reverse(copy(a:lines)) : a:lines
  let l:line = empty(l:pattern) ? '' : matchstr(l:lines, '\C' . l:pattern)
  " A line that ends with a place or a call has its message below it.
  return l:line =~# '[0-9 ]: *$' ? get(a:lines, index(a:lines, l:line) + 1, l:line) : l:line
endfunction

function! s:Printable(line) abort
  if neopipe#view#figure#is_path(a:line)
    return '[figure]'
  endif
  let l:text = strcharpart(matchstr(a:line, '\S.*'), 0, s:MAX_CHARACTERS)
  return strtrans(substitute(tr(l:text, "\t", ' '), ' \+$', '', ''))
endfunction
