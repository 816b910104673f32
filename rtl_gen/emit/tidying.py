"""Which values get a wire: none that only passes another on, and each that can't be inlined."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from rtl_gen.emit.expressions import (
    ARITHMETIC,
    Const,
    Expr,
    Net,
    Op,
    Ref,
    is_op,
    operands_of,
    substitution,
    whole,
    with_operands,
)
from rtl_gen.emit.scopes import Scope
from rtl_gen.emit.statements import Assign, If, Statement

# For each child, what each of its ports is connected to.
Connections = dict[Scope, dict[Net, Expr]]

_ROLES = {"+": "sum", "-": "difference", "*": "product", "?": "choice", ">>": "shifted"}
# In operators: the most that are written out twice, and the most in one expression.
_MOST_REPEATED, _MOST_INLINED = 2, 24


def connect_children(scope: Scope) -> Connections:
    """Connect each child's ports straight to the nets that they stand for."""
    results = scope.glue | {n for child in scope.children for n, out in child.ports.items() if out}
    glue = scope.glue | {net for child in scope.children for net in child.declared}
    clocks = {net for clock in scope.clocked for net in (clock.net, clock.reset)}
    glue -= scope.ports.keys() | clocks
    aliases: dict[Net, Expr] = {
        net: value
        for net, value in scope.wires.items()
        if net in glue and isinstance(value, Ref | Const) and not _reads(value, net)
    }
    scope.wires = {net: value for net, value in scope.wires.items() if net not in aliases}
    if aliases:
        scope.substitute(aliases)

    # Where a net only takes over a result, that result is made in it.
    taken: dict[Net, Net] = {}
    for net, value in scope.wires.items():
        if isinstance(value, Ref) and value.is_whole and value.net in glue and value.net in results:
            taken.setdefault(value.net, net)
    taken = {old: new for old, new in taken.items() if old not in scope.wires}
    if taken:
        renamed = {old: whole(new) for old, new in taken.items()}
        takers = set(taken.values())
        scope.wires = {net: value for net, value in scope.wires.items() if net not in takers}
        scope.substitute(renamed)
        scope.clocked = {
            clock: [_retargeted(statement, taken) for statement in body]
            for clock, body in scope.clocked.items()
        }
        for old, new in taken.items():  # it may now be a register
            new.has_reset, new.init = old.has_reset, old.init
        aliases |= renamed
    change = substitution(aliases)
    return {child: {net: change(whole(net)) for net in child.ports} for child in scope.children}


def _reads(value: Expr, net: Net) -> bool:
    return isinstance(value, Ref) and value.net is net


def _retargeted(statement: Statement, nets: dict[Net, Net]) -> Statement:
    if isinstance(statement, If):
        return If(tuple((c, tuple(_retargeted(s, nets) for s in arm)) for c, arm in statement.arms))
    target = statement.target
    if target.net not in nets:
        return statement
    return Assign(Ref(nets[target.net], target.start, target.width), statement.value)


def add_temporaries(scope: Scope, stands_alone: Callable[[Expr], bool]) -> None:
    """Give a wire to what is sliced, shared or long, named after the net that it helps to drive.

    `stands_alone` tells the values that the language can only write as a whole assignment.
    """
    uses: Counter[Expr] = Counter()
    sliced: set[Expr] = set()
    pending = scope.values()
    while pending:
        value = pending.pop()
        uses[value] += 1
        if uses[value] == 1:
            pending += operands_of(value)
            if is_op(value, "slice"):
                sliced.update(operands_of(value))

    homes = {value: net for net, value in reversed(scope.wires.items())}
    added: dict[Net, Expr] = {}
    done: dict[Expr, Expr] = {}
    sizes: dict[Expr, int] = {}

    def wire_for(value: Expr, written: Expr, user: Net) -> Expr:
        role = _ROLES.get(value.operator, "term") if isinstance(value, Op) else "word"
        stage = user.stage if user in scope.wires else None
        signed = user.signed and (is_op(value, "?") or value in sliced)
        net = homes.get(value) or Net(f"{user.name}_{role}", value.width, signed, stage=stage)
        added[net] = written
        done[value] = whole(net)
        return done[value]

    def inner(user: Net, value: Expr) -> Expr:
        written = outer(user, value)
        return wire_for(value, written, user) if stands_alone(written) else written

    def outer(user: Net, value: Expr) -> Expr:
        if not isinstance(value, Op):
            return with_operands(value, partial(inner, user))
        if value not in done:
            done[value] = written = with_operands(value, partial(inner, user))
            is_wiring = value.operator in ("cat", "repeat", "slice")
            sizes[written] = size = (not is_wiring) + sum(
                sizes.get(part, 0) for part in operands_of(written)
            )
            is_costly = value.operator in ARITHMETIC or size > _MOST_REPEATED
            if value in sliced or size > _MOST_INLINED or (uses[value] > 1 and is_costly):
                wire_for(value, written, user)
        return done[value]

    scope.rewrite(outer, inner)
    scope.wires |= added
