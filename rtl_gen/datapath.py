"""A graph laid out over pipeline stages."""

from collections.abc import Sequence
from functools import cache

from amaranth.hdl import Const, Module, Signal, Value, signed

from fbhw.errors import InputError
from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Delay, Input, Shift, operands
from rtl_gen.arithmetic import adder, choose, resized, shape_of
from rtl_gen.framing import Framing
from rtl_gen.pipeline import Pipeline, Word


class Datapath:
    """Each adder stands in the earliest stage that has room; None for `adders_per_stage` makes one.

    Shifts and delays are made in the stage that reads them, so only adders' results are carried.
    """

    def __init__(self, graph: Graph, adders_per_stage: int | None) -> None:
        if adders_per_stage is None and graph.has_delays:
            raise InputError("a bank with delays needs a clock; drop --combinational")
        if adders_per_stage is not None and adders_per_stage < 1:
            raise InputError(f"a stage can't hold {adders_per_stage} adders; use 1 or more")
        self._graph = graph
        self.pipeline = Pipeline()
        self.inputs = [
            Signal(shape_of(span), name=f"in{channel}")
            for channel, span in enumerate(graph.input_ranges)
        ]
        self.framing = Framing(self.pipeline, graph)

        stages = self._schedule(adders_per_stage or graph.depth + 1)
        self._words: list[Word] = []
        for number, stage in enumerate(stages):
            self._words.append(self._word(number, stage))

        end = max(stages[output] for output in graph.outputs)
        self.outputs = [
            resized(self._words[output](end), signed(graph.ranges[output].signed_width))
            for output in graph.outputs
        ]
        self.latency = 0 if adders_per_stage is None else end + 1
        if graph.lanes:
            self.outputs[1] = choose(
                self.framing.last(end) & self.framing.odd(end), None, self.outputs[1]
            )
        if self.latency:
            self.outputs = [
                self.pipeline.carried(value, f"out{channel}", self.latency, reset=True)
                for channel, value in enumerate(self.outputs)
            ]
            self.lasts = [self.framing.last(stage) for stage in range(self.latency + 1)]
            self.output_odd = self.framing.odd(self.latency) if graph.lanes else None

    def add_to(self, m: Module, inputs: Sequence[Value]) -> None:
        """Add the arithmetic to a module. The pipeline's `add_stages` adds the registers."""
        m.d.comb += [port.eq(value) for port, value in zip(self.inputs, inputs, strict=True)]
        self.pipeline.add_wires(m)

    def _schedule(self, adders_per_stage: int) -> list[int]:
        times: list[tuple[int, int]] = []  # the stage, and the adders passed within it
        for node in self._graph.nodes:
            stage, passed = max((times[operand] for operand in operands(node)), default=(0, 0))
            if isinstance(node, Adder):
                stage, passed = (stage, passed + 1) if passed < adders_per_stage else (stage + 1, 1)
            elif isinstance(node, Delay):
                stage += self.framing.beats_ahead(node)
            times.append((stage, passed))
        return [stage for stage, _ in times]

    def _word(self, number: int, stage: int) -> Word:
        node, shape = self._graph.nodes[number], shape_of(self._graph.ranges[number])
        if isinstance(node, Input):
            return self.pipeline.word(self.inputs[node.channel], f"x{node.channel}", 0)
        if isinstance(node, Adder):
            left, right = (self._words[operand](stage) for operand in operands(node))
            name = f"n{number}"
            total = self.pipeline.wire(
                adder(node, left, right, shape.width).as_unsigned(), name, stage
            )
            return self.pipeline.word(
                resized(total, shape, int(node.rounded_bits > 0)), name, stage
            )
        if isinstance(node, Shift):
            return lambda at: resized(self._words[node.source](at), shape, -node.bits)
        if isinstance(node, Delay):
            tap = self.framing.delayed(node, self._words[node.source])
            carried = cache(lambda: self.pipeline.word(tap(stage), f"n{number}", stage))
            # A late reader takes whichever is shorter: its own delay line, or carrying the tap.
            return lambda at: carried()(at) if at - stage < node.beats else tap(at)
        return lambda _: Const(0, 1)
