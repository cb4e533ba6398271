"""Builds __main__ in a multiprocessing worker, from what workers.py has described."""

from __future__ import annotations

import marshal
import pickle
import sys
from importlib import import_module
from multiprocessing import spawn
from types import FunctionType, ModuleType

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Given by the Bootstrap that was unpickled to run this file.
SOURCE: bytes = globals()["SOURCE"]
CONTENTS: dict[str, Any] = globals()["CONTENTS"]

MAIN = ModuleType("__mp_main__")
RECIPES = dict(CONTENTS["recipes"])
PREPARE, GET_PREPARATION_DATA = spawn.prepare, spawn.get_preparation_data


def make(name: str, later: list[str]) -> None:
    """Follows the name's recipe, and adds the names that it uses to `later`."""
    if name not in RECIPES or name in vars(MAIN):
        return
    kind, payload, needs = RECIPES.pop(name)
    later += needs
    for needed, is_now in needs.items():
        if is_now:
            provide(needed)
    if kind == "module":
        setattr(MAIN, name, [import_module(module) for module in payload][-1])
    elif kind == "function":
        function = FunctionType(marshal.loads(payload[0]), vars(MAIN))
        setattr(MAIN, name, function)
        for field, value in pickle.loads(payload[1]).items():
            setattr(function, field, value)
    elif kind == "value":
        setattr(MAIN, name, pickle.loads(payload))
    else:
        exec(marshal.loads(payload), vars(MAIN))


def provide(name: str) -> None:
    """Makes a name, and then those that calling it may need."""
    names = [name]
    for each in names:
        try:
            make(each, names)
        except Exception as error:
            # An attribute can share its name with a global, so this one may never be used.
            print(f"A worker could not get {each!r} from the session: {error!r}", file=sys.stderr)


def find(name: str) -> Any:
    provide(name)
    if name not in vars(MAIN):
        raise AttributeError(f"module '__main__' has no attribute {name!r}")
    return vars(MAIN)[name]


def prepare(data: dict[str, Any]) -> None:
    PREPARE(data)
    vars(MAIN).update({key: value for key, value in CONTENTS["place"].items() if value})
    vars(MAIN).update(__getattr__=find, __builtins__=sys.modules["builtins"])
    sys.modules["__main__"] = sys.modules["__mp_main__"] = MAIN
    script, needs = CONTENTS["script"]
    for name in needs:
        provide(name)
    if script:
        exec(marshal.loads(script), vars(MAIN))


class Bootstrap:
    """Runs this file again in the process that unpickles it."""

    def __reduce__(self) -> Any:
        return exec, (SOURCE, {"SOURCE": SOURCE, "CONTENTS": CONTENTS})


def get_preparation_data(name: str) -> dict[str, Any]:
    """A worker can start workers of its own, which need the same __main__."""
    data = dict(GET_PREPARATION_DATA(name), neopipe=Bootstrap())
    data.pop("init_main_from_path", None)
    return data


vars(spawn).update(prepare=prepare, get_preparation_data=get_preparation_data)
