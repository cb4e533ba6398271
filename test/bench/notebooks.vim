" The editor's side of notebooks.py.

" Opens a.ipynb, waits for its {marks}, edits a cell and saves it.
function! BenchNotebook(marks) abort
  " Neovim's first Python buffer looks for a Python provider, whatever the file.
  new | setlocal filetype=python | bwipeout
  let l:start = reltime()
  NeoPipeNotebook a.ipynb
  redraw
  let l:open = s:Since(l:start)
  let l:state = {'start': l:start, 'tick': reltime(), 'figures': {'open': l:open, 'pause': l:open}}
  call timer_start(1, function('s:Watch', [l:state, a:marks]), {'repeat': -1})
endfunction

function! s:Since(time) abort
  return reltimefloat(reltime(a:time))
endfunction

function! s:Watch(state, marks, timer) abort
  let [l:figures, l:pause] = [a:state.figures, s:Since(a:state.tick)]
  let l:figures.pause = l:pause > l:figures.pause ? l:pause : l:figures.pause
  if !empty(neopipe#view#inline#within(bufnr('%'), line('$') - 3, line('$')))
    let l:figures.marks = s:Since(a:state.start)
    call timer_stop(a:timer)
    call assert_equal(a:marks, len(neopipe#view#inline#list(bufnr('%'))))
    call setline(2, '# ## Start')
    let l:start = reltime()
    write
    let l:figures.save = s:Since(l:start)
    call writefile([empty(v:errors) ? json_encode(l:figures) : v:errors[0]], 'partial')
    call rename('partial', 'figures')
  endif
  let a:state.tick = reltime()
endfunction
