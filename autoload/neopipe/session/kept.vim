" The text of the results that marks hold.
"
" It is kept as the pieces of output that it came in (see view/piece.vim), so
" showing it again is writing them again. A large piece stays in its spool file,
" which costs no time and no memory; small ones are joined in memory.

" Smaller pieces are read into memory, and joined up to this size.
let s:SMALL_BYTES = 16384
" Joining copies lines, so a piece with this many is not added to.
let s:SMALL_LINES = 200

" Session id: {'texts': id: text, and the .lines and .bytes of them all}.
let s:stores = {}
let s:last_id = 0

" pieces    in order; none is wholly replaced by a later one
" is_cut    whether its start, or all of it, has been lost
" store     the store whose bound it counts against, or {} if it takes no more pieces
" sequence  that of the last event that was added, as CTRL-C can repeat one
function! neopipe#session#kept#new(session_id) abort
  if !has_key(s:stores, a:session_id)
    let s:stores[a:session_id] = {'texts': {}, 'lines': 0, 'bytes': 0}
  endif
  let s:last_id += 1
  let l:store = s:stores[a:session_id]
  let l:store.texts[s:last_id] = {'id': s:last_id, 'pieces': [], 'is_cut': 0, 'sequence': 0}
  return extend(l:store.texts[s:last_id], {'store': l:store})
endfunction

" A text that no send made, and whose files are somebody else's.
function! neopipe#session#kept#borrowed(pieces) abort
  return {'pieces': a:pieces, 'is_cut': 0, 'store': {}}
endfunction

" A piece that is in memory. {colors} has an entry for each line, or none.
function! neopipe#session#kept#piece(lines, colors) abort
  let l:piece = {'lines': a:lines, 'colors': a:colors, 'count': len(a:lines)}
  return extend(l:piece, {'bytes': len(join(a:lines)) + 1, 'replaces': 0, 'readable': 0})
endfunction

" Keeps an output event, before that is written. The session's oldest texts make
" room, once it has more than {max_lines} or the output buffer's bytes.
function! neopipe#session#kept#add(text, event, max_lines) abort
  if empty(get(a:text, 'store')) || a:text.sequence == a:event.sequence
    return
  endif
  let l:piece = {'count': a:event.count, 'bytes': a:event.bytes, 'replaces': a:event.replaces}
  if a:event.bytes <= s:SMALL_BYTES
    call neopipe#channel#spool#load(a:event)
    call extend(l:piece, {'lines': copy(a:event.lines), 'colors': copy(a:event.colors)})
  else
    call neopipe#channel#spool#take_over(a:event)
    call extend(l:piece, {'folder': a:event.folder, 'file': a:event.file})
  endif
  let l:piece.readable = a:event.readable
  call s:Append(a:text, l:piece, a:event.sequence)
  call s:Trim(a:text.store, a:max_lines, l:piece)
endfunction

