" Looking options up, pinning them, and refusing bad ones.

function! s:Projection(values) abort
  let &runtimepath .= ',' . $NEOPIPE_TEST_SUPPORT . '/projectionist'
  let b:projectionist = a:values
endfunction

" Edits {file} under a projection for *.txt. The real plugin applies it if the tests are given
" one, and otherwise the stand-in.
function! s:EditProjected(values, file) abort
  call writefile(['{"b": 1}'], a:file)
  if $NEOPIPE_TEST_PROJECTIONIST ==# ''
    execute 'edit!' fnameescape(a:file)
    return s:Projection(a:values)
  endif
  let &runtimepath .= ',' . $NEOPIPE_TEST_PROJECTIONIST
  runtime plugin/projectionist.vim
  call writefile([json_encode({'*.txt': a:values})], '.projections.json')
  execute 'edit!' fnameescape(a:file)
endfunction

function! Test_look_up_order() abort
  let [g:npipe_type, g:npipe_com] = ['s', 'echo g']
  call assert_equal(['g'], Run(['']).lines)
  NeoPipeClose
  call s:Projection({'npipe_com': 'echo projection'})
  call assert_equal(['projection'], Run(['']).lines)
  NeoPipeClose
  let b:npipe_com = 'echo b'
  call assert_equal(['b'], Run(['']).lines)
  let w:npipe_com = 'echo w'
  call assert_equal(['w'], Run(['']).lines)
endfunction

function! Test_found_values_are_pinned_and_defaults_are_not() abort
  let [g:npipe_append, g:npipe_sep] = ['top', ['-']]
  call Use('c', 'sh', {'append': 0, 'sep': []})
  call Run(['x=kept'])
  let l:pinned = filter(copy(w:), 'v:key =~# "^npipe_"')
  call assert_equal({'npipe_type': 'c', 'npipe_com': 'sh', 'npipe_append': 0, 'npipe_sep': []}, l:pinned)
  let l:output = OutputBuffer()
  edit! other.sql
  call assert_equal(['kept'], Run(['echo $x']).lines)
  call assert_equal(l:output, OutputBuffer())
  NeoPipeClose
  call assert_equal([], Matching(keys(w:), '^npipe_'))
endfunction

function! Test_a_change_after_many_like_sends_is_seen() abort
  let [w:npipe_type, w:npipe_com] = ['s', ['echo', 'a']]
  let l:steps = [['', ['a']], ['let w:npipe_com[1] = "b"', ['b']], ['let w:npipe_com = "echo c"', ['c']]]
  call add(l:steps, ['let g:npipe_sep = [] | let b:npipe_append = "top"', ['c', 'c', 'c', 'c']])
  let l:steps += [['unlet w:npipe_append b:npipe_append', ['c']], ['unlet w:npipe_type', ['text']]]
  for [l:change, l:lines] in l:steps
    execute l:change
    call map(range(3), 'Run(["text"])')
    call assert_equal(l:lines, getbufline(OutputBuffer(), 1, '$'), l:change)
  endfor
endfunction

function! Test_an_output_in_view_takes_a_new_filetype() abort
  call Use('s', 'cat')
  call map(range(3), 'Run(["text"])')
  let g:npipe_ft = 'json'
  call Run(['1'])
  call assert_equal('json', getbufvar(OutputBuffer(), '&filetype'))
endfunction

function! Test_a_refused_send_pins_and_opens_nothing() abort
  let b:npipe_type = 's'
  NeoPipe
  call assert_equal(["npipe_type is 's' but npipe_com is not set; see :help npipe_com"], Messages())
  call assert_equal([[], 1], [Matching(keys(w:), '^npipe_'), winnr('$')])
endfunction

function! Test_a_send_that_cannot_start_pins_nothing() abort
  for [l:command, l:options] in [[['no-such-program'], {}], ['cat', {'encoding': 'utf9'}], ['cat', {'adapter': 'cobol'}]]
    call Use('c', l:command, extend({'encoding': '', 'adapter': ''}, l:options))
    call assert_equal([127, []], [Run(['a']).code, Matching(keys(w:), '^npipe_')], string(l:options))
  endfor
endfunction

function! Test_a_mended_typo_is_pointed_out() abort
  call Use('s', 'catt')
  call Run(['a'])
  let b:npipe_com = 'cat'
  call Run(['a'])
  call assert_equal(['catt: exit 127', 'catt: exit 127; to use the new b:npipe_com, run :NeoPipeClose'], Messages())
endfunction

function! Test_an_unknown_type_echoes_with_a_warning() abort
  call Use('x', 'false')
  call assert_equal(['a'], Run(['a']).lines)
  call assert_equal(["b:npipe_type is 'x', not 's', 'c', 't' or 'auto'; echoing the text"], Messages())
endfunction

