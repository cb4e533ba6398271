" Keeps a send's inline mark in step with it. An editor that makes no marks
" never loads their view.

let s:INTERRUPTED = 130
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
    if l:result.code && a:send.origin.file !=# ''
      " A path would leave no room for the message.
      let l:folder = '\V\C' . escape(fnamemodify(a:send.origin.file, ':h'), '\') . '/\ze' . escape(fnamemodify(a:send.origin.file, ':t'), '\')
      call map(l:lines, 'substitute(strpart(v:val, 0, s:MAX_BYTES), l:folder, "", "")')
    endif
    let l:is_hidden = bufwinnr(a:session.output.buffer) < 0
    call neopipe#view#inline#finish(a:send.mark, l:lines, s:Failure(l:result), neopipe#session#send#language(a:send), l:is_hidden)
  endif
endfunction

function! s:Failure(result) abort
  if a:result.error !=# '' || a:result.code == 0
    return a:result.error
  endif
  return a:result.code == s:INTERRUPTED ? 'interrupted' : neopipe#session#result#describe_exit(a:result)
endfunction

" Removes the marks of a session and those of a source. Either id may be 0.
function! neopipe#session#marks#clear(session_id, source_id) abort
  for l:owner in keys(filter(copy(s:owners), 'v:val[0] == a:session_id || v:val[1] == a:source_id'))
    call neopipe#view#inline#clear(l:owner)
    call remove(s:owners, l:owner)
  endfor
endfunction
