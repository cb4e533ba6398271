" Every difference between Vim 8.0, later Vims and Neovim.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:nvim = has('nvim')
let s:has_jobs = s:nvim || (has('job') && has('timers') && has('lambda') && has('patch-8.0.1453'))
let s:has_win_execute = exists('*win_execute')
let s:edits_any_buffer = exists('*deletebufline')
let s:has_colors = s:nvim || (has('textprop') && exists('*prop_add'))
let s:namespace = s:nvim ? nvim_create_namespace('neopipe') : 0
let s:rows_namespace = s:nvim ? nvim_create_namespace('neopipe_rows') : 0

function! neopipe#editor#compat#describe() abort
  let l:lines = split(execute('version'), "\n")
  let l:patches = matchstr(l:lines, '\C^Included patches')
  let l:features = ['job', 'channel', 'timers', 'terminal', 'textprop']
  call map(l:features, '(has(v:val) ? "+" : "-") . v:val')
  return s:nvim ? l:lines[0] : join([l:lines[0], l:patches] + l:features)
endfunction

function! neopipe#editor#compat#require_jobs() abort
  if !s:has_jobs
    throw 'NeoPipe: needs Vim 8.0.1453 or later with +job and +timers, or Neovim; see :version'
  elseif has('win32')
    throw 'NeoPipe: native Windows is not supported; use WSL'
  endif
endfunction

function! neopipe#editor#compat#has_timers() abort
  return has('timers')
endfunction

function! neopipe#editor#compat#has_clipboard() abort
  return has('clipboard')
endfunction

" Whether :write would encrypt the current buffer.
function! neopipe#editor#compat#would_encrypt() abort
  return exists('+key') && &key !=# ''
endfunction

function! neopipe#editor#compat#environment() abort
  if exists('*environ')
    return environ()
  endif
  let l:variables = {}
  for l:name in filter(getcompletion('', 'environment'), 'v:val =~# ''^\w\+$''')
    let l:variables[l:name] = eval('$' . l:name)
  endfor
  return l:variables
endfunction

" True under textlock and in the command-line window, where even going to
" the current buffer is refused.
function! neopipe#editor#compat#is_locked() abort
  try
    execute 'noautocmd buffer' bufnr('%')
  catch /^Vim(\a*):E\%(11\|523\|565\|578\):/
    return 1
  catch /^Vim(\a*):E994:/
    " A popup window has the focus; other buffers can still be written.
  endtry
  " Vim 8.0 deletes lines with :delete, which would end Visual mode.
  return !s:edits_any_buffer && mode() =~# "[vVsS\<C-V>\<C-S>]"
endfunction

" Vim redraws after a callback by itself.
function! neopipe#editor#compat#redraw_after_callback() abort
  if s:nvim && getcmdtype() !=# ''
    redraw
  endif
endfunction

function! neopipe#editor#compat#has_default_statusline() abort
  let l:default = s:nvim ? nvim_get_option_info('statusline').default : ''
  return &g:statusline ==# l:default && index(['', l:default], &l:statusline) >= 0
endfunction

" While Neovim has one status line for all windows, shows {format} at the top of one.
function! neopipe#editor#compat#set_banner(window, format) abort
  if exists('+winbar')
    let [l:old, l:new] = [getwinvar(a:window, '&winbar'), &laststatus == 3 ? a:format : '']
    let l:may_change = l:old ==# a:format || (l:new !=# '' && stridx(l:old, 'neopipe#') < 0)
    if l:old !=# l:new && l:may_change && winheight(a:window) > 1
      call setwinvar(a:window, '&winbar', l:new)
    endif
  elseif s:nvim
    let [l:buffer, l:namespace] = [winbufnr(a:window), nvim_create_namespace('neopipe_banner')]
    call nvim_buf_clear_namespace(l:buffer, l:namespace, 0, -1)
    if &laststatus == 3
      let l:text = ' ' . nvim_eval_statusline(a:format, {'winid': a:window}).str . ' '
      let l:mark = {'virt_text': [[l:text, 'StatusLine']], 'virt_text_pos': 'right_align'}
      call nvim_buf_set_extmark(l:buffer, l:namespace, line('w0', a:window) - 1, 0, l:mark)
    endif
  endif
