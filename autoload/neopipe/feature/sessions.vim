" :NeoPipeSessions and :NeoPipeToggle.

function! neopipe#feature#sessions#list() abort
  let l:sessions = filter(values(neopipe#session#registry#all()), '!empty(v:val.latest)')
  call sort(l:sessions, {a, b -> a.id - b.id})
  if empty(l:sessions)
    return neopipe#editor#message#note('there are no sessions')
  endif
  let l:own = neopipe#session#registry#find()
  let l:Number = {session -> (session is# l:own ? '% ' : '  ') . session.id}
  let l:rows = map(l:sessions, {_, session -> [l:Number(session)] + s:Columns(session)})
  call insert(l:rows, ['  #', 'State', 'Pid', 'Shared by', 'Windows'])
  for l:column in range(len(l:rows[0]) - 1)
    let l:width = max(map(copy(l:rows), 'strdisplaywidth(v:val[l:column])'))
    for l:row in l:rows
      let l:row[l:column] .= repeat(' ', l:width - strdisplaywidth(l:row[l:column]))
    endfor
  endfor
  echo join(map(l:rows, 'join(v:val, "  ")'), "\n")
endfunction

function! s:Columns(session) abort
  let l:pid = get(a:session.process, 'pid')
  let l:names = map(neopipe#session#source#users_of(a:session.id), 's:WindowName(v:val.window)')
  let l:is_alive = has_key(get(a:session.backend, 'groups', {}), l:pid)
  let l:state = [neopipe#session#status#text(a:session), l:is_alive ? string(l:pid) : '-']
  let l:windows = empty(l:names) ? '-' : join(sort(l:names), ', ')
  return l:state + [neopipe#session#key#describe(a:session.key), l:windows]
endfunction

function! s:WindowName(window) abort
  let l:name = fnamemodify(bufname(getwininfo(a:window)[0].bufnr), ':t')
  return l:name ==# '' ? '[No Name]' : strtrans(l:name)
endfunction

function! neopipe#feature#sessions#toggle() abort
  let l:session = neopipe#session#registry#find()
  if empty(get(l:session, 'latest'))
    throw 'NeoPipe: this window has sent nothing yet'
  endif
  call neopipe#session#display#toggle(l:session)
endfunction
