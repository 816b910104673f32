"""What the commands tell somebody who hasn't read the manual."""

import re
import sys
from pathlib import Path
from types import SimpleNamespace


def test_a_terminal_is_told_each_step_and_a_log_is_not(fbhw_command, monkeypatch):
    passed = SimpleNamespace(simulator="icarus", tests=1, failures=())
    monkeypatch.setattr("fbhw.driver.run_bench", lambda *_: passed)
    assert fbhw_command("build haar -o out")[::2] == (0, "")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    code, _, shown = fbhw_command("build haar -o out")
    steps = list(dict.fromkeys(re.findall(r"\r(\w+)[^\r]* \.\.\.", shown)))
    assert (code, steps) == (0, ["searching", "proving", "writing", "compiling"])
    assert shown.endswith(" \r"), "the last step is erased"
