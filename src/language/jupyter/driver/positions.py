"""Makes a kernel's traceback name the buffer's lines in place of a cell's."""

from __future__ import annotations

import os
import re
from typing import Any

from link import Job

COLOUR = re.compile(r"\x1b\[[0-9;]*m")
CELL = re.compile(r"\s*Cell In ?\[(\d+)\], line (\d+)(.*)")
FILE = re.compile(r"\s*File (\S.*?):(\d+)(, in .*)?$")
QUOTE = re.compile(r"(-*>| +) *(\d+)( .*|)$")


class Positions:
    def __init__(self) -> None:
        # By execution count: the buffer's name, and how many of its lines precede the cell's first.
        self.cells: dict[int, tuple[str, int]] = {}

    def add(self, count: int, job: Job) -> None:
        # IPython drops blank lines at the top.
        blank = job.text[: len(job.text) - len(job.text.lstrip())].count("\n")
        self.cells[count] = (job.name, job.first_line - 1 + blank)

    def frame(self, entry: str) -> str:
        head, *rest = COLOUR.sub("", entry).split("\n")
        cell, file = CELL.match(head), FILE.match(head)
        if cell and int(cell[1]) in self.cells:
            name, shift = self.cells[int(cell[1])]
            head = f'  File "{name}", line {int(cell[2]) + shift}{cell[3]}'
            return "\n".join([head, *(renumbered(line, shift) for line in rest)])
        if file:
            head = f'  File "{os.path.expanduser(file[1])}", line {file[2]}{file[3] or ""}'
            return "\n".join([head, *entry.split("\n")[1:]])
        return entry

    def traceback(self, error: dict[str, Any]) -> str:
        entries = [self.frame(str(entry)).rstrip("\n") for entry in error.get("traceback") or ()]
        text = "\n".join(entries)
        name, value = str(error.get("ename") or ""), str(error.get("evalue") or "").strip()
        if entries and (name in text or value in COLOUR.sub("", text)):
            return text
        return "\n".join([": ".join(filter(None, [name, value])), *entries])


def renumbered(line: str, shift: int) -> str:
    quote = QUOTE.match(line)
    if not quote:
        return line
    number = str(int(quote[2]) + shift)
    return f"{'>' if '>' in quote[1] else '':>{max(6 - len(number), 1)}} {number}{quote[3]}"
