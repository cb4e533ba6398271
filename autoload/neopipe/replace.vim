" :NeoPipeReplace: a filter that runs in the background, and touches the text
" only when it has succeeded.

function! neopipe#replace#start(first, last, command) abort
  let l:options = neopipe#options#resolve(a:command)
  if l:options.npipe_type ==# ''
    throw 'NeoPipe: nothing to replace the text with; name a command or set npipe_type'
  elseif l:options.npipe_type ==# 't'
    throw "NeoPipe: a terminal (npipe_type 't') gives no result to replace the text with; name a command"
  elseif !&modifiable
    throw "NeoPipe: cannot replace text in a buffer that is not 'modifiable'"
  endif
  let l:range = neopipe#range#new(a:first, a:last)
  let l:send = neopipe#send#new(l:options, l:range.first)
  call extend(l:send, {'capture': v:true, 'range': l:range, 'original': getline(l:range.first, l:range.last)})
  call extend(l:send, {'on_begin': {_ -> 0}, 'on_output': function('s:OnOutput'), 'on_done': function('s:OnDone')})
  call extend(l:send, {'on_captured': function('s:OnCaptured'), 'failure_note': '; the text is unchanged'})
  call neopipe#send#start(l:send, [l:range.first, l:range.last])
endfunction

" The output window opens only when there is something to show: stderr, or a
" result that was not used.
function! s:OnOutput(session, piece) abort dict
  let l:is_first = a:session.output.owner isnot# l:self
  call neopipe#output#add(a:session, l:self, a:piece)
  if l:is_first
    call neopipe#window#when_idle({-> s:IsOpen(a:session) && neopipe#output#show(a:session, l:self)})
  endif
endfunction

function! s:OnDone(session) abort dict
  let a:session.result = l:self
  unlet! l:self.range l:self.original
endfunction

function! s:IsOpen(session) abort
  return has_key(neopipe#session#all(), a:session.id)
endfunction

function! s:OnCaptured(session, event) abort dict
  if a:event.code
    call neopipe#backend#control(a:session, {'do': 'verdict', 'show': v:true})
  else
    " Not while the user types: the replacement would join that undo step.
    call neopipe#window#when_idle(function('s:Conclude', [a:session, l:self, a:event.file]))
  endif
endfunction

function! s:Conclude(session, send, file) abort
  if !has_key(a:session.sends, a:send.id)
    return
  endif
  try
    let l:range = a:send.range
    if !bufloaded(l:range.buffer)
      throw 'NeoPipe: the buffer was unloaded, so the result is in the output window'
    endif
    call neopipe#range#update(l:range)
    if getbufline(l:range.buffer, l:range.first, l:range.last) !=# a:send.original
      throw 'NeoPipe: the text was edited meanwhile and is unchanged; the result is in the output window'
    endif
    let l:lines = neopipe#spool#read(a:send.backend.spool, a:file)
    if l:lines !=# a:send.original
      call s:Apply(l:range, l:lines)
    endif
    let a:send.lines = l:lines
  finally
    call neopipe#backend#control(a:session, {'do': 'verdict', 'show': has_key(a:send, 'lines') ? v:false : v:true})
  endtry
endfunction

function! s:Apply(range, lines) abort
  let l:views = neopipe#window#views(a:range.buffer)
  call neopipe#editor#in_buffer(a:range.buffer, function('s:ReplaceHere', [a:range.first, a:range.last, a:lines]))
  let l:growth = len(a:lines) - (a:range.last - a:range.first + 1)
  call neopipe#window#restore_views(map(l:views, 'neopipe#window#shift_view(v:val, a:range.last, l:growth)'))
endfunction

" Lines are overwritten where they can be, which keeps their marks.
function! s:ReplaceHere(first, last, lines) abort
  let l:shared = min([len(a:lines), a:last - a:first + 1])
  " Setting 'undolevels' ends an undo step.
  let &g:undolevels = &g:undolevels
  if l:shared
    call setline(a:first, a:lines[: l:shared - 1])
  endif
  if len(a:lines) > l:shared
    call append(a:last, a:lines[l:shared :])
  elseif a:first + l:shared <= a:last
    call neopipe#editor#delete_lines(bufnr('%'), a:first + l:shared, a:last)
  endif
  let &g:undolevels = &g:undolevels
endfunction
