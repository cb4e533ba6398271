" Runs whole cells of a notebook, so that their outputs are saved with it.

" :NeoPipeRun and :NeoPipeCell
function! neopipe#feature#notebook_run#cell(options, advance) abort
  let l:notebook = b:neopipe_notebook
  let l:cell = get(neopipe#session#notebook#code_cells(l:notebook, line('.'), line('.')), 0, {})
  if empty(l:cell) || !s:HasCode(l:cell)
    call neopipe#editor#message#note('this cell has no code')
  else
    let l:send = neopipe#session#send#new(a:options, l:cell.first, l:cell.last)
    let l:code = getline(l:cell.first, l:cell.last)
    let l:send.lines = neopipe#editor#notebook_text#unescape(l:code, l:notebook.comment)
    let l:send.cell = l:cell.key
    call neopipe#session#dispatch#start(l:send)
    call neopipe#editor#flash#lines(l:cell.first, l:cell.last)
  endif
  if a:advance
    let l:cells = copy(neopipe#session#notebook#cells(l:notebook))
    call filter(l:cells, 'v:val.is_code && v:val.marker > line(".")')
    call neopipe#editor#cursor#to_code(empty(l:cells) ? 0 : min([l:cells[0].first, l:cells[0].end]))
  endif
endfunction

" :NeoPipeEach. It minds the same two tags of a cell as nbclient.
function! neopipe#feature#notebook_run#each(options, first, last, restarts) abort
  let l:notebook = b:neopipe_notebook
  let l:cells = neopipe#session#notebook#code_cells(l:notebook, a:first, a:last)
  call filter(l:cells, 's:HasCode(v:val) && index(l:notebook.skipped, v:val.key) < 0')
  if empty(l:cells)
    throw 'NeoPipe: this range has no cell with code to run'
  endif
  call map(l:cells, 'extend({"may_fail": index(l:notebook.may_fail, v:val.key) >= 0}, v:val)')
  let l:template = neopipe#session#search#new(a:options, {})
  call neopipe#session#series#start(l:template, l:cells, 'cell', a:restarts)
endfunction

function! s:HasCode(cell) abort
  let l:line = nextnonblank(a:cell.first)
  return l:line && l:line <= a:cell.last
endfunction
