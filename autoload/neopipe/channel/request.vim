" The messages to a backend. src/channel/protocol.rs defines them.

let s:questions_asked = 0

function! s:Write(backend, message) abort
  call neopipe#editor#compat#send(a:backend.job, a:message)
endfunction

function! neopipe#channel#request#send(backend, session_id, send) abort
  call neopipe#channel#request#environment(a:backend)
  call s:Write(a:backend, {'op': 'send', 'session': a:session_id, 'send': a:send})
endfunction

" Tells the backend the editor's environment, if that has changed.
function! neopipe#channel#request#environment(backend) abort
  let l:environment = neopipe#editor#compat#environment()
  if l:environment !=# a:backend.environment
    let a:backend.environment = l:environment
    let l:variables = items(l:environment)
    call map(l:variables, 'map(v:val, "neopipe#channel#request#bytes(v:val)")')
    call s:Write(a:backend, {'op': 'environment', 'variables': l:variables})
  endif
endfunction

function! neopipe#channel#request#control(backend, session_id, action) abort
  call s:Write(a:backend, {'op': 'control', 'session': a:session_id, 'action': a:action})
endfunction

" {Answered} gets a Dict with .value or .error, even if the backend dies.
function! neopipe#channel#request#ask(backend, question, Answered) abort
  call s:Ask(a:backend, {'op': 'ask', 'question': a:question}, a:Answered)
endfunction

" The same for a question to a session's program. Returns the question's number.
function! neopipe#channel#request#ask_program(backend, session_id, question, Answered) abort
  let l:message = {'op': 'ask_program', 'session': a:session_id, 'question': a:question}
  return s:Ask(a:backend, l:message, a:Answered)
endfunction

function! s:Ask(backend, message, Answered) abort
  let s:questions_asked += 1
  let a:backend.questions[s:questions_asked] = a:Answered
  call s:Write(a:backend, extend(a:message, {'id': s:questions_asked}))
  return s:questions_asked
endfunction

" Says which events have been applied. With {resend}, asks for the later ones again.
function! neopipe#channel#request#confirm(backend, resend) abort
  let l:resend = a:resend ? v:true : v:false
  call s:Write(a:backend, {'op': 'confirm', 'sequence': a:backend.sequence, 'resend': l:resend})
endfunction

" JSON strings are byte-exact only for ASCII.
function! neopipe#channel#request#bytes(text) abort
  if a:text !~# '\%#=1[^ -~]' && strchars(a:text) == len(a:text)
    return a:text
  endif
  return map(range(len(a:text)), 'char2nr(a:text[v:val])')
endfunction

" The reverse of bytes().
function! neopipe#channel#request#text(bytes) abort
  if type(a:bytes) != v:t_list
    return a:bytes
  endif
  return eval('"' . join(map(copy(a:bytes), 'printf(''\x%02x'', v:val)'), '') . '"')
endfunction
