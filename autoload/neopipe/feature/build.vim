" :NeoPipeBuild: builds the backend in the background, with its log in view.

let s:build = {'buffer': 0, 'running': 0}

function! neopipe#feature#build#start() abort
  let l:root = neopipe#channel#backend#root()
  let l:cargo = get(filter(['cargo', $HOME . '/.cargo/bin/cargo'], 'executable(v:val)'), 0, '')
  if s:build.running
    throw 'NeoPipe: the backend is being built already'
  elseif !filereadable(l:root . '/Cargo.toml')
    throw 'NeoPipe: this copy has no Rust sources; unpack the release archive again'
  elseif l:cargo ==# ''
    let l:cure = 'install Rust (https://rustup.rs), then run :NeoPipeBuild'
    throw 'NeoPipe: cargo is not installed; ' . l:cure
  endif
  call neopipe#editor#window#wipe(s:build.buffer)
  let s:build.buffer = neopipe#editor#compat#new_buffer(neopipe#view#window#buffer_name('build'))
  call setbufvar(s:build.buffer, '&bufhidden', 'hide')
  call setbufline(s:build.buffer, 1, 'Building the backend in ' . l:root)
  let l:Enter = {-> execute('keepalt buffer ' . s:build.buffer)}
  call neopipe#view#window#open(win_getid(), 'botright 10new', l:Enter)
  " The target folder is named so that $CARGO_TARGET_DIR cannot move it.
  let l:argv = [l:cargo, 'build', '--release', '--locked', '--color=never']
  let l:argv += ['--manifest-path', l:root . '/Cargo.toml', '--target-dir', l:root . '/target']
  let l:on = {'error': {line -> neopipe#editor#window#when_idle(function('s:Log', [line]))}}
  let l:on.exit = {code -> neopipe#editor#message#guard(function('s:Finish', [code]))}
  let s:build.job = neopipe#editor#compat#start_job(l:argv, l:on, 0)
  let s:build.running = 1
endfunction

function! s:Log(line) abort
  if bufloaded(s:build.buffer)
    let l:AppendAndScroll = {-> append('$', a:line) + cursor('$', 1) + line('w0')}
    call neopipe#editor#compat#in_buffer(s:build.buffer, l:AppendAndScroll)
  endif
endfunction

function! s:Finish(code) abort
  let s:build.running = 0
  if a:code
    throw 'NeoPipe: the build failed; its window says why'
  endif
  execute 'silent! helptags' fnameescape(neopipe#channel#backend#root() . '/doc')
  call neopipe#editor#message#note('the backend is built')
endfunction
