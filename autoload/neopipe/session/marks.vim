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
  if a:send.options.npipe_inline <= 0 || a:send.options.npipe_type ==# 't' || a:send.capture || a:send.starts_only
    return
  endif
  let l:place = neopipe#session#send#place(a:send)
  if !empty(l:place)
    let l:owner = a:send.session . ' ' . a:send.source.id
    let s:owners[l:owner] = [a:send.session, a:send.source.id]
    let a:send.mark = neopipe#view#inline#new(l:owner, a:send.origin.buffer, l:place[0], l:place[1], a:is_next)
  endif
endfunction

function! neopipe#session#marks#update(session, send) abort
  let l:result = a:send.result
  if empty(a:send.mark)
    return
  elseif l:result.state ==# 'running'
    call neopipe#view#inline#running(a:send.mark)
  elseif l:result.code < 0
    " It was dropped, or has no known end.
    call neopipe#view#inline#remove(a:send.mark)
  else
    let l:lines = neopipe#view#output#ends_of(a:session.output, a:send)
    let l:is_hidden = bufwinnr(a:session.output.buffer) < 0
    call neopipe#view#inline#finish(a:send.mark, s:Caption(a:send, l:lines), l:is_hidden)
  endif
endfunction

function! s:Caption(send, lines) abort
  let l:result = a:send.result
  if l:result.code == 0
    let l:summary = neopipe#channel#request#text(l:result.summary)
    return neopipe#view#caption#success(a:lines, l:summary)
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

" Removes the marks of a session and those of a source. Either id may be 0.
function! neopipe#session#marks#clear(session_id, source_id) abort
  for l:owner in keys(filter(copy(s:owners), 'v:val[0] == a:session_id || v:val[1] == a:source_id'))
    call neopipe#view#inline#clear(l:owner)
    call remove(s:owners, l:owner)
  endfor
endfunction
