"""Figures in the output: their lines, their bytes, and their pixels in real terminals."""

import re
import subprocess

import pytest

from .support import pictures
from .support.editor import vim_string, wait_for

KITTY, SIXEL = b"a=T,f=100", b"\x1bP0;1q"
SHOW = "from IPython.display import Image; print('before'); display(Image('{}.png'))"


def show(editor, name="red"):
    editor.eval(f"SetText([{vim_string(SHOW.format(name))}])")
    editor.eval("execute('NeoPipe')")
    editor.until("neopipe#wait(0)")
    return editor.eval("neopipe#result().lines")


def press(editor, keys):
    editor.eval(f'feedkeys("{keys}", "t")')


def start(editor, graphics="auto", **environment):
    (editor.work / "red.png").write_bytes(pictures.red_png(240, 120))
    editor.start(**environment)
    editor.eval(f"Use('c', 'ipython', {{'graphics': '{graphics}'}})")
    editor.eval("execute('set splitright')")


def require_drawing(editor):
    if not editor.eval("neopipe#editor#screen#can_draw()"):
        pytest.skip("this Vim cannot tell where a line is on the screen")


def rest(editor):
    editor.until("len(timer_info())", 0)


def test_an_unknown_terminal_gets_a_path_that_opens_the_viewer(editor):
    temp = editor.temp / "it's $(a) folder"
    temp.mkdir()
    viewer = editor.home / "xdg-open"
    viewer.write_text('#!/bin/sh\nprintf "%s\\n" "$@" > "$HOME/opened"\nexit 3\n')
    viewer.chmod(0o755)
    path = f"{editor.home}:{editor.environment['PATH']}"
    start(editor, PATH=path, TMPDIR=str(temp), KITTY_WINDOW_ID="1")
    _, figure = show(editor)
    assert figure.startswith(f"{temp}/")
    editor.type("\x17wgg\r")
    editor.until("line('.')", 2)
    editor.type("\r")
    editor.until("Messages()", ["xdg-open could not show the figure (exit status: 3)"])
    assert (editor.home / "opened").read_text() == figure + "\n"
    rest(editor)
    assert editor.eval("neopipe#editor#screen#rows_after(OutputBuffer(), 2)") == 0
    assert b"\x1b_G" not in editor.output and SIXEL not in editor.output


def test_free_rows_are_in_no_result_and_bad_images_get_one_line(editor):
    start(editor, TERM="xterm-kitty")
    require_drawing(editor)
    lines = show(editor)
    wait_for(lambda: KITTY in editor.output, "the picture")
    editor.type(":NeoPipeYank a\r\x17w:silent %yank b\r\x17w")
    editor.until("[getreg('a', 1, 1), getreg('b', 1, 1), Output()]", [lines] * 3)
    assert len(lines) == 2

    # Typing beside a picture does not send it again.
    rest(editor)
    editor.type("A ")
    editor.until("mode()", "i")
    rest(editor)
    sent = editor.output.count(KITTY)
    editor.type("typed")
    editor.until("getline(1) =~# 'typed$'")
    rest(editor)
    assert editor.output.count(KITTY) == sent
    editor.type("\x1b")
    editor.until("mode()", "n")

    (editor.work / "huge.png").write_bytes(pictures.red_png(50_000, 50_000, rows=0))
    assert "too large: 50000 x 50000 pixels" in show(editor, "huge")[1]
    (editor.work / "cut.png").write_bytes(pictures.red_png(240, 120, rows=5))
    show(editor, "cut")
    editor.until("len(Matching(Messages(), '^the image is not a valid PNG'))")
    rest(editor)
    assert editor.eval("neopipe#editor#screen#rows_after(OutputBuffer(), 2)") == 0

    sent = editor.output.count(KITTY)
    show(editor)
    wait_for(lambda: editor.output.count(KITTY) > sent, "the next picture")
    editor.type(":qall!\r")
    editor.exits()
    last = re.findall(rb"\x1b_Gi=(\d+),a=T", editor.output)[-1]
    wait_for(lambda: b"a=d,d=I,q=2,i=" + last in editor.output.rsplit(KITTY)[-1], "its removal")


