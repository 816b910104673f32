"""What the languages share: types, lists in brackets, and arrays that are set by element."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.reading import check_nesting, quoted
from fbhw.files.source_code.expressions import LONGEST_EXPRESSION, Scope, Word

MAX_CODE_BYTES = 2**23
MAX_CODE_INDEX = 2**16

Span = tuple[int, int]
_MARK = re.compile(r"[()\[\]{},;]")
_OPENING = re.compile(r"\s*+'?[({]")


@dataclass(frozen=True)
class Type:
    """`signed` is None for a plain vector of bits. `descending` has a flag for each dimension."""

    bits: int | None = None
    signed: bool | None = None
    is_real: bool = False
    fraction_bits: int = 0
    descending: tuple[bool, ...] = ()


@dataclass
class Array:
    """One or more rows of constants. `fault` says why it can't be used, should it be wanted."""

    name: str
    line: int
    type: Type
    rows: list[list[Word]] = field(default_factory=list)
    fault: str | None = None
    doubt: str | None = None
    is_reversed: bool = False


@dataclass(frozen=True)
class ListSyntax:
    """`keyed` splits `3 => x` into key and value, and `is_list` tells a row from a value."""

    keyed: re.Pattern[str]
    is_list: Callable[[str], bool]


def blanked(text: str, pattern: str) -> str:
    """The text with spaces for what matches, so that lines and positions stay."""
    return re.sub(pattern, lambda match: re.sub(r"[^\n]", " ", match[0]), text)


