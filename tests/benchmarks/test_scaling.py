"""The multipliers whose area is quoted must be the ones that do the job."""

import math
from fractions import Fraction

import numpy as np
from amaranth.sim import Simulator

from benchmarks.scaling import Dequantiser
from fbhw.network.nodes import Range
from fbhw.network.scaling import FixedTable


def test_it_multiplies_rounds_and_saturates_each_column():
    chance = np.random.default_rng(0)
    table = FixedTable.of(chance.uniform(-9, 9, (8, 8)), bits=18)
    unit, found = Dequantiser(table, 12, Range.of_word(14)), []
    columns = chance.integers(-2048, 2048, (40, 8)).tolist()

    async def bench(context):
        for column in columns:
            for port, value in zip(unit.given, column, strict=True):
                context.set(port, value)
            for step in (0, 1):
                context.set(unit.step, step)
                await context.tick()
            found.append([context.get(port) for port in unit.scaled])

    simulator = Simulator(unit)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()

    def rounded(value, multiplier):
        return math.floor(Fraction(value * multiplier, 2**table.shift) + Fraction(1, 2))

    exact = [
        [
            rounded(value, row[beat % 8])
            for value, row in zip(column, table.multipliers, strict=True)
        ]
        for beat, column in enumerate(columns[:-1])
    ]
    assert np.abs(exact).max() > 8192
    assert found[1:] == np.clip(exact, -8192, 8191).tolist()
