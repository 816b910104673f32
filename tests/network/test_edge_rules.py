# amaranth: UnusedElaboratable=no
"""Edge rules that are asked for, and rounding offsets, from the model to the hardware."""

import shutil
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume
from hypothesis import strategies as st

import fbhw
import fbhw_sim
from fbhw.lifting.scheme import Lift, Rounding
from fbhw.network.proof import prove
from rtl_gen import StreamCore
from tests.rtl_gen.benches import stream_through
from tests.strategies import network_of, random_frame, schemes, seeds
from tests.tiers import given_in_tiers, slow

TAPS = [-21, 260, 530, 260, -21]


def test_a_filter_with_zero_edges_starts_from_zero(fbhw_command, tmp_path):
    (tmp_path / "fir.txt").write_text(" ".join(map(str, TAPS)))
    assert fbhw_command("build fir.txt --edges zero --no-sim -o out")[0] == 0
    line = np.random.default_rng(0).integers(-128, 128, 40)
    assert np.array_equal(fbhw.load("out").forward(line), np.convolve(line, TAPS)[:40])
    assert "--edges zero" in (tmp_path / "out/README.md").read_text()
    status, _, errors = fbhw_command("build fir.txt --edges mirror -o other")
    assert status == 2 and "use --edges hold or zero" in errors


@pytest.mark.parametrize(("rule", "mode"), [("zero", "constant"), ("mirror", "reflect")])
def test_a_step_reads_what_numpy_pads(rule, mode):
    line = np.random.default_rng(0).integers(-128, 128, 12)
    padded = np.pad(line, 1, mode)
    high = fbhw.search("vc2-legall", edges=rule).network().forward(line)[1::2]
    assert np.array_equal(high, line[1::2] - ((padded[1:-1:2] + padded[3::2] + 1) >> 1))


@given_in_tiers(
    schemes(["bank", "ladder", "symmetric"]),
    st.sampled_from(["zero", "zero", "hold", "mirror"]),
    st.integers(0, 7),
    seeds,
    examples=(8, 60),
)
def test_any_rule_and_offset_is_reversible_proved_and_streamed(scheme, rule, eighths, seed):
    rounding = Rounding(Fraction(eighths, 8), (-1) ** seed)
    steps = [replace(s, rounding=rounding) if isinstance(s, Lift) else s for s in scheme.steps]
    network = network_of(replace(scheme, steps=tuple(steps)))
    assume(network.forward_graph.lanes or rule != "mirror")
    assume(sum(network.forward_graph.reach) < 16)
    network = network.with_edges(rule)
    assert network.reversible and prove(network).proved
    frames = [random_frame(network.forward_graph, seed + number) for number in range(4)]
    core = StreamCore(network)
    received = stream_through(core, core.i, core.o, frames, network.channels, seed)
    assert received == [network.forward(frame).tolist() for frame in frames]
    assert [network.inverse(frame).tolist() for frame in received] == frames


@pytest.mark.parametrize(
    "arguments",
    [
        slow("ccsds97 --edges zero --dims 2 --size 16x8"),
        slow("jpeg-xs --dims 2 --levels 3 --vertical-levels 0 --size 19x4 --output-shift 1"),
        slow("h264-4 --dims 2 --serial"),
    ],
)
def test_the_bench_passes(built, tmp_path, arguments):
    outcome = fbhw_sim.simulate(shutil.copytree(built(arguments), tmp_path / "bundle"))
    assert outcome.tests and not outcome.failures