endfunction

function! neopipe#editor#compat#supported_events(names) abort
  return join(filter(copy(a:names), 'exists("##" . v:val)'), ',')
endfunction

" Jobs {{{1

" A message goes into the List {on}.queue as [{on}.tag, message], and then
" {on}.wake() is called. It is queued by a builtin in a lambda because after
" CTRL-C no function body runs. {on}.error(line) gets stderr, and
" {on}.exit(code) comes last. A job that {outlives} the editor ends by itself.
function! neopipe#editor#compat#start_job(argv, on, outlives) abort
  let l:on = {'queue': [], 'tag': 0, 'wake': {-> 0}, 'error': {_ -> 0}, 'exit': {_ -> 0}}
  call extend(l:on, a:on)
  let l:job = {'on': l:on}
  if s:nvim
    let [l:out, l:err] = [{'reads': [], 'lines': ['']}, {'reads': [], 'lines': ['']}]
    let l:options = {'detach': a:outlives, 'on_exit': {_, code -> l:on.exit(code)}}
    let l:options.on_stdout = {_, data -> s:QueueMessages(l:on, l:out, add(l:out.reads, data))}
    let l:options.on_stderr = {_, data -> s:ReportLines(l:on, l:err, add(l:err.reads, data))}
    let l:job.id = jobstart(a:argv, l:options)
    let l:job.pid = jobpid(l:job.id)
    return l:job
  endif
  " On stderr, a line such as ["ex", ...] would be executed in JSON mode.
  let l:options = {'in_mode': 'json', 'out_mode': 'json', 'err_mode': 'nl'}
  let l:options.stoponexit = a:outlives ? '' : 'term'
  let l:options.out_cb = {_, message -> l:on.wake(add(l:on.queue, [l:on.tag, message]))}
  let l:options.err_cb = {_, line -> l:on.error(line)}
  let l:options.close_cb = {_ -> s:OnVimEnd(l:job, {'closed': 1})}
  let l:options.exit_cb = {_, code -> s:OnVimEnd(l:job, {'code': code})}
  let l:job.id = job_start(a:argv, l:options)
  let l:job.pid = job_info(l:job.id).process
  return l:job
endfunction

" The close and the exit come in either order.
function! s:OnVimEnd(job, news) abort
  call extend(a:job, a:news)
  if has_key(a:job, 'closed') && has_key(a:job, 'code')
    call a:job.on.exit(a:job.code)
  endif
endfunction

" Neovim hands over reads, which may end in the middle of a line. Each step is
" one statement, so that CTRL-C cannot cut it in two.
function! s:JoinReads(stream) abort
  while !empty(a:stream.reads)
    call extend(a:stream.lines, [remove(a:stream.lines, -1) . remove(a:stream.reads[0], 0)]
          \ + remove(a:stream.reads, 0))
  endwhile
endfunction

function! s:QueueMessages(on, stream, _) abort
  call s:JoinReads(a:stream)
  while len(a:stream.lines) > 1
    if a:stream.lines[0] =~# '^\[0,'
      call add(a:on.queue, [a:on.tag, json_decode(remove(a:stream.lines, 0))[1]])
    else
      call a:on.error(remove(a:stream.lines, 0))
    endif
  endwhile
  call a:on.wake()
endfunction

function! s:ReportLines(on, stream, _) abort
  call s:JoinReads(a:stream)
  while len(a:stream.lines) > 1
    call a:on.error(remove(a:stream.lines, 0))
  endwhile
endfunction

function! neopipe#editor#compat#job_runs(job) abort
  if s:nvim
    return !empty(nvim_get_chan_info(a:job.id))
  endif
  return job_status(a:job.id) ==# 'run' && ch_status(a:job.id) ==# 'open'
endfunction

