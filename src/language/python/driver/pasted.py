"""For type 't': runs a send in the REPL that has been told to `exec` it."""

from __future__ import annotations

import sys

from evaluator import Evaluator
from link import Job
from source import Piece

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Runner:
    def __init__(self, namespace: dict[str, Any]) -> None:
        self.evaluator = Evaluator(namespace, before_code=lambda: None)

    def __call__(self, code: bytes, name: bytes, first_line: int) -> None:
        job = Job(b"", name.decode(errors="surrogateescape"), first_line, code)
        try:
            self.evaluator.run(Piece(job.text, job.name, job.first_line))
        except SystemExit:
            raise
        except BaseException as error:
            import tracebacks

            tracebacks.report(error)


def main(namespace: dict[str, Any]) -> None:
    # Where the next send's script finds it.
    vars(sys)["_neopipe_run"] = Runner(namespace)
