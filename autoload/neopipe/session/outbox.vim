" Sends that wait for an answer from the backend, and those that must not
" overtake them.

" [send, the backend's answer about its program or {}], oldest first.
let s:waiting = []

function! neopipe#session#outbox#add(send) abort
  return add(s:waiting, [a:send, {}])[-1]
endfunction

" Whether {send} must wait for one of {earlier}. Until their answers have come,
" any two sends that may share a session are taken to share one.
function! s:IsBehind(send, earlier) abort
  let l:may_share = s:MayShare(a:send)
  return !empty(filter(copy(a:earlier), 'v:val[0].source is# a:send.source || (l:may_share && s:MayShare(v:val[0]))'))
endfunction

function! s:MayShare(send) abort
  return a:send.options.npipe_type ==# 'auto' || a:send.options.npipe_session !=# '' || a:send.fence !=# ''
endfunction

function! neopipe#session#outbox#holds_up(send) abort
  return !empty(s:waiting) && s:IsBehind(a:send, s:waiting)
endfunction

" Takes out the first entry whose turn has come and that {Allows}, or gives [].
function! neopipe#session#outbox#take(Allows) abort
  let l:passed = []
  for l:entry in s:waiting
    if empty(l:entry[0].waits_for) && !s:IsBehind(l:entry[0], l:passed) && a:Allows(l:entry[0])
      return remove(s:waiting, len(l:passed))
    endif
    call add(l:passed, l:entry)
  endfor
  return []
endfunction

" The waiting sends of a source, or all of them for {}.
function! neopipe#session#outbox#of(source) abort
  return filter(map(copy(s:waiting), 'v:val[0]'), 'empty(a:source) || v:val.source is# a:source')
endfunction

" Returns how many there were.
function! neopipe#session#outbox#drop(source) abort
  let l:count = len(s:waiting)
  for l:entry in filter(copy(s:waiting), 'v:val[0].source is# a:source')
    let l:entry[0].result.state = 'dropped'
  endfor
  return l:count - len(filter(s:waiting, 'v:val[0].source isnot# a:source'))
endfunction