" A job that has just died cannot be written to; its exit handler reports that.
function! neopipe#editor#compat#send(job, message) abort
  try
    if s:nvim
      call chansend(a:job.id, json_encode([0, a:message]) . "\n")
    else
      call ch_sendexpr(a:job.id, a:message)
    endif
  catch /^Vim(\a*):\%(E630\|E631\|E900\|E906\|Can't send data\)/
  endtry
endfunction

" Buffers and windows {{{1

" Calls {Action} in a window, without autocommands, leaving the mode alone.
function! neopipe#editor#compat#in_window(window, Action) abort
  let l:call = {'action': a:Action, 'result': 0}
  if a:window == win_getid()
    return a:Action()
  elseif s:has_win_execute
    noautocmd call win_execute(a:window, 'let l:call.result = l:call.action()', '')
  elseif a:window == bufwinid(winbufnr(a:window))
    return neopipe#editor#compat#in_buffer(winbufnr(a:window), a:Action)
  else
    let l:home = neopipe#editor#focus#remember()
    noautocmd call win_gotoid(a:window)
    try
      let l:call.result = a:Action()
    finally
      noautocmd call neopipe#editor#focus#return(l:home)
    endtry
  endif
  return l:call.result
endfunction

" Calls {Action} with a loaded buffer as the current one. Only :doautoall can
" do that for a hidden buffer, or on Vim 8.0 without ending an undo step.
function! neopipe#editor#compat#in_buffer(buffer, Action) abort
  if a:buffer == bufnr('%')
    return a:Action()
  elseif s:has_win_execute && !empty(win_findbuf(a:buffer))
    return neopipe#editor#compat#in_window(win_findbuf(a:buffer)[0], a:Action)
  endif
  let l:call = {'action': a:Action, 'result': 0}
  let s:call = l:call
  augroup neopipe_in_buffer
    execute 'autocmd! User <buffer=' . a:buffer . '> call s:RunPendingCall()'
  augroup END
  let [l:eventignore, l:previous] = [&eventignore, win_getid(winnr('#'))]
  try
    call s:IgnoreEvents('')
    doautoall <nomodeline> neopipe_in_buffer User
  finally
    call s:IgnoreEvents(l:eventignore)
    autocmd! neopipe_in_buffer
  endtry
  if win_getid(winnr('#')) != l:previous && mode(1) ==# 'n'
    " Vim 8.0 forgets where CTRL-W p goes.
    let l:home = extend(neopipe#editor#focus#remember(), {'previous': l:previous})
    noautocmd call neopipe#editor#focus#return(l:home)
  endif
  return l:call.result
endfunction

" Not with :noautocmd, which on Vim 8.0 puts the old value back.
function! s:IgnoreEvents(events) abort
  if &eventignore !=# a:events
    let &eventignore = a:events
  endif
endfunction

function! s:RunPendingCall() abort
  let l:call = s:call
  let l:call.result = l:call.action()
endfunction

function! neopipe#editor#compat#append_lines(buffer, after, lines) abort
  if s:edits_any_buffer
    return appendbufline(a:buffer, a:after, a:lines)
  endif
  return neopipe#editor#compat#in_buffer(a:buffer, function('append', [a:after, a:lines]))
endfunction

function! neopipe#editor#compat#delete_lines(buffer, first, last) abort
  if s:edits_any_buffer
    silent call deletebufline(a:buffer, a:first, a:last)
  else
    call neopipe#editor#compat#in_buffer(a:buffer, function('s:DeleteHere', [a:first, a:last]))
  endif
endfunction

function! s:DeleteHere(first, last) abort
  let [l:view, l:foldenable] = [winsaveview(), &l:foldenable]
  setlocal nofoldenable
  execute 'silent keepjumps' a:first . ',' . a:last 'delete _'
  let &l:foldenable = l:foldenable
  for l:key in ['lnum', 'topline']
    let l:view[l:key] -= max([0, min([l:view[l:key], a:last + 1]) - a:first])
  endfor
  call winrestview(l:view)
endfunction

" Returns a loaded, hidden buffer. No file may have the name.
function! neopipe#editor#compat#new_buffer(name) abort
  if exists('*bufadd')
    noautocmd let l:buffer = bufadd(a:name)
    noautocmd call setbufvar(l:buffer, '&swapfile', 0)
    noautocmd call setbufvar(l:buffer, '&buftype', 'nofile')
    noautocmd silent call bufload(l:buffer)
    return l:buffer
  endif
  let l:home = neopipe#editor#focus#remember()
  noautocmd keepalt keepjumps tabnew
  noautocmd setlocal buftype=nofile bufhidden=hide noswapfile nobuflisted
  execute 'noautocmd silent keepalt file' fnameescape(a:name)
  let l:buffer = bufnr('%')
  noautocmd tabclose
  noautocmd call neopipe#editor#focus#return(l:home)
  return l:buffer
endfunction

" Highlights {{{1

function! neopipe#editor#compat#has_colors() abort
  return s:has_colors
endfunction

function! neopipe#editor#compat#register_highlight(group) abort
  if !s:nvim && empty(prop_type_get(a:group))
    call prop_type_add(a:group, {'highlight': a:group})
  endif
endfunction

" {column} counts bytes from 0.
function! neopipe#editor#compat#highlight(buffer, line, column, length, group) abort
  if s:nvim
    let l:mark = {'end_col': a:column + a:length, 'hl_group': a:group}
    return nvim_buf_set_extmark(a:buffer, s:namespace, a:line - 1, a:column, l:mark)
  endif
  call prop_add(a:line, a:column + 1, {'bufnr': a:buffer, 'length': a:length, 'type': a:group})
endfunction

" For lines about to go. Text properties go with their line; extmarks pile up.
function! neopipe#editor#compat#forget_highlights(buffer, first, last) abort
  if s:nvim
    call nvim_buf_clear_namespace(a:buffer, s:namespace, a:first - 1, a:last)
    call nvim_buf_clear_namespace(a:buffer, s:rows_namespace, a:first - 1, a:last)
  endif
endfunction

" Terminals {{{1

" Turns the current, empty buffer into a terminal. Returns its job and device.
function! neopipe#editor#compat#start_terminal(argv, name) abort
  if s:nvim
    let l:job = termopen(a:argv)
    execute 'silent keepalt file' fnameescape(a:name)
    " Neovim follows the output only from the last line.
    call cursor('$', 1)
    if mode() ==# 'n'
      " A TermOpen autocommand's :startinsert would act in the source window.
      stopinsert
    endif
    return [l:job, nvim_get_chan_info(l:job).pty]
  endif
  let l:options = {'curwin': 1, 'term_name': a:name}
  if exists('*term_setkill')
    call extend(l:options, {'term_kill': 'kill', 'norestore': 1})
  endif
  let l:buffer = term_start(a:argv, l:options)
  if exists('*term_setapi')
    call term_setapi(l:buffer, '')
  endif
  return [term_getjob(l:buffer), term_gettty(l:buffer)]
endfunction

function! neopipe#editor#compat#require_terminal() abort
  if !s:nvim && !has('terminal')
    throw "NeoPipe: npipe_type 't' needs a Vim with +terminal; try 'c'"
  endif
endfunction

function! neopipe#editor#compat#terminal_runs(job) abort
  return s:nvim ? jobwait([a:job], 0)[0] == -1 : job_status(a:job) ==# 'run'
endfunction

" Returns once the editor knows that the job has ended, so that it may quit.
function! neopipe#editor#compat#end_terminal(job) abort
  if s:nvim
    call jobstop(a:job)
    call jobwait([a:job], 500)
    return
  endif
  call job_stop(a:job, 'kill')
  let l:start = reltime()
  while job_status(a:job) ==# 'run' && reltimefloat(reltime(l:start)) < 0.5
  endwhile
endfunction

" Whether a running terminal job makes :qall fail.
function! neopipe#editor#compat#terminal_blocks_quit() abort
  return !s:nvim && !exists('*term_setkill')
endfunction

let &cpoptions = s:cpoptions
