"""From Amaranth's values and statements to those of the printer.

Only the bits that are read get computed, so a sum has no carry that nothing uses.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from re import finditer
from typing import Any

from amaranth.hdl import ClockDomain, Shape, Value
from amaranth.hdl import _ast as ast

from fbhw.errors import InputError
from rtl_gen.emit.expressions import (
    COMPARISONS,
    FALSE,
    NOTHING,
    TRUE,
    Const,
    Expr,
    Net,
    Op,
    Ref,
    bitwise,
    choice,
    concat,
    constant,
    equal,
    invert,
    reduction,
    repeat,
    select,
)
from rtl_gen.emit.statements import Assign, Statement, branch

_REDUCTIONS = {"b": "any", "r|": "any", "r&": "all", "r^": "parity"}
_INTEGER_BITS = 31  # of VHDL's integers, in which it counts a shift's places


class UnprintableError(InputError):
    """Valid Amaranth that no core of fbhw's uses."""


def unsupported(construct: str, remedy: str) -> UnprintableError:
    return UnprintableError(f"fbhw can't print {construct}; {remedy}, or use to_verilog")


class Nets:
    """One net for each of a design's signals."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[ast.Signal, Net]] = {}

    def __getitem__(self, signal: ast.Signal) -> Net:
        if id(signal) not in self._known:
            stage = signal.attrs.get("stage")
            net = Net(
                "value" if signal.name in ("", "$signal", "$like") else signal.name,
                len(signal),
                signal.shape().signed,
                comment=str(signal.attrs.get("comment", "")),
                stage=stage if isinstance(stage, int) else None,
                init=signal.init,
                has_reset=not signal.reset_less,
            )
            self._known[id(signal)] = signal, net
        return self._known[id(signal)][1]


class Lowering:
    """Lowers the logic of one fragment, whose clock domains are given."""

    def __init__(self, nets: Nets, domains: Mapping[str, ClockDomain]) -> None:
        self._nets, self._domains = nets, domains
        # By the id of a value, which is kept beside it so that no other takes that id.
        self._shapes: dict[int, tuple[Value, Shape]] = {}
        self._spans: dict[int, range] = {}
        self._computed: dict[int, Expr] = {}
        self._widened = False

    def statements(self, domains: Mapping[str, Iterable[Any]]) -> dict[str, list[Statement]]:
        """An operator whose bits are read in several places is computed once for all of them."""
        while True:
            self._widened, self._computed = False, {}
            lowered = {domain: self._block(statements) for domain, statements in domains.items()}
            if not self._widened:
                return lowered

    def value(self, value: Value) -> Expr:
        return self._bits(value, 0, self._shape(value).width)

    def _block(self, statements: Iterable[Any]) -> list[Statement]:
        lowered: list[Statement] = []
        for statement in statements:
            if isinstance(statement, ast.Assign):
                value = self._bits(statement.rhs, 0, len(statement.lhs))
                lowered += self._assign(statement.lhs, 0, value)
            elif isinstance(statement, ast.Switch):
                lowered += branch(
                    (self._matches(statement.test, patterns), self._block(body))
                    for patterns, body, _ in statement.cases
                )
            else:
                kind = statement.kind.name if isinstance(statement, ast.Property) else "Print"
                raise unsupported(f"the statement {kind}", "remove it")
        return lowered

    def _assign(self, target: Value, start: int, value: Expr) -> list[Statement]:
        """Assign to the target's bits from `start` on, as far as it reaches."""
        value = select(value, 0, max(min(value.width, len(target) - start), 0))
        if not value.width:
            return []
        match target:
            case ast.Slice():
                return self._assign(target.value, target.start + start, value)
            case ast.Operator():
                return self._assign(target.operands[0], start, value)
            case ast.Concat():
                statements = []
                for part in target.parts:
                    skipped = min(max(-start, 0), value.width)
                    rest = select(value, skipped, value.width - skipped)
                    statements += self._assign(part, max(start, 0), rest)
                    start -= len(part)
                return statements
            case ast.Part():
                offset, places = (
                    self.value(target.offset),
                    range(0, len(target.value), target.stride),
                )
                return branch(
                    (equal(offset, Const(n, offset.width)), self._assign(target.value, at, value))
                    for n, at in enumerate(place + start for place in places[: 1 << offset.width])
                )
            case ast.SwitchValue():
                return branch(
                    (self._matches(target.test, patterns), self._assign(element, start, value))
                    for patterns, element in target.cases
                )
        return [Assign(Ref(self._net(target), start, value.width), value)]

    def _net(self, value: Value) -> Net:
        if isinstance(value, ast.ClockSignal | ast.ResetSignal):
            domain = self._domains[value.domain]
            value = domain.clk if isinstance(value, ast.ClockSignal) else domain.rst
            if value is None:
                raise InputError(
                    f"the domain {domain.name} has no reset; don't use its ResetSignal"
                )
        return self._nets[value]

    def _matches(self, test: Value, patterns: Sequence[str] | None) -> Expr:
        if patterns is None:
            return TRUE
        result: Expr = FALSE
        for pattern in patterns:
            runs = [
                equal(
                    self._bits(test, len(pattern) - run.end(), len(run[0])),
                    Const(int(run[0], 2), len(run[0])),
                )
                for run in finditer("[01]+", pattern)
            ]
            result = bitwise("|", result, reduce(lambda a, b: bitwise("&", a, b), runs or [TRUE]))
        return result

    def _shape(self, value: Value) -> Shape:
        """Amaranth works a shape out anew each time, through the whole expression."""
        if id(value) not in self._shapes:
            self._shapes[id(value)] = value, value.shape()
        return self._shapes[id(value)][1]

    def _bits(self, value: Value, start: int, width: int) -> Expr:
        """Bits of the value as an endless two's complement number, with zeros below it."""
        if width <= 0:
            return NOTHING
        if start < 0:
            zeros = min(-start, width)
            return concat([Const(0, zeros), self._bits(value, 0, width - zeros)])
        shape = self._shape(value)
        if start + width <= shape.width:
            return self._inside(value, start, width)
        present = self._bits(value, start, shape.width - start)
        fill = self._inside(value, shape.width - 1, 1) if shape.signed else FALSE
        return concat([present, repeat(fill, width - present.width)])

    def _inside(self, value: Value, start: int, width: int) -> Expr:
        match value:
            case ast.Const():
                return constant(value.value >> start, width)
            case ast.ResetSignal(allow_reset_less=True) if self._domains[value.domain].rst is None:
                return FALSE
            case ast.Signal() | ast.ClockSignal() | ast.ResetSignal():
                return Ref(self._net(value), start, width)
            case ast.Slice():
                return self._bits(value.value, value.start + start, width)
            case ast.Concat():
                parts, place = [], 0
                for part in value.parts:
                    size = self._shape(part).width
                    low, high = max(start - place, 0), min(start + width - place, size)
                    parts.append(self._bits(part, low, high - low))
                    place += size
                return concat(parts)
            case ast.Operator(operator="u" | "s"):
                return self._bits(value.operands[0], start, width)
            case ast.Operator(operator="<<" | ">>", operands=(source, ast.Const(value=places))):
                moved = places if value.operator == ">>" else -places
                return self._bits(source, start + moved, width)
            case ast.Operator() | ast.SwitchValue() | ast.Part():
                return self._shared(value, start, width)
        raise unsupported(f"the value {type(value).__name__}", "remove it")

    def _shared(self, value: Value, start: int, width: int) -> Expr:
        known = self._spans.get(id(value), range(start, start + width))
        span = range(min(known.start, start), max(known.stop, start + width))
        self._spans[id(value)] = span
        self._widened |= span != known
        if span != known or id(value) not in self._computed:
            self._computed[id(value)] = self._compute(value, span.start, len(span))
        return select(self._computed[id(value)], start - span.start, width)

    def _compute(self, value: Any, start: int, width: int) -> Expr:
        if isinstance(value, ast.Part):
            return select(self._part(value), start, width)
        if isinstance(value, ast.SwitchValue):
            return self._choice(value, start, width)
        operator, operands = value.operator, value.operands
        if operator in _REDUCTIONS:
            return reduction(_REDUCTIONS[operator], self.value(operands[0]))
        if operator == "~":
            return invert(self._bits(operands[0], start, width))
        if operator in ("&", "|", "^"):
            return bitwise(operator, *(self._bits(part, start, width) for part in operands))
        if operator in COMPARISONS:
            return self._comparison(operator, operands)
        return select(self._arithmetic(value, start + width), start, width)

    def _choice(self, value: ast.SwitchValue, start: int, width: int) -> Expr:
        cases = [(patterns, self._bits(part, start, width)) for patterns, part in value.cases]
        if [patterns for patterns, _ in cases] == [("0" * len(value.test),), None]:  # a Mux
            return choice([(reduction("any", self.value(value.test)), cases[1][1])], cases[0][1])
        listed = {pattern for patterns, _ in cases for pattern in patterns or ()}
        if len(listed) == 1 << len(value.test) and "-" not in "".join(listed):
            cases[-1] = None, cases[-1][1]
        arms = [(self._matches(value.test, patterns), part) for patterns, part in cases]
        return choice(arms, Const(0, width))

    def _comparison(self, operator: str, operands: Sequence[Value]) -> Expr:
        shape = Shape._unify(map(self._shape, operands))
        left, right = (self._bits(part, 0, max(shape.width, 1)) for part in operands)
        if operator in ("==", "!="):
            return equal(left, right) if operator == "==" else invert(equal(left, right))
        return Op(operator, (left, right), 1, shape.signed)

    def _arithmetic(self, value: ast.Operator, width: int) -> Expr:
        """At least the low `width` bits."""
        operator, operands = value.operator, value.operands
        signed = any(self._shape(part).signed for part in operands)
        if operator in ("<<", ">>"):
            source = self._bits(operands[0], 0, width if operator == "<<" else len(value))
            return _shifted(operator, source, self.value(operands[1]), signed and operator == ">>")
        if operator in ("//", "%"):
            if signed:
                raise unsupported(f"the operator {operator} on signed values", "make them unsigned")
            width = max(map(len, operands))
            left, right = (self._bits(part, 0, width) for part in operands)
            # Amaranth gives 0 for a divisor of 0, on which a VHDL simulator would stop.
            is_zero = equal(right, Const(0, width))
            right = bitwise("|", right, concat([is_zero, Const(0, width - 1)]))
            return choice([(is_zero, Const(0, width))], Op(operator[0], (left, right), width))
        parts = tuple(self._bits(part, 0, width) for part in operands)
        return Op(operator if parts[1:] else "neg", parts, width, signed and operator == "*")

    def _part(self, part: ast.Part) -> Expr:
        source = self._bits(part.value, 0, max(len(part.value), part.width))
        places, extra = self.value(part.offset), (part.stride - 1).bit_length()
        if part.stride == 1 << extra:
            places = concat([Const(0, extra), places])
        elif places.width:
            places = concat([places, Const(0, extra)])
            places = Op("*", (places, Const(part.stride, places.width)), places.width)
        return _shifted(">>", source, places, part.value.shape().signed)


def _shifted(operator: str, source: Expr, places: Expr, signed: bool) -> Expr:
    if places.width > _INTEGER_BITS:  # any higher bit shifts everything out
        low = source.width.bit_length()
        is_far = reduction("any", select(places, low, places.width - low))
        places = concat([select(places, 0, low), is_far])
    return Op(operator, (source, places), source.width, signed) if places.width else source
