"""A graph's adders and shifts as Amaranth expressions.

Operands are cut or sign-extended to the result's width by hand and then added as plain bits. That
is exact, because the true result fits, and it leaves a linter no width to warn of.
"""

from amaranth.hdl import Cat, Const, Mux, Shape, Value

from fbhw.network.nodes import Add, Adder, Range


def shape_of(span: Range) -> Shape:
    return Shape(span.width, span.signed)


def bits(value: Value, start: int, width: int) -> Value:
    """Bits `start` onwards of the value as an endless two's complement number, zeros below it."""
    if start < 0:
        zeros = min(-start, width)
        return Cat(Const(0, zeros), bits(value, 0, width - zeros))
    present = value[start : start + width] if start < len(value) else Cat()
    fill = value[-1] if value.shape().signed else Const(0, 1)
    return Cat(present, fill.replicate(width - len(present)))


def resized(value: Value, shape: Shape, start: int = 0) -> Value:
    word = bits(value, start, shape.width)
    return word.as_signed() if shape.signed else word


def saturated(value: Value, span: Range) -> Value:
    """The nearest value in `span`, which is a whole word."""
    shape = shape_of(span)
    if span.covers(Range.of_word(len(value), value.shape().signed)):
        return resized(value, shape)
    kept = shape.width - shape.signed
    negative = bits(value, len(value), 1)
    excess = Cat(value[min(kept, len(value)) : len(value) - value.shape().signed], negative)
    beyond = (excess.any() & ~excess.all()) if span.signed else excess.any()
    limit = Cat((~negative).replicate(kept), negative.replicate(shape.signed))
    return choose(beyond, limit, resized(value, shape))


def adder(node: Adder, left: Value, right: Value, width: int) -> Value:
    """One adder, with its carry-out. A rounding enters from one extra low bit, to be dropped."""
    first, second = bits(left, 0, width), bits(right, node.rounded_bits, width)
    if not (left.shape().signed and right.shape().signed):
        # Amaranth would strip the leading zeros again. A one above them, never read, keeps them.
        first, second = Cat(first, Const(1, 1)), Cat(second, Const(1, 1))
    if not node.rounded_bits:
        return first + second if isinstance(node, Add) else first - second
    half = bits(right, node.rounded_bits - 1, 1)
    if isinstance(node, Add):
        return Cat(Const(1, 1), first) + Cat(half, second)
    return Cat(Const(0, 1), first) - Cat(half, second)


def choose(condition: Value, if_set: Value | None, otherwise: Value | None) -> Value:
    """A multiplexer between two words of one shape, either of which may be None for zero."""
    shape = next(word.shape() for word in (otherwise, if_set) if word is not None)
    arms = (Const(0, shape.width) if w is None else w.as_unsigned() for w in (if_set, otherwise))
    chosen = Mux(condition, *arms)
    return chosen.as_signed() if shape.signed else chosen


def counted(counter: Value, restart: Value) -> Value:
    return choose(restart, None, (counter + 1)[: len(counter)])


def equal(word: Value, other: Value | int) -> Value:
    """Amaranth strips an operand's leading zeros, to a linter's dismay. A one above keeps them."""
    other = bits(Value.cast(other), 0, len(word))
    return Cat(word, Const(1, 1)) == Cat(other, Const(1, 1))
