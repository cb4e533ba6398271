" The terminal window of type 't'. The command belongs to the backend, and the
" window's job only holds the window open, so ending that job loses nothing.

let s:MODIFIERS = '\%(\%(sil\%[ent]!\=\|conf\%[irm]\) \+\)*'
let s:QUIT_ALL = '\C\%(^\||\)[: ]*' . s:MODIFIERS . '\%(wqa\%[ll]\|xa\%[ll]\)\>'
let s:QUIT_ONE = '\C^[: ]*\%(q\%[uit]\|wq\|x\%[it]\)!\= *$'
" The last Ex command that was typed.
let s:typed = ''
" Session id: terminal, for those that have a buffer.
let s:terminals = {}

" link     as in an output
" buffer   the terminal's buffer, or 0
" job      the job that holds its window
" backend  the backend that draws there
function! neopipe#view#terminal#new(link) abort
  return {'link': a:link, 'buffer': 0, 'job': 0, 'backend': {}}
endfunction

function! neopipe#view#terminal#is_usable(terminal, backend) abort
  return s:Runs(a:terminal) && a:terminal.backend is# a:backend
endfunction

" Puts the terminal in the current window, and starts it if need be.
function! neopipe#view#terminal#enter(terminal, backend, title) abort
  if neopipe#view#terminal#is_usable(a:terminal, a:backend)
    execute 'keepalt keepjumps buffer' a:terminal.buffer
  else
    call s:Start(a:terminal, a:backend, a:title)
  endif
endfunction

function! s:Runs(terminal) abort
  let l:is_loaded = a:terminal.buffer && bufloaded(a:terminal.buffer)
  return l:is_loaded && neopipe#editor#compat#terminal_runs(a:terminal.job)
endfunction

function! s:Start(terminal, backend, title) abort
  keepalt keepjumps enew
  if bufnr('%') != a:terminal.buffer
    call neopipe#view#terminal#close(a:terminal)
  endif
  let l:argv = [a:backend.path, '--view', string(a:backend.job.pid)]
  let l:name = neopipe#view#window#buffer_name(a:title)
  let [l:job, l:tty] = neopipe#editor#compat#start_terminal(l:argv, l:name)
  setlocal bufhidden=hide nobuflisted nomodeline
  let b:neopipe_shows = a:terminal.link
  call extend(a:terminal, {'buffer': bufnr('%'), 'job': l:job, 'backend': a:backend})
  let l:session_id = a:terminal.link.session
  let s:terminals[l:session_id] = a:terminal
  call neopipe#channel#request#control(a:backend, l:session_id, {'do': 'attach', 'tty': l:tty})
endfunction

function! neopipe#view#terminal#close(terminal) abort
  if a:terminal.buffer
    call neopipe#editor#window#wipe(a:terminal.buffer)
    let a:terminal.buffer = 0
    call remove(s:terminals, a:terminal.link.session)
  endif
endfunction

function! s:EndJobs() abort
  for l:terminal in filter(values(s:terminals), 's:Runs(v:val)')
    call neopipe#editor#compat#end_terminal(l:terminal.job)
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
  if neopipe#editor#compat#terminal_blocks_quit() && !l:editor_stays
    call s:EndJobs()
  endif
endfunction

augroup neopipe_terminal
  autocmd!
  autocmd CmdlineLeave : call s:OnCommandLine()
  autocmd QuitPre * call s:OnQuit()
augroup END
