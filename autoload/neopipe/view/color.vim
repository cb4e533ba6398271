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
    let a:output.paint_timer = timer_start(s:FLOOD_PAINT_MS, {_ -> neopipe#view#color#paint(a:output)})
  endif
endfunction

function! neopipe#view#color#paint(output) abort
  if getbufvar(a:output.buffer, 'changedtick') != a:output.tick
    " The user has edited the text; the colours may no longer fit it.
    return
  endif
  for l:window in win_findbuf(a:output.buffer)
    let [l:top, l:height] = neopipe#editor#compat#in_window(l:window, {-> [line('w0'), winheight(0)]})
    for [l:line, l:spans] in neopipe#view#ledger#take_colors(a:output.ledger, l:top - s:MARGIN, l:top + l:height + s:MARGIN)
      for [l:column, l:length, l:style] in json_decode('[' . l:spans . ']')[: s:MAX_SPANS]
        let l:group = has_key(s:groups, l:style) ? s:groups[l:style] : s:NewGroup(l:style)
        " A line that the user has shortened just stays plain.
        silent! call neopipe#editor#compat#highlight(a:output.buffer, l:line, l:column, l:length, l:group)
      endfor
    endfor
  endfor
  let a:output.tick = getbufvar(a:output.buffer, 'changedtick')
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

function! s:Define(style) abort
  let l:on = filter(copy(s:ATTRIBUTES), 'and(a:style / 262144, float2nr(pow(2, v:key)))')
  let l:attributes = empty(l:on) ? 'NONE' : join(l:on, ',')
  let l:colors = s:Color('fg', a:style % 512 - 1) . s:Color('bg', a:style / 512 % 512 - 1)
  execute 'highlight' s:groups[a:style] 'cterm=' . l:attributes 'gui=' . l:attributes l:colors
endfunction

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
  let s:events = neopipe#editor#compat#supported_events(['WinScrolled', 'CursorMoved', 'BufWinEnter', 'TabEnter'])
  execute 'autocmd' s:events '* call s:PaintViews()'
  autocmd ColorScheme * call map(keys(s:groups), 's:Define(str2nr(v:val))')
augroup END
