scriptencoding utf-8
" Whatever programs print reads right.

function! Test_filters_answer_at_once() abort
  for [l:command, l:answer] in [['grep x', '"x"'], ['tr x y', '"y"'], ['jq .', '"x"']]
    call Use('c', l:command)
    call Run(['"x"'])
    call Until([l:answer], {-> Output()})
    NeoPipeClose
  endfor
endfunction

function! Test_tty_option() abort
  for [l:type, l:options, l:expected] in [['s', {}, 'pipe'], ['c', {}, 'tty'],
        \ ['s', {'tty': 1}, 'tty'], ['c', {'tty': v:false}, 'pipe']]
    call Use(l:type, 'sh', l:options)
    call assert_equal([l:expected], Run(['[ -t 1 ] && [ -t 2 ] && echo tty || echo pipe']).lines)
    NeoPipeClose
  endfor
endfunction

function! Test_no_pager_starts() abort
  let $GIT_PAGER = 'sed s/^/paged/'
  call Use('c', 'sh')
  call assert_equal(['c'], Run(['git -c a.b=c --paginate config a.b']).lines)
endfunction

function! Test_a_partial_line_is_shown_and_completed() abort
  call Use('s', 'printf xyz; until [ -e go ]; do sleep 0.01; done; printf "\342\202";'
        \ . ' sleep 0.05; printf "\254\033[3"; sleep 0.05; echo 1mz')
  NeoPipe
  call Until(['xyz'], {-> Output()})
  call writefile([], 'go')
  call assert_equal(['xyz€z'], Finish().lines)
endfunction

function! Test_carriage_returns_and_erasing() abort
  call Use('s', 'printf "1\r2\r3\nlong\r\033[Kx\r\nab\bc\t|\033]0;title\007\033[2J\n"')
  call assert_equal(['3', 'x', "ac\t|"], Run(['']).lines)
endfunction

function! Test_a_progress_bar_is_one_line() abort
  call Use('c', 'python3')
  let l:lines = Run(['import time, tqdm',
        \ 'for _ in tqdm.tqdm(range(20), mininterval=0): time.sleep(0.005)']).lines
  call assert_equal(1, len(l:lines))
  call assert_match('^100%|█*| 20/20 [^\r]*$', l:lines[0])
endfunction

function! Test_nested_progress_bars_end_as_one_line() abort
  call Use('c', 'python3', {'append': 'bottom', 'sep': ['-']})
  call Run(['import os, time; from tqdm import trange; print("before")'])
  call SetText(['for i in trange(3, mininterval=0, desc="outer"):',
        \ '    for j in trange(3, mininterval=0, desc="inner", leave=False):',
        \ '        while (i, j) == (1, 2) and not os.path.exists("go"): time.sleep(0.01)'])
  NeoPipe
  let l:Starts = {-> map(Output(), 'matchstr(v:val, "^[^|]*")')}
  call Until(['before', '-', 'outer:  33%', 'inner:  67%'], l:Starts)
  call writefile([], 'go')
  call Finish()
  call assert_equal(['before', '-', 'outer: 100%'], l:Starts())
endfunction

function! Test_lines_that_the_cursor_comes_back_to_keep_their_colours() abort
  call writefile(['printf "\033[31mab\033[m\ncd\nef\n"; until [ -e go ]; do sleep 0.01; done',
        \ 'printf "\033[3AX\n\033[32mY\033[J"'], 'script')
  call Use('s', 'sh script', {'append': 'top', 'sep': ['-']})
  call setline(1, 'older')
  NeoPipe cat
  NeoPipe
  call Until(['ab', 'cd', 'ef', '-', 'older'], {-> Output()})
  call writefile([], 'go')
  call assert_equal([['Xb', 'Y'], ['Xb', 'Y', '-', 'older']], [Finish().lines, Output()])
  call assert_equal([[[1, 1, '1']], [[0, 1, '2']]], [Colors(1), Colors(2)])
endfunction

function! Test_colours_are_highlights() abort
  call Use('s', 'printf "a\033[1;31mé\033[0m \033[38;5;200mb\033[38;2;255;0;0mc\nd\033[m\ne\n"')
  call assert_equal(['aé bc', 'd', 'e'], Run(['']).lines)
  call assert_equal([[[1, 2, '1 bold'], [4, 1, '200'], [5, 1, '196']], [[0, 1, '196']], []],
        \ map([1, 2, 3], 'Colors(v:val)'))
  colorscheme default
  call assert_equal([[0, 1, '196']], Colors(2))
  let w:npipe_color = 0
  call assert_equal(['aé bc', 'd', 'e'], Run(['']).lines)
  call assert_equal([[], []], [Colors(1), Colors(2)])
endfunction

function! Test_colours_follow_their_lines_into_view() abort
  call Use('s', 'awk "BEGIN { for (i = 1; i <= 30000; i++)'
        \ . ' printf \"\033[38;5;%dm%d\n\", i % 200, i }"', {'max_lines': 25000, 'append': 'top'})
  call Run([''])
  call assert_equal(['5001', [[0, 4, '1']]], [Output()[0], Colors(1)])
  let w:npipe_com = 'echo plain'
  call Run([''])
  call win_gotoid(OutputWindow())
  for l:line in [12000, 25000]
    call cursor(l:line, 1)
    doautocmd CursorMoved
    call assert_equal([[0, 5, string(getline('.') % 200)]], Colors(l:line))
  endfor
