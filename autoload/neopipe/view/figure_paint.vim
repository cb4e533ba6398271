" Keeps the terminal's pictures where the layout wants them. One that must move
" is erased at once, and drawn again when the screen has come to rest.

let s:REST_MS = 40
let s:PROMPT_RETRY_MS = 100
" A terminal's images are known by number, whichever program sent them.
let s:FIRST_ID = 1000 * (getpid() % 1000000)
let s:MAX_ENCODED = 16

let s:figures = {}
" npipe_graphics: what the terminal can draw with it, or {} while that is asked.
let s:terminals = {}
let s:binary = ''
let s:watched = {}
let s:has_drawn = 0
" The terminal's answer: -1 if it was not asked, else whether it has sixel.
let s:has_sixel = -1
" The places that are on the screen, each with its .key and .id.
let s:drawn = []
" [arguments, sequences], the newest last.
let s:encoded = []
let s:last_id = 0
" Whether the editor may have painted over what is drawn.
let s:is_damaged = 0
let s:is_suspended = 0
let s:timers = {'check': 0, 'paint': 0}

function! neopipe#view#figure_paint#start(figures, figure) abort
  let [s:figures, s:binary] = [a:figures, a:figure.binary]
  let l:terminal = get(s:terminals, a:figure.graphics, {})
  if !has_key(s:terminals, a:figure.graphics)
    let s:terminals[a:figure.graphics] = {}
    call s:Probe(a:figure.graphics)
  elseif get(l:terminal, 'is_hidden') && !get(l:terminal, 'is_asked')
    " tmux may have been told to allow passthrough since.
    let l:terminal.is_asked = 1
    call s:Probe(a:figure.graphics)
  endif
  call neopipe#view#figure_paint#changed(0)
endfunction

" The output has changed. If it {has_lost_lines}, a picture is erased at once: that
" repaints the screen, which a moment later would wipe the send's message too.
function! neopipe#view#figure_paint#changed(has_lost_lines) abort
  if a:has_lost_lines && !empty(s:drawn)
    call s:Check()
  else
    call s:Soon()
  endif
endfunction

" The terminal {{{1

function! s:ProbeCommand(graphics) abort
  return [s:binary, '--picture', 'terminal', string(getpid()), $TERM, a:graphics]
endfunction

" Asks the backend what the terminal can draw.
function! s:Probe(graphics) abort
  call neopipe#editor#screen#run(s:ProbeCommand(a:graphics), function('s:OnProbe', [a:graphics]))
endfunction

" Behind tmux, a job waits for the pane to be hidden, shown or moved.
function! s:Watch() abort
  for [l:graphics, l:terminal] in items(s:terminals)
    if s:has_drawn && !empty(get(l:terminal, 'origin')) && !has_key(s:watched, l:graphics)
      let s:watched[l:graphics] = 1
      let l:argv = s:ProbeCommand(l:graphics) + [l:terminal.answer]
      call neopipe#editor#screen#run(l:argv, function('s:OnWatch', [l:graphics]))
    endif
  endfor
endfunction

function! s:OnWatch(graphics, lines, error) abort
  call remove(s:watched, a:graphics)
  if a:lines ==# [s:terminals[a:graphics].answer]
    call s:Soon()
  elseif !empty(a:lines)
    call s:OnProbe(a:graphics, a:lines, a:error)
  endif
endfunction

function! s:OnProbe(graphics, lines, error) abort
  if empty(a:lines)
    let s:terminals[a:graphics] = {'protocol': '', 'origin': []}
  else
    let s:terminals[a:graphics] = extend(json_decode(a:lines[0]), {'answer': a:lines[0]})
  endif
  if s:terminals[a:graphics].protocol ==# 'ask' && s:has_sixel < 0
    let s:has_sixel = 0
    call neopipe#editor#screen#ask_attributes(function('s:OnAttributes'))
  endif
  call s:OnTerminalKnown()
endfunction

function! s:OnAttributes(attributes) abort
  let s:has_sixel = index(a:attributes[1:], '4') >= 0
  call s:OnTerminalKnown()
endfunction

function! s:OnTerminalKnown() abort
  for l:terminal in filter(values(s:terminals), 'get(v:val, "protocol", "") ==# "ask"')
    let l:terminal.protocol = s:has_sixel > 0 ? 'sixel' : 'ask'
  endfor
  call s:Follow()
  call s:Damage()
