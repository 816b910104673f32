import os
import sys
from threading import Timer

import pytest

from fbhw.errors import ToolError
from rtl_gen.synthesis import tools
from rtl_gen.synthesis.tools import RunError, Tool, workspace

HANGS = "import os, time; print(os.getpid(), flush=True); time.sleep(600)"


def stand_in(script):
    return Tool("mock", "1", (sys.executable, "-S", "-c", script))


def test_a_missing_tool_names_the_extra():
    with pytest.raises(ToolError, match=r"yowasp-nextpnr-absent isn't installed.*fbhw\[synth\]"):
        tools.nextpnr("absent")


def test_the_first_compile_is_announced(tmp_path, monkeypatch, caplog):
    (tmp_path / "yowasp_nextpnr_mock-1.dist-info").mkdir()
    (tmp_path / "yowasp_nextpnr_mock-1.dist-info/METADATA").write_text("Version: 1\n")
    (tmp_path / "yowasp_nextpnr_mock.py").write_text(
        "import sys\ndef run_nextpnr_mock(_): print('Preparing to run it', file=sys.stderr)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert tools.nextpnr("mock").version == "1"
    assert "compiles itself on first use" in caplog.text


def test_a_tool_that_hangs_is_stopped():
    with workspace(0.05) as space, pytest.raises(RunError, match=r"stopped after 0\.05 s"):
        space.run(stand_in(HANGS), log="mock.log")


def test_another_thread_can_end_a_tool_and_its_log_is_kept():
    with workspace(600) as space:

        def stop_once_started():
            if (space.folder / "printed.txt").exists() and space.read("printed.txt"):
                space.stop.set()
            else:
                Timer(0.02, stop_once_started).start()

        stop_once_started()
        with pytest.raises(RunError):
            space.run(stand_in(HANGS), log="mock.log")
        with pytest.raises(ProcessLookupError):
            os.kill(int(space.read("mock.log")), 0)


def test_an_error_counts_even_with_exit_status_zero():
    with workspace(600) as space, pytest.raises(RunError, match=r"mock failed \(no clock\)"):
        space.run(stand_in("print('Error: no clock')"), log="mock.log")
