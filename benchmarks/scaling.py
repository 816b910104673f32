"""The multipliers that an inverse DCT needs before it, to take a standard's own coefficients."""

from amaranth import Array, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring

from fbhw.network.nodes import Range
from fbhw.network.scaling import FixedTable


class Dequantiser(wiring.Component):
    """A column of a block each clock, times its part of `table`, rounded and saturated to `word`.

    It moves in the clocks that have `step`, and a result follows its column by two of those.
    """

    def __init__(self, table: FixedTable, given_bits: int, word: Range) -> None:
        self._table, self._word = table, word
        lanes = len(table.multipliers)
        # A port a lane: Yosys 0.71 fails on the names that an `ArrayLayout` gives its fields.
        super().__init__(
            {
                "step": wiring.In(1),
                "given": wiring.In(signed(given_bits)).array(lanes),
                "scaled": wiring.Out(signed(word.signed_width)).array(lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, table, word = Module(), self._table, self._word
        column = Signal(range(len(table.multipliers)))
        with m.If(self.step):
            m.d.sync += column.eq(column + 1)
            for lane, row in enumerate(table.multipliers):
                factor = Signal(signed(table.bits))
                m.d.comb += factor.eq(Array(Const(entry, factor.shape()) for entry in row)[column])
                exact = self.given[lane] * factor
                product = Signal(exact.shape())
                rounded = (product + (1 << table.shift >> 1)).shift_right(table.shift)
                # It fits if the bits from the word's sign upwards are all alike.
                top = rounded[word.signed_width - 1 :]
                limit = Mux(rounded[-1], word.low, word.high)
                saturated = Mux(top.all() | ~top.any(), rounded, limit)
                m.d.sync += [product.eq(exact), self.scaled[lane].eq(saturated)]
        return m
