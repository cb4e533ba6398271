" A range that follows its lines through edits. It compares snapshots, because
" marks belong to the user and Vim 8.0 has nothing else that moves with text.

" How far from an end of the range a line that stayed the same is looked for.
let s:MAX_ANCHOR_DISTANCE = 30

" A range over all lines means the whole buffer, however that grows.
function! neopipe#editor#range#new(first, last) abort
  let l:range = {'buffer': bufnr('%'), 'tick': b:changedtick}
  let [l:range.first, l:range.last] = [max([a:first, 1]), a:last]
  let l:range.whole = a:first <= 1 && a:last >= line('$')
  let l:range.snapshot = l:range.whole ? [] : getline(1, '$')
  " .history has [line count, first, last] for each undo state. When undo brings back
  " lines at an end of the range, comparing texts cannot tell whether they were in it.
  let l:range.state = changenr()
  let l:range.history = {}
  let l:range.history[l:range.state] = [line('$'), l:range.first, l:range.last]
  return l:range
endfunction

" Brings .first and .last up to date; .last < .first once the lines are gone.
function! neopipe#editor#range#update(range) abort
  if getbufvar(a:range.buffer, 'changedtick') == a:range.tick
    return
  endif
  let a:range.tick = getbufvar(a:range.buffer, 'changedtick')
  let l:CountAndState = {-> [line('$'), changenr()]}
  let [l:count, l:state] = neopipe#editor#compat#in_buffer(a:range.buffer, l:CountAndState)
  if a:range.whole
    let a:range.last = l:count
    return
  endif
  let l:edit = s:Compare(a:range.snapshot, getbufline(a:range.buffer, 1, '$'))
  if l:state == a:range.state || get(a:range.history, l:state, [0])[0] != l:count
    let l:ends = [s:Follow(l:edit, a:range.first, -1), s:Follow(l:edit, a:range.last, 1)]
    let a:range.history[l:state] = [l:count] + l:ends
  endif
  let [a:range.first, a:range.last] = a:range.history[l:state][1:]
  call extend(a:range, {'snapshot': l:edit.new, 'state': l:state})
endfunction

" Counts the equal lines at the head and the tail, and keeps those in between.
function! s:Compare(old, new) abort
  let l:shorter = min([len(a:old), len(a:new)])
  let l:head = s:Longest(l:shorter, {from, to -> a:old[from : to - 1] ==# a:new[from : to - 1]})
  let l:EndsAlike = {from, to -> a:old[-to : -from - 1] ==# a:new[-to : -from - 1]}
  let l:tail = s:Longest(l:shorter - l:head, l:EndsAlike)
  let l:edit = {'old': a:old, 'new': a:new, 'head': l:head, 'tail': l:tail}
  let l:edit.removed = a:old[l:head : -l:tail - 1]
  let l:edit.added = a:new[l:head : -l:tail - 1]
  return l:edit
endfunction

" How many lines, up to {limit}, are {Equal}(from, to). The search is binary, because
" Vim compares two Lists much faster than a script can loop over them.
function! s:Longest(limit, Equal) abort
  let [l:low, l:high] = [0, a:limit]
  while l:low < l:high
    let l:middle = (l:low + l:high + 1) / 2
    let [l:low, l:high] = a:Equal(l:low, l:middle) ? [l:middle, l:high] : [l:low, l:middle - 1]
  endwhile
  return l:low
endfunction

" Where an end of the range is now. If its own line changed, the nearest line
" outside the range ({outward} is -1 or 1) that can be found says where.
function! s:Follow(edit, line, outward) abort
  for l:distance in range(s:MAX_ANCHOR_DISTANCE)
    let l:anchor = s:Find(a:edit, a:line + l:distance * a:outward)
    if l:anchor >= 0
      return l:anchor - l:distance * a:outward
    endif
  endfor
  return a:outward < 0 ? a:line : a:line + len(a:edit.new) - len(a:edit.old)
endfunction

" The new number of an old line, or -1 if it changed or has a twin.
function! s:Find(edit, line) abort
  if a:line <= a:edit.head
    return max([a:line, 0])
  elseif a:line > len(a:edit.old) - a:edit.tail
    return a:line + len(a:edit.new) - len(a:edit.old)
  endif
  let l:text = a:edit.old[a:line - 1]
  let l:unique = count(a:edit.removed, l:text) == 1 && count(a:edit.added, l:text) == 1
  return l:unique ? a:edit.head + index(a:edit.added, l:text) + 1 : -1
endfunction
