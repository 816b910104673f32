"""The multiplier and its model, against exact fractions."""

import math
from fractions import Fraction
from itertools import product as pairs

import pytest
from amaranth.sim import Simulator

from fbhw.network.nodes import Range
from fbhw.network.product import Product
from rtl_gen.cores.multiplier import Multiplier


@pytest.mark.parametrize(
    ("given", "shift", "result"),
    [
        (Range.of_word(4), 2, Range.of_word(3)),
        (Range.of_word(4), 1, Range.of_word(8)),
        (Range.of_word(3, signed=False), 3, Range.of_word(2, signed=False)),
        (Range.of_word(3), 0, Range.of_word(4)),
        (Range.of_word(3), -2, Range.of_word(9)),
        (Range.of_word(3), 9, Range.of_word(4)),
    ],
)
def test_every_product_is_rounded_with_ties_upwards_and_saturated(given, shift, result):
    model = Product(given, 3, shift, result)
    cases = list(pairs(range(given.low, given.high + 1), range(-4, 4)))
    exact = (math.floor(a * b / Fraction(2) ** shift + Fraction(1, 2)) for a, b in cases)
    wanted = [min(max(value, result.low), result.high) for value in exact]
    assert model.apply(*zip(*cases, strict=True)).tolist() == wanted

    part, seen = Multiplier(model), []

    async def bench(context):
        for number, (word, factor) in enumerate(cases + cases[: part.latency]):
            if context.get(part.o.valid):
                seen.append(context.get(part.o.data0))
            for port, value in ((part.i.data0, word), (part.i.factor, factor), (part.i.valid, 1)):
                context.set(port, value)
            for enable in [0] * (number % 3 == 0) + [1]:
                context.set(part.enable, enable)
                await context.tick()

    simulator = Simulator(part)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen == wanted
