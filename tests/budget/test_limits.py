"""Past a limit, or with an argument of the wrong kind, the answer is one line and comes at once."""

from fractions import Fraction

import numpy as np
import pytest

import fbhw
from fbhw.budget import candidates, direct
from fbhw.budget.problems import MAX_MULTIPLIERS
from fbhw.network.graph import Graph
from fbhw.network.limits import MAX_NODES
from fbhw.network.nodes import Input, Range, Zero


def ladder(multipliers, delay=0):
    """Each step reads the other channel, at `delay` beats' distance on alternate sides."""
    steps = tuple(
        fbhw.Lift(
            n % 2,
            (
                fbhw.Term(
                    value, (fbhw.Tap(1 - n % 2, delay * (-1) ** (n // 2)), fbhw.Tap(1 - n % 2))
                ),
            ),
        )
        for n, value in enumerate(multipliers)
    )
    named = {value: 1e-4 for value in multipliers if isinstance(value, str)}
    return fbhw.LiftingScheme(name="ladder", steps=steps, multipliers=named, scale=(1.0, 1.0))


def network_of(*arguments, bits=8):
    return fbhw.search(ladder(*arguments), adders=5000, search="qcd").network(
        fbhw.WordFormat(input_bits=bits)
    )


def wavelet():
    return fbhw.search("cdf53", search="qcd").network()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fbhw.WordFormat(input_bits=33), "use 1 to 32"),
        (lambda: fbhw.WordFormat(guard_bits=33), "use 0 to 32"),
        (lambda: fbhw.WordFormat(signed="no"), "True or False"),
        (lambda: fbhw.search("dct8", adders=10**400), "use 0 to 100,000"),
        (lambda: fbhw.search("dct8", adders=36, max_depth=901), "up to 900"),
        (lambda: fbhw.search("dct8", adders=36, fixed={"p1": 4097}), "within 4096"),
        (lambda: fbhw.search("dct8", adders=36, fixed="p1=1"), "dictionary"),
        (lambda: fbhw.search("dct8", adders=36, structure=1), "give its name"),
        (lambda: fbhw.sweep("dct8", range(10**30)), "1 to 10000 budgets"),
        (lambda: fbhw.sweep("dct8", [30, 10**9]), "use 0 to 100,000"),
        (lambda: fbhw.sweep("dct8", [30.5]), "whole number"),
        (lambda: fbhw.sweep("dct8", [30], searches=[]), "give a list"),
        (lambda: fbhw.sweep("dct8", [30], words=8), "WordFormat"),
        (lambda: network_of([f"k{n}" for n in range(MAX_MULTIPLIERS + 1)]), "8,193 multipliers"),
        (lambda: network_of(["a", "b"], 4000), "steps of ladder span"),
        (lambda: network_of([Fraction(1, 4)] * 40, 10).forward([1]), "too large to find its word"),
        (lambda: network_of([Fraction(2**19)] * 25, bits=32).graphs, "words of over 512 bits"),
        (lambda: Graph((Input(0), *[Zero()] * MAX_NODES), (0,), (Range(0, 1),)), "200,001 nodes"),
        (lambda: fbhw.analyse(wavelet(), [1, 2], levels=65), "use 1 to 64"),
        (lambda: fbhw.analyse(wavelet(), [1, 2], axes=0), "give a tuple"),
        (lambda: fbhw.ImageNetwork(wavelet(), levels=9), "use 1 to 8"),
        (lambda: fbhw.ImageSettings(size=(65_536, 8)), "sides of 1 to 65535"),
        (lambda: fbhw.ImageSettings(size=1080), "a width and a height"),
        (lambda: fbhw.ImageSettings(scale_bits=49), "use 4 to 48"),
        (lambda: fbhw.ImageSettings(quantisation=[16]), "rows of steps"),
        (lambda: fbhw.prove("cdf53"), "ShiftAddNetwork"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(fbhw.InputError, match=message):
        call()


def test_a_design_too_deep_for_a_double_still_breaks_a_depth_limit():
    with pytest.raises(fbhw.InputError, match="can't be built at depth 900"):
        fbhw.search(ladder([Fraction(1, 2**20)] * 600), adders=5000, max_depth=900)


@pytest.mark.parametrize(
    ("module", "step", "as_direct"),
    [(candidates, "descend", False), (direct, "quantisations", True)],
)
def test_a_search_for_an_mse_stops_where_it_is_reached(module, step, as_direct, monkeypatch):
    whole_path, taken = getattr(module, step), []
    monkeypatch.setattr(
        module, step, lambda *given: (taken.append(s) or s for s in whole_path(*given))
    )
    source = fbhw.open_source("db4", direct=as_direct)
    options = {"search": "qcd", "structure": None if as_direct else "lattice"}
    fbhw.search(source, mse=1e-2, **options)
    coarse = len(taken)
    taken.clear()
    fbhw.search(source, mse=1e-14, **options)
    # Each digit takes about as many decibels off the error, so a seventh of them should do.
    assert 0 < coarse < len(taken) / 3


def test_a_sweep_takes_numpys_integers():
    (point,) = fbhw.sweep("wht4", np.array([8]), searches=["qcd"]).points["qcd"]
    assert type(point.budget) is int
