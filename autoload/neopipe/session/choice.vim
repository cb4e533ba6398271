" Which program runs a send, and in which session.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:MAX_SHEBANG = 256

" Whether the backend must be asked about a program first.
function! neopipe#session#choice#needs_answer(send) abort
  if a:send.key !=# '' || a:send.options.has_own_command || a:send.options.npipe_type ==# ''
    return 0
  elseif a:send.fence !=# ''
    return 1
  elseif empty(a:send.options.npipe_com)
    return empty(s:Lender(a:send))
  endif
  " Only to learn the project.
  return a:send.options.npipe_type ==# 'auto' && a:send.options.npipe_session ==# '' && empty(s:Joined(a:send))
endfunction

function! neopipe#session#choice#question(send, kernel) abort
  let l:first_line = a:send.fence ==# '' ? a:send.origin.top_line : get(a:send.lines, 0, '')
  let l:question = {
        \ 'filetype': a:send.origin.filetype, 'fence': a:send.fence, 'kernel': a:kernel,
        \ 'first_line': l:first_line =~# '^#!' ? strpart(l:first_line, 0, s:MAX_SHEBANG) : '',
        \ 'path': a:send.origin.file, 'directory': a:send.directory,
        \ }
  return extend(map(l:question, 'v:val ==# "" ? "" : neopipe#channel#request#bytes(v:val)'), {'about': 'program'})
endfunction

" The command as far as it is known without asking, or v:null.
function! neopipe#session#choice#known_command(send) abort
  return empty(a:send.options.npipe_com) ? get(s:Lender(a:send), 'command', v:null) : a:send.command
endfunction

