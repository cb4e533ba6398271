" The account of an output buffer: which lines are the current result, and
" their sizes and colours, in blocks, so that nothing loops over lines.
"
" A block is {'lines': count, 'bytes': size, 'colors': one entry a line, or []}.
" A ledger has
" current, older  the current result's blocks and the others, top to bottom
" on_top          whether the current result stands above the others
" lines, bytes    the size of the whole buffer; .current_lines of the result
" colored         whether any block has had colours

" Small blocks are merged up to this size.
let s:BLOCK_LINES = 1024
let s:BLOCK_BYTES = 65536

" Starts with {lines} of unknown origin.
function! neopipe#view#ledger#new(lines, bytes) abort
  let l:older = a:lines ? [{'lines': a:lines, 'bytes': a:bytes, 'colors': []}] : []
  let l:ledger = {'older': l:older, 'current': [], 'on_top': 0, 'colored': 0}
  return extend(l:ledger, {'lines': a:lines, 'bytes': a:bytes, 'current_lines': 0})
endfunction

function! neopipe#view#ledger#begin(ledger, on_top) abort
  call extend(a:ledger.older, a:ledger.current, a:ledger.on_top ? 0 : len(a:ledger.older))
  call extend(a:ledger, {'current': [], 'current_lines': 0, 'on_top': a:on_top})
endfunction

" The current result's first and last line; the last is smaller if it is empty.
function! neopipe#view#ledger#result_range(ledger) abort
  let l:last = a:ledger.on_top ? a:ledger.current_lines : a:ledger.lines
  return [l:last - a:ledger.current_lines + 1, l:last]
endfunction

function! neopipe#view#ledger#add_separator(ledger, lines) abort
  let l:block = {'lines': len(a:lines), 'bytes': len(join(a:lines)) + 1, 'colors': []}
  let l:block.separator = 1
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

" Strikes off the current result's last {lines}, which have {bytes}.
function! neopipe#view#ledger#take_back(ledger, lines, bytes) abort
  let [l:lines, l:bytes] = [a:lines, a:bytes]
  while l:lines > 0 && a:ledger.current[-1].lines <= l:lines
    let l:block = remove(a:ledger.current, -1)
    call s:Count(a:ledger, -l:block.lines, -l:block.bytes, 1)
    let [l:lines, l:bytes] = [l:lines - l:block.lines, l:bytes - l:block.bytes]
  endwhile
  if l:lines > 0
    let [l:block, l:bytes] = [a:ledger.current[-1], max([l:bytes, 0])]
    call extend(l:block, {'lines': l:block.lines - l:lines, 'bytes': l:block.bytes - l:bytes})
    call s:Count(a:ledger, -l:lines, -l:bytes, 1)
    if !empty(l:block.colors)
      call remove(l:block.colors, -l:lines, -1)
    endif
  endif
endfunction

" Adds a piece of output to the current result.
function! neopipe#view#ledger#add(ledger, piece) abort
  let l:block = {'lines': a:piece.count, 'bytes': a:piece.bytes}
  let l:block.colors = get(a:piece, 'colors', [])
  let a:ledger.colored = a:ledger.colored || !empty(l:block.colors)
  call s:Count(a:ledger, l:block.lines, l:block.bytes, 1)
  call s:Append(a:ledger.current, l:block)
endfunction

function! s:Append(blocks, block) abort
  let l:last = get(a:blocks, -1, {'lines': s:BLOCK_LINES})
  if a:block.lines == 0
    return
  elseif l:last.lines + a:block.lines > s:BLOCK_LINES
    return add(a:blocks, a:block)
  elseif l:last.bytes + a:block.bytes > s:BLOCK_BYTES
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
  " A block that is only cut keeps its .bytes, so the limit is reached early, never late.
  let l:bytes = l:count == l:block.lines ? remove(l:blocks, l:side).bytes : 0
  call s:Count(a:ledger, -l:count, -l:bytes, l:in_current)
  let l:block.lines -= l:count
  if l:block.lines && !empty(l:block.colors)
    call remove(l:block.colors, l:side ? -l:count : 0, l:side ? -1 : l:count - 1)
  endif
  return l:range
endfunction

" Returns [line, colours] for the lines in a range that are still unpainted,
" and forgets them.
function! neopipe#view#ledger#take_colors(ledger, first, last) abort
  let l:parts = [a:ledger.older, a:ledger.current]
  let l:blocks = a:ledger.on_top ? l:parts[1] + l:parts[0] : l:parts[0] + l:parts[1]
  " The search starts at the nearer end of the buffer, where the window usually is.
  let l:is_upward = a:first > a:ledger.lines - a:last
  let [l:taken, l:passed] = [[], 0]
  for l:block in l:is_upward ? reverse(l:blocks) : l:blocks
    let l:start = l:is_upward ? a:ledger.lines - l:passed - l:block.lines + 1 : l:passed + 1
    if l:is_upward ? l:start + l:block.lines <= a:first : l:start > a:last
      break
    endif
    let l:from = max([a:first - l:start, 0])
    let l:to = min([a:last - l:start, len(l:block.colors) - 1])
    if l:from <= l:to
      let l:taken += map(l:block.colors[l:from : l:to], '[l:start + l:from + v:key, v:val]')
      let l:block.colors[l:from : l:to] = repeat([''], l:to - l:from + 1)
    endif
    let l:passed += l:block.lines
  endfor
  return filter(l:taken, 'v:val[1] !=# ""')
endfunction
