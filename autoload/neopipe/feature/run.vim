" :NeoPipeRun and :NeoPipeInner: a statement under the cursor, a range or a selection.

let s:cpoptions = &cpoptions
set cpoptions&vim

" The search for a statement that was started last, while it is unanswered.
let s:pending = {}
" The view in which the user pressed a key of these commands.
let s:view = {}
" The columns of the last Visual block, and whether the operator has had it.
let s:columns = []
let s:is_repeat = 0

function! neopipe#feature#run#command(advance, has_range, first, last) abort
  let l:options = neopipe#session#options#for_run()
  let l:first = max([a:first, 1])
  if exists('b:neopipe_notebook') && !a:has_range
    return neopipe#feature#notebook_run#cell(l:options, a:advance)
  elseif neopipe#editor#fence#is_markdown()
    return neopipe#feature#markdown#run(l:options, a:has_range ? [l:first, a:last] : [], a:advance)
  elseif !a:has_range
    let l:search = {'find': 'statement', 'line': line('.')}
    return s:Search(neopipe#session#search#new(l:options, l:search), a:advance, 0)
  endif
  let l:send = neopipe#session#send#new(l:options, l:first, a:last)
  call neopipe#session#dispatch#start(neopipe#session#search#add_context(l:send, 1))
  call neopipe#editor#flash#lines(l:first, a:last)
  if a:advance
    call neopipe#editor#cursor#to_code(nextnonblank(a:last + 1))
  endif
endfunction

function! neopipe#feature#run#inner(advance) abort
  let l:search = {'find': 'inner', 'line': line('.'), 'column': col('.')}
  let l:send = neopipe#session#search#new(neopipe#session#options#for_run(), l:search)
  let l:is_markdown = neopipe#editor#fence#is_markdown()
  call s:Search(l:send, a:advance, l:is_markdown ? neopipe#feature#markdown#confine(l:send) : 0)
endfunction

" Starts a send whose statement the backend finds. With {advance} the cursor then goes
" to the next statement, or to line {after_last} if there is none.
"
" place     where the user is expected to be; a follower shares it
" follower  a search that was typed at the same place before this one was answered, or {}
function! s:Search(send, advance, after_last) abort
  let l:search = {'send': a:send, 'advance': a:advance, 'after_last': a:after_last, 'follower': {}}
  let l:search.place = neopipe#editor#cursor#place()
  if get(s:pending, 'advance') && s:pending.place ==# l:search.place
    if s:pending.send.result.state ==# 'queued'
      " The key came ahead of the move, so it is meant for the following statement.
      let [s:pending.follower, l:search.place] = [l:search, s:pending.place]
    endif
  endif
  let a:send.on_decided = function('s:OnFound', [l:search])
  let a:send.on_refused = function('s:OnRefused', [l:search, a:send.on_refused])
  call neopipe#session#dispatch#start(a:send)
  let s:pending = l:search
endfunction

function! s:OnFound(search, steps) abort
  let l:found = a:steps[0]
  if neopipe#editor#cursor#has_same_text(a:search.place)
    call neopipe#editor#flash#lines(l:found.first, l:found.last)
  endif
  if a:search.advance && neopipe#editor#cursor#rests_at(a:search.place)
    call neopipe#editor#cursor#to_code(l:found.next ? l:found.next : a:search.after_last)
    let a:search.place.line = line('.')
  endif
  if !empty(a:search.follower) && l:found.next
    call extend(a:search.follower.send.search, {'line': l:found.next, 'column': 1})
  elseif !empty(a:search.follower)
    let a:search.follower.send.refusal = 'there is no statement after this one'
  endif
  let a:search.follower = {}
  let s:pending = s:pending is# a:search ? {} : s:pending
endfunction

" A follower cannot know its statement now, and needs no message of its own.
function! s:OnRefused(search, Report, reason) abort
  if !empty(a:search.follower)
    let a:search.follower.send.refusal = ''
  endif
  call a:Report(a:reason)
endfunction

" The keys of a Normal mode mapping that calls {name}. It is a g@ operator, so that the
" . key repeats it. An operator moves the cursor to the start of a closed fold, so its
" motion is a command that notes where the cursor was.
function! neopipe#feature#run#keys(name) abort
  let &operatorfunc = 'neopipe#feature#run#' . a:name
  return "g@:\<C-U>call neopipe#feature#run#note_view()\<CR>"
endfunction

function! neopipe#feature#run#note_view() abort
  let s:view = winsaveview()
  " The . key has shown this call on the command line.
  echo ''
endfunction

function! neopipe#feature#run#stay(kind) abort
  call s:InNotedView('neopipe#feature#run#command', [0, 0, 0, 0])
endfunction

function! neopipe#feature#run#advance(kind) abort
  call s:InNotedView('neopipe#feature#run#command', [1, 0, 0, 0])
endfunction

function! neopipe#feature#run#inner_stay(kind) abort
  call s:InNotedView('neopipe#feature#run#inner', [0])
endfunction

function! neopipe#feature#run#inner_advance(kind) abort
  call s:InNotedView('neopipe#feature#run#inner', [1])
endfunction

function! s:InNotedView(function, arguments) abort
  call winrestview(s:view)
  call call('neopipe#editor#message#guard', [a:function] + a:arguments)
endfunction

" The keys of the Visual mode mapping.
function! neopipe#feature#run#selection_keys() abort
  let &operatorfunc = 'neopipe#feature#run#selection'
  let s:columns = mode() ==# "\<C-V>" ? neopipe#editor#selection#block_columns() : []
  let s:is_repeat = 0
  return 'g@'
endfunction

function! neopipe#feature#run#selection(kind) abort
  let l:columns = s:columns
  if s:is_repeat && !empty(s:columns)
    let l:columns = neopipe#editor#selection#repeated_columns(s:columns)
  endif
  let s:is_repeat = 1
  call neopipe#editor#message#guard(function('s:Selection'), a:kind, l:columns)
endfunction

function! s:Selection(kind, columns) abort
  let l:area = neopipe#editor#selection#of_operator(a:kind, a:columns)
  let l:options = neopipe#session#options#for_run()
  let l:send = neopipe#session#send#new(l:options, l:area.first, l:area.last)
  let [l:code, l:top] = [getline(l:area.first, l:area.last), 1]
  if neopipe#editor#fence#is_markdown()
    let l:block = neopipe#feature#markdown#part(l:area.first, l:area.last)
    if empty(l:block)
      return neopipe#feature#run#command(0, 1, l:area.first, l:area.last)
    endif
    let [l:code, l:top] = [neopipe#editor#fence#lines(l:block), l:block.opening + 1]
    let l:send.fence = l:block.language
  endif
  let l:send.lines = a:kind ==# 'block' ? l:area.lines : s:Cut(l:code, l:area)
  call neopipe#session#dispatch#start(neopipe#session#search#add_context(l:send, l:top))
  call neopipe#editor#flash#pattern(l:area.pattern)
endfunction

" The selected part of {code}, which is the area's whole lines without what a Markdown
" list or quote puts before them. So places are counted from the ends of lines.
function! s:Cut(code, area) abort
  let l:is_one_line = len(a:code) == 1
  let l:from_start = len(getline(a:area.first)) - a:area.skipped
  let l:start = max([len(a:code[0]) - l:from_start, 0])
  let l:after_end = len(getline(a:area.last)) - len(a:area.lines[-1])
  let l:after_end -= l:is_one_line ? a:area.skipped : 0
  " Without its indent, the first line would no longer line up with the others.
  let l:keeps_indent = !l:is_one_line && strpart(a:code[0], 0, l:start) !~# '\S'
  let a:code[-1] = strpart(a:code[-1], 0, len(a:code[-1]) - l:after_end)
  let a:code[0] = strpart(a:code[0], l:keeps_indent ? 0 : l:start)
  return a:code
endfunction

let &cpoptions = s:cpoptions
