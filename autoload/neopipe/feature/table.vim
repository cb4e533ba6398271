" :NeoPipeTable: a frame's or a query's rows in a window, and that window's keys.
" The backend keeps the rows, and answers questions about them.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:PROGRESS_MS = 200
let s:MAX_TITLE = 30
let s:KEYS = [
      \ ['s', 'sort by this column; again, the other way round'],
      \ ['*', "keep the rows that have this cell's value"],
      \ ['u', 'show all rows again, in their own order'],
      \ ['<CR>', 'show this cell whole'],
      \ ['w  b', 'go to the next or the previous column'],
      \ ['gg  G', 'go to the first or the last row; with a count, to that row'],
      \ ['q', 'close the table'],
      \ [':NeoPipeExport {file}', 'write the rows as .csv, .tsv or .json'],
      \ ]

let s:tables_made = 0
" The table that was opened last.
let s:latest = {}

" Without an expression or a range, the name under the cursor is meant, or in
" SQL the statement there.
function! neopipe#feature#table#command(expression, has_range, first, last) abort
  let l:text = a:expression ==# '' ? [] : [a:expression]
  let l:text = empty(l:text) && a:has_range ? getline(a:first, a:last) : l:text
  let l:request = neopipe#session#question#prepare(empty(l:text))
  let l:name = neopipe#editor#name#at_cursor()
  let l:table = s:New()
  let l:Open = function('s:OpenAtCursor', [l:table, l:text, l:name])
  call neopipe#session#question#find_session(l:request, l:Open, function('s:Fail', [l:table]))
endfunction

function! s:OpenAtCursor(table, text, name, session, statement) abort
  if empty(a:text) && empty(a:statement) && a:name ==# ''
    return s:Fail(a:table, 'the cursor is on no name; use :NeoPipeTable {expression}')
  endif
  let l:lines = !empty(a:text) ? a:text : !empty(a:statement) ? a:statement : [a:name]
  call s:Open(a:table, a:session, l:lines)
endfunction

" Opens the table that {session} knows by {name}.
function! neopipe#feature#table#open(session, name) abort
  call s:Open(s:New(), a:session, [a:name])
endfunction

" id        its number, which the backend knows it by
" title     the start of its expression
" session   its session, or {} until that is known
" link      ties its windows to that session
" view      its windows
" state     what the backend last said of it, or {} until it is open
" postponed the questions that were asked before it had a session
" work      what takes time now, such as 'sorting', as keys
" loading   the question for the rows that are to be shown next, or {}
" timer     asks for the progress of that work
function! s:New() abort
  let s:tables_made += 1
  let l:table = {'id': s:tables_made, 'title': 'table', 'session': {}, 'state': {}, 'postponed': []}
  call extend(l:table, {'work': {'opening': 1}, 'loading': {}, 'timer': 0, 'view': {}})
  let l:table.link = {'session': 0, 'status': function('s:Position', [l:table])}
  let l:table.header_link = {'session': 0, 'status': function('s:Description', [l:table])}
  let l:table.view = neopipe#view#table#open(l:table.link, l:table.header_link, {
        \ 'on_move': function('s:FollowCursor', [l:table]),
        \ 'on_close': function('s:Close', [l:table]),
        \ })
  let [b:neopipe_table, s:latest] = [l:table, l:table]
  call s:MapKeys(l:table)
  return l:table
endfunction

