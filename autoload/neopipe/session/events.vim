" What each event from the backend does to its session.

let s:NOT_STARTED = 127
let s:INTERRUPTED = 130
let s:sessions = neopipe#session#registry#all()

" Not left to autoloading: CTRL-C in a callback would leave one half loaded.
let s:EARLY = [['view/piece', 'write'], ['view/color', 'paint'], ['view/statusline', 'refresh']]
for [s:name, s:function] in s:EARLY
  if !exists('*neopipe#' . tr(s:name, '/', '#') . '#' . s:function)
    execute 'source' fnameescape(expand('<sfile>:p:h:h') . '/' . s:name . '.vim')
  endif
endfor

" Returns 'again' when the event needs another turn. CTRL-C can cause another
" turn too, from any point, so handlers must bear being repeated.
function! s:Apply(backend, event) abort
  let l:session = get(s:sessions, a:event.session, {})
  if get(l:session, 'backend') is# a:backend && has_key(s:ON, a:event.event)
    return s:ON[a:event.event](l:session, a:event)
  endif
endfunction

" For an event that could not be applied. A result with a hole in it has failed.
function! s:GiveUp(backend, event) abort
  let l:session = get(s:sessions, a:event.session, {})
  if a:event.event ==# 'output' && get(l:session, 'backend') is# a:backend
    let l:session.current.result.incomplete = 1
    call neopipe#session#registry#control(l:session, {'do': 'ack', 'sequence': a:event.sequence})
  endif
endfunction

function! s:Died(backend) abort
  for l:session in values(s:sessions)
    if l:session.backend is# a:backend
      call neopipe#session#registry#connect(l:session, {})
      call neopipe#session#marks#make_old(l:session.id)
    endif
    for l:send in filter(values(l:session.sends), 'v:val.backend is# a:backend')
      let l:send.reported = 1
      call s:Finish(l:session, l:send, {'code': 1, 'error': 'the backend died'})
    endfor
  endfor
  call neopipe#session#status#changed()
endfunction

let s:LISTENER = {'event': function('s:Apply'), 'failed': function('s:GiveUp')}
let s:LISTENER.died = function('s:Died')

function! neopipe#session#events#listener() abort
  return s:LISTENER
endfunction

let s:ON = {}

function! s:ON.begin(session, event) abort
  let l:send = a:session.sends[a:event.send]
  let l:language = get(a:session.backend.languages, a:event.language, {})
  let a:session.output.wide = get(l:language, 'is_database')
  if l:send.on_begin(a:session) is# 'again'
    return 'again'
  endif
  call neopipe#session#result#update(l:send.result, a:event)
  let l:adapter = a:event.mode ==# 'repl' ? get(a:session.process, 'adapter', '') : ''
  call extend(l:send.result, {'state': 'running', 'began': reltime(), 'adapter': l:adapter})
  let a:session.current = l:send
  call s:TellOfBegin(a:session, l:send)
  call neopipe#view#statusline#refresh()
endfunction

function! s:TellOfBegin(session, send) abort
  if a:send.command.mode ==# 'auto'
    let l:is_repl = a:send.result.mode ==# 'repl'
    let l:way = l:is_repl ? "'c': it keeps running" : "'s': each send starts it anew"
    call neopipe#editor#message#hint('for ' . a:send.label . ' chose type ' . l:way)
  endif
  call neopipe#session#marks#update(a:session, a:send)
  if a:send.result.renewed
    call neopipe#editor#message#warning(a:send.label . ' was started again; its state is new')
  endif
endfunction

function! s:ON.started(session, event) abort
  let a:session.process = {'pid': a:event.pid, 'adapter': a:event.adapter}
  let a:session.process.label = a:session.current.label
  let a:session.current.result.adapter = a:event.adapter
  call neopipe#session#marks#make_old(a:session.id)
endfunction

function! s:ON.output(session, event) abort
  let [l:send, a:event.folder] = [a:session.current, a:session.backend.spool]
  if !empty(l:send.result.kept)
    call neopipe#session#kept#add(l:send.result.kept, a:event, l:send.options.npipe_max_lines)
  endif
  if !l:send.result.is_covered
    call l:send.on_output(a:session, a:event)
  endif
  call neopipe#session#registry#control(a:session, {'do': 'ack', 'sequence': a:event.sequence})
endfunction

function! s:ON.clear(session, event) abort
  call neopipe#view#output#retract(a:session.output, a:session.current)
  call neopipe#session#kept#clear(a:session.current.result.kept)
  let a:session.current.result.figures = []
endfunction

function! s:ON.figure(session, event) abort
  let l:send = a:session.current
  let l:figure = {'width': a:event.width, 'height': a:event.height}
  let l:figure.path = neopipe#channel#request#text(a:event.path)
  if get(l:send.result.figures, -1, {}) !=# l:figure
    call add(l:send.result.figures, l:figure)
  endif
  let l:graphics = l:send.options.npipe_graphics
  call neopipe#view#figure#add(a:session.output, l:figure, l:graphics, a:session.backend.path)
