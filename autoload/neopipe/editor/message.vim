" Messages: one line each, kept in :messages, and never a prompt.

let s:RETRY_MS = 100
let s:ADVICE_SECONDS = 0.5
let s:waiting = []
let s:retry_timer = 0
let s:recent_errors = []
let s:said = {}
let s:advice = {}
" Whether the last thing shown was an error.
let s:shows_error = 0

" Calls a function by name. Whatever it throws becomes one line.
function! neopipe#editor#message#guard(name, ...) abort
  try
    call neopipe#editor#compat#require_jobs()
    call call(a:name, a:000)
  catch /^\%(Vim:Interrupt\)\@!/
    call neopipe#editor#message#exception()
  endtry
  call neopipe#editor#message#flush()
endfunction

function! neopipe#editor#message#exception() abort
  call neopipe#editor#message#error(neopipe#editor#message#reason())
endfunction

" The exception that is being caught, without its prefix.
function! neopipe#editor#message#reason() abort
  return substitute(v:exception, '\C^\%(NeoPipe: \|Vim\%((\a*)\)\=:\)', '', '')
endfunction

function! neopipe#editor#message#error(text) abort
  let v:errmsg = s:Post('ErrorMsg', a:text)
  call neopipe#editor#message#log(a:text)
endfunction

function! neopipe#editor#message#warning(text) abort
  call s:Post('WarningMsg', a:text)
endfunction

function! neopipe#editor#message#note(text) abort
  call s:Post('None', a:text)
endfunction

" A note that stays in view beside an error which follows at once.
function! neopipe#editor#message#advice(text) abort
  call s:Post('None', a:text)
  let s:advice = {'text': s:waiting[-1][1], 'time': reltime()}
endfunction

" A note that is given only the first time.
function! neopipe#editor#message#hint(text) abort
  if !has_key(s:said, a:text)
    let s:said[a:text] = 1
    call s:Post('None', a:text)
  endif
endfunction

" Takes an error that no longer holds off the message line.
function! neopipe#editor#message#retract_error() abort
  if s:shows_error && mode() ==# 'n'
    echo ''
  endif
  let s:shows_error = 0
endfunction

" Keeps a line for :NeoPipeInfo.
function! neopipe#editor#message#log(text) abort
  let s:recent_errors = s:recent_errors[max([0, len(s:recent_errors) - 9]) :] + [a:text]
endfunction

function! neopipe#editor#message#recent_errors() abort
  return s:recent_errors
endfunction

function! s:Post(highlight, text) abort
  call add(s:waiting, [a:highlight, strtrans(tr(a:text, "\n", ' '))])
  return 'NeoPipe: ' . s:waiting[-1][1]
endfunction

" Shows what was posted, once that does not write over a command line.
function! neopipe#editor#message#flush(...) abort
  if empty(s:waiting)
    return
  elseif neopipe#editor#message#line_is_busy() && neopipe#editor#compat#has_timers()
    call timer_stop(s:retry_timer)
    let s:retry_timer = timer_start(s:RETRY_MS, function('neopipe#editor#message#flush'))
    return
  endif
  let [l:messages, s:waiting] = [s:waiting, []]
  let s:shows_error = index(map(copy(l:messages), 'v:val[0]'), 'ErrorMsg') >= 0
  let l:has_ruler = &ruler && (&laststatus == 0 || (&laststatus == 1 && winnr('$') == 1))
  let l:room = &columns * &cmdheight - (&showcmd ? 12 : 1) - (l:has_ruler ? 18 : 0)
  let l:texts = map(copy(l:messages), 'v:val[1]')
  if s:shows_error && !empty(s:advice) && reltimefloat(reltime(s:advice.time)) < s:ADVICE_SECONDS
    " Last, where a cure belongs.
    let l:texts = filter(l:texts, 'v:val !=# s:advice.text') + [s:advice.text]
  endif
  let l:all = 'NeoPipe: ' . join(l:texts, '; ')
  for [l:highlight, l:text] in l:messages
    redraw
    execute 'echohl' l:highlight
    echomsg 'NeoPipe: ' . l:text
  endfor
  if len(l:texts) > 1 || strdisplaywidth(l:all) > l:room
    " The redraw takes back the hit-enter prompt; :messages has the full text.
    redraw
    echo s:Shorten(l:all, max([l:room, 20]))
  endif
  echohl None
endfunction

function! neopipe#editor#message#line_is_busy() abort
  return getcmdtype() !=# '' || mode() ==# 'r'
endfunction

" Cuts the middle: a message starts with its cause and ends with the cure.
function! s:Shorten(text, width) abort
  if strdisplaywidth(a:text) <= a:width
    return a:text
  endif
  let l:head = matchstr(a:text, '^.*\%<' . (a:width * 2 / 3) . 'v')
  let l:tail = strcharpart(a:text, strchars(a:text) - a:width / 3 + 2)
  while strdisplaywidth(l:head . '...' . l:tail) > a:width && l:tail !=# ''
    let l:tail = strcharpart(l:tail, 1)
  endwhile
  return l:head . '...' . l:tail
endfunction

function! neopipe#editor#message#count(number, noun) abort
  return a:number . ' ' . a:noun . (a:number == 1 ? '' : 's')
endfunction
