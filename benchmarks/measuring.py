"""CPU time and memory, of calls and of whole commands."""

import json
import platform
import re
import shlex
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import fbhw

Value = TypeVar("Value")
Job = Callable[[], object]

# A child's peak memory starts at its parent's size, so a bare interpreter starts the command.
_LAUNCHER = """
import resource, subprocess, sys
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(code)
"""
_RSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Cost:
    """CPU time is that of a command and its children, and memory that of the largest of them."""

    seconds: float
    megabytes: float


def timed(job: Callable[[], Value]) -> tuple[Value, float]:
    """What the job returns, and its CPU seconds."""
    start = time.process_time()
    return job(), time.process_time() - start


def least_seconds(*jobs: Job, repeats: int) -> list[float]:
    """Each job's least CPU time. They take turns, so that all meet the same load."""
    rounds = [[timed(job)[1] for job in jobs] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def peak_bytes(job: Job) -> int:
    """The most that the job has allocated at once, through Python and NumPy."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="fbhw-benchmark-") as folder:
        yield Path(folder)


def run_command(arguments: str, folder: Path) -> Cost:
    """Run `fbhw ARGUMENTS` in a process of its own, in `folder`."""
    command = [sys.executable, "-m", "fbhw", *shlex.split(arguments)]
    launcher = [sys.executable, "-S", "-c", _LAUNCHER]
    done = subprocess.run([*launcher, *command], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise fbhw.ToolError(f"`fbhw {arguments}` failed: {done.stderr.strip()}")
    seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, peak * _RSS_UNIT_BYTES / 1e6)


def warm_caches() -> None:
    """Compile what Python, Yosys and Verilator compile only on first use."""
    with scratch() as folder:
        run_command("build cdf53 -o out", folder)
        run_command("sim out --vectors 1", folder)


@contextmanager
def bundle(arguments: str) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The folder and the report of `fbhw build ARGUMENTS`, which is not simulated."""
    with scratch() as folder:
        run_command(f"build {arguments} --no-sim -o out", folder)
        yield folder / "out", json.loads((folder / "out" / "report.json").read_bytes())


def machine() -> str:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", listing.read_text()) if listing.exists() else None
    processor = model[1] if model else platform.machine()
    return f"{processor}, {platform.system()}, Python {platform.python_version()}"
