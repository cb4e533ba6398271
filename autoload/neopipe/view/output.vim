" The output buffer: where results go, and the limits on what it keeps.

let s:MAX_BYTES = 256 * 1024 * 1024
" Deleting this many lines takes a few milliseconds.
let s:LINES_PER_DELETE = 20000
" Drawing a wrapped line of this size takes 10 ms, and of 10 MB a second.
let s:UNWRAP_BYTES = 100000
let s:DROP_REPORT_MS = 1000

" link           {'session': its id, 'status': a function that gives its state}
" buffer, tick   the buffer, or 0, and its 'changedtick' when it was last written
" ledger         the account of its lines
" owner          the send whose result is the current one
" is_replayed    whether that result was written again, by replay()
" filetype       the last one that was set
" wide           whether its rows scroll sideways rather than wrap
" on_change      called after each change, with whether lines have gone
" dropped        how many old lines have gone; .reported of them were told of
function! neopipe#view#output#new(link) abort
  let l:output = {'link': a:link, 'buffer': 0, 'tick': 0, 'ledger': neopipe#view#ledger#new(0, 0)}
  call extend(l:output, {'owner': {}, 'filetype': '', 'dropped': 0, 'reported': 0, 'wide': 0})
  let l:output.is_replayed = 0
  return extend(l:output, {'report_timer': 0, 'paint_timer': 0, 'on_change': {_ -> 0}})
endfunction

function! neopipe#view#output#max_bytes() abort
  return s:MAX_BYTES
endfunction

" Makes sure that the buffer exists, and has {send}'s filetype if it is in view.
function! neopipe#view#output#prepare(output, send) abort
  call s:Prepare(a:output, a:send)
  if a:output.filetype !=# a:send.options.npipe_ft && !empty(win_findbuf(a:output.buffer))
    let a:output.filetype = a:send.options.npipe_ft
    call setbufvar(a:output.buffer, '&filetype', a:output.filetype)
  endif
endfunction

" Puts the output in the current window.
function! neopipe#view#output#enter(output, send) abort
  call s:Prepare(a:output, a:send)
  execute 'silent keepalt keepjumps buffer' a:output.buffer
  call s:Unwrap(a:output)
  if a:output.filetype !=# a:send.options.npipe_ft
    let a:output.filetype = a:send.options.npipe_ft
    let &l:filetype = a:output.filetype
  endif
  call cursor(a:send.options.npipe_append ==# 'bottom' ? line('$') : 1, 1)
endfunction

" Turns 'wrap' off for wide rows. Only once for each window, so
" that the user may set it again.
function! s:Unwrap(output) abort
  if a:output.wide && get(w:, 'neopipe_unwrapped') != a:output.buffer
    let w:neopipe_unwrapped = a:output.buffer
    setlocal nowrap
  endif
endfunction

" Makes the buffer exist and match the ledger, whatever the user did to it.
function! s:Prepare(output, send) abort
  let l:is_loaded = a:output.buffer && bufloaded(a:output.buffer)
  if !l:is_loaded || getbufvar(a:output.buffer, 'changedtick') != a:output.tick
    call s:Reconcile(a:output, a:send)
  endif
endfunction

function! s:Reconcile(output, send) abort
  if !a:output.buffer || !bufloaded(a:output.buffer)
    call s:Create(a:output, a:send.title)
  else
    let [l:count, l:size] = neopipe#view#piece#measure(a:output.buffer)
    if l:count != a:output.ledger.lines
      let a:output.ledger = neopipe#view#ledger#new(l:count, l:size)
      let a:output.ledger.on_top = a:send.options.npipe_append ==# 'top'
    endif
    let a:output.tick = getbufvar(a:output.buffer, 'changedtick')
  endif
endfunction

function! s:Create(output, title) abort
  call neopipe#editor#window#wipe(a:output.buffer)
  let l:buffer = neopipe#editor#compat#new_buffer(neopipe#view#window#buffer_name(a:title))
  let l:settings = 'bufhidden=hide modifiable noreadonly nomodeline noundofile undolevels=-1'
  call neopipe#editor#compat#in_buffer(l:buffer, {-> execute('setlocal ' . l:settings)})
  call extend(getbufvar(l:buffer, ''), {'neopipe_shows': a:output.link})
  let a:output.ledger = neopipe#view#ledger#new(0, 0)
  call extend(a:output, {'buffer': l:buffer, 'filetype': ''})
  let a:output.tick = getbufvar(l:buffer, 'changedtick')
endfunction

" Calls the function named {change}, with the buffer ready to be written.
function! s:Edit(output, send, change, ...) abort
  call s:Prepare(a:output, a:send)
  let l:locked = !getbufvar(a:output.buffer, '&modifiable')
  if l:locked
    call setbufvar(a:output.buffer, '&modifiable', 1)
  endif
  let l:lines = a:output.ledger.lines
  let l:outcome = call(a:change, [a:output, a:send] + a:000)
  if l:locked
    call setbufvar(a:output.buffer, '&modifiable', 0)
  endif
  let a:output.tick = getbufvar(a:output.buffer, 'changedtick')
  call a:output.on_change(a:output.ledger.lines < l:lines)
  return l:outcome
endfunction

" Starts a result. Returns 'again' while a large old one is still being cleared.
function! neopipe#view#output#begin(output, send) abort
  if a:send.options.npipe_append ==# '' && s:Edit(a:output, a:send, 's:ClearSome') is# 'again'
    return 'again'
  endif
  call neopipe#view#ledger#begin(a:output.ledger, a:send.options.npipe_append ==# 'top')
  call extend(a:output, {'owner': a:send, 'is_replayed': 0})
  if a:output.wide
    call s:InWindows(a:output, function('s:Unwrap', [a:output]))
  endif
endfunction

function! s:InWindows(output, Action) abort
  call map(win_findbuf(a:output.buffer), 'neopipe#editor#compat#in_window(v:val, a:Action)')
endfunction

" Drops what {send} has printed so far.
function! neopipe#view#output#retract(output, send) abort
  if a:output.owner is# a:send
    call s:Edit(a:output, a:send, 's:Retract')
  endif
endfunction

function! s:Retract(output, send) abort
  call neopipe#view#piece#take_back(a:output, a:output.ledger.current_lines)
endfunction

function! neopipe#view#output#clear(output) abort
  if a:output.buffer && bufloaded(a:output.buffer) && !empty(a:output.owner)
    while s:Edit(a:output, a:output.owner, 's:ClearSome') is# 'again'
    endwhile
    let a:output.ledger.on_top = a:output.owner.options.npipe_append ==# 'top'
    let a:output.is_replayed = 0
  endif
endfunction

" Deletes as many lines as take a moment. Returns 'again' if some are left.
function! s:ClearSome(output, send) abort
  let l:count = a:output.ledger.lines
  let l:kept = max([l:count - s:LINES_PER_DELETE, 0])
  if l:count
    " From the top: finding a line costs Vim more the further down it is.
    call neopipe#view#piece#delete(a:output.buffer, 1, l:count - l:kept)
  endif
  let l:colored = l:kept && a:output.ledger.colored
  let a:output.ledger = extend(neopipe#view#ledger#new(l:kept, 0), {'colored': l:colored})
  call extend(a:output, {'dropped': 0, 'reported': 0})
  return l:kept ? 'again' : ''
endfunction

" Starts {send}'s result in one go, unless it is started.
function! neopipe#view#output#claim(output, send) abort
  while a:output.owner isnot# a:send && neopipe#view#output#begin(a:output, a:send) is# 'again'
  endwhile
endfunction

function! neopipe#view#output#add(output, send, piece) abort
  call neopipe#view#output#claim(a:output, a:send)
  call s:Edit(a:output, a:send, 's:Add', a:piece)
  if a:output.ledger.colored
    call neopipe#view#color#paint_soon(a:output, a:piece.count)
  endif
endfunction

" Writes {send}'s result from its {pieces}, unless all of it is the current one already.
function! neopipe#view#output#replay(output, send, pieces) abort
  let l:count = 0
  for l:piece in a:pieces
    let l:count += l:piece.count - l:piece.replaces
  endfor
  let [l:first, l:last] = s:Range(a:output, a:send)
  if l:last - l:first + 1 < max([l:count, 1])
    let a:output.owner = {}
    call neopipe#view#output#claim(a:output, a:send)
    " Each piece is let go once it is written, with the lines that were read for it.
    call map(a:pieces, 'neopipe#view#output#add(a:output, a:send, v:val)')
  endif
  let a:output.is_replayed = 1
endfunction

" Scrolls the output's windows to the start of the current result.
function! neopipe#view#output#go_to_result(output) abort
  let l:line = neopipe#view#ledger#result_range(a:output.ledger)[0]
  let l:view = {'lnum': l:line, 'topline': l:line, 'col': 0, 'leftcol': 0}
  call s:InWindows(a:output, function('winrestview', [l:view]))
  call neopipe#view#output#settle(a:output)
endfunction

" Catches up with what was put off while a result streamed in.
function! neopipe#view#output#settle(output) abort
  call s:ReportDropped(a:output)
  if a:output.ledger.colored
    call neopipe#view#color#paint(a:output)
  endif
endfunction

function! s:Add(output, send, piece) abort
  let l:followers = s:Followers(a:output, a:send.options.npipe_append)
  call neopipe#view#piece#write(a:output, a:piece, a:send.options)
  let l:max_lines = a:send.options.npipe_max_lines
  if a:output.ledger.lines > l:max_lines || a:output.ledger.bytes > s:MAX_BYTES
    call s:Trim(a:output, l:max_lines)
  endif
  " Only the piece's size is known, so this asks if its lines can be that long.
  if a:piece.bytes > s:UNWRAP_BYTES * min([max([a:piece.count, 1]), 10])
    call s:InWindows(a:output, {-> execute('setlocal nowrap')})
  endif
  let l:Follow = function('s:ShowLine', [a:output.ledger.on_top ? 1 : '$'])
  call map(l:followers, 'neopipe#editor#compat#in_window(v:val, l:Follow)')
endfunction

function! s:Trim(output, max_lines) abort
  let l:before = a:output.dropped
  while 1
    let l:range = neopipe#view#ledger#trim(a:output.ledger, a:max_lines, s:MAX_BYTES)
    if empty(l:range)
      break
    endif
    call neopipe#view#piece#delete(a:output.buffer, l:range[0], l:range[1])
    let a:output.dropped += l:range[1] - l:range[0] + 1
  endwhile
  if a:output.dropped > l:before
    " A flood is reported when it starts and when it rests; the status line counts along.
    if !a:output.reported
      call s:ReportDropped(a:output)
    endif
    call timer_stop(a:output.report_timer)
    let l:Settle = {_ -> neopipe#editor#message#guard('neopipe#view#output#settle', a:output)}
    let a:output.report_timer = timer_start(s:DROP_REPORT_MS, l:Settle)
  endif
endfunction

function! s:ReportDropped(output) abort
  if a:output.dropped > a:output.reported
    let a:output.reported = a:output.dropped
    let l:lines = neopipe#editor#message#count(a:output.dropped, 'old line')
    let l:text = 'the output is full: dropped ' . l:lines . '; see :help npipe_max_lines'
    call neopipe#editor#message#warning(l:text)
  endif
endfunction

" The windows whose cursor is at the edge where results are added.
function! s:Followers(output, append) abort
  if a:append ==# ''
    return []
  endif
  let l:edge = a:append ==# 'top' ? 1 : max([a:output.ledger.lines, 1])
  " The cursor stays while the user selects or types in the output.
  let l:in_use = mode(1) =~# '^[nc]$' ? 0 : win_getid()
  let l:windows = filter(win_findbuf(a:output.buffer), 'v:val != l:in_use')
  return filter(l:windows, 'neopipe#editor#compat#in_window(v:val, {-> line(".")}) == l:edge')
endfunction

function! s:ShowLine(line) abort
  call cursor(a:line, 1)
  " cursor() does not scroll another window; asking what is in view does.
  call line('w0')
endfunction

" The lines of {send}'s result that the buffer still has.
function! neopipe#view#output#lines_of(output, send) abort
  let [l:first, l:last] = s:Range(a:output, a:send)
  return l:last < l:first ? [] : getbufline(a:output.buffer, l:first, l:last)
endfunction

" [count, lines]: how many those are, and at most {most} from each end of them.
function! neopipe#view#output#ends_of(output, send, most) abort
  let [l:first, l:last] = s:Range(a:output, a:send)
  let l:count = l:last - l:first + 1
  if l:count <= 2 * a:most
    return [l:count, neopipe#view#output#lines_of(a:output, a:send)]
  endif
  let l:head = getbufline(a:output.buffer, l:first, l:first + a:most - 1)
  return [l:count, l:head + getbufline(a:output.buffer, l:last - a:most + 1, l:last)]
endfunction

function! s:Range(output, send) abort
  if a:output.owner isnot# a:send || !bufloaded(a:output.buffer)
    return [1, 0]
  endif
  call s:Prepare(a:output, a:send)
  return neopipe#view#ledger#result_range(a:output.ledger)
endfunction
