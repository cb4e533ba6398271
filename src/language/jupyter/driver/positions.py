"""Makes a kernel's tracebacks and warnings name the buffer's lines in place of a cell's."""

from __future__ import annotations

import os
import re
from typing import Any

from link import Job

COLOUR = re.compile(r"\x1b\[[0-9;]*m")
CELL = re.compile(r"\s*Cell In ?\[(\d+)\], line (\d+)(.*)")
FILE = re.compile(r"\s*File (\S.*?):(\d+)(, in .*)?$")
QUOTE = re.compile(r"(-*>| +) *(\d+)( .*|)$")
# Before IPython 8.5, only the arrow among a frame's quoted lines gives its number.
OLD_FRAME = re.compile(r"(Input In \[\d+\]|[/~<].*?),? in (\S.*)")
ARROW = re.compile(r"^-*> *(\d+) (.*)", re.MULTILINE)
# The name under which a cell was compiled. That may not tell its count, but a quoted line does.
ALIAS = r"/.*/ipykernel_\d+/\d+\.py|<ipython-input-\d+-\w+>|Input In \[\d+\]"
OLD_SYNTAX = re.compile(rf'\s*File "({ALIAS})", line (\d+)\n(.*)')
WARNING = re.compile(rf"^(?:{ALIAS}):(\d+)(: \w+: .*\n(.*))", re.MULTILINE)


class Cell:
    def __init__(self, job: Job) -> None:
        self.name = job.name
        # IPython drops blank lines at the top.
        self.lines = job.text.lstrip().split("\n")
        # How many of the buffer's lines precede the first.
        self.shift = job.first_line - 1 + job.text.count("\n") + 1 - len(self.lines)

    def frame(self, number: int, function: str, quotes: list[str]) -> str:
        head = f'  File "{self.name}", line {number + self.shift}{function}'
        return "\n".join([head, *(renumbered(line, self.shift) for line in quotes)])


class Positions:
    def __init__(self) -> None:
        # By execution count.
        self.cells: dict[int, Cell] = {}

    def add(self, count: int, job: Job) -> None:
        self.cells[count] = Cell(job)

    def quoted(self, number: int, text: str) -> Cell | None:
        """The newest cell that has this text at this line."""
        for cell in reversed(list(self.cells.values())):
            if 0 < number <= len(cell.lines) and cell.lines[number - 1].strip() == text.strip():
                return cell
        return None

    def definition(self, file: str, number: int, text: str) -> tuple[str, int] | None:
        """Where a line is that the kernel knows by this file. None for another client's cell."""
        if not re.fullmatch(ALIAS, file):
            return file, number
        cell = self.quoted(number, text)
        return (cell.name, number + cell.shift) if cell else None

    def warnings(self, text: str) -> str:
        def placed(match: Any) -> str:
            cell = self.quoted(int(match[1]), match[3])
            return str(f"{cell.name}:{int(match[1]) + cell.shift}{match[2]}" if cell else match[0])

        return WARNING.sub(placed, text) if "Warning: " in text else text

    def frame(self, entry: str) -> str:
        plain = COLOUR.sub("", entry)
        head, *rest = plain.split("\n")
        counted, file = CELL.match(head), FILE.match(head)
        if counted and int(counted[1]) in self.cells:
            return self.cells[int(counted[1])].frame(int(counted[2]), counted[3], rest)
        if file:
            return in_file(file[1], file[2], file[3] or "", entry)
        old, arrow, syntax = OLD_FRAME.match(head), ARROW.search(plain), OLD_SYNTAX.match(plain)
        if old and arrow and not re.fullmatch(ALIAS, old[1]):
            return in_file(old[1], arrow[1], f", in {old[2]}", entry)
        cell = old and arrow and self.quoted(int(arrow[1]), arrow[2])
        if cell and old and arrow:
            return cell.frame(int(arrow[1]), f", in {old[2]}", rest)
        cell = syntax and self.quoted(int(syntax[2]), syntax[3])
        return cell.frame(int(syntax[2]), "", rest) if cell and syntax else entry

    def traceback(self, error: dict[str, Any]) -> str:
        entries = [self.frame(str(entry)).rstrip("\n") for entry in error.get("traceback") or ()]
        text = "\n".join(entries)
        name, value = str(error.get("ename") or ""), str(error.get("evalue") or "").strip()
        if entries and (name in text or value in COLOUR.sub("", text)):
            return text
        return "\n".join([": ".join(filter(None, [name, value])), *entries])


def in_file(path: str, number: str, function: str, entry: str) -> str:
    head = f'  File "{os.path.expanduser(path)}", line {number}{function}'
    return "\n".join([head, *entry.split("\n")[1:]])


def renumbered(line: str, shift: int) -> str:
    quote = QUOTE.match(line)
    if not quote:
        return line
    number = str(int(quote[2]) + shift)
    return f"{'>' if '>' in quote[1] else '':>{max(6 - len(number), 1)}} {number}{quote[3]}"