endfunction

function! s:ON.captured(session, event) abort
  call a:session.sends[a:event.send].on_captured(a:session, a:event)
endfunction

function! s:ON.done(session, event) abort
  if !has_key(a:session.sends, a:event.send)
    return
  endif
  let l:send = a:session.sends[a:event.send]
  let l:has_paused = l:send.result.state ==# 'running' && a:session.current isnot# l:send
  if l:has_paused && a:session.output.owner is# a:session.current
    " Other sends ran inside this one, at a debugger's prompt. The last of them let it
    " go on, so what was printed since is this one's.
    let l:lines = neopipe#view#output#lines_of(a:session.output, a:session.current)
    call neopipe#session#kept#add_lines(l:send.result.kept, l:lines)
    let [a:session.output.owner, a:session.last, a:session.current] = [l:send, l:send, l:send]
  endif
  if a:event.died
    call neopipe#session#marks#make_old(a:session.id)
  endif
  call s:Finish(a:session, l:send, a:event)
endfunction

function! s:ON.exited(session, event) abort
  let l:exit = neopipe#session#result#describe_exit(a:event)
  let l:text = printf('%s: %s; the next send starts it again', a:session.process.label, l:exit)
  call call('neopipe#editor#message#' . (a:event.code ? 'error' : 'warning'), [l:text])
  call neopipe#session#marks#make_old(a:session.id)
  let l:result = a:session.current.result
  if l:result.state ==# 'done' && l:result.code == -1
    let l:result.milliseconds = float2nr(1000 * reltimefloat(reltime(l:result.began)))
    call neopipe#session#result#update(l:result, a:event)
  endif
  call neopipe#session#status#changed()
endfunction

function! s:ON.dropped(session, event) abort
  let l:ids = filter(keys(a:session.sends), 'v:val >= a:event.first && v:val <= a:event.last')
  " A send that was made at a debugger's prompt has overtaken the others, and may lie between them.
  call filter(l:ids, 'a:session.sends[v:val].result.state ==# "queued"')
  let l:dropped = map(l:ids, 'remove(a:session.sends, v:val)')
  for l:send in l:dropped
    call neopipe#session#outbox#mark_dropped(l:send)
    call neopipe#session#marks#update(a:session, l:send)
  endfor
  if !empty(filter(l:dropped, '!v:val.silent'))
    let l:sends = neopipe#editor#message#count(len(l:dropped), 'queued send')
    call neopipe#editor#message#warning('dropped ' . l:sends)
  endif
  call neopipe#session#status#changed()
endfunction

function! s:Finish(session, send, ending) abort
  let l:result = a:send.result
  call neopipe#session#result#update(l:result, a:ending)
  let l:result.state = 'done'
  if l:result.incomplete && l:result.code == 0
    call extend(l:result, {'code': 1, 'error': 'the result is incomplete; :messages says why'})
  endif
  if l:result.error !=# '' && l:result.code == s:NOT_STARTED
    " Refused after all, so the user must be able to mend the options.
    call neopipe#session#source#unpin(a:send.source, a:send.pinned)
  endif
  if l:result.code == 0 && !a:send.silent
    call neopipe#editor#message#retract_error()
  endif
  if l:result.is_covered
    call neopipe#session#result#show_again(a:session, a:send)
  endif
  call neopipe#session#marks#update(a:session, a:send)
  call a:send.on_done(a:session)
  call remove(a:session.sends, a:send.id)
  call neopipe#session#status#changed()
  call neopipe#view#output#settle(a:session.output)
  call a:session.on_finished()
  if !a:send.reported
    call s:Report(a:send)
  endif
  if !a:send.silent
    call neopipe#session#registry#announce(a:session)
  endif
endfunction

function! s:Report(send) abort
  let l:result = a:send.result
  if l:result.error !=# ''
    return neopipe#editor#message#error(l:result.error . a:send.failure_note)
  elseif l:result.code <= 0 && !l:result.died
    return
  endif
  let l:text = neopipe#session#result#describe_exit(l:result)
  if !l:result.died && index(['repl', 'terminal'], l:result.mode) >= 0
    " A bare "exit 1" would read as if the long-running command had ended.
    let l:verb = l:result.code == s:INTERRUPTED ? 'was interrupted' : 'failed'
    let l:text = printf('the send %s (%s)', l:verb, l:text)
    let l:text .= l:result.renewed ? '; the state is new' : ''
  endif
  let l:may_be_a_typo = l:result.code == s:NOT_STARTED && !a:send.options.has_own_command
  let l:masked = l:may_be_a_typo ? neopipe#session#source#masked_command(a:send.source) : ''
  if l:masked !=# ''
    let l:text .= '; to use the new ' . l:masked . ', run :NeoPipeClose'
  elseif l:result.died
    let l:text .= '; the next send starts it again'
  endif
  call neopipe#editor#message#error(a:send.label . ': ' . l:text . a:send.failure_note)
endfunction
