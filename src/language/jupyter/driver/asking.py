"""Turns the editor's questions into a kernel's requests, and its replies into records.

An IPython kernel is given helper.py, and an R kernel the R driver's code, which answer them all.
Any other kernel has only Jupyter's own requests, for completion and inspection.
"""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

from kernels import Kernel
from link import Link
from positions import COLOUR, Positions

# Given by the loader.
SOURCES: dict[str, bytes] = globals()["SOURCES"]

MOST_ITEMS = 1000
LEAVING_MILLISECONDS = 300
NAME = re.compile(r"[\w.$:@]+")
SILENT = {"silent": True, "store_history": False, "allow_stdin": False, "stop_on_error": False}
DROPPED = ("fail", "the kernel has not answered")


def verb_and_text(question: str) -> tuple[str, str]:
    head, _, text = question[:-1].partition("\n")
    return head.split()[0], text


class Asker:
    """For a kernel of any language."""

    def __init__(self, kernel: Kernel, link: Link) -> None:
        self.kernel = kernel
        self.link = link

    def cell_expressions(self) -> dict[str, str]:
        """The `user_expressions` of the request for a send."""
        return {}

    def on_cell_reply(self, reply: dict[str, Any]) -> None:
        pass

    def ask(self, question: str) -> str | None:
        """The id of the request; None if the question has been refused."""
        verb, text = verb_and_text(question)
        kernel, place = self.kernel, {"code": text, "cursor_pos": len(text)}
        if verb == "complete":
            return kernel.send(kernel.shell, "complete_request", **place)
        if verb in ("inspect", "evaluate") and NAME.fullmatch(text):
            return kernel.send(kernel.shell, "inspect_request", **place, detail_level=0)
        self.link.record("fail", f"the kernel {kernel.name} can only complete and inspect names")
        return None

    def on_answer(self, question: str, reply: dict[str, Any]) -> int:
        """Gives the job's status."""
        verb, text = verb_and_text(question)
        doc = COLOUR.sub("", str((reply.get("data") or {}).get("text/plain") or "")).strip()
        answer: dict[str, Any]
        if verb == "complete":
            prefix = text[reply.get("cursor_start") or 0 :]
            matches = dict.fromkeys(
                it for it in reply.get("matches") or () if it.startswith(prefix)
            )
            items = [{"word": word, "kind": "variable"} for word in list(matches)[:MOST_ITEMS]]
            answer = {"prefix": prefix, "items": items}
        elif doc:
            answer = {"type": "", "doc": doc}
        else:
            self.link.record("fail", f"the kernel {self.kernel.name} says nothing of {text}")
            return 1
        self.link.record("answer", json.dumps(answer, ensure_ascii=False))
        return 0

    def leave(self) -> None:
        """Comes before the driver ends."""

    def run_silently(self, code: str = "", **expressions: str) -> str:
        options = {**SILENT, "code": code, "user_expressions": expressions}
        return self.kernel.send(self.kernel.shell, "execute_request", **options)

    def pass_on(self, records: list[tuple[str, str]]) -> int:
        """Gives the job's status. A whole answer ends with the record "answer" or "fail"."""
        if not records or records[-1][0] not in ("answer", "fail"):
            records = [DROPPED]
        for word, text in records:
            self.link.record(word, text)
        return int(records[-1][0] == "fail")


class RAsker(Asker):
    """For an IRkernel that can read the driver's folder; see ask.R."""

    def ask(self, question: str) -> str:
        folder = Path(self.link.folder)
        (folder / "question").write_bytes(question.encode())
        (folder / "answer").write_bytes(b"")
        call = f"({(folder / 'ask.R').read_text()})({json.dumps(str(folder), ensure_ascii=False)})"
        return self.run_silently(f"base::eval(base::quote({call}), base::baseenv())")

    def on_answer(self, question: str, reply: dict[str, Any]) -> int:
        lines = Path(self.link.folder, "answer").read_bytes().decode(errors="replace").split("\n")
        return self.pass_on([line.partition(" ")[::2] for line in lines[:-1]])


class PythonAsker(Asker):
    def __init__(self, kernel: Kernel, link: Link, positions: Positions) -> None:
        super().__init__(kernel, link)
        self.positions = positions
        # An attribute of the kernel's `sys`. Each client of a shared kernel has its own helper.
        self.helper_name = "_neopipe_" + re.sub(r"\W", "", kernel.session.session)
        self.has_helper = False

    def helper_call(self, call: str) -> str:
        """A kernel takes requests in order, so the helper will be there when this is evaluated."""
        if not self.has_helper:
            settings = {"name": self.helper_name, "ends_with_session": bool(self.kernel.process)}
            given = {"SOURCES": SOURCES, "ENTRY": "helper", "SETTINGS": settings}
            self.run_silently(_=f"__import__('builtins').exec({SOURCES['loader']!r}, {given!r})")
            self.has_helper = True
        return f"__import__('sys').{self.helper_name}.{call}"

    def records_in(self, reply: dict[str, Any]) -> list[tuple[str, str]]:
        outcome = (reply.get("user_expressions") or {}).get("records") or {}
        # A kernel that drops requests may have dropped the one that brought the helper.
        if self.helper_name in str(outcome.get("evalue")):
            self.has_helper = False
        try:
            return [(word, text) for word, text in json.loads(outcome["data"]["text/plain"])]
        except (KeyError, ValueError):
            return []

    def cell_expressions(self) -> dict[str, str]:
        return {"records": self.helper_call("after_cell()")}

    def on_cell_reply(self, reply: dict[str, Any]) -> None:
        for word, text in self.records_in(reply):
            self.link.record(word, text)

    def ask(self, question: str) -> str:
        return self.run_silently(records=self.helper_call(f"answer({question!r})"))

    def on_answer(self, question: str, reply: dict[str, Any]) -> int:
        records = self.records_in(reply)
        if verb_and_text(question)[0] in ("inspect", "evaluate"):
            records = [(word, self.placed(it) if word == "answer" else it) for word, it in records]
        return self.pass_on(records)

    def placed(self, answer: str) -> str:
        """Names the buffer's line for a definition that the kernel knows only in a cell."""
        fields = json.loads(answer)
        if "file" in fields:
            place = self.positions.definition(
                fields.pop("file"), fields.pop("line"), fields["quote"]
            )
            fields.update(zip(("file", "line"), place or ()))
        return json.dumps(fields, ensure_ascii=False)

    def leave(self) -> None:
        """A kernel that lives on must not keep the helper's tables."""
        if self.has_helper and not self.kernel.process:
            self.run_silently(_=f"__import__('sys').__delattr__({self.helper_name!r})")
            # Or else the driver could exit before the request has left it.
            self.kernel.shell.poll(LEAVING_MILLISECONDS)


def asker_for(implementation: object, kernel: Kernel, link: Link, positions: Positions) -> Asker:
    if implementation == "ipython":
        return PythonAsker(kernel, link, positions)
    # A kernel that was joined may be on another machine.
    if implementation == "IRkernel" and kernel.process:
        return RAsker(kernel, link)
    return Asker(kernel, link)
