" The npipe_* options: looking them up and checking them.

let s:cpoptions = &cpoptions
set cpoptions&vim

" Name: [default, kind]. -1 for a flag leaves the choice to the type.
let s:OPTIONS = {
      \ 'npipe_com': ['', 'command'],
      \ 'npipe_type': ['', 'any'],
      \ 'npipe_append': ['', 'any'],
      \ 'npipe_sep': [['', '---'], 'lines'],
      \ 'npipe_ft': ['', 'filetype'],
      \ 'npipe_split': ['vnew', 'string'],
      \ 'npipe_tty': [-1, 'flag'],
      \ 'npipe_color': [1, 'flag'],
      \ 'npipe_encoding': ['', 'string'],
      \ 'npipe_max_lines': [2000000, 'count'],
      \ 'npipe_adapter': ['', 'string'],
      \ 'npipe_marker': ['', 'marker'],
      \ 'npipe_delay': [200, 'number'],
      \ 'npipe_session': ['', 'string'],
      \ 'npipe_kernel': ['', 'string'],
      \ 'npipe_stdin': ['', 'string'],
      \ 'npipe_args': [[], 'arguments'],
      \ 'npipe_inline': [-1, 'flag'],
      \ 'npipe_graphics': ['auto', 'graphics'],
      \ 'npipe_cell': ['^\s*\%(#\|--\|//\)\s*%%\a\@!', 'string'],
      \ }

let s:GRAPHICS = ['auto', 'kitty', 'sixel', 'none']