" For a window with a session's name and no command of its own: the send that
" last gave that session a command, or {}.
function! s:Namesake(send) abort
  let l:options = a:send.options
  if l:options.npipe_session ==# '' || !empty(l:options.npipe_com) || l:options.npipe_kernel !=# ''
    return {}
  endif
  return get(neopipe#session#registry#with_key('named ' . l:options.npipe_session), 'principal', {})
endfunction

" Such a window gets the command that another window has set for the name.
" Returns that window's send, or {}.
function! s:Lender(send) abort
  let l:lender = s:Namesake(a:send)
  let l:is_set = !empty(l:lender) && l:lender.options.npipe_type !=# ''
  return l:is_set && (empty(l:lender.program) || l:lender.options.npipe_kernel !=# '' || a:send.options.npipe_type ==# '') ? l:lender : {}
endfunction

" Text of no known language, a scratch buffer's say, goes to the program that
" 'auto' has chosen for its session's name.
function! s:LenderForText(send) abort
  let l:lender = a:send.fence ==# '' ? s:Namesake(a:send) : {}
  let l:known = filter(split(a:send.origin.filetype, '\.'), '!empty(neopipe#channel#backend#fence_language(v:val))')
  return empty(l:known) && a:send.origin.top_line !~# '^#!' && !empty(get(l:lender, 'program')) ? l:lender : {}
endfunction

" A session of this window that runs this command already, or {}.
function! s:Joined(send) abort
  let l:sessions = neopipe#session#registry#of_source(a:send.source)
  return get(filter(l:sessions, 'v:val.key !~# "^named " && s:Runs(v:val, a:send.command)'), 0, {})
endfunction

function! s:Runs(session, command) abort
  return !empty(a:session.principal) && a:session.principal.command ==# a:command
endfunction

" Whether a Markdown block must pass over the command or kernel that is set,
" because that is for another language.
function! neopipe#session#choice#is_foreign(send, languages) abort
  let l:lender = s:Lender(a:send)
  let l:options = empty(l:lender) ? a:send.options : l:lender.options
  let l:com = l:options.npipe_kernel ==# '' ? l:options.npipe_com : l:options.npipe_kernel
  if a:send.fence ==# '' || empty(l:com)
    return 0
  endif
  let l:words = map(type(l:com) == v:t_list ? copy(l:com) : split(l:com), 'matchstr(v:val, "[^/]*$")')
  let l:words += map(copy(l:words), 'substitute(v:val, "[0-9.]*$", "", "")')
  let l:block = neopipe#channel#backend#fence_language(a:send.fence)
  if empty(l:block)
    return index(l:words, a:send.fence) < 0
  endif
  let l:known = filter(values(a:languages), 's:Overlap(get(v:val, "programs", []), l:words)')
  return !empty(l:known) && empty(filter(l:known, 'v:val is# l:block || s:Overlap(v:val.filetypes, l:block.filetypes)'))
endfunction

function! s:Overlap(some, others) abort
  return !empty(filter(copy(a:some), 'index(a:others, v:val) >= 0'))
endfunction

" Makes a send leave the choice of its program to the backend.
function! neopipe#session#choice#leave_open(send) abort
  let l:open = {'npipe_type': 'auto', 'npipe_com': '', 'npipe_kernel': '', 'npipe_session': '', 'npipe_tty': -1}
  let a:send.options = extend(l:open, a:send.options, 'keep')
endfunction

" Settles a send's command and key. {answer} is the backend's, or {}. Returns
" why that cannot be done, or v:null.
function! neopipe#session#choice#settle(send, answer) abort
  if a:send.key !=# ''
    return v:null
  elseif !empty(a:answer) || a:send.options.npipe_session !=# ''
    return s:Choose(a:send, a:answer)
  endif
  let a:send.key = s:Key(a:send, a:send.directory)
  return v:null
endfunction

function! s:Choose(send, answer) abort
  let l:lender = s:Lender(a:send)
  let l:lender = empty(l:lender) && has_key(a:answer, 'error') ? s:LenderForText(a:send) : l:lender
  if !empty(l:lender)
    call neopipe#session#choice#borrow(a:send, l:lender)
  elseif !empty(a:answer) && empty(a:send.options.npipe_com)
    if has_key(a:answer, 'error')
      let l:is_output = a:send.origin.filetype ==# '' && !empty(getbufvar(a:send.origin.buffer, 'neopipe_shows'))
      return l:is_output ? 'this window shows output; run code from its source window' : a:answer.error
    endif
    let l:command = neopipe#session#command#chosen(a:send.options, a:answer.value)
    call extend(a:send, {'program': a:answer.value, 'command': l:command.request, 'label': l:command.label})
  endif
  let a:send.key = s:Key(a:send, get(get(a:answer, 'value', {}), 'project', a:send.directory))
  return v:null
endfunction

" Makes a send run in the way that {lender} did.
function! neopipe#session#choice#borrow(send, lender) abort
  call extend(a:send, {'program': a:lender.program, 'command': a:lender.command, 'label': a:lender.label})
  for l:name in ['npipe_type', 'npipe_com', 'npipe_kernel']
    let a:send.options[l:name] = a:lender.options[l:name]
  endfor
endfunction

function! s:Key(send, project) abort
  let l:options = a:send.options
  let l:own = l:options.has_own_command ? neopipe#session#registry#of_buffer(a:send.source, a:send.origin.buffer) : {}
  if !empty(l:own)
    return l:own.key
  elseif l:options.npipe_session !=# ''
    return s:NamedKey(a:send)
  elseif l:options.npipe_type !=# 'auto'
    return 'window ' . a:send.source.id
  endif
  let l:joined = empty(a:send.program) ? s:Joined(a:send) : {}
  " Two virtual environments, or two shells, are two sessions. The user's own
  " command may hold relative paths.
  let l:command = [sort(items(a:send.command)), empty(a:send.program) ? a:send.directory : '']
  return empty(l:joined) ? printf("auto %s\n%s", neopipe#channel#request#text(a:project), l:command) : l:joined.key
endfunction

" Who gets the session with this key.
function! neopipe#session#choice#describe_key(key) abort
  let [l:kind, l:rest] = matchlist(a:key, '^\(\a*\) \([^\x0a]*\)')[1:2]
  return l:kind ==# 'window' ? 'nobody' : strtrans(l:kind ==# 'named' ? 'name ' . l:rest : 'project ' . fnamemodify(l:rest, ':~'))
endfunction

" A name has one session for each language that 'auto' has met.
function! s:NamedKey(send) abort
  let l:key = 'named ' . a:send.options.npipe_session
  for l:key in empty(a:send.program) || a:send.options.npipe_kernel !=# '' ? [] : [l:key, l:key . ' (' . a:send.program.language . ')']
    let l:first = get(neopipe#session#registry#with_key(l:key), 'principal', {})
    if empty(l:first) || empty(l:first.program)
      break
    elseif l:first.program.language ==# a:send.program.language
      call neopipe#session#choice#borrow(a:send, l:first)
      break
    endif
  endfor
  return l:key
endfunction

let &cpoptions = s:cpoptions
