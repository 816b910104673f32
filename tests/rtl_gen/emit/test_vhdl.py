# amaranth: UnusedElaboratable=no
"""The VHDL of any component, run by GHDL against Amaranth's own simulator."""

import random
import re
import subprocess

import pytest
from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator

from fbhw.errors import InputError
from rtl_gen import to_vhdl
from rtl_gen.emit import port_widths
from tests.rtl_gen.emit.designs import FEATURES, design_of, for_seeds, random_design

CLOCKS = 60
BENCH = """
library ieee; use ieee.std_logic_1164.all; use std.textio.all;
entity bench is end;
architecture test of bench is
    signal clk, rst : std_logic := '0';
    {signals}
begin
    gate : entity work.gate port map (clk => clk, rst => rst, {pins});
    process begin
        {steps}
        wait;
    end process;
end;
"""


def stimuli(design):
    """A reset, then random words. They reach each word of a small RAM within a few clocks."""
    rng = random.Random(1)
    widths = {name: width for name, width in port_widths(design).items() if name != "o"}
    return [
        {"rst": int(clock == 0)} | {name: rng.getrandbits(w) for name, w in widths.items()}
        for clock in range(CLOCKS)
    ]


def by_amaranth(design):
    m, outputs = Module(), []
    m.domains.sync = sync = ClockDomain()
    m.submodules.design = design

    async def bench(context):
        for step in stimuli(design):
            for name, value in step.items():
                context.set(
                    sync.rst if name == "rst" else getattr(design, name).as_unsigned(), value
                )
            context.set(sync.clk, 1)
            context.set(sync.clk, 0)
            outputs.append(f"{context.get(design.o):0{len(design.o)}b}")

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    return outputs


def by_ghdl(design, text, folder):
    widths = port_widths(design) | {"rst": 1}

    def literal(name, value):
        return f"'{value}'" if widths[name] == 1 else f'"{value:0{widths[name]}b}"'

    steps = [
        "".join(f"{name} <= {literal(name, value)}; " for name, value in step.items())
        + "wait for 1 ns; clk <= '1'; wait for 1 ns; clk <= '0'; wait for 1 ns; "
        + "write(output, to_string(o) & LF);"
        for step in stimuli(design)
    ]
    signals = [
        f"signal {name} : std_logic{f'_vector({width - 1} downto 0)' * (width > 1)};"
        for name, width in port_widths(design).items()
    ]
    pins = ", ".join(f"{name} => {name}" for name in port_widths(design))
    (folder / "gate.vhd").write_text(text)
    (folder / "bench.vhd").write_text(
        BENCH.format(signals="\n".join(signals), pins=pins, steps="\n".join(steps))
    )
    command = "ghdl -c --std=08 -Werror gate.vhd bench.vhd -r bench --ieee-asserts=disable"
    result = subprocess.run(command.split(), cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr
    return result.stdout.split()


@pytest.fixture(autouse=True)
def ghdl(system_tool):
    system_tool("ghdl")


@for_seeds(4, 40)
def test_random_logic_computes_what_amaranth_simulates(seed, folder):
    design = random_design(seed)
    outputs = by_ghdl(design, to_vhdl(design, "gate"), folder)
    assert outputs == by_amaranth(random_design(seed))


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_computes_what_amaranth_simulates(feature, tmp_path):
    design = design_of(FEATURES[feature])
    outputs = by_ghdl(design, to_vhdl(design, "gate"), tmp_path)
    # A RAM's words are unknown until they are written, where Amaranth starts them at zero.
    patterns = [re.sub("[UX]", ".", output) for output in outputs]
    if feature == "domains":  # Amaranth's simulator, unlike its RTLIL, clocks `late` at a reset
        patterns = [f"{pattern[:-8]}[01]{{4}}{pattern[-4:]}" for pattern in patterns]
    assert all(map(re.fullmatch, patterns, by_amaranth(design_of(FEATURES[feature]))))
    assert len(patterns) == CLOCKS and "." not in patterns[-1]


def test_the_comparison_sees_a_planted_fault(tmp_path):
    design = design_of(FEATURES["chain"])
    faulty = to_vhdl(design, "gate").replace("if i_ready then", "if i_valid then")
    assert by_ghdl(design, faulty, tmp_path)[20:] != by_amaranth(design_of(FEATURES["chain"]))[20:]


@pytest.mark.parametrize("name", ["a__b", "a_", "_a", "9a", "Signal", "", None])
def test_an_illegal_entity_name_is_refused(name):
    with pytest.raises(InputError, match="can't name a VHDL entity; use letters"):
        to_vhdl(design_of(FEATURES["chain"]), name)
