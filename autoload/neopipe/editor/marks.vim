" How each editor puts a note after a line, and tells of changes to a buffer.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:nvim = has('nvim')
" Vim's virtual text is from 9.0.0067, but was mended for hundreds of patches.
let s:KIND = s:nvim || (has('textprop') && has('patch-9.0.1000')) ? 'virtual'
      \ : exists('*popup_create') && exists('##SafeState') ? 'popup'
      \ : has('signs') ? 'sign' : 'none'
let s:namespace = s:nvim ? nvim_create_namespace('neopipe_inline') : 0
" Far from the small ids that other plugins give their signs.
let s:last_id = 7340000
" More changes than this at once are taken as one.
let s:MAX_CHANGES = 20
" Without listeners, changes are found by comparing with a copy up to this size.
let s:MAX_COPIED_LINES = 20000

let s:groups = []
" Buffer: {'notify': callback, ...}.
let s:watches = {}

" 'virtual', 'popup' (for one window each), 'sign' (shows no text) or 'none'.
function! neopipe#editor#marks#kind() abort
  return s:KIND
endfunction

" The events after which other lines may be in view.
function! neopipe#editor#marks#view_events() abort
  let l:events = ['VimResized', 'WinEnter', 'BufWinEnter', 'WinScrolled']
  return s:KIND ==# 'popup' ? 'SafeState' : neopipe#editor#compat#supported_events(l:events)
endfunction

