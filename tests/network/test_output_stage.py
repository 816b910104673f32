"""Rounding and saturation, against Python's own rounding of exact fractions."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.fft import dctn
from scipy.linalg import hadamard

import fbhw
from fbhw.network.model import run
from fbhw.network.nodes import Range
from fbhw.network.output_stage import OutputFormat, OutputStage
from fbhw.network.proof import prove
from tests.strategies import network_of, random_frame, schemes, seeds, word_formats

formats = st.builds(
    OutputFormat, bits=st.none() | st.integers(2, 40), shift=st.none() | st.integers(0, 5)
)


def staged(network, output):
    try:
        return network.staged(output)
    except fbhw.InputError:
        assume(False)


@given(schemes(), word_formats, formats, seeds)
def test_outputs_are_the_sums_rounded_to_even_and_then_limited(scheme, words, output, seed):
    bare = network_of(scheme, words)
    network, frame = staged(bare, output), random_frame(bare.forward_graph, seed)
    shift = network.output_stage.shift if network.output_stage else 0
    wanted = [round(Fraction(value, 2**shift)) for value in bare.forward(frame).tolist()]
    top = 2 ** ((output.bits or 200) - 1)
    limited = [min(max(value, -top), top - 1) for value in wanted]
    assert network.forward(frame).tolist() == limited
    assert network.saturated(frame).tolist() == [
        a != b for a, b in zip(wanted, limited, strict=True)
    ]
    assert network.scale == tuple(scale * 2**shift for scale in bare.scale)
    if output.shift is None:
        assert wanted == limited
    else:
        assert shift == output.shift
    back = network.inverse(limited).tolist()
    assert back == run(bare.inverse_graph, np.array(limited, object) << shift).tolist()
    assert not network.reversible or back == frame


@pytest.mark.parametrize("shift", [1, 2, 5])
def test_the_rounding_has_no_bias(shift):
    values = np.arange(-256, 256)
    stage = OutputStage((Range.of_word(9),), shift, None)
    assert (stage.apply(values) << shift).sum() == values.sum()


@pytest.mark.parametrize("bits", [12, 10, 9, 8, 2])
def test_bits_alone_drop_the_fewest_with_which_nothing_overflows(bits):
    # A Walsh-Hadamard output reaches 510, which is 255 without one bit, but 127.5 without two.
    signs = hadamard(4)
    extremes = np.where(np.vstack([signs, -signs]) > 0, 127, -128)
    sums = (extremes @ signs).ravel().tolist()
    least = next(
        s
        for s in range(12)
        if all(-(2 ** (bits - 1)) <= round(Fraction(v, 2**s)) < 2 ** (bits - 1) for v in sums)
    )
    network = fbhw.search("wht4").network().staged(OutputFormat(bits=bits))
    assert (network.output_stage.shift, network.output_stage.saturates) == (least, False)
    assert {word.width for word in network.output_words} == {bits}
    assert network.reversible == (least == 0)


def test_the_proof_refutes_a_stage_that_is_wrong_about_its_input():
    network = fbhw.search("wht4").network().staged(OutputFormat(bits=8))
    assert prove(network).proved
    hopeful = OutputStage((Range(-256, 253),) * 4, 1, 8)
    assert not hopeful.saturates
    assert prove(replace(network, output_stage=hopeful)).counterexample


def test_a_2d_model_rounds_once_and_its_scale_includes_that():
    network = fbhw.search("dct4", mse=1e-9).network(fbhw.WordFormat(guard_bits=6))
    model = fbhw.ImageNetwork(network, output=OutputFormat(bits=10))
    blocks = np.random.default_rng(0).integers(-128, 128, (200, 4, 4))
    error = model.forward(blocks) - dctn(blocks, axes=(1, 2), norm="ortho") / model.scale()
    assert np.abs(error).max() < 0.55 and model.coefficient_range.width == 10
    assert not model.reversible and np.abs(model.inverse(model.forward(blocks)) - blocks).max() <= 2


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--output-bits 1", "use 2 to 64"),
        ("--output-shift -1", "use 0 or more"),
        ("--output-shift 10", "the outputs have 10 bits"),
    ],
)
def test_an_impossible_format_is_refused(fbhw_command, tmp_path, options, complaint):
    status, _, errors = fbhw_command("build wht4 -o out", options)
    assert status == 2 and complaint in errors and not (tmp_path / "out").exists()


def test_what_takes_several_passes_refuses_a_stage():
    network = fbhw.search("cdf53").network().staged(OutputFormat(bits=8))
    line = np.arange(-8, 9)
    low_then_high = np.r_[network.forward(line)[::2], network.forward(line)[1::2]]
    assert np.array_equal(fbhw.analyse(network, line), low_then_high)
    for call in (
        lambda: fbhw.analyse(network, line, levels=2),
        lambda: fbhw.ImageNetwork(network),
        lambda: fbhw.open_transform(network),
    ):
        with pytest.raises(fbhw.InputError, match="has an output stage"):
            call()
