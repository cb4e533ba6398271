"""Keys typed into an editor on a pty, and what the screen shows."""

import hashlib
import re
import subprocess
import time

import pytest

from .support.editor import wait_for

ESCAPE = "\x1b"
LINES = "call setline(1, ['one', 'two', '', 'three four', 'five', '', 'six'])"


def test_paragraphs_go_to_a_database_that_stays_open(editor):
    sql = (
        "create table t(a);\ninsert into t values (41);\n\nselect a + 1 from t;\n\nselect 'end';\n"
    )
    (editor.work / "q.sql").write_text(sql)
    editor.start("q.sql")
    editor.run("call Use('c', 'sqlite3', {'append': 'bottom'})")
    editor.type(",tip4G,tip6G.")
    editor.until("Output()", ["42", "", "---", "end"])
    editor.shows("sqlite3: done in")
    editor.shows("q.sql [NeoPipe]")


def test_default_keys(editor):
    editor.start().run(LINES)
    for keys, lines in [
        (",tt", ["one"]),
        ("2,tt", ["one", "two"]),
        ("4G.", ["three four", "five"]),
        ("w,tiw", ["three four"]),
        ("gg,t/four\r", ["one", "two", "", "three four"]),
        ("5Gvk,t", ["three four", "five"]),
        ("gg\x16j,t", ["one", "two"]),
        (",tc", [""]),
        ("G0,th", ["six"]),
        (",tg", ["one", "two", "", "three four", "five", "", "six"]),
    ]:
        editor.type(keys)
        editor.until("Output()", lines)
    editor.type(",tq")
    editor.until("winnr('$')", 1)


def test_the_operator_and_its_repeat_leave_the_cursor(editor):
    editor.start().run(LINES)
    editor.type("jl,tip")
    editor.until("[Output(), getpos('.')[1:2]]", [["one", "two"], [2, 2]])
    editor.type("5G$")
    editor.until("line('.')", 5)
    editor.type(".")
    editor.until("[Output(), getpos('.')[1:2]]", [["three four", "five"], [5, 4]])


def test_custom_text_objects(editor):
    editor.start().run(
        LINES,
        "set runtimepath+=/usr/share/vim-textobj-user",
        "call textobj#user#plugin('t', {'-': {'pattern': ['wo', 'fo'], 'select-a': 'ax'}})",
        r"nmap Q <Plug>(neopipe-operator)",
    )
    editor.type("3GQax")
    editor.until("Output()", ["two", "", "three four"])


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("nnoremap ,tt <Nop>", ["<Nop>", "<Plug>(neopipe-buffer)"]),
        ("let g:neopipe_do_no_mappings = 1", ["", ""]),
    ],
)
def test_the_users_keys_are_kept(editor, command, expected):
    editor.start("--cmd", command)
    keys = editor.eval("map([',tt', ',tg'], 'get(maparg(v:val, \"n\", 0, 1), \"rhs\", \"\")')")
    assert keys == expected


@pytest.mark.parametrize(
    ("enter", "leave", "expected"),
    [
        ("Aab", f"cd{ESCAPE}u", "one"),
        ("Aab", f"cd{ESCAPE}", "oneabcd"),
        ("vl", "d", "e"),
        ('"a2', 'x"aP"aP', "oonne"),
        ("d", "l", "ne"),
        (":s/o/", "0/\r", "0ne"),
        ("q:is/o/", "0/\r", "0ne"),
    ],
)
def test_output_disturbs_no_mode(editor, enter, leave, expected):
    script = "until [ -e go ]; do sleep 0.01; done; printf x; seq 20000; exit 1"
    editor.start().run(LINES, f"call Use('s', '{script}', {{'append': 'bottom'}})")
    if enter == '"a2' and editor.eval("has('nvim')"):
        pytest.skip("Neovim handles no events in the middle of a count")
    editor.run("let &undolevels = &undolevels", "NeoPipe", "let g:output = OutputBuffer()")
    editor.type(enter)
    (editor.work / "go").touch()
    # Where the editor holds output back, it comes after the mode is left.
    held = enter[0] == "q" or (enter[0] == "v" and editor.eval("!exists('*deletebufline')"))
    last_line = "getbufline(g:output, '$')"
    if held:
        editor.until("glob($TMPDIR . '/neopipe-*/b*') != ''")
    else:
        editor.until(last_line, ["20000"])
    editor.type(leave)
    editor.until(f"[getline(1), mode(), {last_line}]", [expected, "n", ["20000"]])


