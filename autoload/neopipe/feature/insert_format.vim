" What :NeoPipeInsert writes, and how it knows that text again.
"
" This format lives in users' files, so what was once written must always be
" recognised: see :help neopipe-insert-format, and test/fixtures/insert/.
" A result ends with a checksum of itself. Text that does not match it is the
" user's, even if it began as a result.
"
" Both public functions look at the current buffer, and return an edit:
" lines        the new result
" after, last  it replaces the lines below .after through .last, if any
" kept         whether a result stands there that the user has edited

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:MARKDOWN_END = '^[ \t>]*<!-- out:\(\x\{6}\) -->[ \t\r]*$'
let s:MARKDOWN_START = '^[ \t>]*\%(`\{3,}output[ \t\r]*$\|!\[\](\|\[HTML\](\)'
" Output can hold what looks like an end mark, so several are tried.
let s:MAX_ENDS = 20

" The result under line {after}. {links} has a path for each figure's line.
function! neopipe#feature#insert_format#markdown(after, prefix, lines, links) abort
  let [l:body, l:from] = [[], 0]
  let l:figures = empty(a:links) ? [] : range(len(a:lines))
  call filter(l:figures, 'has_key(a:links, a:lines[v:val])')
  for l:index in l:figures + [len(a:lines)]
    let l:text = l:index > l:from ? s:Inert(a:lines[l:from : l:index - 1]) : []
    if match(l:text, '\S') >= 0
      let l:fence = s:FenceFor(l:text)
      let l:body += ['', l:fence . 'output'] + l:text + [l:fence]
    endif
    if l:index < len(a:lines)
      let l:url = s:Url(a:links[a:lines[l:index]])
      let l:body += ['', (l:url =~# '\.html$' ? '[HTML](' : '![](') . l:url . ')']
    endif
    let l:from = l:index + 1
  endfor
  let l:blank = substitute(a:prefix, '\s*$', '', '')
  call map(l:body, 'v:val ==# "" ? l:blank : a:prefix . v:val')
  if !empty(l:body)
    call add(l:body, a:prefix . '<!-- out:' . s:Sum(l:body) . ' -->')
  endif
  let l:below = getline(a:after + 1, '$')
  let l:may_be_ours = get(l:below, match(l:below, '[^ \t\r>]'), '') =~# s:MARKDOWN_START
  let l:old = s:Measure(l:may_be_ours ? l:below : [], s:MARKDOWN_END)
  return {'lines': l:body, 'after': a:after, 'last': a:after + max([l:old, 0]), 'kept': l:old < 0}
endfunction

function! s:FenceFor(lines) abort
  let [l:text, l:fence] = [join(a:lines), '```']
  while stridx(l:text, l:fence) >= 0
    let l:fence = matchstr(l:text, '`\+', stridx(l:text, l:fence)) . '`'
  endwhile
  return l:fence
endfunction

function! s:Url(path) abort
  let l:bytes = map(range(len(a:path)), 'a:path[v:val]')
  call map(l:bytes, 'v:val =~# "[-a-zA-Z0-9._/]" ? v:val : printf("%%%02X", char2nr(v:val))')
  return join(l:bytes, '')
endfunction

" The result under line {after}. A comment runs from {style}.opening to
" .closing, and .hazard is a pattern for what could end it sooner.
function! neopipe#feature#insert_format#comments(after, indent, style, lines) abort
  let l:body = s:Inert(a:lines)
  if a:style.hazard !=# ''
    call map(l:body, 'substitute(v:val, "\\C" . a:style.hazard, "& ", "g")')
  endif
  let l:closing = a:style.closing ==# '' ? '' : ' ' . a:style.closing
  call map(l:body, 'a:indent . a:style.opening . " =>" . (v:val ==# "" ? "" : " " . v:val)')
  if !empty(l:body)
    let l:last = remove(l:body, -1)
    call map(l:body, 'v:val . l:closing')
    call add(l:body, l:last . '  [out:' . s:Sum(l:body + [l:last]) . ']' . l:closing)
  endif
  return extend(s:OldComments(a:after, a:style), {'lines': l:body})
endfunction

function! s:OldComments(after, style) abort
  let l:start = '\m\C^\s*\V' . escape(a:style.opening, '\') . '\m\s*=>'
  let l:end = '\[out:\(\x\{6}\)\]\s*\V' . escape(a:style.closing, '\') . '\m[ \t\r]*$'
  " What was sent, a paragraph say, may have ended with its own last result.
  let l:above = a:after
  while l:above > 1 && getline(l:above) =~# l:start
    let l:above -= 1
  endwhile
  let l:kept = 0
  for l:after in uniq([a:after, l:above])
    let l:below = getline(l:after + 1, '$') + ['']
    let l:old = s:Measure(l:below[: match(l:below, '^\%(' . l:start . '\)\@!')], l:end)
    if l:old > 0
      return {'after': l:after, 'last': l:after + l:old, 'kept': 0}
    endif
    let l:kept = l:kept || (l:old < 0 && l:after == a:after)
  endfor
  return {'after': a:after, 'last': a:after, 'kept': l:kept}
endfunction

" How many of the first {lines} are a result of ours: 0 if there is no {end}
" mark, and -1 if its checksum fails.
function! s:Measure(lines, end) abort
  let l:index = -1
  for l:tried in range(s:MAX_ENDS)
    let l:index = match(a:lines, '\C' . a:end, l:index + 1)
    if l:index < 0
      return l:tried ? -1 : 0
    endif
    let l:body = a:lines[: l:index]
    let l:body[-1] = substitute(l:body[-1], '\C' . a:end, '', '')
    if s:Sum(l:body) ==# matchlist(a:lines[l:index], '\C' . a:end)[1]
      return l:index + 1
    endif
  endfor
  return -1
endfunction

" White space does not count: formatters and line-end conversions change it.
function! s:Sum(lines) abort
  return sha256(join(map(copy(a:lines), 'substitute(v:val, "[ \t\r]\\+", "", "g")'), ''))[:5]
endfunction

" Output must stay text in a file: no character that some program takes for a
" line's end, and nothing that Vim takes for a modeline.
function! s:Inert(lines) abort
  let l:lines = copy(a:lines)
  let l:controls = '[\x01-\x08\x0a-\x1f]' . (&encoding ==# 'utf-8' ? '\|[\u0085\u2028\u2029]' : '')
  let l:modeline = '\C\%(^\|\s\)\%(ex\|vi\|[vV]im[<=>]\=\d*\)\zs:'
  for [l:pattern, l:instead] in [[l:controls, '\=s:Spell(submatch(0))'], [l:modeline, '\\:']]
    if match(l:lines, l:pattern) >= 0
      call map(l:lines, 'substitute(v:val, l:pattern, l:instead, "g")')
    endif
  endfor
  return l:lines
endfunction

" A buffer's NUL is a newline in a String.
function! s:Spell(character) abort
  return printf('<%02x>', a:character ==# "\n" ? 0 : char2nr(a:character))
endfunction

let &cpoptions = s:cpoptions
