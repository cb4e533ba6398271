" A send: one batch of text for a command. Its maker may change any key before
" neopipe#session#dispatch#start() gets it.

let s:cpoptions = &cpoptions
set cpoptions&vim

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
"   line          the number that the program gives to the text's first line
" lines         the text, or v:null for the origin's lines
" starts_only   whether it has no text, and only starts the command
" command       the command, as the backend takes it
" label         the command in a few words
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
function! neopipe#session#send#new(options, first, last) abort
  let l:name = &buftype ==# '' && @% !=# '' ? expand('%:p') : '<buffer ' . bufnr('%') . '>'
  let l:command = neopipe#session#command#describe(a:options)
  let l:origin = {'buffer': bufnr('%'), 'name': l:name, 'first': a:first, 'last': a:last, 'tick': b:changedtick, 'line': a:first}
  return {
        \ 'options': a:options, 'source': neopipe#session#source#ensure(), 'origin': l:origin,
        \ 'lines': v:null, 'starts_only': 0, 'command': l:command.request, 'label': l:command.label,
        \ 'directory': getcwd(), 'title': @% ==# '' ? '[No Name]' : expand('%:t'),
        \ 'capture': 0, 'silent': 0, 'reported': 0, 'failure_note': '',
        \ 'id': 0, 'session': 0, 'backend': {}, 'pinned': [], 'result': neopipe#session#result#new(),
        \ 'on_begin': function('s:OnBegin'), 'on_output': function('s:OnOutput'),
        \ 'on_captured': function('s:Ignore'), 'on_done': function('s:Ignore'),
        \ }
endfunction

" A fresh send like {send}, of other lines of its buffer.
function! neopipe#session#send#again(send, first, last) abort
  let l:origin = {'first': a:first, 'last': a:last, 'line': a:first, 'tick': getbufvar(a:send.origin.buffer, 'changedtick')}
  let l:fresh = {'origin': extend(l:origin, a:send.origin, 'keep'), 'lines': v:null, 'id': 0, 'pinned': []}
  return extend(extend(copy(a:send), l:fresh), {'result': neopipe#session#result#new()})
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

function! s:Ignore(...) abort
endfunction

let &cpoptions = s:cpoptions
