"""The right-hand sides in a file of steps. They are Python's own syntax, and are never run."""

from __future__ import annotations

import ast
import re
import warnings
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from fbhw.errors import InputError
from fbhw.lifting.conventions import MAX_SHIFT

_MAX_NUMBER = 1 << 64
_MAX_WEIGHT = _MAX_NUMBER**2


class Sample(NamedTuple):
    """`name[n - delay]`."""

    name: str
    delay: int = 0


class Product(NamedTuple):
    """`weight` × the `multiplier` of that name, if any × the `operand`, if any."""

    weight: Fraction
    multiplier: str | None = None
    operand: Sample | Floor | None = None


@dataclass(frozen=True)
class Floor:
    """`floor(sum / 2^bits)`."""

    products: Sum
    bits: int


Sum = tuple[Product, ...]


class Line:
    """One statement. Names among `multipliers` are constants, and all others are samples."""

    def __init__(self, text: str, multipliers: frozenset[str] = frozenset()) -> None:
        self._text, self._multipliers = text, multipliers
        try:
            with warnings.catch_warnings(action="ignore"):  # Python's advice is about programs
                (self.statement,) = ast.parse(text).body
        except (SyntaxError, ValueError):
            raise InputError(
                "it isn't one assignment; check its brackets and signs, as in x1 -= (x0 + 1) >> 1"
            ) from None

    def sum(self, node: ast.expr) -> Sum:
        match node:
            case ast.Constant(value=int() | float()) if not isinstance(node.value, bool):
                return (Product(self._number(node)),)
            case ast.Name(name) if name in self._multipliers:
                return (Product(Fraction(1), name),)
            case ast.Name(name):
                return (Product(Fraction(1), None, Sample(name)),)
            case ast.Subscript(ast.Name(name), index):
                return (Product(Fraction(1), None, Sample(name, self._delay(index))),)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return scaled(self.sum(operand), -1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(_, ast.Add() | ast.Sub()):
                return self._chain(node)
            case ast.BinOp(left, ast.Mult(), right):
                return _product(self.sum(left), self.sum(right))
            case ast.BinOp(left, ast.Div(), right):
                if not (divisor := self.number(right)):
                    raise InputError("it divides by zero; correct the divisor")
                return scaled(self.sum(left), 1 / divisor)
            case ast.BinOp(left, ast.LShift(), right):
                return scaled(self.sum(left), 1 << self._shift(right))
            case ast.BinOp(left, ast.RShift(), right):
                return (Product(Fraction(1), None, Floor(self.sum(left), self._shift(right))),)
            case ast.Call(ast.Name("floor"), [argument], []):
                return (Product(Fraction(1), None, Floor(self.sum(argument), 0)),)
        raise InputError(f"{self.quoted(node)} can't be built; use +, -, *, /, <<, >> and floor()")

    def number(self, node: ast.expr) -> Fraction:
        found = self.sum(node)
        if any(product.multiplier or product.operand for product in found):
            raise InputError(f"{self.quoted(node)} isn't a number; write one in its place")
        return sum((product.weight for product in found), Fraction(0))

    def quoted(self, node: ast.expr) -> str:
        text = ast.get_source_segment(self._text, node) or ""
        return repr(text if len(text) <= 40 else text[:37] + "...")

    def _chain(self, node: ast.expr) -> Sum:
        """In a loop, since a long filter's sum nests deeper than Python recurses."""
        parts: list[Sum] = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            parts.append(scaled(self.sum(node.right), -1 if isinstance(node.op, ast.Sub) else 1))
            node = node.left
        return tuple(product for part in (self.sum(node), *parts[::-1]) for product in part)

    def _number(self, node: ast.Constant) -> Fraction:
        """A decimal is taken as written."""
        value = node.value
        if isinstance(value, int | float) and (not value or 1 / _MAX_NUMBER < value < _MAX_NUMBER):
            text = ast.get_source_segment(self._text, node) or ""
            is_decimal = isinstance(value, float) and value and re.fullmatch(r"[-+.\deE]+", text)
            return Fraction(text) if is_decimal else Fraction(value)
        raise InputError(f"{self.quoted(node)} is of no ordinary size; correct it")

    def _shift(self, node: ast.expr) -> int:
        if any(product.operand for product in self.sum(node)):
            raise InputError("a shift binds less tightly than a sum; put it in brackets")
        if (bits := self.number(node)).denominator != 1 or not 0 <= bits <= MAX_SHIFT:
            raise InputError(f"a shift by {self.quoted(node)} can't be built; use 0 to {MAX_SHIFT}")
        return int(bits)

    def _delay(self, index: ast.expr) -> int:
        rest, ahead = without_constant(self.sum(index))
        if rest != (Product(Fraction(1), None, Sample("n")),) or ahead.denominator != 1:
            raise InputError(f"{self.quoted(index)} is no index; write n, n+1, n-2 and so on")
        return -int(ahead)


def scaled(products: Sum, factor: Fraction | int) -> Sum:
    found = tuple(product._replace(weight=product.weight * factor) for product in products)
    if any(p.weight and not 1 / _MAX_WEIGHT < abs(p.weight) < _MAX_WEIGHT for p in found):
        raise InputError("its constants multiply to one of no ordinary size; correct them")
    return found


def without_constant(products: Sum) -> tuple[Sum, Fraction]:
    """Those that have a name in them, and the sum of the others."""
    named = tuple(product for product in products if product.multiplier or product.operand)
    constants = (p.weight for p in products if not (p.multiplier or p.operand))
    return named, sum(constants, Fraction(0))


def _product(left: Sum, right: Sum) -> Sum:
    if any(product.operand for product in left):
        left, right = right, left
    if any(product.operand for product in left):
        raise InputError("it multiplies two samples; multiply by constants only")
    rest, constant = without_constant(left)
    if not rest:
        return scaled(right, constant)
    if len(left) > 1 or any(product.multiplier for product in right):
        raise InputError("it combines named multipliers; give the result a name of its own")
    ((weight, name, _),) = left
    return tuple(product._replace(multiplier=name) for product in scaled(right, weight))
