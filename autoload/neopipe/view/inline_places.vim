" Where a buffer's marks are, kept up to date through edits. Marks never
" overlap, and those below an edit move by one shared offset, so typing costs
" the same with any number of them.
"
" An edit is taken in two steps. change() hears which lines were replaced, at a
" moment when the buffer may not be read. settle() later compares the text.

let s:cpoptions = &cpoptions
set cpoptions&vim

" Longer code is not copied, so after any change to it, it counts as edited for good.
let s:MAX_COPIED_LINES = 2000
" Code that has moved is looked for in a changed stretch up to this size.
let s:MAX_SEARCHED_LINES = 5000
" Of the lines that are equal to the code's first, this many are tried.
let s:MAX_GUESSES = 5

" marks          top to bottom
" pivot, offset  the index of the first mark below the last edit, and how many
"                lines must still be added to those below
" changed        the [first, end] of the lines that changed since settle(), or []
" added          how many more they are than before
" touched        id: [mark, its first line before], for the marks in those lines
"
" This file gives each mark
" first, last    its lines, without the offset
" side           0 above the pivot, 1 below it, -1 once it is taken out
" code, lines    the text that was run, and the text that is there now
" is_edited      whether those two differ
function! neopipe#view#inline_places#new(buffer) abort
  let l:places = {'buffer': a:buffer, 'marks': [], 'pivot': 0, 'offset': 0}
  return extend(l:places, {'changed': [], 'added': 0, 'touched': {}})
endfunction

" A mark's [first, last] line.
function! neopipe#view#inline_places#span(places, mark) abort
  let l:offset = a:mark.side > 0 ? a:places.offset : 0
  return [a:mark.first + l:offset, a:mark.last + l:offset]
endfunction

" The index of the first mark that ends at {line} or later.
function! s:From(places, line) abort
  let l:marks = a:places.marks
  if a:places.pivot && l:marks[a:places.pivot - 1].last >= a:line
    let [l:low, l:high, l:line] = [0, a:places.pivot - 1, a:line]
  else
    let [l:low, l:high, l:line] = [a:places.pivot, len(l:marks), a:line - a:places.offset]
  endif
  if l:low == l:high || l:marks[l:low].last >= l:line
    return l:low
  endif
  while l:low < l:high
    let l:middle = (l:low + l:high) / 2
    if l:marks[l:middle].last < l:line
      let l:low = l:middle + 1
    else
      let l:high = l:middle
    endif
  endwhile
  return l:low
endfunction

" The marks that reach into a range of lines.
function! neopipe#view#inline_places#within(places, first, last) abort
  let [l:from, l:end] = [s:From(a:places, a:first), s:From(a:places, a:last + 1)]
  if l:end < len(a:places.marks)
    let l:end += neopipe#view#inline_places#span(a:places, a:places.marks[l:end])[0] <= a:last
  endif
  return l:from < l:end ? a:places.marks[l:from : l:end - 1] : []
endfunction

" Puts the pivot before the first mark that ends at {line} or later.
function! s:Seek(places, line) abort
  let [l:old, l:new] = [a:places.pivot, s:From(a:places, a:line)]
  if l:old != l:new
    let l:shift = l:new > l:old ? a:places.offset : -a:places.offset
    let l:side = l:new < l:old
    let l:moved = '{"first": v:val.first + l:shift, "last": v:val.last + l:shift, "side": l:side}'
    let l:passed = a:places.marks[min([l:old, l:new]) : max([l:old, l:new]) - 1]
    call map(l:passed, 'extend(v:val, ' . l:moved . ')')
    let a:places.pivot = l:new
  endif
endfunction

" Whether no mark reaches into the lines from {first} up to {end}.
function! s:IsFree(places, first, end) abort
  call s:Seek(a:places, a:first)
  return a:places.pivot == len(a:places.marks)
        \ || a:places.marks[a:places.pivot].first + a:places.offset >= a:end
endfunction

