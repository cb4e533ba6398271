" :NeoPipeWatch: a one-shot command that runs again when the text changes.

function! neopipe#watch#command(stop, first, last, command) abort
  if a:stop
    return neopipe#watch#stop(neopipe#session#find())
  endif
  let l:options = neopipe#options#resolve(a:command)
  if l:options.npipe_type =~# '[ct]'
    let l:reason = "half-typed text would change the command's state"
    throw printf("NeoPipe: cannot watch with npipe_type '%s': %s; name a command", l:options.npipe_type, l:reason)
  endif
  let l:options.npipe_append = ''
  let l:range = neopipe#range#new(a:first, a:last)
  let l:template = neopipe#send#new(l:options, l:range.first)
  call extend(l:template, {'on_begin': {_ -> 0}, 'on_output': function('s:Hold'), 'on_done': function('s:OnDone')})
  let l:watch = {'range': l:range, 'template': l:template, 'timer': 0}
  call neopipe#watch#stop(neopipe#session#ensure())
  let l:session = neopipe#send#start(s:NewRun(l:watch), [l:range.first, l:range.last])
  let l:session.watch = l:watch
  let l:events = neopipe#editor#supported_events(['TextChanged', 'TextChangedI', 'TextChangedP'])
  execute 'augroup neopipe_watch_' . l:session.id
    execute 'autocmd!' l:events '<buffer> call s:OnChange(' . l:session.id . ')'
  augroup END
endfunction

function! neopipe#watch#stop(session) abort
  if !empty(get(a:session, 'watch'))
    call timer_stop(a:session.watch.timer)
    call s:Cancel(a:session)
    let a:session.watch = {}
    execute 'autocmd! neopipe_watch_' . a:session.id
    call neopipe#status#changed()
  endif
endfunction

function! s:NewRun(watch) abort
  let a:watch.run = extend(copy(a:watch.template), {'held': [], 'held_bytes': 0, 'held_lines': 0, 'stale': 0})
  let a:watch.run.origin = extend({'line': a:watch.range.first}, a:watch.template.origin, 'keep')
  let a:watch.tick = a:watch.range.tick
  return a:watch.run
endfunction

function! s:Cancel(session) abort
  let l:run = a:session.watch.run
  if has_key(a:session.sends, get(l:run, 'id'))
    call extend(l:run, {'stale': 1, 'silent': 1, 'reported': 1, 'held': []})
    call neopipe#backend#control(a:session, {'do': 'cancel', 'send': l:run.id})
  endif
endfunction

function! s:OnChange(id) abort
  let l:session = neopipe#session#all()[a:id]
  let l:watch = l:session.watch
  " At each change: one edit at a time is easier to follow than several.
  call neopipe#range#update(l:watch.range)
  if l:watch.range.tick != l:watch.tick
    call timer_stop(l:watch.timer)
    let l:Rerun = function('s:Rerun', [l:session])
    let l:watch.timer = timer_start(l:watch.template.options.npipe_delay, {_ -> neopipe#message#guard(l:Rerun)})
  endif
endfunction

function! s:Rerun(session) abort
  let l:range = a:session.watch.range
  if bufloaded(l:range.buffer)
    call s:Cancel(a:session)
    call neopipe#range#update(l:range)
    if l:range.last < l:range.first
      return neopipe#message#warning('the watched lines are gone; undo, or end it with :NeoPipeWatch!')
    endif
    let l:run = s:NewRun(a:session.watch)
    " Text that is being typed fails often; the status line says so.
    let l:run.reported = 1
    call neopipe#send#in_background(a:session, l:run, [l:range.first, l:range.last])
  endif
endfunction

" Output waits until the run is done, unless it is more than the buffer takes.
function! s:Hold(session, piece) abort dict
  if l:self.stale
    return
  elseif a:session.output.owner is# l:self
    return neopipe#output#add(a:session, l:self, a:piece)
  elseif get(l:self.held, -1) is# a:piece
    return
  endif
  call neopipe#spool#load(a:piece)
  call add(l:self.held, a:piece)
  let l:self.held_bytes += a:piece.bytes
  let l:self.held_lines += a:piece.count
  if l:self.held_bytes > neopipe#output#max_bytes() || l:self.held_lines > l:self.options.npipe_max_lines
    call s:Swap(a:session, l:self)
  endif
endfunction

function! s:OnDone(session) abort dict
  if !l:self.stale && (a:session.output.owner isnot# l:self || !empty(l:self.held))
    call s:Swap(a:session, l:self)
  endif
endfunction

function! s:Swap(session, run) abort
  let l:views = neopipe#window#views(a:session.output.buffer)
  call neopipe#output#claim(a:session, a:run)
  while !empty(a:run.held)
    call neopipe#output#add(a:session, a:run, a:run.held[0])
    call remove(a:run.held, 0)
  endwhile
  call neopipe#window#restore_views(l:views)
endfunction
