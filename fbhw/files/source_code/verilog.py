"""Arrays, numbered parameters and ROMs in Verilog and SystemVerilog."""

import re
from dataclasses import replace
from pathlib import Path

from fbhw.files.source_code.declarations import Code, ListSyntax, Span, blanked, check_size
from fbhw.files.source_code.elements import Array, Type
from fbhw.files.source_code.expressions import Scope, Word, rounded
from fbhw.files.source_code.preprocessor import preprocessed

_COMMENT = r"""/\*(?s:.*?)(?:\*/|\Z)|//.*|"(?:[^"\\\n]|\\.)*+"?"""
# A delay, and the quote of a cast such as signed'(x). A cast to a width changes no tap that fits.
_IGNORED = r"(?<==)\s*#\d+|\b(?!signed'|int'|integer')\w++'(?=\()|'(?=\()|\\(?=\n)"
_BASED = r"(?:\d++\s*+)?'[sS]?[bodhBODH]\s*+[\da-fA-F_xXzZ?]+"
_TOKEN = re.compile(rf"{_BASED}|'0|\d[\d_]*+(?:\.[\d_]+)?(?:[eE][-+]?\d+)?|[$`]?\w+")
_WIDTHS = {"byte": 8, "shortint": 16, "int": 32, "integer": 32, "longint": 64}
_KINDS = "localparam|parameter|reg|wire|logic|bit|real|shortreal|signed|unsigned"
_KEYWORD = rf"(?:{_KINDS}|{'|'.join(_WIDTHS)})\b"
_RANGES = r"(?:\[[^\[\]]{0,99}\]\s*+){0,9}+"
_DECLARATION = re.compile(rf"\b((?:{_KEYWORD}\s*+){{1,9}}+)({_RANGES})(\w++)\s*+({_RANGES})")
_INDEX = rf"(?:{_BASED}|\d++)"
_ASSIGNMENT = re.compile(
    rf"(?:(?<![\w'])(?P<arms>{_INDEX}(?:\s*+,\s*+{_INDEX}){{0,9}}|default)"
    r"\s*+:\s*+(?P<block>begin\s++)?)?"
    rf"(?<![\w'])(?P<name>[A-Za-z_]\w*+)\s*+(?P<ranges>{_RANGES})<?=(?!=)"
    r"|`define[ \t]+(?P<macro>\w++)[ \t]++(?=\S)"
    r"|\.(?P<port>\w++)\s*+\(\s*+(?='?\{)"
)
_RECOGNISED = re.compile(
    r"^[ \t]*(?:endmodule|endpackage|(?:localparam|parameter)\s[^;=\n]++=[^\n;{]*+[;{])"
    r"|^(?:[^#%/\n]|#\()*?\d'[sS]?[bdhBDH][\da-fA-F]|^[^#%/\n=]*+=\s*+'\{",
    re.MULTILINE,
)
_REPEATED = re.compile(r"(?P<brace>\{)?(?P<count>[^{},]++)(?P<list>\{[^{}]*+\})(?(brace)\s*+\})")
_STATEMENT_MARK = re.compile(r"\b(?:begin|end)\b|<=|[^=!<>]=[^=]")
_RADICES = {"b": 2, "o": 8, "d": 10, "h": 16}
_FUNCTIONS = {
    **dict.fromkeys(("$signed", "signed"), Word.signed),
    **dict.fromkeys(("int", "integer"), lambda word: Word(rounded(word.value))),
    "$rtoi": lambda word: Word(int(word.value)),
    "$clog2": lambda word: Word((word.value - 1).bit_length()),
}


def looks_like_verilog(text: str) -> bool:
    return bool(_RECOGNISED.search(text))


def verilog_arrays(path: Path, text: str) -> list[Array]:
    check_size(path, text)
    source = preprocessed(blanked(text, _COMMENT), "`")
    text = blanked(source.text, _IGNORED)
    if not _ASSIGNMENT.search(text):  # a bare list, as a file to include has it
        text = "taps = '{" + re.sub(r"[{};]|'(?=\{)", " ", text) + "};"

    def rewritten(formula: str) -> str:
        return re.sub(r"\{([^{},]*[^{},\s])\s*\{", r"{(\1) @ {", source.expanded(formula))

    syntax = ListSyntax(re.compile(r"(\w+)\s*:\s*"), _is_list, _REPEATED)
    scope = Scope(_TOKEN, _literal, _FUNCTIONS, rewritten=rewritten)
    code = Code(path, text, scope, syntax, source.undecided)
    declared: dict[str, re.Match[str]] = {}
    for declaration in _DECLARATION.finditer(text):
        declared.setdefault(declaration[3], declaration)
    position, kind, arms, in_block = 0, Type(), None, False
    while found := _ASSIGNMENT.search(text, position):
        # One arm of a case statement may set the outputs of several ROMs.
        if not (in_block and text[position : found.start()].strip() == ";") or found["arms"]:
            arms, in_block = found["arms"], bool(found["block"])
        start, position = span = code.expression_at(found.end(), is_macro=bool(found["macro"]))
        name, ranges = found["name"] or found["port"], found["ranges"] or ""
        if found["macro"]:
            code.add_scalar(f"`{found['macro']}", Type(), span)
            continue
        before = re.search(r"(\w*|,)\s*\Z", text[max(found.start() - 99, 0) : found.start()])
        previous = before[1] if before else ""
        if known := declared.get(name) or declared.get(previous):  # the second is a typedef
            kind = _type(code, known, known[4] or ranges * (known[3] != name))
        elif previous != ",":
            kind = Type(descending=_directions(code, ranges))
        _add(code, name, ranges.strip(), arms, kind, span)
        if text[start : start + 1] not in "'{(" and _STATEMENT_MARK.search(text, start, position):
            position = start  # that was a comparison, and statements follow it
    return [_converted(array) for array in code.arrays()]


