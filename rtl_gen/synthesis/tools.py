"""Finding and running Yosys, nextpnr and OpenSTA."""

import logging
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from threading import Event

from fbhw.errors import ToolError
from fbhw.files.lock import locked
from rtl_gen.processes import banner_of, lack_of_room, run_tool, started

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
    command = str(Path(program).absolute())
    if (version := banner_of(command, "-version")) is None:
        raise ToolError(f"{program} -version failed or hung; reinstall OpenSTA")
    return Tool("opensta", version, (command,))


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
    """Before any parallel runs, which would each compile the WebAssembly for themselves.

    Two commands take turns, since YoWASP rewrites its cache in place while another may run from it.
    """
    line, home = "", Path(str(metadata.distribution(package).locate_file("")))
    with (
        locked(home),
        workspace(DEFAULT_TIMEOUT_S) as space,
        started([*tool.command, "--version"], space.folder, subprocess.PIPE) as process,
    ):
        for printed in process.stdout or ():
            if (line := printed.decode(errors="replace")).startswith("Preparing to run"):
                notice = "%s compiles itself on first use, which takes a minute or so, once"
                logging.getLogger(__name__).warning(notice, package)
        process.wait()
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
        command = [*tool.command, *arguments]
        status = run_tool(command, self.folder / "printed.txt", self.timeout, stop=self.stop)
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


@contextmanager
def workspace(timeout: float, stop: Event | None = None) -> Iterator[Workspace]:
    try:
        with tempfile.TemporaryDirectory(prefix="fbhw-", ignore_cleanup_errors=True) as folder:
            yield Workspace(Path(folder), timeout, stop or Event())
    except OSError as error:
        if not (trouble := lack_of_room(error)):
            raise
        raise ToolError(trouble) from None
