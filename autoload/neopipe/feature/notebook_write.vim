" :write in a notebook's buffer. An .ipynb file gets the notebook, and any other file the text.

function! neopipe#feature#notebook_write#is_notebook(path) abort
  return a:path =~? '\.ipynb$' || resolve(a:path) =~? '\.ipynb$'
endfunction

" What tells at a glance whether a file has changed.
function! neopipe#feature#notebook_write#file_facts(path) abort
  return [getftime(a:path), getfsize(a:path)]
endfunction

" Does the work of an autocommand. {how} is 'whole', 'range' or 'append'. Returns the Ex command
" that must follow: a real error after a failure, so that no :quit or script goes on, as after
" any failed :write. Given in here, it would come with a list of functions.
function! neopipe#feature#notebook_write#write(how) abort
  let l:target = expand('<amatch>')
  let l:range = a:how ==# 'whole' ? [] : [line("'["), line("']")]
  try
    if !neopipe#feature#notebook_write#is_notebook(l:target)
      call s:WriteText(l:target, l:range, a:how ==# 'append')
    elseif a:how ==# 'append'
      throw 'NeoPipe: nothing can be appended to a notebook; paste the cells into it'
    else
      call s:WriteNotebook(b:neopipe_notebook, l:target, l:range)
    endif
  catch /^\%(Vim:Interrupt\)\@!/
    let l:name = fnamemodify(l:target, ':t')
    let l:text = l:name . ' was not written: ' . neopipe#editor#message#reason()
    return 'try | echoerr ' . string('NeoPipe: ' . strtrans(l:text)) . ' | endtry'
  endtry
  return empty(l:range) ? 'silent doautocmd <nomodeline> BufWritePost ' . fnameescape(l:target) : ''
endfunction

" {range} is [first, last], or [] for the whole buffer.
function! s:WriteText(target, range, appends) abort
  " With a 'buftype', Vim would not write the buffer's own file, nor ask before replacing another.
  noautocmd setlocal buftype=
  try
    let l:write = join(a:range, ',') . 'write' . (v:cmdbang ? '!' : '')
    let l:arguments = v:cmdarg . (a:appends ? ' >> ' : ' ') . fnameescape(a:target)
    execute 'noautocmd keepalt' l:write l:arguments
  finally
    noautocmd setlocal buftype=acwrite
  endtry
  if !&modified
    let b:neopipe_notebook.has_new_outputs = 0
  endif
endfunction

function! s:WriteNotebook(notebook, target, range) abort
  let l:is_own = resolve(a:target) ==# resolve(expand('%:p'))
  if l:is_own && !empty(a:range)
    throw 'NeoPipe: a part of a notebook cannot replace all of it'
  elseif a:target =~# '^\a\+://'
    throw 'NeoPipe: a notebook can only be a local file'
  endif
  " After :saveas or :file, the buffer's own file is one that it has never read.
  let l:is_known = resolve(a:target) ==# resolve(a:notebook.path)
  let l:over = v:cmdbang ? 'anything' : l:is_known ? {'stamp': a:notebook.stamp} : 'nothing'
  let [l:first, l:last] = empty(a:range) ? [1, line('$')] : a:range
  let l:request = {'do': 'save', 'first': l:first, 'last': l:last, 'over': l:over}
  let l:request.target = neopipe#channel#request#bytes(a:target)
  let l:saved = neopipe#channel#notebook#ask_about_text(a:notebook, l:request)
  call neopipe#editor#notebook_text#set_keys(l:saved.keys, a:notebook.comment)
  if l:is_own || l:is_known
    call extend(a:notebook, {'path': a:target, 'stamp': l:saved.stamp})
    let a:notebook.file_facts = neopipe#feature#notebook_write#file_facts(a:target)
  endif
  if l:is_own
    let a:notebook.has_new_outputs = 0
    setlocal nomodified
  endif
  let l:size = neopipe#editor#message#count(l:saved.cells, 'cell') . ', ' . l:saved.bytes . 'B'
  call neopipe#editor#message#note(printf('wrote %s: %s', fnamemodify(a:target, ':t'), l:size))
  call neopipe#editor#message#flush()
endfunction