" Kind: [what it must be, a test of the value].
let s:KINDS = {
      \ 'any': ['', {v -> 1}],
      \ 'command': ['a String or a List of Strings', {v -> s:IsString(v) || s:IsWords(v)}],
      \ 'lines': ['a List of Strings', {v -> s:IsWords(v)}],
      \ 'arguments': ['a List of Strings, or a String without quotes',
      \   {v -> s:IsWords(v) || (s:IsString(v) && v !~# '["'']')}],
      \ 'string': ['a String', {v -> s:IsString(v)}],
      \ 'filetype': ['a filetype name', {v -> s:IsString(v) && v =~# '^[a-zA-Z0-9_.-]*$'}],
      \ 'marker': ['a String that holds %s', {v -> s:IsString(v) && v =~# '%s'}],
      \ 'graphics': ["'auto', 'kitty', 'sixel' or 'none'", {v -> index(s:GRAPHICS, v) >= 0}],
      \ 'flag': ['0 or 1', {v -> v is# 0 || v is# 1}],
      \ 'number': ['a Number, 0 or more', {v -> type(v) == v:t_number && v >= 0}],
      \ 'count': ['a Number above 0', {v -> type(v) == v:t_number && v > 0}],
      \ }

let s:IGNORED = {
      \ '': ['npipe_com', 'npipe_marker', 'npipe_adapter', 'npipe_encoding', 'npipe_tty'],
      \ 's': ['npipe_kernel'],
      \ 't': ['npipe_ft', 'npipe_append', 'npipe_sep', 'npipe_kernel'],
      \ }
" These are about one file, so the next one in the window must not inherit them.
let s:NEVER_PINNED = ['npipe_stdin', 'npipe_args']
let s:UNSET = [0, '', v:false, v:null]
let s:NAMES = keys(s:OPTIONS)
let s:DEFAULTS = map(copy(s:OPTIONS), 'v:val[0]')

" The options that were resolved last. Most sends have the same ones, and looking them up
" and checking them is a quarter of what a small send costs its command.
let s:last = {'options': {'found': {}}, 'variables': []}

function! s:IsString(value) abort
  return type(a:value) == v:t_string
endfunction

function! s:IsWords(value) abort
  return type(a:value) == v:t_list
        \ && empty(filter(copy(a:value), 'type(v:val) != v:t_string && type(v:val) != v:t_number'))
endfunction

function! neopipe#session#options#defaults() abort
  return copy(s:DEFAULTS)
endfunction

" Returns {name: [value, scope]} for the options that are set. A scope is
" 'w:', 'b:', 'g:' or 'the projection'. Pass 0 to leave out 'w:'.
function! neopipe#session#options#look_up(with_window) abort
  let l:found = {}
  let l:projected = neopipe#session#projection#values(s:NAMES)
  let l:scopes = [['g:', g:], ['the projection', l:projected], ['b:', b:]]
  for [l:scope, l:values] in l:scopes + (a:with_window ? [['w:', w:]] : [])
    for l:name in filter(copy(s:NAMES), 'has_key(l:values, v:val)')
      let l:found[l:name] = [l:values[l:name], l:scope]
    endfor
  endfor
  return l:found
endfunction

" Returns every option's value, what was found in .found, and in .unpinned the
" part of it that a send must copy to the window. A {command} that is not empty
" stands in for npipe_com, with type 's', and pins nothing.
function! neopipe#session#options#resolve(command) abort
  if a:command ==# '' && s:Variables(s:last.options.found) ==# s:last.variables
    return copy(s:last.options)
  endif
  let l:options = s:Resolve(a:command, 0)
  if a:command ==# '' && s:DependOnlyOnWindow(l:options)
    let s:last = {'options': copy(l:options), 'variables': s:Variables(l:options.found)}
  endif
  return l:options
endfunction

" A file's path also depends on the directory, and a wrong type must be warned of each time.
function! s:DependOnlyOnWindow(options) abort
  let l:is_pinned = empty(filter(values(a:options.found), 'v:val[1] !=# "w:"'))
  let l:is_plain = a:options.npipe_type !=# '' && a:options.npipe_stdin ==# ''
  return l:is_pinned && l:is_plain && empty(get(b:, 'projectionist'))
endfunction

" All that could change pinned options: a variable that comes or goes, a projection, or a
" new value in w: for one of those that were {found}.
function! s:Variables(found) abort
  let l:values = map(copy(a:found), 'string(get(w:, v:key))')
  return [keys(w:), keys(b:), keys(g:), empty(get(b:, 'projectionist')), l:values]
endfunction

" The same for :NeoPipeRun, which takes an unset type as 'auto'.
function! neopipe#session#options#for_run() abort
  let l:has_type = !empty(get(w:, 'npipe_type'))
  let l:options = l:has_type ? neopipe#session#options#resolve('') : s:Resolve('', 1)
  let l:options.npipe_inline = l:options.npipe_inline != 0
  return l:options
endfunction

function! s:Resolve(command, is_run) abort
  let l:options = copy(s:DEFAULTS)
  let l:options.found = neopipe#session#options#look_up(1)
  if a:is_run && index(s:UNSET, get(l:options.found, 'npipe_type', [''])[0]) >= 0
    let l:options.found.npipe_type = ['auto', ':NeoPipeRun']
  endif
  let l:IsToPin = {name, entry -> entry[1] !=# 'w:' && index(s:NEVER_PINNED, name) < 0}
  let l:options.unpinned = a:command !=# '' ? {} : filter(copy(l:options.found), l:IsToPin)
  let l:type = a:command !=# '' ? 's' : s:Type(l:options.found)
  let l:ignored = a:command !=# '' ? ['npipe_com', 'npipe_kernel'] : get(s:IGNORED, l:type, [])
  for [l:name, l:entry] in items(l:options.found)
    if index(l:ignored, l:name) < 0
      let l:options[l:name] = s:Checked(l:name, l:entry)
    endif
  endfor
  call neopipe#session#projection#check(l:options)
  let l:options.npipe_stdin = s:StdinPath(l:options)
  if s:IsString(l:options.npipe_args)
    let l:options.npipe_args = split(l:options.npipe_args)
  endif
  let l:options.npipe_type = l:type
  let l:options.has_own_command = a:command !=# ''
  if l:options.has_own_command
    let l:options.npipe_com = a:command
  elseif l:type =~# '^[sct]$' && empty(l:options.npipe_com) && l:options.npipe_kernel ==# ''
    throw "NeoPipe: npipe_type is '" . l:type . "' but npipe_com is not set; see :help npipe_com"
  endif
  if l:options.npipe_inline < 0 && l:type ==# 'auto'
    let l:options.npipe_inline = 1
  endif
  if l:options.npipe_append isnot# 'top' && l:options.npipe_append isnot# 'bottom'
    let l:options.npipe_append = ''
  endif
  return l:options
endfunction

function! s:StdinPath(options) abort
  let l:path = a:options.npipe_stdin
  if l:path ==# '' || l:path ==# 'ask'
    return l:path
  elseif a:options.found.npipe_stdin[1] ==# 'the projection'
    return neopipe#session#projection#file('npipe_stdin', l:path)
  endif
  return fnamemodify(l:path, ':p')
endfunction

function! s:Type(found) abort
  let [l:type, l:scope] = get(a:found, 'npipe_type', ['', ''])
  if index(['s', 'c', 't', 'auto'], l:type) >= 0
    return l:type
  elseif index(s:UNSET, l:type) >= 0
    return empty(get(a:found, 'npipe_kernel', [''])[0]) ? '' : 'auto'
  endif
  let l:fault = neopipe#session#options#place('npipe_type', l:scope) . ' is ' . string(l:type)
  call neopipe#editor#message#warning(l:fault . ", not 's', 'c', 't' or 'auto'; echoing the text")
  return ''
endfunction

function! s:Checked(name, entry) abort
  let [l:default, l:kind] = s:OPTIONS[a:name]
  let l:value = a:entry[0] is# v:true ? 1 : a:entry[0] is# v:false ? 0 : a:entry[0]
  " 0 and '' unset an option, to mask a wider scope, unless 0 has a meaning.
  if l:value is# v:null || l:value is# '' || (l:value is# 0 && type(l:default) != v:t_number)
    return l:default
  elseif !s:KINDS[l:kind][1](l:value)
    let l:place = neopipe#session#options#place(a:name, a:entry[1])
    throw printf('NeoPipe: %s must be %s, not %s; see :help %s',
          \ l:place, s:KINDS[l:kind][0], string(l:value)[: 60], a:name)
  endif
  let l:is_words = type(l:value) == v:t_list && l:kind !=# 'any'
  return l:is_words ? map(copy(l:value), '"" . v:val') : l:value
endfunction

function! neopipe#session#options#place(name, scope) abort
  return a:scope =~# ':$' ? a:scope . a:name : a:name . ' in ' . a:scope
endfunction

let &cpoptions = s:cpoptions
