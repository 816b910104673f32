"""Gain steps: y = x + round(c·x), and the reciprocal that undoes them."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fbhw
from fbhw.lifting.scheme import Gain, gain
from fbhw.network.inverse import derive_inverse
from fbhw.network.model import run
from fbhw.network.proof.round_trip import prove_inverse

excesses = st.builds(Fraction, st.integers(1, 4000), st.sampled_from([1, 2, 4, 256, 2048, 2**20]))
UPDATE = fbhw.Lift(0, (fbhw.Term(Fraction(1, 4), (fbhw.Tap(1), fbhw.Tap(1, 1))),))


def network_of(steps, channels=2, **words):
    scheme = fbhw.LiftingScheme(name="g", steps=steps, multipliers={}, scale=(1.0,) * channels)
    return fbhw.search(scheme).network(fbhw.WordFormat(**words))


def wavelet(excess, **words):
    return network_of((fbhw.lift(1, -1, 0), gain(1, excess), UPDATE, gain(0, excess)), **words)


@given(excesses, st.integers(1, 11), st.booleans(), st.sampled_from(["nearest", "floor"]))
def test_every_word_comes_back(excess, bits, signed, rounding):
    network = network_of((gain(0, excess),), 1, input_bits=bits, signed=signed, rounding=rounding)
    words = list(range(network.words.input_range.low, network.words.input_range.high + 1))
    grown = network.forward(words)
    assert grown.tolist() == [x + math.floor(excess * x + Fraction(1, 2)) for x in words]
    assert network.inverse(grown).tolist() == words


@pytest.mark.parametrize("words", [{}, {"input_bits": 32, "guard_bits": 4, "rounding": "floor"}])
def test_it_is_proved_in_one_and_two_dimensions(words):
    network = wavelet(Fraction(37, 256), **words)
    assert fbhw.prove(network).proved and fbhw.prove(fbhw.ImageNetwork(network, 2)).proved


def test_a_reciprocal_that_is_too_short_is_refuted():
    forward = wavelet(Fraction(37, 256)).forward_graph
    assert prove_inverse(forward, derive_inverse(forward, True, peak=4)).counterexample


def test_trees_outgrow_the_cores_reciprocal_and_still_come_back():
    network, plan = wavelet(Fraction(237, 256)), {"axes": (0, 1), "levels": 6}
    image = np.random.default_rng(0).integers(64, 128, (65, 63))
    assert np.array_equal(
        fbhw.synthesise(network, fbhw.analyse(network, image, **plan), **plan), image
    )
    wide = image << 20
    assert not np.array_equal(run(network.inverse_graph, run(network.forward_graph, wide)), wide)
    stream = fbhw.coding.encode_lossless(image.astype(np.uint8), network)
    assert np.array_equal(fbhw.coding.decode(stream), image)


def test_its_expansion_is_its_determinant(tmp_path):
    steps = (fbhw.lift(1, -1, 0), gain(1, Fraction(1, 2)), UPDATE)
    scheme = fbhw.LiftingScheme(name="g", steps=steps, multipliers={}, scale=(1.0, 1.0))
    words = fbhw.WordFormat(rounding="floor")
    report = fbhw.build(scheme, tmp_path, words=words, simulator=None)
    assert report["expansion_bits"] == pytest.approx(math.log2(1.5) / 2)
    assert fbhw.load(tmp_path).reversible


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (gain(0, Fraction(-1, 4)), "gain below 1"),
        (replace(gain(0, Fraction(1, 4)), target=1), "reads only its own target"),
        (Gain(0, ()), "needs one term"),
    ],
)
def test_what_is_no_gain_is_refused(step, message):
    with pytest.raises(fbhw.InputError, match=message):
        network_of((step,))
