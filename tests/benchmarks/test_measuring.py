import numpy as np
import pytest

import fbhw
from benchmarks.measuring import peak_bytes, run_command


def test_the_peak_counts_what_was_freed_again():
    assert peak_bytes(lambda: np.ones(1_000_000).sum()) == pytest.approx(8e6, rel=0.01)


def test_a_command_is_not_charged_for_its_parent_s_memory(tmp_path):
    ballast = np.ones(100_000_000, np.uint8)
    assert 5 < run_command("--help", tmp_path).megabytes < ballast.nbytes / 1e6


def test_a_failed_command_gives_no_figure(tmp_path):
    with pytest.raises(fbhw.ToolError, match="`fbhw absent` failed"):
        run_command("absent", tmp_path)
