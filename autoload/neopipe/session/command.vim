" The command that the options describe, for the backend and for the user.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:MODES = {'': 'echo', 's': 'once', 'c': 'repl', 't': 'terminal'}
let s:MAX_LABEL = 40

" Returns {'request': for the backend, 'label': for messages}.
function! neopipe#session#command#describe(options) abort
  let l:settings = [&shell, &shellcmdflag, &encoding]
  if get(a:options.derived, 'settings', []) !=# l:settings
    call extend(a:options.derived, {'request': s:Request(a:options), 'label': s:Label(a:options)})
    let a:options.derived.settings = l:settings
  endif
  return a:options.derived
endfunction

function! s:Request(options) abort
  let l:command = {'mode': s:MODES[a:options.npipe_type]}
  if a:options.npipe_type ==# ''
    return l:command
  endif
  let l:is_list = type(a:options.npipe_com) == v:t_list
  return extend(l:command, {
        \ 'argv': map(l:is_list ? copy(a:options.npipe_com) : s:Shell(), 'neopipe#channel#request#bytes(v:val)'),
        \ 'script': l:is_list ? v:null : neopipe#channel#request#bytes(a:options.npipe_com),
        \ 'tty': (a:options.npipe_tty < 0 ? a:options.npipe_type ==# 'c' : a:options.npipe_tty) ? v:true : v:false,
        \ 'adapter': a:options.npipe_adapter, 'marker': neopipe#channel#request#bytes(a:options.npipe_marker),
        \ 'encoding': a:options.npipe_encoding, 'editor_encoding': &encoding,
        \ })
endfunction

" 'shell' may hold arguments, and spaces in quotes or after a backslash.
function! s:Shell() abort
  let l:shell = &shell =~# '\s' && executable(&shell) ? escape(&shell, ' \') : &shell
  let l:words = []
  call substitute(l:shell . ' ' . &shellcmdflag, '\%(\\.\|"[^"]*"\|\S\)\+', '\=len(add(l:words, submatch(0)))', 'g')
  return map(l:words, {_, word -> substitute(word, '\\\(.\)\|"', '\1', 'g')})
endfunction

function! s:Label(options) abort
  let l:com = a:options.npipe_type ==# '' ? 'echo' : a:options.npipe_com
  let l:label = strtrans(tr(type(l:com) == v:t_list ? join(l:com) : l:com, "\n", ' '))
  return strchars(l:label) > s:MAX_LABEL ? strcharpart(l:label, 0, s:MAX_LABEL - 3) . '...' : l:label
endfunction

let &cpoptions = s:cpoptions
