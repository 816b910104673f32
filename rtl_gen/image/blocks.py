"""A block transform in two dimensions: a pass, a transposition, and a pass."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from amaranth.hdl import Cat, Mux, Value, signed

from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from rtl_gen.arithmetic import bits, choose, resized, saturated
from rtl_gen.datapath import lay_out
from rtl_gen.image.slots import Slots, equal
from rtl_gen.schedule import leanest_stages


@dataclass(frozen=True)
class Lines:
    """A row or column of a block in each `valid` slot, `latency` slots after it entered."""

    words: Sequence[Value]
    valid: Value
    last: Value
    latency: int = 0


def transformed(
    slots: Slots, lines: Lines, passes: Sequence[Graph], word: Range, adders_per_stage: int
) -> Lines:
    """Both passes. The results saturate to `word`, if they can be wider."""
    lines = _passed(slots.part("first"), lines, passes[0], adders_per_stage)
    lines = _transposed(slots.part("turn"), lines)
    lines = _passed(slots.part("second"), lines, passes[1], adders_per_stage)
    return replace(lines, words=[saturated(value, word) for value in lines.words])


def gathered(slots: Slots, samples: Lines, size: int, taken: Value) -> Lines:
    """From one sample a slot to lines. Each is kept until it is `taken`, within `size` slots."""
    place = slots.state("place", range(size))
    complete = samples.valid & equal(place, size - 1)
    slots.count(place, complete, when=samples.valid)
    words = list(samples.words)
    for back in range(1, size):
        words.insert(0, slots.held(words[0], f"back{back}", when=samples.valid))
    waiting = slots.state("waiting")
    slots.load(waiting, complete | (waiting & ~taken))
    words = [slots.held(word, f"word{lane}", when=complete) for lane, word in enumerate(words)]
    return Lines(words, waiting, slots.flag(samples.last, "last", when=complete))


def scattered(slots: Slots, lines: Lines, take: Value) -> Lines:
    """From lines, taken once in as many slots as they have words, to one word a slot."""
    width, size = len(lines.words[0]), len(lines.words)
    queue = slots.state("queue", size * width, None)
    slots.load(queue, Mux(take, Cat(lines.words), Cat(queue[width:], queue[-width:])))
    valid, last = (slots.flag(getattr(lines, name), name, take) for name in ("valid", "last"))
    return Lines([resized(queue, lines.words[0].shape())], valid, last & take)


def _passed(slots: Slots, lines: Lines, graph: Graph, adders_per_stage: int) -> Lines:
    stages = leanest_stages(graph, adders_per_stage)
    outputs, depth = lay_out(graph, slots, lines.words, stages), max(stages) + 1
    return Lines(
        [slots.carried(value, f"out{lane}", depth) for lane, value in enumerate(outputs)],
        slots.word(lines.valid, "valid", reset=True)(depth),
        slots.word(lines.last, "last")(depth),
        lines.latency + depth,
    )


def _transposed(slots: Slots, lines: Lines) -> Lines:
    """A square of registers that shifts down for one block and across for the next.

    Lines move one place a slot. Those of the old block leave at the far side, while those of the
    new one follow and come to rest there, so a block drains whether or not another comes. Each
    bit costs one register and one two-way multiplexer.
    """
    size, shape = len(lines.words), signed(max(map(len, lines.words)))
    new, resting, old = (slots.state(name, size) for name in ("new", "resting", "old"))
    across = slots.state("across")

    next_new = slots.wire(resting | Cat(lines.valid, new[:-1]), "next_new")
    full = slots.wire(next_new.all(), "full")
    slots.load(new, choose(full, None, next_new))
    slots.load(resting, choose(full, None, Cat(next_new[place:].all() for place in range(size))))
    slots.load(old, full.replicate(size) | bits(old, -1, size))
    slots.load(across, across ^ full)

    cells = [[slots.state(f"r{i}c{j}", shape, None) for j in range(size)] for i in range(size)]
    entering = [resized(word, shape) for word in reversed(lines.words)]
    for i, row in enumerate(cells):
        for j, cell in enumerate(row):
            left, above = row[j - 1] if j else entering[i], cells[i - 1][j] if i else entering[j]
            moves = ~Mux(across, resting[j], resting[i])
            slots.load(cell, choose(across, left, above), when=moves)

    leaving = [choose(across, cells[k][-1], cells[-1][k]) for k in reversed(range(size))]
    last = slots.flag(lines.last, "block_last", when=full) & ~old[-2]
    return Lines(
        [slots.held(word, f"out{lane}") for lane, word in enumerate(leaving)],
        slots.flag(old[-1], "valid"),
        slots.flag(last, "last"),
        lines.latency + size + 1,
    )
