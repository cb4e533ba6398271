" The command that the options describe, for the backend and for the user.

let s:cpoptions = &cpoptions
set cpoptions&vim

" npipe_type: the backend's name for it.
let s:MODES = {'': 'echo', 's': 'once', 'c': 'repl', 't': 'terminal', 'auto': 'auto'}
let s:MAX_LABEL = 40
let s:SHELL_WORD = '\%(\\.\|"[^"]*"\|\S\)\+'
let s:Bytes = function('neopipe#channel#request#bytes')

" Gives a send the .command and .label of its options, unless it has them.
function! neopipe#session#command#give(send) abort
  if empty(a:send.command)
    call extend(a:send, {'command': s:Command(a:send.options), 'label': s:Label(a:send.options)})
  endif
endfunction

" The npipe_type that goes with a command.
function! neopipe#session#command#type(command) abort
  return keys(filter(copy(s:MODES), 'v:val ==# a:command.mode'))[0]
endfunction

" Command in src/channel/protocol.rs explains the keys.
function! s:Command(options) abort
  if a:options.npipe_type ==# ''
    return {'mode': 'echo'}
  endif
  let l:com = a:options.npipe_com
  let l:is_script = type(l:com) != v:t_list && !empty(l:com)
  let l:words = l:is_script ? s:Shell() : empty(l:com) ? [] : copy(l:com)
  return {
        \ 'mode': a:options.npipe_kernel ==# '' ? s:MODES[a:options.npipe_type] : 'repl',
        \ 'argv': map(l:words, 's:Bytes(v:val)'),
        \ 'script': l:is_script ? s:Bytes(l:com) : v:null,
        \ 'tty': a:options.npipe_tty < 0 ? v:null : a:options.npipe_tty ? v:true : v:false,
        \ 'adapter': a:options.npipe_adapter,
        \ 'marker': s:Bytes(a:options.npipe_marker),
        \ 'encoding': a:options.npipe_encoding,
        \ 'editor_encoding': &encoding,
        \ 'kernel': s:Bytes(a:options.npipe_kernel),
        \ }
endfunction

" 'shell' may hold arguments, and spaces in quotes or after a backslash.
function! s:Shell() abort
  let l:shell = &shell =~# '\s' && executable(&shell) ? escape(&shell, ' \') : &shell
  let [l:line, l:words] = [l:shell . ' ' . &shellcmdflag, []]
  call substitute(l:line, s:SHELL_WORD, '\=len(add(l:words, submatch(0)))', 'g')
  return map(l:words, {_, word -> substitute(word, '\\\(.\)\|"', '\1', 'g')})
endfunction

function! s:Label(options) abort
  let l:com = a:options.npipe_type ==# '' ? 'echo' : a:options.npipe_com
  let l:com = a:options.npipe_kernel ==# '' ? l:com : fnamemodify(a:options.npipe_kernel, ':t')
  return neopipe#session#command#shorten(type(l:com) == v:t_list ? join(l:com) : l:com)
endfunction

" Makes a label fit a status line.
function! neopipe#session#command#shorten(label) abort
  let l:label = strtrans(tr(a:label, "\n", ' '))
  if strchars(l:label) <= s:MAX_LABEL
    return l:label
  endif
  return strcharpart(l:label, 0, s:MAX_LABEL - 3) . '...'
endfunction

let &cpoptions = s:cpoptions
