" :NeoPipeNotebook: a buffer that shows an .ipynb file as cells.

" After an edit, marks come back when the user pauses this long.
let s:RESTORE_MS = 200

augroup neopipe_notebook
augroup END

" Returns the Ex command that opens {file}, or the current buffer's, as cells or else as JSON.
" It is not run here: inside :try, Vim's question about a swap file would be an exception.
function! neopipe#feature#notebook#command(as_json, file) abort
  let l:plan = {'command': ''}
  call neopipe#editor#message#guard(function('s:Plan'), l:plan, a:as_json, a:file)
  return l:plan.command
endfunction

function! s:Plan(plan, as_json, file) abort
  let l:path = fnamemodify(a:file ==# '' ? @% : a:file, ':p')
  if !neopipe#feature#notebook_write#is_notebook(l:path) || l:path =~# '^\a\+://'
    throw 'NeoPipe: a notebook is a local file whose name ends in .ipynb'
  endif
  execute 'badd' fnameescape(l:path)
  let l:buffer = filter(getbufinfo(), 'resolve(v:val.name) ==# resolve(l:path)')[0]
  let l:is_as_wanted = empty(getbufvar(l:buffer.bufnr, 'neopipe_notebook')) == a:as_json
  let l:must_reread = l:buffer.loaded && !l:is_as_wanted
  if l:must_reread && l:buffer.changed
    throw 'NeoPipe: ' . fnamemodify(l:path, ':t') . ' has unsaved changes; write or drop them first'
  elseif a:as_json
    call s:Leave(l:buffer.bufnr)
  elseif !l:buffer.loaded || l:must_reread
    call neopipe#feature#notebook#claim(l:buffer.bufnr)
  endif
  let a:plan.command = 'buffer ' . l:buffer.bufnr . (l:must_reread ? ' | edit' : '')
endfunction

" From now on {buffer} is read as cells.
function! neopipe#feature#notebook#claim(buffer) abort
  if bufname(a:buffer) =~# '^\a\+://'
    return
  endif
  let l:event = 'autocmd neopipe_notebook BufReadCmd <buffer=' . a:buffer . '>'
  execute substitute(l:event, ' ', '! ', '')
  " Vim asks about an old swap file when it makes the new one, which must not be inside :try.
  execute l:event 'nested let &l:swapfile = &l:swapfile'
  execute l:event 'nested call neopipe#editor#message#guard(function("s:Read"))'
endfunction

" After an .ipynb file was read as it is, or a swap file or a session has filled its buffer.
function! neopipe#feature#notebook#check_text() abort
  call neopipe#editor#message#guard(function('s:CheckText'))
endfunction

function! s:CheckText() abort
  let l:has_cells = neopipe#editor#notebook_text#is_here()
  if exists('b:neopipe_notebook')
    " The swap file was that of the notebook's JSON.
    return !l:has_cells && getline(1) =~# '^\s*{' && s:Leave(bufnr('%'))
  elseif !l:has_cells || &buftype !=# '' || s:IsAsOnDisk()
    return
  endif
  " Whatever fails below, :write must not put the recovered cells in the place of the JSON.
  setlocal buftype=nowrite
  let l:notebook = s:Open()
  if has_key(l:notebook, 'fault')
    throw 'NeoPipe: write these cells to another file, as theirs is broken: ' . l:notebook.fault
  endif
  call s:Enter(l:notebook)
endfunction

function! s:IsAsOnDisk() abort
  return @% =~# '^\a\+://' || (filereadable(@%) && readfile(@%, '', 1) ==# [getline(1)])
endfunction

" A session file gives a notebook's window an empty buffer, as it does for any 'buftype'.
function! neopipe#feature#notebook#check_session() abort
  if !exists('b:neopipe_notebook') && line2byte('$') < 0 && getfsize(expand('%:p')) > 0
    call neopipe#feature#notebook#claim(bufnr('%'))
    call neopipe#editor#message#guard(function('s:Read'))
  endif
endfunction

function! s:Open() abort
  let l:notebook = neopipe#session#notebook#new(expand('%:p'))
  let l:notebook.file_facts = neopipe#feature#notebook_write#file_facts(l:notebook.path)
  return extend(l:notebook, neopipe#channel#notebook#ask(l:notebook, {'do': 'open'}))
endfunction

function! s:Read() abort
  if !neopipe#feature#notebook_write#is_notebook(@%)
    " :saveas has made a script of it.
    return s:ReadAsItIs()
  endif
  try
    let l:notebook = s:Open()
    let l:lines = has_key(l:notebook, 'fault') ? [] : neopipe#channel#notebook#text(l:notebook)
  catch /^NeoPipe: /
    let l:notebook = {'fault': neopipe#editor#message#reason()}
  endtry
  if has_key(l:notebook, 'fault')
    let l:text = printf('%s is opened as plain text: %s', expand('%:t'), l:notebook.fault)
    call s:ReadAsItIs()
    " Later, or what :edit says would take its place.
    call timer_start(0, {-> neopipe#editor#message#guard('neopipe#editor#message#error', l:text)})
    " Once the file is mended, :edit shows its cells.
    return neopipe#feature#notebook#claim(bufnr('%'))
  endif
  call s:Fill(l:notebook, l:lines)
  call s:Enter(l:notebook)
endfunction

function! s:ReadAsItIs() abort
  call s:Leave(bufnr('%'))
  execute 'silent keepalt keepjumps edit!' v:cmdarg
endfunction

function! s:Fill(notebook, lines) abort
  let l:is_protected = !a:notebook.is_new && !filewritable(a:notebook.path)
  let l:saved = [&l:undolevels, &l:modifiable, &l:readonly || l:is_protected]
  " Undo must not lead back to the file's JSON.
  setlocal undolevels=-1 modifiable noreadonly
  silent keepjumps %delete _
  call setline(1, a:lines)
  let [&l:undolevels, &l:modifiable, &l:readonly] = l:saved
  setlocal nomodified
endfunction

function! s:Enter(notebook) abort
  let b:neopipe_notebook = a:notebook
  " With 'acwrite', Vim itself never writes this text to the file, even under :noautocmd.
  " The cells are someone else's text, so they set no options.
  setlocal buftype=acwrite nomodeline
  let l:is_modified = &modified
  setlocal fileformat=unix fileencoding= nobomb endofline
  let &l:modified = l:is_modified
  call neopipe#feature#notebook#claim(bufnr('%'))
  augroup neopipe_notebook_cells
    autocmd! * <buffer>
    autocmd BufWriteCmd <buffer> nested execute neopipe#feature#notebook_write#write('whole')
    autocmd FileWriteCmd <buffer> execute neopipe#feature#notebook_write#write('range')
    autocmd FileAppendCmd <buffer> execute neopipe#feature#notebook_write#write('append')
    autocmd BufFilePost <buffer> call s:MakeNameAbsolute()
    autocmd TextChanged,InsertLeave <buffer> call s:Guarded('s:OnChange')
    autocmd FocusGained,BufEnter,ShellCmdPost <buffer> nested call s:Guarded('s:CheckFile')
    autocmd BufWipeout <buffer> call neopipe#session#notebook#remove_folder(expand('<abuf>'))
  augroup END
  call s:MakeNameAbsolute()
  let &l:filetype = a:notebook.filetype
  call neopipe#session#saved#forget(bufnr('%'), 1, line('$'))
  call neopipe#session#notebook_marks#restore_soon(a:notebook, 0)
endfunction

" Makes {buffer} an ordinary one.
function! s:Leave(buffer) abort
  execute 'autocmd! neopipe_notebook * <buffer=' . a:buffer . '>'
  if !empty(getbufvar(a:buffer, 'neopipe_notebook'))
    execute 'autocmd! neopipe_notebook_cells * <buffer=' . a:buffer . '>'
    call neopipe#session#saved#forget(a:buffer, 1, len(getbufline(a:buffer, 1, '$')))
    call remove(getbufvar(a:buffer, ''), 'neopipe_notebook')
    call setbufvar(a:buffer, '&buftype', '')
  endif
endfunction

" After :cd, Vim does not mend the relative name of a buffer that has a 'buftype'.
function! s:MakeNameAbsolute() abort
  if @% ==# '' || @% ==# expand('%:p')
    return
  endif
  " Under the new name, Vim would take the buffer's own swap file for that of another Vim.
  " About any real one it has asked already.
  let l:saved = [&l:swapfile, &shortmess]
  try
    noautocmd setlocal noswapfile shortmess+=A
    execute 'silent noautocmd keepalt file' fnameescape(expand('%:p'))
  finally
    noautocmd let [&l:swapfile, &shortmess] = l:saved
  endtry
endfunction

function! s:Guarded(name) abort
  if exists('b:neopipe_notebook')
    call neopipe#editor#message#guard(function(a:name), b:neopipe_notebook)
  endif
endfunction

function! s:OnChange(notebook) abort
  " Undo can take the buffer back to its saved text, but not to its saved outputs.
  let &l:modified = &l:modified || a:notebook.has_new_outputs
  " Given at once, a key belongs to the undo step that made its marker.
  let l:tree = neopipe#editor#notebook_text#lacks_key(a:notebook.comment) ? undotree() : {}
  if !empty(l:tree) && &modified && l:tree.seq_cur == l:tree.seq_last
    call neopipe#session#notebook#identify(a:notebook)
  endif
  call neopipe#session#notebook_marks#restore_soon(a:notebook, s:RESTORE_MS)
endfunction

" :checktime passes over a buffer that has a 'buftype'.
function! s:CheckFile(notebook) abort
  let l:facts = neopipe#feature#notebook_write#file_facts(a:notebook.path)
  if l:facts ==# a:notebook.file_facts || mode() !=# 'n'
    return
  endif
  let a:notebook.file_facts = l:facts
  if &autoread && !&modified && filereadable(a:notebook.path) && a:notebook.path ==# @%
    silent keepalt edit
  else
    call neopipe#editor#message#warning(fnamemodify(a:notebook.path, ':t') . ' has changed on disk')
  endif
endfunction

" :NeoPipeClearOutputs
function! neopipe#feature#notebook#clear_outputs(first, last) abort
  if !exists('b:neopipe_notebook')
    throw 'NeoPipe: this buffer is not a notebook; see :help :NeoPipeNotebook'
  endif
  let l:notebook = b:neopipe_notebook
  let l:cells = neopipe#session#notebook#code_cells(l:notebook, a:first, a:last)
  if empty(l:cells)
    throw 'NeoPipe: this range has no code cell'
  endif
  let l:keys = map(copy(l:cells), 'v:val.key')
  call neopipe#channel#notebook#ask(l:notebook, {'do': 'clear_outputs', 'keys': l:keys})
  call neopipe#session#notebook#outputs_changed(l:notebook, l:keys)
  call neopipe#session#saved#forget(bufnr('%'), l:cells[0].marker, l:cells[-1].end)
  let l:count = neopipe#editor#message#count(len(l:cells), 'cell')
  call neopipe#editor#message#note('cleared the outputs of ' . l:count)
endfunction
