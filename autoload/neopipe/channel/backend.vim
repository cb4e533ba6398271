" The backend process: finding it, starting it, and cleaning up when it dies.

" src/channel/protocol.rs is the other end.
let s:PROTOCOL = 4
let s:ROOT = expand('<sfile>:p:h:h:h:h')

" Ends the process groups in its arguments, for a backend that was killed before
" it could. Signal 0 does nothing: the commands get a second to exit by themselves.
let s:END_GROUPS = 'for s in 0 TERM KILL; do for g; do kill -s $s -- "-$g"; done; sleep 1; done'

let s:backend = {}

function! neopipe#channel#backend#root() abort
  return s:ROOT
endfunction

function! neopipe#channel#backend#path() abort
  let l:chosen = get(g:, 'neopipe_backend', '')
  if !empty(l:chosen)
    let l:chosen = substitute(l:chosen, '^\~\ze/', '\=$HOME', '')
    if !executable(l:chosen)
      let l:cure = 'unset it and run :NeoPipeBuild'
      throw 'NeoPipe: g:neopipe_backend is not executable: ' . l:chosen . '; ' . l:cure
    endif
  endif
  for l:path in [l:chosen, s:ROOT . '/target/release/neopipe', s:ROOT . '/bin/neopipe', 'neopipe']
    if !empty(l:path) && executable(l:path)
      return l:path =~# '/' ? fnamemodify(l:path, ':p') : exepath(l:path)
    endif
  endfor
  throw 'NeoPipe: the backend is not built; run :NeoPipeBuild'
endfunction

" The running backend, or {}.
function! neopipe#channel#backend#current() abort
  return s:backend
endfunction

" The `language` event for a Markdown block's word, or {}.
function! neopipe#channel#backend#fence_language(word) abort
  let l:languages = values(get(s:backend, 'languages', {}))
  return get(filter(l:languages, 'index(v:val.fences + v:val.filetypes, a:word) >= 0'), 0, {})
endfunction

