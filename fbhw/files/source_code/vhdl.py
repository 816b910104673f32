"""Arrays, numbered constants and ROMs in VHDL."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from fbhw.files.source_code.declarations import Code, ListSyntax, Span, blanked, check_size
from fbhw.files.source_code.elements import Array, Type
from fbhw.files.source_code.expressions import Scope, Word, joined, rounded

_COMMENT = r"--.*|/\*(?s:.*?)(?:\*/|\Z)"
_QUALIFIER = r"(?<=\w)'(?=\s*\((?!'\)))"
_BITS = r'\d*+[su]?[boxd]?"[^"\n]*+"'
_CHOICE = rf"(?:{_BITS}|\d++|others)"
_TOKEN = re.compile(
    rf"\(\s*others\s*=>\s*'0'\s*\)|{_BITS}|'[01]'|\d+#\w+#|\d[\d_]*+(?:\.[\d_]+)?(?:e[-+]?\d+)?"
    r"|\w+(?:'\w+)?",
    re.IGNORECASE,
)
_STATEMENT = re.compile(
    r"\b(?:sub)?type\s++(?P<type>\w++)\s++is\b(?P<definition>[^;]{0,400})"
    r"|\b(?P<name>\w++)\s*+:(?!=)(?P<declared>(?:[^;:]|:(?!=)){0,200}?)(?P<end>:=|;)"
    rf"|\bwhen\s++(?P<arms>(?:{_CHOICE}\s*+\|?\s*+){{1,9}})=>\s*+(?P<output>\w++)\s*+[<:]="
    r"|\bselect\s++(?P<selected>\w++)\s*+<="
    r"|\b(?P<array>\w++)\s*+\((?P<index>[^();]{1,40})\)\s*+[<:]=",
    re.IGNORECASE,
)
_NEXT_IN_ARM = re.compile(r"\s*+;\s*+(\w++)\s*+[<:]=")
_COMMA = re.compile(r"\s*+,")
_WHEN = re.compile(r"\bwhen\b", re.IGNORECASE)
_RECOGNISED = re.compile(
    r"^[ \t]*(?:(?:constant|signal)\s++\w++\s*+:|library\s++ieee\s*+;"
    r"|(?:package|entity)\s++\w++\s++is\b)",
    re.IGNORECASE | re.MULTILINE,
)
_RANGE = re.compile(r"(?is)(.*?)\b(down)?to\b(.*)")
_RADICES = {"": (2, 1), "b": (2, 1), "o": (8, 3), "x": (16, 4), "d": (10, 0)}
_SCALARS = {
    "integer": Type(signed=True),
    **dict.fromkeys(("natural", "positive", "unsigned", "ufixed"), Type(signed=False)),
    **dict.fromkeys(("signed", "sfixed"), Type(signed=True)),
    **dict.fromkeys(("std_logic_vector", "std_ulogic_vector", "bit_vector"), Type()),
    "real": Type(is_real=True),
    "integer_vector": Type(signed=True, descending=(False,)),
    "real_vector": Type(is_real=True, descending=(False,)),
}


def _sized(word: Word, bits: int | None = None) -> Word:
    return replace(word, bits=bits if bits and bits > 0 else None)


def _fixed(word: Word, _high: int, low: int) -> Word:
    return Word(round(word.value * 2.0**-low) * 2.0**low)


_FUNCTIONS: dict[str, Callable[..., Word]] = {
    **dict.fromkeys(("to_signed", "conv_signed"), lambda *given: _sized(*given).signed()),
    **dict.fromkeys(("to_unsigned", "conv_unsigned", "conv_std_logic_vector", "resize"), _sized),
    **dict.fromkeys(
        ("std_logic_vector", "std_ulogic_vector", "unsigned", "to_slv"), lambda word: word
    ),
    "to_sfixed": _fixed,
    "to_ufixed": _fixed,
    "signed": Word.signed,
    "to_integer": lambda word: Word(word.value, word.radix),
    "integer": lambda word: Word(rounded(word.value)),
    "round": lambda word: Word(float(rounded(word.value))),
    "real": lambda word: Word(float(word.value)),
    "&": joined,
}


def looks_like_vhdl(text: str) -> bool:
    return ";" in text and bool(_RECOGNISED.search(text))


def vhdl_arrays(path: Path, text: str) -> list[Array]:
    check_size(path, text)
    text = blanked(blanked(text, _COMMENT), _QUALIFIER)
    syntax = ListSyntax(re.compile(r"([^=,(]{1,99})=>\s*"), _is_list)
    code = Code(path, text, Scope(_TOKEN, _literal, _FUNCTIONS, ignores_case=True), syntax)
    types, objects, position = dict(_SCALARS), dict[str, Type](), 0
    while found := _STATEMENT.search(text, position):
        position = found.end()
        if found["type"]:
            types[found["type"].lower()] = _type(code, found["definition"], types)
            continue
        if name := found["name"]:
            kind = objects[name.lower()] = _type(code, found["declared"], types)
            if found["end"] == ";":
                position = found.end("name")  # it may be the label of a statement
                continue
        start, position = span = code.expression_at(position)
        if name and _is_list(text[start:position]):
            code.add_list(name, kind, span)
        elif name:
            code.add_scalar(name, kind, span)
        elif name := found["selected"]:
            position = _add_selected(code, name, objects.get(name.lower(), Type()), span)
        else:
            name = found["output"] or found["array"]
            while True:
                for index in (found["arms"] or found["index"]).split("|"):
                    code.add_element(name, objects.get(name.lower(), Type()), index, span)
                # One arm of a case statement may set the outputs of several ROMs.
                if not (following := found["arms"] and _NEXT_IN_ARM.match(text, position)):
                    break
                name, span = following[1], code.expression_at(following.end())
                position = span[1]
    return code.arrays()


def _add_selected(code: Code, name: str, kind: Type, span: Span) -> int:
    """The choices of `with … select`, from the first. Gives the position after the last."""
    while when := _WHEN.search(code.text, *span):
        for index in code.text[when.end() : span[1]].split("|"):
            code.add_element(name, kind, index, (span[0], when.start()))
        if not (comma := _COMMA.match(code.text, span[1])):
            break
        span = code.expression_at(comma.end())
    return span[1]


def _is_list(text: str) -> bool:
    """An aggregate has a comma or an arrow of its own, and isn't one word's bits."""
    if not text.startswith("(") or re.match(r"\([^(,]*=>\s*'.'|\(\s*'.'", text):
        return False
    depth = 0
    for mark in re.finditer(r"[(),]|=>", text):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if depth == 1 and mark[0] in (",", "=>"):
            return True
    return False


def _type(code: Code, text: str, types: dict[str, Type]) -> Type:
    """Of `array (0 to 4) of signed(11 downto 0)`, or of a type's name with its constraints."""
    text = re.sub(r"^\s*(?:in|out)\b", "", text.lower()).strip()
    if array := re.match(r"(?s)array\s*\((.*?)\)\s*of\b(.*)", text):
        inner = _type(code, array[2], types) if "array" not in array[2][:9].split() else Type()
        descending = tuple("downto" in each for each in array[1].split(","))
        indices = _indices(code, array[1])
        return replace(inner, descending=descending + inner.descending, indices=indices)
    name, _, constraints = text.partition("(")
    kind = types.get(next(iter(name.split()), ""))
    ranges = re.split(r"\)\s*\(", constraints.rpartition(")")[0]) if constraints else []
    if "range" in name.split():
        return kind or Type()
    if kind is None or kind.descending:  # the first constraint of an array is on its indices
        kind = kind or Type()
        if ranges:
            kind = replace(kind, indices=_indices(code, ranges[0]))
            first = tuple("downto" in each for each in ranges.pop(0).split(","))
            kind = replace(kind, descending=first + kind.descending[len(first) :])
    if ranges and (bounds := _RANGE.fullmatch(ranges[-1])):
        left, right = code.scope.whole(bounds[1]), code.scope.whole(bounds[3])
        if left is not None and right is not None and abs(left) + abs(right) < 1024:
            return replace(kind, bits=abs(left - right) + 1, fraction_bits=max(-right, 0))
    return kind


def _indices(code: Code, ranges: str) -> range | None:
    bounds = _RANGE.fullmatch(ranges.partition(",")[0].rpartition("range")[2])
    return code.index_range(bounds[1], bounds[3]) if bounds else None


def _literal(token: str) -> Word | None:
    digits = token.replace("_", "")
    if token.startswith("("):
        return Word(0)
    if string := re.fullmatch(r'(\d{0,3})([su]?)([boxd]?)"(.+)"|\'([01])\'', digits):
        radix, digit_bits = _RADICES[string[3] or ""]
        written = string[4] or string[5]
        word = Word(int(written, radix), radix, digit_bits * len(written) or None)
        word = word.signed() if string[2] == "s" else word
        return _sized(word, int(string[1])) if string[1] else word
    if based := re.fullmatch(r"(\d+)#(\w+)#", digits):
        return Word(int(based[2], int(based[1])), int(based[1]))
    if not token[0].isdigit():
        return None
    return Word(int(digits) if digits.isdecimal() else float(digits))
