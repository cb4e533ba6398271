" Keeps a send's inline mark in step with it. An editor that makes no marks
" never loads their view.

let s:INTERRUPTED = 130
" A shell or ssh reports a signal as 128 + its number. These are the same on every Unix.
let s:CRASHES = {132: 'SIGILL', 134: 'SIGABRT', 136: 'SIGFPE', 137: 'SIGKILL', 139: 'SIGSEGV'}
" No mark shows more of a line.
let s:MAX_BYTES = 2000

" Owner: [session id, source id]. A window's marks can go while the session stays.
let s:owners = {}

function! neopipe#session#marks#queue(send, is_next) abort
  let l:options = a:send.options
  let l:has_result = l:options.npipe_type !=# 't' && !a:send.capture && !a:send.starts_only
  if l:options.npipe_inline <= 0 || !l:has_result
    return
  endif
  let l:place = neopipe#session#send#place(a:send)
  let l:owner = a:send.session . ' ' . a:send.source.id
  if !empty(l:place)
    let a:send.mark = neopipe#view#inline#add(l:owner, a:send.origin.buffer, l:place[0], l:place[1])
  endif
  if !empty(a:send.mark)
    let s:owners[l:owner] = [a:send.session, a:send.source.id]
    let a:send.result.kept = neopipe#session#kept#new(a:send.session)
    call extend(a:send.mark, {'send': a:send, 'on_gone': function('s:OnGone', [a:send.result])})
    call call('neopipe#view#inline#' . (a:is_next ? 'running' : 'queued'), [a:send.mark])
  endif
endfunction

" A running send may still need its text, to get the output window back after :NeoPipeShow.
function! s:OnGone(result) abort
  if a:result.state !=# 'running'
    call neopipe#session#kept#release(a:result.kept)
  endif
endfunction

" The send whose result a mark of the current buffer holds.
function! neopipe#session#marks#send_of(mark) abort
  if !has_key(a:mark, 'send')
    let a:mark.send = call(a:mark.make_send, neopipe#view#inline#span(a:mark))
    let a:mark.send.mark = a:mark
  endif
  return a:mark.send
endfunction

function! neopipe#session#marks#update(session, send) abort
  let l:result = a:send.result
  if empty(a:send.mark)
    return
  elseif l:result.state ==# 'running'
    call neopipe#view#inline#running(a:send.mark)
  elseif empty(neopipe#view#inline#span(a:send.mark))
    call neopipe#session#kept#release(l:result.kept)
  elseif l:result.code < 0
    " It was dropped, or has no known end.
    call neopipe#view#inline#remove(a:send.mark)
  else
    let l:most = neopipe#view#caption#end_lines()
    let [l:count, l:lines] = neopipe#view#output#ends_of(a:session.output, a:send, l:most)
    let l:is_hidden = bufwinnr(a:session.output.buffer) < 0
    call neopipe#view#inline#finish(a:send.mark, s:Caption(a:send, l:lines, l:count), l:is_hidden)
  endif
endfunction

function! s:Caption(send, lines, count) abort
  let l:result = a:send.result
  if l:result.code == 0
    let l:summary = neopipe#channel#request#text(l:result.summary)
    return neopipe#view#caption#success(a:lines, a:count, l:summary)
  elseif l:result.code == s:INTERRUPTED && l:result.error ==# ''
    return neopipe#view#caption#failure([], 'interrupted', {})
  endif
  let l:lines = s:WithoutFolder(a:lines, a:send.origin.file)
  let l:language = neopipe#session#send#language(a:send)
  let l:ending = neopipe#session#result#describe_exit(l:result)
  if l:result.error !=# ''
    let l:ending = l:result.error
  elseif l:result.signal !=# ''
    return neopipe#view#caption#crash(l:lines, l:ending, l:language)
  elseif has_key(s:CRASHES, l:result.code)
    let l:ending .= ' (' . s:CRASHES[l:result.code] . ')'
    return neopipe#view#caption#crash(l:lines, l:ending, l:language)
  endif
  return neopipe#view#caption#failure(l:lines, l:ending, l:language)
endfunction

" The whole path of the source {file} would leave no room for an error's message.
function! s:WithoutFolder(lines, file) abort
  if a:file ==# ''
    return a:lines
  endif
  let [l:folder, l:name] = map([':h', ':t'], 'escape(fnamemodify(a:file, v:val), ''\'')')
  let l:pattern = '\V\C' . l:folder . '/\ze' . l:name
  return map(copy(a:lines), 'substitute(strpart(v:val, 0, s:MAX_BYTES), l:pattern, "", "")')
endfunction

" The session's long-running program has ended, and the state that its results tell of with it.
function! neopipe#session#marks#make_old(session_id) abort
  let l:marks = s:Marks(a:session_id, 0)
  call filter(l:marks, '!v:val.is_old && v:val.send.result.state ==# "done"')
  call filter(l:marks, 'v:val.send.result.mode ==# "repl"')
  if !empty(l:marks)
    call neopipe#view#inline#make_old(l:marks)
  endif
endfunction

" Removes the marks of a session and those of a source. Either id may be 0.
function! neopipe#session#marks#clear(session_id, source_id) abort
  call map(s:Marks(a:session_id, a:source_id), 'neopipe#view#inline#remove(v:val)')
  call filter(s:owners, 'v:val[0] != a:session_id && v:val[1] != a:source_id')
endfunction

function! s:Marks(session_id, source_id) abort
  let l:marks = []
  for l:owner in keys(filter(copy(s:owners), 'v:val[0] == a:session_id || v:val[1] == a:source_id'))
    let l:marks += neopipe#view#inline#of_owner(l:owner)
  endfor
  return l:marks
endfunction
