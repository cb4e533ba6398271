" :NeoPipeErrors: the last result as a quickfix list that leads to the source.

" What programs call the text that they read from stdin.
let s:STDIN_NAMES = ['<stdin>', '[stdin]', '/dev/stdin', 'stdin', '-']
let s:STDIN_NAMES += ['{standard input}', '<standard input>']

" How many lines at each end of a result tell whose error it holds.
let s:SAMPLE_LINES = 200

function! neopipe#feature#quickfix#load() abort
  let l:session = neopipe#session#registry#find_or_fail()
  let l:lines = neopipe#session#result#lines_or_fail(l:session)
  if empty(l:session.last)
    throw 'NeoPipe: there is no result yet'
  endif
  let l:send = l:session.last
  " An adapter, and any program that 'auto' chose, counts lines from the top of
  " the buffer. A reader of stdin counts from the top of the send.
  let l:has_adapter = index(['', 'npipe_marker'], l:send.result.adapter) < 0
  let l:counts_from_top = l:has_adapter || get(l:send.command, 'auto', 0)
  let l:languages = s:Languages(l:send)
  let l:newest = bufnr('$')
  let l:speaker = s:Speaker(l:languages, l:lines, l:send.result.language)
  let l:items = s:Parse(l:lines, l:languages, l:send.origin.buffer)
  " Parsing has made a buffer for each name, be it <stdin> or a built-in module.
  let l:strays = filter(range(l:newest + 1, bufnr('$')), '!filereadable(bufname(v:val))')
  for l:item in l:items
    call s:Relocate(l:item, l:send.origin, l:counts_from_top)
    if index(l:strays, l:item.bufnr) >= 0
      let l:text = printf('%s:%d: %s', bufname(l:item.bufnr), l:item.lnum, l:item.text)
      call extend(l:item, {'bufnr': 0, 'lnum': 0, 'col': 0, 'valid': 0, 'text': l:text})
    endif
  endfor
  call s:FollowCode(l:items, l:send)
  if !empty(get(l:speaker, 'message'))
    let l:explain = l:speaker.message_is_last ? 's:ExplainLastFrame' : 's:ExplainFirstFrame'
    let l:items = call(l:explain, [l:items, l:speaker])
  endif
  " Without the lines before the first position, :cfirst goes somewhere.
  let l:items = l:items[max([index(map(copy(l:items), 'v:val.valid'), 1), 0]) :]
  call map(l:strays, 'neopipe#editor#window#wipe(v:val)')
  call setqflist([], ' ', {'items': l:items, 'title': 'NeoPipe: ' . l:send.label})
  let l:positions = neopipe#editor#message#count(len(filter(l:items, 'v:val.valid')), 'position')
  call neopipe#editor#message#note(l:positions . ' in the quickfix list')
endfunction

" A filetype plugin's 'errorformat' may be for another tool, and discard the rest.
function! s:Parse(lines, languages, buffer) abort
  let l:known = map(copy(a:languages), 'join(v:val.formats, ",")')
  let l:own = getbufvar(a:buffer, '&errorformat')
  for l:format in uniq([empty(l:own) ? &g:errorformat : l:own, &g:errorformat])
    let l:items = getqflist({'lines': a:lines, 'efm': join(l:known + [l:format], ',')}).items
    if index(map(copy(l:items), 'v:val.valid'), 1) >= 0
      break
    endif
  endfor
  return l:items
endfunction

" The languages that have error formats, the send's own first. The others count
" too, because one program often runs another.
function! s:Languages(send) abort
  let l:all = map(sort(keys(a:send.backend.languages)), 'a:send.backend.languages[v:val]')
  let l:own = filter(copy(l:all), 'v:val.name ==# a:send.result.language')
  let l:others = filter(l:all, 'v:val.name !=# a:send.result.language')
  return filter(l:own + l:others, '!empty(v:val.formats)')
endfunction

