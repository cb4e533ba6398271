" Inline marks: a send's state, and then its result, after its last line.

let s:KIND = neopipe#editor#marks#kind()
let s:ELLIPSIS = &encoding ==# 'utf-8' ? nr2char(0x2026) : '...'
let s:RUNNING = 'running' . s:ELLIPSIS
" Of a longer line of code, only this much is measured.
let s:MAX_LINE_BYTES = 40000
" The columns before a mark, and one after it for the cursor.
let s:MARGIN = 3
" With less room than this, a result goes to the message line too.
let s:MIN_ROOM = 12

highlight default link NeoPipeInlineBusy Comment
highlight default link NeoPipeInline Special
highlight default link NeoPipeInlineError WarningMsg
highlight default link NeoPipeInlineEdited Comment
highlight default link NeoPipeInlineOld Comment
call neopipe#editor#marks#define('NeoPipeInlineBusy', '..')
call neopipe#editor#marks#define('NeoPipeInline', '=>')
call neopipe#editor#marks#define('NeoPipeInlineError', '!!')
call neopipe#editor#marks#define('NeoPipeInlineEdited', '~>')
call neopipe#editor#marks#define('NeoPipeInlineOld', '->')

" Buffer: its places. They outlast the marks, whose text properties undo can bring back.
let s:buffers = {}
let s:last_id = 0
let s:timer = 0
" What the windows showed when the marks in view were last fitted.
let s:layout = []
" Id: mark. Each popup slows every redraw, so only the marks in view have one.
let s:popups = {}

