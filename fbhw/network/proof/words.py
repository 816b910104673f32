"""One adder or shift as the cores compute it, in bit-vectors of its real widths."""

from collections.abc import Sequence

from fbhw.network.nodes import Add, Adder, Range, Shift
from fbhw.network.proof.solver import query


def word_of(span: Range) -> Range:
    """All that the word made for `span` can hold."""
    return Range.of_word(span.width, span.signed)


def wrong_word_query(node: Adder | Shift, operands: Sequence[Range], result: Range) -> str:
    """Are there operand words whose true result fits its word, and yet the hardware's differs?"""
    shift = node.bits if isinstance(node, Shift) else node.rounded_bits
    wide = max(span.width for span in (*operands, result)) + abs(shift) + 3
    spans = dict(zip("ab", operands, strict=False))
    exact = _exact(node, wide)
    kept = _bits(exact, 0, result.width)
    return query(
        {f"{name}_word": f"(_ BitVec {span.width})" for name, span in spans.items()},
        {name: _grown(f"{name}_word", span, wide) for name, span in spans.items()},
        [
            f"(= {exact} {_grown(kept, result, wide)})",
            f"(distinct {kept} {hardware_term(node, result.width)})",
        ],
    )


def hardware_term(node: Adder | Shift, width: int) -> str:
    """The result's word, from the extended operands `a` and `b`, as the cores have it."""
    if isinstance(node, Shift):
        return _bits("a", -node.bits, width)
    first, second = _bits("a", 0, width), _bits("b", node.rounded_bits, width)
    operation, filler = ("bvadd", "#b1") if isinstance(node, Add) else ("bvsub", "#b0")
    if not node.rounded_bits:
        return f"({operation} {first} {second})"
    bits = node.rounded_bits
    carry = _bits("b", bits - 1, 1)
    if node.offset is not None:
        least = f"(_ bv{(1 << bits) - node.offset} {bits})"
        carry = f"(ite (bvuge {_bits('b', 0, bits)} {least}) #b1 #b0)"
    return _bits(f"({operation} (concat {first} {filler}) (concat {second} {carry}))", 1, width)


def _exact(node: Adder | Shift, wide: int) -> str:
    """The node's definition, in words too wide to wrap."""
    if isinstance(node, Shift):
        return f"({'bvshl' if node.bits > 0 else 'bvashr'} a (_ bv{abs(node.bits)} {wide}))"
    right = "b"
    if bits := node.rounded_bits:
        right = f"(bvashr (bvadd b (_ bv{node.rounding_offset} {wide})) (_ bv{bits} {wide}))"
    return f"({'bvadd' if isinstance(node, Add) else 'bvsub'} a {right})"


def _grown(term: str, span: Range, wide: int) -> str:
    return f"((_ {'sign' if span.signed else 'zero'}_extend {wide - span.width}) {term})"


def _bits(term: str, start: int, width: int) -> str:
    if start < 0:
        term, start = f"(concat {term} (_ bv0 {-start}))", 0
    return f"((_ extract {start + width - 1} {start}) {term})"
