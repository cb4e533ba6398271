" Commands that misbehave, and the commands that stop them.

function! s:BackendKilobytes() abort
  return str2nr(matchstr(Matching(readfile('/proc/' . BackendPid() . '/status'), '^VmHWM')[0], '\d\+'))
endfunction

function! Test_stop_interrupts_and_drops_the_queue() abort
  call Use('s', ['sh'])
  call SetText(['exec ' . Endless('started')])
  NeoPipe
  NeoPipe
  NeoPipe
  call Until(['started'], {-> Output()})
  call assert_match(': running \d\+s, 2 queued$', neopipe#status())
  NeoPipeStop
  call assert_equal(130, Finish().code)
  call assert_equal(['dropped 2 queued sends', 'sh: killed by SIGINT'], Messages())
endfunction

function! Test_stop_with_bang_kills() abort
  call Use('s', 'trap "" INT TERM; sleep 100 & trap "echo ignored" INT; echo started; wait; wait')
  NeoPipe
  call Until(['started'], {-> Output()})
  NeoPipeStop
  call Until(['started', 'ignored'], {-> Output()})
  NeoPipeStop!
  call assert_equal(137, Finish().code)
endfunction

function! Test_restart_keeps_the_output() abort
  call Use('c', 'sh')
  let l:pid = Run(['x=1; echo $$']).lines[0]
  call win_gotoid(OutputWindow())
  NeoPipeRestart
  call Finish()
  call assert_equal([[l:pid], 0], [getline(1, '$'), IsAlive(l:pid)])
  wincmd p
  call assert_equal(['[]'], Run(['echo "[$x]"']).lines)
endfunction

function! Test_a_send_that_restart_kept_from_running_is_no_success() abort
  " This program never gets ready, and leaves with 0 at the end of its input.
  call writefile(['#!/bin/sh', 'touch started', 'cat'], 'python3')
  call setfperm('python3', 'rwx------')
  call Use('c', './python3')
  let g:codes = []
  autocmd test User NeoPipeDone call add(g:codes, neopipe#result().code)
  NeoPipe
  call Until(1, {-> filereadable('started')})
  NeoPipeRestart
  call Until([130], {-> g:codes[:0]})
endfunction

function! Test_restart_answers_no_prompt() abort
  call Use('c', 'sh')
  call SetText(['echo "Delete? [Y/n]"; read -r answer; [ "$answer" = n ] || touch deleted'])
  NeoPipe
  call Until(['Delete? [Y/n]'], {-> Output()})
  NeoPipeRestart
  call Finish()
  call assert_false(filereadable('deleted'))
endfunction

function! Test_floods_stay_bounded_and_stop() abort
  for l:flood in ['yes', 'yes | tr -d "\n"', 'cat /dev/urandom']
    call Use('s', l:flood, {'max_lines': l:flood =~# 'tr' ? 2 : 50000})
    NeoPipe
    call Until(1, {-> neopipe#status() =~# 'dropped'})
    call assert_inrange(0, 5, len(glob($TMPDIR . '/neopipe-*/*', 1, 1)), l:flood)
    NeoPipeStop
    call assert_equal(130, Finish().code, l:flood)
    call assert_inrange(1, w:npipe_max_lines, InOutput('line("$")'), l:flood)
    call assert_inrange(1, 24 * 1024, s:BackendKilobytes(), l:flood)
    NeoPipeClose
  endfor
endfunction

function! Test_commands_that_read_little_or_late() abort
  call SetText(systemlist('seq 1000000'))
  for [l:type, l:command, l:last] in [['s', 'echo none', 'none'], ['s', 'head -n 1', '1'],
        \ ['s', 'seq 100000; wc -l', '1000000'], ['c', 'seq 100000; sed -n "/^999999/p"', '999999'],
        \ ['c', 'head -n 1; exec sleep 100 <&-', '1']]
    call Use(l:type, l:command)
    NeoPipe
    call Finish()
    call Until(l:last, {-> Output()[-1]})
    NeoPipeClose
  endfor
  call assert_equal([], Messages())
endfunction

function! Test_a_background_child_does_not_hold_up_the_send() abort
  call Use('s', '(until [ -e go ]; do sleep 0.01; done; echo late; exec sleep 100) & echo $!')
  let l:pid = Run(['']).lines[0]
  call writefile([], 'go')
  call Until([l:pid, 'late'], {-> Output()})
  NeoPipeClose
  call Until(0, {-> IsAlive(l:pid)})
endfunction

function! Test_a_command_that_dies_is_started_again() abort
  call Use('c', 'sh')
  call assert_equal({'lines': ['bye'], 'code': 3}, Run(['printf bye; exit 3']))
  call assert_equal(['back'], Run(['echo back']).lines)
  call assert_equal(['sh: exit 3; the next send starts it again', 'sh was started again; its state is new'], Messages())
  let w:npipe_com = 'read x; sleep 0.1; echo $x; exit 4'
  call Run(['last'])
  call Until({'lines': ['last'], 'code': 4}, {-> neopipe#result()})
  call assert_match('exit 4; the next send starts it again$', Messages()[-1])
endfunction

function! Test_close_gives_eof_first_and_kills_in_the_end() abort
  call Use('c', 'trap "" TERM HUP INT; echo $$; cat >/dev/null; sleep 0.2; echo saved >data; sleep 100')
  call Run([''])
  call Until(1, {-> Output()[0] !=# ''})
  let l:pid = Output()[0]
  NeoPipeClose
  call Until(0, {-> IsAlive(l:pid)})
  call assert_equal(['saved'], FileLines('data'))
endfunction

function! Test_the_backend_is_killed() abort
  call Use('s', 'sh', {'append': 'bottom', 'sep': []})
  call SetText(['trap "" TERM; echo $$; exec sleep 100'])
  NeoPipe
  NeoPipe
  call Until(1, {-> Output()[0] !=# ''})
  let l:pid = Output()[0]
  call system('kill -9 ' . BackendPid())
  call assert_equal(1, Finish().code)
  call Run(['echo again'])
  call assert_equal([l:pid, 'again'], Output())
  call assert_equal(['the backend died and its commands were ended; the next send starts anew'], Messages())
  call Until(0, {-> IsAlive(l:pid)})
endfunction

function! Test_an_unwritable_temp_folder() abort
  let $TMPDIR = '/proc'
  NeoPipe
  call assert_equal(['cannot create a folder in /proc; check $TMPDIR'], Messages())
endfunction

function! Test_a_temp_folder_that_cannot_take_the_output() abort
  call writefile(['#!/bin/sh', 'ulimit -f 8', 'exec ' . shellescape(neopipe#channel#backend#path()) . ' "$@"'], 'limited')
  call setfperm('limited', 'rwx------')
  let g:neopipe_backend = './limited'
  call Use('s', 'sh')
  for l:code in ['seq 10000', 'yes']
    call assert_inrange(1, 255, Run([l:code]).code)
    call assert_match('^the result is incomplete: File too large: cannot write to .*; check \$TMPDIR$', Messages()[-1])
  endfor
  call assert_equal({'lines': ['small'], 'code': 0}, Run(['echo small']))
endfunction

function! Test_a_removed_spool_folder_is_made_again() abort
  call Use('s', 'seq 5000')
  call Run([''])
  call delete(neopipe#channel#backend#current().spool, 'rf')
  call assert_equal(5000, len(Run(['']).lines))
endfunction

function! Test_a_command_never_gets_the_editors_terminal() abort
  call Use('s', 'echo secret: >/dev/tty')
  call assert_match('/dev/tty: No such device', Run(['']).lines[0])
  NeoPipeClose
  call Use('c', 'echo shown >/dev/tty; cat')
  call Run([''])
  call Until(['shown'], {-> Matching(Output(), 'shown')})
endfunction

function! Test_silence_is_explained_once() abort
  call Use('c', 'sort')
  call Run(['b', 'a'])
  tabnew
  call Use('s', 'trap "" INT; echo started; sleep 100')
  NeoPipe
  call Until(['started'], {-> Output()})
  NeoPipeStop
  call Until(2, {-> len(Messages())})
  call assert_match("^the command has printed nothing; .* npipe_type 's'$", Messages()[0])
  call assert_equal('the command has not stopped; :NeoPipeStop! kills it', Messages()[1])
endfunction

function! Test_other_process_groups_are_found_without_proc() abort
  let l:hide = 'mount -t tmpfs none /proc'
  if system('unshare --mount ' . l:hide . ' && echo may') !=# "may\n"
    throw 'missing: an unshare that may mount'
  endif
  call writefile(['#!/bin/sh', 'exec unshare --mount sh -c ''' . l:hide . ' && exec "$@"'' sh '
        \ . shellescape(neopipe#channel#backend#path()) . ' "$@"'], 'blind')
  call setfperm('blind', 'rwx------')
  let g:neopipe_backend = './blind'
  for l:command in ['NeoPipeStop', 'NeoPipeClose']
    call Use('s', 'ls /proc; timeout 60 sh -c ''echo $$; exec sleep 60''; :')
    NeoPipe
    call Until(1, {-> Output()[0] =~# '^\d\+$' && len(Output()) == 1})
    let l:pid = Output()[0]
    execute l:command
    call Until(0, {-> IsAlive(l:pid)})
    NeoPipeClose
  endfor
endfunction

function! Test_fifty_sessions() abort
  let [g:npipe_type, g:npipe_com] = ['c', 'sh']
  for l:number in range(50)
    tabnew
    call SetText(['sleep 0.2; seq ' . l:number . ' 3000'])
    NeoPipe
  endfor
  for l:number in range(50)
    execute 'tabnext' l:number + 2
    call assert_true(map(range(l:number, 3000), 'string(v:val)') ==# Finish().lines, l:number)
  endfor
endfunction

function! Test_two_thousand_sends_leak_nothing() abort
  call Use('s', ['cat'], {'append': 'bottom', 'sep': []})
  call Run(['first'])
  let l:Holdings = {-> [len(glob('/proc/' . BackendPid() . '/fd/*', 1, 1)), systemlist('ps -o pid= --ppid ' . BackendPid())]}
  let l:before = l:Holdings()
  let l:lines = map(range(2000), 'v:val . (v:val % 2 ? "" : "\xc3\xa9")')
  for l:line in l:lines
    call neopipe#send([l:line])
  endfor
  " So many processes can outlast the patience of Finish() on a busy machine.
  call assert_true(neopipe#wait(200000))
  call assert_true(['first'] + l:lines ==# Output())
  call Until([l:before, '', {}], {-> [l:Holdings(), glob($TMPDIR . '/neopipe-*/*'), neopipe#channel#backend#current().groups]})
  call Until([], {-> timer_info()})
endfunction

function! Test_output_that_cannot_be_shown_fails_the_send() abort
  call Use('s', 'seq 1000; touch printed')
  NeoPipe
  " No event is handled meanwhile.
  call system('until [ -e printed ] && rm "$TMPDIR"/neopipe-*/b*; do sleep 0.01; done')
  call assert_equal(1, Finish().code)
  call assert_match('^output was lost: cannot read ', Messages()[0])
  call assert_equal('the result is incomplete; :messages says why', Messages()[-1])
endfunction