endfunction

" The font, tmux's layout or its client may have changed.
function! s:ProbeAgain() abort
  if !empty(s:figures)
    call map(keys(s:terminals), 's:Probe(v:val)')
  endif
endfunction

function! s:Write(terminal, sequences) abort
  let l:sequences = a:sequences
  if !empty(a:terminal.origin)
    " tmux passes on a sequence that is wrapped in its own, with each ESC doubled.
    let l:sequences = map(copy(l:sequences), 'join(split(v:val, "\e", 1), "\e\e")')
    call map(l:sequences, '"\ePtmux;" . v:val . "\e\\"')
  endif
  call neopipe#editor#screen#write(join(l:sequences, ''))
endfunction

" Drawing {{{1

function! s:Soon(...) abort
  if !empty(s:figures) && empty(timer_info(s:timers.check))
    let s:timers.check = timer_start(a:0 ? a:1 : 0, function('s:Check'))
  endif
endfunction

function! s:Damage(...) abort
  let s:is_damaged = 1
  call s:Soon()
endfunction

" The layout's places, each with the .arguments that encode its picture, and a .key
" that changes whenever it must be drawn anew.
function! s:Places() abort
  let l:places = s:is_suspended ? [] : neopipe#view#figure_layout#places(s:figures, s:terminals)
  for l:place in filter(l:places, '!v:val.terminal.is_hidden')
    let l:terminal = l:place.terminal
    let l:top = l:place.skip * l:terminal.cell[1]
    let l:bottom = l:top + l:place.rows * l:terminal.cell[1]
    let l:place.arguments = [l:place.figure.path, l:terminal.protocol, l:terminal.colors]
    let l:place.arguments += [l:place.width, l:place.height, l:top, l:bottom]
    let l:place.key = string([l:place.arguments, l:place.row, l:place.column, l:terminal.origin])
  endfor
  return l:places
endfunction

" Erases the pictures if one is out of place, and schedules those that are missing.
function! s:Check(...) abort
  call timer_stop(s:timers.check)
  let s:timers.check = 0
  if mode() =~# '^[r!]'
    " Messages have scrolled the screen, and a repaint would wipe them.
    call s:Erase(0)
    return s:Soon(s:PROMPT_RETRY_MS)
  endif
  let l:places = s:Places()
  let l:keys = map(copy(l:places), 'v:val.key')
  let l:is_misplaced = 'index(l:keys, v:val.key) < 0 || !neopipe#view#figure_layout#is_free(v:val)'
  if !empty(filter(copy(s:drawn), l:is_misplaced))
    call s:Erase(1)
  endif
  if !empty(l:places) && (s:is_damaged || len(l:places) > len(s:drawn))
    call s:PaintAtRest()
  endif
  if !empty(s:Windows())
    call s:Watch()
  endif
endfunction

function! s:PaintAtRest() abort
  call timer_stop(s:timers.paint)
  let s:timers.paint = timer_start(s:REST_MS, function('s:Paint'))
endfunction

function! s:Erase(repaints) abort
  let [l:drawn, s:drawn] = [s:drawn, []]
  for l:place in filter(copy(l:drawn), 'v:val.terminal.protocol ==# "kitty"')
    let l:removal = "\e_Ga=d,d=I,q=2,i=" . l:place.id . "\e\\"
    if get(s:terminals[l:place.figure.graphics], 'is_hidden')
      silent! call map(copy(l:place.terminal.clients), 'writefile([l:removal], v:val, "bS")')
    else
      call s:Write(l:place.terminal, [l:removal])
    endif
  endfor
  call filter(l:drawn, 'v:val.terminal.protocol ==# "sixel"')
  if !a:repaints
    " Only a repaint removes sixel. An empty key makes the next check erase these.
    let s:drawn = map(l:drawn, 'extend(v:val, {"key": ""})')
  elseif !empty(l:drawn)
    call neopipe#editor#screen#repaint()
  endif
endfunction

function! s:Paint(timer) abort
  if mode() =~# '^[r!]'
    return s:Soon()
  endif
  let [l:is_damaged, s:is_damaged] = [s:is_damaged, 0]
  for l:place in s:Places()
    let l:old = filter(copy(s:drawn), 'v:val.key ==# l:place.key')
    let l:is_due = (l:is_damaged || empty(l:old)) && neopipe#view#figure_layout#is_free(l:place)
    let l:sequences = l:is_due ? s:Sequences(l:place) : []
    if !empty(l:sequences)
      let s:last_id = s:last_id % 999 + 1
      let l:place.id = empty(l:old) ? s:FIRST_ID + s:last_id : l:old[0].id
      let s:drawn += empty(l:old) ? [l:place] : []
      call s:Draw(l:place, copy(l:sequences))
    endif
  endfor
