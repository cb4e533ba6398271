" Figures: lines of an output that hold the path of an image file.

" Path: figure.
let s:figures = {}

" A figure has
" path, width, height  its file, and its size in pixels; 0 if it cannot be drawn
" output               the output that shows it
" graphics, binary     npipe_graphics, and the backend that encodes it
function! neopipe#view#figure#add(output, event, graphics, binary) abort
  let l:figure = {'path': a:event.path, 'width': a:event.width, 'height': a:event.height}
  call extend(l:figure, {'output': a:output, 'graphics': a:graphics, 'binary': a:binary})
  let s:figures[a:event.path] = l:figure
  if !bufloaded(a:output.buffer)
    return
  elseif !getbufvar(a:output.buffer, 'neopipe_has_figures')
    call setbufvar(a:output.buffer, 'neopipe_has_figures', 1)
    call neopipe#editor#compat#in_buffer(a:output.buffer, function('s:MapEnter'))
  endif
  if l:figure.width && a:graphics !=# 'none' && neopipe#editor#screen#can_draw()
    let a:output.on_change = function('neopipe#view#figure_paint#changed')
    call neopipe#view#figure_paint#start(s:figures, l:figure)
  endif
endfunction

function! neopipe#view#figure#is_path(line) abort
  return a:line[0] ==# '/' && has_key(s:figures, a:line)
endfunction

function! neopipe#view#figure#forget(output) abort
  call filter(s:figures, 'v:val.output isnot# a:output')
  call a:output.on_change(1)
endfunction

function! s:MapEnter() abort
  if !get(maparg('<CR>', 'n', 0, 1), 'buffer')
    nnoremap <buffer> <silent> <expr> <CR> <SID>EnterKeys()
  endif
endfunction

function! s:EnterKeys() abort
  let l:open = ":\<C-U>call neopipe#view#figure#open()\<CR>"
  return neopipe#view#figure#is_path(getline('.')) ? l:open : "\<CR>"
endfunction

" Opens the figure under the cursor in the system's viewer.
function! neopipe#view#figure#open() abort
  let l:figure = s:figures[getline('.')]
  let l:argv = [l:figure.binary, '--picture', 'open', l:figure.path]
  call neopipe#editor#screen#run(l:argv, function('s:Report'))
endfunction

function! s:Report(lines, error) abort
  if a:error !=# ''
    call neopipe#editor#message#guard('neopipe#editor#message#error', a:error)
  endif
endfunction
