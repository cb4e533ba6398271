"""Prints an exception as Python does, less the frames that are not the user's business."""

from __future__ import annotations

import io
import sys
import traceback

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import TracebackType

# What the file names of such frames start with.
HIDDEN = ["<neopipe"]

# traceback imports these as it goes, and would then look beside the user's file first.
for helper in ("ast", "tokenize", "unicodedata"):
    __import__(helper)


def visible(entry: TracebackType | None) -> TracebackType | None:
    """The traceback without its hidden frames."""
    kept = []
    while entry:
        if not entry.tb_frame.f_code.co_filename.startswith(tuple(HIDDEN)):
            kept.append(entry)
        entry = entry.tb_next
    for earlier in reversed(kept):
        earlier.tb_next, entry = entry, earlier
    return entry


def clean(error: BaseException) -> None:
    """Takes the hidden frames out of this error, and out of those that it holds."""
    errors: list[BaseException | None] = [error]
    seen = set()
    for each in errors:
        if isinstance(each, BaseException) and id(each) not in seen:
            seen.add(id(each))
            BaseException.with_traceback(each, visible(each.__traceback__))
            errors += [each.__cause__, each.__context__]
            if type(each).__name__.endswith("ExceptionGroup"):
                errors += getattr(each, "exceptions", ())


def remember(error: BaseException) -> None:
    """Leaves the error where pdb.pm() and %debug look for it."""
    clean(error)
    vars(sys).update(last_type=type(error), last_value=error, last_traceback=error.__traceback__)
    if sys.version_info >= (3, 12):
        sys.last_exc = error


def with_suggestion(error: BaseException, line: str) -> str:
    """In 3.10 and 3.11 only the built-in hook knows "Did you mean"."""
    said = io.StringIO()
    stderr, sys.stderr = sys.stderr, said
    try:
        sys.__excepthook__(type(error), error, None)
    finally:
        sys.stderr = stderr
    last = said.getvalue().splitlines(keepends=True)[-1]
    return last if last.startswith(line.rstrip()) else line


def show(error: BaseException, heading: str = "") -> None:
    try:
        lines = traceback.format_exception(type(error), error, error.__traceback__)
    except Exception:
        lines = [f"{type(error).__name__}: {error}\n"]
    # Other threads are running when one fails, and must keep their stderr.
    may_suggest = isinstance(error, (NameError, AttributeError)) and not heading
    if (3, 10) <= sys.version_info < (3, 12) and may_suggest:
        lines[-1] = with_suggestion(error, lines[-1])
    for stream in (getattr(sys, "stderr", None), sys.__stderr__, sys.__stdout__):
        try:
            stream.write(heading + "".join(lines))  # type: ignore[union-attr]
            return
        except Exception:
            pass  # The user's code has closed or replaced it.


def report(error: BaseException) -> None:
    remember(error)
    hook = getattr(sys, "excepthook", sys.__excepthook__)
    # The built-in hook quotes the saved file, Ubuntu's calls it, and IPython's is for its crashes.
    is_foreign = str(getattr(hook, "__module__", "")).startswith(("apport", "IPython."))
    if hook is not sys.__excepthook__ and not is_foreign:
        try:
            hook(type(error), error, error.__traceback__)
            return
        except Exception:
            pass
    show(error)
