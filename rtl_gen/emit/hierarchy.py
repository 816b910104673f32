"""A component's elaborated fragments as a tree of scopes, with the nets that cross between them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from itertools import groupby
from re import findall, sub
from typing import Any

from amaranth.hdl import ClockDomain, DriverConflict, Fragment, Instance, Signal, Value
from amaranth.hdl._ir import PortDirection, RequirePosedge, build_netlist
from amaranth.hdl._mem import MemoryInstance
from amaranth.hdl._nir import CombinationalCycle
from amaranth.lib import wiring

from fbhw.errors import InputError
from rtl_gen.emit.expressions import (
    Expr,
    Net,
    Ref,
    constant,
    reads,
    whole,
)
from rtl_gen.emit.lowering import Lowering, Nets, unsupported
from rtl_gen.emit.rams import add_ram
from rtl_gen.emit.scopes import Clock, Scope
from rtl_gen.emit.statements import (
    Assign,
    If,
    Statement,
    assignments,
    settled,
    split,
    targets,
)


def scopes_of(core: wiring.Component) -> Scope:
    """The top scope. Each knows its logic, and which nets enter and leave it."""
    fragment, nets = Fragment.get(core, platform=None), Nets()
    domains = fragment._propagate_domains(ClockDomain)
    top = _scope(fragment, "", None, nets)
    clocking = [nets[s] for domain in domains for s in (domain.clk, domain.rst) if s is not None]
    top.declared = {net: (net.name, False) for net in clocking}
    for name, net, is_output in _signature(core, nets, "__"):
        if net in top.declared:  # one signal behind two ports
            net, source = replace(net), net
            top.combinational.append(Assign(whole(net), whole(source)))
        top.declared[net] = name, is_output

    is_plain = _give_each_net_one_driver(top)
    for scope in top.walk():
        by_net = split(scope.combinational, lambda net: net)
        scope.wires = {net: settled(net, statements) for net, statements in by_net.items()}
    inputs = [net for net, (_, is_output) in top.declared.items() if not is_output]
    owners = {net: scope for scope in top.walk() for net in scope.driven()}
    if not is_plain or owners.keys() & inputs or _has_loop(top):
        _have_amaranth_check(core, fragment)
    owners |= dict.fromkeys(inputs, top)
    _tie_off(top, owners)
    _route(top, owners)
    top.ports = {net: is_output for net, (_, is_output) in top.declared.items()}
    return top


def _signature(component: Any, nets: Nets, joint: str) -> Iterator[tuple[str, Net, bool]]:
    for path, member, value in component.signature.flatten(component):
        if isinstance(signal := Value.cast(value), Signal) and len(signal):
            yield joint.join(map(str, path)), nets[signal], member.flow == wiring.Out


def _scope(fragment: Fragment, name: str, parent: Scope | None, nets: Nets) -> Scope:
    scope, lowering = Scope(name, parent), Lowering(nets, fragment.domains)
    for origin in fragment.origins or ():
        if isinstance(origin, wiring.Component) and not scope.declared:
            scope.declared = {net: (port, out) for port, net, out in _signature(origin, nets, "_")}
            scope.comment = (type(origin).__doc__ or "").strip().split("\n\n")[0]

    def clock(domain_name: str) -> Clock:
        domain = fragment.domains[domain_name]
        reset = None if domain.rst is None else nets[domain.rst]
        return Clock(nets[domain.clk], domain.clk_edge == "pos", reset, domain.async_reset)

    logic = lowering.statements(fragment.statements)
    scope.combinational = logic.pop("comb", [])
    scope.clocked = {clock(domain): statements for domain, statements in logic.items()}
    # A component that holds nothing but a memory is that RAM's module already.
    is_ram = parent is not None and len(fragment.subfragments) == 1 and not scope.clocked
    for child, child_name, _ in fragment.subfragments:
        if isinstance(child, MemoryInstance):
            add_ram(child, child_name or "ram", scope, lowering, clock, in_place=is_ram)
        elif type(child) is Fragment:
            scope.children.append(_scope(child, child_name or _kind_of(child), scope, nets))
        elif not isinstance(child, RequirePosedge):
            what = f"Instance of {child.type}" if isinstance(child, Instance) else "I/O buffer"
            raise unsupported(f"the {what}", "move it outside this component")
    return scope


def _kind_of(fragment: Fragment) -> str:
    kind = type(fragment.origins[0]).__name__ if fragment.origins else "Module"
    return "part" if kind == "Module" else sub("(?<=[a-z])(?=[A-Z])", "_", kind).lower()


@dataclass(eq=False)
class _Driver:
    scope: Scope
    statements: list[Statement]
    bits: set[int] = field(default_factory=set)


def _give_each_net_one_driver(top: Scope) -> bool:
    """Cut up each net whose bits have different drivers. True if there was none."""
    drivers: dict[Net, list[_Driver]] = {}
    for scope in top.walk():
        for statements in (scope.combinational, *scope.clocked.values()):
            for net in targets(statements):
                drivers.setdefault(net, []).append(_Driver(scope, statements))
    mixed = {net: found for net, found in drivers.items() if len(found) > 1}
    for net, found in mixed.items():
        parts: list[Statement] = []
        for driver in found:
            for target in (a.target for a in assignments(driver.statements) if a.target.net is net):
                driver.bits.update(range(target.start, target.start + target.width))
            for is_driven, run in groupby(range(net.width), driver.bits.__contains__):
                if is_driven:
                    start, *rest = run
                    name, init = f"{net.name}_from_{start}", net.init >> start
                    part = replace(net, name=name, width=1 + len(rest), signed=False, init=init)
                    place = Ref(net, start, part.width)
                    driver.statements[:] = [_moved(s, place, part) for s in driver.statements]
                    parts.append(Assign(place, whole(part)))
        found[0].scope.combinational.extend(parts)
    return not mixed


def _moved(statement: Statement, place: Ref, part: Net) -> Statement:
    if isinstance(statement, If):
        arms = [(c, tuple(_moved(s, place, part) for s in body)) for c, body in statement.arms]
        return If(tuple(arms))
    target, offset = statement.target, statement.target.start - place.start
    if target.net is place.net and 0 <= offset < place.width:
        return Assign(Ref(part, offset, target.width), statement.value)
    return statement


def _has_loop(top: Scope) -> bool:
    """Among whole nets. Their single bits may still be free of one."""
    sources = {
        net: [read.net for read in reads([value])]
        for scope in top.walk()
        for net, value in scope.wires.items()
    }
    try:
        TopologicalSorter(sources).prepare()
    except CycleError:
        return True
    return False


def _have_amaranth_check(core: wiring.Component, fragment: Fragment) -> None:
    """It goes bit by bit, which takes longer than all the printing, so only in doubt."""
    ports = {
        str(path): (signal, PortDirection.Input if member.flow == wiring.In else None)
        for path, member, value in core.signature.flatten(core)
        if isinstance(signal := Value.cast(value), Signal)
    }
    try:
        build_netlist(fragment, ports, propagate_domains=False)
    except DriverConflict as error:
        raise InputError(f"{error}; give each bit one driver") from None
    except CombinationalCycle as error:
        names = ", ".join(dict.fromkeys(findall(r": signal (.*) bit", str(error))))
        raise InputError(f"there is a loop through {names}; put a register in it") from None


def _tie_off(top: Scope, owners: dict[Net, Scope]) -> None:
    """A signal that nothing drives keeps its initial value."""
    for scope in top.walk():
        for net, (_, is_output) in scope.declared.items():
            if net not in owners:
                owners[net] = scope if is_output else scope.parent or scope
                owners[net].wires[net] = constant(net.init, net.width)
    for scope in top.walk():
        for clock in scope.clocked:
            for net in filter(None, (clock.net, clock.reset)):
                if net not in owners:
                    owners[net], scope.wires[net] = scope, constant(net.init, 1)
        idle: dict[Net, Expr] = {
            net: constant(net.init, net.width) for net in scope.read() if net not in owners
        }
        if idle:
            scope.substitute(idle)


def _route(top: Scope, owners: dict[Net, Scope]) -> None:
    for scope in top.walk():
        for net in scope.read():
            _connect(net, owners[net], scope)
        for net in scope.declared:
            _connect(net, owners[net], scope)
            _connect(net, owners[net], scope.parent or scope)


def _connect(net: Net, owner: Scope, reader: Scope) -> None:
    if owner is not reader:
        above_owner, above_reader = owner.lineage(), reader.lineage()
        for scope in above_owner:
            if scope not in above_reader:
                scope.ports[net] = True
        for scope in above_reader:
            if scope not in above_owner:
                scope.ports[net] = False
