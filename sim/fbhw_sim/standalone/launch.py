"""Compile the cores and start the bench. `run.py` runs this in a scratch folder."""

import json
import re
import sys
from collections.abc import Mapping
from pathlib import Path

from cocotb_tools.runner import get_runner

_BUILD_ARGUMENTS = {
    "verilator": ["-Wno-fatal", "-Wno-lint", "-Wno-UNOPTFLAT"],
    "icarus": [],
    "ghdl": ["--std=08"],
}


def launch(simulator: str, waves: bool) -> None:
    vectors, is_vhdl = json.loads(Path("vectors.json").read_text()), simulator == "ghdl"
    harness = Path("harness.vhd" if is_vhdl else "harness.v")
    if is_vhdl:
        harness.write_text(preprocessed(harness.read_text(), vectors["defines"]))
    runner = get_runner(simulator)
    runner.build(
        sources=[harness, *(Path(file).name for file in vectors["sources"])],
        hdl_toplevel="harness",
        defines={} if is_vhdl else vectors["defines"],
        build_args=_BUILD_ARGUMENTS[simulator],
        build_dir="build",
        timescale=("1ns", "1ps"),
        waves=waves,
    )
    runner.test(
        test_module="bench",
        hdl_toplevel="harness",
        test_dir=".",
        test_args=["--std=08", "--workdir=build"] * is_vhdl,
        # Words that no beat has filled are unknown, and numeric_std would warn of each.
        plusargs=["--ieee-asserts=disable"] * is_vhdl,
        results_xml=str(Path("junit.xml").resolve()),
        waves=waves,
    )


def preprocessed(text: str, defines: Mapping[str, object]) -> str:
    """With Verilog's conditions and macros carried out. A macro takes no arguments."""
    macros, lines = {name: str(value) for name, value in defines.items()}, []
    branches: list[list[bool]] = []  # for each open condition, which of its branches were taken
    for line in text.replace("\\\n", " ").splitlines():
        is_on = all(taken[-1] for taken in branches)
        match line.split(maxsplit=2):
            case ["`ifdef" | "`ifndef" as test, name]:
                branches.append([(name in macros) == (test == "`ifdef")])
            case ["`elsif", name]:
                branches[-1].append(name in macros and not any(branches[-1]))
            case ["`else"]:
                branches[-1].append(not any(branches[-1]))
            case ["`endif"]:
                branches.pop()
            case ["`define", name, *body] if is_on:
                macros[name] = "".join(body)
            case _ if is_on:
                while "`" in line:
                    line = re.sub(r"`(\w*)", lambda found: macros[found[1]], line)
                lines.append(line + "\n")
    return "".join(lines)


if __name__ == "__main__":
    launch(sys.argv[1], "--waves" in sys.argv)
