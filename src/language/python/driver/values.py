"""Looks at the user's values without running the user's code, in a time that no size changes.

Almost any ordinary look can run it: isinstance() reads `__class__`, getattr() runs properties,
and comparing two classes asks their metaclass. So everything here goes through the descriptors of
built-in types, and of the few libraries that are named below.
"""

from __future__ import annotations

from types import FunctionType, GetSetDescriptorType, MemberDescriptorType, MethodType

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Mapping

# What a lookup gives if there is nothing, or if only the user's code could tell.
UNKNOWN: Any = object()

FRAMES = ("pandas.DataFrame", "polars.DataFrame")
SHAPED = (*FRAMES, "pandas.Series", "pandas.Index", "polars.Series", "numpy.ndarray")
SIZED = (str, bytes, bytearray, list, tuple, dict, set, frozenset)
# Classes whose repr() is short, and shows no object of the user's but a time zone.
HAVE_PLAIN_REPR = frozenset(
    """builtins.NoneType builtins.bool builtins.float builtins.complex builtins.range
    datetime.date datetime.time datetime.datetime datetime.timedelta decimal.Decimal
    fractions.Fraction pathlib.PosixPath uuid.UUID pandas.Timestamp pandas.Timedelta""".split()
)
NUMPY_SCALARS = ("numpy.number", "numpy.bool", "numpy.bool_", "numpy.datetime64")
TIME_ZONE_PACKAGES = ("builtins", "datetime", "zoneinfo", "pytz", "dateutil")
BRACKETS = {
    "builtins.list": "[]",
    "builtins.tuple": "()",
    "builtins.set": "{}",
    "builtins.dict": "{}",
}
# Other special fields may be computed when they are read, as annotations are from 3.14 on.
STORED_SPECIAL_FIELDS = ("__name__", "__doc__", "__module__", "__class__", "__func__", "__code__")
CLASS_FIELDS = dict(vars(type))
C_METHODS = (type(str.join), type(object.__init__), type(vars(dict)["fromkeys"]))

LITERAL_WIDTH = 60
# An int of this many bits has about LITERAL_WIDTH digits.
LITERAL_BITS = 200


def class_field(cls: type, name: str) -> Any:
    """One of the fields that every class has, such as `__name__`, past any metaclass."""
    return CLASS_FIELDS[name].__get__(cls)


def type_name(value: object) -> str:
    return str(class_field(type(value), "__name__"))


def package_of(cls: type) -> str:
    try:
        module = class_field(cls, "__module__")
    except AttributeError:
        return ""
    return module.partition(".")[0] if type(module) is str else ""


def full_name(cls: type) -> str:
    """Such as "pandas.DataFrame", whichever module of the package defines it."""
    return f"{package_of(cls)}.{class_field(cls, '__name__')}"


def is_a(value: object, *classes: type) -> bool:
    """For classes that have no metaclass of their own."""
    return issubclass(type(value), classes)


def base_named(value: object, *names: str) -> Any:
    """The value's class or base class that has one of these full names, or None."""
    # The last is `object`.
    for base in class_field(type(value), "__mro__")[:-1]:
        if full_name(base) in names:
            return base
    return None


def class_attribute(cls: type, name: str) -> Any:
    for base in class_field(cls, "__mro__"):
        found = class_field(base, "__dict__").get(name, UNKNOWN)
        if found is not UNKNOWN:
            return found
    return UNKNOWN


def library_field(value: object, base: type, name: str) -> Any:
    """A property as the library's class computes it, even if a subclass overrides it."""
    return class_attribute(base, name).__get__(value, type(value))


def own_fields(value: object) -> Mapping[Any, Any]:
    """An instance's `__dict__`."""
    descriptor = class_attribute(type(value), "__dict__")
    if is_a(value, type) or not is_a(descriptor, GetSetDescriptorType, MemberDescriptorType):
        return {}
    try:
        fields = descriptor.__get__(value)
    except (AttributeError, TypeError):
        return {}
    return fields if type(fields) is dict else {}


def is_stored_field(descriptor: object) -> bool:
    """Whether it stands for a slot, a field of a C object or an item of a named tuple."""
    is_slot = is_a(descriptor, GetSetDescriptorType, MemberDescriptorType)
    return is_slot or type_name(descriptor) == "_tuplegetter"


