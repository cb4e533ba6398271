" :NeoPipeExport: has the backend write a table's rows to a file.

function! neopipe#feature#export#command(overwrite, arguments) abort
  let l:table = neopipe#feature#table#current()
  let [l:exact, l:file] = matchlist(a:arguments, '^\(++exact\%(\s\+\|$\)\)\=\(.*\)')[1:2]
  if l:file ==# '' || l:file =~# '^++'
    throw 'NeoPipe: use :NeoPipeExport [++exact] {file}'
  endif
  let l:path = fnamemodify(substitute(l:file, '\\\(.\)', '\1', 'g'), ':p')
  let l:question = {'about': 'export', 'path': neopipe#channel#request#bytes(l:path)}
  let l:question.overwrite = a:overwrite ? v:true : v:false
  let l:question.exact = l:exact ==# '' ? v:false : v:true
  call neopipe#feature#table#work(l:table, 'exporting', l:question, function('s:Report', [l:path]))
endfunction

function! s:Report(path, export) abort
  let l:rows = neopipe#editor#message#count(a:export.total, 'row')
  let l:rows = a:export.rows == a:export.total ? l:rows : a:export.rows . ' of ' . l:rows
  let l:text = printf('wrote %s to %s', l:rows, fnamemodify(a:path, ':~:.'))
  if a:export.guarded
    let l:cells = neopipe#editor#message#count(a:export.guarded, 'formula-like cell')
    let l:text .= printf("; %s got a leading ' (see ++exact)", l:cells)
  endif
  call neopipe#editor#message#note(l:text)
endfunction
