" The output buffer: where results go, and the limits on what it keeps.

let s:MAX_BYTES = 256 * 1024 * 1024
" Deleting this many lines takes a few milliseconds.
let s:LINES_PER_DELETE = 20000
let s:DROP_REPORT_MS = 1000

function! neopipe#output#new(session_id) abort
  let l:output = {'session': a:session_id, 'buffer': 0, 'tick': 0, 'ledger': neopipe#ledger#new(0, 0)}
  return extend(l:output, {'owner': {}, 'filetype': '', 'dropped': 0, 'reported': 0, 'report_timer': 0})
endfunction

function! neopipe#output#max_bytes() abort
  return s:MAX_BYTES
endfunction

" Makes sure that a window shows the output.
function! neopipe#output#show(session, send) abort
  let l:output = a:session.output
  call s:Prepare(l:output, a:send)
  if empty(win_findbuf(l:output.buffer))
    call neopipe#window#open(a:session.window, a:send.options.npipe_split, function('s:Enter', [l:output, a:send]))
  elseif l:output.filetype !=# a:send.options.npipe_ft
    let l:output.filetype = a:send.options.npipe_ft
    call setbufvar(l:output.buffer, '&filetype', l:output.filetype)
  endif
endfunction

function! s:Enter(output, send) abort
  execute 'silent keepalt keepjumps buffer' a:output.buffer
  if a:output.filetype !=# a:send.options.npipe_ft
    let a:output.filetype = a:send.options.npipe_ft
    let &l:filetype = a:output.filetype
  endif
  call cursor(a:send.options.npipe_append ==# 'bottom' ? line('$') : 1, 1)
endfunction

" Makes the buffer exist and match the ledger, whatever the user did to it.
function! s:Prepare(output, send) abort
  if !a:output.buffer || !bufloaded(a:output.buffer)
    call s:Create(a:output, a:send.title)
  elseif getbufvar(a:output.buffer, 'changedtick') != a:output.tick
    let [l:count, l:size] = s:Measure(a:output.buffer)
    if l:count != a:output.ledger.lines
      let a:output.ledger = neopipe#ledger#new(l:count, l:size)
      let a:output.ledger.on_top = a:send.options.npipe_append ==# 'top'
    endif
    let a:output.tick = getbufvar(a:output.buffer, 'changedtick')
  endif
endfunction

" Returns the lines and the bytes.
function! s:Measure(buffer) abort
  let l:size = neopipe#editor#in_buffer(a:buffer, {-> [line('$'), line2byte(line('$') + 1) - 1]})
  return l:size[0] == 1 && getbufline(a:buffer, 1) ==# [''] ? [0, 0] : l:size
endfunction

function! s:Create(output, title) abort
  call neopipe#window#wipe(a:output.buffer)
  let l:buffer = neopipe#editor#new_buffer(neopipe#window#buffer_name(a:title))
  for [l:name, l:value] in items({'bufhidden': 'hide', 'modeline': 0, 'undolevels': -1, 'undofile': 0, 'modifiable': 1})
    call setbufvar(l:buffer, '&' . l:name, l:value)
  endfor
  call setbufvar(l:buffer, 'neopipe_shows', a:output.session)
  call extend(a:output, {'buffer': l:buffer, 'filetype': '', 'ledger': neopipe#ledger#new(0, 0)})
  let a:output.tick = getbufvar(l:buffer, 'changedtick')
endfunction

" Calls {Change} with the buffer ready to be written.
function! s:Edit(output, send, Change) abort
  call s:Prepare(a:output, a:send)
  let l:locked = !getbufvar(a:output.buffer, '&modifiable')
  if l:locked
    call setbufvar(a:output.buffer, '&modifiable', 1)
  endif
  let l:outcome = a:Change(a:output, a:send)
  if l:locked
    call setbufvar(a:output.buffer, '&modifiable', 0)
  endif
  let a:output.tick = getbufvar(a:output.buffer, 'changedtick')
  return l:outcome
endfunction

" Starts a result. Returns 'again' while a large old one is still being cleared.
function! neopipe#output#begin(session, send) abort
  let l:output = a:session.output
  if a:send.options.npipe_append ==# '' && s:Edit(l:output, a:send, function('s:ClearSome')) is# 'again'
    return 'again'
  endif
  call neopipe#ledger#begin(l:output.ledger, a:send.options.npipe_append ==# 'top')
  let l:output.owner = a:send
  let a:session.result = a:send
endfunction

function! neopipe#output#clear(output) abort
  if a:output.buffer && bufloaded(a:output.buffer) && !empty(a:output.owner)
    while s:Edit(a:output, a:output.owner, function('s:ClearSome')) is# 'again'
    endwhile
    let a:output.ledger.on_top = a:output.owner.options.npipe_append ==# 'top'
  endif
endfunction

function! s:ClearSome(output, send) abort
  let l:count = a:output.ledger.lines
  let l:kept = max([l:count - s:LINES_PER_DELETE, 0])
  if l:count
    call s:Delete(a:output, l:kept + 1, l:count)
  endif
  let l:colored = l:kept && a:output.ledger.colored
  let a:output.ledger = extend(neopipe#ledger#new(l:kept, 0), {'colored': l:colored})
  call extend(a:output, {'dropped': 0, 'reported': 0})
  return l:kept ? 'again' : ''
endfunction

function! s:Delete(output, first, last) abort
  call neopipe#editor#forget_highlights(a:output.buffer, a:first, a:last)
  call neopipe#editor#delete_lines(a:output.buffer, a:first, a:last)
endfunction

" Starts {send}'s result in one go, unless it is started.
function! neopipe#output#claim(session, send) abort
  while a:session.output.owner isnot# a:send && neopipe#output#begin(a:session, a:send) is# 'again'
  endwhile
endfunction

" A {piece} is {'lines', 'colors', 'bytes', 'open'}; an open last line is
" replaced by the first line of the next piece.
function! neopipe#output#add(session, send, piece) abort
  call neopipe#output#claim(a:session, a:send)
  call s:Edit(a:session.output, a:send, function('s:Add', [a:piece]))
  if a:session.output.ledger.colored
    call neopipe#color#paint(a:session.output)
  endif
endfunction

function! s:Add(piece, output, send) abort
  let l:followers = s:Followers(a:output, a:send.options.npipe_append)
  if has_key(a:piece, 'plan')
    call s:Resume(a:output, a:piece)
  elseif empty(a:piece.lines)
    call s:EraseOpenLine(a:output, a:piece)
  else
    let a:piece.plan = s:Plan(a:output.ledger, a:piece, a:send.options)
    call s:Write(a:output.buffer, a:piece, a:output.ledger.lines)
    call neopipe#ledger#add_separator(a:output.ledger, a:piece.plan.separator)
    call neopipe#ledger#add(a:output.ledger, a:piece, a:piece.plan.added + a:piece.plan.replaced)
  endif
  call s:Trim(a:output, a:send.options.npipe_max_lines)
  for l:window in l:followers
    call neopipe#editor#in_window(l:window, function('s:ShowLine', [a:output.ledger.on_top ? 1 : '$']))
  endfor
endfunction

" Where a piece goes, settled before anything is changed. The separator comes
" only with a result's first line, so that empty results leave no trace.
function! s:Plan(ledger, piece, options) abort
  let l:separates = a:ledger.lines && !a:ledger.current_lines && a:options.npipe_append !=# ''
  let l:plan = {'separator': l:separates ? a:options.npipe_sep : [], 'on_top': a:ledger.on_top, 'written': 0}
  call extend(l:plan, {'before': a:ledger.lines, 'replaced': a:ledger.open ? 1 : 0})
  let l:plan.added = len(a:piece.lines) - l:plan.replaced
  let l:plan.current_lines = a:ledger.current_lines + l:plan.added
  let l:plan.after = neopipe#ledger#result_range(a:ledger)[1] + (a:ledger.on_top ? 0 : len(l:plan.separator))
  return l:plan
endfunction

" Does what is left of a piece's plan in a buffer that has {count} lines.
function! s:Write(buffer, piece, count) abort
  let l:plan = a:piece.plan
  if !empty(l:plan.separator) && a:count == l:plan.before
    call neopipe#editor#append_lines(a:buffer, l:plan.on_top ? 0 : l:plan.before, l:plan.separator)
  endif
  let l:after = l:plan.after
  " An empty buffer has one line, which goes the way of an open one.
  if l:plan.replaced || !l:plan.before
    let l:after = max([l:after, 1])
    if !has_key(l:plan, 'first')
      let l:plan.first = remove(a:piece.lines, 0)
    endif
    call neopipe#editor#forget_highlights(a:buffer, l:after, l:after)
    call setbufline(a:buffer, l:after, l:plan.first)
  endif
  if !empty(a:piece.lines) && a:count < l:plan.before + len(l:plan.separator) + l:plan.added
    call neopipe#editor#append_lines(a:buffer, l:after, a:piece.lines)
  endif
  let l:plan.written = 1
endfunction

" CTRL-C stopped this piece halfway. The text is completed; the ledger is made
" anew, which costs only the colours that were not painted yet.
function! s:Resume(output, piece) abort
  if !a:piece.plan.written
    call s:Write(a:output.buffer, a:piece, s:Measure(a:output.buffer)[0])
  endif
  let [l:count, l:size] = s:Measure(a:output.buffer)
  let l:current = min([a:piece.plan.current_lines, max([l:count, 1])])
  let l:ledger = neopipe#ledger#new(max([l:count - l:current, 0]), l:size / max([l:count, 1]) * (l:count - l:current))
  call neopipe#ledger#begin(l:ledger, a:piece.plan.on_top)
  call neopipe#ledger#add(l:ledger, {'open': a:piece.open, 'bytes': l:size - l:ledger.bytes, 'colors': [], 'lines': []}, l:current)
  let a:output.ledger = l:ledger
endfunction

function! s:EraseOpenLine(output, piece) abort
  let l:ledger = a:output.ledger
  if l:ledger.open
    let l:line = neopipe#ledger#result_range(l:ledger)[1]
    call neopipe#ledger#add(l:ledger, a:piece, 0)
    let l:more = l:ledger.current_lines ? 0 : neopipe#ledger#remove_separator(l:ledger)
    call s:Delete(a:output, l:line - (l:ledger.on_top ? 0 : l:more), l:line + (l:ledger.on_top ? l:more : 0))
  endif
endfunction

function! s:Trim(output, max_lines) abort
  let l:before = a:output.dropped
  while 1
    let l:range = neopipe#ledger#trim(a:output.ledger, a:max_lines, s:MAX_BYTES)
    if empty(l:range)
      break
    endif
    call s:Delete(a:output, l:range[0], l:range[1])
    let a:output.dropped += l:range[1] - l:range[0] + 1
  endwhile
  if a:output.dropped > l:before
    " A flood is reported when it starts and when it rests; the status line counts along.
    if !a:output.reported
      call neopipe#output#report_dropped(a:output)
    endif
    call timer_stop(a:output.report_timer)
    let a:output.report_timer = timer_start(s:DROP_REPORT_MS, {_ -> neopipe#message#guard('neopipe#output#report_dropped', a:output)})
  endif
endfunction

function! neopipe#output#report_dropped(output) abort
  if a:output.dropped > a:output.reported
    let a:output.reported = a:output.dropped
    let l:lines = neopipe#message#count(a:output.dropped, 'old line')
    call neopipe#message#warning('the output is full: dropped ' . l:lines . '; see :help npipe_max_lines')
  endif
endfunction

" The windows whose cursor is at the edge where results are added.
function! s:Followers(output, append) abort
  if a:append ==# ''
    return []
  endif
  let l:edge = a:append ==# 'top' ? 1 : max([a:output.ledger.lines, 1])
  let l:windows = filter(win_findbuf(a:output.buffer), 'v:val != win_getid() || mode(1) =~# ''^[nc]$''')
  return filter(l:windows, 'neopipe#editor#in_window(v:val, function("line", ["."])) == l:edge')
endfunction

function! s:ShowLine(line) abort
  call cursor(a:line, 1)
  " cursor() does not scroll another window; asking what is in view does.
  call line('w0')
endfunction

" The lines of {send}'s result that the buffer still has.
function! neopipe#output#lines_of(output, send) abort
  if a:output.owner isnot# a:send || !bufloaded(a:output.buffer)
    return []
  endif
  call s:Prepare(a:output, a:send)
  let [l:first, l:last] = neopipe#ledger#result_range(a:output.ledger)
  return l:last < l:first ? [] : getbufline(a:output.buffer, l:first, l:last)
endfunction