" The language whose formats find a position in {lines}, or {}: the send's own,
" or else the one that finds most.
function! s:Speaker(languages, lines, own) abort
  let l:sample = a:lines
  if len(a:lines) > 2 * s:SAMPLE_LINES
    let l:sample = a:lines[: s:SAMPLE_LINES] + a:lines[-s:SAMPLE_LINES :]
  endif
  let l:counts = map(copy(a:languages), {_, language -> s:Positions(l:sample, language)})
  if !max(l:counts)
    return {}
  endif
  let l:is_own = l:counts[0] && a:languages[0].name ==# a:own
  return a:languages[l:is_own ? 0 : index(l:counts, max(l:counts))]
endfunction

function! s:Positions(lines, language) abort
  let l:items = getqflist({'lines': a:lines, 'efm': join(a:language.formats, ',')}).items
  return len(filter(l:items, 'v:val.valid'))
endfunction

" Points a position in the sent text to its line in the source buffer.
function! s:Relocate(item, origin, counts_from_top) abort
  let l:name = a:item.bufnr ? bufname(a:item.bufnr) : ''
  if l:name =~# '%\x\x' && !filereadable(l:name)
    " The path of a file:// URL.
    let l:name = substitute(l:name, '%\(\x\x\)', '\=eval(''"\x'' . submatch(1) . ''"'')', 'g')
    if bufexists(l:name) || filereadable(l:name)
      let a:item.bufnr = getqflist({'lines': [l:name], 'efm': '%f'}).items[0].bufnr
    endif
  endif
  if l:name =~# '\%(^\|/\)<buffer \d\+>$'
    " In a shared session, this may be another buffer than the send's.
    let l:buffer = str2nr(matchstr(l:name, '\d\+\ze>$'))
    let a:item.bufnr = bufexists(l:buffer) ? l:buffer : a:item.bufnr
    return
  endif
  let l:is_named_send = l:name ==# a:origin.name && l:name =~# '^<'
  if a:item.lnum <= 0 || !(l:name ==# '' || l:is_named_send || index(s:STDIN_NAMES, l:name) >= 0)
    return
  endif
  let a:item.bufnr = bufexists(a:origin.buffer) ? a:origin.buffer : 0
  if !l:is_named_send && !(a:counts_from_top && l:name ==# '')
    let a:item.lnum += a:origin.line - 1
  endif
endfunction

" Moves the positions in a send's code to where its mark is now.
function! s:FollowCode(items, send) abort
  let l:span = empty(a:send.mark) ? [] : neopipe#view#inline#span(a:send.mark)
  let l:origin = a:send.origin
  for l:item in empty(l:span) ? [] : filter(copy(a:items), 'v:val.bufnr == l:origin.buffer')
    if l:origin.first <= l:item.lnum && l:item.lnum <= l:origin.last
      let l:item.lnum += l:span[0] - l:origin.first
    endif
  endfor
endfunction

" For a program that states the error before its first frame.
function! s:ExplainFirstFrame(items, language) abort
  let l:error = ''
  for l:item in a:items
    if !l:item.valid && l:item.text =~# a:language.message
      let l:error = l:item.text
    elseif l:item.valid && l:error !=# ''
      let l:item.text = s:IsBare(l:item, a:language) ? l:error : l:item.text
      let l:error = ''
    endif
  endfor
  return a:items
endfunction

function! s:IsBare(item, language) abort
  let l:bare = a:language.bare_frame
  return a:item.text ==# '' || (l:bare !=# '' && a:item.text =~# l:bare)
endfunction

" For one that states it only after its last frame. It goes on that frame, in
" place of the lines between, so that :clast leads there.
function! s:ExplainLastFrame(items, language) abort
  let [l:kept, l:frame] = [[], -1]
  for l:item in a:items
    call add(l:kept, l:item)
    if l:item.valid
      let l:frame = s:IsBare(l:item, a:language) ? len(l:kept) - 1 : -1
    elseif l:frame >= 0 && l:item.text =~# a:language.message
      let l:kept[l:frame].text = remove(l:kept, l:frame + 1, -1)[-1].text
      let l:frame = -1
    endif
  endfor
  return l:kept
endfunction
