" Makes a send leave its code for the backend to find. Wanted in
" src/channel/protocol/decision.rs has the kinds of search.

" Beyond these, copying the buffer for the backend would hold up the editor.
let s:MAX_LINES = 100000
let s:MAX_BYTES = 4 * 1024 * 1024

" A line that may change how the code below it is read, and how far above a range
" one is looked for. Without such a line, the backend need not see what is above.
let s:CONTEXT = '\c^\s*\%(delimiter\|\\d\)\s'
let s:MAX_CONTEXT_DISTANCE = 2000

function! s:IsTooLarge() abort
  return line('$') > s:MAX_LINES || line2byte(line('$') + 1) > s:MAX_BYTES
endfunction

" A send of the current buffer that holds a copy of it, so that what runs is the text
" as it is now. {search} may be {} if the caller narrows the send itself.
function! neopipe#session#search#new(options, search) abort
  if s:IsTooLarge()
    throw 'NeoPipe: this buffer is too large to search; select the code'
  endif
  let l:send = neopipe#session#send#new(a:options, line('.'), line('.'))
  let l:lines = getline(1, '$')
  call extend(l:send, {'buffer_lines': l:lines, 'searched_lines': l:lines})
  if exists('b:neopipe_notebook')
    let l:comment = b:neopipe_notebook.comment
    let l:send.searched_lines = neopipe#editor#notebook_text#unescape(l:lines, l:comment)
  endif
  return extend(l:send, {'search': a:search, 'lines': []})
endfunction

" For a send of a range or a selection in the current buffer: lets the backend see
" the lines above it, from line {top} on, where they may matter. Returns the send.
function! neopipe#session#search#add_context(send, top) abort
  let [l:first, l:last] = [a:send.origin.first, a:send.origin.last]
  let l:near = getline(max([a:top, l:first - s:MAX_CONTEXT_DISTANCE]), l:first - 1)
  let l:is_verbatim = a:send.options.has_own_command || a:send.options.npipe_type ==# ''
  if l:is_verbatim || match(l:near, s:CONTEXT) < 0 || s:IsTooLarge()
    return a:send
  endif
  let l:code = type(a:send.lines) == v:t_list ? a:send.lines : getline(l:first, l:last)
  let a:send.searched_lines = repeat([''], a:top - 1) + getline(a:top, l:first - 1) + l:code
  let a:send.buffer_lines = getline(1, '$')
  return extend(a:send, {'search': {'find': 'range', 'first': l:first, 'last': l:last}})
endfunction
