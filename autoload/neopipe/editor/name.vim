" The name under the cursor, with the names that lead to it, as in `os.path.join`.

let s:WORD = '\%(\k\|\w\)\+'
let s:JOINT = '\%([.$@]\|::\)'

" Returns '' if the cursor is on none.
function! neopipe#editor#name#at_cursor() abort
  let l:line = getline('.')
  let l:end = matchend(l:line, s:WORD, col('.') - 1)
  let l:text = strpart(l:line, 0, l:end)
  let l:name = matchstr(l:text, '\%(@@\=\|\$\)\=\%(' . s:WORD . s:JOINT . '\)*' . s:WORD . '$')
  " In `f().x`, the x is no variable, and only running f() would tell what it is.
  let l:before = strpart(l:text, 0, len(l:text) - len(l:name))
  return l:before =~# '[])]\.$' || l:before =~# '[])]$' && l:name =~# '^[@$]' ? '' : l:name
endfunction
