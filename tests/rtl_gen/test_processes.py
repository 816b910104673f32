import errno
import os
import subprocess
import sys

import pytest

from rtl_gen import processes
from rtl_gen.processes import banner_of, run_tool


@pytest.fixture
def pipe(tmp_path):
    """A named pipe. Reading it ends only when every process that holds it open is gone."""
    os.mkfifo(tmp_path / "pipe")
    return tmp_path / "pipe"


def test_a_tools_children_end_even_if_its_caller_is_killed(pipe, tmp_path):
    tool = ["sh", "-c", "exec > pipe; (echo up; sleep 60; echo survived) & wait"]
    script = f"import pathlib, processes; processes.run_tool({tool}, pathlib.Path('log'), 600)"
    (tmp_path / "processes.py").symlink_to(processes.__file__)
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as caller, pipe.open() as f:
        assert f.readline() == "up\n"
        caller.kill()
        assert f.read() == ""


def test_temporary_files_go_beside_the_log_and_the_status_comes_back(tmp_path):
    assert run_tool(["sh", "-c", 'echo "$TMPDIR" >&2; exit 3'], tmp_path / "log", 600) == 3
    assert (tmp_path / "log").read_text() == f"{tmp_path}\n"


def test_a_tool_that_is_absent_fails_or_hangs_has_no_banner(monkeypatch):
    assert banner_of("sh", "-c", "echo tool 1.2") == "tool 1.2"
    assert banner_of("no-such-tool") is banner_of("false") is None
    monkeypatch.setattr(processes, "_BANNER_TIMEOUT_S", 0.05)
    assert banner_of("sleep", "60") is None


def test_a_tool_that_fills_the_disk_and_exits_0_is_no_success(tmp_path, monkeypatch):
    def disk_is_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(type(tmp_path), "write_bytes", disk_is_full)
    with pytest.raises(OSError, match="No space"):
        run_tool(["true"], tmp_path / "log", 600)
