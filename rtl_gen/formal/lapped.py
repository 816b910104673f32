"""Proving a lapped bank's 2-D core on small frames, for all values of their samples."""

from fbhw.bundle.blueprint import Blueprint
from fbhw.network.nodes import Range
from rtl_gen.cores.lapped import shortest_line
from rtl_gen.formal.circuit import Circuit
from rtl_gen.formal.gates import FALSE
from rtl_gen.formal.images import PAUSE, Case, ImageProof
from rtl_gen.formal.ports import Beat, Ports
from rtl_gen.formal.sat import Sat
from rtl_gen.formal.specification import Integer


class LappedProof(ImageProof):
    """Each frame is one block across one way. The other way, it has a block that feels no edge."""

    def __init__(
        self, circuit: Circuit, ports: Ports, sat: Sat, blueprint: Blueprint, direction: str
    ) -> None:
        super().__init__(circuit, ports, sat, blueprint, direction)
        assert blueprint.video_size and blueprint.core.pace
        (width, height), block = blueprint.video_size, blueprint.network.channels
        long = block * (sum(blueprint.network.forward_graph.reach) + 1)
        self._cases = [Case(min(long, width), block, 0), Case(block, min(long, height), PAUSE)]
        wide, tall = (f"{case.width}x{case.height}" for case in self._cases)
        self._covered = f"a frame of {wide} with no stalls, and one of {tall} under"
        self._line = max(shortest_line(self._model, blueprint.core.pace), self._cases[0].width)
        self._lines = long + block

    def _specified(self, case: Case, words: list[Integer]) -> list[Beat]:
        (level,), specification, width = self._model.plan, self._specification, case.width
        lines = {
            "rows": [slice(at, at + width) for at in range(0, len(words), width)],
            "columns": [slice(at, None, width) for at in range(width)],
        }
        limits: tuple[Range | None, ...] = None, None
        passes = list(zip(level.forward, level.lines, limits, strict=True))
        if self._direction == "inverse":
            zeros = [FALSE] * self._model.entry_shift
            shifted = (Integer(zeros + bits, signed) for bits, signed in words)
            words = [specification.saturated(word, level.taken) for word in shifted]
            limits = level.between, level.samples
            passes = list(zip(level.inverse, level.lines[::-1], limits, strict=True))
        for graph, along, limit in passes:
            for line in lines[along]:
                self._sat.seconds_left()
                words[line] = specification.line(graph, words[line])
            words = [specification.saturated(word, limit) for word in words] if limit else words
        return self._packed(case, words)

    def _patience(self, case: Case) -> int:
        """Several times the latency."""
        return 4 * (self._lines + 4) * self._line
