" :NeoPipeReplace: a filter that runs in the background, and touches the text
" only when it has succeeded.

function! neopipe#feature#replace#start(first, last, command) abort
  let l:options = neopipe#session#options#resolve(a:command)
  if l:options.npipe_type ==# ''
    throw 'NeoPipe: nothing to replace the text with; name a command or set npipe_type'
  elseif l:options.npipe_type ==# 't'
    let l:reason = "a terminal (npipe_type 't') gives no result to replace the text with"
    throw 'NeoPipe: ' . l:reason . '; name a command'
  elseif !&modifiable
    throw "NeoPipe: cannot replace text in a buffer that is not 'modifiable'"
  endif
  let l:range = neopipe#editor#range#new(a:first, a:last)
  let l:target = {'range': l:range, 'original': getline(l:range.first, l:range.last)}
  let l:send = neopipe#session#send#new(l:options, l:range.first, l:range.last)
  call extend(l:send, {'capture': 1, 'failure_note': '; the text is unchanged'})
  call extend(l:send, {'on_begin': {_ -> 0}, 'on_output': function('s:OnOutput')})
  let l:send.on_done = function('s:OnDone')
  let l:send.on_captured = function('s:OnCaptured', [l:target])
  call neopipe#session#dispatch#start(l:send)
endfunction

" The output window opens only when there is something to show: stderr, or a
" result that was not used.
function! s:OnOutput(session, piece) abort dict
  let l:is_first = a:session.output.owner isnot# l:self
  call neopipe#session#send#show(a:session, l:self, a:piece)
  if l:is_first
    call neopipe#editor#window#when_idle(function('s:Show', [a:session, l:self]))
  endif
endfunction

function! s:OnDone(session) abort dict
  let a:session.last = l:self
  " That hook holds copies of the buffer, and the session keeps this send.
  let l:self.on_captured = function('empty')
endfunction

function! s:Show(session, send) abort
  if neopipe#session#registry#is_open(a:session)
    call neopipe#session#display#show(a:session, a:send)
  endif
endfunction

function! s:OnCaptured(target, session, event) abort dict
  if a:event.code
    call neopipe#session#registry#control(a:session, {'do': 'verdict', 'show': v:true})
  else
    " A replacement that is made while the user types would join that undo step, so it waits.
    let l:Conclude = function('s:Conclude', [a:session, l:self, a:target, a:event.file])
    call neopipe#editor#window#when_idle(l:Conclude)
  endif
endfunction

function! s:Conclude(session, send, target, file) abort
  if !has_key(a:session.sends, a:send.id)
    return
  endif
  try
    let l:range = a:target.range
    if !bufloaded(l:range.buffer)
      throw 'NeoPipe: the buffer was unloaded, so the result is in the output window'
    endif
    call neopipe#editor#range#update(l:range)
    if getbufline(l:range.buffer, l:range.first, l:range.last) !=# a:target.original
      let l:reason = 'the text was edited meanwhile and is unchanged'
      throw 'NeoPipe: ' . l:reason . '; the result is in the output window'
    endif
    let l:lines = neopipe#channel#spool#read(a:send.backend.spool, a:file)
    if l:lines !=# a:target.original
      call s:Apply(l:range, l:lines)
    endif
    let a:send.result.lines = l:lines
  finally
    let l:is_unused = type(a:send.result.lines) != v:t_list
    let l:verdict = {'do': 'verdict', 'show': l:is_unused ? v:true : v:false}
    call neopipe#session#registry#control(a:session, l:verdict)
  endtry
endfunction

function! s:Apply(range, lines) abort
  let l:views = neopipe#editor#window#views(a:range.buffer)
  let l:Replace = function('s:ReplaceHere', [a:range.first, a:range.last, a:lines])
  call neopipe#editor#compat#in_buffer(a:range.buffer, l:Replace)
  let l:growth = len(a:lines) - (a:range.last - a:range.first + 1)
  call map(l:views, 'neopipe#editor#window#shift_view(v:val, a:range.last, l:growth)')
  call neopipe#editor#window#restore_views(l:views)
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
    call neopipe#editor#compat#delete_lines(bufnr('%'), a:first + l:shared, a:last)
  endif
  let &g:undolevels = &g:undolevels
endfunction
