"""The logic of one module, before it has legal names and an order."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rtl_gen.emit.expressions import Expr, Net, constant, reads, substitution
from rtl_gen.emit.statements import Change, Statement, rewritten, targets, values_in


class Clock(NamedTuple):
    net: Net
    is_rising: bool
    reset: Net | None
    resets_at_once: bool


@dataclass(eq=False)
class Scope:
    """`declared` has the name of each port in a signature, and whether it is an output.

    `ports` says the latter of every net that does enter or leave. `glue` are the nets that only
    serve to reach a RAM.
    """

    name: str
    parent: Scope | None
    comment: str = ""
    children: list[Scope] = field(default_factory=list)
    declared: dict[Net, tuple[str, bool]] = field(default_factory=dict)
    ports: dict[Net, bool] = field(default_factory=dict)
    glue: set[Net] = field(default_factory=set)
    combinational: list[Statement] = field(default_factory=list)
    wires: dict[Net, Expr] = field(default_factory=dict)
    clocked: dict[Clock, list[Statement]] = field(default_factory=dict)

    def walk(self) -> Iterator[Scope]:
        yield self
        for child in self.children:
            yield from child.walk()

    def lineage(self) -> list[Scope]:
        return [self, *self.parent.lineage()] if self.parent else [self]

    def driven(self) -> list[Net]:
        return [*self.wires, *(net for body in self.clocked.values() for net in targets(body))]

    def values(self) -> list[Expr]:
        clocked = (value for body in self.clocked.values() for value in values_in(body))
        return [*self.wires.values(), *clocked]

    def read(self) -> list[Net]:
        nets = []
        for clock, body in self.clocked.items():
            registers = targets(body)
            nets += [clock.net] * bool(registers)
            if clock.reset and any(net.has_reset for net in registers):
                nets.append(clock.reset)
        return list(dict.fromkeys(nets + [read.net for read in reads(self.values())]))

    def rewrite(self, value: Change, control: Change) -> None:
        driven = self.driven()
        self.wires = {net: value(net, old) for net, old in self.wires.items()}
        self.clocked = {c: rewritten(body, value, control) for c, body in self.clocked.items()}
        # A register whose conditions have all turned out false only ever has its initial value.
        left = set(self.driven())
        self.wires |= {net: constant(net.init, net.width) for net in driven if net not in left}

    def substitute(self, values: Mapping[Net, Expr]) -> None:
        change = substitution(values)
        self.rewrite(lambda _, value: change(value), lambda _, value: change(value))
