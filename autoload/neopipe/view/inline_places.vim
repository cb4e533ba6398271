" Where a buffer's marks are, kept up to date through edits. The ranges are
" sorted and never overlap, so a typed key costs one binary search.

" Longer code is not kept, so its mark goes at any change that touches it.
let s:MAX_KEPT_LINES = 2000
" Code that has moved is looked for in a changed stretch up to this size.
let s:MAX_SEARCHED_LINES = 5000

function! neopipe#view#inline_places#new(buffer) abort
  " Numbers in Lists of their own, because map() shifts those fastest.
  let l:places = {'buffer': a:buffer, 'marks': [], 'firsts': [], 'lasts': []}
  " .touched holds [mark, first, last] for the marks in .changed, a [first, end].
  return extend(l:places, {'touched': [], 'changed': [], 'added': 0})
endfunction

" The index of the first mark that ends at {line} or later.
function! neopipe#view#inline_places#from(places, line) abort
  let [l:lasts, l:low, l:high] = [a:places.lasts, 0, len(a:places.lasts)]
  while l:low < l:high
    let l:middle = (l:low + l:high) / 2
    let [l:low, l:high] = l:lasts[l:middle] < a:line ? [l:middle + 1, l:high] : [l:low, l:middle]
  endwhile
  return l:low
endfunction

function! neopipe#view#inline_places#index(places, mark) abort
  let l:index = neopipe#view#inline_places#from(a:places, a:mark.line)
  if get(a:places.marks, l:index) isnot# a:mark
    " Lines have shifted since. Lists of ids are searched faster than Dicts.
    let l:index = index(map(copy(a:places.marks), 'v:val.id'), a:mark.id)
    let a:mark.line = l:index < 0 ? 0 : a:places.lasts[l:index]
  endif
  return l:index
endfunction

" Takes out the marks that reach into the lines from {first} up to {end}, and
" returns [mark, first, last] for each.
function! neopipe#view#inline_places#take(places, first, end) abort
  let [l:index, l:taken] = [neopipe#view#inline_places#from(a:places, a:first), []]
  while get(a:places.firsts, l:index, a:end) < a:end
    call add(l:taken, [remove(a:places.marks, l:index), remove(a:places.firsts, l:index), remove(a:places.lasts, l:index)])
  endwhile
  return l:taken
endfunction

" The lines must be free.
function! neopipe#view#inline_places#add(places, mark, first, last) abort
  let l:index = neopipe#view#inline_places#from(a:places, a:first)
  let a:mark.line = a:last
  let a:mark.code = a:last - a:first < s:MAX_KEPT_LINES ? getbufline(a:places.buffer, a:first, a:last) : []
  call map([[a:places.marks, a:mark], [a:places.firsts, a:first], [a:places.lasts, a:last]], 'insert(v:val[0], v:val[1], l:index)')
endfunction

" The lines from {first} up to {end} were replaced, by {added} more.
function! neopipe#view#inline_places#change(places, first, end, added) abort
  let l:taken = neopipe#view#inline_places#take(a:places, a:first, a:end)
  let [l:first, l:end] = empty(a:places.changed) ? [a:first, a:end] : a:places.changed
  if !empty(l:taken)
    let [l:first, l:end] = [min([l:first, l:taken[0][1]]), max([l:end, l:taken[-1][2] + 1])]
    call extend(a:places.touched, l:taken)
  endif
  let a:places.changed = [min([l:first, a:first]), max([l:end, a:end]) + a:added]
  if a:added
    let a:places.added += a:added
    let l:shift = printf('v:val < %d ? v:val : v:val + %d', a:first, a:added)
    call map(a:places.firsts, l:shift)
    call map(a:places.lasts, l:shift)
  endif
endfunction

" Puts back the touched marks whose code is still there.
function! neopipe#view#inline_places#settle(places) abort
  let [l:touched, l:changed, l:added] = [a:places.touched, a:places.changed, a:places.added]
  call extend(a:places, {'touched': [], 'changed': [], 'added': 0})
  if empty(l:touched)
    return
  endif
  let l:text = l:changed[1] - l:changed[0] > s:MAX_SEARCHED_LINES ? [] : getbufline(a:places.buffer, l:changed[0], l:changed[1] - 1)
  for [l:mark, l:first, l:last] in l:touched
    let l:guesses = empty(l:mark.code) ? [] : [l:first, l:first + l:added] + s:Occurrences(l:text, l:mark.code[0], l:changed[0])
    let l:found = s:Find(a:places, l:mark.code, l:guesses, l:changed)
    if l:found
      call neopipe#view#inline_places#add(a:places, l:mark, l:found, l:found + l:last - l:first)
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
          \ && get(a:places.firsts, neopipe#view#inline_places#from(a:places, l:first), l:end) >= l:end
      return l:first
    endif
  endfor
endfunction
