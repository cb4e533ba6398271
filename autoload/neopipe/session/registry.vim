" Sessions: a command's process, its unfinished sends and its output.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:sessions = {}
let s:sessions_made = 0
" The session that User NeoPipeDone is about, while it fires.
let s:announced = {}

" id        its number, which the backend knows it by
" key       what a send must ask for to get this session
" backend   the backend that has it, or {}
" process   {'pid', 'adapter', 'label'} of the long-running command, or {}
" sends     id: send, for those that the backend has not finished
" questions the numbers of the questions to its program that have no answer yet, as keys
" latest    the last send that was handed over
" command_send  the last one that set the session's command, so not one to a {cmd}
" directory where that command was started
" current   the send that new output belongs to
" last      the send whose result is the last one
" watch     {} or, while :NeoPipeWatch is on, its .source and a function .stop()
" output, terminal  its views
" on_finished  called when one of its sends has finished
function! s:New(key, Status) abort
  let s:sessions_made += 1
  let l:link = {'session': s:sessions_made}
  let l:session = {
        \ 'id': s:sessions_made, 'key': a:key, 'backend': {}, 'process': {}, 'directory': '',
        \ 'sends': {}, 'latest': {}, 'command_send': {}, 'current': {}, 'last': {}, 'watch': {},
        \ 'questions': {}, 'on_finished': {-> 0}, 'output': neopipe#view#output#new(l:link),
        \ 'terminal': neopipe#view#terminal#new(l:link),
        \ }
  let l:link.status = function(a:Status, [l:session])
  return l:session
endfunction

function! neopipe#session#registry#all() abort
  return s:sessions
endfunction

function! neopipe#session#registry#with_key(key) abort
  return get(filter(values(s:sessions), 'v:val.key ==# a:key'), 0, {})
endfunction

" {Status} gives a session's state in words, for its views.
function! neopipe#session#registry#ensure(key, Status) abort
  let l:session = neopipe#session#registry#with_key(a:key)
  if empty(l:session)
    let l:session = s:New(a:key, a:Status)
    let s:sessions[l:session.id] = l:session
  endif
  return l:session
endfunction

function! neopipe#session#registry#is_open(session) abort
  return has_key(s:sessions, get(a:session, 'id'))
endfunction

" Whether a session, which may be {}, has a long-running program, or is about to.
function! neopipe#session#registry#has_program(session) abort
  let l:groups = get(get(a:session, 'backend', {}), 'groups', {})
  let l:pid = get(get(a:session, 'process', {}), 'pid')
  return !empty(get(a:session, 'sends')) || has_key(l:groups, l:pid)
endfunction

" The sessions that a source has sent to, the latest first.
function! neopipe#session#registry#of_source(source) abort
  let l:open = filter(copy(get(a:source, 'sessions', [])), 'has_key(s:sessions, v:val)')
  return map(l:open, 's:sessions[v:val]')
endfunction

" The one of them that last got text from {buffer}, else the latest, or {}.
function! neopipe#session#registry#of_buffer(source, buffer) abort
  let l:own = neopipe#session#registry#of_source(a:source)
  return empty(l:own) ? {} : get(s:sessions, get(a:source.by_buffer, a:buffer), l:own[0])
endfunction

" The session whose output the current window shows, or {}.
function! neopipe#session#registry#shown() abort
  return exists('b:neopipe_shows') ? get(s:sessions, b:neopipe_shows.session, {}) : {}
endfunction

" The session of the current window, be it the source or the output, or {}.
function! neopipe#session#registry#find() abort
  let l:own = neopipe#session#registry#of_buffer(neopipe#session#source#find(), bufnr('%'))
  if !empty(l:own)
    return l:own
  elseif exists('b:neopipe_shows') || empty(s:sessions)
    return neopipe#session#registry#shown()
  endif
  let l:name = get(w:, 'npipe_session', get(b:, 'npipe_session', get(g:, 'npipe_session')))
  let l:key = type(l:name) == v:t_string ? neopipe#session#key#of_name(l:name) : {}
  return neopipe#session#registry#with_key(l:key)
endfunction

function! neopipe#session#registry#subject() abort
  return empty(s:announced) ? neopipe#session#registry#find() : s:announced
endfunction

function! neopipe#session#registry#find_or_fail() abort
  let l:session = neopipe#session#registry#subject()
  if empty(l:session)
    throw 'NeoPipe: this window has sent nothing yet'
  endif
  return l:session
endfunction

" {backend} is {} once it has died. A new one knows nothing of the session.
function! neopipe#session#registry#connect(session, backend) abort
  if a:session.backend isnot# a:backend
    call extend(a:session, {'backend': a:backend, 'process': {}})
  endif
endfunction

function! neopipe#session#registry#control(session, action) abort
  if !empty(a:session.backend)
    call neopipe#channel#request#control(a:session.backend, a:session.id, a:action)
  endif
endfunction

function! neopipe#session#registry#announce(session) abort
  if exists('#User#NeoPipeDone')
    let s:announced = a:session
    try
      doautocmd <nomodeline> User NeoPipeDone
    catch /^\%(Vim:Interrupt\)\@!/
      call neopipe#editor#message#exception()
    finally
      let s:announced = {}
    endtry
  endif
endfunction

let &cpoptions = s:cpoptions
