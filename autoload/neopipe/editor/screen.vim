" How each editor keeps rows free, and lets bytes through to its terminal.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:nvim = has('nvim')
let s:has_virtual_lines = neopipe#editor#marks#kind() ==# 'virtual'
let s:namespace = s:nvim ? nvim_create_namespace('neopipe_rows') : 0
let s:ROW = 'NeoPipeRow'

if s:has_virtual_lines && !s:nvim && empty(prop_type_get(s:ROW))
  call prop_type_add(s:ROW, {})
endif

" Whether the editor runs in a terminal, and can tell where on it a line is.
function! neopipe#editor#screen#can_draw() abort
  if s:nvim
    return !empty(filter(nvim_list_uis(), 'get(v:val, "stdout_tty", !get(v:val, "chan"))'))
  endif
  return !has('gui_running') && has('ttyout') && exists('*screenpos') && exists('##SafeState')
endfunction

function! neopipe#editor#screen#write(bytes) abort
  if exists('*nvim_ui_send')
    call nvim_ui_send(a:bytes)
  elseif has('nvim-0.9')
    call chansend(v:stderr, a:bytes)
  elseif exists('*echoraw')
    call echoraw(a:bytes)
  else
    call writefile([a:bytes], '/dev/tty', 'bS')
  endif
endfunction

" Repaints every cell, which is the only sure way to erase sixel.
function! neopipe#editor#screen#repaint() abort
  execute s:nvim ? 'mode' : 'redraw!'
endfunction

" Calls {Answer} with the terminal's device attributes, if they ever come. An
" editor that would take the answer for keys does not ask.
function! neopipe#editor#screen#ask_attributes(Answer) abort
  if exists('v:termda1')
    let [l:event, l:variable] = ['TermResponseAll', 'termda1']
  elseif s:nvim ? has('nvim-0.12') : has('termresponse') && v:termresponse !=# '' && &t_RV !=# ''
    let [l:event, l:variable] = ['TermResponse', 'termresponse']
  else
    return
  endif
  let s:Answer = a:Answer
  execute 'autocmd! neopipe_attributes' l:event '* call s:OnResponse(v:' . l:variable . ')'
  " An older Vim takes the answer for the terminal's version, so that is asked again.
  call neopipe#editor#screen#write("\e[c" . (s:nvim || exists('v:termda1') ? '' : &t_RV))
endfunction

function! s:OnResponse(response) abort
  if a:response =~# '^\e\[?[0-9;]*c$'
    autocmd! neopipe_attributes
    call s:Answer(split(a:response[3:-2], ';'))
  endif
endfunction

augroup neopipe_attributes
augroup END

" Calls {Done}(lines, error) when a short-lived program has ended.
function! neopipe#editor#screen#run(argv, Done) abort
  let l:got = {'stdout': [], 'stderr': []}
  let l:Error = {got -> substitute(get(got.stderr, 0, ''), '^neopipe: ', '', '')}
  let l:Finish = {got -> a:Done(filter(got.stdout, 'v:val !=# ""'), l:Error(got))}
  if !executable(a:argv[0])
    call a:Done([], 'cannot run ' . a:argv[0])
  elseif s:nvim
    let l:options = {'stdout_buffered': 1, 'stderr_buffered': 1, 'on_exit': {-> l:Finish(l:got)}}
    let l:Keep = function('s:Keep', [l:got])
    call jobstart(a:argv, extend(l:options, {'on_stdout': l:Keep, 'on_stderr': l:Keep}))
  else
    let l:options = {'in_io': 'null', 'close_cb': {_ -> l:Finish(l:got)}}
    let l:options.out_cb = {_, line -> add(l:got.stdout, line)}
    let l:options.err_cb = {_, line -> add(l:got.stderr, line)}
    call job_start(a:argv, l:options)
  endif
endfunction

function! s:Keep(got, job, lines, stream) abort
  let a:got[a:stream] = a:lines
