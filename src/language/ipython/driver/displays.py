"""Jupyter's rich output as lines and files of a result, cleared and updated in place.

A *bundle* is one output in several forms: a dict from MIME type to content.
"""

from __future__ import annotations

import json
import re
from binascii import b2a_base64
from codecs import BOM_UTF8
from typing import TYPE_CHECKING, Any, NamedTuple

from link import write_all

if TYPE_CHECKING:
    from link import Link

# By preference. Only PNG can be drawn; the others can be opened.
IMAGES = {
    "image/png": "png",
    "image/jpeg": "jpg",
    "image/gif": "gif",
    "image/svg+xml": "svg",
    "application/pdf": "pdf",
}
# The plain text of an object whose content is only in its other forms.
OBJECT_NAME = re.compile(r"\s*(<[\w.]+( object)?( at 0x[0-9a-fA-F]+)?>\s*)?")
# An update shows the whole result again. Beyond this size it is appended instead.
REPEAT_BYTES = 1 << 19


class Output(NamedTuple):
    # Text, or a file's content in base64.
    data: bytes
    # That of the file; empty for text.
    extension: str = ""
    display_id: str | None = None
    # The Output widget that has captured it.
    widget: object = None


def as_text(text: object) -> Output:
    line = str(text)
    return Output((line if line[-1:] in ("", "\n") else line + "\n").encode(errors="replace"))


def as_file(content: bytes, extension: str) -> Output:
    return Output(b2a_base64(content, newline=False), extension)


def as_page(html: object) -> Output:
    # A fragment names no encoding, and a browser would guess one.
    return as_file(BOM_UTF8 + str(html).encode(errors="replace"), "html")


def is_active(html: str) -> bool:
    """Whether it shows what its plain text cannot, as a chart does. A table's text is enough."""
    return ("<script" in html or "<iframe" in html) and "<table" not in html


def choose(bundle: dict[str, Any]) -> Output:
    """The form that stands for a bundle in the result."""
    for kind, extension in IMAGES.items():
        image = bundle.get(kind)
        if image and isinstance(image, str) and extension != "svg":
            return Output(b"".join(image.encode().split()), extension)
        if image:
            return as_file(image.encode() if isinstance(image, str) else image, extension)
    plain, html = str(bundle.get("text/plain", "")), bundle.get("text/html")
    others = sorted(set(bundle) - {"text/plain"})
    if not others or not OBJECT_NAME.fullmatch(plain):
        return as_page(html) if is_active(str(html)) else as_text(plain)
    for kind in "text/markdown", "text/latex":
        if bundle.get(kind):
            return as_text(bundle[kind])
    if html:
        return as_page(html)
    if "application/json" in bundle:
        return as_text(json.dumps(bundle["application/json"], ensure_ascii=False, default=str))
    texts = [bundle[kind] for kind in others if kind.startswith("text/") and bundle[kind]]
    return as_text(texts[0] if texts else f"[{', '.join(others)}]")


class Displays:
    """The editor can only clear a whole result, so changing a part means showing it all again."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.is_line_open = False
        # The present result; None if it cannot be shown again.
        self.shown: list[Output] | None = None
        self.size = 0
        # The Output widgets that capture what is shown now, innermost last.
        self.widgets: list[object] = []
        # Those whose next output clears their earlier ones. None stands for the cell.
        self.pending_clears: set[object] = set()

    @property
    def widget(self) -> object:
        return self.widgets[-1] if self.widgets else None

    def begin(self) -> None:
        self.shown, self.size, self.is_line_open = [], 0, False
        self.widgets, self.pending_clears = [], set()

    def end(self) -> None:
        self.shown, self.pending_clears = None, set()

    def capture(self, widget: object, is_capturing: bool) -> None:
        self.widgets = [it for it in self.widgets if it != widget] + [widget] * is_capturing

    def clear(self, wait: bool = False) -> None:
        """Inside a widget, this clears only what that widget has captured."""
        if wait:
            self.pending_clears.add(self.widget)
            return
        self.pending_clears.discard(self.widget)
        if self.widget is None:
            self.replace_result([])
        elif self.shown and any(it.widget == self.widget for it in self.shown):
            self.replace_result([it for it in self.shown if it.widget != self.widget])

    def notice(self, data: bytes | None) -> None:
        """Comes before text that others write; with None, before some that cannot be seen here."""
        self.clear_if_pending()
        if data is None:
            self.shown, self.is_line_open = None, False
        else:
            self.remember(Output(data, widget=self.widget))

    def put(self, text: bytes) -> None:
        self.notice(text)
        write_all(self.link.records, text)

    def show(self, bundle: dict[str, Any], display_id: str | None = None) -> None:
        self.clear_if_pending()
        output = choose(bundle)._replace(display_id=display_id, widget=self.widget)
        if self.is_line_open and output.data:
            self.put(b"\n")
        self.write(output)

    def update(self, bundle: dict[str, Any], display_id: str | None) -> None:
        self.clear_if_pending()
        shown = self.shown or []
        if not display_id or all(it.display_id != display_id for it in shown):
            self.show(bundle, display_id)
            return
        new = choose(bundle)._replace(display_id=display_id)
        self.replace_result(
            [new._replace(widget=it.widget) if it.display_id == display_id else it for it in shown]
        )

    def clear_if_pending(self) -> None:
        if self.pending_clears and self.widget in self.pending_clears:
            self.clear()

    def replace_result(self, outputs: list[Output]) -> None:
        self.link.record("clear")
        self.shown, self.size, self.is_line_open = [], 0, False
        for output in outputs:
            self.write(output)

    def remember(self, output: Output) -> None:
        if self.size > REPEAT_BYTES:
            self.shown = None
        elif self.shown is not None:
            self.shown.append(output)
            self.size += len(output.data)
        if output.data:
            self.is_line_open = not output.extension and not output.data.endswith(b"\n")

    def write(self, output: Output) -> None:
        self.remember(output)
        if output.extension:
            self.link.record("figure", f"{output.extension} {output.data.decode()}")
        else:
            write_all(self.link.records, output.data)
