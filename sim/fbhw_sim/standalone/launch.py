"""Compile the cores and start the bench. `run.py` runs this in a scratch folder."""

import json
import sys
from pathlib import Path

from cocotb_tools.runner import get_runner


def launch(simulator: str, waves: bool) -> None:
    vectors = json.loads(Path("vectors.json").read_text())
    runner = get_runner(simulator)
    lenient = ["-Wno-fatal", "-Wno-lint", "-Wno-UNOPTFLAT"]
    runner.build(
        sources=["harness.v", *(Path(file).name for file in vectors["sources"])],
        hdl_toplevel="harness",
        defines=vectors["defines"],
        build_args=lenient if simulator == "verilator" else [],
        build_dir="build",
        timescale=("1ns", "1ps"),
        waves=waves,
    )
    runner.test(
        test_module="bench",
        hdl_toplevel="harness",
        test_dir=".",
        results_xml=str(Path("junit.xml").resolve()),
        waves=waves,
    )


if __name__ == "__main__":
    launch(sys.argv[1], "--waves" in sys.argv)