function! neopipe#editor#marks#define(group, sign) abort
  call add(s:groups, a:group)
  if s:KIND ==# 'sign'
    execute 'sign define' a:group 'text=' . a:sign 'texthl=' . a:group
  elseif s:KIND !=# 'none' && !s:nvim && empty(prop_type_get(a:group))
    call prop_type_add(a:group, s:KIND ==# 'virtual' ? {'highlight': a:group} : {})
  endif
endfunction

" The columns that a window has for text.
function! neopipe#editor#marks#text_width(window) abort
  let l:info = getwininfo(a:window)[0]
  if has_key(l:info, 'textoff')
    return l:info.width - l:info.textoff
  endif
  let l:numbered = getwinvar(a:window, '&number') || getwinvar(a:window, '&relativenumber')
  let l:digits = len(get(l:info, 'botline'))
  let l:numbers = l:numbered ? max([getwinvar(a:window, '&numberwidth'), l:digits + 1]) : 0
  " There may be a sign column.
  return l:info.width - l:numbers - getwinvar(a:window, '&foldcolumn') - 2
endfunction

" Returns a handle for erase().
function! neopipe#editor#marks#put(buffer, line, text, group) abort
  if s:nvim
    let l:mark = {'virt_text': [[' ' . a:text, a:group]], 'hl_mode': 'combine'}
    return {'id': nvim_buf_set_extmark(a:buffer, s:namespace, a:line - 1, 0, l:mark)}
  elseif s:KIND ==# 'virtual'
    let l:property = {'bufnr': a:buffer, 'type': a:group, 'text': a:text}
    call extend(l:property, {'text_padding_left': 2, 'text_wrap': 'truncate'})
    return {'id': prop_add(a:line, 0, l:property)}
  endif
  let s:last_id += 1
  let l:handle = {'id': s:last_id, 'popups': []}
  if s:KIND ==# 'sign'
    execute 'sign place' s:last_id 'line=' . a:line 'name=' . a:group 'buffer=' . a:buffer
  elseif s:KIND ==# 'popup'
    let l:length = len(getbufline(a:buffer, a:line)[0])
    let l:anchor = {'bufnr': a:buffer, 'type': a:group, 'id': s:last_id, 'length': 0}
    call prop_add(a:line, l:length + 1, l:anchor)
    let l:popup = {'textprop': a:group, 'textpropid': s:last_id, 'line': -1, 'col': 2}
    call extend(l:popup, {'highlight': a:group, 'wrap': 0, 'fixed': 1, 'posinvert': 0, 'zindex': 1})
    for l:window in filter(win_findbuf(a:buffer), 'win_id2win(v:val)')
      " Vim 8.1 takes the current window, whichever "textpropwin" names.
      let l:Create = function('popup_create', [a:text, l:popup])
      call add(l:handle.popups, neopipe#editor#compat#in_window(l:window, l:Create))
    endfor
  endif
  return l:handle
endfunction

" {line} is where the note should be; sweep() finds one that an edit has moved.
function! neopipe#editor#marks#erase(buffer, line, handle) abort
  for l:popup in get(a:handle, 'popups', [])
    call popup_close(l:popup)
  endfor
  if !bufexists(a:buffer)
    return
  elseif s:nvim
    call nvim_buf_del_extmark(a:buffer, s:namespace, a:handle.id)
  elseif s:KIND ==# 'sign'
    execute 'silent! sign unplace' a:handle.id 'buffer=' . a:buffer
  elseif s:KIND !=# 'none' && !empty(getbufline(a:buffer, a:line))
    call prop_remove({'bufnr': a:buffer, 'id': a:handle.id}, a:line)
  endif
endfunction

" Undo brings back Vim's text properties, with ids that other notes may have by
" now. Removes all in a range; if there were any, no note can be trusted.
function! neopipe#editor#marks#sweep(buffer, first, last) abort
  if s:nvim || s:KIND !~# 'virtual\|popup' || empty(getbufline(a:buffer, a:first))
    return 0
  endif
  let l:last = max([a:first, a:last])
  let l:Remove = {_, it -> prop_remove({'bufnr': a:buffer, 'type': it, 'all': 1}, a:first, l:last)}
  return max(map(copy(s:groups), l:Remove))
endfunction

" Changes {{{1

" {Notify}(first, end, added) says that the lines from {first} up to, and not
" including, {end} were replaced. It must not read the buffer, which may be ahead.
function! neopipe#editor#marks#watch(buffer, Notify) abort
  let s:last_id += 1
  let l:watch = {'notify': a:Notify, 'id': s:last_id}
  let s:watches[a:buffer] = l:watch
  if s:nvim
    let l:tell = 'vim.fn["neopipe#editor#marks#on_lines"](buffer, _A[2], first, old, new)'
    let l:on_lines = 'function(_, buffer, _, first, old, new) return ' . l:tell . ' == 0 end'
    let l:attach = 'vim.api.nvim_buf_attach(_A[1], false, {on_lines = ' . l:on_lines . '})'
    call luaeval(l:attach, [a:buffer, l:watch.id])
  elseif exists('*listener_add') && s:KIND !=# 'sign'
    let l:watch.listener = listener_add(function('s:OnChanges', [a:Notify]), a:buffer)
  else
    call s:Copy(a:buffer, l:watch)
    let l:events = 'TextChanged,TextChangedI <buffer=' . a:buffer . '>'
    execute 'autocmd neopipe_marks' l:events 'call s:Compare(' . a:buffer . ')'
  endif
endfunction

function! neopipe#editor#marks#unwatch(buffer) abort
  let l:watch = remove(s:watches, a:buffer)
  if has_key(l:watch, 'listener')
    call listener_remove(l:watch.listener)
  elseif !s:nvim
    execute 'autocmd! neopipe_marks * <buffer=' . a:buffer . '>'
  endif
endfunction

" Reports the changes that have not been reported yet.
function! neopipe#editor#marks#flush(buffer) abort
  if has_key(s:watches[a:buffer], 'listener')
    call listener_flush(a:buffer)
  elseif !s:nvim
    call s:Compare(a:buffer)
  endif
endfunction

" Returns 0 to Neovim when the watch has ended.
function! neopipe#editor#marks#on_lines(buffer, id, first, old_end, new_end) abort
  if get(s:watches, a:buffer, {'id': 0}).id != a:id
    return 0
  endif
  call s:watches[a:buffer].notify(a:first + 1, a:old_end + 1, a:new_end - a:old_end)
  return 1
endfunction

function! s:OnChanges(Notify, buffer, first, end, added, changes) abort
  if len(a:changes) > s:MAX_CHANGES
    " Vim's {end} may be counted after some lines were deleted.
    let l:deleted = 0
    for l:change in filter(copy(a:changes), 'v:val.added < 0')
      let l:deleted -= l:change.added
    endfor
    return a:Notify(a:first, a:end + l:deleted, a:added)
  endif
  for l:change in a:changes
    call a:Notify(l:change.lnum, l:change.end, l:change.added)
  endfor
endfunction

function! s:Copy(buffer, watch) abort
  let a:watch.tick = getbufvar(a:buffer, 'changedtick')
  let l:is_small = empty(getbufline(a:buffer, s:MAX_COPIED_LINES))
  let a:watch.lines = l:is_small ? getbufline(a:buffer, 1, '$') : []
endfunction

function! s:Compare(buffer) abort
  let l:watch = s:watches[a:buffer]
  let [l:old, l:steps] = [l:watch.lines, getbufvar(a:buffer, 'changedtick') - l:watch.tick]
  if l:steps == 0
    return
  elseif l:steps == 1 && mode() ==# 'i' && a:buffer == bufnr('%') && line('$') == len(l:old)
    let [l:old[line('.') - 1], l:watch.tick] = [getline('.'), b:changedtick]
    return l:watch.notify(line('.'), line('.') + 1, 0)
  endif
  call s:Copy(a:buffer, l:watch)
  if empty(l:old) || empty(l:watch.lines)
    return l:watch.notify(1, 0x7fffffff, 0)
  endif
  let l:head = s:CommonStart(l:old, l:watch.lines)
  let l:tail = s:CommonStart(reverse(l:old[l:head :]), reverse(l:watch.lines[l:head :]))
  call l:watch.notify(l:head + 1, len(l:old) - l:tail + 1, len(l:watch.lines) - len(l:old))
endfunction

" How many items two Lists share at their start.
function! s:CommonStart(left, right) abort
  let [l:low, l:high] = [0, min([len(a:left), len(a:right)])]
  while l:low < l:high
    let l:middle = (l:low + l:high) / 2
    if a:left[l:low : l:middle] ==# a:right[l:low : l:middle]
      let l:low = l:middle + 1
    else
      let l:high = l:middle
    endif
  endwhile
  return l:low
endfunction

augroup neopipe_marks
augroup END

let &cpoptions = s:cpoptions
