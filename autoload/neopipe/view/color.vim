" Colours in the output. Only lines near the view are painted: painting is far
" slower than appending.

" Lines painted beyond the view, on each side.
let s:MARGIN = 60
let s:FLOOD_PAINT_MS = 200
" With this many groups, new styles keep only their foreground (256 more at most).
let s:MAX_GROUPS = 500
" A line is painted in one go, so this bounds the pause.
let s:MAX_SPANS = 1000
let s:ATTRIBUTES = ['bold', 'italic', 'underline', 'reverse', 'strikethrough']
let s:BASIC_COLORS = split('000000 cd0000 00cd00 cdcd00 0000ee cd00cd 00cdcd e5e5e5')
let s:BASIC_COLORS += split('7f7f7f ff0000 00ff00 ffff00 5c5cff ff00ff 00ffff ffffff')

" Style number (see src/render/style.rs): highlight group.
let s:groups = {}
" Buffer number: output, for those that have had colours.
let s:outputs = {}

" A few new lines are painted at once, a flood only now and then.
function! neopipe#view#color#paint_soon(output, new_lines) abort
  let s:outputs[a:output.buffer] = a:output
  if a:new_lines <= s:MARGIN
    call neopipe#view#color#paint(a:output)
  elseif empty(timer_info(a:output.paint_timer))
    let l:Paint = {_ -> neopipe#view#color#paint(a:output)}
    let a:output.paint_timer = timer_start(s:FLOOD_PAINT_MS, l:Paint)
  endif
endfunction

function! neopipe#view#color#paint(output) abort
  " If the user has edited the text, the colours may no longer fit it.
  let l:is_edited = getbufvar(a:output.buffer, 'changedtick') != a:output.tick
  if l:is_edited || !neopipe#editor#compat#has_colors()
    return
  endif
  for l:window in win_findbuf(a:output.buffer)
    let l:top = neopipe#editor#compat#in_window(l:window, function('line', ['w0']))
    let [l:first, l:last] = [l:top - s:MARGIN, l:top + getwininfo(l:window)[0].height + s:MARGIN]
    for [l:line, l:spans] in neopipe#view#ledger#take_colors(a:output.ledger, l:first, l:last)
      call s:PaintLine(a:output.buffer, l:line, l:spans)
    endfor
  endfor
  let a:output.tick = getbufvar(a:output.buffer, 'changedtick')
endfunction

function! s:PaintLine(buffer, line, spans) abort
  for [l:column, l:length, l:style] in json_decode('[' . a:spans . ']')[: s:MAX_SPANS]
    let l:group = has_key(s:groups, l:style) ? s:groups[l:style] : s:NewGroup(l:style)
    " A line that the user has shortened just stays plain.
    silent! call neopipe#editor#compat#highlight(a:buffer, a:line, l:column, l:length, l:group)
  endfor
endfunction

function! s:NewGroup(style) abort
  let l:style = len(s:groups) < s:MAX_GROUPS ? a:style : a:style % 512
  if !has_key(s:groups, l:style)
    let s:groups[l:style] = 'NeoPipeColor' . l:style
    call s:Define(l:style)
    call neopipe#editor#compat#register_highlight(s:groups[l:style])
  endif
  return s:groups[l:style]
endfunction

" A style has nine bits for the foreground, nine for the background, and then
" one for each attribute.
function! s:Define(style) abort
  let l:on = filter(copy(s:ATTRIBUTES), 'and(a:style / 262144, float2nr(pow(2, v:key)))')
  let l:attributes = empty(l:on) ? 'NONE' : join(l:on, ',')
  let l:colors = s:Color('fg', a:style % 512 - 1) . s:Color('bg', a:style / 512 % 512 - 1)
  execute 'highlight' s:groups[a:style] 'cterm=' . l:attributes 'gui=' . l:attributes l:colors
endfunction

" The arguments of :highlight for one of xterm's colours: 16 basic ones, a cube of
" 6 x 6 x 6, and 24 greys.
function! s:Color(ground, index) abort
  if a:index < 0
    return ''
  elseif a:index < 16
    let l:rgb = s:BASIC_COLORS[a:index]
  elseif a:index < 232
    let l:steps = [(a:index - 16) / 36, (a:index - 16) / 6 % 6, (a:index - 16) % 6]
    let l:rgb = join(map(l:steps, 'printf("%02x", v:val ? 55 + 40 * v:val : 0)'), '')
  else
    let l:rgb = repeat(printf('%02x', 8 + 10 * (a:index - 232)), 3)
  endif
  return printf(' cterm%s=%d gui%s=#%s', a:ground, a:index, a:ground, l:rgb)
endfunction

function! s:PaintViews() abort
  call filter(s:outputs, 'bufloaded(str2nr(v:key))')
  for l:output in values(s:outputs)
    if l:output.ledger.colored && bufwinnr(l:output.buffer) > 0
      call neopipe#view#color#paint(l:output)
    endif
  endfor
endfunction

augroup neopipe_color
  autocmd!
  let s:events = ['WinScrolled', 'CursorMoved', 'BufWinEnter', 'TabEnter']
  execute 'autocmd' neopipe#editor#compat#supported_events(s:events) '* call s:PaintViews()'
  autocmd ColorScheme * call map(keys(s:groups), 's:Define(str2nr(v:val))')
augroup END
