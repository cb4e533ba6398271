" The editor's side of the benchmark. Each run returns to the editor's own
" event loop, and writes its figures to a file when it is done.

function! s:Since(start) abort
  return reltimefloat(reltime(a:start))
endfunction

" {output}, a buffer or lines, must hold what the file "expected" holds.
function! s:Report(figures, output) abort
  let l:lines = type(a:output) == v:t_list ? a:output : getbufline(a:output, 1, '$')
  let a:figures.right = l:lines ==# readfile('expected')
  call writefile([json_encode(a:figures)], 'figures.part')
  call rename('figures.part', 'figures')
endfunction

function! BenchFilter() abort
  let l:start = reltime()
  silent %!cat
  call s:Report({'total': s:Since(l:start)}, bufnr('%'))
endfunction

function! BenchSystemlist() abort
  let l:start = reltime()
  let l:lines = systemlist('cat', getline(1, '$'))
  vnew
  call setline(1, l:lines)
  call s:Report({'total': s:Since(l:start)}, bufnr('%'))
endfunction

function! BenchJob() abort
  let [l:start, l:source] = [reltime(), bufnr('%')]
  vnew
  let l:output = bufnr('%')
  wincmd p
  let s:job = job_start('cat', {'in_io': 'buffer', 'in_buf': l:source, 'out_io': 'buffer', 'out_buf': l:output,
        \ 'close_cb': {_ -> s:Report({'total': s:Since(l:start)}, l:output)}})
endfunction

function! BenchQuickrun() abort
  let &runtimepath .= ',' . $NEOPIPE_TEST_QUICKRUN
  runtime plugin/quickrun.vim
  setlocal modified
  let l:start = reltime()
  call quickrun#run({'type': '_', 'command': 'cat', 'exec': '%c %s', 'runner': 'job', 'mode': 'n'})
  call timer_start(5, function('s:AwaitQuickrun', [l:start]), {'repeat': -1})
endfunction

function! s:AwaitQuickrun(start, timer) abort
  if !quickrun#session#exists()
    let [l:total, l:output] = [s:Since(a:start), bufnr('quickrun://output')]
    call timer_stop(a:timer)
    " It adds an empty last line.
    call deletebufline(l:output, '$')
    call s:Report({'total': l:total}, l:output)
  endif
endfunction

" Calls {Then} after each piece of output of the sends that are on their way.
function! s:AfterOutput(Then) abort
  for l:send in values(neopipe#session#registry#find().sends)
    let l:send.on_output = function('s:ShowThen', [function(l:send.on_output, l:send), a:Then])
  endfor
endfunction

function! s:ShowThen(Show, Then, session, piece) abort
  call a:Show(a:session, a:piece)
  call a:Then(a:session.output)
endfunction

" With {watch_pauses}, a timer notes the longest time that it was kept waiting.
function! BenchNeoPipe(watch_pauses) abort
  let s:figures = {'pause': 0.0}
  let [s:lines, s:last_line] = [line('$'), readfile('expected', '', -1)]
  let s:start = reltime()
  NeoPipe
  let s:figures.returns = s:Since(s:start)
  let s:tick = reltime()
  if a:watch_pauses
    call timer_start(1, function('s:NotePause'), {'repeat': -1})
  endif
  call s:AfterOutput(function('s:FinishIfWhole'))
endfunction

function! s:NotePause(...) abort
  let l:pause = s:Since(s:tick)
  let [s:figures.pause, s:tick] = [l:pause > s:figures.pause ? l:pause : s:figures.pause, reltime()]
endfunction

function! s:EndsAsExpected(output) abort
  return getbufline(a:output.buffer, '$') ==# s:last_line
endfunction

function! s:FinishIfWhole(output) abort
  if a:output.ledger.current_lines == s:lines && s:EndsAsExpected(a:output)
    let s:figures.total = s:Since(s:start)
    call s:NotePause()
    call s:Report(s:figures, OutputBuffer())
  endif
endfunction

" From {command} to the end of its send. With {watch_pauses}, as BenchNeoPipe().
function! BenchDone(command, watch_pauses) abort
  let [s:figures, s:start] = [{'pause': 0.0}, reltime()]
  execute a:command
  let s:tick = reltime()
  if a:watch_pauses
    call timer_start(1, function('s:NotePause'), {'repeat': -1})
  endif
  autocmd test User NeoPipeDone call s:ReportResult()
endfunction

function! s:ReportResult() abort
  let s:figures.total = s:Since(s:start)
  call s:NotePause()
  call s:Report(s:figures, filter(neopipe#result().lines, 'v:val !~# "\.png$"'))
endfunction

" From :NeoPipeEach to the end of its last step, with the longest pause on the way.
function! BenchEach() abort
  let [s:figures, s:start, s:tick] = [{'pause': 0.0}, reltime(), reltime()]
  call timer_start(1, function('s:NotePause'), {'repeat': -1})
  autocmd test User NeoPipeDone if empty(s:series) | call s:ReportResult() | endif
  NeoPipeEach
  let s:series = neopipe#session#outbox#series()
endfunction

" The median time from :NeoPipe to its output, or with {to_end} to the end of the send.
" The command may be another.
function! BenchTrips(rounds, to_end, ...) abort
  let [s:times, s:command] = [[], a:0 ? a:1 : 'NeoPipe']
  let s:last_line = readfile('expected', '', -1)
  execute s:command
  call Finish()
  if a:to_end
    execute 'autocmd test User NeoPipeDone call s:EndTrip(' . a:rounds . ', 1)'
  endif
  call s:StartTrip(a:rounds, a:to_end, 0)
endfunction

function! s:StartTrip(rounds, to_end, timer) abort
  if len(s:times) >= a:rounds
    return s:Report({'total': sort(s:times, 'f')[a:rounds / 2]}, OutputBuffer())
  endif
  let s:start = reltime()
  execute s:command
  if !a:to_end
    call s:AfterOutput({output -> s:EndsAsExpected(output) && s:EndTrip(a:rounds, 0)})
  endif
endfunction

function! s:EndTrip(rounds, to_end) abort
  call add(s:times, s:Since(s:start))
  call timer_start(10, function('s:StartTrip', [a:rounds, a:to_end]))
endfunction

function! BenchAppends(count) abort
  let s:start = reltime()
  for l:number in range(a:count)
    NeoPipe
  endfor
  autocmd test User NeoPipeDone if neopipe#wait(0) | call s:Report({'total': s:Since(s:start)}, OutputBuffer()) | endif
endfunction

" Sends one line again and again, in turn with systemlist(). Each is timed in
" runs of ten, because systemlist()'s fork slows down whatever comes next.
function! BenchLatency(rounds) abort
  let s:times = {'neopipe': [], 'systemlist': []}
  call s:Round(2 * a:rounds, 0)
endfunction

function! s:Round(left, timer) abort
  if !a:left
    return s:Report(map(s:times, 'sort(v:val, "f")[len(v:val) / 2]'), OutputBuffer())
  endif
  let l:Next = function('s:Round', [a:left - 1])
  let l:start = reltime()
  if (a:left - 1) / 10 % 2
    call systemlist('cat', [getline(1)])
    call add(s:times.systemlist, s:Since(l:start))
    call timer_start(10, l:Next)
  else
    NeoPipe
    call s:AfterOutput({_ -> [add(s:times.neopipe, s:Since(l:start)), timer_start(10, l:Next)]})
  endif
endfunction
