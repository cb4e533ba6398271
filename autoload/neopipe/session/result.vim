" A result: what became of one send. Its lines are kept by the output buffer.

let s:cpoptions = &cpoptions
set cpoptions&vim

" state         'queued', 'running', 'done', or 'dropped' if it will never run
" began         reltime() when it started, or []
" language      the name of its program's language, or ''
" mode          how it ran: 'echo', 'once', 'repl' or 'terminal'
" renewed       whether the command had died, and started with new state
" code          the exit status, or -1 while that is unknown
" signal        the name of the signal that ended it, or ''
" milliseconds  how long it took
" died          whether the long-running command ended with it
" error         why it could not run, or ''
" summary       what the program says that it came to, as bytes, or ''
" incomplete    whether some of its output could not be shown
" lines         its lines if they went elsewhere than to the output, or v:null
" figures       {'path', 'width', 'height'} for each of its pictures
function! neopipe#session#result#new() abort
  return {
        \ 'state': 'queued', 'began': [], 'language': '', 'mode': '', 'renewed': 0,
        \ 'code': -1, 'signal': '', 'milliseconds': 0, 'died': 0, 'error': '', 'incomplete': 0,
        \ 'summary': '', 'lines': v:null, 'figures': [],
        \ }
endfunction

" Takes from an event the keys that a result has.
function! neopipe#session#result#update(result, event) abort
  call extend(a:result, filter(copy(a:event), 'has_key(a:result, v:key)'))
endfunction

" For a result, or an event with a .code.
function! neopipe#session#result#describe_exit(ending) abort
  return empty(get(a:ending, 'signal')) ? 'exit ' . a:ending.code : 'killed by ' . a:ending.signal
endfunction

" The last result, as neopipe#result() gives it.
function! neopipe#session#result#of(session) abort
  let l:send = get(a:session, 'last', {})
  if empty(l:send)
    return {'lines': [], 'code': -1}
  endif
  let l:lines = l:send.result.lines
  let l:lines = type(l:lines) == v:t_list ? copy(l:lines) : neopipe#view#output#lines_of(a:session.output, l:send)
  return {'lines': l:lines, 'code': l:send.result.code}
endfunction

function! neopipe#session#result#lines_or_fail(session) abort
  if !empty(a:session.last) && a:session.last.options.npipe_type ==# 't'
    throw "NeoPipe: a terminal (npipe_type 't') keeps no results; use 'c'"
  endif
  return neopipe#session#result#of(a:session).lines
endfunction

let &cpoptions = s:cpoptions