" Keeps lines that did not come as an event of this text's own send.
function! neopipe#session#kept#add_lines(text, lines) abort
  if !empty(get(a:text, 'store')) && !empty(a:lines)
    call s:Append(a:text, neopipe#session#kept#piece(a:lines, []), a:text.sequence)
  endif
endfunction

function! s:Append(text, piece, sequence) abort
  let [l:pieces, l:superseded] = [copy(a:text.pieces), []]
  " Otherwise each step of a progress bar would stay.
  while !empty(l:pieces) && l:pieces[-1].count <= a:piece.replaces
    let a:piece.replaces += l:pieces[-1].replaces - l:pieces[-1].count
    call add(l:superseded, remove(l:pieces, -1))
  endwhile
  let l:last = get(l:pieces, -1, {})
  let l:are_in_memory = has_key(l:last, 'lines') && has_key(a:piece, 'lines')
  if l:are_in_memory && l:last.bytes < s:SMALL_BYTES && l:last.count < s:SMALL_LINES
    call s:Prepend(a:piece, l:last)
    call add(l:superseded, remove(l:pieces, -1))
  endif
  " The text changes in one step, which CTRL-C cannot cut in two.
  call extend(a:text, {'pieces': add(l:pieces, a:piece), 'sequence': a:sequence})
  let a:text.store.lines += a:piece.count
  let a:text.store.bytes += a:piece.bytes
  call map(l:superseded, 's:Free(a:text.store, v:val)')
endfunction

" Makes {piece} start with the lines of {earlier} that it does not replace.
function! s:Prepend(piece, earlier) abort
  let l:count = a:earlier.count - a:piece.replaces
  let l:replaced_bytes = a:piece.replaces ? len(join(a:earlier.lines[l:count :])) + 1 : 0
  if !empty(a:piece.colors) || !empty(a:earlier.colors)
    let a:piece.colors = s:Colors(a:earlier)[: l:count - 1] + s:Colors(a:piece)
  endif
  let a:piece.lines = a:earlier.lines[: l:count - 1] + a:piece.lines
  let a:piece.count += l:count
  let a:piece.bytes += a:earlier.bytes - l:replaced_bytes
  let a:piece.replaces = a:earlier.replaces
endfunction

function! s:Colors(piece) abort
  return empty(a:piece.colors) ? repeat([''], a:piece.count) : a:piece.colors
endfunction

function! s:Free(store, piece) abort
  let a:store.lines -= a:piece.count
  let a:store.bytes -= a:piece.bytes
  call neopipe#channel#spool#discard(get(a:piece, 'folder'), a:piece)
endfunction

" The {newest} piece always stays: its file has yet to be read into the output.
function! s:Trim(store, max_lines, newest) abort
  for l:id in s:IsFull(a:store, a:max_lines) ? sort(keys(a:store.texts), 'N') : []
    let l:text = a:store.texts[l:id]
    while get(l:text.pieces, 0, a:newest) isnot# a:newest && s:IsFull(a:store, a:max_lines)
      let l:text.is_cut = 1
      call s:Free(a:store, remove(l:text.pieces, 0))
    endwhile
  endfor
endfunction

function! s:IsFull(store, max_lines) abort
  return a:store.lines > a:max_lines || a:store.bytes > neopipe#view#output#max_bytes()
endfunction

" The program has taken back all that it printed.
function! neopipe#session#kept#clear(text) abort
  if !empty(get(a:text, 'store'))
    while !empty(a:text.pieces)
      call s:Free(a:text.store, remove(a:text.pieces, -1))
    endwhile
    let a:text.is_cut = 0
  endif
endfunction

function! neopipe#session#kept#release(text) abort
  if !empty(get(a:text, 'store'))
    call neopipe#session#kept#clear(a:text)
    call remove(a:text.store.texts, a:text.id)
    let a:text.store = {}
  endif
endfunction

" Copies of the pieces, ready to be written. Their files go with a backend that
" dies, or with a cleaner of temporary files; what follows the last gap is left.
function! neopipe#session#kept#pieces(text) abort
  let l:pieces = []
  for l:piece in a:text.pieces
    if has_key(l:piece, 'lines')
      " Painting uses up the colours.
      call add(l:pieces, extend(copy(l:piece), {'colors': copy(l:piece.colors)}))
    elseif filereadable(l:piece.folder . '/' . l:piece.file)
      call add(l:pieces, copy(l:piece))
    else
      let [l:pieces, a:text.is_cut] = [[], 1]
    endif
  endfor
  return l:pieces
endfunction

function! neopipe#session#kept#lines(text) abort
  let l:lines = []
  for l:piece in neopipe#session#kept#pieces(a:text)
    call neopipe#channel#spool#load(l:piece)
    if l:piece.replaces && !empty(l:lines)
      call remove(l:lines, -min([l:piece.replaces, len(l:lines)]), -1)
    endif
    call extend(l:lines, l:piece.lines)
  endfor
  return l:lines
endfunction
