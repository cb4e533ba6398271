" The cells in a notebook's buffer. src/notebook/text.rs describes that text.

let s:KEY = '\s\zsid=[A-Za-z0-9_-]\+\ze\%(\s\|$\)'
let s:NOT_CODE = '\s\[\%(markdown\|md\|raw\)\]\%(\s\|$\)'

" A pattern for the start of a marker line, with {escape} before its percent signs.
function! s:Marker(comment, escape) abort
  return '\%#=1\m\C^\s*\V' . escape(a:comment, '\') . '\m ' . a:escape . '%%\%(\s\|$\)\@='
endfunction

" The cells of {buffer}, whose comments start with {comment}. Each has
"
" marker       the number of its marker line
" first, last  the lines of its source
" end          its last line, which may be the empty one that follows the source
" key          what its marker calls it, or ''
" is_code      whether it is neither Markdown nor raw
function! neopipe#editor#notebook_text#cells(buffer, comment) abort
  let [l:lines, l:pattern, l:cells] = [getbufline(a:buffer, 1, '$'), s:Marker(a:comment, ''), []]
  let l:index = match(l:lines, l:pattern)
  while l:index >= 0
    let l:next = match(l:lines, l:pattern, l:index + 1)
    let l:end = l:next < 0 ? len(l:lines) : l:next
    let l:cell = {'marker': l:index + 1, 'first': l:index + 2, 'end': l:end}
    let l:cell.last = l:end - (l:end > l:cell.first && l:lines[l:end - 1] ==# '')
    let l:cell.key = matchstr(l:lines[l:index], '\C' . s:KEY)[3:]
    let l:cell.is_code = l:lines[l:index] !~# s:NOT_CODE
    call add(l:cells, l:cell)
    let l:index = l:next
  endwhile
  return l:cells
endfunction

" Buffer lines as the code that they stand for.
function! neopipe#editor#notebook_text#unescape(lines, comment) abort
  let l:backslash = s:Marker(a:comment, '\zs\\\ze\\*')
  return map(copy(a:lines), 'substitute(v:val, l:backslash, "", "")')
endfunction

" Whether the current buffer has a marker line without a key.
function! neopipe#editor#notebook_text#lacks_key(comment) abort
  return search(s:Marker(a:comment, '') . '\%(.*' . s:KEY . '\)\@!', 'cnw') > 0
endfunction

" Whether the current buffer holds cells of any language, and not a notebook's JSON.
function! neopipe#editor#notebook_text#is_here() abort
  let l:is_json = getline(nextnonblank(1)) =~# '^\s*{'
  return !l:is_json && search('\m\C^\s*\S\+ %%\%(\s\|$\)', 'cnw') > 0
endfunction

" Gives marker lines of the current buffer their keys. {keys} has [line, key] pairs, and
" line 0 asks for a marker above the first line.
function! neopipe#editor#notebook_text#set_keys(keys, comment) abort
  for [l:number, l:key] in &modifiable ? reverse(copy(a:keys)) : []
    " Undo should take back the user's edit, and not only this. After an undo it cannot be joined.
    silent! undojoin
    if l:number == 0
      call append(0, a:comment . ' %% id=' . l:key)
    else
      let l:marker = substitute(getline(l:number), '\C' . s:KEY, '', '')
      call setline(l:number, substitute(l:marker, '\s*$', ' id=' . l:key, ''))
    endif
  endfor
endfunction
