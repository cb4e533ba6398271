" The editor's half of repl.py.

let g:results = []
augroup conformance
  autocmd User NeoPipeDone call add(g:results, neopipe#result())
augroup END

function! SetOptions(options) abort
  call map(filter(keys(g:), 'v:val =~# "^npipe_"'), 'remove(g:, v:val)')
  for [l:name, l:value] in items(a:options)
    let g:['npipe_' . l:name] = l:value
  endfor
endfunction

function! EditSource(path) abort
  execute 'silent' (a:path ==# '' ? 'enew!' : 'edit! ' . fnameescape(a:path))
  setlocal undolevels=-1
endfunction

" The lines around the code would fail in any language.
function! SendCode(first) abort
  let l:code = readfile($NEOPIPE_TEST_FOLDER . '/code')
  call SetText(repeat([') not sent ('], a:first - 1) + l:code + [') not sent ('])
  if neopipe#wait(0)
    let g:results = []
    silent! NeoPipeClear
  endif
  execute a:first . ',$-1NeoPipe'
endfunction

function! SourceErrors() abort
  return map(filter(getqflist(), 'v:val.valid && v:val.bufnr == bufnr("")'), '[v:val.lnum, v:val.text]')
endfunction

" Asks the program a question whose other keys are {texts}, and leaves the answer in g:answer.
function! Ask(about, texts) abort
  let [l:session, g:answer] = [neopipe#session#registry#find(), {}]
  let l:question = map(a:texts, 'neopipe#session#question#text(l:session, v:val)')
  let l:question.about = a:about
  call neopipe#session#question#ask(l:session, l:question, function('extend', [g:answer]))
endfunction
