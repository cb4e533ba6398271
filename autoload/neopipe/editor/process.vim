" Runs a short program and waits for it, in the way that each editor needs.

" Vim's ch_read() cannot wait without a limit.
let s:PATIENCE_MS = 10 * 60 * 1000

" The first line that {argv} prints, or ''. No shell is involved, and no callback runs meanwhile.
function! neopipe#editor#process#first_line(argv) abort
  if has('nvim')
    return get(systemlist(a:argv), 0, '')
  endif
  let l:options = {'in_io': 'null', 'err_io': 'null', 'drop': 'never', 'stoponexit': ''}
  let l:job = job_start(a:argv, l:options)
  return ch_read(l:job, {'timeout': s:PATIENCE_MS})
endfunction
