"""Assignments under conditions. Of two assignments to one bit, the later wins."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TypeVar

from rtl_gen.emit.expressions import (
    FALSE,
    TRUE,
    Expr,
    Net,
    Op,
    Ref,
    Word,
    arms_of,
    bitwise,
    choice,
    concat,
    constant,
    invert,
    operands_of,
    select,
    with_operands,
)

Key = TypeVar("Key", bound=Hashable)
# Rewrites a value, given the net that it helps to drive.
Change = Callable[[Net, Expr], Expr]


@dataclass(frozen=True)
class Assign:
    target: Ref | Word
    value: Expr


@dataclass(frozen=True)
class If:
    """Only the first arm whose condition holds is taken. `TRUE` is the condition of an `else`."""

    arms: tuple[tuple[Expr, tuple[Statement, ...]], ...]


Statement = Assign | If


def branch(arms: Iterable[tuple[Expr, Sequence[Statement]]]) -> list[Statement]:
    """An `If` without the arms that can't be reached, or that do nothing."""
    kept = []
    for condition, body in arms:
        if condition != FALSE:
            kept.append((condition, tuple(body)))
        if condition == TRUE:
            break
    while kept and not kept[-1][1]:
        kept.pop()
    if not kept or kept[0][0] == TRUE:
        return list(kept[0][1]) if kept else []
    if len(kept) == 2 and not kept[0][1]:
        kept = [(bitwise("&", invert(kept[0][0]), kept[1][0]), kept[1][1])]
    return [If(tuple(kept))]


def assignments(statements: Iterable[Statement]) -> Iterator[Assign]:
    for statement in statements:
        if isinstance(statement, Assign):
            yield statement
        else:
            for _, body in statement.arms:
                yield from assignments(body)


def targets(statements: Iterable[Statement]) -> list[Net]:
    return list(dict.fromkeys(assign.target.net for assign in assignments(statements)))


def values_in(statements: Iterable[Statement]) -> Iterator[Expr]:
    for statement in statements:
        if isinstance(statement, Assign):
            yield from (*operands_of(statement.target), statement.value)
        else:
            for condition, body in statement.arms:
                yield condition
                yield from values_in(body)


def rewritten(statements: Iterable[Statement], value: Change, control: Change) -> list[Statement]:
    """With each assigned value changed by `value`, and each condition and address by `control`."""
    result: list[Statement] = []
    for statement in statements:
        changed = partial(control, next(assignments([statement])).target.net)
        if isinstance(statement, If):
            result += branch(
                (changed(condition), rewritten(body, value, control))
                for condition, body in statement.arms
            )
        else:
            target = with_operands(statement.target, changed)
            assert isinstance(target, Ref | Word)
            result.append(Assign(target, value(target.net, statement.value)))
    return result


def split(statements: Iterable[Statement], key: Callable[[Net], Key]) -> dict[Key, list[Statement]]:
    """The statements for each group of nets, under the same conditions as before."""
    groups: dict[Key, list[Statement]] = {}
    for statement in statements:
        if isinstance(statement, Assign):
            groups.setdefault(key(statement.target.net), []).append(statement)
            continue
        arms = [(condition, split(body, key)) for condition, body in statement.arms]
        for group in dict.fromkeys(group for _, bodies in arms for group in bodies):
            own = branch((condition, bodies.get(group, ())) for condition, bodies in arms)
            groups.setdefault(group, []).extend(own)
    return groups


def settled(net: Net, statements: Sequence[Statement]) -> Expr:
    """The value that combinational statements leave on their net."""

    def after(body: Iterable[Statement], value: Expr, start: int) -> Expr:
        for statement in body:
            if isinstance(statement, If):
                arms = [(condition, after(arm, value, start)) for condition, arm in statement.arms]
                value = choice(arms, value)
            elif 0 <= (offset := start - statement.target.start) < statement.target.width:
                value = select(statement.value, offset, value.width)
        return value

    parts = [assign.target for assign in assignments(statements)]
    cuts = {0, net.width, *(p.start for p in parts), *(p.start + p.width for p in parts)}
    return concat(
        after(statements, constant(net.init >> start, stop - start), start)
        for start, stop in pairwise(sorted(cuts))
    )


def gathered(statements: Sequence[Statement]) -> list[Statement]:
    """Clocked statements, with those that load under the same conditions in one `If`."""
    seen: set[Net] = set()
    enabled = []
    for statement in statements:
        # After an earlier assignment, keeping the old value is not the same as doing nothing.
        is_first = isinstance(statement, Assign) and statement.target.net not in seen
        enabled += _with_enable(statement) if is_first else [statement]
        seen.update(targets([statement]))
    return _merged(enabled)


def _with_enable(statement: Statement) -> list[Statement]:
    match statement:
        case Assign(target, Op("?") as value) if value.operands[-1] == target:
            return branch((condition, [Assign(target, new)]) for condition, new in arms_of(value))
    return [statement]


def _merged(statements: Iterable[Statement]) -> list[Statement]:
    groups: list[list[Statement]] = []
    places: dict[tuple[Expr, ...], int] = {}
    last_driven: dict[Net, int] = {}
    for statement in statements:
        nets, place = targets([statement]), len(groups)
        if isinstance(statement, If):
            conditions = tuple(condition for condition, _ in statement.arms)
            earlier = places.get(conditions, -1)
            if earlier >= max(last_driven.get(net, 0) for net in nets):
                place = earlier
            places[conditions] = place
        if place == len(groups):
            groups.append([])
        groups[place].append(statement)
        last_driven |= dict.fromkeys(nets, place)

    result: list[Statement] = []
    for group in groups:
        alike = [statement.arms for statement in group if isinstance(statement, If)]
        arms = [
            (same[0][0], _merged(inner for _, body in same for inner in body))
            for same in zip(*alike, strict=True)
        ]
        result += branch(arms) if alike else group
    return result
