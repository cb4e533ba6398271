" The backend process: finding it, starting it, talking to it, burying it.

" src/protocol.rs is the other end.
let s:PROTOCOL = 2
let s:ROOT = expand('<sfile>:p:h:h:h')

" Run when the backend was killed before it could end its commands.
let s:REAPER = 'for s in 0 TERM KILL; do for g; do kill -s $s -- "-$g"; done; sleep 1; done 2>/dev/null'

let s:backend = {}

function! neopipe#backend#root() abort
  return s:ROOT
endfunction

function! neopipe#backend#path() abort
  let l:chosen = get(g:, 'neopipe_backend', '')
  if !empty(l:chosen)
    let l:chosen = substitute(l:chosen, '^\~\ze/', '\=$HOME', '')
    if !executable(l:chosen)
      throw 'NeoPipe: g:neopipe_backend is not executable: ' . l:chosen . '; unset it and run :NeoPipeBuild'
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
function! neopipe#backend#current() abort
  return s:backend
endfunction

function! neopipe#backend#ensure() abort
  if !empty(s:backend) && neopipe#editor#job_runs(s:backend.job)
    return s:backend
  endif
  let l:backend = {'path': neopipe#backend#path(), 'groups': {}, 'environment': {}, 'stderr': ''}
  " The last event that was applied, and the last one that a gap followed.
  call extend(l:backend, {'sequence': 0, 'gap_after': -1})
  let l:backend.spool = neopipe#spool#create()
  let l:on = {'exit': function('s:OnExit', [l:backend]), 'error': function('s:OnStderr', [l:backend])}
  call extend(l:on, {'queue': neopipe#inbox#queue(), 'tag': l:backend, 'wake': function('neopipe#inbox#wake')})
  let l:argv = [l:backend.path, '--serve', string(s:PROTOCOL), l:backend.spool]
  try
    " It outlives the editor by a moment, to end the commands in order.
    let l:backend.job = neopipe#editor#start_job(l:argv, l:on, 1)
  catch /^Vim(/
    call delete(l:backend.spool, 'd')
    throw 'NeoPipe: cannot start ' . l:backend.path . '; run :NeoPipeBuild'
  endtry
  let s:backend = l:backend
  return l:backend
endfunction

function! s:OnStderr(backend, line) abort
  let a:backend.stderr = a:line
  call neopipe#message#log('backend: ' . a:line)
endfunction

" Through the inbox, so that the output before it is shown first.
function! s:OnExit(backend, code) abort
  if s:backend is# a:backend
    let s:backend = {}
  endif
  call neopipe#inbox#wake(add(neopipe#inbox#queue(), [a:backend, {'event': 'died', 'session': 0}]))
endfunction

" Clears away what a dead backend left, and returns what to tell the user.
function! neopipe#backend#bury(backend) abort
  call delete(a:backend.spool, 'rf')
  if !empty(a:backend.groups)
    call neopipe#editor#start_job(['/bin/sh', '-c', s:REAPER, 'sh'] + keys(a:backend.groups), {}, 1)
  endif
  if !has_key(a:backend, 'protocol')
    let l:reason = a:backend.stderr ==# '' ? '' : ' (' . a:backend.stderr . ')'
    return a:backend.path . ' did not start' . l:reason . '; run :NeoPipeBuild'
  elseif a:backend.protocol != s:PROTOCOL
    let l:versions = printf('speaks protocol %d, the plugin %d', a:backend.protocol, s:PROTOCOL)
    return a:backend.path . ' ' . l:versions . '; run :NeoPipeBuild'
  endif
  return 'the backend died and its commands were ended; the next send starts anew'
endfunction

function! neopipe#backend#send(session, send) abort
  let l:backend = a:session.backend
  let l:environment = neopipe#editor#environment()
  if l:environment !=# l:backend.environment
    let l:backend.environment = l:environment
    let l:variables = map(items(l:environment), 'map(v:val, "neopipe#backend#bytes(v:val)")')
    call neopipe#editor#send(l:backend.job, {'op': 'environment', 'variables': l:variables})
  endif
  call neopipe#editor#send(l:backend.job, {'op': 'send', 'session': a:session.id, 'send': a:send})
endfunction

function! neopipe#backend#control(session, action) abort
  if !empty(a:session.backend)
    call neopipe#editor#send(a:session.backend.job, {'op': 'control', 'session': a:session.id, 'action': a:action})
  endif
endfunction

function! neopipe#backend#confirm(backend, resend) abort
  let l:message = {'op': 'confirm', 'sequence': a:backend.sequence, 'resend': a:resend ? v:true : v:false}
  call neopipe#editor#send(a:backend.job, l:message)
endfunction

" JSON strings are byte-exact only for ASCII.
function! neopipe#backend#bytes(text) abort
  if a:text !~# '\%#=1[^\x01-\x7f]' && strchars(a:text) == len(a:text)
    return a:text
  endif
  return map(range(len(a:text)), 'char2nr(a:text[v:val])')
endfunction
