"""Runs each send as a piece of a file, in one lasting __main__ module."""

from __future__ import annotations

import ast
import linecache
import os
import signal
import sys
import traceback
import types
from typing import Any

FUTURE = sys.modules["__future__"]
FUTURE_FLAGS = sum(getattr(FUTURE, name).compiler_flag for name in FUTURE.all_feature_names)


def enclosing_indents(lines: list[str]) -> list[str]:
    """The indents, outermost first, of the blocks that the text was cut from."""
    indents: list[str] = []
    for line in lines:
        code = line.lstrip(" \t")
        indent = line[: len(line) - len(code)]
        if code.strip() and code[0] != "#" and (not indents or indent < indents[0]):
            indents.insert(0, indent)
    return indents if not indents or not indents[0] else ["", *indents]


def parse(lines: list[str], name: str, first_line: int) -> list[ast.stmt]:
    """Indented text goes under `if 1:` headers: dedenting would alter strings."""
    headers = [indent + "if 1:\n" for indent in enclosing_indents(lines)[:-1]]
    padding = first_line - 1 - len(headers)
    shift = min(padding, 0)
    source = "".join(["\n" * padding, *headers, *lines])
    try:
        # With the real name, errors would quote the saved file, not the buffer.
        tree = compile(source, "<send>", "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
    except SyntaxError as error:
        error.filename = name
        if error.lineno and shift:
            error.lineno += shift
            error.end_lineno = error.lineno
        raise
    assert isinstance(tree, ast.Module)
    body = ast.increment_lineno(tree, shift).body
    for _ in headers:
        assert isinstance(body[0], ast.If)
        body[:1] = body[0].body
    return body


def remember_source(lines: list[str], name: str, first_line: int) -> None:
    """Tracebacks then quote the text that ran, saved or not."""
    known = list(linecache.getlines(name))
    known += ["\n"] * (first_line - 1 - len(known))
    known[first_line - 1 : first_line - 1 + len(lines)] = lines
    linecache.cache[name] = (0, None, known, name)


def report(error: BaseException) -> None:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals is globals():
        frames = frames.tb_next
    sys.last_type, sys.last_value, sys.last_traceback = type(error), error, frames
    traceback.print_exception(type(error), error, frames)


class Runner:
    def __init__(self, namespace: dict[str, Any]) -> None:
        self.namespace = namespace
        self.future_flags = 0

    def run(self, code: bytes, file_name: bytes, first_line: int) -> int:
        name = os.fsdecode(file_name)
        if os.path.isabs(name):
            self.namespace["__file__"] = name
            # A script imports what lies beside it, unless -I or -P is given.
            if "" in sys.path and os.path.dirname(name) not in sys.path:
                sys.path.insert(sys.path.index(""), os.path.dirname(name))
        try:
            try:
                text = code.decode()
            except UnicodeDecodeError:
                text = code.decode("latin-1")
            lines = [line + "\n" for line in text.split("\n")[:-1]]
            remember_source(lines, name, first_line)
            self.execute(parse(lines, name, first_line), name)
        except SystemExit:
            raise
        except BaseException as error:  # noqa: BLE001
            report(error)
            return 1
        return 0

    def execute(self, body: list[ast.stmt], name: str) -> None:
        last = body.pop() if body and isinstance(body[-1], ast.Expr) else None
        module = ast.Module(body, type_ignores=[])
        statements = compile(module, name, "exec", self.future_flags, dont_inherit=True)
        self.future_flags |= statements.co_flags & FUTURE_FLAGS
        exec(statements, self.namespace)  # noqa: S102
        if isinstance(last, ast.Expr):
            value = compile(ast.Expression(last.value), name, "eval", dont_inherit=True)
            sys.displayhook(eval(value, self.namespace))


def serve(jobs_path: str) -> None:
    main = sys.modules["__main__"] = types.ModuleType("__main__")
    runner = Runner(main.__dict__)
    if sys.path[0] == os.path.dirname(os.path.realpath(__file__)):
        sys.path[0] = ""
    sys.argv = [""]
    # A copy, so that code which redirects stdout cannot hide the marker.
    markers = os.dup(1)
    on_interrupt: Any = signal.default_int_handler
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with open(jobs_path + "/jobs", "rb") as jobs:
        # An empty line only announces a SIGINT.
        for job in filter(bytes.strip, jobs):
            marker, line, _, size, name = job[:-1].split(b" ", 4)
            code = jobs.read(int(size))
            try:
                signal.signal(signal.SIGINT, on_interrupt)
                os.write(markers, b"\x1e%s began\n" % marker)
                status = runner.run(code, name, int(line))
            except KeyboardInterrupt:
                status = 1
            on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
            for stream in (sys.stdout, sys.stderr):
                if hasattr(stream, "flush") and not getattr(stream, "closed", False):
                    stream.flush()
            os.write(markers, b"\x1e%s end %d\n" % (marker, status))


if __name__ == "__main__":
    serve(sys.argv[1])
