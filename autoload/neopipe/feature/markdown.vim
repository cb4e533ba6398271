" :NeoPipeRun in Markdown: each fenced block goes to its own language's session.

let s:cpoptions = &cpoptions
set cpoptions&vim

" How R Markdown, in a fence, and Quarto, in the code, say "only for show".
let s:FENCE_FOR_SHOW = '{.*\<eval\s*=\s*F\%(ALSE\)\=\>'
let s:LINE_FOR_SHOW = '^\S\{1,2}|\s*eval:\s*false\>'

" {range} is [first, last], or [] for the block at the cursor.
function! neopipe#feature#markdown#run(options, range, advance) abort
  let l:blocks = neopipe#editor#fence#blocks()
  let l:chosen = empty(a:range) ? [s:AtCursor(l:blocks)] : s:InRange(l:blocks, a:range[0], a:range[1])
  let l:is_series = !empty(a:range) && !has_key(get(l:chosen, 0, {}), 'is_part')
  if l:is_series
    call filter(l:chosen, 's:MayRun(v:val) && !s:IsForShow(v:val)')
  endif
  if empty(l:chosen)
    throw 'NeoPipe: this range has no code block to run'
  elseif l:chosen[0].first > l:chosen[0].last
    call neopipe#editor#message#note('this block is empty')
    return a:advance && s:Advance(l:blocks, l:chosen[0].closing)
  elseif l:chosen[0].language ==# '' && empty(a:options.npipe_com) && a:options.npipe_kernel ==# ''
    throw 'NeoPipe: this block names no language; write one after its opening fence, or set npipe_com'
  endif
  let l:sends = map(copy(l:chosen), 's:Send(a:options, v:val)')
  if l:is_series
    call s:Chain(l:sends)
  endif
  call neopipe#session#dispatch#start(l:sends[0])
  call neopipe#editor#flash#lines(l:chosen[0].first, l:chosen[-1].last)
  if a:advance
    call s:Advance(l:blocks, max([l:chosen[-1].last] + a:range))
    let l:sends[0].on_begin = function('s:AdvanceAgain', [l:sends[0].on_begin, l:blocks, s:Cursor()])
  endif
endfunction

" Blank lines lead to the block below them. Prose does not: that block may be
" far out of sight.
function! s:AtCursor(blocks) abort
  let l:line = max([nextnonblank(line('.')), line('.')])
  let l:around = filter(copy(a:blocks), 'v:val.opening <= l:line && line(".") <= v:val.last + v:val.is_closed')
  if empty(l:around)
    throw 'NeoPipe: the cursor is not in a fenced code block'
  endif
  return l:around[0]
endfunction

" A range within one block's code is those lines. Any other takes whole blocks.
function! s:InRange(blocks, first, last) abort
  let l:touched = filter(copy(a:blocks), 'v:val.opening <= a:last && a:first <= v:val.last + v:val.is_closed')
  if len(l:touched) == 1 && l:touched[0].first <= a:first && a:last <= l:touched[0].last
    return [extend({'first': a:first, 'last': a:last, 'is_part': 1}, l:touched[0], 'keep')]
  endif
  return l:touched
endfunction

function! s:MayRun(block) abort
  return a:block.first <= a:block.last && a:block.language !~# '^\%(output\)\=$'
endfunction

function! s:IsForShow(block) abort
  return getline(a:block.opening) =~# s:FENCE_FOR_SHOW || match(neopipe#editor#fence#lines(a:block), s:LINE_FOR_SHOW) >= 0
endfunction

function! s:IsUnknown(fence) abort
  return !empty(get(neopipe#channel#backend#current(), 'languages')) && empty(neopipe#channel#backend#fence_language(a:fence))
endfunction

function! s:Send(options, block) abort
  let l:send = neopipe#session#send#new(copy(a:options), a:block.first, a:block.last)
  return extend(l:send, {'lines': neopipe#editor#fence#lines(a:block), 'fence': a:block.language})
endfunction

" Blocks go to several sessions, so each waits here for the one before it.
"
" waiting  the sends that have not been started
" skipped  how many were of no known language
" size     how many there are in all
function! s:Chain(sends) abort
  let l:series = {'waiting': a:sends[1:], 'skipped': 0, 'size': len(a:sends)}
  for l:send in a:sends
    let l:send.on_done = function('s:OnDone', [l:series])
    let l:send.on_refused = function('s:OnRefused', [l:series, l:send.on_refused])
    let l:send.failure_note = l:send is# a:sends[-1] ? '' : '; the blocks after line ' . (l:send.origin.last + 1) . ' were not run'
  endfor
endfunction

function! s:OnDone(series, session) abort dict
  " CTRL-C can make a hook run twice.
  let l:self.on_done = function('empty')
  if l:self.result.code <= 0 && l:self.result.error ==# '' && !l:self.result.died
    call s:StartNext(a:series)
  endif
endfunction

function! s:OnRefused(series, Report, reason) abort dict
  if a:reason ==# '' || !s:IsUnknown(l:self.fence)
    return a:Report(a:reason ==# '' ? '' : a:reason . l:self.failure_note)
  endif
  let a:series.skipped += 1
  if a:series.skipped == a:series.size
    return a:Report('this range has no code block of a known language')
  endif
  call s:StartNext(a:series)
endfunction

function! s:StartNext(series) abort
  if empty(a:series.waiting) || !neopipe#session#source#is_open(a:series.waiting[0].source)
    return
  endif
  try
    call neopipe#session#dispatch#start(remove(a:series.waiting, 0))
  catch /^NeoPipe: /
    call neopipe#editor#message#exception()
  endtry
endfunction

function! s:Cursor() abort
  return [win_getid(), bufnr('%'), b:changedtick, line('.')]
endfunction

function! s:Advance(blocks, after) abort
  let l:later = filter(copy(a:blocks), 'v:val.opening > a:after && s:MayRun(v:val) && !s:IsUnknown(v:val.language)')
  if !empty(l:later)
    call cursor(l:later[0].first, match(getline(l:later[0].first), '\S\|$') + 1)
  endif
endfunction

" At the editor's first send, the backend had not yet named its languages.
function! s:AdvanceAgain(Begin, blocks, cursor, session) abort dict
  if s:Cursor() ==# a:cursor && mode(1) ==# 'n'
    let l:here = filter(copy(a:blocks), 'v:val.first == line(".") && v:val.first > l:self.origin.last')
    if !empty(l:here) && s:IsUnknown(l:here[0].language)
      call s:Advance(a:blocks, line('.'))
    endif
  endif
  return call(a:Begin, [a:session], l:self)
endfunction

let &cpoptions = s:cpoptions
