" :NeoPipeInfo: what a bug report needs.

" How to show the defaults that depend on the type.
let s:DEPENDS = {'npipe_tty': "1 for 'c', else 0"}
let s:DEPENDS.npipe_inline = "1 for 'auto' and :NeoPipeRun, else 0"

function! neopipe#feature#info#show() abort
  let l:session = neopipe#session#registry#find()
  let l:source = neopipe#session#source#find()
  if empty(l:source) && !empty(l:session)
    let l:source = get(neopipe#session#source#users_of(l:session.id), 0, {})
  endif
  let l:Options = function('s:Options', [get(l:source, 'pinned', {})])
  let l:lines = ['Editor:  ' . neopipe#editor#compat#describe()]
  let l:settings = printf('encoding=%s shell=%s shellcmdflag=%s', &encoding, &shell, &shellcmdflag)
  let l:lines += ['         ' . l:settings]
  let l:lines += ['Backend: ' . s:Backend(), 'Log:     ' . s:Log()]
  let l:lines += s:Session(l:session) + s:Process(l:session)
  let l:window = get(l:source, 'window', win_getid())
  let l:lines += ['Options:'] + neopipe#editor#compat#in_window(l:window, l:Options)
  let l:errors = neopipe#editor#message#recent_errors()
  let l:lines += ['Last errors:' . (empty(l:errors) ? ' none' : '')]
  let l:lines += map(copy(l:errors), '"  " . v:val')
  echo join(l:lines, "\n")
endfunction

function! s:Backend() abort
  let l:backend = neopipe#channel#backend#current()
  if get(l:backend, 'protocol', -1) >= 0
    let l:version = printf('neopipe %s, protocol %d', l:backend.version, l:backend.protocol)
    return printf('%s, %s, pid %d', l:backend.path, l:version, l:backend.job.pid)
  endif
  try
    let l:path = neopipe#channel#backend#path()
  catch /^NeoPipe: /
    return v:exception[len('NeoPipe: ') :]
  endtry
  let l:version = get(systemlist(shellescape(l:path) . ' --version'), 0, 'no version')
  return printf('%s, %s, not running', l:path, l:version)
endfunction

function! s:Log() abort
  let l:file = get(neopipe#channel#backend#current(), 'log', $NEOPIPE_LOG)
  return l:file ==# '' ? 'none; see :help neopipe-log' : strtrans(l:file)
endfunction

function! s:Session(session) abort
  if empty(a:session)
    return []
  endif
  let l:sharers = neopipe#session#key#describe(a:session.key)
  let l:lines = [printf('Session: %d, shared by %s', a:session.id, l:sharers)]
  let l:send = a:session.command_send
  if !empty(get(l:send, 'program'))
    let l:words = map(copy(l:send.command.argv), 'strtrans(neopipe#channel#request#text(v:val))')
    call add(l:lines, printf("Choice:  %s, type '%s'", join(l:words), l:send.options.npipe_type))
    call add(l:lines, '         ' . neopipe#channel#request#text(l:send.program.why))
  elseif !empty(l:send) && l:send.command.mode ==# 'auto' && l:send.result.mode !=# ''
    let l:is_repl = l:send.result.mode ==# 'repl'
    let l:choice = l:is_repl ? "'c', because an adapter fits" : "'s', because no adapter fits"
    call add(l:lines, 'Choice:  type ' . l:choice . ' npipe_com')
  endif
  return l:lines
endfunction

function! s:Process(session) abort
  let l:process = get(a:session, 'process', {})
  let l:has_sent = !empty(get(a:session, 'current'))
  let l:status = l:has_sent ? neopipe#session#status#text(a:session) : 'nothing sent'
  let l:lines = ['Status:  ' . l:status]
  if empty(l:process)
    return l:lines + ['Process: none', 'Adapter: none']
  endif
  let l:state = has_key(get(a:session.backend, 'groups', {}), l:process.pid) ? 'running' : 'ended'
  call add(l:lines, printf('Process: %s, pid %d, %s', l:process.label, l:process.pid, l:state))
  return l:lines + ['Adapter: ' . (l:process.adapter ==# '' ? 'none' : l:process.adapter)]
endfunction

function! s:Options(pinned) abort
  let [l:found, l:masked] = [neopipe#session#options#look_up(1), neopipe#session#options#look_up(0)]
  let l:lines = []
  for [l:name, l:default] in sort(items(neopipe#session#options#defaults()))
    let [l:value, l:scope] = get(l:found, l:name, [l:default, 'default'])
    let l:shown = l:scope ==# 'default' ? get(s:DEPENDS, l:name, string(l:value)) : string(l:value)
    if l:scope ==# 'w:' && string(get(a:pinned, l:name, [{}])[0]) ==# string(l:value)
      let l:scope = 'w:, pinned from ' . a:pinned[l:name][1]
    endif
    call add(l:lines, printf('  %-15s %s (%s)', l:name, l:shown, l:scope))
    if has_key(l:masked, l:name) && string(l:masked[l:name][0]) !=# string(l:value)
      let l:other = string(l:masked[l:name][0])
      let l:place = neopipe#session#options#place(l:name, l:masked[l:name][1])
      let l:hint = 'but the window keeps its pinned value; :NeoPipeClose forgets it'
      call add(l:lines, printf('    %s is now %s, %s', l:place, l:other, l:hint))
    endif
  endfor
  return l:lines
endfunction