function! Test_wrong_types_are_named_with_their_scope() abort
  call Use('s', 'cat')
  for [l:name, l:value] in items({'sep': '--', 'ft': 'a|b', 'split': [], 'tty': 'yes', 'max_lines': 0, 'marker': 'x', 'delay': -1, 'encoding': {}})
    let g:['npipe_' . l:name] = l:value
    NeoPipe
    call assert_match('^g:npipe_' . l:name . ' must be .*; see :help npipe_' . l:name . '$', Messages()[-1])
    call remove(g:, 'npipe_' . l:name)
  endfor
  unlet b:npipe_com
  call s:Projection({'npipe_com': [['a']]})
  NeoPipe
  call assert_match('^npipe_com in the projection must be a String or a List', Messages()[-1])
  call assert_equal(1, winnr('$'))
endfunction

function! Test_a_projection_runs_nothing_but_its_command() abort
  for l:values in [{'npipe_split': 'vnew | let g:ran = 1'}, {'npipe_split': 'new +let\ g:ran=1'},
        \ {'npipe_split': "new\nlet g:ran = 1"}, {'npipe_split': 'new `touch ran`'},
        \ {'npipe_ft': 'c | let g:ran = 1'}, {'npipe_marker': 'touch ran %s'}]
    call Use('c', 'sh', {'adapter': 'none'})
    call s:Projection(l:values)
    NeoPipe
    call assert_match('^' . keys(l:values)[0] . ' in the projection', Messages()[-1])
  endfor
  call assert_equal([0, 0, 1], [exists('g:ran'), filereadable('ran'), winnr('$')])
  call s:Projection({'npipe_split': 'rightbelow 10split'})
  NeoPipe
  call assert_equal(10, winheight(2))
endfunction

function! Test_a_projection_gives_a_program_only_files_of_its_project() abort
  call writefile(['own'], 'x.in')
  call system('ln -s /etc/passwd link.in')
  call s:EditProjected({'npipe_stdin': '{}.in', 'npipe_args': ['a={}']}, 'x.txt')
  set filetype=awk
  call SetText(['{ print $0, a }'])
  NeoPipeRun
  call assert_equal(['own x'], Finish().lines)
  call assert_equal([0, 0], [exists('w:npipe_stdin'), exists('w:npipe_args')])
  call s:EditProjected({'npipe_stdin': '{}.in'}, 'link.txt')
  NeoPipeRun
  call assert_match('^npipe_stdin in the projection may only name a file of the', Messages()[-1])
endfunction

function! Test_projectionist_placeholders_are_quoted() abort
  let l:name = "a b'$(touch ran).txt"
  call s:EditProjected({'npipe_type': 's', 'npipe_com': 'cat {file} "{file}" ''{file}''; echo {uppercase}'}, l:name)
  NeoPipe
  call assert_equal(repeat(['{"b": 1}'], 3) + ["A B'$(TOUCH RAN)"], Finish().lines)
  call assert_false(filereadable('ran'))
endfunction

function! Test_projectionist_keeps_foreign_braces_and_types() abort
  call s:EditProjected({'npipe_type': 's', 'npipe_com': "jq -c '{a: .b}'", 'npipe_sep': [], 'npipe_append': 0}, 'x.txt')
  NeoPipe
  call assert_equal(['{"a":1}'], Finish().lines)
  call assert_equal([[], 0], [w:npipe_sep, w:npipe_append])
endfunction

function! Test_projectionist_lists_stay_lists() abort
  call s:EditProjected({'npipe_type': 's', 'npipe_com': ['printf', '%s|', '{}', '{x y}']}, 'a b.txt')
  NeoPipe
  call assert_equal(['a b|{x y}|'], Finish().lines)
endfunction

function! Test_unusual_settings() abort
  set ignorecase nomagic selection=exclusive nohidden autochdir splitright switchbuf=useopen,usetab,newtab gdefault
  set cpoptions+=C cpoptions+=l iskeyword=
  call mkdir('sub')
  edit sub/a.sh
  call Use('c', 'sh', {'append': 'bottom', 'split': 'split'})
  call SetText(['# %%', 'printf "\033[31ma\n"', 'pwd', '# %%', 'echo b'])
  call feedkeys('2Gvj,t', 'tx')
  call assert_equal(['a', getcwd()], Finish().lines)
  5
  NeoPipeCell
  call assert_equal(['b'], Finish().lines)
  5NeoPipeReplace tr b c
  call Finish()
  NeoPipeErrors
  NeoPipeYank
  NeoPipeWatch cat
  call Finish()
  call assert_match('npipe_com', execute('NeoPipeInfo'))
  let w:npipe_type = 't'
  5NeoPipe
  call Until(1, {-> len(Matching(Terminal(), '^c$'))})
  call assert_equal(['a.sh', 'sub', ''], [@%, fnamemodify(getcwd(), ':t'), v:errmsg])
  let w:npipe_type = 'S'
  NeoPipe
  call assert_match('echoing', Messages()[-1])
endfunction
