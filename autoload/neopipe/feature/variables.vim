" :NeoPipeVariables: a window that lists a session's variables, or a database's tables.

let s:WIDTH = 44
" Sends that follow each other this closely cause no refresh between them.
let s:SETTLE_MS = 30

highlight default link NeoPipeVariable Identifier

" session    the session that it shows, or {} until that is known
" buffer     its buffer
" variables  the program's last answer
" unfolded   the names of the tables whose columns are shown, as keys
" by_line    the variable of each line
" is_stale   whether code has run since that answer
" note       why there is no answer, or ''
" outdated   why a database gave an earlier list that may lack changes, or ''
function! neopipe#feature#variables#toggle() abort
  let l:open = filter(tabpagebuflist(), '!empty(getbufvar(v:val, "neopipe_variables"))')
  if !empty(l:open)
    return neopipe#view#panel#close(l:open[0])
  endif
  let l:request = neopipe#session#question#prepare(0)
  let l:list = {'session': {}, 'variables': [], 'unfolded': {}, 'by_line': [], 'is_stale': 1}
  call extend(l:list, {'note': 'waiting', 'outdated': '', 'timer': 0})
  let l:list.link = {'session': 0, 'status': function('s:Status', [l:list])}
  let l:home = neopipe#editor#focus#remember()
  let l:split = printf('vertical botright %dsplit', min([s:WIDTH, &columns / 3]))
  let l:list.buffer = neopipe#view#panel#open(l:split, 'variables', l:list.link)
  let b:neopipe_variables = l:list
  setlocal winfixwidth
  if &equalalways
    " Otherwise all of its width would come from the window beside it.
    wincmd =
  endif
  syntax match NeoPipeVariable /^\S\+/
  call neopipe#view#panel#map('<CR>', function('s:Enter', [l:list]))
  call neopipe#view#panel#map('za', function('s:ToggleColumns', [l:list]))
  call neopipe#view#panel#map('<Space>', function('s:ToggleColumns', [l:list]))
  call neopipe#editor#focus#return(l:home)
  let l:Attach = function('s:Attach', [l:list])
  call neopipe#session#question#find_session(l:request, l:Attach, function('s:Fail', [l:list]))
endfunction

function! s:Attach(list, session, ...) abort
  let [a:list.session, a:list.link.session] = [a:session, a:session.id]
  let a:session.on_finished = function('s:OnFinished')
  call s:Refresh(a:list)
endfunction

function! s:Fail(list, reason) abort
  call neopipe#session#question#report({'error': a:reason})
  call neopipe#editor#window#when_idle(function('neopipe#view#panel#close', [a:list.buffer]))
endfunction

" The lists that are open, in any tab page.
function! s:Lists() abort
  let l:lists = map(getbufinfo({'bufloaded': 1}), 'get(v:val.variables, "neopipe_variables", {})')
  return filter(l:lists, '!empty(get(v:val, "session"))')
endfunction

function! s:OnFinished() abort dict
  let l:lists = filter(s:Lists(), 'v:val.session is# l:self')
  if empty(l:lists)
    let l:self.on_finished = {-> 0}
  endif
  for l:list in l:lists
    let l:list.is_stale = 1
    call timer_stop(l:list.timer)
    let l:list.timer = timer_start(s:SETTLE_MS, function('s:Refresh', [l:list]))
  endfor
endfunction

" Asking costs the program time, so only a list that the user can see is refreshed.
function! s:Refresh(list, ...) abort
  let l:is_due = a:list.is_stale && bufwinnr(a:list.buffer) > 0
  if l:is_due && !neopipe#session#question#must_wait(a:list.session)
    let a:list.is_stale = 0
    let l:Answered = function('s:OnAnswer', [a:list])
    call neopipe#session#question#ask(a:list.session, {'about': 'variables'}, l:Answered)
  endif
endfunction

function! s:OnAnswer(list, answer) abort
  if !bufloaded(a:list.buffer)
    return
  elseif has_key(a:answer, 'error') && a:list.note ==# 'waiting'
    return s:Fail(a:list, a:answer.error)
  endif
  let a:list.note = get(a:answer, 'error', '')
  let l:value = get(a:answer, 'value', {})
  let a:list.variables = get(l:value, 'variables', [])
  let a:list.outdated = get(l:value, 'outdated', '')
  call s:Draw(a:list)
endfunction

function! s:Draw(list) abort
  let [l:rows, a:list.by_line] = [[], []]
  for l:variable in a:list.variables
    call add(l:rows, [l:variable.name, l:variable.type, get(l:variable, 'value', '')])
    call add(a:list.by_line, l:variable)
    for l:column in has_key(a:list.unfolded, l:variable.name) ? l:variable.columns : []
      call add(l:rows, ['  ' . l:column.name, get(l:column, 'type', '')])
      call add(a:list.by_line, l:variable)
    endfor
  endfor
  let l:lines = a:list.note ==# '' ? neopipe#view#panel#align(l:rows) : [a:list.note]
  call neopipe#view#panel#fill(a:list.buffer, l:lines)
  call neopipe#view#statusline#refresh()
endfunction

function! s:Status(list) abort
  if a:list.note ==# 'waiting'
    return 'waiting for the program'
  elseif a:list.outdated !=# ''
    return 'old list: ' . a:list.outdated
  endif
  let l:has_columns = has_key(get(a:list.variables, 0, {}), 'columns')
  let l:noun = l:has_columns ? 'table' : 'variable'
  let l:count = neopipe#editor#message#count(len(a:list.variables), l:noun)
  return l:count . (l:has_columns ? '; <CR> opens, za unfolds' : '; <CR> opens')
endfunction

function! s:AtCursor(list) abort
  if empty(a:list.by_line)
    throw 'NeoPipe: the list is empty'
  endif
  return a:list.by_line[line('.') - 1]
endfunction

function! s:Enter(list, count) abort
  let l:variable = s:AtCursor(a:list)
  if empty(get(l:variable, 'is_table', has_key(l:variable, 'columns')))
    call neopipe#feature#inspect#name(a:list.session, l:variable.name)
  else
    call neopipe#feature#table#open(a:list.session, l:variable.name)
  endif
endfunction

function! s:ToggleColumns(list, count) abort
  let l:variable = s:AtCursor(a:list)
  if !has_key(l:variable, 'columns')
    return neopipe#feature#inspect#name(a:list.session, l:variable.name)
  elseif has_key(a:list.unfolded, l:variable.name)
    call remove(a:list.unfolded, l:variable.name)
  else
    let a:list.unfolded[l:variable.name] = 1
  endif
  call s:Draw(a:list)
  call cursor(index(a:list.by_line, l:variable) + 1, 1)
endfunction

augroup neopipe_variables
  autocmd!
  autocmd TabEnter * call map(s:Lists(), 's:Refresh(v:val)')
augroup END
