"""The ways to build a 2×2 matrix from constants, and a rotation built in one of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from fbhw.budget.rotations.arithmetic import Adders, Arithmetic

Pair = tuple[Any, Any]
MOST_CONSTANTS = 5


def shared_inputs(on: Arithmetic, x: Any, y: Any, a: Any, b: Any, c: Any, d: Any) -> Pair:
    """The matrix itself. Each input feeds one graph, which gives both its products."""
    (ax, cx), (by, dy) = on.products(x, a, c), on.products(y, b, d)
    return on.plus(ax, by), on.plus(cx, dy)


def shared_outputs(on: Arithmetic, x: Any, y: Any, a: Any, b: Any, c: Any, d: Any) -> Pair:
    """Its transpose: each output is one graph of both inputs."""
    return on.dot(x, a, y, b), on.dot(x, c, y, d)


def chained(on: Arithmetic, x: Any, y: Any, a: Any, b: Any, c: Any, d: Any) -> Pair:
    """Two lifts, with both branches of each scaled."""
    first = on.dot(x, a, y, b)
    return first, on.dot(first, c, y, d)


def three_products(
    on: Arithmetic, x: Any, y: Any, common: Any, p: Any, q: Any, before: Any, after: Any
) -> Pair:
    """One product serves both outputs. `before` and `after` are signed powers of two."""
    shared = on.product(on.plus(x, on.product(y, before)), common)
    return on.lifted(shared, y, p), on.lifted(on.product(shared, after), x, q)


def three_lifts(on: Arithmetic, x: Any, y: Any, u: Any, p: Any, q: Any, a: Any, s: Any) -> Pair:
    """The branches are scaled by `a` and `s`, whose product is the determinant."""
    x = on.lifted(on.product(x, a), y, p)
    y = on.lifted(on.product(y, s), x, u)
    return on.lifted(x, y, q), y


class Form(NamedTuple):
    """One of those functions, with its inputs or its outputs in either order: 1, or −1."""

    function: Callable[..., Pair]
    inputs: int = 1
    outputs: int = 1

    def apply(self, on: Arithmetic, pair: Pair, constants: Any) -> Pair:
        return self.function(on, *pair[:: self.inputs], *constants)[:: self.outputs]


@dataclass(frozen=True)
class Rotator:
    form: Form
    constants: tuple[float, ...]

    def apply(self, on: Arithmetic, pair: Pair) -> Pair:
        return self.form.apply(on, pair, self.constants)

    @cached_property
    def depth(self) -> int:
        adders = Adders(2)
        outputs = self.apply(adders, (adders.inputs[0], adders.inputs[1]))
        return max(adders.builder.depth(output.node) for output in outputs)
