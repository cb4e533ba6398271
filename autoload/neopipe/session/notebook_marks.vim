" Shows a notebook's saved outputs as marks: after opening, and after a cell's mark has gone
" with its lines, which paste or undo has brought back.

" The editor takes this many cells in one turn, without a pause that is felt.
let s:BATCH = 100

function! neopipe#session#notebook_marks#restore_soon(notebook, milliseconds) abort
  call timer_stop(a:notebook.timer)
  let l:Restore = {_ -> neopipe#editor#message#guard(function('s:Restore'), a:notebook)}
  let a:notebook.timer = timer_start(a:milliseconds, l:Restore)
endfunction

function! s:Restore(notebook) abort
  if !neopipe#session#notebook#is_open(a:notebook) || !empty(a:notebook.asked)
    return
  elseif neopipe#editor#compat#is_locked()
    return neopipe#session#notebook_marks#restore_soon(a:notebook, 100)
  endif
  let [l:entries, l:unknown] = [[], []]
  for l:cell in neopipe#session#notebook#cells(a:notebook)
    if len(l:entries) == s:BATCH || len(l:unknown) == s:BATCH
      break
    elseif !s:LacksMark(a:notebook, l:cell)
      continue
    elseif has_key(a:notebook.outputs, l:cell.key)
      let l:lines = {'first': l:cell.first, 'last': l:cell.last}
      call add(l:entries, extend(l:lines, a:notebook.outputs[l:cell.key]))
    else
      call add(l:unknown, l:cell.key)
    endif
  endfor
  if !empty(l:entries)
    call neopipe#session#saved#keep(a:notebook.buffer, a:notebook.language, l:entries)
  endif
  if !empty(l:unknown)
    call s:Ask(a:notebook, l:unknown)
  elseif len(l:entries) == s:BATCH
    call neopipe#session#notebook_marks#restore_soon(a:notebook, 1)
  endif
endfunction

function! s:LacksMark(notebook, cell) abort
  let l:has_code = a:cell.is_code && a:cell.key !=# '' && a:cell.first <= a:cell.last
  if !l:has_code || empty(get(a:notebook.outputs, a:cell.key, 1))
    return 0
  endif
  return empty(neopipe#view#inline#within(a:notebook.buffer, a:cell.first, a:cell.end))
endfunction

function! s:Ask(notebook, keys) abort
  let a:notebook.asked = a:keys
  let l:Take = function('s:Take', [a:notebook, a:keys])
  let l:Answered = {Answer -> neopipe#editor#message#guard(l:Take, Answer)}
  call neopipe#channel#notebook#ask_later(a:notebook, {'do': 'show', 'keys': a:keys}, l:Answered)
endfunction

function! s:Take(notebook, keys, Answer) abort
  " A cell whose outputs have changed meanwhile is no longer among {keys}.
  let a:notebook.asked = a:notebook.asked is# a:keys ? [] : a:notebook.asked
  if !neopipe#session#notebook#is_open(a:notebook)
    return
  endif
  let l:entries = a:Answer()
  for l:entry in values(l:entries)
    let l:entry.file = a:notebook.folder . '/' . l:entry.file
    for l:figure in l:entry.figures
      let l:figure.path = neopipe#channel#request#text(l:figure.path)
    endfor
  endfor
  for l:key in a:keys
    let a:notebook.outputs[l:key] = get(l:entries, l:key, {})
  endfor
  call s:Restore(a:notebook)
endfunction
