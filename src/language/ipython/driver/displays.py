"""Jupyter's rich output: the image, else the plain text; cleared and updated in place."""

from __future__ import annotations

from binascii import b2a_base64

from link import write_all

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from link import Link

# By preference. Only PNG can be drawn; the others can be opened.
IMAGES = {
    "image/png": "png",
    "image/jpeg": "jpg",
    "image/gif": "gif",
    "image/svg+xml": "svg",
    "application/pdf": "pdf",
}
# An update shows the whole result again. Beyond this size it is appended instead.
REPEAT_BYTES = 1 << 19


def choose(bundle: dict[str, Any]) -> tuple[str, bytes]:
    """An image's extension and base64, or '' and text."""
    for kind, extension in IMAGES.items():
        image = bundle.get(kind)
        if isinstance(image, str) and extension == "svg":
            image = image.encode()
        if image:
            encoded = image.encode() if isinstance(image, str) else b2a_base64(image)
            return extension, b"".join(encoded.split())
    kinds = ["text/plain", "text/markdown", *sorted(it for it in bundle if it.startswith("text/"))]
    text = next((str(bundle[kind]) for kind in kinds if kind in bundle), "")
    return "", (text if text[-1:] in ("", "\n") else text + "\n").encode(errors="replace")


class Displays:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.is_line_open = False
        self.clears_at_next = False
        # (display id, extension, data) of the present result; None if it cannot be repeated.
        self.shown: list[tuple[str | None, str, bytes]] | None = None
        self.size = 0

    def begin(self) -> None:
        self.shown, self.size = [], 0
        self.is_line_open = self.clears_at_next = False

    def end(self) -> None:
        self.shown, self.clears_at_next = None, False

    def clear(self, wait: bool = False) -> None:
        self.clears_at_next = wait
        if not wait:
            self.link.record("clear")
            self.begin()

    def notice(self, data: bytes | None, extension: str = "", name: str | None = None) -> None:
        """Comes before any output; with None, before some that will not be seen."""
        if self.clears_at_next:
            self.clear()
        if data is None or self.size > REPEAT_BYTES:
            self.shown = None
        elif self.shown is not None:
            self.shown.append((name, extension, data))
            self.size += len(data)
        if data != b"":
            self.is_line_open = bool(data and not extension and not data.endswith(b"\n"))

    def put(self, data: bytes, extension: str = "", name: str | None = None) -> None:
        self.notice(data, extension, name)
        if extension:
            self.link.record("figure", f"{extension} {data.decode()}")
        else:
            write_all(self.link.records, data)

    def show(self, bundle: dict[str, Any], name: str | None = None) -> None:
        extension, data = choose(bundle)
        if self.is_line_open and data and not self.clears_at_next:
            self.put(b"\n")
        self.put(data, extension, name)

    def update(self, bundle: dict[str, Any], name: str | None) -> None:
        shown = self.shown
        if not name or not shown or self.clears_at_next or all(it[0] != name for it in shown):
            self.show(bundle, name)
            return
        self.clear()
        new = (name, *choose(bundle))
        for each in shown:
            each_name, extension, data = new if each[0] == name else each
            self.put(data, extension, each_name)