endfunction

function! Test_highlight_groups_are_bounded() abort
  call Use('s', 'awk "BEGIN { for (i = 0; i < 5000; i++)'
        \ . ' printf \"\033[38;5;%d;48;5;%dmx%s\", i % 256, i / 256, i % 100 ? \"\" : \"\n\" }"')
  call Run([''])
  call assert_equal(100, len(Colors(50)))
  call assert_inrange(500, 757, len(getcompletion('NeoPipeColor', 'highlight')))
endfunction

function! s:CheckExactBytes() abort
  let l:lines = ["a\nb", "\xff\xfe\xc3(\xe2\x82", "\xf0\x9f\x98\x80 ", '', '  ',
        \ "\xef\xbb\xbfbom\t\x7f\x01", "\xc1\x81", '']
  for l:text in [l:lines, repeat(l:lines, 1000)] + map(copy(l:lines), '[v:val]')
    for l:type in ['s', 'c']
      call Use(l:type, 'tee got')
      call Run(l:text)
      call Until([1, 1], {-> [Output() ==# l:text,
            \ filereadable('got') && readfile('got', 'b') ==# l:text + ['']]})
      NeoPipeClose
      call delete('got')
    endfor
  endfor
endfunction

function! Test_bytes_are_exact() abort
  call s:CheckExactBytes()
endfunction

function! Test_bytes_are_exact_in_the_c_locale() abort
  call s:CheckExactBytes()
endfunction

function! Test_a_command_may_have_its_own_encoding() abort
  for [l:encoding, l:text, l:bytes] in [['latin1', 'é', "\xe9"],
        \ ['cp932', '日本', "\x93\xfa\x96\x7b"]]
    call Use('s', 'tee got', {'encoding': l:encoding})
    call assert_equal([[l:text], [l:bytes]], [Run([l:text]).lines, readfile('got')])
    NeoPipeClose
  endfor
  call Run(['a', '😀'])
  let w:npipe_encoding = 'klingon'
  call Run(['a'])
  call assert_equal([
        \ 'nothing was sent: line 2 has a character that Shift_JIS lacks; see :help npipe_encoding',
        \ "the encoding 'klingon' is not supported; see :help npipe_encoding"], Messages())
endfunction

function! Test_how_the_source_is_saved_makes_no_difference() abort
  set fileencodings=ucs-bom,utf-8,latin1 fileformats=unix,dos
  let [g:npipe_type, g:npipe_com] = ['s', 'cksum']
  for l:count in [1, 3000]
    call writefile(repeat(['café'], l:count), 'clean')
    for l:convert in ['printf "\357\273\277"; cat', 'sed "s/$/\r/"',
          \ 'iconv -f utf-8 -t utf-16', 'iconv -f utf-8 -t latin1']
      call system('(' . l:convert . ') <clean >saved')
      edit! saved
      NeoPipe
      call assert_equal(systemlist('cksum <clean'), Finish().lines, l:convert)
    endfor
  endfor
endfunction

function! Test_one_huge_line() abort
  call Use('s', 'cat')
  let l:line = repeat('0123456789', 1000000)
  call assert_true([l:line, 'end'] ==# Run([l:line, 'end']).lines)
endfunction

function! Test_a_million_lines() abort
  call Use('s', 'cat')
  let l:lines = systemlist('seq 1000000')
  call assert_true(l:lines ==# Run(l:lines).lines)
  call assert_equal(['small'], Run(['small']).lines)
  call assert_equal(['small'], Output())
endfunction

function! Test_output_stays_text() abort
  set modeline modelines=5
  let l:lines = ['["ex","let g:ran = 1"]', '[0,{"event":"error","text":"x","session":0}]',
        \ 'vim: set tabstop=3:']
  call Use('s', 'tee /dev/stderr', {'ft': 'text'})
  call assert_equal(l:lines + l:lines, Run(l:lines).lines)
  call win_gotoid(OutputWindow())
  doautocmd BufEnter
  call assert_equal([0, 8, []], [exists('g:ran'), &tabstop, Messages()])
endfunction

function! Test_the_oldest_lines_go_first() abort
  call Use('s', 'sh', {'max_lines': 5, 'append': 'bottom', 'sep': ['-']})
  call Run(['seq 3'])
  call Run(['seq 11 12'])
  call assert_equal(['2', '3', '-', '11', '12'], Output())
  call assert_equal(['the output is full: dropped 1 old line; see :help npipe_max_lines'],
        \ Messages())
  call Run(['seq 21 24'])
  call assert_equal(['21', '22', '23', '24'], Output())
  let w:npipe_append = 'top'
  call Run(['seq 31 32'])
  call assert_equal(['31', '32', '-', '21', '22'], Output())
  call Run(['seq 100000'])
  call assert_equal(['99996', '99997', '99998', '99999', '100000'], Output())
endfunction

function! Test_the_size_is_limited_too() abort
  call Use('s', 'yes ' . repeat('x', 9999) . ' | head -n 30000')
  call Run([''])
  let l:kept = InOutput('line("$")')
  call assert_inrange(26000, 256 * 1024 * 1024 / 10000, l:kept)
  call assert_match('dropped ' . (30000 - l:kept) . ' old lines', Messages()[-1])
endfunction