" The backend, started if need be. {listener} has what the layers above do:
"   .event(backend, event)  applies a session's event, and may return 'again'
"   .failed(backend, event) hears of one that could not be applied
"   .died(backend)
function! neopipe#channel#backend#ensure(listener) abort
  if !empty(s:backend) && neopipe#editor#compat#job_runs(s:backend.job)
    return s:backend
  endif
  let l:backend = s:New(a:listener)
  let l:on = {'queue': neopipe#channel#inbox#queue(), 'tag': l:backend}
  let l:on.exit = function('s:OnExit', [l:backend])
  let l:on.error = function('s:OnStderr', [l:backend])
  let l:on.wake = function('neopipe#channel#inbox#wake')
  let l:argv = [l:backend.path, '--serve', string(s:PROTOCOL), l:backend.spool]
  try
    " It outlives the editor by a moment, to end the commands in order.
    let l:backend.job = neopipe#editor#compat#start_job(l:argv, l:on, 1)
  catch /^Vim(/
    call delete(l:backend.spool, 'd')
    throw 'NeoPipe: cannot start ' . l:backend.path . '; run :NeoPipeBuild'
  endtry
  let s:backend = l:backend
  return l:backend
endfunction

" path, job          the program and its process
" spool              the private folder for bulk text
" log                the file that $NEOPIPE_LOG named when it started, or ''
" protocol, version  -1 and '' until it has said hello
" stderr             the last line that it wrote there
" languages          name: its `language` event
" groups             the process groups that it has, as keys
" environment        what it was last told
" questions          id: the function that waits for the answer
" sequence           the last event that was applied
" gap_after          the last event that a gap followed
" apply, failed      what the inbox calls with each event, and when that fails
function! s:New(listener) abort
  let l:backend = {'path': neopipe#channel#backend#path(), 'job': {}, 'stderr': ''}
  let l:backend.spool = neopipe#channel#spool#create()
  let l:backend.log = $NEOPIPE_LOG ==# '' ? '' : fnamemodify($NEOPIPE_LOG, ':p')
  call extend(l:backend, {'protocol': -1, 'version': '', 'languages': {}, 'groups': {}})
  call extend(l:backend, {'environment': {}, 'questions': {}, 'sequence': 0, 'gap_after': -1})
  let l:backend.apply = function('s:Apply', [a:listener])
  return extend(l:backend, {'failed': a:listener.failed})
endfunction

" CTRL-C can make any of this run twice.
function! s:Apply(listener, backend, event) abort
  if has_key(s:ON, a:event.event)
    return s:ON[a:event.event](a:listener, a:backend, a:event)
  endif
  return a:listener.event(a:backend, a:event)
endfunction

" The events that are about the backend, and not about a session.
let s:ON = {}
let s:ON.language = {_, backend, event -> extend(backend.languages, {event.name : event})}
let s:ON.answer = {_, backend, event -> s:Answer(backend, event.id, event)}
let s:ON.gone = {_, backend, event -> filter(backend.groups, 'v:key != ' . event.pid)}
let s:ON.note = {_, backend, event -> neopipe#editor#message#advice(event.text)}
let s:ON.error = {_, backend, event -> neopipe#editor#message#error(event.text)}

function! s:ON.hello(listener, backend, event) abort
  call extend(a:backend, {'protocol': a:event.protocol, 'version': a:event.version})
endfunction

function! s:ON.started(listener, backend, event) abort
  let a:backend.groups[a:event.pid] = 1
  return a:event.resident && a:listener.event(a:backend, a:event)
endfunction

function! s:ON.died(listener, backend, event) abort
  call neopipe#editor#message#error(s:CleanUp(a:backend))
  " An empty error needs no message of its own.
  call map(keys(a:backend.questions), 's:Answer(a:backend, v:val, {"error": ""})')
  return a:listener.died(a:backend)
endfunction

function! s:Answer(backend, id, answer) abort
  if has_key(a:backend.questions, a:id)
    call neopipe#channel#spool#load_answer(a:backend.spool, a:answer)
    call a:backend.questions[a:id](a:answer)
    call remove(a:backend.questions, a:id)
  endif
endfunction

" CTRL-C can cancel the inbox's turn. The backend repeats its own events, but
" nothing repeats the one of its death.
function! neopipe#channel#backend#catch_up() abort
  call neopipe#channel#inbox#wake()
endfunction

function! s:OnStderr(backend, line) abort
  let a:backend.stderr = a:line
  call neopipe#editor#message#log('backend: ' . a:line)
endfunction

" Through the inbox, so that the output before it is shown first.
function! s:OnExit(backend, code) abort
  if s:backend is# a:backend
    let s:backend = {}
  endif
  call add(neopipe#channel#inbox#queue(), [a:backend, {'event': 'died', 'session': 0}])
  call neopipe#channel#inbox#wake()
endfunction

" Clears away what a dead backend left, and returns what to tell the user.
function! s:CleanUp(backend) abort
  call delete(a:backend.spool, 'rf')
  if !empty(a:backend.groups)
    let l:argv = ['/bin/sh', '-c', s:END_GROUPS . ' 2>/dev/null', 'sh'] + keys(a:backend.groups)
    call neopipe#editor#compat#start_job(l:argv, {}, 1)
  endif
  if a:backend.protocol < 0
    let l:reason = a:backend.stderr ==# '' ? '' : ' (' . a:backend.stderr . ')'
    return a:backend.path . ' did not start' . l:reason . '; run :NeoPipeBuild'
  elseif a:backend.protocol != s:PROTOCOL
    let l:versions = printf('speaks protocol %d, the plugin %d', a:backend.protocol, s:PROTOCOL)
    return a:backend.path . ' ' . l:versions . '; run :NeoPipeBuild'
  endif
  return 'the backend died and its commands were ended; the next send starts anew'
endfunction
