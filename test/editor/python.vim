" Python and IPython in type 't'.

function! s:Runs(command, sends, expected) abort
  call Use('t', a:command, {'split': '20new'})
  for l:code in a:sends
    call neopipe#send(l:code)
  endfor
  call neopipe#send(['open("got", "a").write(repr(ran))'])
  call Until([a:expected], {-> FileLines('got')})
endfunction

function! Test_ipython_runs_every_send_once() abort
  call s:Runs('ipython', [['ran = []'],
        \ ['# %%', '%%time', 'ran.append(1)'],
        \ ['    %time ran.append(2)'],
        \ ['  y = 3', '  z = !echo {y}', '  ran += z'],
        \ ['for n in [4]:', '    ran.append(n)', '# done'],
        \ ['if ran:', '    ran.append(5)', '', ''],
        \ ['try: 1 / 0', 'except Exception: ran.append(6)'],
        \ ['ran.append(0', 'ran.append(0)'],
        \ ['for n in [0]:'],
        \ ['ran.append(0) or """a', 'b'],
        \ ['%%writefile cell', 'text'],
        \ ['ran.append(open("cell").read())']], "[1, 2, '3', 4, 5, 6, 'text\\n']")
endfunction

function! Test_python_keeps_state_of_its_own_between_sends() abort
  call writefile(['open("unsent", "w")'], 'app.py')
  edit app.py
  call s:Runs('python3', [['from __future__ import annotations', 'import asyncio, multiprocessing'],
        \ ['def twice(n: Undefined):', '    return 2 * n'],
        \ ['with multiprocessing.get_context("spawn").Pool(1) as pool:', '    ran = pool.map(twice, [1])'],
        \ ['ran.append(await asyncio.sleep(0, 3))']], '[2, 3]')
  call assert_false(filereadable('unsent'))
endfunction
