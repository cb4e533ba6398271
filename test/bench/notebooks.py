"""Opening and saving large notebooks, beside jupytext's conversion of them."""

import base64
import json
import random
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

from ..support.editor import ROOT, wait_for
from .measure import fresh_editor
from .report import medians, row

# A group of three cells takes about this many bytes.
GROUP_BYTES = 20_000


def notebook(megabytes):
    """Text, code that prints a table and code that draws, in turn. Returns it and its marks."""
    noise, cells = random.Random(0), []
    groups = megabytes * 1_000_000 // GROUP_BYTES
    for number in range(groups):
        code = [f"value_{line} = measure({number}, {line})\n" for line in range(8)]
        table = {"output_type": "stream", "name": "stdout", "text": [f"{number:60}\n"] * 50}
        image = {"image/jpeg": base64.b64encode(noise.randbytes(11_000)).decode()}
        figure = {"output_type": "display_data", "data": image, "metadata": {}}
        cells.append({"cell_type": "markdown", "source": [f"## Step {number}\n", "\n", "Words."]})
        for output in table, figure:
            cell = {"cell_type": "code", "execution_count": number, "source": code}
            cells.append(cell | {"outputs": [output]})
    cells = [cell | {"id": f"cell-{at}", "metadata": {}} for at, cell in enumerate(cells)]
    kernel = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    whole = {"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(whole, indent=1, sort_keys=True).encode(), 2 * groups


def in_editor(program, text, marks):
    with fresh_editor(program, b"\n", "-S", ROOT / "test/bench/notebooks.vim") as editor:
        path, figures = editor.work / "a.ipynb", editor.work / "figures"
        path.write_bytes(text)
        editor.type(f":call BenchNotebook({marks})\r")
        wait_for(figures.exists, "the notebook's marks", patience=600)
        assert path.read_bytes() == text.replace(b"Step 0", b"Start", 1)
        return json.loads(figures.read_text())


def by_jupytext(text):
    def seconds(*arguments):
        start = time.perf_counter()
        subprocess.check_call([ROOT / "target/venv/bin/jupytext", "-q", *arguments], cwd=folder)
        return time.perf_counter() - start

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.ipynb").write_bytes(text)
        opening = seconds("--to", "py:percent", "a.ipynb")
        return {"open": opening, "save": seconds("--update", "--to", "ipynb", "a.py")}


def notebooks(program, runs):
    small, large = notebook(2), notebook(20)
    got = medians(
        runs,
        rival=partial(by_jupytext, small[0]),
        small=partial(in_editor, program, *small),
        large=partial(in_editor, program, *large),
    )
    for work, name in [("opening", "open"), ("saving", "save")]:
        rival, small, large = (got[size][name] for size in ("rival", "small", "large"))
        row(f"{work} a 2 MB notebook, to jupytext", small, rival, "0.15 ×")
        row(f"{work} a 20 MB notebook, to 2 MB", large, small, "12 ×")
    row("longest pause in opening that", got["large"]["pause"], target="100 ms")
    row("until its 2,000 outputs have marks", got["large"]["marks"])
