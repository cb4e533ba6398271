" Commands that act on a session's process: Stop, Restart, Input, Clear.

function! neopipe#control#stop(kill) abort
  let l:session = neopipe#session#find()
  if empty(l:session) || empty(l:session.backend)
    return neopipe#message#note('nothing is running')
  endif
  call neopipe#backend#control(l:session, {'do': 'stop', 'how': a:kill ? 'kill' : 'interrupt'})
endfunction

function! neopipe#control#restart() abort
  let l:session = neopipe#session#find_or_fail()
  let l:home = neopipe#window#remember()
  " The options and the directory are the source window's.
  if !win_gotoid(l:session.window)
    throw 'NeoPipe: the source window is closed, and its options with it'
  endif
  try
    let l:send = neopipe#send#new(neopipe#options#resolve(''), 1)
    call neopipe#backend#control(l:session, {'do': 'stop', 'how': 'end'})
    if l:send.options.npipe_type !~# '[ct]'
      return neopipe#message#note('ended what was running; each send starts its command anew')
    endif
    " What the new process prints goes after the old output, and replaces nothing.
    let l:send.options.npipe_append = l:send.options.npipe_append ==# 'top' ? 'top' : 'bottom'
    call extend(l:send, {'silent': 1, 'on_begin': {_ -> 0}})
    call map(values(l:session.sends), 'extend(v:val, {"reported": 1})')
    call neopipe#send#start(l:send, v:null)
    call neopipe#message#note('restarted ' . l:send.label . '; its state is new')
  finally
    if win_getid() != l:home.window
      call neopipe#window#return(l:home)
    endif
  endtry
endfunction

function! neopipe#control#input(secret, text) abort
  let l:session = neopipe#session#find_or_fail()
  if empty(l:session.backend)
    throw 'NeoPipe: no command is running that could take input'
  endif
  let l:line = a:text
  if l:line ==# ''
    let l:line = s:Ask(a:secret)
  endif
  if l:line isnot# v:null
    call neopipe#backend#control(l:session, {'do': 'input', 'line': neopipe#backend#bytes(l:line)})
  endif
endfunction

" Returns v:null after <Esc>, which input() cannot tell from an empty line.
function! s:Ask(secret) abort
  let l:mapping = maparg('<Esc>', 'c')
  if l:mapping ==# ''
    cnoremap <buffer> <Esc> <C-E><C-U><C-V><Esc><CR>
  endif
  try
    let l:line = a:secret ? inputsecret('NeoPipe input: ') : input('NeoPipe input: ')
    return l:line ==# "\<Esc>" ? v:null : l:line
  catch /^Vim:Interrupt$/
    return v:null
  finally
    if l:mapping ==# ''
      cunmap <buffer> <Esc>
    endif
    redraw
  endtry
endfunction

function! neopipe#control#clear() abort
  let l:session = neopipe#session#find()
  if empty(l:session)
    return
  endif
  call neopipe#output#clear(l:session.output)
  if !empty(l:session.terminal)
    call neopipe#backend#control(l:session, {'do': 'clear_terminal'})
    call neopipe#message#note("cleared the terminal's screen; the editor keeps its scrollback")
  endif
endfunction
