"""Words, adders and saturation as Amaranth expressions."""

from amaranth.hdl import Cat, Const, Mux, Shape, Value

from fbhw.network.nodes import Add, Adder, Range


def shape_of(span: Range) -> Shape:
    return Shape(span.width, span.signed)


def resized(value: Value, shape: Shape, start: int = 0) -> Value:
    """Bits `start` onwards of the value as an endless two's complement number, zeros below it."""
    value = value.shift_right(start)
    fill = value[-1] if value.shape().signed else Const(0, 1)
    word = Cat(value[: shape.width], fill.replicate(max(shape.width - len(value), 0)))
    return word.as_signed() if shape.signed else word


def saturated(value: Value, span: Range) -> Value:
    """The nearest value in `span`, which is a whole word."""
    shape = shape_of(span)
    if span.covers(Range.of_word(len(value), value.shape().signed)):
        return resized(value, shape)
    negative = resized(value, Shape(1), len(value))
    limit = Cat((~negative).replicate(shape.width - shape.signed), negative.replicate(shape.signed))
    return Mux(overflows(value, span), resized(limit, shape), resized(value, shape))


def overflows(value: Value, span: Range) -> Value:
    """Whether it lies outside `span`, which is a whole word."""
    if span.covers(Range.of_word(len(value), value.shape().signed)):
        return Const(0, 1)
    kept, negative = span.width - span.signed, resized(value, Shape(1), len(value))
    excess = Cat(value[min(kept, len(value)) : len(value) - value.shape().signed], negative)
    return (excess.any() & ~excess.all()) if span.signed else excess.any()


def adder(node: Adder, left: Value, right: Value, width: int) -> Value:
    """One adder. A rounding enters as the carry from one extra low bit, which is to be dropped."""
    if node.rounded_bits:
        left = Cat(Const(isinstance(node, Add), 1), resized(left, Shape(width)))
        if node.offset is None:
            right = resized(right, Shape(width + 1), node.rounded_bits - 1)
        else:
            right = Cat(
                rounding_carry(right, node), resized(right, Shape(width), node.rounded_bits)
            )
    return left + right if isinstance(node, Add) else left - right


def rounding_carry(value: Value, node: Adder) -> Value:
    """Out of the dropped bits plus the offset. Against a constant, that is a chain of gates."""
    dropped, offset = resized(value, Shape(node.rounded_bits)), node.rounding_offset
    lowest = (offset & -offset).bit_length() - 1
    carry = dropped[lowest]
    for place in range(lowest + 1, node.rounded_bits):
        carry = carry | dropped[place] if offset >> place & 1 else carry & dropped[place]
    return carry
