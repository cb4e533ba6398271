"""Adapts a library when the user's code imports it, so that start-up imports none."""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any, Callable

# By a module's name, what adapts it. There is room for one function each.
WAITING: dict[str, Callable[[Any], None]] = {}


class Loader:
    """Wraps a module's real loader, to adapt the module as soon as it has run."""

    def __init__(self, loader: Any) -> None:
        self.loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: Any) -> None:
        name = module.__spec__.name
        module.__spec__.loader = module.__loader__ = self.loader
        self.loader.exec_module(module)
        if name in WAITING:
            WAITING.pop(name)(module)


class Finder:
    def find_spec(self, name: str, path: Any, target: ModuleType | None = None) -> Any:
        if name not in WAITING:
            return None
        for finder in sys.meta_path:
            if finder is not self and hasattr(finder, "find_spec"):
                spec: ModuleSpec | None = finder.find_spec(name, path, target)
                if spec:
                    spec.loader = spec.loader and Loader(spec.loader)  # type: ignore[assignment]
                    return spec
        return None


def after_import(name: str, adapt: Callable[[Any], None]) -> None:
    if name in sys.modules:
        adapt(sys.modules[name])
    else:
        WAITING[name] = adapt


sys.meta_path.insert(0, Finder())
