" Writes one piece of output into its buffer and the ledger.
"
" A piece is an output event: .count lines of .bytes, as .lines or in a .file of
" its .folder. They take the place of the result's last .replaces lines, which is
" how a line that was unfinished, or a progress bar, changes.

function! neopipe#view#piece#write(output, piece, options) abort
  let l:ledger = a:output.ledger
  if has_key(a:piece, 'plan')
    return s:Resume(a:output, a:piece)
  endif
  " The user may have cleared the buffer since those lines were written.
  let l:replaced = min([a:piece.replaces, l:ledger.current_lines])
  if !a:piece.count
    let a:piece.replaces = 0
    return neopipe#view#piece#take_back(a:output, l:replaced)
  endif
  " :read is twice as fast as readfile(), but needs a window that is not in use.
  let l:direct = a:piece.readable && l:ledger.lines && !l:replaced && !has_key(a:piece, 'lines')
  let l:direct = l:direct && a:output.buffer != bufnr('%')
  let l:window = l:direct ? get(win_findbuf(a:output.buffer), 0) : 0
  if !l:window
    call neopipe#channel#spool#load(a:piece)
  endif
  let l:replaced_bytes = l:replaced ? s:BytesOfLast(a:output, l:replaced) : 0
  let a:piece.plan = s:Plan(l:ledger, a:piece.count, l:replaced, a:options)
  call s:Write(a:output.buffer, a:piece, l:ledger.lines, l:window)
  if !empty(a:piece.plan.separator)
    call neopipe#view#ledger#add_separator(l:ledger, a:piece.plan.separator)
  elseif l:replaced
    call neopipe#view#ledger#take_back(l:ledger, l:replaced, l:replaced_bytes)
  endif
  call neopipe#view#ledger#add(l:ledger, a:piece)
endfunction

" The size of the current result's last {count} lines.
function! s:BytesOfLast(output, count) abort
  let l:last = neopipe#view#ledger#result_range(a:output.ledger)[1]
  return len(join(getbufline(a:output.buffer, l:last - a:count + 1, l:last))) + 1
endfunction

" Where a piece goes, settled before anything is changed, so that the work can
" be completed after CTRL-C. The separator comes only with a result's first line,
" so that empty results leave no trace.
function! s:Plan(ledger, count, replaced, options) abort
  let l:separates = a:ledger.lines && !a:ledger.current_lines && a:options.npipe_append !=# ''
  let l:plan = {'on_top': a:ledger.on_top, 'before': a:ledger.lines}
  let l:plan.separator = l:separates ? a:options.npipe_sep : []
  " An empty buffer has one line, which is overwritten too.
  let l:plan.overwritten = a:ledger.lines ? min([a:replaced, a:count]) : 1
  let l:plan.current_lines = a:ledger.current_lines + a:count - a:replaced
  let l:plan.total = a:ledger.lines + len(l:plan.separator) + a:count - a:replaced
  " The piece's last line, once it is written.
  let l:plan.last = a:ledger.on_top ? l:plan.current_lines : l:plan.total
  return l:plan
endfunction

" Does what is left of a piece's plan in a buffer that has {count} lines.
function! s:Write(buffer, piece, count, window) abort
  let [l:plan, l:count] = [a:piece.plan, max([a:count, 1])]
  if !empty(l:plan.separator) && a:count == l:plan.before
    let l:after = l:plan.on_top ? 0 : l:plan.before
    call neopipe#editor#compat#append_lines(a:buffer, l:after, l:plan.separator)
    let l:count += len(l:plan.separator)
  endif
  if l:plan.overwritten
    let l:first = l:plan.last - a:piece.count + 1
    let l:last = l:first + l:plan.overwritten - 1
    call neopipe#editor#compat#forget_highlights(a:buffer, l:first, l:last)
    call setbufline(a:buffer, l:first, a:piece.lines[: l:plan.overwritten - 1])
  endif
  let l:missing = l:plan.total - l:count
  let l:after = l:plan.last - l:missing
  if a:window
    call neopipe#editor#compat#in_window(a:window, function('s:Read', [a:piece, l:after]))
  elseif l:missing > 0
    let l:lines = l:missing == a:piece.count ? a:piece.lines : a:piece.lines[-l:missing :]
    call neopipe#editor#compat#append_lines(a:buffer, l:after, l:lines)
  elseif l:missing < 0
    call neopipe#view#piece#delete(a:buffer, l:plan.last + 1, l:after)
  endif
  let l:plan.written = 1
endfunction

function! s:Read(piece, after) abort
  let [l:view, l:cpoptions, l:foldenable] = [winsaveview(), &cpoptions, &l:foldenable]
  try
    " Flag "a" would make a buffer for each file; a closed fold would move {after}.
    noautocmd set cpoptions-=a
    noautocmd setlocal nofoldenable
    let l:path = fnameescape(a:piece.folder . '/' . a:piece.file)
    execute 'silent noautocmd keepjumps' a:after . 'read ++ff=unix ++enc=' . &encoding l:path
  finally
    noautocmd let [&cpoptions, &l:foldenable] = [l:cpoptions, l:foldenable]
    call winrestview(neopipe#editor#window#shift_view(l:view, a:after, a:piece.count))
  endtry
endfunction

" CTRL-C stopped this piece halfway. The text is completed; the ledger is made
" anew, which costs only the colours that were not painted yet.
function! s:Resume(output, piece) abort
  if !has_key(a:piece.plan, 'written')
    call neopipe#channel#spool#load(a:piece)
    call s:Write(a:output.buffer, a:piece, neopipe#view#piece#measure(a:output.buffer)[0], 0)
  endif
  let [l:count, l:size] = neopipe#view#piece#measure(a:output.buffer)
  let l:count = max([l:count, 1])
  let l:older = max([l:count - a:piece.plan.current_lines, 0])
  let l:ledger = neopipe#view#ledger#new(l:older, l:size / l:count * l:older)
  call neopipe#view#ledger#begin(l:ledger, a:piece.plan.on_top)
  let l:result = {'count': l:count - l:older, 'bytes': l:size - l:ledger.bytes}
  call neopipe#view#ledger#add(l:ledger, l:result)
  let a:output.ledger = l:ledger
endfunction

" Deletes the current result's last {count} lines, and its separator if they are all.
function! neopipe#view#piece#take_back(output, count) abort
  let l:ledger = a:output.ledger
  if a:count
    let l:last = neopipe#view#ledger#result_range(l:ledger)[1]
    let l:bytes = a:count < l:ledger.current_lines ? s:BytesOfLast(a:output, a:count) : 0
    call neopipe#view#ledger#take_back(l:ledger, a:count, l:bytes)
    let l:more = l:ledger.current_lines ? 0 : neopipe#view#ledger#remove_separator(l:ledger)
    let l:last += l:ledger.on_top ? l:more : 0
    call neopipe#view#piece#delete(a:output.buffer, l:last - a:count - l:more + 1, l:last)
  endif
endfunction

function! neopipe#view#piece#delete(buffer, first, last) abort
  call neopipe#editor#compat#forget_highlights(a:buffer, a:first, a:last)
  call neopipe#editor#compat#delete_lines(a:buffer, a:first, a:last)
endfunction

" Returns how many lines and bytes a buffer really has.
function! neopipe#view#piece#measure(buffer) abort
  let l:Measure = {-> [line('$'), line2byte(line('$') + 1) - 1]}
  let l:size = neopipe#editor#compat#in_buffer(a:buffer, l:Measure)
  return l:size[0] == 1 && getbufline(a:buffer, 1) ==# [''] ? [0, 0] : l:size
endfunction