def attribute(owner: Any, name: str) -> Any:
    """As getattr(), but a property is given as itself, and no `__getattr__` is asked."""
    inherited = class_attribute(type(owner), name)
    if is_stored_field(inherited) and not (is_a(owner, type) and name == "__doc__"):
        if name.startswith("__") and name not in STORED_SPECIAL_FIELDS:
            return UNKNOWN
        try:
            return inherited.__get__(owner)
        except Exception:
            return UNKNOWN
    if is_a(inherited, property):
        return inherited
    if is_a(owner, type) and class_attribute(owner, name) is not UNKNOWN:
        return bound(class_attribute(owner, name), UNKNOWN, owner)
    own = own_fields(owner).get(name, UNKNOWN)
    return bound(inherited, owner, type(owner)) if own is UNKNOWN else own


def bound(member: Any, instance: object, cls: type) -> Any:
    """A class's member as the instance gets it, or as the class does if that is UNKNOWN."""
    if type(member) is staticmethod:
        return member.__func__
    if type(member) is classmethod and callable(member.__func__):
        return MethodType(member.__func__, cls)
    if instance is not UNKNOWN and is_a(member, FunctionType):
        return MethodType(member, instance)
    if instance is not UNKNOWN and is_a(member, *C_METHODS):
        return member.__get__(instance, cls)
    return member


def shape(value: object) -> str:
    """Such as "406 × 9" for a table or an array, and empty for anything else."""
    base = base_named(value, *SHAPED)
    # Tensors and Arrow tables keep theirs in a C field.
    if not base and not is_a(class_attribute(type(value), "shape"), GetSetDescriptorType):
        return ""
    try:
        lengths = library_field(value, base or type(value), "shape")
    except Exception:
        return ""
    is_plain = is_a(lengths, tuple) and all(type(it) is int for it in lengths)
    return " × ".join(map(str, lengths)) if is_plain else ""


def size(value: Any) -> str:
    if is_a(value, int):
        bits = int.bit_length(value)
        return f"{bits} bits" if bits > LITERAL_BITS else int.__repr__(value)
    bases = (base for base in SIZED if is_a(value, base))
    base = next(bases, None) or base_named(value, "collections.deque")
    return str(base.__len__(value)) if base else shape(value)


def literal(value: Any, room: int = LITERAL_WIDTH) -> str:
    """The value written out; empty if that is long or needs the user's code. Text is cut."""
    name = full_name(type(value))
    if name in ("builtins.str", "builtins.bytes"):
        text = repr(value[:LITERAL_WIDTH])
        return text if len(value) <= LITERAL_WIDTH else f"{text[:-1]}…{text[-1]}"
    if name == "builtins.int":
        return repr(value) if value.bit_length() <= LITERAL_BITS else ""
    if name in BRACKETS:
        return container_literal(value, BRACKETS[name], room)
    if name in HAVE_PLAIN_REPR:
        if package_of(type(getattr(value, "tzinfo", None))) not in TIME_ZONE_PACKAGES:
            return ""
        try:
            text = repr(value)
        except ValueError:
            return ""  # It holds an int with more digits than Python will write.
        return text if len(text) <= 2 * LITERAL_WIDTH else ""
    if name.startswith("numpy.") and base_named(value, *NUMPY_SCALARS):
        return str(value)
    member = attribute(value, "_name_") if base_named(value, "enum.Enum") else None
    return f"{type_name(value)}.{member}" if type(member) is str else ""


def container_literal(value: Any, brackets: str, room: int) -> str:
    if not value:
        return repr(value)
    # Each item takes a character and a separator at least. This also ends a list in itself.
    if 3 * len(value) > room:
        return ""
    # A copy, for a thread may be changing the value.
    entries: list[Any] = list(value.items() if type(value) is dict else zip(value))
    items = []
    for entry in entries:
        parts = [literal(part, room - 2) for part in entry]
        items.append(": ".join(parts))
        room -= len(items[-1]) + 2
        if room < 0 or not all(parts):
            return ""
    comma = "," if type(value) is tuple and len(value) == 1 else ""
    return f"{brackets[0]}{', '.join(items)}{comma}{brackets[1]}"


def type_and_size(value: object) -> str:
    return f"{type_name(value)} {size(value)}".rstrip()


def column_name(label: Any) -> str:
    """A frame's label for a column. One of several levels is a tuple."""
    if type(label) is tuple:
        return " ".join(filter(None, map(column_name, label)))
    return str.__str__(label) if is_a(label, str) else literal(label) or f"<{type_name(label)}>"


def frame_columns(value: object) -> list[tuple[Any, Any]]:
    """The label and the dtype of each column of a data frame; none for any other value."""
    base = base_named(value, *FRAMES)
    if not base:
        return []
    return list(zip(library_field(value, base, "columns"), library_field(value, base, "dtypes")))
