"""The outputs of a notebook's cell, in the form that the notebook's file has for them.

src/notebook/runs.rs reads the record that is made here.
"""

from __future__ import annotations

import json
import time
from typing import Any

# Of one cell, as JSON. The backend takes no record that is much larger.
MAX_BYTES = 64 << 20
TOO_LARGE = f"the cell's output passed {MAX_BYTES >> 20} MiB, and the rest of it is not saved"
# Besides text/*, the types that Jupyter writes as a list of lines.
LINE_TYPES = ("application/javascript", "image/svg+xml")


def rich_content(content: dict[str, Any]) -> dict[str, Any]:
    # Some kernels write an empty object as an empty list.
    data = dict(content.get("data") or {})
    for kind, value in data.items():
        if isinstance(value, str) and (kind.startswith("text/") or kind in LINE_TYPES):
            data[kind] = value.splitlines(keepends=True)
    return {"data": data, "metadata": content.get("metadata") or {}}


def as_output(kind: str, content: dict[str, Any]) -> dict[str, Any] | None:
    """None for a message that is no output. A stream's text is a list of pieces."""
    fields: dict[str, Any]
    if kind == "stream":
        fields = {"name": content.get("name") or "stdout", "text": [content.get("text") or ""]}
    elif kind == "error":
        fields = {key: str(content.get(key) or "") for key in ("ename", "evalue")}
        fields["traceback"] = content.get("traceback") or []
    elif kind == "execute_result":
        fields = {**rich_content(content), "execution_count": content.get("execution_count")}
    elif kind == "display_data":
        fields = rich_content(content)
    else:
        return None
    return {"output_type": kind, **fields}


class CellOutputs:
    """Collects the messages of one execute request."""

    def __init__(self) -> None:
        self.execution_count: int | None = None
        # The newest content of each display, which may stand in an earlier cell, and its size.
        self.updates: dict[str, Any] = {}
        self.update_sizes: dict[str, int] = {}
        self.clear()

    def clear(self) -> None:
        self.outputs: list[dict[str, Any]] = []
        # One for each output.
        self.display_ids: list[str | None] = []
        self.size = sum(self.update_sizes.values())
        self.is_cut = self.clears_at_next = False

    def add(self, kind: str, content: dict[str, Any]) -> None:
        self.execution_count = content.get("execution_count", self.execution_count)
        display_id = (content.get("transient") or {}).get("display_id")
        output = as_output(kind, content)
        if kind == "clear_output" and content.get("wait"):
            self.clears_at_next = True
        elif kind == "clear_output" or (output and self.clears_at_next):
            self.clear()
        if display_id:
            self.update(display_id, rich_content(content))
        if output and self.make_room(output):
            self.append(output, display_id)

    def update(self, display_id: str, content: dict[str, Any]) -> None:
        before = self.size
        if self.make_room(content):
            self.updates[display_id] = content
            replaced = self.update_sizes.get(display_id, 0)
            self.update_sizes[display_id] = self.size - before
            self.size -= replaced

    def make_room(self, value: dict[str, Any]) -> bool:
        if not self.is_cut:
            # Splitting a stream into lines adds two quotes and a comma to each.
            lines = value["text"][0].count("\n") if "text" in value else 0
            self.size += len(json.dumps(value)) + 3 * lines
            self.is_cut = self.size > MAX_BYTES
        return not self.is_cut

    def append(self, output: dict[str, Any], display_id: str | None = None) -> None:
        if "name" in output and self.outputs and self.outputs[-1].get("name") == output["name"]:
            self.outputs[-1]["text"] += output["text"]
        else:
            self.outputs.append(output)
            self.display_ids.append(display_id)

    def record(self) -> str:
        if self.is_cut:
            notice = f"\n[NeoPipe: {TOO_LARGE}]\n"
            self.append({"output_type": "stream", "name": "stderr", "text": [notice]})
        for output in self.outputs:
            if "text" in output:
                output["text"] = "".join(output["text"]).splitlines(keepends=True)
        run = {key: getattr(self, key) for key in ("execution_count", "outputs", "display_ids")}
        run.update(updates=self.updates, time=time.time())
        return json.dumps(run, sort_keys=True, separators=(",", ":"))
