" neopipe#complete(): completion from what the live program knows.

" A statement is seldom longer than this on either side of the cursor.
let s:CONTEXT_LINES = 50
let s:PATIENCE_SECONDS = 1.5
" A mapping such as <C-X><C-U><C-P> types a key at once, which must not end the wait.
let s:DEAF_SECONDS = 0.03

" What the first call has found, for the second.
let s:items = []

" Neovim has cut the word from the line by the second call, so the first one does the work.
function! neopipe#feature#completion#complete(findstart, base) abort
  if !a:findstart
    return s:items
  endif
  let s:items = []
  let l:typed = strpart(getline('.'), 0, col('.') - 1)
  try
    let l:found = s:Ask(l:typed)
  catch /^NeoPipe: /
    " Only once, because a completion plugin asks at every key.
    call neopipe#editor#message#hint(neopipe#editor#message#reason())
    call timer_start(0, function('neopipe#editor#message#flush'))
    let l:found = {}
  endtry
  let s:items = map(get(l:found, 'items', []), 's:Item(v:val)')
  return max([len(l:typed) - len(get(l:found, 'prefix', matchstr(l:typed, '\k*$'))), 0])
endfunction

function! s:Item(item) abort
  let l:item = {'word': a:item.word, 'kind': get(a:item, 'kind', '')}
  return extend(l:item, {'menu': strtrans(get(a:item, 'detail', ''))})
endfunction

" Returns the program's answer, or {} if none comes in time.
function! s:Ask(typed) abort
  let l:session = neopipe#session#question#session_here()
  if empty(l:session)
    throw 'NeoPipe: nothing completes until code has run here'
  endif
  let [l:first, l:last] = s:Context()
  let l:before = getline(l:first, line('.') - 1) + [a:typed]
  let l:after = [getline('.')[len(a:typed) :]] + getline(line('.') + 1, l:last)
  let l:question = {'about': 'complete'}
  let l:question.before = neopipe#session#question#text(l:session, l:before)
  let l:question.after = neopipe#session#question#text(l:session, l:after)
  let l:answer = s:Await(l:session, l:question)
  if get(l:answer, 'error', '') !=# ''
    throw 'NeoPipe: ' . l:answer.error
  endif
  return get(l:answer, 'value', {})
endfunction

" The first and the last line that may bear on the cursor. In Markdown, prose does not.
function! s:Context() abort
  let l:block = neopipe#session#question#block_here()
  let l:first = max([line('.') - s:CONTEXT_LINES + 1, get(l:block, 'first', 1)])
  return [l:first, min([line('.') + s:CONTEXT_LINES, get(l:block, 'last', line('$'))])]
endfunction

" Vim is locked during completion, so there the answer stays in the inbox, where it is looked up.
function! s:Await(session, question) abort
  let [l:answer, l:start] = [{}, reltime()]
  let l:id = neopipe#session#question#ask(a:session, a:question, {it -> extend(l:answer, it)})
  while empty(l:answer)
    let l:waited = reltimefloat(reltime(l:start))
    if l:waited > s:PATIENCE_SECONDS || (l:waited > s:DEAF_SECONDS && getchar(1) isnot# 0)
      break
    endif
    sleep 1m
    call extend(l:answer, neopipe#channel#inbox#peek_answer(a:session.backend, l:id))
  endwhile
  return deepcopy(l:answer)
endfunction
