"""A schedule, as data. Stage 0 is the logic on the inputs; each later one starts with registers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from fbhw.network.graph import Graph
from fbhw.network.nodes import Range

BIT = Range(0, 1)
# Enabled clocks from a RAM's address to the register behind it.
RAM_LATENCY = 2


class Place(NamedTuple):
    """A word as one stage sees it: that of the stage's own beat, or of `age` beats before."""

    word: str
    stage: int
    age: int = 0

    @property
    def name(self) -> str:
        return f"s{self.stage}_{self.word}" + (f"_z{self.age}" if self.age else "")


class Shifted(NamedTuple):
    """Wiring: floor(source · 2^bits)."""

    source: Operand
    bits: int


class Selected(NamedTuple):
    flag: Operand
    if_set: Operand
    otherwise: Operand


Operand = Place | Shifted | Selected | Literal[0]


class AdderUse(NamedTuple):
    """The node that an adder computes, and where it finds the operands."""

    node: int
    left: Operand
    right: Operand


class Register(NamedTuple):
    """It loads in each enabled clock, or only when a beat leaves the stage `gate`."""

    source: Operand
    gate: int | None = None


@dataclass(frozen=True)
class Schedule:
    """One graph in hardware.

    `stages` has each node's stage. `adders`, `wires` and `registers` say what drives each place,
    `inputs` and `outputs` are the ports, and `spans` has each word's range. The words in `resets`
    are reset. A `waiting` stage reads the next beat, so it keeps its own until that one arrives.

    A result comes `latency` enabled clocks after its input, and `lag` samples or lines later still.
    `line_buffers` are outside: each is read at the input of its name, and has outputs to drive it.
    `joins` has, by lag, each input that says whether the row so far up follows another.
    """

    graph: Graph
    stages: tuple[int, ...]
    latency: int
    lag: int
    spans: dict[str, Range] = field(default_factory=dict)
    inputs: dict[str, Place] = field(default_factory=dict)
    outputs: dict[str, Place] = field(default_factory=dict)
    adders: dict[Place, AdderUse] = field(default_factory=dict)
    wires: dict[Place, Operand] = field(default_factory=dict)
    registers: dict[Place, Register] = field(default_factory=dict)
    resets: set[str] = field(default_factory=set)
    waiting: set[int] = field(default_factory=set)
    line_buffers: list[str] = field(default_factory=list)
    joins: dict[int, str] = field(default_factory=dict)
