" A buffer that shows a notebook: what is known of it, and its cells' keys.

" What programs assume without a terminal. Saved outputs must not depend on a window's width.
let s:COLUMNS = 80

" Buffer number: its folder. Each :edit of the buffer uses the same one.
let s:folders = {}

" A notebook is b:neopipe_notebook. To these keys the request 'open' adds .stamp, .kernel,
" .language, .filetype, .comment, and the keys of the cells that are .skipped or .may_fail.
"
" buffer           the buffer's number
" path             the file that was read or written last
" folder           where the backend keeps its state
" file_facts       that file's time and size, when the editor last looked
" has_new_outputs  whether outputs have changed since the last save
" cells, tick      the buffer's cells, as they were at that 'changedtick'
" known_keys       the cells' keys, in order, when the backend last found them all in order
" outputs          key: the cell's outputs as an entry of session/saved.vim, or {} for none
" asked            the keys for which the backend is making such entries
" timer, next_cell the timer that will restore marks, and the index of the cell that it starts at
" tally            how the cells and marks stood when all marks were last restored
function! neopipe#session#notebook#new(path) abort
  let l:buffer = bufnr('%')
  let s:folders[l:buffer] = get(s:folders, l:buffer, tempname())
  let l:notebook = {'buffer': l:buffer, 'path': a:path, 'folder': s:folders[l:buffer]}
  call extend(l:notebook, {'file_facts': [], 'has_new_outputs': 0, 'cells': [], 'tick': -1})
  call extend(l:notebook, {'known_keys': [], 'outputs': {}, 'asked': []})
  return extend(l:notebook, {'timer': 0, 'next_cell': 0, 'tally': []})
endfunction

function! neopipe#session#notebook#remove_folder(buffer) abort
  if has_key(s:folders, a:buffer)
    call delete(remove(s:folders, a:buffer), 'rf')
  endif
endfunction

function! neopipe#session#notebook#is_open(notebook) abort
  let l:buffer = a:notebook.buffer
  return bufloaded(l:buffer) && getbufvar(l:buffer, 'neopipe_notebook') is# a:notebook
endfunction

" As editor/notebook_text.vim gives them. The caller must not change them.
function! neopipe#session#notebook#cells(notebook) abort
  let l:tick = getbufvar(a:notebook.buffer, 'changedtick')
  if a:notebook.tick != l:tick
    let l:cells = neopipe#editor#notebook_text#cells(a:notebook.buffer, a:notebook.comment)
    call extend(a:notebook, {'cells': l:cells, 'tick': l:tick})
  endif
  return a:notebook.cells
endfunction

function! s:Keys(notebook) abort
  return map(copy(neopipe#session#notebook#cells(a:notebook)), 'v:val.key')
endfunction

" Gives each cell of the current buffer a key that is its own.
function! neopipe#session#notebook#identify(notebook) abort
  if s:Keys(a:notebook) !=# a:notebook.known_keys || empty(a:notebook.known_keys)
    let l:keys = neopipe#channel#notebook#ask_about_text(a:notebook, {'do': 'identify'})
    call neopipe#editor#notebook_text#set_keys(l:keys, a:notebook.comment)
    let a:notebook.known_keys = s:Keys(a:notebook)
  endif
endfunction

" The code cells of the current buffer that reach into these lines, each with a key of its own.
function! neopipe#session#notebook#code_cells(notebook, first, last) abort
  let l:length = line('$')
  call neopipe#session#notebook#identify(a:notebook)
  " The first line may have got a marker above it.
  let [l:first, l:last] = map([a:first, a:last], 'v:val + line("$") - l:length')
  let l:cells = copy(neopipe#session#notebook#cells(a:notebook))
  return filter(l:cells, 'v:val.is_code && v:val.marker <= l:last && l:first <= v:val.end')
endfunction

" The [first, last] lines of a cell in {buffer}, or [] unless they still hold {text}.
function! neopipe#session#notebook#place(buffer, key, text) abort
  let l:notebook = getbufvar(a:buffer, 'neopipe_notebook', {})
  for l:cell in empty(l:notebook) ? [] : neopipe#session#notebook#cells(l:notebook)
    if l:cell.key ==# a:key && getbufline(a:buffer, l:cell.first, l:cell.last) ==# a:text
      return [l:cell.first, l:cell.last]
    endif
  endfor
  return []
endfunction

" Makes a new send of the current buffer go to the notebook's own kernel.
function! neopipe#session#notebook#adapt(notebook, send) abort
  let l:path = expand('%:p')
  call extend(a:send.origin, {'file': l:path, 'name': l:path})
  let a:send.project = l:path
  let l:options = a:send.options
  if l:options.npipe_type ==# 'auto' || l:options.npipe_type ==# 'c'
    let l:kernel = l:options.npipe_kernel ==# '' ? a:notebook.kernel : l:options.npipe_kernel
    let a:send.options = extend({'npipe_type': 'auto', 'npipe_kernel': l:kernel}, l:options, 'keep')
    let a:send.directory = isdirectory(expand('%:p:h')) ? expand('%:p:h') : a:send.directory
    let a:send.columns = s:COLUMNS
    let a:send.on_done = function('s:OnDone', [a:notebook.buffer])
  endif
endfunction

" A run of only a part of a cell leaves the cell's outputs as they are.
function! s:OnDone(buffer, session) abort dict
  let l:file = l:self.backend.spool . '/' . l:self.result.outputs
  let l:notebook = bufloaded(a:buffer) ? getbufvar(a:buffer, 'neopipe_notebook', {}) : {}
  if !filereadable(l:file)
    return
  elseif l:self.cell ==# '' || empty(l:notebook)
    call delete(l:file)
  elseif neopipe#channel#notebook#keep_run(l:notebook, l:self.cell, l:file)
    call neopipe#session#notebook#outputs_changed(l:notebook, [l:self.cell])
  else
    call neopipe#editor#message#error('these outputs will not be saved; check $TMPDIR')
  endif
endfunction

" For the cells with these keys.
function! neopipe#session#notebook#outputs_changed(notebook, keys) abort
  let a:notebook.has_new_outputs = 1
  call filter(a:notebook.outputs, 'index(a:keys, v:key) < 0')
  call filter(a:notebook.asked, 'index(a:keys, v:val) < 0')
  call setbufvar(a:notebook.buffer, '&modified', 1)
endfunction
