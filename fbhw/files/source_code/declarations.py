"""What the languages share: lists in brackets, constants, and assignments to elements."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.reading import check_nesting, quoted
from fbhw.files.source_code.elements import Array, Element, Type, assembled
from fbhw.files.source_code.expressions import LONGEST_EXPRESSION, Scope, Word

MAX_CODE_BYTES = 2**23
MAX_CODE_INDEX = 2**16
# The elements that ranges, defaults and replications may add to those that are written out.
MAX_IMPLIED_ELEMENTS = 2**18

Span = tuple[int, int]
_MARK = re.compile(r"[()\[\]{},;]")
_NUMBERED = re.compile(r"\b([A-Za-z_]\w*?)(?<![\d_])_*+(\d{1,4})\b")
_DEFAULTS = ("others", "default")
# A compiler subtracts in `9 -3`, but a comma was far likelier meant.
_LOST_COMMA = re.compile(r"[-+]?\.?\d[\w.']*+(?:\s++[-+]\.?\d[\w.']*+)++")
_OPENING = re.compile(r"\s*+'?[({]")


@dataclass(frozen=True)
class ListSyntax:
    """`keyed` splits `3 => x` into key and value, and `is_list` tells a row from a value.

    `repeated` splits a replication into its count and its list.
    """

    keyed: re.Pattern[str]
    is_list: Callable[[str], bool]
    repeated: re.Pattern[str] | None = None


def blanked(text: str, pattern: str) -> str:
    """The text with spaces for what matches, so that lines and positions stay."""
    return re.sub(pattern, lambda match: re.sub(r"[^\n]", " ", match[0]), text)


class Code:
    """A file without its comments, and the arrays that were found in it."""

    def __init__(
        self, path: Path, text: str, scope: Scope, syntax: ListSyntax, undecided: Sequence[int] = ()
    ) -> None:
        """`undecided` has the start of each branch that may or may not be compiled."""
        self._undecided = undecided
        self.path, self.text, self.scope, self._syntax = path, text, scope, syntax
        self._line_ends = [end.start() for end in re.finditer("\n", text)]
        self._arrays: list[Array] = []
        self._elements: dict[str, list[Element]] = defaultdict(list)
        self._parts: set[str] = set()
        self._allowance = len(text) + MAX_IMPLIED_ELEMENTS
        self._latest: dict[str, tuple[int, Word | None]] = {}

    def line_at(self, position: int) -> int:
        return bisect_left(self._line_ends, position) + 1

    def index_range(self, left: str, right: str) -> range | None:
        """The indices between two bounds, if both are known."""
        ends = [self.scope.whole(end) for end in (left, right)]
        bounds = [end for end in ends if end is not None and abs(end) < MAX_CODE_INDEX]
        return range(min(bounds), max(bounds) + 1) if len(bounds) == 2 else None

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
        if item := next((i for _, i in found if i and _LOST_COMMA.fullmatch(self.text, *i)), None):
            array.fault = (
                f"{self.path}, line {self.line_at(item[0])}: {quoted(self._at(item))} seems to "
                "have lost a comma; add it, or write the sum as one number"
            )
        if columns and columns > 0 and not is_nested:
            flat = array.rows[0]
            array.rows = [flat[start : start + columns] for start in range(0, len(flat), columns)]
        if columns and 0 < columns * len(array.rows) < MAX_CODE_INDEX:
            array.rows = [row + [Word(0)] * (columns - len(row)) for row in array.rows]
        if branch := self._branch_in(span):
            array.fault = (
                f"{self.path}, line {self.line_at(branch)}: the values of {name} depend on a macro "
                "that this file doesn't settle; define it here, or delete the other branches"
            )
        self._parts |= {stem for stem, _ in _NUMBERED.findall(self._at(span))}
        self._arrays.append(array)

    def add_scalar(self, name: str, kind: Type, span: Span) -> None:
        """A constant for later expressions. Those named `coeff1`, `coeff2`, … make an array."""
        word = self._word(span, kind)
        start, earlier = self._latest.get(name, (span[0], word))
        self._latest[name] = span[0], word
        if earlier != word and self._branch_in((start, span[0])):
            self.scope.constants.pop(name, None)
            self._latest[name] = start, None
        elif word:
            sized = replace(word, bits=kind.bits or word.bits)
            self.scope.define(name, sized.signed() if kind.signed else word)
        if numbered := _NUMBERED.fullmatch(name.lstrip("`")):
            self.add_element(numbered[1], kind, int(numbered[2]), span)

    def add_element(self, name: str, kind: Type, index: str | int | None, span: Span) -> None:
        """One assignment to an element, or one arm of a ROM's case statement."""
        is_default = isinstance(index, str) and index.strip().lower() in _DEFAULTS
        index = self.scope.whole(index) if isinstance(index, str) else index
        word, line = self._word(span, kind), self.line_at(span[0])
        fault = None if word else self._no_constant(span)
        self._elements[name].append(Element(kind, line, index, word, fault, is_default))
        if word:
            self.scope.define(f"{name}[{index}]", word)

    def _branch_in(self, span: Span) -> int | None:
        first = bisect_left(self._undecided, span[0])
        return next(
            (start for start in self._undecided[first : first + 1] if start < span[1]), None
        )

    def arrays(self) -> list[Array]:
        return sorted([*self._arrays, *self._assigned()], key=lambda array: array.line)

    def _assigned(self) -> Iterator[Array]:
        """Numbered constants that a list uses are its parts, and no array of their own."""
        for name, elements in self._elements.items():
            if name not in self._parts and (array := assembled(self.path, name, elements)):
                has_feedback = any(each.word and each.word.value for each in self._feedback(name))
                if has_feedback and not array.doubt:
                    array.doubt = f"{self.path} also sets elements of a, as an IIR filter does"
                yield array

    def _feedback(self, name: str) -> list[Element]:
        return self._elements.get({"b": "a", "B": "A"}.get(name, ""), [])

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
        placed: dict[int, Span | None] = {}
        index, is_keyed, default = 0, False, None
        while position < span[1] and self.text[position] in "({,":
            start, end = item = self.expression_at(position + 1)
            after = _MARK.search(self.text, end)
            position = after.start() if after else len(self.text)
            if start == end and self.text[position : position + 1] != ",":
                break
            indices: Iterable[int] = [index]
            if key := self._syntax.keyed.match(self.text, start, end):
                item = key.end(), end
                if key[1].strip().lower() in _DEFAULTS:
                    default = item
                    continue
                indices, is_keyed = self._indices(array, key[1], item), True
            elif copies := self._copies(array, item, span):
                placed.update(enumerate(copies, index))
                index += len(copies)
                self._spend(len(copies))
                continue
            for each in indices:
                placed[each], index = item, each + 1
        if position != span[1] - 1 or self.text[position] not in ")}":
            array.fault = (
                f"{self.path}, line {self.line_at(span[0])}: {array.name} isn't closed, "
                "or a formula follows it; end it with its bracket and a `;`"
            )
        first, last = min(placed, default=0), max(placed, default=-1)
        declared = array.type.indices if not depth else None
        if declared and is_keyed:
            first = min(first, declared.start)
        if default and (word := self._word(default, array.type)) and not word.value:
            default = None
        if default and declared:
            last = max(last, first + len(declared) - 1)
        elif default:
            array.fault = (
                f"{self.path}, line {self.line_at(default[0])}: the default of {array.name} isn't "
                "a constant for a known number of elements; list all the values"
            )
        self._spend(last + 1 - first - len(placed))
        items = [placed.get(n, default) for n in range(first, last + 1)]
        if not is_keyed and array.type.descending[depth : depth + 1] == (True,):
            array.is_reversed = True
            items.reverse()
        return items

    def _spend(self, count: int) -> None:
        self._allowance -= count
        if self._allowance < 0:
            raise InputError(
                f"{self.path} fills more than {MAX_IMPLIED_ELEMENTS:,} elements by ranges and "
                "defaults; copy the array of taps into a file of its own"
            )

    def _copies(self, array: Array, item: Span, whole: Span) -> list[Span | None]:
        """The elements of `'{3{a, b}}`, or of `{3{a}}` in a concatenation."""
        found = self._syntax.repeated and self._syntax.repeated.fullmatch(self.text, *item)
        if not found or (found["brace"] and self.text[whole[0]] == "'"):
            return []
        count = self.scope.whole(found["count"]) or 0
        items = self._items(Array(array.name, array.line, Type()), found.span("list"), 0)
        return items * count if 0 < count * len(items) < MAX_CODE_INDEX else []

    def _indices(self, array: Array, key: str, value: Span) -> Sequence[int]:
        indices: list[int] = []
        for choice in key.split("|"):
            ends = re.split(r"(?i)\b(?:down)?to\b", choice)
            if not (chosen := self.index_range(ends[0], ends[-1])):
                array.fault = (
                    f"{self.path}, line {self.line_at(value[0])}: {quoted(key.strip())} isn't an "
                    f"index below {MAX_CODE_INDEX:,}; list the values in their order"
                )
                return []
            self._spend(len(chosen))
            indices += chosen
        return indices


def check_size(path: Path, text: str) -> None:
    if len(text) > MAX_CODE_BYTES:
        raise InputError(
            f"{path} has {len(text):,} characters and the limit for source code is "
            f"{MAX_CODE_BYTES:,}; copy the array into a file of its own"
        )
