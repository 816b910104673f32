"""Arrays in C and C++."""

import re
from dataclasses import replace
from pathlib import Path

from fbhw.files.source_code.declarations import Array, Code, ListSyntax, Type, blanked, check_size
from fbhw.files.source_code.expressions import Scope, Word, rounded

_COMMENT = r"""/\*(?s:.*?)(?:\*/|\Z)|//.*|"(?:[^"\\\n]|\\.)*+"?|(?m:^[ \t]*%.*)"""
_DISABLED = r"(?ms)^[ \t]*#[ \t]*if[ \t]+0\b.*?(?:^[ \t]*#[ \t]*(?:else|endif)|\Z)"
_ATTRIBUTES = r"(?:\s*+[A-Za-z_]\w*+(?:\s*+\([^=;{}\n]{0,99}\))?){0,3}?"
_ARRAY = (
    rf"(?:\b(?P<name>\w++)\s*+(?P<sizes>(?:\[[^\[\]]{{0,99}}\]\s*+){{1,9}}){_ATTRIBUTES}"
    r"|(?:array|vector)\s*<[^;={}]{1,99}>\s*+(?P<container>\w++))\s*+=?\s*+(?=\{)"
)
_DEFINITION = re.compile(
    rf"{_ARRAY}|#[ \t]*define[ \t]+(?P<macro>\w++)[ \t]++(?=\S)|\b(?P<scalar>\w++)\s*+=(?!=)"
)
_RECOGNISED = re.compile(
    rf"^[ \t]*+[A-Za-z_][^\n=]{{0,199}}?(?<=[\s*:]){_ARRAY}"
    rf"|^[ \t]*#[ \t]*define[ \t]+\w+[ \t\\\n]++\{{",
    re.MULTILINE,
)
_TOKEN = re.compile(r"0[xXbB][\w']+|\.?\d(?:[eE][-+]|[\w.'])*|\w+")
_CAST = r"\((?:const\s+)?(?:(?:un)?signed|short|long|int|char|float|double|\w+_[tT]|\s)++\)"
_SYNTAX = ListSyntax(re.compile(r"\[([^\]]*)\]\s*=\s*"), lambda text: text.startswith("{"))
_WIDTHS = {"char": 8, "short": 16, "long": 64, "int": 32}
_FUNCTIONS = {
    **dict.fromkeys(("round", "roundf", "lround"), lambda word: Word(rounded(word.value))),
    **dict.fromkeys(("sqrt", "sqrtf"), lambda word: Word(word.value**0.5)),
}


def looks_like_c(text: str) -> bool:
    return "{" in text and bool(_RECOGNISED.search(text))


def c_arrays(path: Path, text: str) -> list[Array]:
    check_size(path, text)
    text = blanked(blanked(blanked(text, _COMMENT), _DISABLED), rf"{_CAST}|\\(?=\n)")
    code = Code(path, text, Scope(_TOKEN, _literal, _FUNCTIONS), _SYNTAX)
    position = 0
    while found := _DEFINITION.search(text, position):
        start, position = code.expression_at(found.end(), is_macro=bool(found["macro"]))
        before = re.split(r"[;{}]|#.*", text[max(found.start() - 200, 0) : found.start()])[-1]
        kind = _type(before + found[0] * bool(found["container"]))
        if name := found["name"] or found["container"]:
            sizes = re.findall(r"\[(.*?)\]", found["sizes"] or "")
            columns = code.scope.whole(sizes[-1]) if len(sizes) > 1 else None
            while found["container"] and re.fullmatch(
                r"\{\s*\{[^{}]*\}\s*\}", text[start:position]
            ):
                start, position = code.expression_at(start + 1)
            code.add_list(name, kind, (start, position), columns)
        elif found["macro"] and text[start : start + 1] == "{":
            position = _end_of_braces(code, start)
            code.add_list(found["macro"], Type(is_real=True), (start, position))
        elif found["macro"]:
            code.add_scalar(found["macro"], Type(), (start, position))
        else:
            code.add_scalar(found["scalar"], kind, (start, position))
    return [_converted(array) for array in code.arrays()]


def _end_of_braces(code: Code, start: int) -> int:
    """A macro has no `;` after it."""
    depth = 0
    for brace in re.compile("[{}]").finditer(code.text, start):
        depth += 1 if brace[0] == "{" else -1
        if not depth:
            return brace.end()
    return len(code.text)


def _type(words: str) -> Type:
    """A type that isn't known, such as a typedef's, leaves the values as they are written."""
    if sized := re.search(r"\b(?:ap_|sc_)?(u|s|u?int|U?Int)[_<]?([1-9]\d?)(?:_[tT]\b|\b)", words):
        return Type(int(sized[2]), signed=sized[1][0] not in "uU")
    if fixed := re.search(r"\bq(7|15|31|63)_t\b", words):
        return Type(int(fixed[1]) + 1, signed=True)
    names = re.findall(r"\w+", words)
    bits = next((bits for name, bits in _WIDTHS.items() if name in names), None)
    if bits is None or "double" in names:
        return Type(is_real=True)
    return Type(bits, signed="unsigned" not in names)


def _literal(token: str) -> Word | None:
    digits = token.replace("'", "").lower()
    if based := re.fullmatch(r"0(?:x([\da-f]+)|b([01]+))[ul]*", digits):
        return Word(int(based[1], 16), 16) if based[1] else Word(int(based[2], 2), 2)
    if whole := re.fullmatch(r"(\d+)[ul]*", digits):
        return Word(int(whole[1], 8), 8) if re.match(r"0\d", digits) else Word(int(whole[1]))
    return Word(float(digits.rstrip("fl"))) if digits[0] in "0123456789." else None


def _converted(array: Array) -> Array:
    """C drops the fraction of what it stores in an integer."""
    if not array.type.bits:
        return array
    rows = [[replace(word, value=int(word.value)) for word in row] for row in array.rows]
    return replace(array, rows=rows)
