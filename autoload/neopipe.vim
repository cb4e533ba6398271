" The public functions. Everything under autoload/neopipe/ is private.

function! neopipe#pipe(first, last) abort
  call neopipe#message#guard('neopipe#send#between', a:first, a:last)
endfunction

function! neopipe#send(lines) abort
  call neopipe#message#guard('neopipe#send#lines', a:lines)
endfunction

function! neopipe#clear_buffer() abort
  call neopipe#message#guard('neopipe#control#clear')
endfunction

function! neopipe#close() abort
  call neopipe#message#guard('neopipe#session#close', neopipe#session#find())
endfunction

function! neopipe#wait(milliseconds) abort
  let l:sends = get(neopipe#session#find(), 'sends', {})
  let l:start = reltime()
  while !empty(l:sends) && reltimefloat(reltime(l:start)) * 1000 < a:milliseconds
    sleep 1m
  endwhile
  return empty(l:sends)
endfunction

function! neopipe#result() abort
  return neopipe#result#of(neopipe#session#subject())
endfunction

function! neopipe#status() abort
  return neopipe#status#text(neopipe#session#subject())
endfunction
