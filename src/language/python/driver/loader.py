"""Starts a driver whose modules the user's code can neither see nor disturb.

They are in no folder on sys.path and not in sys.modules. They have their own
builtins, whose `__import__` finds them by name.
"""

from __future__ import annotations

import builtins
import sys
from _thread import allocate_lock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import ModuleType
    from typing import Any

# Given by bundle.rs.
SOURCES: dict[str, bytes] = globals()["SOURCES"]
ENTRY: str = globals()["ENTRY"]
SETTINGS: dict[str, Any] = globals()["SETTINGS"]

LIBRARY_PATH = [folder for folder in sys.path if folder]
MODULES: dict[str, ModuleType] = {}
# Two threads that both put sys.path aside could leave the wrong one in place.
PATH_IS_ASIDE = allocate_lock()


def load(name: str) -> ModuleType:
    if name not in MODULES:
        module = type(sys)(name)
        vars(module).update(__builtins__=BUILTINS, SOURCES=SOURCES)
        exec(compile(SOURCES[name], f"<neopipe {name}>", "exec"), vars(module))
        # Only now, or another thread would get half of it. So modules cannot import in a circle.
        MODULES.setdefault(name, module)
    return MODULES[name]


def import_privately(name: str, *arguments: Any, **options: Any) -> Any:
    if name in SOURCES:
        return load(name)
    if name in sys.modules or not PATH_IS_ASIDE.acquire(False):
        return IMPORT(name, *arguments, **options)
    # A token.py beside the user's file must not stand in for the library's.
    path, sys.path = sys.path, list(LIBRARY_PATH)
    try:
        return IMPORT(name, *arguments, **options)
    finally:
        # A library may count on what it has added, as IPython 7 does for its extensions.
        added = [folder for folder in sys.path if folder not in LIBRARY_PATH]
        sys.path = path
        path += [folder for folder in added if folder not in path]
        PATH_IS_ASIDE.release()


IMPORT = builtins.__import__
BUILTINS = dict(vars(builtins), __import__=import_privately)

load(ENTRY).main(**SETTINGS)
