" The output window's options, and output that a program takes back.

function! Test_the_window_inherits_no_decoration() abort
  set number relativenumber list colorcolumn=10 foldcolumn=2
  call Use('s', 'cat')
  call Run(['a'])
  call assert_equal([0, 0, 0, 0, '', 1], InOutput('[&number, &relativenumber, &list, &spell, &colorcolumn, &wrap]'))
  call assert_equal([1, 1, '10'], [&number, &list, &colorcolumn])
endfunction

function! Test_the_rows_of_a_database_scroll() abort
  call Use('c', 'sqlite3')
  call Run(['select 1;'])
  call assert_equal([0, 1], [InOutput('&wrap'), &wrap])
  call setwinvar(OutputWindow(), '&wrap', 1)
  call Run(['select 1;'])
  call assert_equal(1, InOutput('&wrap'))
  NeoPipeToggle
  NeoPipeToggle
  call assert_equal(0, InOutput('&wrap'))
endfunction

function! Test_cleared_output_leaves_older_results() abort
  let l:clear = 'from IPython.display import clear_output; print("a\nb"); clear_output()'
  call Use('c', 'ipython', {'append': 'bottom', 'sep': ['-']})
  call Run(['1'])
  call assert_equal([], Run([l:clear]).lines)
  call assert_equal(['c'], Run([l:clear, 'print("c")']).lines)
  call assert_equal(['1', '-', 'c'], Output())
endfunction
