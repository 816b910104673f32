"""The lock that keeps two commands from using one folder at once."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_HELD: ContextVar[frozenset[Path]] = ContextVar("held_folders", default=frozenset())


@contextmanager
def locked(folder: Path, *, create: bool = False) -> Iterator[None]:
    """Wait until no other fbhw has `folder`, and keep it. Calls may nest.

    With `create`, a missing folder is made, and removed again if it is left empty. The lock is on
    the folder itself, so it leaves no file and ends with its process. Where the system has no such
    lock, as on Windows, there is none.
    """
    key = Path(os.path.realpath(folder))
    if key in _HELD.get():
        yield
        return
    missing = [path for path in (key, *key.parents) if create and not os.path.lexists(path)]
    with ExitStack() as cleanup:
        # A folder that can't be made or opened is reported by whatever uses it next.
        with suppress(OSError):
            cleanup.callback(os.close, _acquire(key, create))
        cleanup.callback(_remove_empty, missing)
        cleanup.callback(_HELD.reset, _HELD.set(_HELD.get() | {key}))
        yield


def _acquire(folder: Path, create: bool) -> int:
    while True:
        if create:
            folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY | getattr(os, "O_DIRECTORY", 0))
        try:
            _wait_for(descriptor, folder)
            # The last holder may have removed the folder while this one waited.
            if folder.exists() and os.path.samestat(os.fstat(descriptor), folder.stat()):
                return descriptor
        except BaseException:
            os.close(descriptor)
            raise
        os.close(descriptor)


def _wait_for(descriptor: int, folder: Path) -> None:
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        if sys.stderr and sys.stderr.isatty():
            print(f"Waiting for another fbhw to finish with {folder}", file=sys.stderr)
        fcntl.flock(descriptor, fcntl.LOCK_EX)


def _remove_empty(folders: list[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()
