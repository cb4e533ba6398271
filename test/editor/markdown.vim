" :NeoPipeRun in Markdown, Quarto and R Markdown.

function! s:Document(filetype, lines) abort
  " Plain Python starts sooner than the IPython of the tests' own environment.
  let $PATH = substitute($PATH, '^[^:]*:', '', '')
  execute 'edit notes.md | set filetype=' . a:filetype
  call SetText(a:lines)
endfunction

function! s:RunAt(line) abort
  call cursor(a:line, 1)
  NeoPipeRun
  return Finish().lines
endfunction

function! Test_each_block_goes_to_its_languages_session() abort
  call s:Document('markdown', [
        \ '```py', 'x = 6', '```', 'Prose.', '',
        \ '~~~ Bash', 'x=shell; echo $x', '~~~',
        \ '1. In a list:', '   ```{python, echo=FALSE}', '   if x:', '       print(x * 7)', '   ```',
        \ '> ```sh', '> echo "$x"', '> echo again', '> ```',
        \ '```', 'echo bare', '```', '```json', '{}', '```', '```py', '```',
        \ ])
  call assert_equal([[], ['shell'], ['42'], ['shell', 'again']], map([1, 5, 13, 15], 's:RunAt(v:val)'))
  16NeoPipeRun
  call assert_equal(['again'], Finish().lines)
  for [l:line, l:message] in [[4, 'not in a fenced'], [19, 'names no language'], [22, "known for a block of 'json'"], [24, 'is empty']]
    call s:RunAt(l:line)
    call Until(1, {-> Messages()[-1] =~# l:message})
  endfor
endfunction

function! Test_a_range_runs_in_order_and_stops_at_a_failure() abort
  call s:Document('markdown', [
        \ '```json', '{}', '```',
        \ '```sh', 'sleep 0.1; echo 1 >>log', '```',
        \ '```output', 'echo output >>log', '```', '```', 'echo bare >>log', '```',
        \ '```{python}', 'open("log", "a").write("2\n");', '```',
        \ '```{sh, eval = FALSE}', 'echo rmd >>log', '```', '```{sh}', '#| eval: false', 'echo quarto >>log', '```',
        \ '```sh', 'echo 3 >>log; false', '```',
        \ '```sh', 'echo 4 >>log', '```',
        \ ])
  %NeoPipeRun
  call assert_equal(1, Finish().code)
  call assert_equal(['1', '2', '3'], FileLines('log'))
  call assert_match('stopped at line 24, block 3 of 4$', Messages()[-1])
  1,3NeoPipeRun
  call Until('this range has no code block of a known language', {-> Messages()[-1]})
  7,12NeoPipeRun
  call Until('this range has no code block to run', {-> Messages()[-1]})
endfunction

function! Test_stop_ends_a_range() abort
  call s:Document('markdown', ['```sh', 'echo up; sleep 30', '```', '```py', 'open("log", "w")', '```'])
  %NeoPipeRun
  call Until(['up'], function('Output'))
  " Until it has stopped: a SIGINT can be lost while the shell forks.
  call Until(1, {-> [execute('NeoPipeStop'), neopipe#wait(500)][1]})
  call assert_equal([130, 0], [Finish().code, filereadable('log')])
endfunction

function! Test_a_bang_moves_to_the_next_block_that_can_run() abort
  call s:Document('quarto', ['```sh', 'echo 1', '```', '```json', '{}', '```', '```output', '1', '```', '```{sh}', 'echo 2', '```'])
  for l:again in range(2)
    call cursor(2, 1)
    NeoPipeRun!
    call assert_equal([['1'], 11], [Finish().lines, line('.')])
  endfor
  NeoPipeRun!
  call assert_equal([['2'], 11], [Finish().lines, line('.')])
endfunction

function! Test_quarto_in_an_editor_that_does_not_know_it() abort
  edit notes.qmd
  call SetText(['# Title', '```{sh}', 'echo 42', '```'])
  for l:filetype in ['', 'conf']
    let &filetype = l:filetype
    NeoPipeClear
    call assert_equal(['42'], s:RunAt(3))
  endfor
endfunction

function! Test_a_chunk_runs_in_its_documents_folder() abort
  call mkdir('docs')
  call writefile(['beside'], 'docs/data')
  edit docs/n.Rmd
  set filetype=rmd
  call SetText(['```{sh}', 'cat data', '```', '```sh', 'echo shown', '```'])
  %NeoPipeRun
  call assert_equal([['beside'], ['shown']], [Finish().lines, s:RunAt(5)])
  NeoPipeRestart
  call assert_equal(['beside'], s:RunAt(2))
endfunction

function! Test_a_range_runs_the_chunks_that_knitr_runs() abort
  let l:text = ['```{r}', 'ran <- function(n) cat(n, "\n", file = "log", append = TRUE)', '```']
  for l:chunk in [
        \ ['```{r}'], ['```r'], ['```{.r}'], ['~~~{r}'], ['``` {r name}'], ['```{R include=F}'],
        \ ['```{r, eval=F}'], ['```{r a, eval = FALSE}'], ['```{r, fig.cap="a, eval=FALSE"}'],
        \ ['```{r}', '#| eval: false'], ['```{r}', '#| echo = TRUE,', '#| eval = FALSE'],
        \ ['```{r}', '1', '#| eval: false'], ['```{r, eval=FALSE}', '#| eval: true'],
        \ ['```{r, eval=FALSE}', 'knitr::opts_chunk$set(eval = FALSE)'],
        \ ['```{r}', '# knitr::opts_chunk$set(eval = FALSE)'], ['```{r, error=TRUE}', 'FAIL'],
        \ ['```{r}', 'knitr::opts_chunk$set(', '  fig.dim = c(1, 2), eval = FALSE)'],
        \ ['```{r}'], ['```{r, eval=TRUE}'], ['```{r, eval=TRUE}', 'FAIL'], ['```{r, eval=TRUE}'],
        \ ]
    let l:call = 'ran(' . len(l:text) . ')' . (l:chunk[-1] ==# 'FAIL' ? '; stop()' : '')
    let l:text += filter(l:chunk, 'v:val !=# "FAIL"') + [l:call, l:chunk[0][:2]]
  endfor
  call writefile(l:text, 'n.Rmd')
  if system('Rscript -e "library(knitr)"') =~# 'no package'
    throw 'missing: knitr'
  endif
  " rmarkdown::render() stops at an error, where a bare knit() would go on.
  call system('Rscript -e ''knitr::opts_chunk$set(error = FALSE); knitr::knit("n.Rmd")''')
  call rename('log', 'knitted')
  edit n.Rmd
  set filetype=rmd
  NeoPipeEach
  call assert_equal([1, FileLines('knitted')], [Finish().code, FileLines('log')])
  call assert_inrange(10, 14, len(FileLines('log')))
endfunction
