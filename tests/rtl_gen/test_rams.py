# amaranth: UnusedElaboratable=no
"""What a bundle promises to one who replaces its RAMs with macros."""

import json
import random
import re
import shutil
from collections import defaultdict

import pytest
from amaranth.hdl import ClockDomain, Const, Fragment, Module
from amaranth.sim import Simulator
from hypothesis import strategies as st

import fbhw
import fbhw_sim
from rtl_gen import WaveletCore
from rtl_gen.cores.memory import Ram
from rtl_gen.cores.video.raster import Raster
from tests.strategies import seeds
from tests.tiers import given_in_tiers

VIDEO = "cdf53 --dims 2 --levels 3 --size 21x9"


def rams_in(fragment):
    own = [origin for origin in fragment.origins or () if isinstance(origin, Ram)]
    return own + [ram for child, *_ in fragment.subfragments for ram in rams_in(child)]


def accesses(levels, width, inverse, seed):
    """Counts of writes and of collisions, in any traffic, with resets and changes of size."""
    model = fbhw.ImageNetwork(fbhw.search("cdf53").network(), levels)
    m, chance, counts = Module(), random.Random(seed), defaultdict(int)
    m.domains.sync = domain = ClockDomain()
    m.submodules.core = core = WaveletCore(model, size=(width, 3), inverse=inverse)
    rams = rams_in(fragment := Fragment.get(m, platform=None))
    odds = [(core.s_axis_tvalid, 0.7), (core.s_axis_tlast, 0.3), (core.m_axis_tready, 0.9)]
    odds += [(core.s_axis_tuser, 0.02), (domain.rst, 0.005)]

    async def bench(ctx):
        for _ in range(800):
            for port, share in odds:
                ctx.set(port, chance.random() < share)
            if chance.random() < 0.03:
                ctx.set(core.frame_width, chance.randint(0, width))
            for ram in rams:
                if ctx.get(ram.write_enable):
                    same = ctx.get(ram.read_address) == ctx.get(ram.write_address)
                    counts["writes"] += 1
                    counts["collisions"] += same and ctx.get(ram.read_enable)
            await ctx.tick()

    simulator = Simulator(fragment)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return counts["writes"], counts["collisions"]


@given_in_tiers(st.integers(1, 3), st.integers(1, 11), st.booleans(), seeds, examples=(3, 12))
def test_no_clock_reads_and_writes_one_address(levels, width, inverse, seed):
    writes, collisions = accesses(levels, width, inverse, seed)
    assert (writes > 0, collisions) == (True, 0)


def test_a_planted_collision_is_seen(monkeypatch):
    monkeypatch.setattr(Raster, "moves_on", lambda *_: Const(1))
    assert accesses(2, 5, False, 0)[1] > 0


def listed_rams(folder):
    for core in json.loads((folder / "report.json").read_text())["cores"].values():
        yield folder / core["file"], core


def module_text(text, name):
    return re.search(rf"(?ms)^module {name} \(.*?^endmodule", text)[0]


@pytest.mark.parametrize("arguments", [VIDEO, "haar --dims 2 --size 1x1 --levels 2 --name a__b_"])
def test_the_report_and_the_readme_list_the_rams_of_the_verilog(arguments, built):
    readme = (built(arguments) / "README.md").read_text()
    for file, core in listed_rams(built(arguments)):
        text, rams = file.read_text(), core["rams"]
        assert len(re.findall(r"reg .* \[0:\d+\];", text)) == len({ram["module"] for ram in rams})
        assert sum(ram["depth"] * ram["width"] for ram in rams) == core["ram_bits"] > 0
        for ram in rams:
            module = core["module"]
            for name in ram["instance"].split("."):
                module = re.search(rf"(\w+) {name} \(", module_text(text, module))[1]
            own = module_text(text, module)
            ports = re.findall(r"(?:input|output) +\w+ +(?:\[(\d+):0\] +)?(\w+)", own)
            assert {name: int(top or 0) + 1 for top, name in ports} == ram["ports"]
            assert "(* no_rw_check *) reg" in own
            assert (module, f"[0:{ram['depth'] - 1}];" in own) == (ram["module"], True)
            assert f"`{module}` | `{ram['instance']}` | {ram['depth']} | {ram['width']} |" in readme


@pytest.mark.slow
def test_macros_that_garble_a_collision_can_stand_in(built, tmp_path, system_tool):
    system_tool("iverilog")
    folder = shutil.copytree(built(VIDEO), tmp_path / "bundle")
    for file, core in listed_rams(folder):
        for ram in core["rams"]:
            word, address = ram["width"] - 1, ram["ports"]["read_address"] - 1
            macro = f"""module {ram["module"]} (input wire clk, write_enable, read_enable,
                input wire [{address}:0] write_address, read_address,
                input wire [{word}:0] write_data, output reg [{word}:0] read_data);
              reg [{word}:0] cells [0:{ram["depth"] - 1}];
              wire clash = write_enable && read_enable && write_address == read_address;
              always @(posedge clk) begin
                if (write_enable) cells[write_address] <= clash ? 'bx : write_data;
                if (read_enable) read_data <= clash ? 'bx : cells[read_address];
              end\nendmodule"""
            text = file.read_text()
            file.write_text(text.replace(module_text(text, ram["module"]), macro))
    assert fbhw_sim.simulate(folder, simulator="icarus").failures == ()
