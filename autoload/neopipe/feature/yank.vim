" :NeoPipeYank: the last result into a register.

function! neopipe#feature#yank#result(register) abort
  let l:register = substitute(a:register, '\s', '', 'g')
  if l:register !~# '^["a-zA-Z0-9*+_-]\=$'
    throw 'NeoPipe: cannot yank into register ' . l:register
  endif
  let l:lines = neopipe#session#result#lines_or_fail(neopipe#session#registry#find_or_fail())
  if empty(l:lines)
    throw 'NeoPipe: the last result is empty; nothing was yanked'
  endif
  let l:registers = [l:register ==# '' ? '"' : l:register]
  if l:registers == ['"'] && &clipboard =~# 'unnamed' && neopipe#editor#compat#has_clipboard()
    " As :yank does.
    let l:names = filter(split(&clipboard, ','), 'v:val =~# "^unnamed"')
    let l:registers += map(l:names, 'v:val ==# "unnamed" ? "*" : "+"')
  endif
  call map(l:registers, 'setreg(v:val, l:lines, "l")')
  call neopipe#editor#message#note('yanked ' . neopipe#editor#message#count(len(l:lines), 'line'))
endfunction
