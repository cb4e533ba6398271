" The path of every send: options, text, window, request.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:sends_made = 0

function! neopipe#send#range(first, last, command) abort
  let l:first = max([a:first, 1])
  call neopipe#send#start(neopipe#send#new(neopipe#options#resolve(a:command), l:first), [l:first, a:last])
endfunction

" For a script's arguments, which may be anything.
function! neopipe#send#between(first, last) abort
  call call('neopipe#send#range', sort([s:LineNumber(a:first), s:LineNumber(a:last)], 'n') + [''])
endfunction

function! s:LineNumber(line) abort
  let l:number = type(a:line) != v:t_string ? a:line : a:line =~# '^\d\+$' ? str2nr(a:line) : line(a:line)
  if type(l:number) != v:t_number || l:number < 0 || l:number > line('$') || (l:number == 0 && a:line isnot# 0)
    throw 'NeoPipe: this buffer has no line ' . string(a:line)
  endif
  return max([l:number, 1])
endfunction

function! neopipe#send#lines(lines) abort
  let l:lines = type(a:lines) == v:t_string ? split(a:lines, "\n") : a:lines
  if type(l:lines) != v:t_list || !empty(filter(copy(l:lines), 'type(v:val) != v:t_string'))
    throw 'NeoPipe: neopipe#send() takes a List of Strings'
  endif
  let l:send = neopipe#send#new(neopipe#options#resolve(''), 1)
  let l:send.origin = {'buffer': 0, 'line': 1, 'name': '<lines>'}
  call neopipe#send#start(l:send, {'lines': l:lines})
endfunction

" A send from {line} of the current buffer. A feature may replace its on_*
" hooks. A .silent one fires no event; a .reported one needs no message.
function! neopipe#send#new(options, line) abort
  let l:name = &buftype ==# '' && @% !=# '' ? expand('%:p') : '<buffer ' . bufnr('%') . '>'
  let l:command = neopipe#command#describe(a:options)
  return {
        \ 'options': a:options, 'label': l:command.label, 'command': l:command.request,
        \ 'origin': {'buffer': bufnr('%'), 'line': a:line, 'name': l:name},
        \ 'title': @% ==# '' ? '[No Name]' : expand('%:t'), 'directory': getcwd(),
        \ 'capture': v:false, 'silent': 0, 'reported': 0,
        \ 'on_begin': function('s:OnBegin'), 'on_output': function('s:OnOutput'), 'on_done': {_ -> 0},
        \ }
endfunction

function! s:OnBegin(session) abort dict
  if l:self.options.npipe_type ==# 't'
    let a:session.result = l:self
  else
    return neopipe#output#begin(a:session, l:self)
  endif
endfunction

function! s:OnOutput(session, piece) abort dict
  call neopipe#output#add(a:session, l:self, a:piece)
endfunction

" Sends from the current window. {text} is [first, last], {'lines': lines},
" or v:null to start the command only.
function! neopipe#send#start(send, text) abort
  let l:backend = neopipe#backend#ensure()
  let l:text = s:Spool(l:backend, a:send, a:text)
  let l:session = neopipe#session#ensure()
  if empty(l:session.current) && empty(l:session.sends)
    call neopipe#window#wipe_restored(a:send.title)
  endif
  call neopipe#session#connect(l:session, l:backend)
  try
    call s:Show(l:session, a:send)
  catch
    call neopipe#spool#discard(l:backend.spool, l:text is# v:null ? {} : l:text)
    throw substitute(v:exception, '\C^Vim\%((\a*)\)\=:', 'NeoPipe: ', '')
  endtry
  if !a:send.options.aside
    let a:send.pinned = neopipe#options#pin(l:session, a:send.options)
  endif
  call s:Dispatch(l:session, a:send, l:text)
  return l:session
endfunction

" Sends a range for a session that need not be the current window's.
function! neopipe#send#in_background(session, send, range) abort
  call neopipe#session#connect(a:session, neopipe#backend#ensure())
  call s:Dispatch(a:session, a:send, s:Spool(a:session.backend, a:send, a:range))
endfunction

function! s:Spool(backend, send, text) abort
  if type(a:text) == v:t_list
    return neopipe#spool#range(a:backend.spool, a:send.origin.buffer, a:text[0], a:text[1])
  endif
  return a:text is# v:null ? v:null : neopipe#spool#lines(a:backend.spool, a:text.lines)
endfunction

function! s:Show(session, send) abort
  if a:send.options.npipe_type ==# 't'
    return neopipe#terminal#show(a:session, a:send)
  elseif !a:send.options.aside
    call neopipe#terminal#close(a:session)
  endif
  if !a:send.capture
    call neopipe#output#show(a:session, a:send)
  endif
endfunction

function! s:Dispatch(session, send, text) abort
  let s:sends_made += 1
  call extend(a:send, {'id': s:sends_made, 'backend': a:session.backend})
  let a:session.sends[a:send.id] = a:send
  let l:width = winwidth(bufwinnr(a:session.output.buffer))
  call neopipe#backend#send(a:session, {
        \ 'id': a:send.id, 'command': a:send.command, 'text': a:text,
        \ 'origin': {'name': neopipe#backend#bytes(a:send.origin.name), 'line': a:send.origin.line},
        \ 'directory': neopipe#backend#bytes(a:send.directory),
        \ 'columns': l:width >= 20 && a:session.output.buffer ? l:width : &columns, 'rows': &lines,
        \ 'color': a:send.options.npipe_color && neopipe#editor#has_colors() ? v:true : v:false,
        \ 'capture': a:send.capture, 'aside': a:send.options.aside ? v:true : v:false,
        \ })
  " A send that starts at once changes the status when it begins.
  if len(a:session.sends) > 1
    call neopipe#status#changed()
  else
    call neopipe#status#start_clock()
  endif
endfunction

let &cpoptions = s:cpoptions
