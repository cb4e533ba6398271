" A result: what became of one send. The last one's lines are in the output buffer.

let s:cpoptions = &cpoptions
set cpoptions&vim

" state         'queued', 'running', 'done', or 'dropped' if it will never run
" began         reltime() when it started, or []
" language      the name of its program's language, or ''
" mode          how it ran: 'echo', 'once', 'repl' or 'terminal'
" adapter       the name of the adapter that ran it, or ''
" renewed       whether the command had died, and started with new state
" code          the exit status, or -1 while that is unknown
" signal        the name of the signal that ended it, or ''
" milliseconds  how long it took
" died          whether the long-running command ended with it
" error         why it could not run, or ''
" summary       what the program says that it came to, as bytes, or ''
" outputs       for a notebook: the name of a spool file with its outputs as they are saved, or ''
" incomplete    whether some of its output could not be shown
" lines         its lines if they went elsewhere than to the output, or v:null
" figures       {'path', 'width', 'height'} for each of its pictures
" kept          its text (see kept.vim) if it has a mark, else {}
" is_covered    whether :NeoPipeShow has put another result in its place while it runs
function! neopipe#session#result#new() abort
  return {
        \ 'state': 'queued', 'began': [], 'language': '', 'mode': '', 'adapter': '', 'renewed': 0,
        \ 'code': -1, 'signal': '', 'milliseconds': 0, 'died': 0, 'error': '', 'incomplete': 0,
        \ 'summary': '', 'outputs': '', 'lines': v:null, 'figures': [], 'kept': {}, 'is_covered': 0,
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
  if type(l:lines) != v:t_list
    let l:lines = neopipe#view#output#lines_of(a:session.output, l:send)
  endif
  return {'lines': copy(l:lines), 'code': l:send.result.code}
endfunction

" Puts {send}'s kept result into {session}'s output, which makes it the last result.
function! neopipe#session#result#show_again(session, send) abort
  let [l:result, l:output] = [a:send.result, a:session.output]
  let l:output.wide = get(get(a:send.backend.languages, l:result.language, {}), 'is_database')
  call neopipe#view#output#replay(l:output, a:send, neopipe#session#kept#pieces(l:result.kept))
  let l:graphics = a:send.options.npipe_graphics
  for l:figure in filter(copy(l:result.figures), 'filereadable(v:val.path)')
    call neopipe#view#figure#add(l:output, l:figure, l:graphics, a:send.backend.path)
  endfor
  let a:session.last = a:send
  if a:session.id == a:send.session
    let l:result.is_covered = 0
  endif
endfunction

function! neopipe#session#result#lines_or_fail(session) abort
  if !empty(a:session.last) && a:session.last.options.npipe_type ==# 't'
    throw "NeoPipe: a terminal (npipe_type 't') keeps no results; use 'c'"
  endif
  return neopipe#session#result#of(a:session).lines
endfunction

let &cpoptions = s:cpoptions
