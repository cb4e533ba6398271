" A send: one batch of text for a command. Its maker may change any key before
" neopipe#session#dispatch#start() gets it.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:MAX_KEPT_LINES = 2000

" A send of the lines {first} to {last} of the current buffer. It holds all
" that it needs of the current window, so it can be started later from another.
"
" options       every npipe_ option's value
" source        the window that it comes from
" origin        where its text stands:
"   buffer        the buffer's number, or 0
"   name          the buffer's name in a program's error messages
"   first, last   the lines, as they were numbered at .tick
"   tick          the buffer's 'changedtick'
"   text          those lines, to find them again, or [] if they are many
"   line          the number that the program gives to the text's first line
"   file          the buffer's file, or ''
"   filetype      the buffer's 'filetype'
"   top_line      the buffer's first line, which may be a shebang
" lines         the text, or v:null for the origin's lines
" buffer_lines  the whole buffer when it was made, or v:null
" fence         the language word of its Markdown block, or ''
" starts_only   whether it has no text, and only starts the command
" command       the command, as the backend takes it
" label         the command in a few words
" key           which session it goes to, or '' to have that chosen
" program       the backend's answer about what should run it, or {}
" waits_for     what must happen before it is handed over, as keys
" refusal       why its text could not be found, or v:null
" mark          its inline mark, or {}
" directory     where the command starts
" title         what to name an output buffer after
" capture       whether stdout is collected in a file for .on_captured()
" silent        whether User NeoPipeDone is not fired
" reported      whether a failure needs no message
" failure_note  what to add to that message
" id            its number, or 0 until the backend has it
" session       the id of its session, or 0 until then
" backend       that backend, or {}
" pinned        the options that it has copied to the window
" result        what became of it
"
" Hooks, each called with the session first, and with the send as "self":
" on_begin      it starts; may return 'again' to get another turn
" on_output     a piece of output has come
" on_captured   the captured file is whole
" on_done       .result is final; not called for a send that is dropped
"
" on_refused    gets only the reason, when it has waited and cannot be sent
function! neopipe#session#send#new(options, first, last) abort
  let l:file = &buftype ==# '' && @% !=# '' ? expand('%:p') : ''
  let l:command = neopipe#session#command#describe(a:options)
  return extend(deepcopy(s:BLANK), {
        \ 'options': a:options, 'source': neopipe#session#source#ensure(), 'command': l:command.request, 'label': l:command.label,
        \ 'directory': getcwd(), 'title': @% ==# '' ? '[No Name]' : expand('%:t'),
        \ 'origin': extend(s:Lines(bufnr('%'), a:first, a:last), {
        \   'buffer': bufnr('%'), 'name': l:file ==# '' ? '<buffer ' . bufnr('%') . '>' : l:file,
        \   'file': l:file, 'filetype': &filetype, 'top_line': getline(1),
        \ })})
endfunction

function! s:Lines(buffer, first, last) abort
  let l:text = a:last - a:first < s:MAX_KEPT_LINES ? getbufline(a:buffer, a:first, a:last) : []
  return {'first': a:first, 'last': a:last, 'line': a:first, 'text': l:text, 'tick': getbufvar(a:buffer, 'changedtick')}
endfunction

" A fresh send like {send}, of other lines of its buffer.
function! neopipe#session#send#again(send, first, last) abort
  let l:origin = extend(s:Lines(a:send.origin.buffer, a:first, a:last), a:send.origin, 'keep')
  let l:fresh = {'origin': l:origin, 'lines': v:null, 'waits_for': {}, 'mark': {}, 'id': 0, 'pinned': []}
  return extend(extend(copy(a:send), l:fresh), {'result': neopipe#session#result#new()})
endfunction

" Gives a send the lines {first} to {last} of its .buffer_lines.
function! neopipe#session#send#narrow(send, first, last) abort
  let a:send.lines = a:send.buffer_lines[a:first - 1 : a:last - 1]
  let l:text = a:last - a:first < s:MAX_KEPT_LINES ? a:send.lines : []
  call extend(a:send.origin, {'first': a:first, 'last': a:last, 'line': a:first, 'text': l:text})
endfunction

" The [first, last] lines where a send's code stands now, or [] if it has been
" edited, or cannot be told from a twin.
function! neopipe#session#send#place(send) abort
  let l:origin = a:send.origin
  if !l:origin.buffer || !bufloaded(l:origin.buffer)
    return []
  elseif getbufvar(l:origin.buffer, 'changedtick') == l:origin.tick
    return [l:origin.first, l:origin.last]
  endif
  let l:marked = empty(a:send.mark) ? [] : neopipe#view#inline#range(a:send.mark)
  if !empty(l:marked) || empty(l:origin.text)
    return l:marked
  endif
  let [l:lines, l:size, l:places] = [getbufline(l:origin.buffer, 1, '$'), len(l:origin.text), []]
  let l:index = index(l:lines, l:origin.text[0])
  while l:index >= 0
    if l:lines[l:index : l:index + l:size - 1] ==# l:origin.text
      call add(l:places, [l:index + 1, l:index + l:size])
    endif
    let l:index = index(l:lines, l:origin.text[0], l:index + 1)
  endwhile
  return len(l:places) == 1 ? l:places[0] : get(filter(l:places, 'v:val[0] == l:origin.first'), 0, [])
endfunction

" The `language` event for a send that has begun, or {}.
function! neopipe#session#send#language(send) abort
  return a:send.result.language ==# '' ? {} : get(a:send.backend.languages, a:send.result.language, {})
endfunction

function! s:OnBegin(session) abort dict
  if l:self.options.npipe_type !=# 't' && neopipe#view#output#begin(a:session.output, l:self) is# 'again'
    return 'again'
  endif
  let a:session.last = l:self
endfunction

function! s:OnOutput(session, piece) abort dict
  call neopipe#session#send#show(a:session, l:self, a:piece)
endfunction

" Adds a piece of {send}'s result to the output, which makes it the last result.
function! neopipe#session#send#show(session, send, piece) abort
  let a:session.last = a:session.output.owner is# a:send ? a:session.last : a:send
  call neopipe#view#output#add(a:session.output, a:send, a:piece)
endfunction

" The backend's death has had its own message.
function! s:OnRefused(reason) abort
  if a:reason !=# ''
    call neopipe#editor#message#error(a:reason)
  endif
endfunction

function! s:Ignore(...) abort
endfunction

" The rest of a new send.
let s:BLANK = {
      \ 'lines': v:null, 'buffer_lines': v:null, 'fence': '', 'starts_only': 0, 'result': neopipe#session#result#new(),
      \ 'key': '', 'program': {}, 'waits_for': {}, 'refusal': v:null, 'mark': {},
      \ 'capture': 0, 'silent': 0, 'reported': 0, 'failure_note': '', 'id': 0, 'session': 0, 'backend': {}, 'pinned': [],
      \ 'on_begin': function('s:OnBegin'), 'on_output': function('s:OnOutput'),
      \ 'on_captured': function('s:Ignore'), 'on_done': function('s:Ignore'), 'on_refused': function('s:OnRefused'),
      \ }

let &cpoptions = s:cpoptions
