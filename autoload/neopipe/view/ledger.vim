" The account of an output buffer: which lines are the current result, and
" their sizes and colours, in blocks, so that nothing loops over lines.
"
" A block is {'lines': count, 'bytes': size, 'colors': one entry a line, or []}.
" .current holds the result's blocks and .older the others, both top to bottom.

" Small blocks are merged up to this size.
let s:BLOCK_LINES = 1024
let s:BLOCK_BYTES = 65536

" Starts with {lines} of unknown origin.
function! neopipe#view#ledger#new(lines, bytes) abort
  let l:older = a:lines ? [{'lines': a:lines, 'bytes': a:bytes, 'colors': []}] : []
  let l:ledger = {'older': l:older, 'current': [], 'on_top': 0, 'open': 0, 'colored': 0}
  return extend(l:ledger, {'lines': a:lines, 'bytes': a:bytes, 'current_lines': 0})
endfunction

function! neopipe#view#ledger#begin(ledger, on_top) abort
  call extend(a:ledger.older, a:ledger.current, a:ledger.on_top ? 0 : len(a:ledger.older))
  call extend(a:ledger, {'current': [], 'current_lines': 0, 'on_top': a:on_top, 'open': 0})
endfunction

" The current result's first and last line; the last is smaller if it is empty.
function! neopipe#view#ledger#result_range(ledger) abort
  let l:last = a:ledger.on_top ? a:ledger.current_lines : a:ledger.lines
  return [l:last - a:ledger.current_lines + 1, l:last]
endfunction

function! neopipe#view#ledger#add_separator(ledger, lines) abort
  let l:block = {'lines': len(a:lines), 'bytes': len(join(a:lines)) + 1, 'colors': [], 'separator': 1}
  call insert(a:ledger.older, l:block, a:ledger.on_top ? 0 : len(a:ledger.older))
  call s:Count(a:ledger, l:block.lines, l:block.bytes, 0)
endfunction

" Returns how many lines the separator beside an emptied result had.
function! neopipe#view#ledger#remove_separator(ledger) abort
  let l:side = a:ledger.on_top ? 0 : -1
  if !has_key(get(a:ledger.older, l:side, {}), 'separator')
    return 0
  endif
  let l:block = remove(a:ledger.older, l:side)
  call s:Count(a:ledger, -l:block.lines, -l:block.bytes, 0)
  return l:block.lines
endfunction

function! neopipe#view#ledger#retract(ledger) abort
  while !empty(a:ledger.current)
    let l:block = remove(a:ledger.current, -1)
    call s:Count(a:ledger, -l:block.lines, -l:block.bytes, 1)
  endwhile
  let a:ledger.open = 0
endfunction

" Takes back the open line, if any, and adds a piece of output.
function! neopipe#view#ledger#add(ledger, piece) abort
  if a:ledger.open
    call s:Count(a:ledger, -1, -remove(a:ledger.current, -1).bytes, 1)
  endif
  let l:block = {'lines': a:piece.count, 'bytes': a:piece.bytes, 'colors': get(a:piece, 'colors', [])}
  let [a:ledger.open, a:ledger.colored] = [a:piece.open ? 1 : 0, a:ledger.colored || !empty(l:block.colors)]
  call s:Count(a:ledger, l:block.lines, l:block.bytes, 1)
  if !a:piece.open
    return s:Append(a:ledger.current, l:block)
  endif
  " The open line is a block of its own, so that it can be taken back.
  let l:size = l:block.lines == 1 ? l:block.bytes : len(get(a:piece, 'lines', [''])[-1])
  let l:open = {'lines': 1, 'bytes': l:size, 'colors': empty(l:block.colors) ? [] : remove(l:block.colors, -1, -1)}
  call s:Append(a:ledger.current, extend(l:block, {'lines': l:block.lines - 1, 'bytes': l:block.bytes - l:size}))
  call add(a:ledger.current, l:open)
endfunction

function! s:Append(blocks, block) abort
  let l:last = get(a:blocks, -1, {'lines': s:BLOCK_LINES})
  if a:block.lines == 0
    return
  elseif l:last.lines + a:block.lines > s:BLOCK_LINES || l:last.bytes + a:block.bytes > s:BLOCK_BYTES
    return add(a:blocks, a:block)
  elseif !empty(a:block.colors)
    call extend(l:last.colors, repeat([''], l:last.lines - len(l:last.colors)) + a:block.colors)
  elseif !empty(l:last.colors)
    call extend(l:last.colors, repeat([''], a:block.lines))
  endif
  let l:last.lines += a:block.lines
  let l:last.bytes += a:block.bytes
endfunction

function! s:Count(ledger, lines, bytes, in_current) abort
  let a:ledger.lines += a:lines
  let a:ledger.bytes += a:bytes
  let a:ledger.current_lines += a:in_current ? a:lines : 0
endfunction

" Strikes off some of the oldest lines, if a limit is passed or a separator is
" left at the edge. Returns the [first, last] to delete, or [].
function! neopipe#view#ledger#trim(ledger, max_lines, max_bytes) abort
  let l:in_current = empty(a:ledger.older)
  let l:blocks = l:in_current ? a:ledger.current : a:ledger.older
  let l:side = a:ledger.on_top && !l:in_current ? -1 : 0
  let l:block = get(l:blocks, l:side, {'lines': 0})
  let l:whole = a:ledger.bytes > a:max_bytes || has_key(l:block, 'separator')
  let l:count = l:whole ? l:block.lines : min([l:block.lines, a:ledger.lines - a:max_lines])
  if l:count <= 0
    return []
  endif
  let l:range = l:side ? [a:ledger.lines - l:count + 1, a:ledger.lines] : [1, l:count]
  " A block that is cut keeps its size on the books, which errs on the safe side.
  call s:Count(a:ledger, -l:count, l:count == l:block.lines ? -remove(l:blocks, l:side).bytes : 0, l:in_current)
  let l:block.lines -= l:count
  if l:block.lines && !empty(l:block.colors)
    call remove(l:block.colors, l:side ? -l:count : 0, l:side ? -1 : l:count - 1)
  endif
  let a:ledger.open = a:ledger.open && !empty(a:ledger.current)
  return l:range
endfunction

" Returns [line, colours] for the lines in a range that are still unpainted,
" and forgets them.
function! neopipe#view#ledger#take_colors(ledger, first, last) abort
  let l:parts = a:ledger.on_top ? [a:ledger.current, a:ledger.older] : [a:ledger.older, a:ledger.current]
  " From the nearer end, where the window usually is.
  let l:step = a:first > a:ledger.lines - a:last ? -1 : 1
  let l:edge = l:step > 0 ? 1 : a:ledger.lines + 1
  let l:taken = []
  for l:blocks in l:step > 0 ? l:parts : reverse(l:parts)
    let l:index = l:step > 0 ? 0 : -1
    while l:index < len(l:blocks) && l:index >= -len(l:blocks) && (l:step > 0 ? l:edge <= a:last : l:edge > a:first)
      let l:block = l:blocks[l:index]
      let l:start = l:step > 0 ? l:edge : l:edge - l:block.lines
      let [l:from, l:to] = [max([a:first - l:start, 0]), min([a:last - l:start, len(l:block.colors) - 1])]
      if l:from <= l:to
        let l:taken += filter(map(l:block.colors[l:from : l:to], '[l:start + l:from + v:key, v:val]'), 'v:val[1] !=# ""')
        let l:block.colors[l:from : l:to] = repeat([''], l:to - l:from + 1)
      endif
      let l:edge += l:step * l:block.lines
      let l:index += l:step
    endwhile
  endfor
  return l:taken
endfunction
