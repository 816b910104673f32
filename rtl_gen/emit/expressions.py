"""Expressions on bits, in which every operand already has the width that its operator needs.

So neither language's rules for widths and signs come into play, and a linter has none to warn of.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
REDUCTIONS = ("any", "all", "parity")
ARITHMETIC = ("+", "-", "neg", "*", "/", "%", "<<", ">>")


@dataclass(eq=False)
class Net:
    """A wire or a register or, with a `depth`, the words of a RAM.

    A RAM may have initial `contents`. Each of its `attributes` has a text, or "" if it is a flag.
    """

    name: str
    width: int
    signed: bool = False
    comment: str = ""
    stage: int | None = None
    init: int = 0
    has_reset: bool = False
    depth: int | None = None
    attributes: tuple[tuple[str, str], ...] = ()
    contents: tuple[int, ...] = ()


@dataclass(frozen=True)
class Const:
    value: int
    width: int


@dataclass(frozen=True)
class Ref:
    """Some bits of a net."""

    net: Net
    start: int
    width: int

    @property
    def is_whole(self) -> bool:
        return self.width == self.net.width


@dataclass(frozen=True)
class Word:
    """Some bits of the word at an address of a RAM."""

    net: Net
    address: Expr
    start: int
    width: int


@dataclass(frozen=True)
class Op:
    """An operator. Besides the usual ones, there are these:

    - `cat` joins its operands, the lowest first, and `repeat` fills the width with one bit.
    - `slice` takes bits from `start` on. Neither language can write that, so it gets a wire.
    - `?` has pairs of a condition and a value, then the value for when no condition holds.
    """

    operator: str
    operands: tuple[Expr, ...]
    width: int
    signed: bool = False
    start: int = 0
    _hash: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        # Operands are shared, so hashing them anew each time could take exponential time.
        object.__setattr__(self, "_hash", hash((self.operator, self.operands, self.start)))

    def __hash__(self) -> int:
        return self._hash


Expr = Const | Ref | Word | Op
TRUE, FALSE, NOTHING = Const(1, 1), Const(0, 1), Const(0, 0)


def whole(net: Net) -> Ref:
    return Ref(net, 0, net.width)


def constant(value: int, width: int) -> Const:
    return Const(value & ((1 << width) - 1), width)


def select(value: Expr, start: int, width: int) -> Expr:
    if not width:
        return NOTHING
    if width == value.width:
        return value
    match value:
        case Const():
            return constant(value.value >> start, width)
        case Ref():
            return Ref(value.net, value.start + start, width)
        case Word():
            return Word(value.net, value.address, value.start + start, width)
        case Op("repeat", (bit,)):
            return repeat(bit, width)
        case Op("slice", (source,)):
            return select(source, value.start + start, width)
        case Op("cat", parts):
            kept, place = [], 0
            for part in parts:
                low, high = max(start - place, 0), min(start + width - place, part.width)
                if low < high:
                    kept.append(select(part, low, high - low))
                place += part.width
            return concat(kept)
    return Op("slice", (value,), width, start=start)


def repeat(bit: Expr, count: int) -> Expr:
    if isinstance(bit, Const) or not count:
        return constant(-(bit == TRUE), count)
    return bit if count == 1 else Op("repeat", (bit,), count)


def concat(parts: Iterable[Expr]) -> Expr:
    joined: list[Expr] = []
    for part in parts:
        for piece in operands_of(part) if is_op(part, "cat") else (part,):
            if joined and (both := _joined(joined[-1], piece)):
                joined[-1] = both
            elif piece.width:
                joined.append(piece)
    if len(joined) < 2:
        return joined[0] if joined else NOTHING
    return Op("cat", tuple(joined), sum(part.width for part in joined))


def _joined(low: Expr, high: Expr) -> Expr | None:
    width = low.width + high.width
    match low, high:
        case Const(value), Const(above):
            return Const(value | above << low.width, width)
        case Ref(net, start), Ref(other, after) if net is other and after == start + low.width:
            return Ref(net, start, width)
    bit = _repeated(low)
    return repeat(bit, width) if bit.width == 1 and bit == _repeated(high) else None


def _repeated(value: Expr) -> Expr:
    return value.operands[0] if isinstance(value, Op) and value.operator == "repeat" else value


def invert(value: Expr) -> Expr:
    match value:
        case Const():
            return constant(~value.value, value.width)
        case Op("~", (inverted,)):
            return inverted
        case Op("==" | "!=" as operator, operands):
            return Op("!=" if operator == "==" else "==", operands, 1)
    return Op("~", (value,), value.width)


def bitwise(operator: str, left: Expr, right: Expr) -> Expr:
    zeros, ones = Const(0, left.width), constant(-1, left.width)
    for fixed, other in ((left, right), (right, left)):
        if fixed == zeros:
            return zeros if operator == "&" else other
        if fixed == ones:
            return {"&": other, "|": ones, "^": invert(other)}[operator]
    return Op(operator, (left, right), left.width)


def reduction(operator: str, value: Expr) -> Expr:
    if isinstance(value, Const):
        ones = value.value.bit_count()
        results = {"any": ones > 0, "all": ones == value.width, "parity": ones % 2}
        return Const(int(results[operator]), 1)
    return value if value.width == 1 else Op(operator, (value,), 1)


def equal(left: Expr, right: Expr) -> Expr:
    if isinstance(left, Const) and isinstance(right, Const):
        return Const(int(left == right), 1)
    if left.width == 1 and isinstance(right, Const):
        return left if right.value else invert(left)
    return Op("==", (left, right), 1)


def choice(arms: Sequence[tuple[Expr, Expr]], otherwise: Expr) -> Expr:
    """The value of the first arm whose condition holds."""
    kept = []
    for condition, value in arms:
        if condition == TRUE:
            otherwise = value
            break
        if condition != FALSE:
            kept.append((condition, value))
    while kept and kept[-1][1] == otherwise:
        kept.pop()
    if not kept:
        return otherwise
    if len(kept) == otherwise.width == 1:
        ((condition, value),) = kept
        if otherwise == FALSE or value == TRUE:
            return bitwise("|", bitwise("&", condition, value), otherwise)
        if value == FALSE:
            return bitwise("&", invert(condition), otherwise)
    rest = operands_of(otherwise) if is_op(otherwise, "?") else (otherwise,)
    return Op("?", (*(part for arm in kept for part in arm), *rest), otherwise.width)


def arms_of(value: Op) -> list[tuple[Expr, Expr]]:
    return list(zip(value.operands[:-1:2], value.operands[1::2], strict=True))


def is_op(value: Expr, *operators: str) -> bool:
    return isinstance(value, Op) and value.operator in operators


def operands_of(value: Expr) -> tuple[Expr, ...]:
    if isinstance(value, Op):
        return value.operands
    return (value.address,) if isinstance(value, Word) else ()


def with_operands(value: Expr, change: Callable[[Expr], Expr]) -> Expr:
    if isinstance(value, Word):
        return Word(value.net, change(value.address), value.start, value.width)
    if not isinstance(value, Op):
        return value
    operands = tuple(map(change, value.operands))
    if operands == value.operands:
        return value
    changed = Op(value.operator, operands, value.width, value.signed, value.start)
    match value.operator:
        case "cat":
            return concat(operands)
        case "repeat":
            return repeat(operands[0], value.width)
        case "slice":
            return select(operands[0], value.start, value.width)
        case "~":
            return invert(operands[0])
        case "&" | "|" | "^":
            return bitwise(value.operator, *operands)
        case "any" | "all" | "parity":
            return reduction(value.operator, operands[0])
        case "?":
            return choice(arms_of(changed), operands[-1])
    return changed


def substitution(values: Mapping[Net, Expr]) -> Callable[[Expr], Expr]:
    """A function that puts these values in place of their nets, and so on within the values."""
    done: dict[Expr, Expr] = {}

    def change(value: Expr) -> Expr:
        if isinstance(value, Ref) and value.net in values:
            return select(change(values[value.net]), value.start, value.width)
        if value not in done:
            done[value] = with_operands(value, change)
        return done[value]

    return change


def reads(values: Iterable[Expr]) -> Iterator[Ref | Word]:
    """What the values read, from left to right."""
    pending, seen = list(values)[::-1], set()
    while pending:
        value = pending.pop()
        if isinstance(value, Ref | Word):
            yield value
        if isinstance(value, Op | Word) and value not in seen:
            seen.add(value)
            pending += operands_of(value)[::-1]
