"""A session outlives its sends, so the user is told when code is put off until the exit."""

from __future__ import annotations

import sys
from functools import wraps

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable


def watch(atexit: Any, namespace: dict[str, Any], tell: Callable[[str], None]) -> None:
    """What libraries register is their own business."""
    register = atexit.register

    @wraps(register)
    def register_and_tell(*arguments: Any, **options: Any) -> Any:
        function = register(*arguments, **options)
        if sys._getframe(1).f_globals is namespace:
            name = getattr(function, "__name__", "the function")
            tell(f"{name} has not run: atexit runs it when this session ends, unseen")
        return function

    atexit.register = register_and_tell
