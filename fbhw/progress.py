"""Signs of life during long work, shown only on a terminal."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")


def tracked(items: Iterable[Item], label: str) -> Iterable[Item]:
    """A progress bar, once the loop has taken a second."""
    if not _is_watched():
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, delay=1, leave=False, unit="")


@contextmanager
def doing(step: str) -> Iterator[None]:
    """Name a step that has nothing to count, on a line that is erased afterwards."""
    if not _is_watched():
        yield
        return
    from tqdm import tqdm

    with tqdm(desc=step, bar_format="{desc} ...", leave=False):
        yield


def _is_watched() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
