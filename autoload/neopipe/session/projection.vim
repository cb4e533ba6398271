" Options from projectionist, which is optional. A .projections.json comes
" with a cloned repository, so only its npipe_com may ever run anything.

let s:MODIFIER = '\%(vert\%[ical]\|hor\%[izontal]\|lefta\%[bove]\|abo\%[veleft]\|rightb\%[elow]'
let s:MODIFIER .= '\|bel\%[owright]\|to\%[pleft]\|bo\%[tright]\|\d*tab\)'
let s:OPENER = '\%(new\|vne\%[w]\|sp\%[lit]\|vs\%[plit]\|tabnew\|tabe\%[dit]\)'
let s:PLAIN_SPLIT = '^ *\%(' . s:MODIFIER . ' \+\)*\d* *' . s:OPENER . ' *$'

" query_raw() is the only query that keeps types and foreign braces.
function! neopipe#session#projection#values(names) abort
  let l:values = {}
  for l:name in empty(get(b:, 'projectionist')) ? [] : a:names
    try
      let l:candidates = projectionist#query_raw(l:name)
    catch /^Vim(\a*):E117:/
      return {}
    endtry
    if !empty(l:candidates)
      let [l:value, l:expansions] = l:candidates[0]
      let l:is_shell_code = l:name ==# 'npipe_com' && type(l:value) == v:t_string
      let l:is_literal = l:name ==# 'npipe_cell' || l:name ==# 'npipe_marker'
      let l:value = l:is_literal ? l:value : s:Expand(l:value, l:expansions, l:is_shell_code)
      let l:values[l:name] = l:value
    endif
  endfor
  return l:values
endfunction

function! neopipe#session#projection#check(options) abort
  let l:IsProjected = {name -> get(a:options.found, name, [0, ''])[1] ==# 'the projection'}
  let l:has_marker = l:IsProjected('npipe_marker') && a:options.npipe_marker !=# ''
  if l:IsProjected('npipe_split') && a:options.npipe_split !~# '^none$\|' . s:PLAIN_SPLIT
    throw s:Refusal('npipe_split', 'may only open a window')
  elseif l:has_marker && !l:IsProjected('npipe_com')
    throw s:Refusal('npipe_marker', 'needs its npipe_com there too')
  elseif l:IsProjected('npipe_kernel') && a:options.npipe_kernel =~# '/\|\.json$'
    throw s:Refusal('npipe_kernel', 'may only name an installed kernel')
  endif
endfunction

" The full name of the file {path} that the projection gives for {option}. It
" must be the project's own, wherever its links lead.
function! neopipe#session#projection#file(option, path) abort
  let l:project = resolve(projectionist#query_raw(a:option)[0][1].project) . '/'
  let l:file = resolve(a:path =~# '^/' ? a:path : l:project . a:path)
  if stridx(l:file, l:project) != 0 || l:file =~# '/\.\./'
    throw s:Refusal(a:option, 'may only name a file of the project')
  endif
  return l:file
endfunction

function! s:Refusal(option, rule) abort
  return printf('NeoPipe: %s in the projection %s; see :help %s', a:option, a:rule, a:option)
endfunction

function! s:Expand(value, expansions, is_shell_code) abort
  if type(a:value) == v:t_list
    return map(copy(a:value), 's:Expand(v:val, a:expansions, 0)')
  elseif type(a:value) != v:t_string
    return a:value
  endif
  let [l:expanded, l:done] = ['', 0]
  while 1
    let [l:braces, l:start, l:end] = matchstrpos(a:value, '\$\@1<!{[^{}]*}', l:done, 1)
    if l:start < 0
      return l:expanded . a:value[l:done :]
    endif
    let l:text = s:Placeholder(l:braces[1:-2], a:expansions)
    if l:text is# 0
      let l:text = l:braces
    elseif a:is_shell_code
      " Quoting has no force inside other quotes, so step out of those.
      let l:quote = s:OpenQuote(strpart(a:value, 0, l:start))
      let l:text = l:quote . shellescape(l:text) . l:quote
    endif
    let l:expanded .= strpart(a:value, l:done, l:start - l:done) . l:text
    let l:done = l:end
  endwhile
endfunction

" Returns 0 when the text between the braces is no placeholder.
function! s:Placeholder(inside, expansions) abort
  let l:steps = split(a:inside, '|')
  let l:start = has_key(a:expansions, get(l:steps, 0, '|')) ? remove(l:steps, 0) : 'match'
  let l:text = get(a:expansions, l:start)
  let l:transformations = get(g:, 'projectionist_transformations', {})
  for l:step in l:steps
    let l:lacks_text = l:text is# 0 && l:step !~# '^\%(open\|close\|nothing\)$'
    if !has_key(l:transformations, l:step) || l:lacks_text
      return 0
    endif
    let l:text = l:transformations[l:step](l:text, a:expansions)
  endfor
  return l:text
endfunction

function! s:OpenQuote(code) abort
  let l:closed = '\%(\\.\|''[^'']*''\|"\%(\\.\|[^"\\]\)*"\|[^''"\\]\)*'
  return matchstr(a:code[matchend(a:code, '^' . l:closed) :], '^[''"]')
endfunction