function! s:MapKeys(table) abort
  let l:Down = {rows -> s:Move(a:table, max([rows, 1]))}
  let l:Up = {rows -> s:Move(a:table, -max([rows, 1]))}
  for [l:key, l:Action] in items({
        \ 's': {_ -> s:Rearrange(a:table, 'sort', 'sorting')},
        \ '*': {_ -> s:Rearrange(a:table, 'keep', 'filtering')},
        \ 'u': {_ -> s:Rearrange(a:table, 'reset', 'resetting')},
        \ '<CR>': {_ -> s:AskForCell(a:table)},
        \ 'w': {times -> neopipe#view#table#step(a:table.view, max([times, 1]))},
        \ 'b': {times -> neopipe#view#table#step(a:table.view, -max([times, 1]))},
        \ 'j': l:Down, '<Down>': l:Down, 'k': l:Up, '<Up>': l:Up,
        \ 'gg': {row -> s:GoTo(a:table, row - 1)},
        \ 'G': {row -> s:GoTo(a:table, (row ? row : a:table.view.count) - 1)},
        \ 'g?': {_ -> s:ShowText(a:table, 'keys', neopipe#view#panel#align(s:KEYS))},
        \ })
    call neopipe#view#panel#map(l:key, l:Action)
  endfor
endfunction

function! s:Open(table, session, text) abort
  if !bufloaded(a:table.view.buffer)
    return
  endif
  let l:title = strtrans(substitute(join(a:text[:s:MAX_TITLE]), '\s\+', ' ', 'g'))
  let a:table.title = substitute(l:title, '^.\{' . s:MAX_TITLE . '}\zs.\+', '...', '')
  let [a:table.link.session, a:table.header_link.session] = [a:session.id, a:session.id]
  let l:source = neopipe#session#question#text(a:session, a:text)
  let l:question = {'about': 'open_table', 'table': a:table.id, 'source': l:source}
  call neopipe#session#question#ask(a:session, l:question, function('s:OnOpened', [a:table]))
  let a:table.session = a:session
  call s:Load(a:table, 0)
  for [l:question, l:Answered] in a:table.postponed
    call s:Ask(a:table, l:question, l:Answered)
  endfor
  call s:WatchProgress(a:table)
endfunction

function! s:OnOpened(table, answer) abort
  call filter(a:table.work, 'v:key !=# "opening"')
  if has_key(a:answer, 'error')
    call s:Fail(a:table, a:answer.error)
  endif
endfunction

function! s:Fail(table, reason) abort
  if a:reason !=# '' && bufloaded(a:table.view.buffer)
    call neopipe#editor#message#error(a:reason)
  endif
  call neopipe#editor#window#when_idle(function('neopipe#view#table#close', [a:table.view]))
endfunction

function! s:Close(table) abort
  call s:Ask(a:table, {'about': 'close'}, {_ -> 0})
endfunction

function! s:Ask(table, question, Answered) abort
  if empty(a:table.session)
    return add(a:table.postponed, [a:question, a:Answered])
  endif
  let l:question = {'about': 'table', 'table': a:table.id, 'question': a:question}
  call neopipe#session#question#ask(a:table.session, l:question, a:Answered)
endfunction

" The table in the current window, else the one that was opened last.
function! neopipe#feature#table#current() abort
  let l:table = get(b:, 'neopipe_table', s:latest)
  if empty(l:table) || !bufloaded(l:table.view.buffer)
    throw 'NeoPipe: no table is open; open one with :NeoPipeTable'
  endif
  return l:table
endfunction

" Asks a question that may take long. Meanwhile the status line says {work} and how far it is.
function! neopipe#feature#table#work(table, work, question, Answered) abort
  let a:table.work[a:work] = 1
  call s:Ask(a:table, a:question, function('s:OnWorkDone', [a:table, a:work, a:Answered]))
  call s:WatchProgress(a:table)
endfunction

function! s:OnWorkDone(table, work, Answered, answer) abort
  call filter(a:table.work, 'v:key !=# a:work')
  call neopipe#view#statusline#refresh()
  if has_key(a:answer, 'error')
    call neopipe#session#question#report(a:answer)
  else
    call a:Answered(a:answer.value)
  endif
endfunction

function! s:WatchProgress(table) abort
  call timer_stop(a:table.timer)
  if !empty(a:table.work) && bufloaded(a:table.view.buffer)
    let l:Ask = {_ -> s:Ask(a:table, {'about': 'progress'}, function('s:OnProgress', [a:table]))}
    let a:table.timer = timer_start(s:PROGRESS_MS, l:Ask)
  endif
  call neopipe#view#statusline#refresh()
endfunction

function! s:OnProgress(table, answer) abort
  if has_key(a:answer, 'value')
    let a:table.state = a:answer.value
    call s:WatchProgress(a:table)
  endif
endfunction

" Rows {{{1

function! s:FollowCursor(table) abort
  let l:row = neopipe#view#table#cursor(a:table.view).row
  if empty(a:table.loading) && !neopipe#view#table#is_near(a:table.view, l:row)
    call s:Load(a:table, -1)
  endif
endfunction

" A count may lead past the rows that the buffer holds.
function! s:Move(table, rows) abort
  if 1 <= line('.') + a:rows && line('.') + a:rows <= line('$')
    execute 'normal!' abs(a:rows) . (a:rows > 0 ? 'j' : 'k')
  else
    call s:GoTo(a:table, neopipe#view#table#cursor(a:table.view).row + a:rows)
  endif
endfunction

function! s:GoTo(table, row) abort
  call s:Load(a:table, max([min([a:row, a:table.view.count - 1]), 0]))
endfunction

" Asks for the rows around {target}, where the cursor will go; for -1, around the cursor.
function! s:Load(table, target) abort
  let l:row = a:target < 0 ? neopipe#view#table#cursor(a:table.view).row : a:target
  let l:question = extend({'about': 'page'}, neopipe#view#table#rows_around(a:table.view, l:row))
  let a:table.loading = l:question
  call s:Ask(a:table, l:question, function('s:OnPage', [a:table, l:question, a:target]))
endfunction

function! s:OnPage(table, question, target, answer) abort
  if a:table.loading isnot# a:question || !bufloaded(a:table.view.buffer)
    return
  endif
  let a:table.loading = {}
  if has_key(a:answer, 'error')
    return neopipe#session#question#report(a:answer)
  endif
  let a:table.state = a:answer.value.state
  let a:table.view.count = a:table.state.count
  call neopipe#view#table#draw(a:table.view, a:answer.value, a:target)
  call neopipe#view#statusline#refresh()
  call s:FollowCursor(a:table)
endfunction

function! s:Rearrange(table, about, work) abort
  let l:question = extend({'about': a:about}, neopipe#view#table#cursor(a:table.view))
  call neopipe#feature#table#work(a:table, a:work, l:question, {_ -> s:Load(a:table, 0)})
endfunction

function! s:AskForCell(table) abort
  let l:cursor = neopipe#view#table#cursor(a:table.view)
  let l:title = printf('%s, row %d', s:Column(a:table, l:cursor.column), l:cursor.row + 1)
  let l:Show = {cell -> s:ShowText(a:table, l:title, cell.lines)}
  call neopipe#feature#table#work(a:table, 'reading', extend({'about': 'cell'}, l:cursor), l:Show)
endfunction

function! s:ShowText(table, title, lines) abort
  let l:Show = function('neopipe#view#panel#show_text', [a:title, a:table.link.session, a:lines])
  call neopipe#editor#window#when_idle(l:Show)
endfunction

" Status lines {{{1

function! s:Column(table, index) abort
  let l:column = get(a:table.view.page.columns, a:index, {'name': '', 'type': ''})
  return strtrans(l:column.name . (l:column.type ==# '' ? '' : ' (' . l:column.type . ')'))
endfunction

function! s:Description(table) abort
  if has_key(a:table.work, 'opening') || empty(a:table.state)
    return a:table.title
  endif
  let l:state = a:table.state
  let l:rows = neopipe#editor#message#count(l:state.total, 'row')
  let l:notes = [l:state.count == l:state.total ? l:rows : l:state.count . ' of ' . l:rows]
  call add(l:notes, neopipe#editor#message#count(len(a:table.view.page.columns), 'column'))
  if l:state.sorted_by >= 0
    let l:name = strtrans(a:table.view.page.columns[l:state.sorted_by].name)
    call add(l:notes, 'sorted by ' . l:name . (l:state.descending ? ', descending' : ''))
  endif
  return printf('%s: %s; g? lists the keys', a:table.title, join(l:notes, ', '))
endfunction

function! s:Position(table) abort
  let l:notes = map(keys(a:table.work), 's:Progress(a:table, v:val)')
  if get(a:table.view, 'count')
    let l:cursor = neopipe#view#table#cursor(a:table.view)
    let l:row = printf('row %d of %d', l:cursor.row + 1, a:table.view.count)
    let l:notes = [l:row, s:Column(a:table, l:cursor.column)] + l:notes
  endif
  if !empty(a:table.loading) && !empty(get(a:table.session, 'sends'))
    call add(l:notes, 'waiting for the running code')
  endif
  return join(l:notes, ', ')
endfunction

function! s:Progress(table, work) abort
  let l:state = extend({'fetched': 0, 'total': 0, 'exported': 0}, a:table.state)
  if a:work ==# 'opening'
    return l:state.fetched ? printf('running, %d rows so far', l:state.fetched) : 'running'
  endif
  let l:fetched = 100 * l:state.fetched / max([l:state.total, 1])
  return printf('%s %d%%', a:work, a:work ==# 'exporting' ? l:state.exported : l:fetched)
endfunction

let &cpoptions = s:cpoptions