endfunction

" Calls {Redrawn}(buffer) when a line of an output with figures is drawn.
" Returns 0 if the editor cannot.
function! neopipe#editor#screen#follow_redraws(Redrawn) abort
  if s:nvim
    let s:Redrawn = a:Redrawn
    call luaeval('vim.api.nvim_set_decoration_provider(_A, {'
          \ . 'on_win = function(_, _, buffer)'
          \ . '  return vim.fn.getbufvar(buffer, "neopipe_has_figures") == 1 end,'
          \ . 'on_line = function(_, _, buffer)'
          \ . '  vim.fn["neopipe#editor#screen#on_redraw"](buffer) end})', s:namespace)
  endif
  return s:nvim
endfunction

function! neopipe#editor#screen#on_redraw(buffer) abort
  call s:Redrawn(a:buffer)
endfunction

" The events after which a line may be elsewhere on the screen, or covered.
function! neopipe#editor#screen#move_events() abort
  " Neovim's SafeState follows every timer too, so it would never rest.
  let l:one_by_one = 'WinScrolled,WinEnter,WinClosed,BufWinEnter,CursorMoved,CursorMovedI'
  let l:moves = s:nvim ? l:one_by_one . ',CompleteDone' : 'SafeState'
  return l:moves . ',CmdlineLeave,CompleteChanged'
endfunction

" Free rows {{{1

function! neopipe#editor#screen#has_virtual_lines() abort
  return s:has_virtual_lines
endfunction

" Vim shows a line with all its rows, or only "@" signs.
function! neopipe#editor#screen#shows_rows_in_part() abort
  return s:nvim
endfunction

" 'scrolloff' would push the rows out of view, and Vim's 'cursorline' rule each one.
function! neopipe#editor#screen#suit_window_to_rows() abort
  if &scrolloff
    noautocmd setlocal scrolloff=0
  endif
  if !s:nvim && s:has_virtual_lines && &cursorlineopt =~# '\<\%(both\|line\)'
    noautocmd setlocal cursorlineopt=screenline,number
  endif
endfunction

" How many empty rows follow a line. They are not text, so no yank gets them.
function! neopipe#editor#screen#rows_after(buffer, line) abort
  if s:nvim
    let [l:start, l:end] = [[a:line - 1, 0], [a:line - 1, -1]]
    let l:marks = nvim_buf_get_extmarks(a:buffer, s:namespace, l:start, l:end, {'details': v:true})
    return len(l:marks) > 1 ? -1 : empty(l:marks) ? 0 : len(l:marks[0][3].virt_lines)
  endif
  return s:has_virtual_lines ? len(prop_list(a:line, {'bufnr': a:buffer, 'types': [s:ROW]})) : 0
endfunction

function! neopipe#editor#screen#set_rows_after(buffer, line, count) abort
  if !s:has_virtual_lines || neopipe#editor#screen#rows_after(a:buffer, a:line) == a:count
    return
  elseif s:nvim
    call nvim_buf_clear_namespace(a:buffer, s:namespace, a:line - 1, a:line)
    if a:count
      let l:rows = repeat([[[' ', 'Normal']]], a:count)
      call nvim_buf_set_extmark(a:buffer, s:namespace, a:line - 1, 0, {'virt_lines': l:rows})
    endif
  else
    call prop_remove({'bufnr': a:buffer, 'type': s:ROW, 'all': 1}, a:line)
    let l:row = {'bufnr': a:buffer, 'type': s:ROW, 'text': ' ', 'text_align': 'below'}
    call map(range(a:count), 'prop_add(a:line, 0, l:row)')
    " Setting an option makes Vim measure the lines again.
    let l:windows = win_findbuf(a:buffer)
    noautocmd call map(l:windows, 'setwinvar(v:val, "&wrap", getwinvar(v:val, "&wrap"))')
  endif
endfunction

let &cpoptions = s:cpoptions
