"""What Yosys's combinational cells compute, as gates."""

from collections.abc import Callable, Mapping
from functools import reduce

from rtl_gen.formal.gates import FALSE, TRUE, Bit, Gates, inverted, resized

Word = list[Bit]


def _sum(g: Gates, a: Word, b: Word) -> Word:
    return g.add(a, b)


def _difference(g: Gates, a: Word, b: Word) -> Word:
    return g.add(a, inverted(b), TRUE)


def _below(g: Gates, a: Word, b: Word) -> Bit:
    return _difference(g, a, b)[-1]


# On operands as wide as the result.
_WORDS: dict[str, Callable[[Gates, Word, Word], Word]] = {
    "$_BUF_": lambda g, a, b: a,
    "$pos": lambda g, a, b: a,
    "$not": lambda g, a, b: inverted(a),
    "$neg": lambda g, a, b: _difference(g, [FALSE] * len(a), a),
    "$and": lambda g, a, b: list(map(g.both, a, b)),
    "$or": lambda g, a, b: list(map(g.either, a, b)),
    "$xor": lambda g, a, b: list(map(g.differ, a, b)),
    "$xnor": lambda g, a, b: list(map(g.same, a, b)),
    "$add": _sum,
    "$sub": _difference,
    "$mul": Gates.multiply,
}
# On operands as they are.
_REDUCTIONS: dict[str, Callable[[Gates, Word, Word], Bit]] = {
    "$reduce_and": lambda g, a, b: g.all(a),
    "$reduce_or": lambda g, a, b: g.any(a),
    "$reduce_bool": lambda g, a, b: g.any(a),
    "$reduce_xor": lambda g, a, b: reduce(g.differ, a, FALSE),
    "$reduce_xnor": lambda g, a, b: reduce(g.differ, a, TRUE),
    "$logic_not": lambda g, a, b: g.any(a) ^ 1,
    "$logic_and": lambda g, a, b: g.both(g.any(a), g.any(b)),
    "$logic_or": lambda g, a, b: g.either(g.any(a), g.any(b)),
}
# On operands one bit wider than either, so that a difference has its true sign.
_COMPARISONS: dict[str, Callable[[Gates, Word, Word], Bit]] = {
    "$eq": lambda g, a, b: g.all(map(g.same, a, b)),
    "$ne": lambda g, a, b: g.any(map(g.differ, a, b)),
    "$lt": _below,
    "$gt": lambda g, a, b: _below(g, b, a),
    "$ge": lambda g, a, b: _below(g, a, b) ^ 1,
    "$le": lambda g, a, b: _below(g, b, a) ^ 1,
}
_SHIFTS = "$shl", "$sshl", "$shr", "$sshr"

COMBINATIONAL = {*_WORDS, *_REDUCTIONS, *_COMPARISONS, *_SHIFTS, "$mux", "$pmux"}


def output_of(g: Gates, kind: str, inputs: Mapping[str, Word], signed: bool, width: int) -> Word:
    a, b = inputs["A"], inputs.get("B", inputs["A"])
    if kind in _WORDS:
        return _WORDS[kind](g, resized(a, width, signed), resized(b, width, signed))
    if kind in _REDUCTIONS:
        return resized([_REDUCTIONS[kind](g, a, b)], width, False)
    if kind in _COMPARISONS:
        wide = max(len(a), len(b)) + 1
        answer = _COMPARISONS[kind](g, resized(a, wide, signed), resized(b, wide, signed))
        return resized([answer], width, False)
    if kind in _SHIFTS:
        a = resized(a, max(width, len(a)), signed)
        for place, bit in enumerate(b):
            step = min(1 << place, len(a))
            fill = [a[-1] if signed and kind == "$sshr" else FALSE] * step
            moved = (fill + a)[: len(a)] if kind.endswith("l") else (a + fill)[step:]
            a = [g.choose(bit, high, low) for high, low in zip(moved, a, strict=True)]
        return a[:width]
    # Without `parallel_case`, Yosys makes a `$pmux` only of choices that exclude one another.
    for place, select in enumerate(inputs["S"]):
        a = [g.choose(select, b[place * width + at], low) for at, low in enumerate(a)]
    return a
