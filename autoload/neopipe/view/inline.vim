" Inline marks: a send's state, and then its result, after its last line.

let s:KIND = neopipe#editor#marks#kind()
let s:UNICODE = &encoding ==# 'utf-8'
let s:ELLIPSIS = s:UNICODE ? nr2char(0x2026) : '...'
let s:RUNNING = 'running' . s:ELLIPSIS
" No window is wider.
let s:MAX_CHARACTERS = 400
" The columns before a mark, and one after it for the cursor.
let s:MARGIN = 3
" With less room than this, a result goes to the message line too.
let s:MIN_ROOM = 12

highlight default link NeoPipeInlineBusy Comment
highlight default link NeoPipeInline Special
highlight default link NeoPipeInlineError WarningMsg
call neopipe#editor#marks#define('NeoPipeInlineBusy', '..')
call neopipe#editor#marks#define('NeoPipeInline', '=>')
call neopipe#editor#marks#define('NeoPipeInlineError', '!!')

" Buffer: its places. They outlast the marks, which undo can bring back.
let s:buffers = {}
let s:last_id = 0
let s:timer = 0
" What the windows showed when the marks in view were last fitted.
let s:layout = []
" Id: mark. Each popup slows every redraw, so only the marks in view have one.
let s:popups = {}

" Marks lines as queued, in place of the marks that they had. A further argument
" that is true says that they run at once.
function! neopipe#view#inline#new(owner, buffer, first, last, ...) abort
  if empty(getbufline(a:buffer, a:last))
    return {}
  endif
  let l:places = s:Places(a:buffer)
  call map(neopipe#view#inline_places#take(l:places, a:first, a:last + 1), 's:Erase(v:val)')
  let s:last_id += 1
  " .handle is the editor's while it is drawn, and .width what it was fitted to.
  let l:mark = {'id': s:last_id, 'owner': a:owner, 'buffer': a:buffer, 'places': l:places}
  call extend(l:mark, {'text': '', 'group': '', 'handle': {}, 'width': 0})
  call neopipe#view#inline_places#add(l:places, l:mark, a:first, s:LastWithText(a:buffer, a:first, a:last))
  call s:Set(l:mark, get(a:000, 0) ? s:RUNNING : 'queued', 'NeoPipeInlineBusy')
  return l:mark
endfunction

function! neopipe#view#inline#running(mark) abort
  if get(a:mark, 'text') isnot# s:RUNNING
    call s:Set(a:mark, s:RUNNING, 'NeoPipeInlineBusy')
  endif
endfunction

" {caption} is one of caption.vim's. It goes to the message line too if the mark
" has no room, or if neither the mark nor the output ({is_hidden}) is in view.
function! neopipe#view#inline#finish(mark, caption, is_hidden) abort
  let l:group = a:caption =~# '^!!' ? 'NeoPipeInlineError' : 'NeoPipeInline'
  let l:is_cramped = s:Set(a:mark, a:caption, l:group) < min([strwidth(a:caption), s:MIN_ROOM])
  if a:caption !=# 'done' && (l:is_cramped || (a:is_hidden && s:IsOutOfView(a:mark)))
    call neopipe#editor#message#note(a:caption)
  endif
endfunction

function! s:IsOutOfView(mark) abort
  let l:line = get(neopipe#view#inline#range(a:mark), 1)
  let l:Shows = {-> line('w0') <= l:line && l:line <= line('w$') && foldclosed(l:line) < 0}
  let l:windows = filter(win_findbuf(a:mark.buffer), 'win_id2win(v:val)')
  return l:line && empty(filter(l:windows, 'neopipe#editor#compat#in_window(v:val, l:Shows)'))
endfunction

function! neopipe#view#inline#remove(mark) abort
  let l:range = neopipe#view#inline#range(a:mark)
  if !empty(l:range)
    call neopipe#view#inline_places#take(a:mark.places, l:range[0], l:range[1] + 1)
    call s:Erase(a:mark)
  endif
endfunction

function! neopipe#view#inline#clear(owner) abort
  for l:places in values(s:buffers)
    call s:Settle(l:places)
    call map(filter(copy(l:places.marks), 'v:val.owner is# a:owner'), 'neopipe#view#inline#remove(v:val)')
  endfor
endfunction

" The [first, last] line of a mark's code now, or [] if the mark has gone.
function! neopipe#view#inline#range(mark) abort
  if empty(a:mark) || get(s:buffers, a:mark.buffer) isnot# a:mark.places
    return []
  endif
  call s:Settle(a:mark.places)
  let l:last = s:Line(a:mark)
  return a:mark.side < 0 ? [] : [l:last - a:mark.last + a:mark.first, l:last]
endfunction

function! s:Line(mark) abort
  return neopipe#view#inline_places#last(a:mark.places, a:mark)
endfunction

" [line, text] for each mark of a buffer.
function! neopipe#view#inline#list(buffer) abort
  if !has_key(s:buffers, a:buffer)
    return []
  endif
  return map(copy(s:Places(a:buffer).marks), '[s:Line(v:val), v:val.text]')
endfunction

" Text {{{1

function! s:LastWithText(buffer, first, last) abort
  let l:lines = reverse(getbufline(a:buffer, max([a:first, a:last - 100]), a:last))
  return a:last - max([match(l:lines, '\S'), 0])
endfunction

function! s:Cut(text, room) abort
  if strdisplaywidth(a:text) <= a:room
    return a:text
  endif
  let l:room = a:room - strwidth(s:ELLIPSIS)
  let l:text = strcharpart(a:text, 0, l:room)
  while l:text !=# '' && strwidth(l:text) > l:room
    let l:text = strcharpart(l:text, 0, strchars(l:text) - 1)
  endwhile
  return l:text . s:ELLIPSIS
endfunction

" Drawing {{{1

" Returns the columns that the text has, or a great many if the mark has gone.
function! s:Set(mark, text, group) abort
  if empty(neopipe#view#inline#range(a:mark))
    return s:MAX_CHARACTERS
  endif
  call extend(a:mark, {'text': a:text, 'group': a:group})
  let l:room = s:Draw(a:mark, s:Width(a:mark.buffer))
  return s:KIND =~# 'virtual\|popup' ? l:room : 0
endfunction

" That of the narrowest window in this tab page.
function! s:Width(buffer) abort
  let l:widths = map(filter(win_findbuf(a:buffer), 'win_id2win(v:val)'), 'neopipe#editor#marks#text_width(v:val)')
  return empty(l:widths) ? &columns : max([min(l:widths), 1])
endfunction

function! s:Draw(mark, width) abort
  call s:Erase(a:mark)
  let l:line = s:Line(a:mark)
  let l:used = strdisplaywidth(strpart(getbufline(a:mark.buffer, l:line)[0], 0, 100 * s:MAX_CHARACTERS))
  let l:wraps = l:used > a:width && getwinvar(bufwinid(a:mark.buffer), '&wrap')
  let l:room = a:width - (l:wraps ? (l:used - 1) % a:width + 1 : l:used) - s:MARGIN
  let a:mark.width = a:width
  if l:room > 0 || s:KIND ==# 'sign'
    let a:mark.handle = neopipe#editor#marks#put(a:mark.buffer, l:line, s:Cut(a:mark.text, l:room), a:mark.group)
    if s:KIND ==# 'popup'
      let s:popups[a:mark.id] = a:mark
    endif
  endif
  return l:room
endfunction

function! s:Erase(mark) abort
  if !empty(a:mark.handle)
    call neopipe#editor#marks#erase(a:mark.buffer, s:Line(a:mark), a:mark.handle)
  endif
  let [a:mark.handle, a:mark.width] = [{}, 0]
  if has_key(s:popups, a:mark.id)
    call remove(s:popups, a:mark.id)
  endif
endfunction

" Draws the marks in view that are not drawn, or not for this width.
function! s:FitView() abort
  let l:windows = filter(map(range(1, winnr('$')), 'win_getid(v:val)'), 'has_key(s:buffers, winbufnr(v:val))')
  let l:layout = map(l:windows, 's:View(getwininfo(v:val)[0])')
  if l:layout ==# s:layout
    return
  endif
  let l:rearranged = map(copy(l:layout), 'v:val[:1]') !=# map(copy(s:layout), 'v:val[:1]')
  let [s:layout, l:unseen] = [l:layout, copy(s:popups)]
  for [l:window, l:buffer, l:top, l:bottom, l:width] in l:layout
    let [l:marks, l:width] = [neopipe#view#inline_places#within(s:Places(l:buffer), l:top, l:bottom), s:Width(l:buffer)]
    if s:KIND ==# 'popup'
      call map(copy(l:marks), 'extend(l:unseen, {v:val.id : {}})')
    endif
    call map(l:rearranged && s:KIND ==# 'popup' ? l:marks : filter(l:marks, 'v:val.width != l:width'), 's:Draw(v:val, l:width)')
  endfor
  call map(filter(values(l:unseen), '!empty(v:val)'), 's:Erase(v:val)')
endfunction

function! s:View(info) abort
  return [a:info.winid, a:info.bufnr, get(a:info, 'topline', 1), get(a:info, 'botline', 0x7ffffff), a:info.width]
endfunction

" Edits {{{1

function! s:Places(buffer) abort
  if has_key(s:buffers, a:buffer)
    call s:Settle(s:buffers[a:buffer])
  else
    let s:buffers[a:buffer] = neopipe#view#inline_places#new(a:buffer)
    call neopipe#editor#marks#watch(a:buffer, function('s:OnChange', [s:buffers[a:buffer]]))
    execute 'autocmd neopipe_inline BufUnload,BufReadPre <buffer=' . a:buffer . '> call s:Forget(' . a:buffer . ')'
  endif
  return s:buffers[a:buffer]
endfunction

function! s:OnChange(places, first, end, added) abort
  if neopipe#view#inline_places#change(a:places, a:first, a:end, a:added, mode() ==# 'i') && empty(timer_info(s:timer))
    let s:timer = timer_start(0, function('s:SettleAll'))
  endif
endfunction

function! s:SettleAll(...) abort
  let s:timer = 0
  call map(values(s:buffers), 's:Settle(v:val)')
  if s:KIND !=# 'sign'
    call s:FitView()
  endif
endfunction

function! s:Settle(places) abort
  call neopipe#editor#marks#flush(a:places.buffer)
  if empty(a:places.changed)
    return
  endif
  let [l:changed, l:touched] = [a:places.changed, a:places.touched]
  call map(copy(l:touched), 's:Erase(v:val)')
  call neopipe#view#inline_places#settle(a:places)
  if neopipe#editor#marks#sweep(a:places.buffer, l:changed[0], l:changed[1] - 1)
    call map(copy(a:places.marks), 'v:val.width ? s:Erase(v:val) : 0')
  endif
  if s:KIND ==# 'sign'
    call map(filter(l:touched, 'v:val.side >= 0'), 's:Draw(v:val, &columns)')
  else
    " FitView() draws them again.
    let s:layout = map(copy(s:layout), 'v:val[:1]')
  endif
endfunction

function! s:Forget(buffer) abort
  let l:places = remove(s:buffers, a:buffer)
  call map(l:places.marks + l:places.touched, 's:Erase(v:val)')
  call neopipe#editor#marks#unwatch(a:buffer)
  execute 'autocmd! neopipe_inline * <buffer=' . a:buffer . '>'
endfunction

augroup neopipe_inline
  autocmd!
  if s:KIND =~# 'virtual\|popup'
    execute 'autocmd' neopipe#editor#marks#view_events() '* call s:FitView()'
  endif
augroup END
