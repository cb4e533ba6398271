" The public functions. Everything under autoload/neopipe/ is private.

function! neopipe#pipe(first, last) abort
  call neopipe#editor#message#guard('neopipe#feature#pipe#between', a:first, a:last)
endfunction

function! neopipe#send(lines) abort
  call neopipe#editor#message#guard('neopipe#feature#pipe#lines', a:lines)
endfunction

function! neopipe#clear_buffer() abort
  call neopipe#editor#message#guard('neopipe#feature#control#clear')
endfunction

function! neopipe#close() abort
  call neopipe#editor#message#guard('neopipe#feature#control#close')
endfunction

function! neopipe#wait(milliseconds) abort
  let l:source = neopipe#session#source#behind_window()
  let l:session = neopipe#session#registry#find()
  let l:start = reltime()
  let l:HasTime = {-> reltimefloat(reltime(l:start)) * 1000 < a:milliseconds}
  while neopipe#session#status#is_busy(l:source, l:session) && l:HasTime()
    sleep 1m
  endwhile
  return !neopipe#session#status#is_busy(l:source, l:session)
endfunction

function! neopipe#result(...) abort
  if a:0
    return neopipe#feature#show#result(a:1)
  endif
  return neopipe#session#result#of(neopipe#session#registry#subject())
endfunction

function! neopipe#complete(findstart, base) abort
  return neopipe#feature#completion#complete(a:findstart, a:base)
endfunction

function! neopipe#status() abort
  return neopipe#session#status#text(neopipe#session#registry#subject())
endfunction
