" Questions to a session's live program, and finding the session that they are for.
" src/channel/protocol/questions.rs defines them.

let s:NO_PROGRAM = 'only a program that keeps running can answer; see :help neopipe-questions'

" {Answered} gets a Dict with .value or .error. Returns the question's number, or 0.
function! neopipe#session#question#ask(session, question, Answered) abort
  if !neopipe#session#registry#is_open(a:session) || empty(a:session.backend)
    call a:Answered({'error': 'the session has ended'})
    return 0
  endif
  let l:Answered = function('s:OnAnswer', [a:session, a:Answered])
  let l:backend = a:session.backend
  let l:id = neopipe#channel#request#ask_program(l:backend, a:session.id, a:question, l:Answered)
  let a:session.questions[l:id] = 1
  return l:id
endfunction

function! s:OnAnswer(session, Answered, answer) abort
  " An answer that stands in for a dead backend's has no number, and none other will come.
  call filter(a:session.questions, {id -> id != get(a:answer, 'id', id)})
  call neopipe#view#statusline#refresh()
  call a:Answered(a:answer)
endfunction

" {lines} as a question takes them.
function! neopipe#session#question#text(session, lines) abort
  if empty(a:session.backend)
    return {'lines': []}
  endif
  return neopipe#channel#spool#lines(a:session.backend.spool, a:lines)
endfunction

" Shows an answer's error. An empty one has had its own message.
function! neopipe#session#question#report(answer) abort
  if a:answer.error !=# ''
    call neopipe#editor#message#error(a:answer.error)
  endif
endfunction

" Whether a send is running in {session}, or is yet to be handed over.
function! neopipe#session#question#must_wait(session) abort
  let l:series = filter(copy(neopipe#session#outbox#series()), 'v:val.session == a:session.id')
  return !empty(a:session.sends) || !empty(l:series) || !empty(neopipe#session#outbox#sends())
endfunction

" The Markdown block whose code the cursor is in, or {}.
function! neopipe#session#question#block_here() abort
  let l:blocks = neopipe#editor#fence#is_markdown() ? neopipe#editor#fence#blocks() : []
  return get(filter(l:blocks, 'v:val.first <= line(".") && line(".") <= v:val.last'), 0, {})
endfunction

" The session that has run the code at the cursor, or {}. It starts none.
function! neopipe#session#question#session_here() abort
  let l:fence = get(neopipe#session#question#block_here(), 'language', '')
  let l:filetypes = get(neopipe#channel#backend#fence_language(l:fence), 'filetypes', [])
  for l:session in neopipe#session#registry#of_source(neopipe#session#source#find())
    let l:own = get(l:session.command_send, 'fence', '')
    let l:language = neopipe#channel#backend#fence_language(l:own)
    if !empty(l:filetypes) && get(l:language, 'filetypes', []) ==# l:filetypes
      return l:session
    endif
  endfor
  return neopipe#session#registry#find()
endfunction

" Notes all that find_session() needs of the current window, which may then be left.
" With {wants_statement}, that includes the code around the cursor.
function! neopipe#session#question#prepare(wants_statement) abort
  let l:block = neopipe#session#question#block_here()
  if exists('b:neopipe_shows') || (neopipe#editor#fence#is_markdown() && empty(l:block))
    return {'session': neopipe#session#registry#find_or_fail()}
  endif
  let l:options = neopipe#session#options#for_run()
  if l:options.npipe_type =~# '^[st]$'
    throw 'NeoPipe: ' . s:NO_PROGRAM
  endif
  let l:send = neopipe#session#send#new(l:options, line('.'), line('.'))
  let l:place = {'probe': s:Probe(l:send, l:block)}
  if a:wants_statement
    let l:search = {'find': 'statement', 'line': line('.')}
    let l:place.search = s:Probe(neopipe#session#search#new(copy(l:options), l:search), l:block)
    if !empty(l:block)
      let l:place.search.searched_lines = repeat([''], l:block.first - 1) + l:place.probe.lines
    endif
  endif
  return l:place
endfunction

function! s:Probe(send, block) abort
  call extend(a:send, {'starts_only': 1, 'is_probe': 1, 'silent': 1, 'on_begin': {_ -> 0}})
  " What the program prints as it starts goes after the old output, and replaces nothing.
  let a:send.options.npipe_append = a:send.options.npipe_append ==# 'top' ? 'top' : 'bottom'
  if !empty(a:block)
    call extend(a:send, {'fence': a:block.language, 'lines': neopipe#editor#fence#lines(a:block)})
  endif
  return a:send
endfunction

" Finds the session that would run the code at a {place} from prepare(), and starts its
" program if need be. Then calls {Found}(session, statement), or else {Refused}(reason).
" The statement is [], unless it was wanted and the program is a database.
function! neopipe#session#question#find_session(place, Found, Refused) abort
  if has_key(a:place, 'session')
    return a:Found(a:place.session, [])
  endif
  let a:place.probe.on_done = function('s:OnProbed', [a:place, a:Found, a:Refused])
  let a:place.probe.on_refused = a:Refused
  call neopipe#session#dispatch#queue(a:place.probe)
endfunction

function! s:OnProbed(place, Found, Refused, session) abort dict
  " CTRL-C can make a hook run twice, and the question must not be asked twice.
  let l:self.on_done = {_ -> 0}
  if l:self.result.error !=# '' || l:self.result.died
    call a:Refused('')
  elseif !empty(l:self.search)
    call a:Found(a:session, l:self.lines)
  elseif has_key(a:place, 'search') && s:IsDatabase(a:session, l:self.origin.filetype)
    call neopipe#session#question#find_session({'probe': a:place.search}, a:Found, a:Refused)
  else
    call a:Found(a:session, [])
  endif
endfunction

" The program's language is known once a send has begun. Until then the filetype tells.
function! s:IsDatabase(session, filetype) abort
  let l:language = empty(a:session.current) ? {} : neopipe#session#send#language(a:session.current)
  if empty(l:language)
    let l:language = neopipe#channel#backend#fence_language(a:filetype)
  endif
  return get(l:language, 'is_database')
endfunction
