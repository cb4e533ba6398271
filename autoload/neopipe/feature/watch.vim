" :NeoPipeWatch: a one-shot command that runs again when the text changes.

function! neopipe#feature#watch#command(stop, first, last, command) abort
  if a:stop
    return s:StopHere()
  endif
  let l:options = neopipe#session#options#resolve(a:command)
  if l:options.npipe_session !=# '' && !l:options.has_own_command
    throw 'NeoPipe: cannot watch with the command of a shared session; name a command'
  elseif l:options.npipe_type =~# '^\%(c\|t\|auto\)$'
    let l:reason = "half-typed text would change the command's state"
    let l:refusal = printf("cannot watch with npipe_type '%s'", l:options.npipe_type)
    throw 'NeoPipe: ' . l:refusal . ': ' . l:reason . '; name a command'
  endif
  call extend(l:options, {'npipe_append': '', 'npipe_inline': 0})
  let l:range = neopipe#editor#range#new(a:first, a:last)
  let l:template = neopipe#session#send#new(l:options, l:range.first, l:range.last)
  " .run is the latest run, and .tick the state of the text that it got.
  let l:watch = {'range': l:range, 'template': l:template, 'timer': 0, 'run': {}, 'tick': 0}
  call s:StopHere()
  let l:session = neopipe#session#dispatch#at_once(s:NewRun(l:watch))
  call s:Stop(l:session)
  call extend(l:watch, {'source': l:template.source, 'stop': function('s:Stop', [l:session])})
  let l:session.watch = l:watch
  let l:changes = ['TextChanged', 'TextChangedI', 'TextChangedP']
  let l:events = neopipe#editor#compat#supported_events(l:changes)
  execute 'augroup neopipe_watch_' . l:session.id
    execute 'autocmd!' l:events '<buffer> call s:OnChange(' . l:session.id . ')'
  augroup END
endfunction

function! s:StopHere() abort
  let l:own = neopipe#session#registry#of_source(neopipe#session#source#find())
  call map(l:own + [neopipe#session#registry#find()], 's:Stop(v:val)')
endfunction

function! s:Stop(session) abort
  if !empty(get(a:session, 'watch'))
    call timer_stop(a:session.watch.timer)
    call s:Cancel(a:session)
    let a:session.watch = {}
    execute 'autocmd! neopipe_watch_' . a:session.id
    call neopipe#session#status#changed()
  endif
endfunction

" Makes the watch's next run, and returns its send. The run's pieces of output wait in
" .held, and are ignored once it is .stale.
function! s:NewRun(watch) abort
  let l:send = neopipe#session#send#again(a:watch.template, a:watch.range.first, a:watch.range.last)
  let l:run = {'send': l:send, 'held': [], 'held_bytes': 0, 'held_lines': 0, 'stale': 0}
  call extend(a:watch, {'run': l:run, 'tick': a:watch.range.tick})
  let l:send.on_output = function('s:Hold', [l:run])
  let l:send.on_done = function('s:OnDone', [l:run])
  return extend(l:send, {'on_begin': {_ -> 0}})
endfunction

function! s:Cancel(session) abort
  let l:run = a:session.watch.run
  if has_key(a:session.sends, l:run.send.id)
    call extend(l:run, {'stale': 1, 'held': []})
    call extend(l:run.send, {'silent': 1, 'reported': 1})
    call neopipe#session#registry#control(a:session, {'do': 'cancel', 'send': l:run.send.id})
  endif
endfunction

function! s:OnChange(id) abort
  let l:session = neopipe#session#registry#all()[a:id]
  let l:watch = l:session.watch
  " The range is updated at each change, because several edits at once could lose it.
  call neopipe#editor#range#update(l:watch.range)
  if l:watch.range.tick != l:watch.tick
    call timer_stop(l:watch.timer)
    let l:Rerun = function('s:Rerun', [l:session])
    let l:delay = l:watch.template.options.npipe_delay
    let l:watch.timer = timer_start(l:delay, {_ -> neopipe#editor#message#guard(l:Rerun)})
  endif
endfunction

function! s:Rerun(session) abort
  let l:range = a:session.watch.range
  if bufloaded(l:range.buffer)
    call s:Cancel(a:session)
    call neopipe#editor#range#update(l:range)
    if l:range.last < l:range.first
      let l:cure = 'undo, or end it with :NeoPipeWatch!'
      return neopipe#editor#message#warning('the watched lines are gone; ' . l:cure)
    endif
    " Half-typed text fails often, so a failure shows in the status line and gets no message.
    let l:send = extend(s:NewRun(a:session.watch), {'reported': 1})
    call neopipe#session#dispatch#in_background(a:session, l:send)
  endif
endfunction

" Output waits until the run is done, unless it is more than the buffer takes.
function! s:Hold(run, session, piece) abort
  if a:run.stale
    return
  elseif a:session.output.owner is# a:run.send
    return neopipe#session#send#show(a:session, a:run.send, a:piece)
  elseif get(a:run.held, -1) is# a:piece
    return
  endif
  call neopipe#channel#spool#load(a:piece)
  call add(a:run.held, a:piece)
  let a:run.held_bytes += a:piece.bytes
  let a:run.held_lines += a:piece.count
  let l:has_too_many_lines = a:run.held_lines > a:run.send.options.npipe_max_lines
  if l:has_too_many_lines || a:run.held_bytes > neopipe#view#output#max_bytes()
    call s:Swap(a:session, a:run)
  endif
endfunction

function! s:OnDone(run, session) abort
  if !a:run.stale && (a:session.output.owner isnot# a:run.send || !empty(a:run.held))
    call s:Swap(a:session, a:run)
  endif
endfunction

function! s:Swap(session, run) abort
  let l:views = neopipe#editor#window#views(a:session.output.buffer)
  call neopipe#view#output#claim(a:session.output, a:run.send)
  let a:session.last = a:run.send
  while !empty(a:run.held)
    call neopipe#view#output#add(a:session.output, a:run.send, a:run.held[0])
    call remove(a:run.held, 0)
  endwhile
  call neopipe#editor#window#restore_views(l:views)
endfunction
