"""Finding and running Yosys, nextpnr and OpenSTA."""

import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from threading import Event

from fbhw.errors import ToolError

DEFAULT_TIMEOUT_S = 3600.0

_ERROR = re.compile(r"(?:^Error|\bERROR): *(.*)", re.MULTILINE)
_INSTALL = "install the synthesis tools with: pip install 'fbhw[synth]'"


@dataclass(frozen=True)
class Tool:
    name: str
    version: str
    command: tuple[str, ...]


class RunError(ToolError):
    """A tool failed or hung. `log` is relative to the workspace."""

    def __init__(self, message: str, log: str) -> None:
        super().__init__(message)
        self.log = log


def yosys() -> Tool:
    return _from_wheel("yosys", "yosys")


def nextpnr(target: str) -> Tool:
    return _from_wheel("nextpnr", f"nextpnr-{target}")


def opensta() -> Tool | None:
    if not (program := shutil.which("sta")):
        return None
    command = (str(Path(program).absolute()),)
    try:
        version = subprocess.check_output(
            [*command, "-version"], stdin=subprocess.DEVNULL, text=True, timeout=60
        )
    except (OSError, subprocess.SubprocessError):
        raise ToolError(f"{program} -version failed or hung; reinstall OpenSTA") from None
    return Tool("opensta", version.strip(), command)


@cache
def _from_wheel(name: str, program: str) -> Tool:
    """Run through this Python, since its scripts' folder may not be on PATH."""
    package = f"yowasp-{program}"
    try:
        version = metadata.version(package)
    except metadata.PackageNotFoundError:
        raise ToolError(f"{package} isn't installed; {_INSTALL}") from None
    stem = program.replace("-", "_")
    script = f"import sys, yowasp_{stem} as tool; sys.exit(tool.run_{stem}(sys.argv[1:]))"
    tool = Tool(name, version, (sys.executable, "-P", "-c", script))
    _compile_once(tool, package)
    return tool


def _compile_once(tool: Tool, package: str) -> None:
    """Before any parallel runs, which would each compile the WebAssembly for themselves."""
    line = ""
    with subprocess.Popen(
        [*tool.command, "--version"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    ) as process:
        try:
            for line in process.stderr or ():
                if line.startswith("Preparing to run"):
                    notice = "%s compiles itself on first use, which takes up to about 70 s, once"
                    logging.getLogger(__name__).warning(notice, package)
            process.wait()
        finally:
            process.kill()
    if process.returncode:
        raise ToolError(f"{package} doesn't start ({line.strip() or 'no message'}); {_INSTALL}")


@dataclass(frozen=True)
class Workspace:
    """A scratch folder. Tools see only its fixed, relative names, and never a user's path.

    Setting `stop` ends a tool that another thread is waiting for.
    """

    folder: Path
    timeout: float
    stop: Event

    def write(self, name: str, content: str | bytes) -> None:
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)

    def read(self, name: str) -> str:
        return (self.folder / name).read_text("utf-8", "replace")

    def run_yosys(self, stem: str, *script: str) -> None:
        self.write(f"{stem}.ys", "\n".join(script) + "\n")
        # Yosys's standard output is lost once ABC runs, so it writes its own log.
        self.run(yosys(), "-q", "-l", f"{stem}.log", f"{stem}.ys", log=f"{stem}.log")

    def run(self, tool: Tool, *arguments: str, log: str) -> None:
        """What the tool prints becomes its `log`, unless it writes that file itself."""
        status = self._wait_for([*tool.command, *arguments])
        printed = self.read("printed.txt")
        written = self.read(log) if (self.folder / log).exists() else ""
        self.write(log, written + printed if status != 0 else written or printed)
        if status is None:
            raise RunError(f"{tool.name} was stopped after {self.timeout:g} s (--timeout)", log)
        # OpenSTA exits 0 after an error, and Yosys may tell of one only in its log.
        error = _ERROR.search(printed + written if status else printed)
        if status or error:
            cause = error[1].strip()[:200] if error else f"exit status {status}"
            raise RunError(f"{tool.name} failed ({cause})", log)

    def _wait_for(self, command: list[str]) -> int | None:
        deadline = time.monotonic() + self.timeout
        with (
            (self.folder / "printed.txt").open("wb") as printed,
            subprocess.Popen(
                command,
                cwd=self.folder,
                env=os.environ | {"TMPDIR": str(self.folder)},  # so a killed tool leaves nothing
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=printed,
            ) as process,
        ):
            try:
                while process.poll() is None:
                    if self.stop.wait(0.02) or time.monotonic() > deadline:
                        return None
                return process.returncode
            finally:
                process.kill()


@contextmanager
def workspace(timeout: float, stop: Event | None = None) -> Iterator[Workspace]:
    with tempfile.TemporaryDirectory(prefix="fbhw-synth-") as folder:
        yield Workspace(Path(folder), timeout, stop or Event())
