" :NeoPipeInspect: what a name holds in the live program, in a popup or a split.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:MAX_POPUP_LINES = 12
let s:MAX_POPUP_WIDTH = 78

" What the popup shows: {'subject', 'session', 'facts'}, with the program's answer as .facts.
let s:shown = {}

function! neopipe#feature#inspect#command(expression) abort
  let l:subject = a:expression ==# '' ? neopipe#editor#name#at_cursor() : a:expression
  if neopipe#editor#popup#is_open() && index(['', s:shown.subject], a:expression) >= 0
    call neopipe#editor#popup#close()
    return s:ShowWhole(s:shown)
  elseif l:subject ==# ''
    throw 'NeoPipe: the cursor is on no name; use :NeoPipeInspect {expression}'
  endif
  let l:Ask = function('s:Ask', [l:subject, a:expression !=# '', s:Cursor()])
  let l:request = neopipe#session#question#prepare(0)
  let l:Report = {reason -> neopipe#session#question#report({'error': reason})}
  call neopipe#session#question#find_session(l:request, l:Ask, l:Report)
endfunction

" Inspects the variable that {session} knows by {name}.
function! neopipe#feature#inspect#name(session, name) abort
  if neopipe#editor#popup#is_open()
    return neopipe#feature#inspect#command('')
  endif
  call s:Ask(a:name, 0, s:Cursor(), a:session)
endfunction

function! s:Cursor() abort
  return [win_getid(), bufnr('%'), line('.'), col('.')]
endfunction

function! s:Ask(subject, is_expression, cursor, session, ...) abort
  let l:text = neopipe#session#question#text(a:session, [a:subject])
  let l:question = {'about': 'inspect', 'name': l:text}
  let l:question = a:is_expression ? {'about': 'evaluate', 'expression': l:text} : l:question
  let l:inspection = {'subject': a:subject, 'session': a:session.id}
  let l:Answered = function('s:OnAnswer', [l:inspection, a:cursor])
  call neopipe#session#question#ask(a:session, l:question, l:Answered)
endfunction

function! s:OnAnswer(inspection, cursor, answer) abort
  if has_key(a:answer, 'error')
    return neopipe#session#question#report(a:answer)
  endif
  let a:inspection.facts = a:answer.value
  let l:lines = s:Lines(a:inspection)
  if s:Cursor() !=# a:cursor || !neopipe#editor#window#is_idle()
    " The user has gone on, so a window would be in the way.
    call neopipe#editor#message#note(join(filter(l:lines[:1], 'v:val !=# ""'), '; '))
  elseif neopipe#editor#popup#is_supported()
    let s:shown = a:inspection
    call neopipe#editor#popup#open(s:Start(l:lines))
  else
    call s:ShowWhole(a:inspection)
  endif
endfunction

function! s:Lines(inspection) abort
  let l:facts = filter(copy(a:inspection.facts), 'v:val isnot# v:null && v:val isnot# ""')
  let l:lines = [a:inspection.subject . ': ' . get(l:facts, 'type', 'unknown')]
  let l:lines += split(get(l:facts, 'value', ''), "\n")
  if has_key(l:facts, 'signature')
    let l:name = l:facts.signature =~# '^(' ? matchstr(a:inspection.subject, '\k*$') : ''
    let l:lines += split(l:name . l:facts.signature, "\n")
  endif
  let l:columns = map(copy(get(l:facts, 'columns', [])), '[v:val.name, get(v:val, "type", "")]')
  for l:part in [neopipe#view#panel#align(l:columns), split(get(l:facts, 'doc', ''), "\n")]
    let l:lines += empty(l:part) ? [] : [''] + l:part
  endfor
  return l:lines
endfunction

" As much of {lines} as a popup holds.
function! s:Start(lines) abort
  let l:width = min([s:MAX_POPUP_WIDTH, &columns - 4])
  let l:lines = map(a:lines[: s:MAX_POPUP_LINES], 'strtrans(substitute(v:val, "\t", "  ", "g"))')
  let l:wrapped = []
  for l:line in l:lines
    let l:line = strcharpart(l:line, 0, l:width * s:MAX_POPUP_LINES)
    while strwidth(l:line) > l:width
      let l:fitting = '\%<' . (l:width + 2) . 'v'
      let l:head = matchstr(l:line, '^.*\S \+' . l:fitting . '\|^.*' . l:fitting)
      call add(l:wrapped, l:head)
      let l:line = l:line[len(l:head) :]
    endwhile
    call add(l:wrapped, l:line)
  endfor
  if len(l:wrapped) > s:MAX_POPUP_LINES
    return l:wrapped[: s:MAX_POPUP_LINES - 2] + ['... (inspect again for the rest)']
  endif
  return l:wrapped
endfunction

function! s:ShowWhole(inspection) abort
  let l:facts = a:inspection.facts
  let l:is_located = !empty(get(l:facts, 'file'))
  let l:hint = l:is_located ? '; <CR> goes to its definition' : ''
  let l:title = strtrans(a:inspection.subject) . l:hint
  call neopipe#view#panel#show_text(l:title, a:inspection.session, s:Lines(a:inspection))
  call neopipe#view#panel#map('<CR>', function('s:GoToDefinition', [l:facts]))
endfunction

function! s:GoToDefinition(facts, count) abort
  let l:file = get(a:facts, 'file', '')
  if empty(l:file)
    throw 'NeoPipe: the program does not know where this is defined'
  endif
  " Code from a buffer without a file is known to the program as <buffer 3>.
  let l:buffer = str2nr(matchstr(l:file, '^<buffer \zs\d\+\ze>$'))
  let l:named = filter(getbufinfo(), 'v:val.name ==# l:file')
  let l:buffer = empty(l:named) ? l:buffer : l:named[0].bufnr
  if !(l:buffer && bufexists(l:buffer)) && !filereadable(l:file)
    throw 'NeoPipe: it is defined in ' . l:file . ', which is not on this machine'
  endif
  let l:panel = bufnr('%')
  call win_gotoid(l:buffer && bufwinid(l:buffer) > 0 ? bufwinid(l:buffer) : b:neopipe_opened_from)
  call neopipe#editor#window#wipe(l:panel)
  normal! m'
  if !l:buffer
    execute 'split' fnameescape(l:file)
  elseif l:buffer != bufnr('%')
    execute 'sbuffer' l:buffer
  endif
  call cursor(max([get(a:facts, 'line', 1), 1]), 1)
  normal! ^zv
endfunction

let &cpoptions = s:cpoptions
