" Running Markdown: each fenced block goes to its own language's session.

" :NeoPipeRun. {range} is [first, last], or [] for the block at the cursor. A range
" within one block's code is those lines, and any other is a series of whole blocks.
function! neopipe#feature#markdown#run(options, range, advance) abort
  let l:block = empty(a:range) ? s:AtCursor() : call('neopipe#feature#markdown#part', a:range)
  if empty(l:block)
    let l:send = neopipe#feature#markdown#search(a:options, a:range[0], a:range[1])
  elseif l:block.first > l:block.last
    call neopipe#editor#message#note('this block is empty')
    return a:advance && neopipe#editor#cursor#to_code(s:NextBlock(l:block.closing))
  else
    let l:send = neopipe#session#send#new(a:options, l:block.first, l:block.last)
    let l:send.lines = neopipe#editor#fence#lines(l:block)
    let l:send.fence = s:Language(l:block, a:options)
    call neopipe#session#search#add_context(l:send, l:block.opening + 1)
    call neopipe#editor#flash#lines(l:block.first, l:block.last)
  endif
  let l:last = empty(l:block) ? a:range[1] : l:block.last
  if a:advance
    call neopipe#editor#cursor#to_code(s:NextBlock(l:last))
  endif
  let l:place = neopipe#editor#cursor#place()
  let l:send.on_decided = function('s:OnDecided', [l:place, a:advance ? l:last : 0])
  if empty(l:block)
    call neopipe#session#series#start(l:send, [], 'block', 0)
  else
    call neopipe#session#dispatch#start(l:send)
  endif
endfunction

" At the editor's first send, the backend had not yet named its languages. So the cursor
" may have gone from line {moved_from}, or 0, to a block that cannot run.
function! s:OnDecided(place, moved_from, steps) abort
  if !empty(a:steps) && neopipe#editor#cursor#has_same_text(a:place)
    call neopipe#editor#flash#lines(a:steps[0].first, a:steps[-1].last)
  endif
  if a:moved_from && neopipe#editor#cursor#rests_at(a:place)
    call neopipe#editor#cursor#to_code(s:NextBlock(a:moved_from))
  endif
endfunction

" A send that searches for the blocks which a run of these lines takes.
function! neopipe#feature#markdown#search(options, first, last) abort
  let l:search = {'find': 'blocks', 'blocks': [], 'first': a:first, 'last': a:last}
  let l:send = neopipe#session#search#new(a:options, l:search)
  let l:send.searched_lines = copy(l:send.buffer_lines)
  for l:block in neopipe#editor#fence#blocks()
    let l:lines = {'first': l:block.first, 'last': l:block.last}
    call add(l:search.blocks, extend(l:lines, {'fence': l:block.language}))
    if l:block.first <= l:block.last
      let l:code = neopipe#editor#fence#lines(l:block)
      let l:send.searched_lines[l:block.first - 1 : l:block.last - 1] = l:code
    endif
  endfor
  return l:send
endfunction

" Confines a send's search at the cursor to the block there. Returns the first line of
" the next block that can run, or 0.
function! neopipe#feature#markdown#confine(send) abort
  let l:block = s:AtCursor()
  let a:send.fence = s:Language(l:block, a:send.options)
  let a:send.lines = neopipe#editor#fence#lines(l:block)
  " Empty lines take the place of the prose, so that line numbers stay as they are.
  let a:send.searched_lines = repeat([''], l:block.first - 1) + a:send.lines
  let l:removed = len(getline('.')) - len(get(a:send.searched_lines, line('.') - 1, ''))
  let a:send.search.column = max([col('.') - l:removed, 1])
  return s:NextBlock(l:block.last)
endfunction

" The block whose code holds all of these lines, cut down to them, or {}.
function! neopipe#feature#markdown#part(first, last) abort
  let l:around = neopipe#editor#fence#blocks()
  call filter(l:around, 'v:val.first <= a:first && a:last <= v:val.last')
  return empty(l:around) ? {} : extend(l:around[0], {'first': a:first, 'last': a:last})
endfunction

" Blank lines lead to the block below them. Prose does not: that block may be
" far out of sight.
function! s:AtCursor() abort
  let l:line = max([nextnonblank(line('.')), line('.')])
  let l:around = neopipe#editor#fence#blocks()
  call filter(l:around, 'v:val.opening <= l:line && line(".") <= v:val.last + v:val.is_closed')
  if empty(l:around)
    throw 'NeoPipe: the cursor is not in a fenced code block'
  endif
  return l:around[0]
endfunction

function! s:Language(block, options) abort
  if a:block.language ==# '' && empty(a:options.npipe_com) && a:options.npipe_kernel ==# ''
    let l:cure = 'write one after its opening fence, or set npipe_com'
    throw 'NeoPipe: this block names no language; ' . l:cure
  endif
  return a:block.language
endfunction

" The blocks that have code and name a language. Those of inserted results do not count.
function! neopipe#feature#markdown#code_blocks() abort
  let l:blocks = filter(neopipe#editor#fence#blocks(), 'v:val.first <= v:val.last')
  return filter(l:blocks, 'v:val.language !=# "" && v:val.language !=# "output"')
endfunction

" The first line of the next block below line {after} that can run, or 0.
function! s:NextBlock(after) abort
  let l:knows_languages = !empty(get(neopipe#channel#backend#current(), 'languages'))
  for l:block in filter(neopipe#feature#markdown#code_blocks(), 'v:val.opening > a:after')
    if !l:knows_languages || !empty(neopipe#channel#backend#fence_language(l:block.language))
      return l:block.first
    endif
  endfor
endfunction
