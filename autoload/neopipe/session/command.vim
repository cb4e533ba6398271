" The command that the options describe, for the backend and for the user.

let s:cpoptions = &cpoptions
set cpoptions&vim

let s:MODES = {'': 'echo', 's': 'once', 'c': 'repl', 't': 'terminal', 'auto': 'auto'}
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

" The same for the backend's answer about a program.
function! neopipe#session#command#chosen(options, program) abort
  let l:options = extend({'npipe_type': a:program.type, 'npipe_com': [], 'npipe_marker': ''}, a:options, 'keep')
  let l:request = extend(s:Request(l:options), {'argv': a:program.argv, 'adapter': a:program.adapter})
  let l:request.auto = a:options.npipe_type ==# 'auto' ? v:true : v:false
  return {'request': l:request, 'label': s:Shorten(neopipe#channel#request#text(a:program.label))}
endfunction

function! s:Request(options) abort
  let l:command = {'mode': a:options.npipe_kernel ==# '' ? s:MODES[a:options.npipe_type] : 'repl'}
  if a:options.npipe_type ==# ''
    return l:command
  endif
  let l:is_list = type(a:options.npipe_com) == v:t_list
  return extend(l:command, {
        \ 'argv': map(l:is_list ? copy(a:options.npipe_com) : s:Shell(), 'neopipe#channel#request#bytes(v:val)'),
        \ 'script': l:is_list ? v:null : neopipe#channel#request#bytes(a:options.npipe_com),
        \ 'tty': a:options.npipe_tty < 0 ? v:null : a:options.npipe_tty ? v:true : v:false,
        \ 'adapter': a:options.npipe_adapter, 'marker': neopipe#channel#request#bytes(a:options.npipe_marker),
        \ 'encoding': a:options.npipe_encoding, 'editor_encoding': &encoding,
        \ 'kernel': neopipe#channel#request#bytes(a:options.npipe_kernel), 'auto': v:false,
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
  let l:com = a:options.npipe_kernel ==# '' ? l:com : fnamemodify(a:options.npipe_kernel, ':t')
  return s:Shorten(type(l:com) == v:t_list ? join(l:com) : l:com)
endfunction

function! s:Shorten(label) abort
  let l:label = strtrans(tr(a:label, "\n", ' '))
  return strchars(l:label) > s:MAX_LABEL ? strcharpart(l:label, 0, s:MAX_LABEL - 3) . '...' : l:label
endfunction

let &cpoptions = s:cpoptions
