" :NeoPipe, neopipe#pipe() and neopipe#send(): lines go to the command.

function! neopipe#feature#pipe#range(first, last, command) abort
  let l:options = neopipe#session#options#resolve(a:command)
  let l:chooses_program = l:options.npipe_type ==# 'auto' && empty(l:options.npipe_com)
  if l:chooses_program && neopipe#editor#fence#is_markdown()
    return neopipe#feature#markdown#run(l:options, [max([a:first, 1]), a:last], 0)
  endif
  let l:send = neopipe#session#send#new(l:options, max([a:first, 1]), a:last)
  call neopipe#session#dispatch#start(neopipe#session#search#add_context(l:send, 1))
endfunction

" For a script's arguments, which may be anything.
function! neopipe#feature#pipe#between(first, last) abort
  let [l:first, l:last] = sort([s:LineNumber(a:first), s:LineNumber(a:last)], 'n')
  call neopipe#feature#pipe#range(l:first, l:last, '')
endfunction

function! s:LineNumber(line) abort
  let l:number = a:line
  if type(a:line) == v:t_string
    let l:number = a:line =~# '^\d\+$' ? str2nr(a:line) : line(a:line)
  endif
  let l:lowest = a:line is# 0 ? 0 : 1
  if type(l:number) != v:t_number || l:number < l:lowest || l:number > line('$')
    throw 'NeoPipe: this buffer has no line ' . string(a:line)
  endif
  return max([l:number, 1])
endfunction

function! neopipe#feature#pipe#lines(lines) abort
  let l:lines = type(a:lines) == v:t_string ? split(a:lines, "\n") : a:lines
  if type(l:lines) != v:t_list || !empty(filter(copy(l:lines), 'type(v:val) != v:t_string'))
    throw 'NeoPipe: neopipe#send() takes a List of Strings'
  endif
  let l:send = neopipe#session#send#new(neopipe#session#options#resolve(''), 1, 1)
  call extend(l:send.origin, {'buffer': 0, 'name': '<lines>'})
  let l:send.lines = copy(l:lines)
  call neopipe#session#dispatch#start(l:send)
endfunction