def test_a_long_message_needs_no_enter(editor):
    editor.start().run(f"call Use('s', ['{'x' * 150}'])")
    editor.type(",tt")
    editor.shows("NeoPipe: command not found: xxx")
    assert editor.eval("mode()") == "n"
    assert editor.eval("Messages()") == ["command not found: " + "x" * 150]


def test_the_screen_follows_the_tail_in_colour(editor):
    editor.start().run(r"""call Use('s', 'seq 500; printf "\033[31mred"', {'append': 'bottom'})""")
    editor.type(",tti")
    editor.shows("\nred")
    if editor.eval("has('nvim') || has('textprop')"):
        rows = editor.display()
        row = next(i for i, text in enumerate(rows.display) if text.startswith("red"))
        assert rows.buffer[row][0].fg in ("red", "cd0000")


def test_the_status_line_counts_the_seconds(editor):
    editor.start().run("call Use('s', 'sleep 100')")
    editor.type(",tt,tt")
    wait_for(lambda: re.search(r"sleep 100: running [1-9]\d*s, 1 queued", editor.screen()))


def test_watching_while_typing(editor):
    editor.start().run("NeoPipeWatch tr a-z A-Z")
    editor.type("ilive")
    editor.shows("LIVE")
    assert editor.eval("mode()") == "i"


def test_a_replacement_waits_for_insert_mode_to_end(editor):
    editor.start().run(LINES)
    editor.type(":1NeoPipeReplace sleep 0.1; tr a-z A-Z; touch done\rGAteen")
    editor.until("filereadable('done')")
    editor.type(ESCAPE)
    editor.until("[getline(1), getline('$')]", ["ONE", "sixteen"])
    editor.type("u")
    editor.until("[getline(1), getline('$')]", ["one", "sixteen"])


def test_input_is_asked_for(editor):
    editor.start().run("call Use('c', 'sh')", "call setline(1, 'read a; read b; echo $a ${#b}')")
    editor.type(",tt:NeoPipeInput\rcancelled")
    editor.shows("NeoPipe input: cancelled")
    editor.type(ESCAPE)
    editor.until("mode()", "n")
    editor.type(":NeoPipeInput\rplain\r:NeoPipeInput!\rhunter")
    editor.shows("NeoPipe input: ******")
    editor.type("\r")
    editor.until("Output()", ["plain", "plain 6"])
    assert b"hunter" not in editor.output


def test_typing_into_the_terminal_and_resizing_it(editor):
    editor.start().run("call Use('t', 'sh')", "NeoPipe", "call Finish()")
    editor.run("wincmd t", "vertical resize 33", "call feedkeys(has('nvim') ? 'i' : '')")
    editor.until("mode()", "t")
    editor.type("until [ \"$(stty size | cut -d' ' -f2)\" = 33 ]; do :; done; echo $((6 * 7))\r")
    editor.until("len(Matching(Terminal(), '42$'))")
    editor.type("exit\r")
    editor.until("Messages()", ["sh: exit 0; the next send starts it again"])
    editor.type(":q")
    editor.until("join(Terminal(), '') =~# 'Nothing runs here now'")


def stream_and_compare(editor, lines, begin, end):
    data = subprocess.check_output(["seq", "-f", "%099.0f", str(lines)])
    (editor.work / "data").write_bytes(data)
    editor.start().run(
        "call Use('s', 'until [ -e go ]; do sleep 0.01; done; cat data; touch done')"
    )
    editor.run("let b:npipe_inline = 1", "NeoPipe", "let g:output = OutputBuffer()")
    begin()
    (editor.work / "go").touch()
    end()
    wait_for(lambda: "done in" in editor.screen(), "the send to finish", patience=240)
    editor.eval("writefile(getbufline(g:output, 1, '$'), 'shown')")
    shown = (editor.work / "shown").read_bytes()
    assert hashlib.sha256(shown).hexdigest() == hashlib.sha256(data).hexdigest()
    assert editor.eval("neopipe#result(1).lines ==# getbufline(g:output, 1, '$')")