" Takes out the marks that reach into the lines from {first} up to {end}.
function! neopipe#view#inline_places#take(places, first, end) abort
  let l:taken = []
  while !s:IsFree(a:places, a:first, a:end)
    let l:mark = remove(a:places.marks, a:places.pivot)
    let [l:first, l:last] = neopipe#view#inline_places#span(a:places, l:mark)
    call add(l:taken, extend(l:mark, {'first': l:first, 'last': l:last, 'side': -1}))
  endwhile
  return l:taken
endfunction

" Gives a mark these lines, which must be free, as its code.
function! neopipe#view#inline_places#add(places, mark, first, last) abort
  let l:code = s:Copy(a:places, a:first, a:last)
  call extend(a:mark, {'code': l:code, 'lines': l:code, 'is_edited': 0})
  call s:Insert(a:places, a:mark, a:first, a:last)
endfunction

function! s:Copy(places, first, last) abort
  return a:last - a:first < s:MAX_COPIED_LINES ? getbufline(a:places.buffer, a:first, a:last) : []
endfunction

" Puts a mark on these lines if they are free, and returns whether they were.
function! s:Insert(places, mark, first, last) abort
  if a:last < a:first || !s:IsFree(a:places, a:first, a:last + 1)
    return 0
  endif
  let l:offset = a:places.offset
  call extend(a:mark, {'first': a:first - l:offset, 'last': a:last - l:offset, 'side': 1})
  call insert(a:places.marks, a:mark, a:places.pivot)
  return 1
endfunction

" The lines from {first} up to {end} were replaced, by {added} more. Returns
" whether settle() is due. {is_typed} says that the change is no undo or redo.
function! neopipe#view#inline_places#change(places, first, end, added, is_typed) abort
  let l:taken = neopipe#view#inline_places#take(a:places, a:first, a:end)
  let a:places.offset += a:added
  if a:is_typed && empty(l:taken) && empty(a:places.changed)
    return 0
  endif
  let [l:first, l:end] = empty(a:places.changed) ? [a:first, a:end] : a:places.changed
  if !empty(l:taken)
    let [l:first, l:end] = [min([l:first, l:taken[0].first]), max([l:end, l:taken[-1].last + 1])]
  endif
  let a:places.changed = [min([l:first, a:first]), max([l:end, a:end]) + a:added]
  let a:places.added += a:added
  if !a:is_typed
    " Undo may be giving a mark above or below the lines that it had lost.
    let l:neighbours = a:places.marks[max([a:places.pivot - 1, 0]) : a:places.pivot]
    call map(filter(l:neighbours, 'v:val.is_edited'), 's:Touch(a:places, v:val)')
  endif
  for l:mark in l:taken
    call s:Touch(a:places, l:mark)
    let [l:first, l:last] = s:WhatIsLeft(l:mark, a:first, a:end, a:added)
    call s:Insert(a:places, l:mark, l:first, l:last)
  endfor
  return 1
endfunction

function! s:Touch(places, mark) abort
  let l:first = neopipe#view#inline_places#span(a:places, a:mark)[0]
  call extend(a:places.touched, {a:mark.id : [a:mark, l:first]}, 'keep')
endfunction

" A mark's [first, last] line after a change that reaches into it. The last is
" smaller if its lines are deleted, or if there is no telling where they are.
function! s:WhatIsLeft(mark, first, end, added) abort
  let l:is_engulfed = a:first < a:mark.first && a:mark.last < a:end
  let l:is_vast = a:end - a:first > s:MAX_SEARCHED_LINES && a:mark.last + 1 < a:end
  if (l:is_engulfed && a:added) || l:is_vast
    return [1, 0]
  endif
  let l:new_end = a:end + a:added
  let l:last = a:mark.last >= a:end ? a:mark.last + a:added : min([a:mark.last, l:new_end - 1])
  return [min([a:mark.first, l:new_end]), l:last]
endfunction

" The marks that settle() will look at, from the top.
function! neopipe#view#inline_places#touched(places) abort
  return map(sort(values(a:places.touched), {a, b -> a[1] - b[1]}), 'v:val[0]')
