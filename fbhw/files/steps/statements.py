"""From one line of a file to a lifting step, or to an equation."""

import ast
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from fractions import Fraction

from fbhw.errors import InputError, suggestion
from fbhw.files.steps.expressions import Floor, Line, Product, Sample, Sum, scaled, without_constant
from fbhw.lifting.equations import Parts, Quotient
from fbhw.lifting.scheme import (
    Butterfly,
    Delay,
    Double,
    Lift,
    Negate,
    Permute,
    Rounding,
    Step,
    Tap,
    Term,
    gain,
    is_dyadic,
)

CHANNEL = re.compile(r"x(0|[1-9][0-9]{0,5})")
_NO_STEP = (
    "it is no lifting step; add other channels to one, as in x1 -= x0, or write equations under "
    "forward: and inverse:"
)


def steps_of(line: Line, channels: int) -> list[Step]:
    match line.statement:
        case ast.AugAssign(target, ast.Add() | ast.Sub() as sign, value):
            added = scaled(line.sum(value), 1 if isinstance(sign, ast.Add) else -1)
            return [_lift(_target(line, target), added)]
        case ast.AugAssign(target, ast.Mult(), value):
            return _multiplication(_target(line, target), line.sum(value))
        case ast.AugAssign(target, ast.LShift(), value):
            doublings = line.sum(ast.BinOp(target, ast.LShift(), value))
            return _multiplication(_target(line, target), (Product(doublings[0].weight),))
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
            return [_exchange([_target(line, t) for t in targets], map(line.sum, values), channels)]
        case ast.Assign([target], value):
            return [_assignment(_target(line, target), line.sum(value))]
    raise InputError(_NO_STEP)


def equation_of(line: Line, known: Collection[str]) -> tuple[str, Parts]:
    def parts_of(products: Sum) -> Parts:
        parts: list[tuple[int, str | Quotient]] = []
        for weight, _, operand in products:
            if operand is None:
                raise InputError("a constant can only be a rounding's offset, as in (a + 2) >> 2")
            if weight.denominator != 1:
                raise InputError(f"{weight} isn't whole; divide with >>, which rounds down")
            if isinstance(operand, Sample):
                if operand.delay:
                    raise InputError("equations are for one block; write a bank as lifting steps")
                if operand.name not in known:
                    hint = suggestion(operand.name, known)
                    raise InputError(f"{operand.name} has no value yet; {hint}define it above")
                parts.append((int(weight), operand.name))
            else:
                inside, offset = without_constant(operand.products)
                if offset.denominator != 1 or not 0 <= offset < 1 << operand.bits:
                    raise InputError(f"the offset {offset} isn't below 2^{operand.bits}; lower it")
                parts.append((int(weight), Quotient(parts_of(inside), int(offset), operand.bits)))
        return tuple(part for part in parts if part[0])

    match line.statement:
        case ast.Assign([ast.Name(name)], value):
            if name in known:
                raise InputError(f"{name} has a value already; give this one a new name")
            return name, parts_of(line.sum(value))
    raise InputError("it is no equation; write one name, then =, then a sum")


def _target(line: Line, node: ast.expr) -> int:
    match line.sum(node):
        case [Product(1, None, Sample(_, 0) as sample)]:
            return _tap(sample, 1).channel
    raise InputError(f"{line.quoted(node)} can't be changed; name a channel, such as x1")


def _tap(sample: Sample, sign: int) -> Tap:
    if not (found := CHANNEL.fullmatch(sample.name)):
        raise InputError(
            f"{sample.name} is neither a channel nor a multiplier; channels are x0, x1 and so on, "
            f"and a multiplier is defined above, as in {sample.name} = 0.5"
        )
    return Tap(int(found[1]), sample.delay, sign)


def _lift(target: int, added: Sum) -> Lift:
    match added:
        case [Product(1 | -1 as sign, None, Floor(products, bits))]:
            inside, offset = without_constant(scaled(products, Fraction(1, 1 << bits)))
            if not 0 <= offset < 1 or not is_dyadic(offset):
                raise InputError(
                    f"the offset comes to {offset} after the shift; use a dyadic one in [0, 1)"
                )
            return Lift(target, _terms(scaled(inside, sign)), Rounding(offset, int(sign)))
    return Lift(target, _terms(added))


def _terms(products: Sum) -> tuple[Term, ...]:
    """Taps of one constant share it."""
    taps: dict[str | Fraction, list[Tap]] = defaultdict(list)
    for weight, multiplier, operand in products:
        if not isinstance(operand, Sample):
            raise InputError(
                "a step rounds once, and adds no constant; put all of it in one shift, as in "
                "x0 += (x1 + x1[n-1] + 2) >> 2"
            )
        if multiplier and abs(weight) != 1:
            raise InputError(f"{multiplier} is multiplied by {weight}; put that into its value")
        taps[multiplier or abs(weight)].append(_tap(operand, -1 if weight < 0 else 1))
    if not taps:
        raise InputError("it reads no channel; remove it")
    return tuple(Term(multiplier, tuple(group)) for multiplier, group in taps.items())


def _multiplication(target: int, factor: Sum) -> list[Step]:
    rest, constant = without_constant(factor)
    if not rest and constant == -1:
        return [Negate(target)]
    if not rest and constant.denominator == 1 and constant > 0 and int(constant).bit_count() == 1:
        return [Double(target)] * (int(constant).bit_length() - 1)
    match rest:
        case []:
            return [gain(target, constant - 1)]
        case [Product(1, str(name), None)] if constant == 1:
            return [gain(target, name)]
    raise InputError("a gain is a number, or 1 plus a multiplier; write it as x0 *= 1 + g")


def _assignment(target: int, value: Sum) -> Step:
    own = Product(Fraction(1), None, Sample(f"x{target}"))
    match value:
        case [Product(1, None, Sample(name, delay))] if name == f"x{target}":
            return Delay(target, delay)
        case [Product(-1, None, operand)] if operand == own.operand:
            return Negate(target)
    if value.count(own) != 1:
        raise InputError(_NO_STEP)
    return _lift(target, tuple(product for product in value if product != own))


def _exchange(targets: list[int], values: Iterable[Sum], channels: int) -> Step:
    sums = list(values)
    names = [Product(Fraction(1), None, Sample(f"x{target}")) for target in targets]
    if len(targets) == 2:
        butterfly = [(names[0], *scaled((names[1],), sign)) for sign in (1, -1)]
        if sums == butterfly:
            return Butterfly(*targets)
    order = list(range(channels))
    sources: list[Sum] = [(name,) for name in names]
    if max(targets) >= channels or not all(value in sources for value in sums):
        raise InputError(
            "it is neither a butterfly nor a change of order; write x0, x1 = x0 + x1, x0 - x1, or "
            "x0, x1 = x1, x0"
        )
    for target, value in zip(targets, sums, strict=True):
        order[target] = targets[sources.index(value)]
    return Permute(tuple(order))