def test_nothing_is_lost_while_the_editor_is_busy(editor):
    def block_often():
        editor.run(
            "function! Block(_)",
            "let l:start = reltime()",
            "while reltimefloat(reltime(l:start)) < 0.15 | endwhile",
            "endfunction",
            "let g:blocker = timer_start(50, 'Block', {'repeat': -1})",
            "autocmd User NeoPipeDone call timer_stop(g:blocker)",
        )

    def type_along():
        for count in range(1, 11):
            editor.type(f"Ax{ESCAPE}")
            editor.until("len(getline(1))", count)

    stream_and_compare(editor, 1_000_000, block_often, type_along)


def test_a_result_comes_while_another_timer_takes_all_the_time(editor):
    editor.start().run(
        "function! Block(_)",
        "let l:start = reltime()",
        "while reltimefloat(reltime(l:start)) < 0.2 | endwhile",
        "endfunction",
        "autocmd User NeoPipeDone call timer_stop(g:blocker)",
        "call Use('s', 'sleep 0.1; seq -f %099.0f 40000')",
    )
    # The older timer runs later, and so right after each of ours.
    editor.type(":let g:blocker = timer_start(1, 'Block', {'repeat': -1}) | NeoPipe\r")
    editor.shows("done in")


def test_output_that_is_read_inside_another_timer_is_shown(editor):
    editor.start().run(
        "set updatetime=100000",
        "call Use('s', '(until [ -e go ]; do sleep 0.01; done; echo $((6 * 7))nd; sleep 60) &')",
        "call Run([''])",
        "function! Busy(_)",
        "call timer_start(2, {_ -> 0}, {'repeat': -1})",
        "call writefile([], 'go')",
        "let l:start = reltime()",
        "while reltimefloat(reltime(l:start)) < 0.3 | endwhile",
        "endfunction",
    )
    # The send is over, so no timer of NeoPipe's own helps.
    editor.type(":call timer_start(1, 'Busy')\r")
    editor.shows("42nd")


@pytest.mark.parametrize(
    ("enter", "inside", "leave"),
    [("q:", "getcmdwintype() == ':'", ":q\r"), ("Q", "exists('g:locked')", "x")],
    ids=["command-line window", "textlock"],
)
def test_nothing_is_lost_while_the_editor_is_locked(editor, enter, inside, leave):
    def lock():
        editor.run("nnoremap <expr> Q [extend(g:, {'locked': 1}), getchar(), ''][2]")
        editor.type(enter)
        editor.until(inside)

    def unlock():
        editor.until("glob($TMPDIR . '/neopipe-*/b*') != ''")
        time.sleep(0.3)  # Stay for many refused tries.
        editor.type(leave)

    stream_and_compare(editor, 50_000, lock, unlock)


def test_nothing_is_lost_to_ctrl_c(editor):
    def press_it_often():
        for _ in range(300):
            if (editor.work / "done").exists():
                break
            editor.output_arrived.clear()
            editor.type("\x03")
            editor.output_arrived.wait(0.02)
        # Older Vims run no callback between a CTRL-C and the next key.
        time.sleep(0.3)
        editor.type("0")

    stream_and_compare(editor, 500_000, lambda: None, press_it_often)


@pytest.mark.parametrize("arguments", [["-R"], ["-M"], ["-c", "set eventignore=all"]], ids=str)
def test_a_restricted_editor_still_shows_output(editor, arguments):
    (editor.work / "text").write_text("a\nb\n")
    editor.start(*arguments, "text").type(",tg")
    editor.until("[Output(), v:errmsg, v:warningmsg]", [["a", "b"], "", ""])


def test_an_old_error_leaves_at_the_next_success(editor):
    editor.start().run("call Use('s', 'sh')", "call SetText(['exit 3', 'true'])")
    editor.type(",tt")
    editor.shows("NeoPipe: sh: exit 3")
    editor.type("j,tt")
    editor.shows("done in")
    wait_for(lambda: "NeoPipe: sh" not in editor.screen(), "the error to go", 20)


def test_typing_goes_on_while_a_statement_is_looked_for(editor):
    editor.start("a.sh").run("set filetype=sh", "call SetText(['if true; then', 'echo ran', 'fi'])")
    editor.type(",rGo# one")
    editor.until("[Output(), mode(), winnr('$')]", [["ran"], "i", 1])
    editor.type(" two\x1b")
    editor.until("[getline('$'), winnr('$'), @%]", ["# one two", 2, "a.sh"])
    editor.type("\x17Tu")
    editor.until("[tabpagenr(), line('$'), neopipe#status() =~# 'done']", [2, 3, 1])
