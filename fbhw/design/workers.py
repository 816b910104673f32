"""Worker processes that end at once with their search, however it ends.

`multiprocessing.Pool` waits for ever for a worker that was killed, and `concurrent.futures` can't
stop one that is busy. Here each has a pipe of its own, so no death leaves a shared lock held.
"""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from typing import Any

from threadpoolctl import threadpool_limits

from fbhw.errors import ToolError
from fbhw.interrupts import uninterrupted

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


@contextmanager
def mapping(jobs: int) -> Iterator[Map]:
    """A `map` that runs in so many processes, with the same results in the same order."""
    with _one_thread():
        if jobs == 1:
            yield map
            return
        workers, pipes = [], []
        try:
            for _ in range(jobs):
                ours, theirs = multiprocessing.Pipe()
                pipes.append(ours)
                worker = multiprocessing.Process(target=_serve, args=(theirs,), daemon=True)
                with theirs, uninterrupted():
                    worker.start()
                    workers.append(worker)
            yield partial(_mapped, pipes)
        finally:
            with uninterrupted():
                for worker in workers:
                    worker.kill()
                    worker.join()
                for pipe in pipes:
                    pipe.close()


def _mapped(
    pipes: list[Connection], function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    tasks = list(items)
    waiting, idle = iter(enumerate(tasks)), list(pipes)
    finished: dict[int, Any] = {}
    for wanted in range(len(tasks)):
        try:
            while wanted not in finished:
                for pipe, (number, item) in zip(idle, waiting, strict=False):
                    pipe.send((number, function, item))
                ready = wait(pipes)
                idle = [pipe for pipe in pipes if pipe in ready]
                finished.update(pipe.recv() for pipe in idle)
        except (EOFError, OSError):
            raise ToolError(
                "a worker process died, perhaps for want of memory; use fewer --jobs"
            ) from None
        if isinstance(result := finished.pop(wanted), Exception):
            raise result
        yield result


def _serve(pipe: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # A terminal signals the whole group. The parent ends its workers, then saves what it has.
    with uninterrupted(), _one_thread(), suppress(EOFError, OSError):
        while True:
            number, function, item = pipe.recv()
            try:
                result = function(item)
            except Exception as error:
                result = error
            pipe.send((number, result))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _one_thread() -> threadpool_limits:
    """Threads only slow matrices as small as a design's, and change the last bits of their sums."""
    import scipy.linalg  # noqa: F401 - it has a BLAS of its own, which must be loaded to be limited

    return threadpool_limits(1)
