" The last result, for scripts and for :NeoPipeYank.

function! neopipe#result#of(session) abort
  let l:send = get(a:session, 'result', {})
  if empty(l:send)
    return {'lines': [], 'code': -1}
  endif
  let l:lines = has_key(l:send, 'lines') ? copy(l:send.lines) : neopipe#output#lines_of(a:session.output, l:send)
  return {'lines': l:lines, 'code': get(l:send, 'outcome', {'code': -1}).code}
endfunction

function! neopipe#result#lines_or_fail(session) abort
  if !empty(a:session.result) && a:session.result.options.npipe_type ==# 't'
    throw "NeoPipe: a terminal (npipe_type 't') keeps no results; use 'c'"
  endif
  return neopipe#result#of(a:session).lines
endfunction

function! neopipe#result#yank(register) abort
  let l:register = substitute(a:register, '\s', '', 'g')
  if l:register !~# '^["a-zA-Z0-9*+_-]\=$'
    throw 'NeoPipe: cannot yank into register ' . l:register
  endif
  let l:lines = neopipe#result#lines_or_fail(neopipe#session#find_or_fail())
  if empty(l:lines)
    throw 'NeoPipe: the last result is empty; nothing was yanked'
  endif
  let l:registers = [l:register ==# '' ? '"' : l:register]
  if l:registers == ['"'] && &clipboard =~# 'unnamed' && neopipe#editor#has_clipboard()
    " As :yank does.
    let l:registers += map(filter(split(&clipboard, ','), 'v:val =~# "^unnamed"'), 'v:val ==# "unnamed" ? "*" : "+"')
  endif
  call map(l:registers, 'setreg(v:val, l:lines, "l")')
  call neopipe#message#note('yanked ' . neopipe#message#count(len(l:lines), 'line'))
endfunction
