"""Exact gradients of NumPy formulas, by one backward pass over a record of the operations.

>>> value, gradient = value_and_gradient(lambda x: (x * x).sum() / x[0], np.array([1.0, 2.0]))
>>> value, gradient.tolist()
(5.0, [-3.0, 4.0])
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np

from fbhw.arrays import FloatArray

Operand: TypeAlias = "Node | FloatArray | float"

# From the gradient by an operation's result to the gradient by one of its operands.
Pullback: TypeAlias = Callable[[Any], Any]


class Node:
    """An array that remembers how it was computed. `Node(array)` alone is a constant."""

    __slots__ = ("gradient", "operands", "tape", "value")
    __array_ufunc__ = None  # so that `array @ node` comes here

    def __init__(self, value: Any, tape: list[Node] | None = None) -> None:
        self.value, self.tape = value, tape
        self.gradient: Any = None
        self.operands: list[tuple[Node, Pullback]] = []

    def __len__(self) -> int:
        return len(self.value)

    def __add__(self, other: Operand) -> Node:
        return recorded(self.value + _value(other), (self, _same), (other, _same))

    def __sub__(self, other: Operand) -> Node:
        return recorded(self.value - _value(other), (self, _same), (other, np.negative))

    def __rsub__(self, other: Operand) -> Node:
        return recorded(other - self.value, (self, np.negative))

    def __neg__(self) -> Node:
        return 0.0 - self

    def __mul__(self, other: Operand) -> Node:
        ours, theirs = self.value, _value(other)
        return recorded(ours * theirs, (self, lambda g: g * theirs), (other, lambda g: g * ours))

    def __truediv__(self, other: Operand) -> Node:
        return self * other**-1.0

    def __rtruediv__(self, other: Operand) -> Node:
        return self**-1.0 * other

    def __pow__(self, power: float) -> Node:
        return recorded(self.value**power, (self, lambda g: g * power * self.value ** (power - 1)))

    def __matmul__(self, other: Operand) -> Node:
        """Of matrices, or stacks of them; write a vector as one row or one column."""
        left, right = self.value, _value(other)
        return recorded(
            left @ right, (self, lambda g: g @ right.mT), (other, lambda g: left.mT @ g)
        )

    def __rmatmul__(self, other: FloatArray) -> Node:
        return Node(other) @ self

    __radd__, __rmul__ = __add__, __mul__

    def __getitem__(self, index: Any) -> Node:
        """The index may not pick an entry twice."""

        def pullback(gradient: FloatArray) -> FloatArray:
            spread = np.zeros(self.value.shape)
            spread[index] = gradient
            return spread

        return recorded(self.value[index], (self, pullback))

    @property
    def T(self) -> Node:
        return recorded(self.value.mT, (self, lambda g: g.mT))

    def reshape(self, *shape: int) -> Node:
        return recorded(self.value.reshape(shape), (self, lambda g: g.reshape(self.value.shape)))

    def sum(self, axis: int | None = None) -> Node:
        """Along one axis, which is kept with length 1, or else over everything."""
        total = self.value.sum(axis, keepdims=axis is not None)
        return recorded(total, (self, lambda g: np.broadcast_to(g, self.value.shape)))


def recorded(value: Any, *operands: tuple[Operand, Pullback]) -> Node:
    """The result of an operation, with a pullback for each operand. This defines a new one."""
    node = Node(value)
    for operand, pullback in operands:
        if isinstance(operand, Node) and operand.tape is not None:
            node.tape = operand.tape
            node.operands.append((operand, pullback))
    if node.tape is not None:
        node.tape.append(node)
    return node


def value_and_gradient(
    function: Callable[[Node], Node], point: FloatArray
) -> tuple[float, FloatArray]:
    """A function with one number as its result, and its derivative by each entry of `point`."""
    tape: list[Node] = []
    variable = Node(point, tape)
    variable.gradient = np.zeros(point.shape)
    result = function(variable)
    result.gradient = np.ones(np.shape(result.value))
    while tape:
        if (node := tape.pop()).gradient is not None:
            for operand, pullback in node.operands:
                share = _summed_to(pullback(node.gradient), operand.value.shape)
                operand.gradient = share if operand.gradient is None else operand.gradient + share
    return np.asarray(result.value).item(), variable.gradient


def joined(parts: Sequence[Operand], axis: int = 0) -> Node:
    """As `np.concatenate`."""
    values = [_value(part) for part in parts]
    operands, start = [], 0
    for part, value in zip(parts, values, strict=True):
        index = (*[slice(None)] * (axis % value.ndim), slice(start, start + value.shape[axis]))
        operands.append((part, itemgetter(index)))
        start += value.shape[axis]
    return recorded(np.concatenate(values, axis), *operands)


def log(node: Node) -> Node:
    return recorded(np.log(node.value), (node, lambda g: g / node.value))


def sin(node: Node) -> Node:
    return recorded(np.sin(node.value), (node, lambda g: g * np.cos(node.value)))


def cos(node: Node) -> Node:
    return recorded(np.cos(node.value), (node, lambda g: -g * np.sin(node.value)))


def unit(node: Node) -> Node:
    """Scaled so that the squares of all its entries sum to 1."""
    length = np.sqrt(np.vdot(node.value, node.value))
    scaled = node.value / length
    return recorded(scaled, (node, lambda g: (g - scaled * np.vdot(scaled, g)) / length))


def inverse(node: Node) -> Node:
    inverted = np.linalg.inv(node.value)
    return recorded(inverted, (node, lambda g: -inverted.mT @ g @ inverted.mT))


def orthonormal(node: Node) -> Node:
    """The independent columns of a matrix after Gram and Schmidt, so the first keeps its line."""
    basis, triangle = np.linalg.qr(node.value)
    signs = np.copysign(1.0, triangle.diagonal())
    basis, triangle = basis * signs, triangle * signs[:, None]

    def pullback(gradient: FloatArray) -> FloatArray:
        along = basis.T @ gradient
        turned = gradient + basis @ (np.tril(along - along.T, -1) - along)
        return np.linalg.solve(triangle, turned.T).T.astype(float)

    return recorded(basis, (node, pullback))


def _value(operand: Operand) -> Any:
    return operand.value if isinstance(operand, Node) else operand


def _same(gradient: FloatArray) -> FloatArray:
    return gradient


def _summed_to(gradient: Any, shape: tuple[int, ...]) -> FloatArray:
    """The gradient by an operand that was broadcast."""
    if gradient.shape == shape:
        return gradient
    gradient = gradient.sum(axis=tuple(range(gradient.ndim - len(shape))))
    stretched = tuple(axis for axis, length in enumerate(shape) if length == 1)
    return gradient.sum(axis=stretched, keepdims=True)