endfunction

" Finds each touched mark its lines, or leaves it taken out. With {is_typing},
" a blank line counts as code, because it is about to be filled.
function! neopipe#view#inline_places#settle(places, is_typing) abort
  let l:searches = map(neopipe#view#inline_places#touched(a:places), 's:Search(a:places, v:val)')
  let [l:first, l:end] = a:places.changed
  call extend(a:places, {'touched': {}, 'changed': [], 'added': 0})
  let l:is_searched = !empty(l:searches) && l:end - l:first <= s:MAX_SEARCHED_LINES
  let l:changed = {'first': l:first, 'end': l:end}
  let l:changed.lines = l:is_searched ? getbufline(a:places.buffer, l:first, l:end - 1) : []
  " Code that is as it ran goes first, so that no edited mark takes its lines.
  call filter(l:searches, '!s:Find(a:places, v:val, v:val.mark.code, l:changed)')
  let l:has_moved = 'v:val.mark.is_edited && s:Find(a:places, v:val, v:val.mark.lines, l:changed)'
  call filter(l:searches, '!(' . l:has_moved . ')')
  for l:search in filter(l:searches, '!empty(v:val.span)')
    let [l:first, l:last] = l:search.span
    let l:lines = s:Copy(a:places, l:first, l:last)
    let l:is_blank = !empty(l:lines) && match(l:lines, '\S') < 0 && !a:is_typing
    if !l:is_blank && !empty(getbufline(a:places.buffer, l:last))
      call extend(l:search.mark, {'lines': l:lines, 'is_edited': 1})
      call s:Insert(a:places, l:search.mark, l:first, l:last)
    endif
  endfor
endfunction

" Takes a touched mark out, and returns where to look for its code: in the .span
" that is left of its lines, if any, and at the lines in .guesses.
function! s:Search(places, mark) abort
  let l:before = a:places.touched[a:mark.id][1]
  let l:search = {'mark': a:mark, 'span': [], 'guesses': [l:before, l:before + a:places.added]}
  if a:mark.side >= 0
    let l:search.span = neopipe#view#inline_places#span(a:places, a:mark)
    call neopipe#view#inline_places#take(a:places, l:search.span[0], l:search.span[1] + 1)
  endif
  return l:search
endfunction

" Puts the mark of a {search} where {text} stands, and returns whether it could.
function! s:Find(places, search, text, changed) abort
  if empty(a:text)
    return 0
  endif
  let l:guesses = a:search.guesses + s:Occurrences(a:changed.lines, a:text[0], a:changed.first)
  " Equal code outside the change is a twin, which the mark must not slip onto.
  call filter(l:guesses, 'v:val >= a:changed.first && v:val + len(a:text) <= a:changed.end')
  if !empty(a:search.span)
    let l:ends = [a:search.span[0], max([a:search.span[1] - len(a:text) + 1, 1])]
    let l:near = getbufline(a:places.buffer, min(l:ends), max(l:ends))
    let l:guesses = l:ends + s:Occurrences(l:near, a:text[0], min(l:ends)) + l:guesses
  endif
  for l:first in l:guesses
    let [l:mark, l:last] = [a:search.mark, l:first + len(a:text) - 1]
    if getbufline(a:places.buffer, l:first, l:last) ==# a:text
          \ && s:Insert(a:places, l:mark, l:first, l:last)
      call extend(l:mark, {'lines': a:text, 'is_edited': a:text isnot# l:mark.code})
      return 1
    endif
  endfor
endfunction

" The numbers of the first few {lines} that are {line}. The first has the number {first}.
function! s:Occurrences(lines, line, first) abort
  let [l:found, l:index] = [[], index(a:lines, a:line)]
  while l:index >= 0 && len(l:found) < s:MAX_GUESSES
    call add(l:found, a:first + l:index)
    let l:index = index(a:lines, a:line, l:index + 1)
  endwhile
  return l:found
endfunction

let &cpoptions = s:cpoptions
