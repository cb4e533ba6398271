" Sources: what is kept for each window that has sent something.

" Window id: source.
let s:sources = {}
let s:sources_made = 0
" A source whose tab page has just been left, in case CTRL-W T is moving it.
let s:moving = {}

" id         its own number, which stays when the window moves
" window     the window's id
" pinned     option name: [value, scope], for what was copied to w:
" sessions   the ids of the sessions that it has sent to, the latest first
" by_buffer  buffer number: the id of the last session that got text from it
" shown      the ids of the sessions whose output it has been shown, as keys
function! s:New(window) abort
  let s:sources_made += 1
  let l:source = {'id': s:sources_made, 'window': a:window, 'pinned': {}, 'sessions': []}
  return extend(l:source, {'by_buffer': {}, 'shown': {}})
endfunction

function! neopipe#session#source#all() abort
  return values(s:sources)
endfunction

" The current window's source, or {}.
function! neopipe#session#source#find() abort
  return get(s:sources, win_getid(), {})
endfunction

" The same, or in a panel the source of the window that it was opened from.
function! neopipe#session#source#behind_window() abort
  return get(s:sources, get(b:, 'neopipe_opened_from', win_getid()), {})
endfunction

function! neopipe#session#source#ensure() abort
  if !has_key(s:sources, win_getid())
    let s:sources[win_getid()] = s:New(win_getid())
  endif
  return s:sources[win_getid()]
endfunction

function! neopipe#session#source#is_open(source) abort
  return win_id2tabwin(a:source.window)[0] != 0
endfunction

" The open windows' sources that have sent to a session.
function! neopipe#session#source#users_of(session_id) abort
  let l:users = filter(values(s:sources), 'index(v:val.sessions, a:session_id) >= 0')
  return filter(l:users, 'neopipe#session#source#is_open(v:val)')
endfunction

function! neopipe#session#source#join(source, session_id, buffer) abort
  let a:source.by_buffer[a:buffer ? a:buffer : winbufnr(a:source.window)] = a:session_id
  call insert(filter(a:source.sessions, 'v:val != a:session_id'), a:session_id)
endfunction

" Forgets a window and its options.
function! neopipe#session#source#forget(source) abort
  call neopipe#session#source#unpin(a:source, keys(neopipe#session#options#defaults()))
  call extend(a:source, {'pinned': {}, 'sessions': []})
  call filter(s:sources, 'v:val isnot# a:source')
endfunction

function! s:Variables(source) abort
  let [l:tab, l:number] = win_id2tabwin(a:source.window)
  return l:tab ? gettabwinvar(l:tab, l:number, '') : {}
endfunction

" Copies what was found to the window, and notes where it came from. Returns
" the names.
function! neopipe#session#source#pin(source, found) abort
  call extend(s:Variables(a:source), map(deepcopy(a:found), 'v:val[0]'))
  call extend(a:source.pinned, deepcopy(a:found))
  return keys(a:found)
endfunction

function! neopipe#session#source#unpin(source, names) abort
  call filter(s:Variables(a:source), 'index(a:names, v:key) < 0')
endfunction

" The place, such as "b:npipe_com", of a command that the window's pinned one hides, or ''.
function! neopipe#session#source#masked_command(source) abort
  if !has_key(a:source.pinned, 'npipe_com') || !neopipe#session#source#is_open(a:source)
    return ''
  endif
  let l:LookUp = function('neopipe#session#options#look_up', [0])
  let l:wider = neopipe#editor#compat#in_window(a:source.window, l:LookUp)
  let [l:value, l:scope] = get(l:wider, 'npipe_com', a:source.pinned.npipe_com)
  let l:is_same = string(l:value) ==# string(a:source.pinned.npipe_com[0])
  return l:is_same ? '' : neopipe#session#options#place('npipe_com', l:scope)
endfunction

" CTRL-W T makes a new window in a new tab page, and then closes the old one. The next
" functions notice that sequence, and give the old window's source to the new window.
function! s:NoteLeaving() abort
  let l:source = neopipe#session#source#find()
  if !empty(l:source)
    let l:options = filter(copy(w:), 'v:key =~# "^npipe_"')
    let s:moving = {'source': l:source, 'buffer': bufnr('%'), 'options': l:options, 'new_window': 0}
    call timer_start(0, function('s:ForgetMove', [s:moving]))
  endif
endfunction

function! s:ForgetMove(moving, timer) abort
  let s:moving = s:moving is# a:moving ? {} : s:moving
endfunction

function! s:NoteNewTab() abort
  if !empty(s:moving) && !s:moving.new_window
    let s:moving.new_window = win_getid()
  endif
endfunction

function! s:FollowMove() abort
  let l:is_new_window = get(s:moving, 'new_window') == win_getid()
  let l:has_moved = l:is_new_window && !neopipe#session#source#is_open(s:moving.source)
  if l:has_moved && bufnr('%') == s:moving.buffer && has_key(s:sources, s:moving.source.window)
    let l:source = remove(s:sources, s:moving.source.window)
    let s:sources[win_getid()] = extend(l:source, {'window': win_getid(), 'shown': {}})
    call extend(w:, s:moving.options)
    let s:moving = {}
  endif
endfunction

augroup neopipe_source
  autocmd!
  autocmd TabLeave * call s:NoteLeaving()
  autocmd TabNew * call s:NoteNewTab()
  autocmd TabEnter * call s:FollowMove()
augroup END
