" The requests about a notebook. Each runs the backend's program once; src/notebook/mod.rs
" defines them. A {notebook} has the .path of its file, and a private .folder.

" Returns the answer, or throws why there is none.
function! neopipe#channel#notebook#ask(notebook, request) abort
  return s:Value(neopipe#editor#process#first_line(s:Command(a:notebook, a:request)))
endfunction

" The same for a request about the current buffer's text.
function! neopipe#channel#notebook#ask_about_text(notebook, request) abort
  call s:EnsureFolder(a:notebook)
  try
    call writefile(getline(1, '$'), a:notebook.folder . '/text', 'S')
  catch /^Vim(/
    throw 'NeoPipe: the temp folder is full or unwritable; check $TMPDIR'
  endtry
  return neopipe#channel#notebook#ask(a:notebook, extend({'lines': line('$')}, a:request))
endfunction

" {Answered} gets a function that returns the answer, or throws.
function! neopipe#channel#notebook#ask_later(notebook, request, Answered) abort
  let l:Done = {lines, _ -> a:Answered(function('s:Value', [get(lines, 0, '')]))}
  call neopipe#editor#screen#run(s:Command(a:notebook, a:request), l:Done)
endfunction

" The lines that the request 'open' has made.
function! neopipe#channel#notebook#text(notebook) abort
  return neopipe#channel#spool#read(a:notebook.folder, 'text')
endfunction

" Makes the outputs in {file} those of a cell, and returns whether that was done.
function! neopipe#channel#notebook#keep_run(notebook, key, file) abort
  call s:EnsureFolder(a:notebook)
  return rename(a:file, a:notebook.folder . '/' . a:key . '.run') == 0
endfunction

" A cleaner of temporary files may have removed it. What is written next reports a failure.
function! s:EnsureFolder(notebook) abort
  if !isdirectory(a:notebook.folder)
    silent! call mkdir(a:notebook.folder, 'p', 0700)
  endif
endfunction

function! s:Command(notebook, request) abort
  let l:places = {'folder': a:notebook.folder, 'path': a:notebook.path}
  call map(l:places, 'neopipe#channel#request#bytes(v:val)')
  return [neopipe#channel#backend#path(), '--notebook', json_encode(extend(l:places, a:request))]
endfunction

function! s:Value(line) abort
  if a:line !~# '^{.*}$'
    throw 'NeoPipe: the backend ended without an answer; if that happens again, run :NeoPipeBuild'
  endif
  let l:answer = json_decode(a:line)
  if has_key(l:answer, 'error')
    throw 'NeoPipe: ' . l:answer.error
  endif
  return l:answer.value
endfunction