def _add(code: Code, name: str, ranges: str, arms: str | None, kind: Type, span: Span) -> None:
    value = code.text[span[0] : span[1]]
    if arms and not ranges:
        for arm in arms.split(","):
            code.add_element(name, kind, arm, span)
    elif re.fullmatch(r"\[[^:\[\]]*\]", ranges) and not _is_list(value):
        code.add_element(name, kind, ranges[1:-1], span)
    elif value.startswith("'{") or (value.startswith("{") and kind.descending):
        code.add_list(name, kind, span)
    elif value.startswith("{"):
        # One long vector, of which the last word is the lowest.
        parts = [part.rpartition("{")[2].strip().rstrip("} ") for part in value.split(",")]
        words = [code.scope.value(part) for part in parts]
        if len(words) > 2 and sum(bool(w and (w.bits or 0) > 1) for w in words) > len(words) / 2:
            code.add_list(name, replace(kind, bits=None, descending=(True,)), span)
    elif not ranges:
        code.add_scalar(name, kind, span)


def _is_list(text: str) -> bool:
    """Inside a list, braces around a replication or words of different widths are one word."""
    widths = set(re.findall(r"\b(\d+)\s*'", text))
    is_word = len(widths) > 1 or "," not in text
    return text.startswith("'{") or (text.startswith("{") and not is_word)


def _bounds(code: Code, ranges: str) -> list[tuple[int | None, int | None]]:
    pairs = [text.partition(":") for text in re.findall(r"\[([^\]]*)\]", ranges)]
    whole = code.scope.whole
    return [(whole(left), whole(right)) if colon else (0, None) for left, colon, right in pairs]


def _directions(code: Code, ranges: str) -> tuple[bool, ...]:
    """A bound from another file is taken to be the higher one."""
    return tuple(
        right is not None and (left is None or left > right)
        for left, right in _bounds(code, ranges)
    )


def _indices(code: Code, ranges: str) -> range | None:
    left, colon, right = ranges.strip()[1:].partition("]")[0].partition(":")
    return code.index_range(left, right) if colon else code.index_range("0", f"({left}) - 1")


def _type(code: Code, declaration: re.Match[str], unpacked: str) -> Type:
    keywords, packed = declaration[1].split(), declaration[2]
    descending = _directions(code, unpacked) + _directions(code, packed)[:-1]
    indices = _indices(code, unpacked)
    if "real" in keywords or "shortreal" in keywords:
        return Type(is_real=True, descending=descending, indices=indices)
    bits = next((_WIDTHS[word] for word in keywords if word in _WIDTHS), None)
    signed = False if "unsigned" in keywords else True if bits or "signed" in keywords else None
    for left, right in _bounds(code, packed)[-1:]:
        bits = None if left is None or right is None else min(abs(left - right) + 1, 2**14)
    return Type(bits, signed, descending=descending, indices=indices)


def _literal(token: str) -> Word | None:
    digits = re.sub(r"[\s_]", "", token).lower()
    if based := re.fullmatch(r"(\d{0,3})'(s?)([bodh])(.*)", digits):
        radix = _RADICES[based[3]]
        word = Word(int(based[4], radix), radix, int(based[1] or 0) or None)
        if word.bits and int(word.value) >> word.bits:  # Verilog drops the digits that don't fit
            word = replace(word, value=int(word.value) % (1 << word.bits))
        return word.signed() if based[2] else word
    if token == "'0" or not token[0].isdigit():
        return Word(0) if token == "'0" else None
    return Word(int(digits) if digits.isdecimal() else float(digits))


def _converted(array: Array) -> Array:
    """Verilog rounds a real number that it stores in a vector."""
    if not array.type.bits:
        return array
    rows = [
        [Word(rounded(word.value)) if isinstance(word.value, float) else word for word in row]
        for row in array.rows
    ]
    return replace(array, rows=rows)
