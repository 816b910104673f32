"""Constant expressions. Each language reads its own literals, and Python's parser the operators."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

LONGEST_EXPRESSION = 400
_MOST_BITS = 2**14


@dataclass(frozen=True)
class Word:
    """A value, with the radix and the width in which it was written."""

    value: int | float
    radix: int = 10
    bits: int | None = None

    def signed(self) -> "Word":
        if self.bits and isinstance(self.value, int) and self.value >> self.bits - 1 == 1:
            return replace(self, value=self.value - (1 << self.bits))
        return self


def joined(*words: Word) -> Word:
    """A concatenation, whose first word is the most significant."""
    value = bits = 0
    for word in words:
        if not word.bits or (bits := bits + word.bits) > _MOST_BITS:
            raise ValueError("a part has no width")
        value = value << word.bits | int(word.value) % (1 << word.bits)
    return Word(value, words[-1].radix if words[-1].radix != 10 else 2, bits)


def rounded(value: float) -> int:
    """Halves go away from zero, as in all three languages."""
    return int(math.copysign(math.floor(abs(value) + 0.5), value))


def _small(count: Any) -> Any:
    if abs(count) > 256:
        raise ValueError("the power is too high")
    return count


_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: lambda base, power: base ** _small(power),
    ast.LShift: lambda value, count: value << _small(count),
    ast.RShift: operator.rshift,
}


@dataclass
class Scope:
    """The constants so far. `token` matches a literal or a name, and `literal` reads the former.

    `rewritten` first expands macros, and writes a cast as `type ** x` and a replication as `n @ x`.
    """

    token: re.Pattern[str]
    literal: Callable[[str], Word | None]
    functions: Mapping[str, Callable[..., Word]]
    ignores_case: bool = False
    rewritten: Callable[[str], str] = str
    cast: Callable[[str, Word], Word] | None = None
    constants: dict[str, Word] = field(default_factory=dict)

    def define(self, name: str, word: Word) -> None:
        self.constants[name.lower() if self.ignores_case else name] = word

    def value(self, text: str, *, is_real: bool = False) -> Word | None:
        """None if it is no constant. With `is_real`, 1/4 is a quarter rather than 0."""
        tokens: list[str] = []

        def placeholder(match: re.Match[str]) -> str:
            tokens.append(match[0].lower() if self.ignores_case else match[0])
            return f" _{len(tokens) - 1} "

        if len(text) > LONGEST_EXPRESSION:
            return None
        formula = " ".join(self.token.sub(placeholder, self.rewritten(text)).split())
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(formula, mode="eval")
            word = self._of(tree.body, tokens, is_real)
            return word if math.isfinite(word.value) else None
        except (SyntaxError, ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
            return None

    def whole(self, text: str) -> int | None:
        word = self.value(text)
        return word.value if word and isinstance(word.value, int) else None

    def _of(self, node: ast.expr, tokens: list[str], is_real: bool) -> Word:
        def of(part: ast.expr) -> Word:
            return self._of(part, tokens, is_real)

        match node:
            case ast.Name(name):
                token = tokens[int(name[1:])]
                return self.literal(token) or self.constants[token]
            case ast.Subscript(ast.Name(name), index):
                return self.constants[f"{tokens[int(name[1:])]}[{of(index).value}]"]
            case ast.Call(ast.Name(name), arguments, []):
                # A width that comes from another file matters no more than an unknown one.
                first, *others = arguments
                sizes = [self._optional(other, tokens) for other in others]
                return self.functions[tokens[int(name[1:])]](of(first), *sizes)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                word = of(operand)
                return replace(word, value=-word.value) if isinstance(sign, ast.USub) else word
            case ast.Set(parts):
                return joined(*map(of, parts))
            case ast.BinOp(ast.Name(name), ast.Pow(), operand) if self.cast:
                return self.cast(tokens[int(name[1:])], of(operand))
            case ast.BinOp(count, ast.MatMult(), operand):
                return joined(*[of(operand)] * _small(of(count).value))
            case ast.BinOp(left, ast.BitAnd(), right) if "&" in self.functions:
                return self.functions["&"](of(left), of(right))
            case ast.BinOp(left, operation, right):
                a, b = of(left).value, of(right).value
                value = _OPERATORS[type(operation)](a, b)
                if abs(value) > 1e300:
                    raise ValueError("it is enormous")
                truncates = isinstance(operation, ast.Div) and type(a) is type(b) is int
                return Word(int(value) if truncates and not is_real else value)
        raise ValueError("it is no constant")

    def _optional(self, node: ast.expr, tokens: list[str]) -> int | None:
        try:
            value = int(self._of(node, tokens, False).value)
        except LookupError:
            return None
        return _small(value)