endfunction

" kitty puts a picture where the cursor is at its last chunk.
function! s:Draw(place, sequences) abort
  let l:origin = a:place.terminal.origin + [0, 0]
  if a:place.terminal.protocol ==# 'kitty'
    let a:sequences[0] = "\e_Gi=" . a:place.id . ',' . a:sequences[0][3:]
  endif
  let l:move = printf("\e[%d;%dH", a:place.row + l:origin[0], a:place.column + l:origin[1])
  let a:sequences[-1] = "\e7" . l:move . a:sequences[-1] . "\e8"
  call s:Write(a:place.terminal, a:sequences)
  let s:has_drawn = 1
  call s:Watch()
endfunction

" The escape sequences that draw a place. Returns [] until a job has encoded them.
function! s:Sequences(place) abort
  let l:known = filter(copy(s:encoded), 'v:val[0] ==# a:place.arguments')
  if !empty(l:known)
    return l:known[0][1]
  endif
  let l:sequences = []
  let l:surplus = max([len(s:encoded) - s:MAX_ENCODED - len(s:drawn), 0])
  let s:encoded = s:encoded[l:surplus :] + [[a:place.arguments, l:sequences]]
  let l:argv = [a:place.figure.binary, '--picture', 'draw']
  let l:argv += map(copy(a:place.arguments), '"" . v:val')
  call neopipe#editor#screen#run(l:argv, function('s:OnEncoded', [a:place.figure, l:sequences]))
  return []
endfunction

function! s:OnEncoded(figure, sequences, lines, error) abort
  if a:error ==# '' && get(a:lines, -1, '')[-2:] ==# "\e\\"
    call extend(a:sequences, a:lines)
    return empty(timer_info(s:timers.paint)) ? s:Paint(0) : 0
  elseif a:figure.width && get(s:figures, a:figure.path) is# a:figure
    let l:reason = a:error ==# '' ? 'the figure could not be drawn' : a:error
    call neopipe#editor#message#guard('neopipe#editor#message#warning', l:reason)
  endif
  let a:figure.width = 0
  call s:Soon()
endfunction

" Events {{{1

function! s:Follow() abort
  if exists('s:sees_redraws')
    return
  endif
  let s:sees_redraws = neopipe#editor#screen#follow_redraws(function('s:OnRedraw'))
  if !s:sees_redraws
    call neopipe#view#statusline#follow_redraws(function('s:OnRedraw'))
  endif
  augroup neopipe_figure
    autocmd!
    execute 'autocmd' neopipe#editor#screen#move_events() '* call s:OnIdle()'
    autocmd VimResized,FocusGained * call s:ProbeAgain()
    autocmd ShellCmdPost * call s:Damage()
    autocmd VimLeavePre * call s:Suspend(1)
    if exists('##VimSuspend')
      autocmd VimSuspend * call s:Suspend(1)
      autocmd VimResume * call s:Suspend(0)
    endif
  augroup END
endfunction

function! s:OnRedraw(buffer) abort
  if getbufvar(a:buffer, 'neopipe_has_figures')
    call s:Damage()
  endif
endfunction

function! s:Windows() abort
  return filter(range(1, winnr('$')), 'getbufvar(winbufnr(v:val), "neopipe_has_figures")')
endfunction

function! s:OnIdle() abort
  let l:windows = s:Windows()
  " Vim has no event for CTRL-L, which wipes the pictures. It shows only in that our
  " status line is drawn, so without one, any pause may follow a CTRL-L.
  if !s:sees_redraws && !empty(filter(copy(l:windows), '!neopipe#view#statusline#is_shown(v:val)'))
    call s:Damage()
  elseif !empty(l:windows) || !empty(s:drawn)
    call s:Soon()
  endif
endfunction

function! s:Suspend(is_suspended) abort
  let s:is_suspended = a:is_suspended
  " On a terminal without a second screen, sixel would stay on top of the shell.
  call s:Erase(1)
  call s:Soon()
endfunction
