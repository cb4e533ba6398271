" The fenced code blocks of a Markdown buffer, as CommonMark has them.

let s:CONTAINERS = '\%(\s*\%(>\|[-+*]\s\|\d\{1,9}[.)]\s\)\)*\s*'
let s:OPENING = '^\(' . s:CONTAINERS . '\)\(`\{3,}\%([^`]*$\)\@=\|\~\{3,}\)\(.*\)'
let s:TAB_STOP = 4

" Older editors do not know Quarto, and take a file with a heading for 'conf'.
function! neopipe#editor#fence#is_markdown() abort
  let l:filetype = @% =~# '\.qmd$' && &filetype =~# '^\%(conf\)\=$' ? 'quarto' : &filetype
  return l:filetype =~# '\%(^\|\.\)\%(markdown\|pandoc\|rmd\|quarto\)\%($\|\.\)'
endfunction

" Every block of the current buffer. An opening fence can look like a closing one, so
" the buffer is read from its top.
"
" opening, closing  the lines of its fences; .closing is .last + 1 in any case
" first, last       the lines of its code
" is_closed         whether it has a closing fence
" language          "py" for ```py, "r" for ```{r, echo=FALSE}, or ''
" prefix            what stands before the fence, with list marks made blank
function! neopipe#editor#fence#blocks() abort
  let [l:lines, l:blocks] = [getline(1, '$'), []]
  let l:index = match(l:lines, '```\|\~\~\~')
  while l:index >= 0
    let l:parts = matchlist(l:lines[l:index], s:OPENING)
    if !empty(l:parts)
      call add(l:blocks, s:Block(l:lines, l:index, l:parts))
      let l:index = l:blocks[-1].last - 1 + l:blocks[-1].is_closed
    endif
    let l:index = match(l:lines, '```\|\~\~\~', l:index + 1)
  endwhile
  return l:blocks
endfunction

function! s:Block(lines, index, parts) abort
  let [l:prefix, l:fence] = [substitute(a:parts[1], '[^>\t]', ' ', 'g'), a:parts[2]]
  let l:quotes = s:Quotes(l:prefix)
  let l:closes = l:quotes . '\s*[' . l:fence[0] . ']\{' . len(l:fence) . ',}\s*$'
  " A block in a quote also ends with the quote.
  let l:ends = l:prefix =~# '>' ? l:closes . '\|^\%(' . l:quotes[1:] . '\)\@!' : l:closes
  let l:end = match(a:lines, l:ends, a:index + 1)
  " A fence that is indented four columns more than the opening one is part of the code.
  let l:IsTooDeep = {line -> s:Width(matchstr(line, '^[ \t>]*')) > s:Width(l:prefix) + 3}
  while l:end >= 0 && a:lines[l:end] =~# l:closes && l:IsTooDeep(a:lines[l:end])
    let l:end = match(a:lines, l:ends, l:end + 1)
  endwhile
  let l:last = l:end < 0 ? len(a:lines) : l:end
  let l:block = {'opening': a:index + 1, 'first': a:index + 2, 'last': l:last}
  let l:is_closed = l:end >= 0 && a:lines[l:end] =~# l:closes
  call extend(l:block, {'closing': l:last + 1, 'is_closed': l:is_closed})
  let l:language = tolower(matchstr(a:parts[3], '^\s*{\=\s*\.\=\zs[[:alnum:]_+#-]*'))
  return extend(l:block, {'language': l:language, 'prefix': l:prefix})
endfunction

" A pattern for as many quote marks as {prefix} has.
function! s:Quotes(prefix) abort
  let l:depth = len(substitute(a:prefix, '[^>]', '', 'g'))
  return l:depth ? '^' . repeat('\s*>', l:depth) . ' \=' : '^'
endfunction

function! s:Width(blanks) abort
  let l:width = 0
  for l:character in split(a:blanks, '\zs')
    let l:width += l:character ==# "\t" ? s:TAB_STOP - l:width % s:TAB_STOP : 1
  endfor
  return l:width
endfunction

" A block's code, without the quote marks and the indent of its fence.
function! neopipe#editor#fence#lines(block) abort
  let l:lines = getline(a:block.first, a:block.last)
  if a:block.prefix ==# ''
    return l:lines
  endif
  let l:quotes = s:Quotes(a:block.prefix)
  let l:indent = s:Width(substitute(a:block.prefix, l:quotes, '', ''))
  return map(l:lines, 's:Outdent(substitute(v:val, l:quotes, "", ""), l:indent)')
endfunction

" What is left of a tab that reaches beyond {columns} becomes spaces.
function! s:Outdent(line, columns) abort
  let [l:taken, l:width] = [0, 0]
  while l:width < a:columns && a:line[l:taken] =~# '\s'
    let l:width += a:line[l:taken] ==# "\t" ? s:TAB_STOP - l:width % s:TAB_STOP : 1
    let l:taken += 1
  endwhile
  return repeat(' ', l:width - a:columns) . a:line[l:taken :]
endfunction
