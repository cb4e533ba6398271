"""Figures to send, and real terminals on an X server whose pixels a test can read."""

import contextlib
import shlex
import shutil
import struct
import zlib

from .tools import missing
from .xvfb import x_server

WIDTH, HEIGHT = 800, 500
TERMINALS = {
    "xterm": "xterm -ti vt340 -fn fixed -b 0 -bw 0 -geometry 100x30+0+0 -e",
    "kitty": "kitty -o font_size=8 -o placement_strategy=top-left -o remember_window_size=no"
    f" -o initial_window_width={WIDTH} -o initial_window_height={HEIGHT}",
}


def red_png(width, height, rows=None):
    """With fewer rows than its height, the image is broken."""

    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
    pixels = (b"\0" + b"\xff\0\0" * width) * (height if rows is None else rows)
    return (
        b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(pixels)) + chunk(b"IEND", b"")
    )


class Display:
    def __init__(self, name, folder):
        self.name, self.file = name, folder / "Xvfb_screen0"

    def red(self):
        """(left, top, width, height) around the rows that are red for a stretch, or None."""
        dump = self.file.read_bytes()[-4 * WIDTH * HEIGHT :]
        blue, green, red = dump[0::4], dump[1::4], dump[2::4]
        high = bytes(value > 240 for value in range(256))
        low = bytes(value < 15 for value in range(256))
        planes = (red.translate(high), green.translate(low), blue.translate(low))
        mask = -1
        for plane in planes:
            mask &= int.from_bytes(plane, "big")
        mask = mask.to_bytes(WIDTH * HEIGHT, "big")
        rows = {y: mask[y * WIDTH : (y + 1) * WIDTH] for y in range(HEIGHT)}
        rows = {y: row for y, row in rows.items() if b"\1" * 20 in row}
        if not rows:
            return None
        left = min(row.index(1) for row in rows.values())
        right = max(row.rindex(1) for row in rows.values())
        return left, min(rows), right + 1 - left, max(rows) + 1 - min(rows)


@contextlib.contextmanager
def display(folder):
    with x_server("-screen", "0", f"{WIDTH}x{HEIGHT}x24", "-fbdir", folder) as name:
        yield Display(name, folder)


def put_in_terminal(editor, terminal, in_tmux):
    """Makes the editor start in a terminal of its own; in tmux, in the lower of two panes."""
    for program in [terminal, "tmux"] if in_tmux else [terminal]:
        if not shutil.which(program):
            missing(program)
    command = f'{shlex.quote(editor.program)} "$@"'
    if in_tmux:
        settings = editor.folder / "tmux.conf"
        settings.write_text(
            "set -g allow-passthrough on\nset -g destroy-unattached on\n"
            "set -g status-position top\n"
        )
        tmux = f"tmux -f {shlex.quote(str(settings))}"
        command = f"{tmux} new-session cat \\; split-window -l 22 {command}"
        editor.environment["TMUX_TMPDIR"] = str(editor.temp)
    script = editor.folder / "terminal"
    script.write_text(f"#!/bin/sh\nexec {TERMINALS[terminal]} {command}\n")
    script.chmod(0o755)
    editor.program = str(script)
