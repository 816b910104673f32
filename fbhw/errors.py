"""The errors that fbhw raises on purpose. Each is one line: the cause, then the remedy."""

import difflib
from collections.abc import Iterable
from numbers import Integral


class FbhwError(Exception):
    """Base of every error that the command line prints without a traceback."""

    exit_code = 2


class InputError(FbhwError, ValueError):
    """A name, option, file or sample that can't be used."""


class NotReversibleError(InputError):
    """A bank that lifting can't build, because it doesn't reconstruct perfectly."""


class ToolError(FbhwError, RuntimeError):
    """An outside tool is missing, too old, or hung."""


class VerificationError(FbhwError):
    """A check of a result failed."""

    exit_code = 1


def suggestion(name: str, known: Iterable[str]) -> str:
    """`did you mean …? ` with the known names nearest to `name`; empty if none is near."""
    near = difflib.get_close_matches(name.lower(), list(known), n=3, cutoff=0.55)
    return f"did you mean {' or '.join(near)}? " if near else ""


def require_whole(value: object, name: str) -> None:
    if not isinstance(value, Integral):
        raise InputError(f"{name} is {value!r}; give a whole number")


def require_type(value: object, kind: type, name: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} is a {type(value).__name__}; give a fbhw.{kind.__name__}")
