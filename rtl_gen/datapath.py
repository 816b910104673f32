"""A graph laid out over pipeline stages."""

from collections.abc import Sequence
from functools import cache

from amaranth.hdl import Const, Module, Signal, Value, signed

from fbhw.bundle.spec import require_stage_size
from fbhw.errors import InputError
from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Delay, Input, Shift, operands
from rtl_gen.arithmetic import adder_word, choose, resized, shape_of
from rtl_gen.framing import Framing
from rtl_gen.pipeline import Pipeline
from rtl_gen.schedule import earliest_stages, leanest_stages
from rtl_gen.stages import Stages, Word


def lay_out(
    graph: Graph,
    pipeline: Stages,
    inputs: Sequence[Value],
    stages: Sequence[int],
    framing: Framing | None = None,
) -> list[Value]:
    """The graph's outputs, signed, in its last stage. Delays need a `framing`.

    Shifts and delays are made in the stage that reads them, so only adders' results are carried.
    """
    words: list[Word] = []

    def word(number: int, stage: int) -> Word:
        node, span, name = graph.nodes[number], graph.ranges[number], f"n{number}"
        if isinstance(node, Input):
            return pipeline.word(resized(inputs[node.channel], shape_of(span)), f"x{node.channel}")
        if isinstance(node, Adder):
            values = [words[operand](stage) for operand in operands(node)]
            return adder_word(pipeline, node, values, span, name, stage)
        if isinstance(node, Shift):
            return lambda at: resized(words[node.source](at), shape_of(span), -node.bits)
        if isinstance(node, Delay) and framing:
            tap = framing.delayed(node, words[node.source])
            carried = cache(lambda: pipeline.word(tap(stage), name, stage))
            # A late reader takes whichever is shorter: its own delay line, or carrying the tap.
            return lambda at: carried()(at) if at - stage < node.beats else tap(at)
        return lambda _: Const(0, 1)

    for number, stage in enumerate(stages):
        words.append(word(number, stage))
    return [
        resized(words[output](max(stages)), signed(graph.ranges[output].signed_width))
        for output in graph.outputs
    ]


class Datapath:
    """A 1-D core's arithmetic and registers. None for `adders_per_stage` makes bare logic."""

    def __init__(self, graph: Graph, adders_per_stage: int | None) -> None:
        if adders_per_stage is None and graph.has_delays:
            raise InputError("a bank with delays needs a clock; drop --combinational")
        self.pipeline = Pipeline()
        self.inputs = [
            Signal(shape_of(span), name=f"in{channel}")
            for channel, span in enumerate(graph.input_ranges)
        ]
        self.framing = Framing(self.pipeline, graph)

        stages = [0] * len(graph.nodes)
        if adders_per_stage is not None:
            require_stage_size(adders_per_stage)
            stages = (
                earliest_stages(graph, adders_per_stage, self.framing.beats_ahead)
                if graph.has_delays
                else leanest_stages(graph, adders_per_stage)
            )
        self.outputs = lay_out(graph, self.pipeline, self.inputs, stages, self.framing)

        end = max(stages)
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
