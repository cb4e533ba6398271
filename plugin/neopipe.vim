" NeoPipe: send buffer text to a command and see its output. :help neopipe

if exists('g:loaded_neopipe')
  finish
endif
let g:loaded_neopipe = 1
let s:cpoptions = &cpoptions
set cpoptions&vim

" No -bar where a shell command follows: its | and " belong to the shell.
command! -range=% -nargs=? -complete=customlist,neopipe#feature#complete#shell NeoPipe
      \ call neopipe#editor#message#guard('neopipe#feature#pipe#range', <line1>, <line2>, <q-args>)
command! -range=% -nargs=? -complete=customlist,neopipe#feature#complete#shell -bang NeoPipeWatch
      \ call neopipe#editor#message#guard('neopipe#feature#watch#command',
      \ <bang>0, <line1>, <line2>, <q-args>)
command! -range=% -nargs=? -complete=customlist,neopipe#feature#complete#shell NeoPipeReplace
      \ call neopipe#editor#message#guard('neopipe#feature#replace#start',
      \ <line1>, <line2>, <q-args>)
command! -nargs=? -bang NeoPipeInput
      \ call neopipe#editor#message#guard('neopipe#feature#control#input', <bang>0, <q-args>)
command! -nargs=? NeoPipeYank
      \ call neopipe#editor#message#guard('neopipe#feature#yank#result', <q-args>)
command! -bar -bang -range=% NeoPipeEach
      \ call neopipe#editor#message#guard('neopipe#feature#each#command', <bang>0, <line1>, <line2>)
command! -bar -bang NeoPipeInner
      \ call neopipe#editor#message#guard('neopipe#feature#run#inner', <bang>0)
command! -bar -bang -range NeoPipeRun
      \ call neopipe#editor#message#guard('neopipe#feature#run#command',
      \ <bang>0, <range>, <line1>, <line2>)
command! -bar -range NeoPipeInsert
      \ call neopipe#editor#message#guard('neopipe#feature#insert#command',
      \ <range>, <line1>, <line2>)
command! -bar NeoPipeShow call neopipe#editor#message#guard('neopipe#feature#show#command')
command! -nargs=? NeoPipeInspect
      \ call neopipe#editor#message#guard('neopipe#feature#inspect#command', <q-args>)
command! -bar NeoPipeVariables call neopipe#editor#message#guard('neopipe#feature#variables#toggle')
command! -nargs=? -range NeoPipeTable
      \ call neopipe#editor#message#guard('neopipe#feature#table#command',
      \ <q-args>, <range>, <line1>, <line2>)
command! -bar -bang -nargs=* -complete=file NeoPipeExport
      \ call neopipe#editor#message#guard('neopipe#feature#export#command', <bang>0, <q-args>)
command! -bar NeoPipeToggle call neopipe#editor#message#guard('neopipe#feature#sessions#toggle')
command! -bar NeoPipeSessions call neopipe#editor#message#guard('neopipe#feature#sessions#list')
command! -bar NeoPipeClear call neopipe#clear_buffer()
command! -bar NeoPipeClose call neopipe#close()
command! -bar -bang NeoPipeStop
      \ call neopipe#editor#message#guard('neopipe#feature#control#stop', <bang>0)
command! -bar NeoPipeRestart call neopipe#editor#message#guard('neopipe#feature#control#restart')
command! -bar -bang NeoPipeCell
      \ call neopipe#editor#message#guard('neopipe#feature#cell#send', <bang>0)
command! -bar NeoPipeErrors call neopipe#editor#message#guard('neopipe#feature#quickfix#load')
command! -bar NeoPipeInfo call neopipe#editor#message#guard('neopipe#feature#info#show')
command! -bar NeoPipeBuild call neopipe#editor#message#guard('neopipe#feature#build#start')
command! -bar -bang -nargs=? -complete=file NeoPipeNotebook
      \ execute neopipe#feature#notebook#command(<bang>0, <q-args>)
command! -bar -range=% NeoPipeClearOutputs
      \ call neopipe#editor#message#guard('neopipe#feature#notebook#clear_outputs',
      \ <line1>, <line2>)

