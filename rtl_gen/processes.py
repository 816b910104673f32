"""Running a tool so that neither it nor anything that it starts outlives this process.

Each bundle's `sim` folder gets a copy, so it imports only the standard library.
"""

import errno
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Event
from typing import IO

# It waits on a pipe from this process, so it ends its group even after a `kill -9` of this one.
_GUARD = "/bin/sh", "-c", "read -r _; kill -s KILL 0"
_POLL_S, _BANNER_TIMEOUT_S = 0.1, 60
_PROBE_BYTES = 1 << 16


@contextmanager
def started(
    command: Sequence[str],
    folder: Path,
    output: IO[bytes] | int,
    environment: Mapping[str, str] | None = None,
) -> Iterator[subprocess.Popen[bytes]]:
    """The running tool. Its temporary files go to `folder` too, so a killed one leaves none."""
    with ExitStack() as cleanup:
        group = None
        if os.name == "posix":
            guard = subprocess.Popen(_GUARD, stdin=subprocess.PIPE, process_group=0)
            group = cleanup.enter_context(guard).pid
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**(environment or os.environ), "TMPDIR": str(folder)},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            process_group=group,
        )
        cleanup.enter_context(process)
        try:
            yield process
        finally:
            process.kill()
            if group:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(group, signal.SIGKILL)


def run_tool(
    command: Sequence[str],
    log: Path,
    timeout: float,
    environment: Mapping[str, str] | None = None,
    stop: Event | None = None,
) -> int | None:
    """Run it in the folder of `log`. Gives its exit status, or None if it hung or was stopped."""
    deadline = time.monotonic() + timeout
    status = None
    with log.open("wb") as output, started(command, log.parent, output, environment) as process:
        while status is None and time.monotonic() < deadline and not (stop and stop.is_set()):
            with suppress(subprocess.TimeoutExpired):
                status = process.wait(_POLL_S)
    # On a full disk Yosys cuts its files short and exits 0. This write raises the error for it.
    (probe := log.with_suffix(".room")).write_bytes(bytes(_PROBE_BYTES))
    probe.unlink()
    return status


def banner_of(*command: str) -> str | None:
    """What a tool says of its version, or None if it fails or hangs."""
    with tempfile.TemporaryDirectory(prefix="fbhw-") as folder:
        log = Path(folder) / "banner"
        try:
            status = run_tool(command, log, _BANNER_TIMEOUT_S)
        except OSError as error:
            if lack_of_room(error):
                raise
            return None
        return log.read_text(errors="replace").strip() if status == 0 else None


def lack_of_room(error: OSError) -> str | None:
    """What to tell the user, if the cause of an error in a scratch folder is a full disk."""
    if error.errno not in (errno.ENOSPC, errno.EDQUOT):
        return None
    return "the temporary folder is full; free some space, or name another folder in TMPDIR"
