"""Dataclasses to JSON values and back, checked against their type annotations."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import fields, is_dataclass
from fractions import Fraction
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.files.reading import quoted

_FRACTION = re.compile(r"-?[0-9]{1,200}(/[1-9][0-9]{0,199})?")
_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def encode(value: Any, kind: Any) -> Any:
    """A member of a union of dataclasses is tagged with its name, as `op`."""
    if is_dataclass(value):
        tag = {"op": _tag(type(value))} if len(_dataclasses_in(kind)) > 1 else {}
        hints = _hints(type(value))
        # A rare field, which even a repr leaves out, is written only where it is set.
        names = (f.name for f in fields(value) if f.repr or getattr(value, f.name) != f.default)
        return tag | {name: encode(getattr(value, name), hints[name]) for name in names}
    if isinstance(value, Mapping):
        return {key: encode(item, get_args(kind)[1]) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        kind = get_args(kind)[0] if NoneType in get_args(kind) else kind
        return [encode(item, get_args(kind)[0]) for item in value]
    return str(value) if isinstance(value, Fraction) else value


def decode(value: Any, kind: Any, place: str) -> Any:
    """Raises ValueError, naming `place` or a part of it, if the value doesn't fit the type.

    Only a rare field, or one whose default is None or False, may be left out. None may be added.
    """
    if kind is float:
        if type(value) in (int, float) and abs(value) < 1e308:
            return float(value)
    elif kind in (int, str, bool):
        if type(value) is kind:
            return value
    elif kind is Fraction:
        if isinstance(value, str) and _FRACTION.fullmatch(value):
            return Fraction(value)
    elif kind == FloatArray:
        return np.array(decode(value, tuple[float, ...], place))
    elif (decoded := _compound(value, kind, place)) is not ...:
        return decoded
    raise ValueError(f"{place} is {'missing' if value is ... else 'not of the right kind'}")


def _compound(value: Any, kind: Any, place: str) -> Any:
    """An ellipsis if the value isn't of this kind."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        if value is None and NoneType in arguments:
            return None
        if len(tagged := _dataclasses_in(kind)) <= 1:
            return decode(value, Fraction if Fraction in arguments else arguments[0], place)
        for member in tagged:
            if isinstance(value, dict) and value.get("op") == _tag(member):
                return _record({k: item for k, item in value.items() if k != "op"}, member, place)
    elif origin is Literal and value in arguments:
        return value
    elif origin in (tuple, Collection) and isinstance(value, list):
        return tuple(decode(item, arguments[0], f"{place}[{n}]") for n, item in enumerate(value))
    elif origin is Mapping and isinstance(value, dict):
        return {k: decode(item, arguments[1], f"{place}[{quoted(k)}]") for k, item in value.items()}
    elif is_dataclass(kind) and isinstance(value, dict):
        return _record(value, kind, place)
    return ...


def _record(value: dict[str, Any], kind: Any, place: str) -> Any:
    hints = _hints(kind)
    absent = {
        f.name for f in fields(kind) if f.default is None or f.default is False or not f.repr
    } - value.keys()
    parts = {
        name: decode(value.get(name, ...), hint, f"{place}.{name}".lstrip("."))
        for name, hint in hints.items()
        if name not in absent
    }
    if unknown := value.keys() - hints.keys():
        raise ValueError(f"{place or 'it'} has the unknown key {quoted(min(unknown))}")
    return kind(**parts)


@cache
def _dataclasses_in(kind: Any) -> list[Any]:
    return [member for member in get_args(kind) if is_dataclass(member)]


def _tag(kind: type) -> str:
    return kind.__name__.lower()
