"""A module as it is printed: named, and in the order in which a reader needs its parts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rtl_gen.emit.expressions import TRUE, Expr, Net, Ref, constant, reads, whole
from rtl_gen.emit.names import Namespace
from rtl_gen.emit.scopes import Clock, Scope
from rtl_gen.emit.statements import (
    Assign,
    Statement,
    branch,
    gathered,
    split,
    targets,
    values_in,
)
from rtl_gen.emit.tidying import add_temporaries, connect_children


@dataclass(frozen=True, eq=False)
class Block:
    """Registers that share a clock and a stage. `reset` is asynchronous, if there is one."""

    clock: Clock
    stage: int | None
    body: list[Statement]
    reset: Net | None = None


class Connection(NamedTuple):
    port: str
    value: Expr
    is_output: bool


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    module: str
    connections: list[Connection]


@dataclass(frozen=True)
class Heading:
    stage: int


Item = Assign | Block | Instance | Heading


@dataclass(frozen=True)
class Module:
    """`ports` tells of each whether it is an output."""

    comment: str
    ports: dict[Net, bool]
    names: dict[Net, str]
    items: list[Item]


class Language(NamedTuple):
    """What a back end must supply. `text` prints a module under a name."""

    text: Callable[[Module, str], str]
    keeps_port_name: Callable[[str], bool]
    stands_alone: Callable[[Expr], bool]
    parts_first: bool


def driven_by(item: Item) -> list[Net]:
    match item:
        case Assign():
            return [item.target.net]
        case Block():
            return targets(item.body)
        case Instance():
            return [r.net for r in reads(c.value for c in item.connections if c.is_output)]
    return []


def read_by(item: Item) -> list[Expr]:
    match item:
        case Assign():
            return [item.value]
        case Block():
            return [whole(item.clock.net), *values_in(item.body)]
        case Instance():
            return [c.value for c in item.connections if not c.is_output]
    return []


def module_texts(top: Scope, name: str, language: Language) -> list[str]:
    """The text of each distinct module: from the top down, or each after its parts."""
    module_names = Namespace({name})
    texts: dict[Scope, str] = {}
    known: dict[str, str] = {}
    clocking = {n for scope in top.walk() for c in scope.clocked for n in (c.net, c.reset) if n}

    def printed(scope: Scope, path: str) -> tuple[str, Module]:
        children = {child: printed(child, f"{path}_{child.name}") for child in scope.children}
        module = _module(scope, children, clocking, language, name)
        if scope is top:
            texts[scope] = language.text(module, name)
            return name, module
        if (nameless := language.text(module, "")) not in known:
            known[nameless] = module_names.add(path, "module")
            texts[scope] = language.text(module, known[nameless])
        return known[nameless], module

    printed(top, name)
    return [texts[s] for s in (texts if language.parts_first else top.walk()) if s in texts]


def _module(
    scope: Scope,
    children: dict[Scope, tuple[str, Module]],
    clocking: set[Net],
    language: Language,
    top_name: str,
) -> Module:
    connections = connect_children(scope)
    scope.clocked = {clock: gathered(body) for clock, body in scope.clocked.items()}
    add_temporaries(scope, language.stands_alone)

    space, names = Namespace({"unused", top_name}), {}
    places = {net: place for place, net in enumerate(scope.declared)}
    order = sorted(
        scope.ports, key=lambda net: places.get(net, -1 if net in clocking else len(places))
    )
    ports = {net: scope.ports[net] for net in order}
    for net, is_output in ports.items():
        wanted = scope.declared[net][0] if net in scope.declared else net.name
        if not scope.parent and language.keeps_port_name(wanted):
            names[net] = space.keep(wanted)
        else:
            names[net] = space.add(wanted, "o" if is_output else "i")

    instances = []
    wanted_names: dict[Net, str] = {}
    for child, (module_name, module) in children.items():
        # A linter takes a net with its instance's name to hide that instance.
        is_hidden = child.name in module.names.values()
        label = space.add(f"{child.name}_inst" if is_hidden else child.name, "inst")
        pins = [
            Connection(module.names[net], connections[child][net], is_output)
            for net, is_output in module.ports.items()
        ]
        instances.append(Instance(label, module_name, pins))
        wanted_names |= {net: f"{child.name}_{port}" for net, (port, _) in child.declared.items()}

    wires = [Assign(whole(net), value) for net, value in scope.wires.items()]
    items = list(_in_order(wires, list(_blocks(scope)), instances, ports))
    for net in (net for item in items for net in driven_by(item)):
        if net not in names:
            names[net] = space.add(wanted_names.get(net, net.name), "value")
    return Module(" ".join(scope.comment.split()) if scope.parent else "", ports, names, items)


def _blocks(scope: Scope) -> Iterator[Block]:
    for clock, statements in scope.clocked.items():

        def group(net: Net, clock: Clock = clock) -> tuple[int | None, bool]:
            return net.stage, clock.resets_at_once and net.has_reset

        for (stage, at_once), body in split(statements, group).items():
            clears = [
                Assign(whole(net), constant(net.init, net.width))
                for net in targets(body)
                if net.has_reset
            ]
            if not (clock.reset and clears):
                yield Block(clock, stage, body)
            elif at_once:
                body = branch([(whole(clock.reset), clears), (TRUE, body)])
                yield Block(clock, stage, body, clock.reset)
            else:
                yield Block(clock, stage, body + branch([(whole(clock.reset), clears)]))


def _in_order(
    wires: list[Assign], blocks: list[Block], instances: list[Instance], ports: dict[Net, bool]
) -> Iterator[Item]:
    """Stage by stage, then the rest, and outputs last. A wire comes before what reads it."""
    waiting = {wire.target.net: wire for wire in wires}

    def with_its_wires(item: Item) -> Iterator[Item]:
        path = [(item, reads(read_by(item)))]
        while path:
            needed = next((read.net for read in path[-1][1] if read.net in waiting), None)
            if needed is None:
                yield path.pop()[0]
            else:
                wire = waiting.pop(needed)
                path.append((wire, reads([wire.value])))

    def placed(items: list[Item]) -> Iterator[Item]:
        for item in items:
            if not isinstance(item, Assign) or waiting.pop(item.target.net, None) is not None:
                yield from with_its_wires(item)

    stages: dict[int | None, list[Item]] = {}
    for block in blocks:
        stages.setdefault(block.stage, []).append(block)
    for wire in wires:
        if wire.target.net.stage is not None and wire.target.net not in ports:
            stages.setdefault(wire.target.net.stage, []).append(wire)
    unstaged = stages.get(None, [])
    for stage in sorted(stage for stage in stages if stage is not None):
        yield Heading(stage)
        yield from placed(stages[stage])
    inner = [wire for wire in wires if wire.target.net not in ports]
    yield from placed([*instances, *unstaged, *inner])
    yield from placed([waiting[net] for net in ports if net in waiting])


def unread_bits(module: Module) -> list[Ref]:
    """Each run of bits that is made or taken in, but never read."""
    read = dict.fromkeys(module.names, 0)
    for part in reads(value for item in module.items for value in read_by(item)):
        read[part.net] |= ((1 << part.width) - 1) << part.start
    runs = []
    for net, mask in read.items():
        if not module.ports.get(net) and net.depth is None:
            unread, start = ~mask & ((1 << net.width) - 1), 0
            while unread >> start:
                stop = start
                while unread >> stop & 1:
                    stop += 1
                runs += [Ref(net, start, stop - start)] * (stop > start)
                start = stop + 1
    return runs
