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
"   shift         how far edits have probably moved them down since then
"   text          those lines, to find them again, or [] if they are many
"   line          the number that the program gives to the text's first line
"   file          the buffer's file, or ''
"   filetype      the buffer's 'filetype'
"   top_line      the buffer's first line, which may be a shebang
" lines         the text, or v:null for the origin's lines
" search        what code the backend is to find, or {}; see search.vim
" buffer_lines  for a search: the whole buffer when the send was made, else v:null
" searched_lines  the same as the language reads it, without Markdown's indents
" fence         the language word of its Markdown block, or ''
" cell          the key of the notebook's cell that it runs whole, or ''
" starts_only   whether it has no text, and only starts the command
" is_probe      whether it only finds the session, if that has a program already
" command       the command as the backend takes it, or {} for that of the options
" label         the command in a few words
" program       what is known of a program that the backend chose, or {}
" key           which session it goes to, or {} to have that decided; see key.vim
" project       what stands in for its file's project in that decision, or ''
" refusal       why it cannot be sent, or v:null; '' needs no message
" mark          its inline mark, or {}
" directory     where the command starts
" columns       the width that the command is told of, or 0 for that of its output window
" title         what to name an output buffer after
" capture       whether stdout is collected in a file for .on_captured()
" silent        whether User NeoPipeDone is not fired
" reported      whether a failure needs no message
" failure_note  what to add to that message
" progress      its place in a series, such as "12 of 40", or ''
" id            its number, or 0 until the backend has it
" session       the id of its session, or 0 until then
" backend       that backend, or {}
" pinned        the options that it has copied to the window
" result        what became of it
"
" Hooks, each called with the session first, and with the send as "self":
" on_session    it is about to be handed over
" on_begin      it starts; may return 'again' to get another turn
" on_output     a piece of output has come
" on_captured   the captured file is whole
" on_done       .result is final; not called for a send that is dropped
"
" Two hooks come before it has a session:
" on_decided    gets the steps that its search has found; it has taken the first
" on_refused    gets the reason why it cannot be sent, after it has waited
function! neopipe#session#send#new(options, first, last) abort
  let l:file = &buftype ==# '' && @% !=# '' ? expand('%:p') : ''
  let l:origin = extend(s:Lines(bufnr('%'), a:first, a:last), {
        \ 'buffer': bufnr('%'), 'name': l:file ==# '' ? '<buffer ' . bufnr('%') . '>' : l:file,
        \ 'file': l:file, 'filetype': &filetype, 'top_line': getline(1), 'shift': 0,
        \ })
  let l:send = extend(deepcopy(s:BLANK), {
        \ 'options': a:options, 'source': neopipe#session#source#ensure(), 'origin': l:origin,
        \ 'directory': getcwd(), 'title': @% ==# '' ? '[No Name]' : expand('%:t'),
        \ })
  if exists('b:neopipe_notebook')
    call neopipe#session#notebook#adapt(b:neopipe_notebook, l:send)
  endif
  return l:send
endfunction

function! s:Lines(buffer, first, last) abort
  let l:text = a:last - a:first < s:MAX_KEPT_LINES ? getbufline(a:buffer, a:first, a:last) : []
  let l:tick = getbufvar(a:buffer, 'changedtick')
  return {'first': a:first, 'last': a:last, 'line': a:first, 'text': l:text, 'tick': l:tick}
endfunction

