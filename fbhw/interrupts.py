"""Stopping cleanly when a user or a CI runner asks."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Windows has no SIGHUP.
_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


@contextmanager
def any_stop_interrupts() -> Iterator[None]:
    """Make `kill` and a closed terminal raise `KeyboardInterrupt`, so that clean-ups run."""
    with _handled_by(signal.default_int_handler):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold a stop back until the end of a few quick steps that belong together."""
    held: list[int] = []
    try:
        with _handled_by(lambda number, _: held.append(number)):
            yield
    finally:
        if held:
            signal.raise_signal(held[0])


@contextmanager
def _handled_by(handler: Callable[..., object]) -> Iterator[None]:
    # Only the main thread gets signals. One that is ignored, as under nohup, stays ignored.
    stops = _STOPS if threading.current_thread() is threading.main_thread() else []
    handled = [stop for stop in stops if signal.getsignal(stop) not in (signal.SIG_IGN, None)]
    before = {stop: signal.signal(stop, handler) for stop in handled}
    try:
        yield
    finally:
        for stop, old in before.items():
            signal.signal(stop, old)
