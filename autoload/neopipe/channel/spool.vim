" Text on its way to the backend: in the message if small and plain, else in
" a file of the private spool folder.

let s:MAX_INLINE_LINES = 50
let s:MAX_INLINE_BYTES = 2000
" From here on, :write beats getline() and writefile().
let s:BULK_LINES = 2000
" Proves to the backend that the disk took the whole file.
let s:TRAILER = 'neopipe: end of text'

let s:files_made = 0

" Not under tempname(): Vim removes that folder at exit, while commands are
" still ending, and leaves it behind when it is killed.
function! neopipe#channel#spool#create() abort
  let l:parent = empty($TMPDIR) ? '/tmp' : substitute(fnamemodify($TMPDIR, ':p'), '/\+$', '', '')
  let l:folder = printf('%s/neopipe-%d-%x', l:parent, getpid(), abs(reltime()[1]))
  call s:MakeFolder(l:folder)
  return l:folder
endfunction

function! s:MakeFolder(folder) abort
  try
    call mkdir(a:folder, '', 0700)
  catch /^Vim(\a*):E739:/
    throw 'NeoPipe: cannot create a folder in ' . fnamemodify(a:folder, ':h') . '; check $TMPDIR'
  endtry
endfunction

function! neopipe#channel#spool#lines(folder, lines) abort
  if len(a:lines) <= s:MAX_INLINE_LINES
    let l:text = join(a:lines, '')
    let l:is_short = len(l:text) <= s:MAX_INLINE_BYTES
    if l:is_short && l:text !~# '[^\t -~]' && strchars(l:text) == len(l:text)
      return {'lines': a:lines}
    endif
  endif
  return s:File(a:folder, {path -> writefile(a:lines + [s:TRAILER], path, 'S')})
endfunction

function! neopipe#channel#spool#range(folder, buffer, first, last) abort
  let l:may_write = a:buffer == bufnr('%') && &write && !neopipe#editor#compat#would_encrypt()
  if a:last - a:first < s:BULK_LINES || !l:may_write
    return neopipe#channel#spool#lines(a:folder, getbufline(a:buffer, a:first, a:last))
  endif
  return s:File(a:folder, function('s:WriteRange', [a:first, a:last]))
endfunction

function! neopipe#channel#spool#discard(folder, text) abort
  if has_key(a:text, 'file')
    call delete(a:folder . '/' . a:text.file)
  endif
endfunction

" Makes a piece's file the editor's, under a name that the backend does not
" remove when the piece is acknowledged.
function! neopipe#channel#spool#take_over(piece) abort
  if a:piece.file !~# '^e'
    let l:name = s:NewName()
    let [l:old, l:new] = [a:piece.folder . '/' . a:piece.file, a:piece.folder . '/' . l:name]
    let a:piece.file = rename(l:old, l:new) == 0 ? l:name : a:piece.file
  endif
endfunction

" The backend removes the files that are named so when it exits.
function! s:NewName() abort
  let s:files_made += 1
  return 'e' . s:files_made
endfunction

function! s:File(folder, Write) abort
  " A temp cleaner may have removed the folder of a long-lived editor.
  if !isdirectory(a:folder)
    call s:MakeFolder(a:folder)
  endif
  let l:text = {'file': s:NewName()}
  try
    call a:Write(a:folder . '/' . l:text.file)
  catch /^Vim(/
    call neopipe#channel#spool#discard(a:folder, l:text)
    throw 'NeoPipe: nothing was sent: the temp folder is full or unwritable; check $TMPDIR'
  endtry
  return l:text
endfunction

" The last line goes separately: 'noendofline' would drop its newline, and
" writing a whole buffer can reset 'modified'.
function! s:WriteRange(first, last, path) abort
  let l:options = [&cpoptions, &fsync, &patchmode, &l:foldenable]
  let [l:start, l:end, l:view] = [getpos("'["), getpos("']"), winsaveview()]
  try
    noautocmd set cpoptions-=A cpoptions-=F nofsync patchmode=
    noautocmd setlocal nofoldenable
    let l:format = '++bin ++ff=unix ++enc=' . &encoding
    let l:range = a:first . ',' . (a:last - 1)
    execute 'silent noautocmd keepalt' l:range 'write' l:format fnameescape(a:path)
    call writefile([getline(a:last), s:TRAILER], a:path, 'aS')
  finally
    noautocmd let [&cpoptions, &fsync, &patchmode, &l:foldenable] = l:options
    call setpos("'[", l:start)
    call setpos("']", l:end)
    call winrestview(l:view)
  endtry
endfunction

" Gives a piece of output its .lines and .colors.
function! neopipe#channel#spool#load(piece) abort
  if !has_key(a:piece, 'lines')
    let a:piece.lines = neopipe#channel#spool#read(a:piece.folder, a:piece.file)
  endif
  if !has_key(a:piece, 'colors')
    let l:has_colors = len(a:piece.lines) > a:piece.count
    let a:piece.colors = l:has_colors ? remove(a:piece.lines, a:piece.count, -1) : []
  endif
endfunction

" Gives its .value to an answer that was too large for a message.
function! neopipe#channel#spool#load_answer(folder, answer) abort
  if has_key(a:answer, 'file') && !has_key(a:answer, 'value')
    let a:answer.value = json_decode(neopipe#channel#spool#read(a:folder, a:answer.file)[0])
    call neopipe#channel#spool#discard(a:folder, a:answer)
  endif
endfunction

" Reads a file of the backend's, which removes it when told that we have it.
function! neopipe#channel#spool#read(folder, name) abort
  try
    let l:lines = readfile(a:folder . '/' . a:name, 'b')
  catch /^Vim(\a*):E48[45]:/
    throw 'NeoPipe: output was lost: cannot read ' . a:folder . '/' . a:name
  endtry
  if !empty(l:lines) && l:lines[-1] ==# ''
    call remove(l:lines, -1)
  endif
  return l:lines
endfunction
