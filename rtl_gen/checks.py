"""Checks of the arguments that simulation and synthesis share."""

import os
from numbers import Real
from pathlib import Path

from fbhw.errors import InputError


def as_path(value: object, name: str) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in str(value):
        raise InputError(f"{name} is {value!r:.40}; give a path")
    return Path(value)


def require_timeout(timeout: object) -> None:
    if not isinstance(timeout, Real) or not float(timeout) > 0:
        raise InputError(f"--timeout is {timeout!r}; give a number of seconds above 0")
