" Lets the tests evaluate expressions in any mode, and holds their helpers.

function! s:Answer(question) abort
  try
    let l:answer = json_encode([1, eval(a:question)])
  catch
    let l:answer = json_encode([0, v:exception])
  endtry
  call writefile([l:answer], $NEOPIPE_TEST_FOLDER . '/answers', 'aS')
endfunction

let s:listener = ['cat', $NEOPIPE_TEST_FOLDER . '/questions']
if has('nvim')
  call jobstart(s:listener, {'on_stdout': {_, lines -> map(filter(lines, 'v:val !=# ""'), 's:Answer(v:val)')}})
else
  let s:job = job_start(s:listener, {'out_cb': {_, line -> s:Answer(line)}})
endif

" For the tests' autocommands.
augroup test
augroup END

" Runs one Test_ function, and leaves what went wrong in a file. A test throws
" "skip: WHY" for what this editor cannot do, and "missing: WHAT" for what is not installed.
function! RunTest(file, name) abort
  try
    execute 'source' fnameescape(a:file)
    call call(a:name, [])
  catch /^\%(skip\|missing\): /
    let v:errors = [v:exception]
  catch
    call add(v:errors, v:exception . ' at ' . v:throwpoint)
  endtry
  " A recent Neovim's filetype plugins leave the errors that they silence.
  let l:is_foreign = has('nvim-0.8') && v:errmsg =~# '^E31:\|java_spotbugs'
  if v:errmsg !=# '' && v:errmsg !~# '^NeoPipe: ' && !l:is_foreign
    call add(v:errors, 'unexpected error: ' . v:errmsg)
  endif
  let l:report = empty(v:errors) ? [] : v:errors + ['messages:'] + split(execute('messages'), "\n")
  call writefile(l:report, $NEOPIPE_TEST_FOLDER . '/partial')
  call rename($NEOPIPE_TEST_FOLDER . '/partial', $NEOPIPE_TEST_FOLDER . '/report')
endfunction

" Waits until {Actual} gives {expected}.
function! Until(expected, Actual) abort
  let l:start = reltime()
  while a:Actual() !=# a:expected
    if reltimefloat(reltime(l:start)) > 20
      throw printf('timed out: expected %s but got %s', string(a:expected)[:500], string(a:Actual())[:2000])
    endif
    sleep 2m
  endwhile
endfunction

" Waits until the backend has answered all questions, and the timers that are due have run.
" What the last command has put off is then done, so a test can say that it changed nothing.
function! Settle() abort
  call Until(1, {-> empty(get(neopipe#channel#backend#current(), 'questions', {}))})
  let l:ran = []
  call timer_start(0, {_ -> add(l:ran, 1)})
  call Until([1], {-> l:ran})
endfunction

" Sets options in the buffer, given without their npipe_ prefix.
function! Use(type, com, ...) abort
  for [l:name, l:value] in items(extend({'type': a:type, 'com': a:com}, get(a:000, 0, {})))
    let b:['npipe_' . l:name] = l:value
  endfor
endfunction

function! SetText(lines) abort
  silent %delete _
  call setline(1, a:lines)
endfunction

function! Finish() abort
  if !neopipe#wait(30000)
    throw 'still running: ' . neopipe#status()
  endif
  return neopipe#result()
endfunction

" Sends lines as the whole buffer, and returns the result.
function! Run(lines) abort
  call SetText(a:lines)
  NeoPipe
  return Finish()
endfunction

function! OutputBuffer() abort
  return get(get(neopipe#session#registry#find(), 'output', {}), 'buffer')
endfunction

function! OutputWindow() abort
  return get(win_findbuf(OutputBuffer()), 0)
endfunction

function! Output() abort
  return OutputBuffer() ? getbufline(OutputBuffer(), 1, '$') : []
endfunction

function! TerminalBuffer() abort
  return get(get(neopipe#session#registry#find(), 'terminal', {}), 'buffer')
endfunction

" The terminal's scrollback and screen, without empty lines.
function! Terminal() abort
  let l:buffer = TerminalBuffer()
  let l:lines = has('nvim') ? getbufline(l:buffer, 1, '$') : map(range(1 - term_getscrolled(l:buffer), term_getsize(l:buffer)[0]),
        \ 'v:val > 0 ? term_getline(l:buffer, v:val) : get(getbufline(l:buffer, v:val + term_getscrolled(l:buffer)), 0, "")')
  return filter(map(l:lines, 'substitute(v:val, "\\s*$", "", "")'), 'v:val !=# ""')
endfunction

" Without the hint that the first echoed send gives.
function! Messages() abort
  return filter(AllMessages(), 'v:val !~# "^only echoed, as"')
endfunction

function! AllMessages() abort
  return map(filter(split(execute('messages'), "\n"), 'v:val =~# "^NeoPipe: "'), 'v:val[9:]')
endfunction

function! Matching(lines, pattern) abort
  return filter(copy(a:lines), 'v:val =~# a:pattern')
endfunction

" A program that prints {line} and never ends. After `echo; sleep`, a SIGINT can
" be lost while the shell forks.
function! Endless(line) abort
  return printf('awk ''BEGIN { print "%s"; fflush(); while (1); }''', a:line)
endfunction

function! FileLines(path) abort
  return filereadable(a:path) ? readfile(a:path) : []
endfunction

" A zombie is dead; in a container nobody may be there to reap it.
function! IsAlive(pid) abort
  return system('ps -o stat= -p ' . a:pid) =~# '^\s*[^Z[:space:]]'
endfunction

function! BackendPid() abort
  return neopipe#channel#backend#current().job.pid
endfunction

function! InOutput(expression) abort
  return neopipe#editor#compat#in_window(OutputWindow(), {-> eval(a:expression)})
endfunction

" [column, length, ctermfg] for each highlight in a line of the output.
function! Colors(line) abort
  if has('nvim')
    let l:marks = nvim_buf_get_extmarks(OutputBuffer(), nvim_create_namespace('neopipe'), [a:line - 1, 0], [a:line - 1, -1], {'details': v:true})
    let l:spans = map(l:marks, '[v:val[2], v:val[3].end_col - v:val[2], v:val[3].hl_group]')
  elseif has('textprop')
    let l:spans = map(prop_list(a:line, {'bufnr': OutputBuffer()}), '[v:val.col - 1, v:val.length, v:val.type]')
  else
    throw 'skip: this editor has no text properties'
  endif
  return map(l:spans, 'v:val[:1] + [synIDattr(hlID(v:val[2]), "fg", "cterm") . (synIDattr(hlID(v:val[2]), "bold", "cterm") ? " bold" : "")]')
endfunction