nnoremap <silent> <expr> <Plug>(neopipe-run) neopipe#feature#run#keys('stay')
xnoremap <expr> <Plug>(neopipe-run) neopipe#feature#run#selection_keys()
nnoremap <silent> <expr> <Plug>(neopipe-run-next) neopipe#feature#run#keys('advance')
nnoremap <silent> <expr> <Plug>(neopipe-inner) neopipe#feature#run#keys('inner_stay')
nnoremap <silent> <expr> <Plug>(neopipe-inner-next) neopipe#feature#run#keys('inner_advance')
nnoremap <silent> <Plug>(neopipe-each) :<C-U>NeoPipeEach<CR>
xnoremap <silent> <Plug>(neopipe-each) :NeoPipeEach<CR>
noremap <silent> <expr> <Plug>(neopipe-goto-next) neopipe#feature#cell#motion_keys(1)
noremap <silent> <expr> <Plug>(neopipe-goto-previous) neopipe#feature#cell#motion_keys(-1)
nnoremap <expr> <Plug>(npipe-operator) neopipe#feature#operator#start('send')
xnoremap <expr> <Plug>(npipe-operator) neopipe#feature#operator#start('send')
nnoremap <expr> <Plug>(neopipe-operator) neopipe#feature#operator#start('send')
xnoremap <expr> <Plug>(neopipe-operator) neopipe#feature#operator#start('send')
nnoremap <expr> <Plug>(neopipe-line) neopipe#feature#operator#start('send') . '_'
nnoremap <expr> <Plug>(neopipe-replace) neopipe#feature#operator#start('replace')
xnoremap <expr> <Plug>(neopipe-replace) neopipe#feature#operator#start('replace')
nnoremap <silent> <Plug>(neopipe-buffer) :<C-U>NeoPipe<CR>
nnoremap <silent> <Plug>(neopipe-clear) :<C-U>NeoPipeClear<CR>
nnoremap <silent> <Plug>(neopipe-close) :<C-U>NeoPipeClose<CR>
nnoremap <silent> <Plug>(neopipe-stop) :<C-U>NeoPipeStop<CR>
nnoremap <silent> <Plug>(neopipe-kill) :<C-U>NeoPipeStop!<CR>
nnoremap <silent> <Plug>(neopipe-restart) :<C-U>NeoPipeRestart<CR>
nnoremap <silent> <Plug>(neopipe-input) :<C-U>NeoPipeInput<CR>
nnoremap <silent> <Plug>(neopipe-watch) :<C-U>NeoPipeWatch<CR>
xnoremap <silent> <Plug>(neopipe-watch) :NeoPipeWatch<CR>
nnoremap <silent> <Plug>(neopipe-cell) :<C-U>NeoPipeCell<CR>
nnoremap <silent> <Plug>(neopipe-cell-next) :<C-U>NeoPipeCell!<CR>
nnoremap <silent> <Plug>(neopipe-show) :<C-U>NeoPipeShow<CR>
nnoremap <silent> <Plug>(neopipe-inspect) :<C-U>NeoPipeInspect<CR>
nnoremap <silent> <Plug>(neopipe-variables) :<C-U>NeoPipeVariables<CR>
nnoremap <silent> <Plug>(neopipe-table) :<C-U>NeoPipeTable<CR>
xnoremap <silent> <Plug>(neopipe-table) :NeoPipeTable<CR>
nnoremap <silent> <Plug>(neopipe-errors) :<C-U>NeoPipeErrors<CR>
nnoremap <silent> <Plug>(neopipe-yank) :<C-U>execute 'NeoPipeYank' v:register<CR>

" The default keys are spelled out, because a loop makes this file slower to load.
if empty(get(g:, 'neopipe_do_no_mappings'))
  if empty(maparg(',t', 'n', 0, 1)) | nmap ,t <Plug>(npipe-operator)| endif
  if empty(maparg(',t', 'x', 0, 1)) | xmap ,t <Plug>(npipe-operator)| endif
  if empty(maparg(',tt', 'n', 0, 1)) | nmap ,tt <Plug>(neopipe-line)| endif
  if empty(maparg(',tg', 'n', 0, 1)) | nmap ,tg <Plug>(neopipe-buffer)| endif
  if empty(maparg(',tc', 'n', 0, 1)) | nmap ,tc <Plug>(neopipe-clear)| endif
  if empty(maparg(',tq', 'n', 0, 1)) | nmap ,tq <Plug>(neopipe-close)| endif
  " Beside a user's longer mapping such as ,rn, Vim would wait after ,r for another key.
  if stridx(execute('nmap ,r'), ',r') < 0 | nmap ,r <Plug>(neopipe-run)| endif
  if stridx(execute('xmap ,r'), ',r') < 0 | xmap ,r <Plug>(neopipe-run)| endif
  if stridx(execute('nmap ,R'), ',R') < 0 | nmap ,R <Plug>(neopipe-inner)| endif
  if stridx(execute('nmap ,k'), ',k') < 0 | nmap ,k <Plug>(neopipe-inspect)| endif
endif

function! s:ClaimNotebook(buffer) abort
  if get(g:, 'npipe_notebooks') && bufname(a:buffer) =~? '\.ipynb$'
    call neopipe#feature#notebook#claim(a:buffer)
  endif
endfunction

augroup neopipe
  autocmd!
  autocmd BufNew *.ipynb call s:ClaimNotebook(str2nr(expand('<abuf>')))
  autocmd BufReadPost *.ipynb nested call neopipe#feature#notebook#check_text()
  autocmd SessionLoadPost *.ipynb nested call neopipe#feature#notebook#check_session()
augroup END
" The files on the command line have their buffers already.
if get(g:, 'npipe_notebooks')
  call map(getbufinfo(), 's:ClaimNotebook(v:val.bufnr)')
endif

let &cpoptions = s:cpoptions
