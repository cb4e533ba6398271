" Where a buffer's marks are, kept up to date through edits. Marks never
" overlap, and those below an edit move by one shared offset, so typing costs
" the same with any number of them.

" Longer code is not kept, so its mark goes at any change that touches it.
let s:MAX_KEPT_LINES = 2000
" Code that has moved is looked for in a changed stretch up to this size.
let s:MAX_SEARCHED_LINES = 5000

" marks          top to bottom. Each has .first and .last, its lines; .code, their
"                text; and .side: 0 above the pivot, 1 below it, -1 once taken out
" pivot, offset  the index of the first mark below the last edit, and how many
"                lines must still be added to those below
" changed        the [first, end] of the lines that changed since settle(), or []
" added          how many more they are than before
" touched        the marks that were taken out of them
function! neopipe#view#inline_places#new(buffer) abort
  return {'buffer': a:buffer, 'marks': [], 'pivot': 0, 'offset': 0, 'changed': [], 'added': 0, 'touched': []}
endfunction

function! neopipe#view#inline_places#last(places, mark) abort
  return a:mark.last + (a:mark.side > 0 ? a:places.offset : 0)
endfunction

" The index of the first mark that ends at {line} or later.
function! s:From(places, line) abort
  let [l:marks, l:below] = [a:places.marks, a:line - a:places.offset]
  let l:is_above = a:places.pivot && l:marks[a:places.pivot - 1].last >= a:line
  let [l:low, l:high, l:line] = l:is_above ? [0, a:places.pivot - 1, a:line] : [a:places.pivot, len(l:marks), l:below]
  if l:low == l:high || l:marks[l:low].last >= l:line
    return l:low
  endif
  while l:low < l:high
    let l:middle = (l:low + l:high) / 2
    let [l:low, l:high] = l:marks[l:middle].last < l:line ? [l:middle + 1, l:high] : [l:low, l:middle]
  endwhile
  return l:low
endfunction

" The marks that end in a range of lines.
function! neopipe#view#inline_places#within(places, first, last) abort
  let [l:from, l:end] = [s:From(a:places, a:first), s:From(a:places, a:last + 1)]
  return l:from < l:end ? a:places.marks[l:from : l:end - 1] : []
endfunction

" Puts the pivot before the first mark that ends at {line} or later.
function! s:Seek(places, line) abort
  let [l:old, l:new] = [a:places.pivot, s:From(a:places, a:line)]
  if l:old != l:new
    let l:shift = l:new > l:old ? a:places.offset : -a:places.offset
    let l:change = printf('extend(v:val, {"first": v:val.first + %d, "last": v:val.last + %d, "side": %d})', l:shift, l:shift, l:new < l:old)
    call map(a:places.marks[min([l:old, l:new]) : max([l:old, l:new]) - 1], l:change)
    let a:places.pivot = l:new
  endif
endfunction

function! s:IsFree(places, first, end) abort
  call s:Seek(a:places, a:first)
  return a:places.pivot == len(a:places.marks) || a:places.marks[a:places.pivot].first + a:places.offset >= a:end
endfunction

" Takes out the marks that reach into the lines from {first} up to {end}.
function! neopipe#view#inline_places#take(places, first, end) abort
  let l:taken = []
  while !s:IsFree(a:places, a:first, a:end)
    let l:mark = remove(a:places.marks, a:places.pivot)
    call add(l:taken, extend(l:mark, {'first': l:mark.first + a:places.offset, 'last': l:mark.last + a:places.offset, 'side': -1}))
  endwhile
  return l:taken
endfunction

" The lines must be free.
function! neopipe#view#inline_places#add(places, mark, first, last) abort
  call s:Seek(a:places, a:first)
  let a:mark.code = a:last - a:first < s:MAX_KEPT_LINES ? getbufline(a:places.buffer, a:first, a:last) : []
  call extend(a:mark, {'first': a:first - a:places.offset, 'last': a:last - a:places.offset, 'side': 1})
  call insert(a:places.marks, a:mark, a:places.pivot)
endfunction

" The lines from {first} up to {end} were replaced, by {added} more. Returns
" whether settle() is due. {is_typed} says that the change brings back no old text.
function! neopipe#view#inline_places#change(places, first, end, added, is_typed) abort
  let l:taken = neopipe#view#inline_places#take(a:places, a:first, a:end)
  let a:places.offset += a:added
  if a:is_typed && empty(l:taken) && empty(a:places.changed)
    return 0
  endif
  let [l:first, l:end] = empty(a:places.changed) ? [a:first, a:end] : a:places.changed
  if !empty(l:taken)
    let [l:first, l:end] = [min([l:first, l:taken[0].first]), max([l:end, l:taken[-1].last + 1])]
    call extend(a:places.touched, l:taken)
  endif
  let a:places.changed = [min([l:first, a:first]), max([l:end, a:end]) + a:added]
  let a:places.added += a:added
  return 1
endfunction

" Puts back the touched marks whose code is still there.
function! neopipe#view#inline_places#settle(places) abort
  let [l:touched, l:changed, l:added] = [a:places.touched, a:places.changed, a:places.added]
  call extend(a:places, {'touched': [], 'changed': [], 'added': 0})
  if empty(l:touched)
    return
  endif
  let l:text = l:changed[1] - l:changed[0] > s:MAX_SEARCHED_LINES ? [] : getbufline(a:places.buffer, l:changed[0], l:changed[1] - 1)
  for l:mark in l:touched
    let l:guesses = empty(l:mark.code) ? [] : [l:mark.first, l:mark.first + l:added] + s:Occurrences(l:text, l:mark.code[0], l:changed[0])
    let l:found = s:Find(a:places, l:mark.code, l:guesses, l:changed)
    if l:found
      call neopipe#view#inline_places#add(a:places, l:mark, l:found, l:found + len(l:mark.code) - 1)
    endif
  endfor
endfunction

" The numbers of the first few lines of {text} that are {line}.
function! s:Occurrences(text, line, first) abort
  let [l:found, l:index] = [[], index(a:text, a:line)]
  while l:index >= 0 && len(l:found) < 5
    call add(l:found, a:first + l:index)
    let l:index = index(a:text, a:line, l:index + 1)
  endwhile
  return l:found
endfunction

function! s:Find(places, code, guesses, changed) abort
  for l:first in a:guesses
    let l:end = l:first + len(a:code)
    if l:first >= a:changed[0] && l:end <= a:changed[1] && getbufline(a:places.buffer, l:first, l:end - 1) ==# a:code
          \ && s:IsFree(a:places, l:first, l:end)
      return l:first
    endif
  endfor
endfunction
