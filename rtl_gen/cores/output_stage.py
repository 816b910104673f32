"""Rounding and saturation behind a forward core's adders."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network import output_stage
from fbhw.network.nodes import Range
from rtl_gen.cores.arithmetic import overflows, resized, saturated, shape_of
from rtl_gen.cores.links import put_words, words_of
from rtl_gen.schedule.delays import ADDER_NS, CARRY_NS, MULTIPLEXER_NS, REGISTER_NS
from rtl_gen.schedule.timing import ClockLimit


class OutputStage(wiring.Component):
    """A clock to round, and a clock to saturate, where there is need of each.

    `i` has a word for each lane of the `stage`, and one-bit `flags`, which `o` has `latency` ticks
    later; a mapping gives them other widths. If it can saturate and is `flagged`, `o.saturated`
    says that a word of this beat did. Unless it is `clocked`, it is bare logic.
    """

    def __init__(
        self,
        stage: output_stage.OutputStage,
        flags: Sequence[str] | Mapping[str, int],
        *,
        clocked: bool = True,
        flagged: bool = True,
    ) -> None:
        self.stage, self._flags, self._flagged = stage, flags, flagged and stage.saturates
        self.latency = clocked * (bool(stage.shift) + stage.saturates)
        self.adders = bool(stage.shift) * len(stage.given)
        widths = dict(flags) if isinstance(flags, Mapping) else dict.fromkeys(flags, 1)
        i = _signature([Range.of_word(span.signed_width) for span in stage.given], widths)
        o = _signature(stage.words, widths | ({"saturated": 1} if self._flagged else {}))
        super().__init__(({"enable": In(1)} if self.latency else {}) | {"i": In(i), "o": Out(o)})

    @property
    def clock_limit(self) -> ClockLimit:
        """Rounding is a look-up table and an adder, and saturation two such tables."""
        width = max(span.width for span in self.stage.rounded)
        second = ADDER_NS + width * CARRY_NS if self.stage.shift else MULTIPLEXER_NS
        return ClockLimit(1000 / (REGISTER_NS + MULTIPLEXER_NS + second), "the output stage")

    def elaborate(self, platform: Any) -> Module:
        m, stage, words = Module(), self.stage, words_of(self.i)
        flags = {name: getattr(self.i, name) for name in self._flags}
        if stage.shift:
            words = [self._rounded(m, lane, word) for lane, word in enumerate(words)]
            words, flags = self._registered(m, "rounded", words, flags)
        if stage.saturates:
            lanes = list(zip(words, stage.words, strict=True))
            if self._flagged:
                flags["saturated"] = Cat(overflows(word, span) for word, span in lanes).any()
            words = [saturated(word, span) for word, span in lanes]
            words, flags = self._registered(m, "limited", words, flags)
        put_words(m, self.o, words)
        m.d.comb += [getattr(self.o, name).eq(flag) for name, flag in flags.items()]
        return m

    def _rounded(self, m: Module, lane: int, word: Value) -> Value:
        shift, span = self.stage.shift, self.stage.rounded[lane]
        shape = shape_of(Range.of_word(span.signed_width))
        word = resized(word, shape_of(Range.of_word(max(len(word), shift + 1))))
        is_even = self.stage.ties == "even"
        exception = "whose whole part is even" if is_even else "below zero"
        note = f"a half or more goes up, but for a tie {exception}"
        up = Signal(name=f"up{lane}", attrs={"comment": note})
        note = f"output {lane} without its low {shift} bits; range {span}"
        total = Signal(shape, name=f"sum{lane}", attrs={"comment": note})
        tie_goes_up = word[shift] if is_even else ~word[-1]
        m.d.comb += up.eq(word[shift - 1] & Cat(word[: shift - 1], tie_goes_up).any())
        m.d.comb += total.eq(resized(word, shape, shift) + up)
        return total

    def _registered(
        self, m: Module, step: str, words: list[Value], flags: dict[str, Value]
    ) -> tuple[list[Value], dict[str, Value]]:
        """All are reset, so that no unknown value leaves a core."""
        if not self.latency:
            return words, flags
        held = [Signal(word.shape(), name=f"{step}{lane}") for lane, word in enumerate(words)]
        held_flags = {name: Signal(len(flags[name]), name=f"{step}_{name}") for name in flags}
        with m.If(self.enable):
            m.d.sync += [register.eq(word) for register, word in zip(held, words, strict=True)]
            m.d.sync += [held_flags[name].eq(flag) for name, flag in flags.items()]
        return [*held], {**held_flags}


def _signature(words: Sequence[Range], flags: Mapping[str, int]) -> wiring.Signature:
    data = {f"data{lane}": Out(shape_of(span)) for lane, span in enumerate(words)}
    return wiring.Signature(data | {name: Out(width) for name, width in flags.items()})