" A send like {template}, which must never have been started itself.
function! neopipe#session#send#copy(template) abort
  let l:own = {'origin': copy(a:template.origin), 'options': copy(a:template.options)}
  call extend(l:own, {'mark': {}, 'pinned': [], 'result': neopipe#session#result#new()})
  return extend(l:own, a:template, 'keep')
endfunction

" The same, of other lines of its buffer as they are now.
function! neopipe#session#send#again(template, first, last) abort
  let l:send = neopipe#session#send#copy(a:template)
  call extend(l:send.origin, s:Lines(l:send.origin.buffer, a:first, a:last))
  return l:send
endfunction

" Gives a send the lines .first to .last of its .searched_lines. {step} may have
" other .code for them, and a .fence: see Step in src/channel/protocol/decision.rs.
" A notebook's cell is a step too, with its .key.
function! neopipe#session#send#narrow(send, step) abort
  let [l:first, l:last] = [a:step.first, a:step.last]
  let l:is_short = l:last - l:first < s:MAX_KEPT_LINES
  let l:text = l:is_short ? a:send.buffer_lines[l:first - 1 : l:last - 1] : []
  call extend(a:send.origin, {'first': l:first, 'last': l:last, 'line': l:first, 'text': l:text})
  let a:send.fence = get(a:step, 'fence', a:send.fence)
  let a:send.cell = get(a:step, 'key', '')
  if has_key(a:step, 'code')
    let a:send.lines = map(copy(a:step.code.lines), 'neopipe#channel#request#text(v:val)')
    let a:send.origin.line = a:step.code.line
  else
    let a:send.lines = a:send.searched_lines[l:first - 1 : l:last - 1]
  endif
endfunction

" Gives a send all of its buffer. Its mark stays where the user is, and takes the place
" of the last run's.
function! neopipe#session#send#widen(send) abort
  let l:has_copy = type(a:send.buffer_lines) == v:t_list
  let a:send.lines = l:has_copy ? a:send.buffer_lines : getbufline(a:send.origin.buffer, 1, '$')
  call extend(a:send.origin, {'line': 1, 'first': 1, 'text': []})
endfunction

" Gives a send the .command, .label and .program of {other}, whatever its options say.
function! neopipe#session#send#run_like(send, other) abort
  let [a:send.command, a:send.label] = [a:other.command, a:other.label]
  let a:send.program = a:other.program
  let a:send.options.npipe_type = neopipe#session#command#type(a:other.command)
  if !empty(get(a:other.program, 'directory'))
    let a:send.directory = neopipe#channel#request#text(a:other.program.directory)
  endif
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
  elseif a:send.cell !=# ''
    return neopipe#session#notebook#place(l:origin.buffer, a:send.cell, l:origin.text)
  endif
  let l:likely = [l:origin.first + l:origin.shift, l:origin.last + l:origin.shift]
  if getbufline(l:origin.buffer, l:likely[0], l:likely[1]) ==# l:origin.text
    return l:likely
  endif
  return s:OnlyPlace(getbufline(l:origin.buffer, 1, '$'), l:origin.text)
endfunction

" The [first, last] of {lines} that are {text}, or [] unless there is just one such place.
function! s:OnlyPlace(lines, text) abort
  let [l:size, l:places] = [len(a:text), []]
  let l:index = index(a:lines, a:text[0])
  while l:index >= 0 && len(l:places) < 2
    if a:lines[l:index : l:index + l:size - 1] ==# a:text
      call add(l:places, [l:index + 1, l:index + l:size])
    endif
    let l:index = index(a:lines, a:text[0], l:index + 1)
  endwhile
  return len(l:places) == 1 ? l:places[0] : []
endfunction

" The `language` event for a send that has begun, or {}.
function! neopipe#session#send#language(send) abort
  let l:name = a:send.result.language
  return l:name ==# '' ? {} : get(a:send.backend.languages, l:name, {})
endfunction

function! s:OnBegin(session) abort dict
  let l:has_output = l:self.options.npipe_type !=# 't'
  if l:has_output && neopipe#view#output#begin(a:session.output, l:self) is# 'again'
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

" An empty reason, such as the backend's death, has had its own message.
function! s:OnRefused(reason) abort
  if a:reason !=# ''
    call neopipe#editor#message#error(a:reason)
  endif
endfunction

function! s:Ignore(...) abort
endfunction

" The rest of a new send.
let s:BLANK = {
      \ 'lines': v:null, 'search': {}, 'buffer_lines': v:null, 'searched_lines': v:null,
      \ 'fence': '', 'cell': '', 'starts_only': 0, 'columns': 0, 'is_probe': 0,
      \
      \ 'command': {}, 'label': '', 'program': {}, 'key': {},
      \ 'project': '', 'refusal': v:null, 'mark': {}, 'capture': 0, 'silent': 0, 'reported': 0,
      \ 'failure_note': '', 'progress': '', 'id': 0, 'session': 0, 'backend': {}, 'pinned': [],
      \ 'result': neopipe#session#result#new(),
      \ 'on_session': function('s:Ignore'), 'on_begin': function('s:OnBegin'),
      \ 'on_output': function('s:OnOutput'), 'on_captured': function('s:Ignore'),
      \ 'on_done': function('s:Ignore'),
      \ 'on_decided': function('s:Ignore'), 'on_refused': function('s:OnRefused'),
      \ }

let &cpoptions = s:cpoptions
