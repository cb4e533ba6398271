" Shows a notebook's saved outputs as marks: after opening, and after a cell's mark has gone
" with its lines, which paste or undo has brought back.

" The editor takes this many cells in one turn, without a pause that is felt.
let s:BATCH = 100

function! neopipe#session#notebook_marks#restore_soon(notebook, milliseconds) abort
  let a:notebook.next_cell = 0
  call s:Schedule(a:notebook, a:milliseconds)
endfunction

function! s:Schedule(notebook, milliseconds) abort
  call timer_stop(a:notebook.timer)
  let l:Restore = {_ -> neopipe#editor#message#guard(function('s:Restore'), a:notebook)}
  let a:notebook.timer = timer_start(a:milliseconds, l:Restore)
endfunction

" Takes the next batch of cells.
function! s:Restore(notebook) abort
  if !neopipe#session#notebook#is_open(a:notebook) || !empty(a:notebook.asked)
    return
  elseif neopipe#editor#compat#is_locked()
    return s:Schedule(a:notebook, 100)
  endif
  let [l:cells, l:from] = [neopipe#session#notebook#cells(a:notebook), a:notebook.next_cell]
  if l:from >= len(l:cells) || (l:from == 0 && s:Tally(a:notebook) ==# a:notebook.tally)
    let a:notebook.tally = s:Tally(a:notebook)
    return
  endif
  let l:bare = filter(l:cells[l:from : l:from + s:BATCH - 1], 's:LacksMark(a:notebook, v:val)')
  let l:unknown = filter(map(copy(l:bare), 'v:val.key'), '!has_key(a:notebook.outputs, v:val)')
  if !empty(l:unknown)
    return s:Ask(a:notebook, l:unknown)
  elseif !empty(l:bare)
    let l:outputs = a:notebook.outputs
    let l:Entry = {_, it -> extend({'first': it.first, 'last': it.last}, l:outputs[it.key])}
    call neopipe#session#saved#keep(a:notebook.buffer, a:notebook.language, map(l:bare, l:Entry))
  endif
  let a:notebook.next_cell += s:BATCH
  call s:Schedule(a:notebook, 1)
endfunction

" While this stays the same, no mark has gone and no cell has come, so most edits need no search.
function! s:Tally(notebook) abort
  let l:cells = neopipe#session#notebook#cells(a:notebook)
  let l:end = empty(l:cells) ? 1 : l:cells[-1].end
  let l:mark_count = len(neopipe#view#inline#within(a:notebook.buffer, 1, l:end))
  return [l:mark_count, map(copy(l:cells), '[v:val.key, v:val.is_code, v:val.first <= v:val.last]')]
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
  call s:Schedule(a:notebook, 0)
endfunction
