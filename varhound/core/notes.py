"""Hold a table's notes to the types that it declares.

A type is `bool`, `int`, `float` or `str`, or a `list`, `tuple`, `dict` with text keys or `TypedDict` of such types.
A note of the type `X | None` may be left out.
"""

from collections.abc import Mapping
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints, is_typeddict

import numpy as np

from varhound.core.tables import Table

ACCEPTED: dict[type, Any] = {bool: bool | np.bool_, int: Integral, float: Real, str: str}


def typed(table: Table, notes: Mapping[str, object]) -> dict[str, Any]:
    """The notes as plain Python values of their types, in the order of their declaration."""
    if undeclared := sorted(notes.keys() - table.notes.keys()):
        raise TypeError(f"the table of {table.name} declares no note `{undeclared[0]}`")
    found = {}
    for name, kind in table.notes.items():
        if name not in notes:
            continue
        if _is_optional(kind):
            if notes[name] is None:
                continue
            kind = get_args(kind)[0]
        found[name] = _converted(notes[name], kind, f"the note `{name}` of the table of {table.name}")
    return found


def require_all(table: Table, notes: Mapping[str, object]) -> None:
    for name, kind in table.notes.items():
        if name not in notes and not _is_optional(kind):
            raise TypeError(f"the table of {table.name} lacks its note `{name}`")


def _is_optional(kind: object) -> bool:
    return isinstance(kind, UnionType) and NoneType in get_args(kind)


def _converted(value: Any, kind: Any, what: str) -> Any:
    container, parts = get_origin(kind), get_args(kind)
    is_sequence = isinstance(value, list | tuple | np.ndarray)
    if kind is int and isinstance(value, float) and value.is_integer():  # as a config may spell a whole number
        return int(value)
    if kind in ACCEPTED:
        is_flag_for_number = isinstance(value, bool) and kind is not bool
        if isinstance(value, ACCEPTED[kind]) and not is_flag_for_number:
            return kind(value)
    elif container is list and is_sequence:
        return [_converted(item, parts[0], what) for item in value]
    elif container is tuple and is_sequence and len(value) == len(parts):
        return tuple(_converted(item, part, what) for item, part in zip(value, parts, strict=True))
    elif container is dict and isinstance(value, Mapping):
        return {_converted(key, str, what): _converted(item, parts[1], what) for key, item in value.items()}
    elif is_typeddict(kind) and isinstance(value, Mapping):
        fields = get_type_hints(kind)
        if fields.keys() == value.keys():
            return {name: _converted(value[name], part, what) for name, part in fields.items()}
    raise TypeError(f"{what} holds {value!r:.80} in the place of {kind}")
