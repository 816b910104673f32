"""What a reader understood, and where it had to choose. Both go to the logger `fbhw.files`."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LOGGER = logging.getLogger("fbhw.files")


def tell(text: str) -> None:
    _LOGGER.info(_encodable(text))


def warn(text: str) -> None:
    """The text gives the reading that was chosen, and the option for the other."""
    _LOGGER.warning(_encodable(text))


def _encodable(text: str) -> str:
    """A file's name may hold bytes that aren't UTF-8, which a log's handler couldn't write."""
    return text.encode("utf-8", "backslashreplace").decode("utf-8")


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        line = "warning: " * (record.levelno >= logging.WARNING) + record.getMessage()
        if line not in self.lines:  # a command may read a file more than once
            self.lines.append(line)


@contextmanager
def collected_remarks() -> Iterator[list[str]]:
    """A list that gathers the remarks on every file that is read meanwhile."""
    collector, level = _Collector(), _LOGGER.level
    _LOGGER.addHandler(collector)
    _LOGGER.setLevel(logging.INFO)
    try:
        yield collector.lines
    finally:
        _LOGGER.removeHandler(collector)
        _LOGGER.setLevel(level)


@contextmanager
def noted_warnings() -> Iterator[list[str]]:
    """A list that gathers the warnings meanwhile, which still go where they would have gone."""
    texts: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.thread == thread:
            texts.append(record.getMessage())
        return True

    thread = threading.get_ident()
    _LOGGER.addFilter(note)
    try:
        yield texts
    finally:
        _LOGGER.removeFilter(note)
