" :NeoPipeEach: the blocks, cells or statements of a range, each as a send of its own.

function! neopipe#feature#each#command(restarts, first, last) abort
  let [l:options, l:first] = [neopipe#session#options#for_run(), max([a:first, 1])]
  if exists('b:neopipe_notebook')
    return neopipe#feature#notebook_run#each(l:options, l:first, a:last, a:restarts)
  elseif neopipe#editor#fence#is_markdown()
    let l:send = neopipe#feature#markdown#search(l:options, l:first, a:last)
    return neopipe#session#series#start(l:send, [], 'block', a:restarts)
  endif
  let l:cells = neopipe#feature#cell#list(l:options.npipe_cell)
  if empty(l:cells)
    let l:search = {'find': 'each', 'first': l:first, 'last': a:last}
    let l:send = neopipe#session#search#new(l:options, l:search)
    return neopipe#session#series#start(l:send, [], 'statement', a:restarts)
  endif
  call filter(l:cells, 'v:val.has_code && v:val.marker <= a:last && l:first <= v:val.last')
  if empty(l:cells)
    throw 'NeoPipe: this range has no cell with code to run'
  endif
  let l:send = neopipe#session#search#new(l:options, {})
  call neopipe#session#series#start(l:send, l:cells, 'cell', a:restarts)
endfunction
