" A series: statements, cells or blocks that run as sends of their own, in order,
" until one fails. Each waits in the editor until the one before it is done,
" because they may go to several sessions.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:INTERRUPTED = 130

" {template} is a send with .searched_lines, of which each step gets a copy. {steps}
" are as neopipe#session#send#narrow() takes them, or [] if the template's .search
" is to find them. A window's series run one after the other.
"
" source     the window that it comes from
" noun       what a step is called in a message
" started    how many steps have been started
" latest     the send of the step that was started last, or {}
" session    the id of the session that got a step last, or 0
" restarts   whether each program is restarted before its first step
" restarted  the ids of the sessions for which that is done, as keys
function! neopipe#session#series#start(template, steps, noun, restarts) abort
  call neopipe#session#dispatch#backend()
  if a:restarts
    call neopipe#session#outbox#drop(a:template.source)
  endif
  call add(neopipe#session#outbox#series(), {
        \ 'template': a:template, 'steps': a:steps, 'source': a:template.source, 'noun': a:noun,
        \ 'started': 0, 'latest': {}, 'session': 0, 'restarts': a:restarts, 'restarted': {},
        \ })
  call s:StartWaiting(a:template.source)
endfunction

function! s:Current(source) abort
  let l:own = filter(copy(neopipe#session#outbox#series()), 'v:val.source is# a:source')
  return get(l:own, 0, {})
endfunction

function! s:StartWaiting(source) abort
  let l:series = s:Current(a:source)
  if !empty(l:series) && !l:series.started
    call neopipe#session#dispatch#queue(s:NextSend(l:series))
  endif
endfunction

function! s:End(series) abort
  call filter(neopipe#session#outbox#series(), 'v:val isnot# a:series')
  call s:StartWaiting(a:series.source)
endfunction

" The send of a series' next step.
function! s:NextSend(series) abort
  let l:send = neopipe#session#send#copy(a:series.template)
  if empty(a:series.steps)
    let l:send.on_decided = function('s:OnDecided', [a:series, l:send.on_decided])
  else
    call extend(l:send, {'search': {}, 'on_decided': {_ -> 0}})
    call neopipe#session#send#narrow(l:send, a:series.steps[a:series.started])
  endif
  let l:send.on_session = function('s:OnSession', [a:series, l:send.on_session])
  let l:send.on_done = function('s:OnDone', [a:series, l:send.on_done])
  let l:send.on_refused = function('s:OnRefused', [a:series, l:send.on_refused])
  call extend(a:series, {'started': a:series.started + 1, 'latest': l:send})
  return l:send
endfunction

" Starts the step after {previous}, which ran in {session}.
function! s:Continue(series, previous, session) abort
  let l:send = s:NextSend(a:series)
  let l:send.origin.shift = s:Shift(a:previous)
  if l:send.fence !=# ''
    " Each block has its own language. The first has pinned the options already.
    let l:send.options.unpinned = {}
    return neopipe#session#dispatch#queue(l:send)
  endif
  " Any other file has one program. An output window that the user hides stays hidden.
  call neopipe#session#send#run_like(l:send, a:previous)
  try
    call l:send.on_session(a:session)
    call neopipe#session#dispatch#in_background(a:session, l:send)
  catch /^NeoPipe: /
    call l:send.on_refused(neopipe#editor#message#reason())
  endtry
endfunction

" How far edits have moved a step's code, and so probably that of the steps below it.
function! s:Shift(send) abort
  let l:place = neopipe#session#send#place(a:send)
  return empty(l:place) ? a:send.origin.shift : l:place[0] - a:send.origin.first
endfunction

function! s:OnDecided(series, Hook, steps) abort dict
  let a:series.steps = a:steps
  call call(a:Hook, [a:steps], l:self)
endfunction

function! s:OnSession(series, Hook, session) abort dict
  if a:series.restarts && !has_key(a:series.restarted, a:session.id)
    let a:series.restarted[a:session.id] = 1
    call neopipe#session#lifetime#end_program(a:session)
  endif
  let a:series.session = a:session.id
  if get(l:self.program, 'whole') && l:self.fence ==# ''
    " This program gets the whole buffer, so one run covers every cell.
    let a:series.steps = a:series.steps[:0]
  endif
  let l:self.progress = a:series.started . ' of ' . len(a:series.steps)
  let l:self.failure_note = s:MayFail(a:series) ? '' : s:Where(a:series)
  call call(a:Hook, [a:session], l:self)
endfunction

function! s:MayFail(series) abort
  return !empty(get(a:series.steps[a:series.started - 1], 'may_fail'))
endfunction

" Names the step at which the series stops, for the end of a message.
function! s:Where(series) abort
  if empty(a:series.steps)
    return ''
  endif
  let l:step = printf('%s %d of %d', a:series.noun, a:series.started, len(a:series.steps))
  return printf('; stopped at line %d, %s', a:series.steps[a:series.started - 1].first, l:step)
endfunction

function! s:OnDone(series, Hook, session) abort dict
  call call(a:Hook, [a:session], l:self)
  " Stop may have dropped the series, and CTRL-C can make this hook run twice.
  if s:Current(a:series.source) isnot# a:series || a:series.latest isnot# l:self
    return
  endif
  let l:result = l:self.result
  let l:is_cut_short = l:result.error !=# '' || l:result.died || l:result.code == s:INTERRUPTED
  let l:has_failed = l:is_cut_short || (l:result.code > 0 && !s:MayFail(a:series))
  let l:is_last = a:series.started == len(a:series.steps)
  if l:has_failed || l:is_last || !neopipe#session#source#is_open(a:series.source)
    call s:End(a:series)
  else
    call s:Continue(a:series, l:self, a:session)
  endif
endfunction

function! s:OnRefused(series, Hook, reason) abort dict
  call call(a:Hook, [a:reason ==# '' ? '' : a:reason . s:Where(a:series)], l:self)
  call s:End(a:series)
endfunction

let &cpoptions = s:cpoptions
