" Sources: what is kept for each window that has sent something.

" Window id: source.
let s:sources = {}

" window    its id
" pinned    option name: [value, scope], for what was copied to w:
" sessions  the ids of the sessions that it has sent to, the latest first
function! s:New(window) abort
  return {'window': a:window, 'pinned': {}, 'sessions': []}
endfunction

function! neopipe#session#source#all() abort
  return values(s:sources)
endfunction

" The current window's source, or {}.
function! neopipe#session#source#find() abort
  return get(s:sources, win_getid(), {})
endfunction

function! neopipe#session#source#ensure() abort
  if empty(neopipe#session#source#find())
    let s:sources[win_getid()] = s:New(win_getid())
  endif
  return s:sources[win_getid()]
endfunction

function! neopipe#session#source#is_open(source) abort
  return win_id2tabwin(a:source.window)[0] != 0
endfunction

" The open windows' sources that have sent to a session.
function! neopipe#session#source#users_of(session_id) abort
  return filter(values(s:sources), 'index(v:val.sessions, a:session_id) >= 0 && neopipe#session#source#is_open(v:val)')
endfunction

function! neopipe#session#source#join(source, session_id) abort
  call insert(filter(a:source.sessions, 'v:val != a:session_id'), a:session_id)
endfunction

" Forgets a window and its options.
function! neopipe#session#source#forget(source) abort
  call neopipe#session#source#unpin(a:source, keys(neopipe#session#options#defaults()))
  call filter(s:sources, 'v:val isnot# a:source')
endfunction

function! s:Variables(source) abort
  let [l:tab, l:number] = win_id2tabwin(a:source.window)
  return l:tab ? gettabwinvar(l:tab, l:number, '') : {}
endfunction

" Copies what was found to the window, and notes where it came from. Returns
" the names.
function! neopipe#session#source#pin(source, options) abort
  let l:new = filter(copy(a:options.found), 'v:val[1] !=# "w:"')
  if !empty(l:new)
    call extend(s:Variables(a:source), map(deepcopy(l:new), 'v:val[0]'))
    call extend(a:source.pinned, deepcopy(l:new))
  endif
  return keys(l:new)
endfunction

function! neopipe#session#source#unpin(source, names) abort
  call filter(s:Variables(a:source), 'index(a:names, v:key) < 0')
endfunction

" Where npipe_com is set to something else than the window has pinned, or ''.
function! neopipe#session#source#masked_command(source) abort
  if !has_key(a:source.pinned, 'npipe_com') || !neopipe#session#source#is_open(a:source)
    return ''
  endif
  let l:wider = neopipe#editor#compat#in_window(a:source.window, function('neopipe#session#options#look_up', [0]))
  let [l:value, l:scope] = get(l:wider, 'npipe_com', a:source.pinned.npipe_com)
  let l:is_same = string(l:value) ==# string(a:source.pinned.npipe_com[0])
  return l:is_same ? '' : neopipe#session#options#place('npipe_com', l:scope)
endfunction
