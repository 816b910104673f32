"""Expressions in VHDL, where a single bit is a `std_logic` and each vector needs its type."""

from collections.abc import Mapping, Set

from rtl_gen.emit.expressions import (
    COMPARISONS,
    FALSE,
    REDUCTIONS,
    Const,
    Expr,
    Net,
    Op,
    Ref,
    Word,
    arms_of,
    bitwise,
    concat,
    invert,
    is_op,
    operands_of,
    reduction,
    repeat,
    select,
)
from rtl_gen.emit.layout import INDENT

VECTOR, SIGNED, UNSIGNED = "std_logic_vector", "signed", "unsigned"
_WORDS = {"&": "and", "|": "or", "^": "xor", "any": "or", "all": "and", "parity": "xor"}
_SYMBOLS = _WORDS | {"==": "=", "!=": "/=", "%": "mod", "<<": "shift_left", ">>": "shift_right"}
_LARGEST_INTEGER = 2**31 - 1


class Values:
    """`vectors` are the nets of type `std_logic_vector`; the others are numbers."""

    def __init__(self, names: Mapping[Net, str], vectors: Set[Net]) -> None:
        self._names, self._vectors = names, vectors

    def type_of(self, net: Net) -> str:
        if net in self._vectors or net.depth is not None:
            return VECTOR
        return SIGNED if net.signed else UNSIGNED

    def place(self, part: Ref | Word) -> str:
        text = self._names[part.net]
        if isinstance(part, Word):
            text += f"({self.integer(part.address)})"
        if part.width == part.net.width:
            return text
        top = f"{part.start + part.width - 1} downto " * (part.width > 1)
        return f"{text}({top}{part.start})"

    def whole(self, value: Expr, kind: str) -> str:
        """What follows an arrow. Only there can VHDL write a choice."""
        if isinstance(value, Const) and value.width > 1 and not value.value:
            return " (others => '0')"
        if isinstance(value, Op) and value.operator == "?":
            arms = [f"{self.text(v, kind)} when {self.bit(c)} else" for c, v in arms_of(value)]
            parts = [*arms, self.text(value.operands[-1], kind)]
        elif isinstance(value, Op) and value.operator == "cat" and not _extended(value):
            *upper, lowest = self._pieces(value, kind)
            parts = [*(f"{piece} &" for piece in upper), lowest]
        else:
            parts = [self.text(value, kind)]
        is_long = len(parts) > 1 and sum(map(len, parts)) > 64
        return "".join((f"\n{INDENT}" if is_long else " ") + part for part in parts)

    def text(self, value: Expr, kind: str) -> str:
        """For a place that takes a vector of this kind, or a bit if the value is one."""
        return self.bit(value) if value.width == 1 else self._vector(value, kind)

    def bit(self, value: Expr) -> str:
        if isinstance(value, Const):
            return f"'{value.value}'"
        if not isinstance(value, Op):
            return self.place(value)
        operator, operands = value.operator, value.operands
        if operator in REDUCTIONS:
            return f"{_WORDS[operator]} {self._operand(operands[0], self._number(operands[0]))}"
        if operator in COMPARISONS:
            kind = SIGNED if value.signed else UNSIGNED
            if operator in ("==", "!="):
                kind = self._number(value)
            return self._between(value, "?" + _SYMBOLS.get(operator, operator), kind)
        if operator == "~":
            return f"not {self._bit_operand(operands[0], is_inverted=True)}"
        if operator not in _WORDS:
            gates = _as_gates(value)
            return f"std_logic'({self.bit(gates)})" if isinstance(gates, Const) else self.bit(gates)
        left, right = operands
        first = self.bit(left) if is_op(left, operator) else self._bit_operand(left)
        return f"{first} {_WORDS[operator]} {self._bit_operand(right)}"

    def _bit_operand(self, value: Expr, is_inverted: bool = False) -> str:
        is_bare = not isinstance(value, Op) or (value.operator == "~" and not is_inverted)
        return self.bit(value) if is_bare else f"({self.bit(value)})"

    def _vector(self, value: Expr, kind: str) -> str:
        if value.width == 1:
            return f"(0 => {self.bit(value)})"
        if isinstance(value, Const):
            return f'{value.width}d"{value.value}"' if value.value < 1 << 16 else _hex(value)
        if not isinstance(value, Op):
            return _converted(self.place(value), self.type_of(value.net), kind)
        operator, operands = value.operator, value.operands
        if extension := _extended(value):
            core, own = extension
            return _converted(f"resize({self._typed(core, own)}, {value.width})", own, kind)
        if operator == "cat":
            return " & ".join(self._pieces(value, kind))
        if operator == "repeat":
            return f"{kind}'({value.width - 1} downto 0 => {self.bit(operands[0])})"
        if operator == "~":
            return f"not {self._operand(operands[0], kind)}"
        if operator in _WORDS:
            return f" {_WORDS[operator]} ".join(self._operand(part, kind) for part in operands)
        return _converted(*self._arithmetic(value), kind)

    def _arithmetic(self, value: Op) -> tuple[str, str]:
        """The text, and its type."""
        operator, operands = value.operator, value.operands
        symbol, kind = _SYMBOLS.get(operator, operator), SIGNED if value.signed else UNSIGNED
        if operator == "neg":
            return f"-{self._operand(operands[0], SIGNED)}", SIGNED
        if operator in ("+", "-"):
            return self._between(value, symbol, self._number(value)), self._number(value)
        if operator in ("<<", ">>"):
            return f"{symbol}({self._typed(operands[0], kind)}, {self.integer(operands[1])})", kind
        text = f" {symbol} ".join(self._operand(part, kind) for part in operands)
        if operator == "*":  # cutting a signed number short would keep its sign bit
            return f"resize({_converted(text, kind, UNSIGNED)}, {value.width})", UNSIGNED
        return text, kind

    def _between(self, value: Op, symbol: str, kind: str) -> str:
        left, right = value.operands
        first = self._operand(left, kind)
        if isinstance(right, Const):
            is_negative = kind == SIGNED and right.value >> right.width - 1
            if right.value <= _LARGEST_INTEGER and not is_negative:
                return f"{first} {symbol} {right.value}"
        return f"{first} {symbol} {self._operand(right, kind)}"

    def _pieces(self, value: Op, kind: str) -> list[str]:
        return [
            self._bit_operand(part, is_inverted=True)
            if part.width == 1
            else self._vector(part, kind)
            if isinstance(part, Const)
            else self._operand(part, kind)
            for part in reversed(value.operands)
        ]

    def _typed(self, value: Expr, kind: str) -> str:
        """A vector whose type is plain from its own text."""
        text = self._vector(value, kind)
        if value.width == 1:
            return f"{kind}'{text}"
        is_open = isinstance(value, Const) or (is_op(value, "cat") and not _extended(value))
        return f"{kind}'({text})" if is_open else text

    def _operand(self, value: Expr, kind: str) -> str:
        is_bare = not isinstance(value, Op) or value.width == 1 or is_op(value, "cat", "repeat")
        return self._typed(value, kind) if is_bare else f"({self._typed(value, kind)})"

    def integer(self, value: Expr) -> str:
        if isinstance(value, Const):
            return str(value.value)
        return f"to_integer({self._typed(value, UNSIGNED)})"

    def _number(self, value: Expr) -> str:
        """Where either would do, the type that needs fewer conversions."""
        kinds = set()
        for part in operands_of(value) or (value,):
            if extension := _extended(part):
                kinds.add(extension[1])
            elif isinstance(part, Ref):
                kinds.add(self.type_of(part.net))
        return SIGNED if SIGNED in kinds and UNSIGNED not in kinds else UNSIGNED


def _hex(value: Const) -> str:
    return f'{value.width}x"{value.value:x}"'


def _converted(text: str, own: str, wanted: str) -> str:
    return text if own == wanted else f"{wanted}({text})"


def _extended(value: Expr) -> tuple[Expr, str] | None:
    """The number of which this is a wider copy, if there is one, and its type."""
    if not (isinstance(value, Op) and value.operator == "cat"):
        return None
    *lower, fill = value.operands
    core = concat(lower)
    if core.width == 1:
        return None
    if fill == repeat(select(core, core.width - 1, 1), fill.width):
        return core, SIGNED
    return (core, UNSIGNED) if fill == Const(0, fill.width) else None


def _as_gates(value: Op) -> Expr:
    """Arithmetic on single bits, for which VHDL has no operators."""
    first, last = value.operands[0], value.operands[-1]
    match value.operator:
        case "+" | "-":
            return bitwise("^", first, last)
        case "*":
            return bitwise("&", first, last)
        case "%":
            return FALSE
        case "<<" | ">>" if not value.signed:
            return bitwise("&", first, invert(reduction("any", last)))
    return first
