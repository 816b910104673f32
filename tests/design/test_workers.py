import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from fbhw.design.workers import mapping
from fbhw.errors import ToolError

# Each worker holds the output pipe open, so reading it to its end waits for them all.
BUSY = """
import os, sys, time
from fbhw.design.workers import mapping
from fbhw.interrupts import any_stop_interrupts

def work(_):
    os.write(1, b"busy\\n")
    time.sleep(600)

if __name__ == "__main__":
    try:
        with any_stop_interrupts(), mapping(2) as mapped:
            list(mapped(work, range(4)))
    except KeyboardInterrupt:
        sys.exit(130)
"""


def slower_for_less(number):
    time.sleep(0.02 / number)
    return -number


def die(_):
    os.kill(os.getpid(), signal.SIGKILL)


def test_results_keep_their_order():
    with mapping(3) as mapped:
        assert list(mapped(slower_for_less, range(1, 8))) == [-1, -2, -3, -4, -5, -6, -7]
        assert list(mapped(slower_for_less, [9])) == [-9]
        assert list(mapped(slower_for_less, [])) == []


@pytest.mark.parametrize(
    ("work", "error"), [(die, ToolError), (slower_for_less, ZeroDivisionError)]
)
def test_a_failing_worker_is_an_error_and_not_a_hang(work, error):
    with pytest.raises(error), mapping(2) as mapped:
        list(mapped(work, range(3)))
    assert not multiprocessing.active_children()


@pytest.mark.parametrize(
    ("send", "number", "code"),
    [
        (os.killpg, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, 130),
        (os.kill, signal.SIGKILL, -signal.SIGKILL),
    ],
    ids=["ctrl-c", "terminated", "killed"],
)
def test_no_worker_outlives_its_parent(tmp_path, send, number, code):
    (script := tmp_path / "busy.py").write_text(BUSY)
    parent = subprocess.Popen(
        [sys.executable, script],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert [parent.stdout.readline() for _ in range(2)] == [b"busy\n"] * 2
        send(parent.pid, number)
        assert (*parent.communicate(timeout=60), parent.returncode) == (b"", b"", code)
    except BaseException:
        with suppress(ProcessLookupError):
            os.killpg(parent.pid, signal.SIGKILL)
        raise