" Makes a mark that is not drawn yet, in place of those that the lines had.
" Returns {} if the buffer has no such lines. Beside the keys of inline_places.vim:
"
" owner        who clear() removes it for
" text, group  its caption, or a function that gives it when needed; its highlight
" is_old       whether the program that made its result has ended since
" handle       the editor's, while it is drawn; .width is what it was fitted to
" on_gone      called once, when it has been removed
function! neopipe#view#inline#add(owner, buffer, first, last) abort
  if empty(getbufline(a:buffer, a:last))
    return {}
  endif
  let l:places = s:Places(a:buffer)
  call map(neopipe#view#inline_places#take(l:places, a:first, a:last + 1), 's:Discard(v:val)')
  let s:last_id += 1
  let l:mark = {'id': s:last_id, 'owner': a:owner, 'buffer': a:buffer, 'places': l:places}
  call extend(l:mark, {'text': '', 'group': '', 'is_old': 0, 'handle': {}, 'width': 0})
  let l:mark.on_gone = function('s:Ignore')
  let l:last = s:LastWithText(a:buffer, a:first, a:last)
  call neopipe#view#inline_places#add(l:places, l:mark, a:first, l:last)
  return l:mark
endfunction

function! s:Ignore() abort
endfunction

function! s:LastWithText(buffer, first, last) abort
  let l:lines = reverse(getbufline(a:buffer, max([a:first, a:last - 100]), a:last))
  return a:last - max([match(l:lines, '\S'), 0])
endfunction

function! neopipe#view#inline#queued(mark) abort
  call s:Set(a:mark, 'queued', 'NeoPipeInlineBusy')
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

" The same for one of many marks: {Caption} is called only when the mark comes
" into view. Call refresh() after the last.
function! neopipe#view#inline#finish_later(mark, Caption, has_failed) abort
  let l:group = a:has_failed ? 'NeoPipeInlineError' : 'NeoPipeInline'
  call extend(a:mark, {'text': a:Caption, 'group': l:group})
endfunction

function! neopipe#view#inline#make_old(marks) abort
  call map(copy(a:marks), 'extend(v:val, {"is_old": 1, "width": 0})')
  call neopipe#view#inline#refresh(a:marks)
endfunction

" Draws those of {marks} that are in view. The others follow when they come into it.
function! neopipe#view#inline#refresh(marks) abort
  if s:KIND ==# 'sign'
    call map(filter(copy(a:marks), 'v:val.side >= 0'), 's:Draw(v:val, &columns)')
  else
    call s:ForgetViews()
    call s:FitView()
  endif
endfunction

function! s:IsOutOfView(mark) abort
  let l:line = get(neopipe#view#inline#span(a:mark), 1)
  let l:Shows = {-> line('w0') <= l:line && l:line <= line('w$') && foldclosed(l:line) < 0}
  let l:windows = filter(win_findbuf(a:mark.buffer), 'win_id2win(v:val)')
  return l:line && empty(filter(l:windows, 'neopipe#editor#compat#in_window(v:val, l:Shows)'))
endfunction

function! neopipe#view#inline#remove(mark) abort
  let l:span = neopipe#view#inline#span(a:mark)
  if !empty(l:span)
    call neopipe#view#inline_places#take(a:mark.places, l:span[0], l:span[1] + 1)
    call s:Discard(a:mark)
  endif
endfunction

" For a mark that has been taken out of its places for good.
function! s:Discard(mark) abort
  call s:Erase(a:mark)
  call a:mark.on_gone()
endfunction

" Makes a mark's code end at line {last}, if it ended further down.
function! neopipe#view#inline#shorten(mark, last) abort
  let l:range = neopipe#view#inline#range(a:mark)
  if !empty(l:range) && l:range[0] <= a:last && a:last < l:range[1]
    call s:Erase(a:mark)
    call neopipe#view#inline_places#take(a:mark.places, l:range[0], l:range[1] + 1)
    call neopipe#view#inline_places#add(a:mark.places, a:mark, l:range[0], a:last)
    call neopipe#view#inline#refresh([a:mark])
  endif
endfunction

" Finding marks {{{1

function! neopipe#view#inline#of_owner(owner) abort
  let l:marks = []
  for l:places in values(s:buffers)
    call s:Settle(l:places)
    let l:marks += filter(copy(l:places.marks), 'v:val.owner is# a:owner')
  endfor
  return l:marks
endfunction

" The marks that reach into a range of lines, from the top.
function! neopipe#view#inline#within(buffer, first, last) abort
  if !has_key(s:buffers, a:buffer)
    return []
  endif
  return neopipe#view#inline_places#within(s:Places(a:buffer), a:first, a:last)
endfunction

" A mark's [first, last] line now, or [] if it has gone.
function! neopipe#view#inline#span(mark) abort
  if empty(a:mark) || get(s:buffers, a:mark.buffer) isnot# a:mark.places
    return []
  endif
  call s:Settle(a:mark.places)
  return a:mark.side < 0 ? [] : neopipe#view#inline_places#span(a:mark.places, a:mark)
endfunction

" The same, but also [] while its code is edited.
function! neopipe#view#inline#range(mark) abort
  let l:span = neopipe#view#inline#span(a:mark)
  return empty(l:span) || a:mark.is_edited ? [] : l:span
endfunction

function! s:Line(mark) abort
  return neopipe#view#inline_places#span(a:mark.places, a:mark)[1]
endfunction

" [line, text] for each mark of a buffer.
function! neopipe#view#inline#list(buffer) abort
  if !has_key(s:buffers, a:buffer)
    return []
  endif
  return map(copy(s:Places(a:buffer).marks), '[s:Line(v:val), s:Look(v:val)[0]]')
endfunction

" Drawing {{{1

" The [text, highlight group] that a mark is drawn with.
function! s:Look(mark) abort
  if type(a:mark.text) == v:t_func
    let a:mark.text = a:mark.text()
  endif
  if a:mark.is_edited
    return ['(edited) ' . a:mark.text, 'NeoPipeInlineEdited']
  endif
  return a:mark.is_old ? ['(old) ' . a:mark.text, 'NeoPipeInlineOld'] : [a:mark.text, a:mark.group]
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

" Returns the columns that the text has, or enough if the mark is not drawn.
function! s:Set(mark, text, group) abort
  let l:span = neopipe#view#inline#span(a:mark)
  if empty(l:span)
    return s:MIN_ROOM
  endif
  call extend(a:mark, {'text': a:text, 'group': a:group})
  if s:KIND ==# 'virtual' && s:IsScrolledAway(a:mark.buffer, l:span[1])
    " FitView() draws it when it comes into view. Drawing is much of a short send's
    " cost, and most steps of a long :NeoPipeEach are out of view.
    call s:Erase(a:mark)
    return s:MIN_ROOM
  endif
  let l:room = s:Draw(a:mark, s:Width(a:mark.buffer))
  return s:KIND =~# 'virtual\|popup' ? l:room : 0
endfunction

" Whether {line} is further than a screen from what each window on {buffer} shows.
function! s:IsScrolledAway(buffer, line) abort
  let l:views = map(win_findbuf(a:buffer), 'getwininfo(v:val)[0]')
  let [l:above, l:below] = [a:line - &lines, a:line + &lines]
  return empty(filter(l:views, 'v:val.topline < l:below && l:above < v:val.botline'))
endfunction

" The text width of the buffer's narrowest window in this tab page.
function! s:Width(buffer) abort
  let l:windows = filter(win_findbuf(a:buffer), 'win_id2win(v:val)')
  let l:widths = map(l:windows, 'neopipe#editor#marks#text_width(v:val)')
  return empty(l:widths) ? &columns : max([min(l:widths), 1])
endfunction

function! s:Draw(mark, width) abort
  call s:Erase(a:mark)
  let l:line = s:Line(a:mark)
  let l:used = strdisplaywidth(strpart(getbufline(a:mark.buffer, l:line)[0], 0, s:MAX_LINE_BYTES))
  let l:wraps = l:used > a:width && getwinvar(bufwinid(a:mark.buffer), '&wrap')
  let l:room = a:width - (l:wraps ? (l:used - 1) % a:width + 1 : l:used) - s:MARGIN
  let a:mark.width = a:width
  if l:room > 0 || s:KIND ==# 'sign'
    let [l:text, l:group] = s:Look(a:mark)
    let l:text = s:Cut(l:text, l:room)
    let a:mark.handle = neopipe#editor#marks#put(a:mark.buffer, l:line, l:text, l:group)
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
  let l:windows = map(range(1, winnr('$')), 'win_getid(v:val)')
  call filter(l:windows, 'has_key(s:buffers, winbufnr(v:val))')
  let l:layout = map(l:windows, 's:View(getwininfo(v:val)[0])')
  if l:layout ==# s:layout
    return
  endif
  " A popup belongs to one window, so all are made anew when the windows are others.
  let l:redraws_all = s:KIND ==# 'popup' && s:Windows(l:layout) !=# s:Windows(s:layout)
  let [s:layout, l:unseen] = [l:layout, copy(s:popups)]
  for [l:window, l:buffer, l:top, l:bottom, l:width] in l:layout
    let l:width = s:Width(l:buffer)
    for l:mark in neopipe#view#inline_places#within(s:Places(l:buffer), l:top, l:bottom)
      let l:unseen[l:mark.id] = {}
      if l:redraws_all || l:mark.width != l:width
        call s:Draw(l:mark, l:width)
      endif
    endfor
  endfor
  call map(filter(values(l:unseen), '!empty(v:val)'), 's:Erase(v:val)')
endfunction

function! s:View(info) abort
  let l:lines = [get(a:info, 'topline', 1), get(a:info, 'botline', 0x7ffffff)]
  return [a:info.winid, a:info.bufnr] + l:lines + [a:info.width]
endfunction

" The [window, buffer] of each view.
function! s:Windows(layout) abort
  return map(copy(a:layout), 'v:val[:1]')
endfunction

" Makes the next FitView() look at every mark in view.
function! s:ForgetViews() abort
  let s:layout = s:Windows(s:layout)
endfunction

" Edits {{{1

function! s:Places(buffer) abort
  if has_key(s:buffers, a:buffer)
    call s:Settle(s:buffers[a:buffer])
  else
    let s:buffers[a:buffer] = neopipe#view#inline_places#new(a:buffer)
    call neopipe#editor#marks#watch(a:buffer, function('s:OnChange', [s:buffers[a:buffer]]))
    let l:events = 'BufUnload,BufReadPre <buffer=' . a:buffer . '>'
    execute 'autocmd neopipe_inline' l:events 'call s:Forget(' . a:buffer . ')'
  endif
  return s:buffers[a:buffer]
endfunction

function! s:OnChange(places, first, end, added) abort
  let l:is_typed = mode() ==# 'i'
  let l:is_due = neopipe#view#inline_places#change(a:places, a:first, a:end, a:added, l:is_typed)
  if l:is_due && empty(timer_info(s:timer))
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

" Brings a buffer's marks up to date with its text.
function! s:Settle(places) abort
  call neopipe#editor#marks#flush(a:places.buffer)
  if empty(a:places.changed)
    return
  endif
  let [l:changed, l:touched] = [a:places.changed, neopipe#view#inline_places#touched(a:places)]
  call map(copy(l:touched), 's:Erase(v:val)')
  call neopipe#view#inline_places#settle(a:places, mode() ==# 'i')
  call map(filter(copy(l:touched), 'v:val.side < 0'), 's:Discard(v:val)')
  if neopipe#editor#marks#sweep(a:places.buffer, l:changed[0], l:changed[1] - 1)
    call map(copy(a:places.marks), 'empty(v:val.handle) ? 0 : s:Erase(v:val)')
  endif
  if s:KIND ==# 'sign'
    call neopipe#view#inline#refresh(l:touched)
  else
    call s:ForgetViews()
  endif
endfunction

function! s:Forget(buffer) abort
  let l:places = remove(s:buffers, a:buffer)
  let l:deleted = filter(neopipe#view#inline_places#touched(l:places), 'v:val.side < 0')
  call map(l:places.marks + l:deleted, 's:Discard(v:val)')
  call neopipe#editor#marks#unwatch(a:buffer)
  execute 'autocmd! neopipe_inline * <buffer=' . a:buffer . '>'
endfunction

augroup neopipe_inline
  autocmd!
  if s:KIND =~# 'virtual\|popup'
    execute 'autocmd' neopipe#editor#marks#view_events() '* call s:FitView()'
  endif
augroup END
