" The one question about a send: which code, which program and which session.
" src/answer/ decides, and src/channel/protocol/decision.rs explains each key.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:MAX_SHEBANG = 256
let s:Bytes = function('neopipe#channel#request#bytes')
let s:Text = function('neopipe#channel#request#text')

" Whether anything about a send is left open. If not, the backend is not asked.
function! neopipe#session#decision#is_needed(send) abort
  let l:options = a:send.options
  if !empty(a:send.key) || l:options.has_own_command
    return 0
  elseif !empty(a:send.search) || a:send.fence !=# '' || l:options.npipe_type ==# 'auto'
    return 1
  endif
  let l:only_echoes = l:options.npipe_type ==# '' && l:options.npipe_session ==# ''
  return empty(l:options.npipe_com) && !l:only_echoes
endfunction

function! neopipe#session#decision#question(send, backend) abort
  let l:question = {
        \ 'about': 'send',
        \ 'program': s:Program(a:send),
        \ 'is_auto': a:send.options.npipe_type ==# 'auto' ? v:true : v:false,
        \ 'name': neopipe#session#key#of_name(a:send.options.npipe_session).name,
        \ 'window': a:send.source.id,
        \ 'document': s:Document(a:send),
        \ 'sessions': s:Sessions(a:send.source),
        \ }
  if !empty(a:send.search)
    let l:text = neopipe#channel#spool#lines(a:backend.spool, a:send.searched_lines)
    let l:question.search = extend({'text': l:text}, a:send.search)
  endif
  return l:question
endfunction

function! s:Program(send) abort
  let l:choice = empty(a:send.program) ? v:null : a:send.program
  return {'command': a:send.command, 'label': s:Bytes(a:send.label), 'choice': l:choice}
endfunction

function! s:Document(send) abort
  let l:top_line = a:send.fence ==# '' ? a:send.origin.top_line : get(a:send.lines, 0, '')
  return map({
        \ 'filetype': a:send.origin.filetype,
        \ 'fence': a:send.fence,
        \ 'shebang': l:top_line =~# '^#!' ? strpart(l:top_line, 0, s:MAX_SHEBANG) : '',
        \ 'path': a:send.origin.file,
        \ 'directory': a:send.directory,
        \ 'project': a:send.project,
        \ }, 's:Bytes(v:val)')
endfunction

function! s:Sessions(source) abort
  let l:others = values(neopipe#session#registry#all())
  call filter(l:others, 'index(a:source.sessions, v:val.id) < 0')
  let l:sessions = neopipe#session#registry#of_source(a:source) + l:others
  return map(filter(l:sessions, '!empty(v:val.command_send)'), {_, session -> {
        \ 'key': session.key,
        \ 'program': s:Program(session.command_send),
        \ 'directory': s:Bytes(session.directory),
        \ 'is_joined': index(a:source.sessions, session.id) >= 0 ? v:true : v:false,
        \ }})
endfunction

" Gives a send the code, the program and the session that the backend has decided on.
function! neopipe#session#decision#apply(send, decision) abort
  if !empty(a:decision.steps)
    call neopipe#session#send#narrow(a:send, a:decision.steps[0])
  endif
  let l:program = a:decision.program
  let l:choice = l:program.choice is# v:null ? {} : l:program.choice
  let l:label = neopipe#session#command#shorten(s:Text(l:program.label))
  let l:way = {'command': l:program.command, 'label': l:label, 'program': l:choice}
  call neopipe#session#send#run_like(a:send, l:way)
  if get(l:choice, 'whole') && a:send.origin.buffer && !a:send.capture && a:send.fence ==# ''
    call neopipe#session#send#widen(a:send)
  endif
  if a:decision.warning !=# ''
    call neopipe#editor#message#warning(a:decision.warning)
  endif
  let a:send.key = a:decision.key
endfunction

" What to tell the user when the backend could not decide, for {reason}.
function! neopipe#session#decision#refusal(send, reason) abort
  let l:is_output = !empty(getbufvar(a:send.origin.buffer, 'neopipe_shows'))
  if l:is_output && a:send.origin.filetype ==# '' && a:reason !=# ''
    return 'this window shows output; run code from its source window'
  elseif a:send.origin.file =~? '\.ipynb$' && a:send.project ==# '' && a:reason !=# ''
    return "this is a notebook's JSON; :NeoPipeNotebook opens it as cells"
  endif
  return a:reason
endfunction

let &cpoptions = s:cpoptions
