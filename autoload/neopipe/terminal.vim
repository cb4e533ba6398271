" The terminal window of type 't'. The command belongs to the backend, and the
" window's job only holds the window open, so ending that job loses nothing.

let s:QUIT_ALL = '\C\%(^\||\)[: ]*\%(\%(sil\%[ent]!\=\|conf\%[irm]\) \+\)*\%(wqa\%[ll]\|xa\%[ll]\)\>'
let s:QUIT_ONE = '\C^[: ]*\%(q\%[uit]\|wq\|x\%[it]\)!\= *$'
let s:typed = ''

function! neopipe#terminal#show(session, send) abort
  call neopipe#editor#require_terminal()
  let l:terminal = a:session.terminal
  let l:windows = win_findbuf(get(l:terminal, 'buffer'))
  let l:Start = function('s:Start', [a:session, a:send.title])
  let l:usable = s:Runs(l:terminal) && l:terminal.backend is# a:session.backend
  if empty(l:windows)
    let l:Fill = l:usable ? {-> execute('keepalt keepjumps buffer ' . l:terminal.buffer)} : l:Start
    call neopipe#window#open(a:session.window, a:send.options.npipe_split, l:Fill)
  elseif !l:usable
    let l:home = neopipe#window#remember()
    call win_gotoid(l:windows[0])
    try
      call l:Start()
      call neopipe#status#adopt_window()
    finally
      call neopipe#window#return(l:home)
    endtry
  endif
endfunction

function! s:Runs(terminal) abort
  return !empty(a:terminal) && bufloaded(a:terminal.buffer) && neopipe#editor#terminal_runs(a:terminal.job)
endfunction

function! s:Start(session, title) abort
  keepalt keepjumps enew
  if bufnr('%') != get(a:session.terminal, 'buffer')
    call neopipe#terminal#close(a:session)
  endif
  let l:argv = [a:session.backend.path, '--view', string(a:session.backend.job.pid)]
  let [l:job, l:tty] = neopipe#editor#start_terminal(l:argv, neopipe#window#buffer_name(a:title))
  setlocal bufhidden=hide nobuflisted nomodeline
  let b:neopipe_shows = a:session.id
  let a:session.terminal = {'buffer': bufnr('%'), 'job': l:job, 'backend': a:session.backend}
  call neopipe#backend#control(a:session, {'do': 'attach', 'tty': l:tty})
endfunction

function! neopipe#terminal#close(session) abort
  if !empty(a:session.terminal)
    call neopipe#window#wipe(a:session.terminal.buffer)
    let a:session.terminal = {}
  endif
endfunction

function! s:EndJobs() abort
  for l:terminal in filter(map(values(neopipe#session#all()), 'v:val.terminal'), 's:Runs(v:val)')
    call neopipe#editor#end_terminal(l:terminal.job)
  endfor
endfunction

" A terminal job makes :wqall fail, and most editors fire no event before that.
function! s:OnCommandLine() abort
  let s:typed = get(v:event, 'abort') ? '' : getcmdline()
  if s:typed =~# s:QUIT_ALL
    call s:EndJobs()
  endif
endfunction

function! s:OnQuit() abort
  let l:editor_stays = s:typed =~# s:QUIT_ONE && (winnr('$') > 1 || tabpagenr('$') > 1)
  let s:typed = ''
  if neopipe#editor#terminal_blocks_quit() && !l:editor_stays
    call s:EndJobs()
  endif
endfunction

augroup neopipe_terminal
  autocmd!
  autocmd CmdlineLeave : call s:OnCommandLine()
  autocmd QuitPre * call s:OnQuit()
augroup END
