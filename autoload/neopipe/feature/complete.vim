" Completion of a shell command line: programs first, then files.

function! neopipe#feature#complete#shell(lead, line, position) abort
  let l:before = strpart(a:line, 0, a:position - len(a:lead))
  let l:starts_command = l:before =~# '\C\%(^.\{-}NeoP\a*!\=\|[|;&(]\)\s*$'
  let l:kind = l:starts_command && a:lead !~# '/' ? 'shellcmd' : 'file'
  return map(getcompletion(a:lead, l:kind), {_, name -> escape(name, " \t\"'`$&|;<>()*?[]{}#!\\")})
endfunction
