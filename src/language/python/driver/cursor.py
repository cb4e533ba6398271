"""Finds what is being typed at the end of unfinished code, which no parser takes."""

from __future__ import annotations

import re
from keyword import iskeyword
from typing import NamedTuple

TOKEN = re.compile(
    r"""(?P<comment>\#.*)
    | (?P<string>(?P<flags>[rRbBfFuUtT]{0,2})
        (?: (?P<long>'''|\"\"\") (?P<block>(?:\\[\s\S]?|[^\\])*?) (?P<block_end>(?P=long)|\Z)
          | (?P<short>['"]) (?P<line>(?:\\[\s\S]?|[^\\\n])*?) (?P<line_end>(?P=short)|$) ))
    | (?P<word>\w+) | (?P<blank>[ \t]+|\\\n) | (?P<mark>[\s\S])""",
    re.VERBOSE | re.MULTILINE,
)
OPEN_FIELD = re.compile(r"(?<!\{)(?:\{\{)*\{([^{}]*)\Z")


class Bracket(NamedTuple):
    """One that is still open."""

    mark: str
    # What it calls or takes an item of. Empty if it only groups, or starts a list.
    subject: str
    # Where that subject starts, or else the bracket.
    start: int


class Cursor:
    """The end of a text. A *chain* is an expression such as `a.b[0](c).d`."""

    def __init__(self, text: str) -> None:
        # The part of a name, or of a string's content, that has been typed.
        self.prefix = ""
        # That of the string in which the text ends.
        self.quote = ""
        # The chain before the dot that the prefix follows.
        self.owner: str | None = None
        # The token before the prefix, or before its string.
        self.previous = ""
        # Innermost last.
        self.brackets: list[Bracket] = []
        self.is_in_comment = False
        self.is_in_f_string = False
        self.scan(text)

    def scan(self, text: str) -> None:
        chain_start: int | None = None
        previous, previous_start = "", 0
        for token in TOKEN.finditer(text):
            kind, word, start = token.lastgroup, token[0], token.start()
            is_last = token.end() == len(text)
            if is_last and kind == "comment":
                self.is_in_comment = True
            elif is_last and kind == "string" and not (token["block_end"] or token["line_end"]):
                self.quote = token["long"] or token["short"]
                self.prefix = token["block"] or token["line"] or ""
                self.is_in_f_string = "f" in token["flags"].lower()
            elif is_last and kind == "word":
                self.prefix = word
            elif kind not in ("blank", "comment") and not (word == "\n" and self.brackets):
                chain = "" if chain_start is None else text[chain_start:start]
                if word in ("(", "[", "{"):
                    self.brackets.append(Bracket(word, chain, start - len(chain)))
                    chain_start = None
                elif word in (")", "]", "}"):
                    chain_start = self.brackets.pop().start if self.brackets else None
                elif kind == "mark" and word != "." or iskeyword(word):
                    chain_start = None
                elif "." not in (word, previous):
                    chain_start = start
                previous, previous_start = word, start
        self.previous = previous
        if previous == "." and not self.quote:
            self.owner = "" if chain_start is None else text[chain_start:previous_start]


def locate(text: str) -> Cursor:
    cursor = Cursor(text)
    field = OPEN_FIELD.search(cursor.prefix) if cursor.is_in_f_string else None
    if field:
        return Cursor(field[1])
    # The text is only the last lines of the buffer, so it may begin inside a docstring. Then
    # that string's end looks like a start.
    if len(cursor.quote) == 3 and "\n" in cursor.prefix:
        return locate(cursor.prefix)
    return cursor