class Code:
    """A file without its comments, and the arrays that were found in it."""

    def __init__(self, path: Path, text: str, scope: Scope, syntax: ListSyntax) -> None:
        self.path, self.text, self.scope, self._syntax = path, text, scope, syntax
        self._line_ends = [end.start() for end in re.finditer("\n", text)]
        self._arrays: list[Array] = []
        self._elements: dict[str, list[tuple[int | None, Word | None, Span]]] = defaultdict(list)
        self._types: dict[str, Type] = {}

    def line_at(self, position: int) -> int:
        return bisect_left(self._line_ends, position) + 1

    def expression_at(self, start: int, *, is_macro: bool = False) -> Span:
        """Up to the next comma, semicolon or closing bracket that isn't inside it.

        Only a list is followed far, and a macro ends with its line.
        """
        depth, end = 0, len(self.text)
        if not _OPENING.match(self.text, start):
            end = min(end, start + 2 * LONGEST_EXPRESSION)
        if is_macro:
            end = start + len(self.text[start : start + LONGEST_EXPRESSION + 1].partition("\n")[0])
        for mark in _MARK.finditer(self.text, start, end):
            depth += (mark[0] in "([{") - (mark[0] in ")]}")
            check_nesting(self.path, depth)
            if depth < 0 or (not depth and mark[0] == ",") or mark[0] == ";":
                end = mark.start()
                break
        body = self.text[start:end]
        return end - len(body.lstrip()), max(start + len(body.rstrip()), end - len(body.lstrip()))

    def add_list(self, name: str, kind: Type, span: Span, columns: int | None = None) -> None:
        """An array with all its values in one list. `columns` cuts a flat one into rows."""
        array = Array(name, self.line_at(span[0]), kind)
        items = self._items(array, span, 0)
        is_nested = any(item and self._syntax.is_list(self._at(item)) for item in items)
        rows = [self._items(array, item, 1) for item in items] if is_nested else [items]
        words = [[self._word(item, kind) for item in row] for row in rows]
        found = [
            (w, i)
            for ws, row in zip(words, rows, strict=True)
            for w, i in zip(ws, row, strict=True)
        ]
        if not re.search(r"(?<![\w\[])\d|[\"'][\da-fA-F]", self._at(span)) and not all(
            w for w, _ in found
        ):
            return  # signals or names, rather than numbers with a slip in them
        if item := next((item for word, item in found if word is None), None):
            array.fault = array.fault or self._no_constant(item)
        array.rows = [[word for word in row if word] for row in words]
        if columns and columns > 0 and not is_nested:
            flat = array.rows[0]
            array.rows = [flat[start : start + columns] for start in range(0, len(flat), columns)]
        self._arrays.append(array)

    def add_scalar(self, name: str, kind: Type, span: Span) -> None:
        """A constant for later expressions. Those named `coeff1`, `coeff2`, … make an array."""
        if word := self.scope.value(self._at(span), is_real=kind.is_real):
            sized = replace(word, bits=kind.bits or word.bits)
            self.scope.define(name, sized.signed() if kind.signed else word)
            if numbered := re.fullmatch(r"(.*?[^\d_])_*(\d{1,4})", name):
                self.add_element(numbered[1], kind, int(numbered[2]), span)

    def add_element(self, name: str, kind: Type, index: int | None, span: Span) -> None:
        """One assignment to an element, or one arm of a ROM's case statement."""
        word = self._word(span, kind)
        self._types[name] = kind
        self._elements[name].append((index, word, span))
        if word:
            self.scope.define(f"{name}[{index}]", word)

    def arrays(self) -> list[Array]:
        return sorted([*self._arrays, *self._assigned()], key=lambda array: array.line)

    def _assigned(self) -> Iterator[Array]:
        for name, elements in self._elements.items():
            known = {i: word for i, word, _ in elements if word and i is not None}
            values = [known[index].value for index in sorted(known)]
            # States are small distinct numbers or are one-hot, and control signals are 0 or 1.
            is_code = len(set(values) & set(range(2 * len(values)))) == len(values)
            is_code |= sorted(values) == [1 << n for n in range(min(len(values), 64))]
            if len(known) < 3 or is_code or set(values) <= {0, 1}:
                continue
            array = Array(name, self.line_at(elements[0][2][0]), self._types[name])
            for index, word, span in elements:
                place = f"{self.path}, line {self.line_at(span[0])}"
                if index is None and (not word or word.value):
                    array.doubt = (
                        f"{place} also sets {name}, and only its constant elements were read"
                    )
                elif index is not None and not word:
                    array.fault = self._no_constant(span)
                elif index is not None and word and word.value != known[index].value:
                    array.fault = f"{place}: element {index} of {name} is set twice; keep one value"
            if (length := max(known) - min(known) + 1) > 3 * len(known):
                continue
            if length > len(known):
                array.doubt = f"{self.path} leaves elements of {name} out, and they were taken as 0"
            array.rows = [[known.get(min(known) + step, Word(0)) for step in range(length)]]
            yield array

    def _at(self, span: Span) -> str:
        return self.text[span[0] : span[1]]

    def _word(self, span: Span | None, kind: Type) -> Word | None:
        return self.scope.value(self._at(span), is_real=kind.is_real) if span else Word(0)

    def _no_constant(self, span: Span) -> str:
        return (
            f"{self.path}, line {self.line_at(span[0])}: {quoted(self._at(span))} isn't a constant "
            "that fbhw can evaluate; write it as a plain number"
        )

    def _items(self, array: Array, span: Span | None, depth: int) -> list[Span | None]:
        """The elements of a list in the order of their indices. None is one that was left as 0."""
        if not span or (depth and not self._syntax.is_list(self._at(span))):
            return [span]
        position = span[0] + len(re.split(r"[({]", self._at(span), maxsplit=1)[0])
        placed: dict[int, Span] = {}
        index, is_keyed = 0, False
        while position < span[1] and self.text[position] in "({,":
            start, end = item = self.expression_at(position + 1)
            after = _MARK.search(self.text, end)
            position = after.start() if after else len(self.text)
            if start == end and self.text[position : position + 1] != ",":
                break
            indices: Iterable[int] = [index]
            if key := self._syntax.keyed.match(self.text, start, end):
                item = key.end(), end
                indices = self._indices(array, key[1], item)
                is_keyed |= bool(indices)
            for each in indices:
                placed[each], index = item, each + 1
        if position != span[1] - 1 or self.text[position] not in ")}":
            array.fault = (
                f"{self.path}, line {self.line_at(span[0])}: {array.name} isn't closed, "
                "or a formula follows it; end it with its bracket and a `;`"
            )
        items = [placed.get(n) for n in range(min(placed, default=0), max(placed, default=-1) + 1)]
        if not is_keyed and array.type.descending[depth : depth + 1] == (True,):
            array.is_reversed = True
            items.reverse()
        return items

    def _indices(self, array: Array, key: str, value: Span) -> Sequence[int]:
        if key.strip().lower() in ("others", "default"):
            if not (word := self._word(value, array.type)) or word.value:
                array.fault = self._no_constant((value[0] - len(key) - 2, value[1]))
            return []
        indices: list[int] = []
        for choice in key.split("|"):
            ends = [self.scope.whole(end) for end in re.split(r"(?i)\b(?:down)?to\b", choice)]
            bounds = [end for end in ends if end is not None and abs(end) < MAX_CODE_INDEX]
            if len(bounds) < len(ends):
                array.fault = (
                    f"{self.path}, line {self.line_at(value[0])}: {quoted(key.strip())} isn't an "
                    f"index below {MAX_CODE_INDEX:,}; list the values in their order"
                )
                return []
            indices += range(min(bounds), max(bounds) + 1)
        return indices


def check_size(path: Path, text: str) -> None:
    if len(text) > MAX_CODE_BYTES:
        raise InputError(
            f"{path} has {len(text):,} characters and the limit for source code is "
            f"{MAX_CODE_BYTES:,}; copy the array into a file of its own"
        )