def test_a_new_picture_is_in_view_whatever_the_users_options(editor):
    start(editor, TERM="xterm-kitty")
    require_drawing(editor)
    editor.eval("execute('set scrolloff=999 cursorline')")
    editor.eval("execute('let g:npipe_append = \"bottom\"')")
    editor.eval("neopipe#send(['for n in range(40): print(n)'])")
    show(editor)
    wait_for(lambda: KITTY in editor.output, "the picture")
    rest(editor)
    window = "bufwinid(OutputBuffer())"
    rows = editor.eval("neopipe#editor#screen#rows_after(OutputBuffer(), len(Output()))")
    row = editor.eval(f"screenpos({window}, len(Output()), 1).row")
    assert 0 < row <= editor.eval(f"winheight({window})") - rows
    assert not editor.display().buffer[row + 3][90].underscore
    assert editor.eval("&scrolloff") == 999

    # Text after a picture as high as the window leaves both in view.
    if editor.eval("neopipe#editor#screen#has_virtual_lines()"):
        (editor.work / "high.png").write_bytes(pictures.red_png(100, 900))
        sent = editor.output.count(KITTY)
        editor.eval(f"neopipe#send([{vim_string(SHOW.format('high'))}, '6 * 7'])")
        editor.until("Output()[-1]", "42")
        wait_for(lambda: editor.output.count(KITTY) > sent, "the high picture")
        rest(editor)
        assert editor.eval(f"screenpos({window}, len(Output()) - 1, 1).row") == 1
        bottom = (
            f"map([1, 2], 'screenchar(winheight({window}), win_screenpos({window})[1] + v:key)')"
        )
        editor.until(bottom, [*b"42"])


def test_none_draws_nothing_in_a_terminal_that_could(editor):
    start(editor, "none", TERM="xterm-kitty")
    assert len(show(editor)) == 2
    rest(editor)
    assert editor.eval("exists('#neopipe_figure')") == 0
    assert b"\x1b_G" not in editor.output


@pytest.fixture(scope="module")
def display(tmp_path_factory):
    with pictures.display(tmp_path_factory.mktemp("display")) as display:
        yield display


@pytest.mark.parametrize(
    ("terminal", "in_tmux"), [("xterm", False), ("xterm", True), ("kitty", False), ("kitty", True)]
)
def test_a_picture_follows_its_line_in_a_real_terminal(display, editor, terminal, in_tmux):
    version = subprocess.check_output([editor.program, "--version"], text=True)
    # Neither tmux 3.3 nor an older Neovim passes on that xterm has sixel.
    is_forced = terminal == "xterm" and (in_tmux or re.match(r"NVIM v0\.(\d|1[01])\.", version))
    pictures.put_in_terminal(editor, terminal, in_tmux)
    start(editor, "sixel" if is_forced else "auto", DISPLAY=display.name)
    require_drawing(editor)

    def sees(what, is_right):
        try:
            return wait_for(lambda: is_right(box := display.red()) and [box], patience=20)[0]
        except AssertionError:
            pytest.fail(f"{what}: red is at {display.red()}; {editor.eval('Messages()')}")

    editor.eval("execute('set nowrap')")
    if in_tmux and terminal == "kitty":
        editor.eval("system('tmux set -g allow-passthrough off')")
        show(editor)
        editor.until("exists('#neopipe_figure')")
        editor.eval("system('tmux set -g allow-passthrough on')")
    show(editor)
    first = sees("the picture", lambda box: box and box[2:] == (240, 120))
    left, top = first[:2]
    ask = "system('tmux display-message -p \"#{pane_top}\"')"
    rows_above = 1 + int(editor.eval(ask)) if in_tmux else 0
    row, rest_of_row = divmod(top, rows_above + 2)
    assert rest_of_row == 0 and 10 <= row <= 20, "it starts under the second line"

    press(editor, r"\<C-W>w\<C-E>")
    sees("scrolled", lambda box: box == (left, top - row, 240, 120))
    press(editor, r":tabnew\<CR>")
    sees("another tab page", lambda box: box is None)
    press(editor, r":tabclose\<CR>\<C-Y>")
    sees("back", lambda box: box == first)
    rest(editor)
    # What another program might have done to the screen.
    wipe = r"\e[2J" if not in_tmux else r"\ePtmux;\e\e[2J\e\\"
    editor.eval(f'neopipe#editor#screen#write("{wipe}")')
    sees("wiped", lambda box: box is None)
    press(editor, r"\<C-L>")
    sees("after CTRL-L", lambda box: box == first)
    press(editor, r":vertical resize 21\<CR>")
    sees("fitted", lambda box: box and box[2] < 200 and box[2] // 2 == box[3] and box[0] > left)
    press(editor, r"\<C-W>=\<C-W>w")
    sees("widened", lambda box: box and box[2:] == (240, 120))
    if in_tmux:
        editor.eval("system('tmux new-window cat')")
        sees("another tmux window", lambda box: box is None)
        # Away for longer than the editor takes to notice.
        editor.eval("system('sleep 0.5; tmux last-window')")
        sees("back in its tmux window", lambda box: box and box[2:] == (240, 120))
    press(editor, r":NeoPipeClear\<CR>")
    sees("cleared", lambda box: box is None)
    show(editor)
    sees("a new one", lambda box: box and box[2:] == (240, 120))
    press(editor, r":NeoPipeClose\<CR>")
    sees("closed", lambda box: box is None)
