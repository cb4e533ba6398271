" :NeoPipeRun: the statement under the cursor, a range or a selection.

let s:cpoptions = &cpoptions
set cpoptions&vim

" Beyond these, copying the buffer for the backend would hold up the editor.
let s:MAX_LINES = 100000
let s:MAX_BYTES = 4 * 1024 * 1024

" The search for a statement that was started last, while it is unanswered.
let s:search = {}
" The columns of the last Visual block, and whether the operator has had it.
let s:columns = []
let s:is_repeat = 0

function! neopipe#feature#run#command(advance, has_range, first, last) abort
  let l:options = neopipe#session#options#for_run()
  let l:first = max([a:first, 1])
  if neopipe#editor#fence#is_markdown()
    return neopipe#feature#markdown#run(l:options, a:has_range ? [l:first, a:last] : [], a:advance)
  elseif !a:has_range
    return s:Statement(l:options, a:advance)
  endif
  call neopipe#session#dispatch#start(neopipe#session#send#new(l:options, l:first, a:last))
  call neopipe#editor#flash#lines(l:first, a:last)
  if a:advance
    call s:MoveTo(nextnonblank(a:last + 1))
  endif
endfunction

" The keys of a mapping. Being g@ operators, they repeat with the . key.
function! neopipe#feature#run#keys(operator) abort
  let &operatorfunc = 'neopipe#feature#run#' . a:operator
  let [s:columns, s:is_repeat] = [mode() ==# "\<C-V>" ? neopipe#editor#selection#block_columns() : [], 0]
  return a:operator ==# 'selection' ? 'g@' : 'g@l'
endfunction

function! neopipe#feature#run#stay(kind) abort
  call neopipe#editor#message#guard('neopipe#feature#run#command', 0, 0, 0, 0)
endfunction

function! neopipe#feature#run#advance(kind) abort
  call neopipe#editor#message#guard('neopipe#feature#run#command', 1, 0, 0, 0)
endfunction

function! neopipe#feature#run#selection(kind) abort
  let l:columns = s:is_repeat && !empty(s:columns) ? neopipe#editor#selection#repeated_columns(s:columns) : s:columns
  let s:is_repeat = 1
  call neopipe#editor#message#guard(function('s:Selection'), a:kind, l:columns)
endfunction

function! s:Selection(kind, columns) abort
  let l:area = neopipe#editor#selection#of_operator(a:kind, a:columns)
  let l:send = neopipe#session#send#new(neopipe#session#options#for_run(), l:area.first, l:area.last)
  let l:send.lines = l:area.lines
  if neopipe#editor#fence#is_markdown()
    let l:around = filter(neopipe#editor#fence#blocks(), 'v:val.first <= l:area.first && l:area.last <= v:val.last')
    if empty(l:around)
      return neopipe#feature#run#command(0, 1, l:area.first, l:area.last)
    endif
    let l:send.fence = l:around[0].language
    " Lines that are selected from their start lose the block's indent.
    let l:code = neopipe#editor#fence#lines(extend(l:around[0], {'first': l:area.first, 'last': l:area.last}))
    call map(l:send.lines, 'a:kind ==# "block" ? v:val : s:Within(v:val, getline(l:area.first + v:key), l:code[v:key])')
  endif
  call neopipe#session#dispatch#start(l:send)
  call neopipe#editor#flash#pattern(l:area.pattern)
endfunction

function! s:Within(part, line, code) abort
  return stridx(a:line, a:part) ? a:part : strpart(a:code, 0, len(a:code) - len(a:line) + len(a:part))
endfunction

" send     waits for the statement
" line     where to look
" cursor   where the user is expected to be; shared with .then
" advance  whether to move on afterwards
" then     a search that was made from the same place before this was answered
function! s:Statement(options, advance) abort
  if line('$') > s:MAX_LINES || line2byte(line('$') + 1) > s:MAX_BYTES
    throw 'NeoPipe: this buffer is too large to search; select the code'
  endif
  let l:send = neopipe#session#send#new(a:options, line('.'), line('.'))
  call extend(l:send, {'buffer_lines': getline(1, '$'), 'lines': [], 'waits_for': {'statement': 1}})
  let l:search = {'send': l:send, 'line': line('.'), 'cursor': s:Cursor(), 'advance': a:advance, 'then': {}}
  call neopipe#session#dispatch#start(l:send)
  let [l:before, s:search] = [s:search, l:search]
  if get(l:before, 'advance') && l:before.cursor ==# l:search.cursor
    " Typed ahead of the move, so it is meant for the following statement.
    let [l:before.then, l:search.cursor] = [l:search, l:before.cursor]
  else
    call s:Ask(l:search)
  endif
endfunction

function! s:Cursor() abort
  return [win_getid(), bufnr('%'), b:changedtick, line('.')]
endfunction

" The send is in the outbox, so there must be an answer whatever happens.
function! s:Ask(search) abort
  let [l:send, l:failure] = [a:search.send, {'error': 'interrupted; nothing was sent'}]
  try
    let l:backend = neopipe#session#dispatch#backend()
    call neopipe#channel#request#ask(l:backend, {
          \ 'about': 'statement', 'text': neopipe#channel#spool#lines(l:backend.spool, l:send.buffer_lines),
          \ 'line': a:search.line, 'filetype': neopipe#channel#request#bytes(l:send.origin.filetype),
          \ 'command': neopipe#session#choice#known_command(l:send),
          \ }, function('s:OnAnswer', [a:search]))
    let l:failure = {}
  catch /^NeoPipe: /
    let l:failure.error = neopipe#editor#message#reason()
  finally
    if !empty(l:failure)
      call s:OnAnswer(a:search, l:failure)
    endif
  endtry
endfunction

function! s:OnAnswer(search, answer) abort
  let s:search = s:search is# a:search ? {} : s:search
  let [l:send, l:found] = [a:search.send, get(a:answer, 'value', {})]
  if empty(l:found)
    let l:send.refusal = a:answer.error
  elseif type(l:send.buffer_lines) == v:t_list
    call neopipe#session#send#narrow(l:send, l:found.first, l:found.last)
  endif
  call neopipe#session#dispatch#resume(l:send, 'statement')
  let l:is_in_place = !empty(l:found) && l:send.result.state !=# 'dropped' && s:Cursor()[:2] ==# a:search.cursor[:2]
  if l:is_in_place
    call neopipe#editor#flash#lines(l:found.first, l:found.last)
  endif
  if l:is_in_place && a:search.advance && s:Cursor() ==# a:search.cursor && mode(1) ==# 'n'
    call s:MoveTo(l:found.next)
    let a:search.cursor[-1] = line('.')
  endif
  call s:Continue(a:search, get(l:found, 'next'))
endfunction

function! s:Continue(search, next) abort
  let [l:then, a:search.then] = [a:search.then, {}]
  if !empty(l:then) && a:next
    call s:Ask(extend(l:then, {'line': a:next}))
  elseif !empty(l:then)
    call s:OnAnswer(l:then, {'error': 'there is no statement after this one'})
  endif
endfunction

function! s:MoveTo(line) abort
  if a:line
    call cursor(a:line, match(getline(a:line), '\S\|$') + 1)
    " cursor() in a callback does not scroll; asking what is in view does.
    call line('w0')
  endif
endfunction

let &cpoptions = s:cpoptions
