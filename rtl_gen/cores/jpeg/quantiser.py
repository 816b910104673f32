# amaranth: UnusedElaboratable=no
"""The tables, and the multiplication by their entries."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.jpeg.quantisers import COARSE_BITS
from fbhw.network.jpeg.standard import BLOCK_WORDS, TABLES
from rtl_gen.cores.arithmetic import shape_of
from rtl_gen.cores.jpeg.links import FLAGS, later, read, tagged, write
from rtl_gen.cores.links import link
from rtl_gen.cores.memory import Ram
from rtl_gen.cores.multiplier import Multiplier
from rtl_gen.schedule.schedule import RAM_LATENCY


def table_ports(model: JpegNetwork) -> dict[str, wiring.Member]:
    address = range(TABLES * BLOCK_WORDS)
    return {"table_write": In(1), "table_address": In(address), "table_data": In(model.scale_bits)}


class Tables(Ram):
    """Four tables of 64 entries, in zigzag order. Where a RAM can't have initial contents, as on an
    ASIC, they must be loaded before use.
    """

    def __init__(self, width: int, entries: Sequence[int]) -> None:
        self._entries = entries
        super().__init__(width, len(entries), in_block=True)

    def elaborate(self, platform: Any) -> Module:
        m = super().elaborate(platform)
        m.submodules.words.init = self._entries
        return m


class TableMultiplier(wiring.Component):
    """Multiplies each coefficient by its entry, which holds both its step and the DCT's scale, in
    the table that `tag` names. A table can be written in any clock, enabled or not.
    """

    def __init__(self, model: JpegNetwork, *, inverse: bool = False) -> None:
        product = (model.dequantiser if inverse else model.quantiser).product
        self._inverse, self._entries = inverse, model.table_words(inverse=inverse).tolist()
        self.multiplier = Multiplier(product, FLAGS)
        self.latency = RAM_LATENCY + self.multiplier.latency
        given = model.coefficient_range if inverse else product.given
        i, o = (tagged(shape_of(span)) for span in (given, product.result))
        super().__init__({"enable": In(1), "i": In(i), "o": Out(o)} | table_ports(model))

    def elaborate(self, platform: Any) -> Module:
        m, multiplier = Module(), self.multiplier
        m.submodules.tables = tables = Tables(len(self.table_data), self._entries)
        m.submodules.multiplier = multiplier
        write(m, self.table_write, tables, self.table_address, self.table_data)
        place = Signal(range(BLOCK_WORDS))
        with m.If(self.enable & self.i.valid):
            m.d.sync += place.eq(place + 1)
        entry = read(m, self.enable, tables, Cat(place, self.i.tag), "entry")
        given = {name: getattr(self.i, name) for name in self.i.signature.members}
        beat = later(m, self.enable, RAM_LATENCY, **given) | {"factor": entry}
        if self._inverse:
            word = Mux(entry[-1], beat["data0"].shift_left(COARSE_BITS), beat["data0"])
            beat |= {"data0": word, "factor": entry[:-1]}
        m.d.comb += [getattr(multiplier.i, name).eq(value) for name, value in beat.items()]
        m.d.comb += multiplier.enable.eq(self.enable)
        link(m, multiplier.o, self.o)
        return m
