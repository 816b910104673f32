"""Automatic differentiation of NumPy formulas, by one backward pass over their operations.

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

Operand: TypeAlias = "Variable | FloatArray | float"

# From the gradient by an operation's result to the gradient by one of its operands.
Pullback: TypeAlias = Callable[[Any], Any]


class Variable:
    """An array that remembers how it was computed. `Variable(array)` alone is a constant."""

    __slots__ = ("gradient", "history", "operands", "value")
    __array_ufunc__ = None  # so that `array @ node` comes here

    def __init__(self, value: Any, history: list[Variable] | None = None) -> None:
        self.value, self.history = value, history
        self.gradient: Any = None
        self.operands: list[tuple[Variable, Pullback]] = []

    def __len__(self) -> int:
        return len(self.value)

    def __add__(self, other: Operand) -> Variable:
        return recorded(self.value + _value(other), (self, _same), (other, _same))

    def __sub__(self, other: Operand) -> Variable:
        return recorded(self.value - _value(other), (self, _same), (other, np.negative))

    def __rsub__(self, other: Operand) -> Variable:
        return recorded(other - self.value, (self, np.negative))

    def __neg__(self) -> Variable:
        return 0.0 - self

    def __mul__(self, other: Operand) -> Variable:
        ours, theirs = self.value, _value(other)
        return recorded(ours * theirs, (self, lambda g: g * theirs), (other, lambda g: g * ours))

    def __truediv__(self, other: Operand) -> Variable:
        return self * other**-1.0

    def __rtruediv__(self, other: Operand) -> Variable:
        return self**-1.0 * other

    def __pow__(self, power: float) -> Variable:
        return recorded(self.value**power, (self, lambda g: g * power * self.value ** (power - 1)))

    def __matmul__(self, other: Operand) -> Variable:
        """Of matrices, or stacks of them; write a vector as one row or one column."""
        left, right = self.value, _value(other)
        return recorded(
            left @ right, (self, lambda g: g @ right.mT), (other, lambda g: left.mT @ g)
        )

    def __rmatmul__(self, other: FloatArray) -> Variable:
        return Variable(other) @ self

    __radd__, __rmul__ = __add__, __mul__

    def __getitem__(self, index: Any) -> Variable:
        """The index may not pick an entry twice."""

        def pullback(gradient: FloatArray) -> FloatArray:
            spread = np.zeros(self.value.shape)
            spread[index] = gradient
            return spread

        return recorded(self.value[index], (self, pullback))

    @property
    def T(self) -> Variable:
        return recorded(self.value.mT, (self, lambda g: g.mT))

    def reshape(self, *shape: int) -> Variable:
        return recorded(self.value.reshape(shape), (self, lambda g: g.reshape(self.value.shape)))

    def sum(self, axis: int | None = None) -> Variable:
        """Along one axis, which is kept with length 1, or else over everything."""
        total = self.value.sum(axis, keepdims=axis is not None)
        return recorded(total, (self, lambda g: np.broadcast_to(g, self.value.shape)))


def recorded(value: Any, *operands: tuple[Operand, Pullback]) -> Variable:
    """The result of an operation, with a pullback for each operand. This defines a new one."""
    node = Variable(value)
    for operand, pullback in operands:
        if isinstance(operand, Variable) and operand.history is not None:
            node.history = operand.history
            node.operands.append((operand, pullback))
    if node.history is not None:
        node.history.append(node)
    return node


def value_and_gradient(
    function: Callable[[Variable], Variable], point: FloatArray
) -> tuple[float, FloatArray]:
    """A function with one number as its result, and its derivative by each entry of `point`."""
    history: list[Variable] = []
    variable = Variable(point, history)
    variable.gradient = np.zeros(point.shape)
    result = function(variable)
    result.gradient = np.ones(np.shape(result.value))
    while history:
        if (node := history.pop()).gradient is not None:
            for operand, pullback in node.operands:
                share = _summed_to(pullback(node.gradient), operand.value.shape)
                operand.gradient = share if operand.gradient is None else operand.gradient + share
    return np.asarray(result.value).item(), variable.gradient


def joined(parts: Sequence[Operand], axis: int = 0) -> Variable:
    """As `np.concatenate`."""
    values = [_value(part) for part in parts]
    operands, start = [], 0
    for part, value in zip(parts, values, strict=True):
        index = (*[slice(None)] * (axis % value.ndim), slice(start, start + value.shape[axis]))
        operands.append((part, itemgetter(index)))
        start += value.shape[axis]
    return recorded(np.concatenate(values, axis), *operands)


def log(node: Variable) -> Variable:
    return recorded(np.log(node.value), (node, lambda g: g / node.value))


def sin(node: Variable) -> Variable:
    return recorded(np.sin(node.value), (node, lambda g: g * np.cos(node.value)))


def cos(node: Variable) -> Variable:
    return recorded(np.cos(node.value), (node, lambda g: -g * np.sin(node.value)))


def unit(node: Variable) -> Variable:
    """Scaled so that the squares of all its entries sum to 1."""
    length = np.sqrt(np.vdot(node.value, node.value))
    scaled = node.value / length
    return recorded(scaled, (node, lambda g: (g - scaled * np.vdot(scaled, g)) / length))


def inverse(node: Variable) -> Variable:
    inverted = np.linalg.inv(node.value)
    return recorded(inverted, (node, lambda g: -inverted.mT @ g @ inverted.mT))


def orthonormal(node: Variable) -> Variable:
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
    return operand.value if isinstance(operand, Variable) else operand


def _same(gradient: FloatArray) -> FloatArray:
    return gradient


def _summed_to(gradient: Any, shape: tuple[int, ...]) -> FloatArray:
    """The gradient by an operand that was broadcast."""
    if gradient.shape == shape:
        return gradient
    gradient = gradient.sum(axis=tuple(range(gradient.ndim - len(shape))))
    stretched = tuple(axis for axis, length in enumerate(shape) if length == 1)
    return gradient.sum(axis=stretched, keepdims=True)
