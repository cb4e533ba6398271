" The one line that stands for a result in its mark.

" No window is wider.
let s:MAX_CHARACTERS = 400
" Lines are cut to this first, as a pattern may be slow on a line of megabytes.
let s:MAX_BYTES = 8 * s:MAX_CHARACTERS
" A caption is made from this many lines at each end of a result.
let s:END_LINES = 100

function! neopipe#view#caption#end_lines() abort
  return s:END_LINES
endfunction

" A copy of {lines} without the middle, if they are many.
function! neopipe#view#caption#sample(lines) abort
  let l:is_long = len(a:lines) > 2 * s:END_LINES
  return l:is_long ? a:lines[: s:END_LINES - 1] + a:lines[-s:END_LINES :] : copy(a:lines)
endfunction

" The caption of a send that succeeded. {lines} is a sample of its {count} lines,
" and {summary} is the program's own, or ''.
function! neopipe#view#caption#success(lines, count, summary) abort
  let l:text = a:summary
  if l:text ==# ''
    let l:lines = reverse(s:Shortened(a:lines))
    let l:last = match(l:lines, '\S')
    let l:text = l:last < 0 ? '' : s:Value(l:lines[l:last :], a:count - len(a:lines))
  endif
  let l:text = s:Printable(l:text)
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
  " A pattern may take any lone word for the name of an exception.
  return '!! ' . a:ending . (l:line =~# ': ' ? ': ' . l:line : '')
endfunction

function! s:Shortened(lines) abort
  return map(copy(a:lines), 'strpart(v:val, 0, s:MAX_BYTES)')
endfunction

" The last line, unless that is only the end of a bracket or of a table. {lines} go
" from the last one up, and {omitted} more are missing from their middle.
function! s:Value(lines, omitted) abort
  if len(a:lines) == 1
    return a:lines[0]
  endif
  let l:text = s:Bracketed(a:lines)
  let l:text = l:text ==# '' ? neopipe#view#caption_table#describe(a:lines, a:omitted) : l:text
  return l:text ==# '' ? a:lines[0] : l:text
endfunction

" A value that ends with a closing bracket of an earlier line, on one line; or ''.
function! s:Bracketed(lines) abort
  if a:lines[0] !~# '^[])} \t]' || a:lines[0] !~# '[])}]$'
    return ''
  endif
  let l:first = match(a:lines, '^[^])} \t]')
  let l:start = l:first < 0 ? '' : a:lines[l:first]
  let l:opened = len(substitute(l:start, '[^[({]\+', '', 'g'))
  if l:opened <= len(substitute(l:start, '[^])}]\+', '', 'g'))
    return ''
  endif
  return join(map(reverse(a:lines[: l:first]), 'matchstr(v:val, ''\S.*'')'))
endfunction

function! s:ErrorLine(lines, language) abort
  let l:pattern = get(a:language, 'message', '')
  let l:lines = get(a:language, 'message_is_last') ? reverse(copy(a:lines)) : a:lines
  let l:line = empty(l:pattern) ? '' : matchstr(l:lines, '\C' . l:pattern)
  " A line that ends with a place or a call has its message below it.
  if l:line =~# '[0-9 ]: *$'
    return get(a:lines, index(a:lines, l:line) + 1, l:line)
  endif
  " The mark stands at the error's place, so a pattern may leave that out with \zs.
  return l:pattern =~# '\\zs' ? strpart(l:line, match(l:line, '\C' . l:pattern)) : l:line
endfunction

function! s:Printable(line) abort
  if neopipe#view#figure#is_path(a:line)
    return a:line =~# '\.html$' ? '[HTML]' : '[figure]'
  endif
  let l:text = strcharpart(matchstr(a:line, '\S.*'), 0, s:MAX_CHARACTERS)
  return strtrans(substitute(tr(l:text, "\t", ' '), ' \+$', '', ''))
endfunction
