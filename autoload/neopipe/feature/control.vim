" Commands that act on a session's process: Stop, Restart, Input, Clear, Close.

" Of a window's sessions, one that is at work goes before an idle {session}.
function! s:Busy(session) abort
  let l:sessions = [a:session] + neopipe#session#registry#of_source(neopipe#session#source#find())
  return get(filter(l:sessions, '!empty(get(v:val, "sends"))'), 0, a:session)
endfunction

function! neopipe#feature#control#stop(kill) abort
  let l:session = s:Busy(neopipe#session#registry#find())
  let l:dropped = neopipe#session#outbox#drop(neopipe#session#source#find())
  let l:dropped += neopipe#session#outbox#drop_series_in(l:session)
  if l:dropped
    let l:sends = neopipe#editor#message#count(l:dropped, 'queued send')
    call neopipe#editor#message#warning('dropped ' . l:sends)
    call neopipe#session#dispatch#flush()
  endif
  if empty(l:session) || empty(l:session.backend)
    return l:dropped || neopipe#editor#message#note('nothing is running')
  endif
  let l:how = a:kill ? 'kill' : 'interrupt'
  call neopipe#session#registry#control(l:session, {'do': 'stop', 'how': l:how})
endfunction

function! neopipe#feature#control#restart() abort
  let l:session = neopipe#session#registry#find_or_fail()
  let l:home = neopipe#editor#focus#remember()
  " The options and the directory are the source window's.
  let l:sources = neopipe#session#source#users_of(l:session.id)
  let l:windows = map(l:sources, 'v:val.window')
  if empty(l:windows) || !win_gotoid(index(l:windows, win_getid()) < 0 ? l:windows[0] : win_getid())
    throw 'NeoPipe: the source window is closed, and its options with it'
  endif
  try
    call s:RestartHere(l:session)
  finally
    if win_getid() != l:home.window
      call neopipe#editor#focus#return(l:home)
    endif
  endtry
endfunction

function! s:RestartHere(session) abort
  let l:send = neopipe#session#send#new(neopipe#session#options#resolve(''), 1, 1)
  let l:send.key = a:session.key
  let l:keeps_command = s:KeepsCommand(a:session, l:send.options)
  if l:keeps_command
    call neopipe#session#send#run_like(l:send, a:session.command_send)
  endif
  call neopipe#session#command#give(l:send)
  call neopipe#session#lifetime#end_program(a:session)
  let l:was_resolved = l:send.command.mode ==# 'auto' && l:keeps_command
  let l:mode = l:was_resolved ? a:session.command_send.result.mode : l:send.command.mode
  if index(['repl', 'terminal'], l:mode) < 0
    call neopipe#session#dispatch#flush()
    return neopipe#editor#message#note('ended what was running; each send starts its command anew')
  endif
  " What the new process prints goes after the old output, and replaces nothing.
  let l:send.options.npipe_append = l:send.options.npipe_append ==# 'top' ? 'top' : 'bottom'
  call extend(l:send, {'starts_only': 1, 'silent': 1, 'on_begin': {_ -> 0}})
  call neopipe#session#dispatch#start(l:send)
  call neopipe#editor#message#note('restarted ' . l:send.label . '; its state is new')
endfunction

" Whether a restart takes the session's last command, and not that of the {options}.
function! s:KeepsCommand(session, options) abort
  let l:only_echoes = a:options.npipe_type ==# '' && a:session.key.by ==# 'window'
  let l:names_another = !empty(a:options.npipe_com) && a:session.key.by !=# 'project'
  return !empty(a:session.command_send) && !l:only_echoes && !l:names_another
endfunction

function! neopipe#feature#control#input(secret, text) abort
  if a:secret && a:text !=# '' && stridx(histget(':', -1), a:text) >= 0
    call histdel(':', -1)
  endif
  let l:session = s:Busy(neopipe#session#registry#find_or_fail())
  if empty(l:session.backend)
    throw 'NeoPipe: no command is running that could take input'
  endif
  let l:line = a:text
  if l:line ==# ''
    let l:line = s:Ask(a:secret, empty(l:session.process))
  endif
  if l:line isnot# v:null
    let l:input = {'do': 'input', 'line': neopipe#channel#request#bytes(l:line)}
    let l:input.secret = a:secret ? v:true : v:false
    call neopipe#session#registry#control(l:session, l:input)
  endif
endfunction

" Returns v:null after <Esc>, which input() cannot tell from an empty line. If
" the input {can_end}, CTRL-D gives a line of just that character.
function! s:Ask(secret, can_end) abort
  let l:keys = filter(['<Esc>'] + (a:can_end ? ['<C-D>'] : []), 'maparg(v:val, "c") ==# ""')
  for l:key in l:keys
    execute 'cnoremap <buffer>' l:key '<C-E><C-U><C-V>' . l:key . '<CR>'
  endfor
  try
    let l:line = a:secret ? inputsecret('NeoPipe input: ') : input('NeoPipe input: ')
    return l:line ==# "\<Esc>" ? v:null : l:line
  catch /^Vim:Interrupt$/
    return v:null
  finally
    for l:key in l:keys
      execute 'cunmap <buffer>' l:key
    endfor
    redraw
  endtry
endfunction

function! neopipe#feature#control#clear() abort
  let l:session = neopipe#session#registry#find()
  if empty(l:session)
    return
  endif
  call neopipe#view#output#clear(l:session.output)
  call neopipe#session#marks#clear(l:session.id, get(neopipe#session#source#find(), 'id'))
  if l:session.terminal.buffer
    call neopipe#session#registry#control(l:session, {'do': 'clear_terminal'})
    let l:note = "cleared the terminal's screen; the editor keeps its scrollback"
    call neopipe#editor#message#note(l:note)
  endif
endfunction

function! neopipe#feature#control#close() abort
  call neopipe#session#lifetime#close_window()
  " Other windows' sends may have waited behind this one's.
  if !empty(neopipe#session#outbox#of({}))
    call neopipe#session#dispatch#flush()
  endif
endfunction
