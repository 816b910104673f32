"""Arrays in C and C++."""

import re
from dataclasses import replace
from pathlib import Path

from fbhw.files.source_code.declarations import Code, ListSyntax, blanked, check_size
from fbhw.files.source_code.elements import SURELY_TAPS, Array, Type
from fbhw.files.source_code.expressions import Scope, Word, rounded
from fbhw.files.source_code.preprocessor import preprocessed

_COMMENT = r"""/\*(?s:.*?)(?:\*/|\Z)|//.*|"(?:[^"\\\n]|\\.)*+"?|(?m:^[ \t]*%.*)"""
_ATTRIBUTES = r"(?:\s*+[A-Za-z_]\w*+(?:\s*+\([^=;{}\n]{0,99}\))?){0,3}?"
_ARRAY = (
    rf"(?:\b(?P<name>\w++)\s*+(?P<sizes>(?:\[[^\[\]]{{0,99}}\]\s*+){{1,9}}){_ATTRIBUTES}"
    r"|(?:array|vector)\s*<[^;={}]{1,99}>\s*+(?P<container>\w++))\s*+=?\s*+(?=\{)"
)
_DEFINITION = re.compile(
    rf"{_ARRAY}|#[ \t]*define[ \t]+(?P<macro>\w++)[ \t]++(?=\S)"
    r"|\b(?P<scalar>\w++)\s*+(?:\[(?P<index>[^\[\]]{1,40})\]\s*+)?=(?!=)"
)
_RECOGNISED = re.compile(
    rf"^[ \t]*+[A-Za-z_][^\n=]{{0,199}}?(?<=[\s*:]){_ARRAY}"
    rf"|^[ \t]*#[ \t]*define[ \t]+\w+[ \t\\\n]++\{{"
    r"|^[ \t]*+\w++\[ *+\d++ *+\] *+= *+[-+]?[\w.]++ *+;",
    re.MULTILINE,
)
# What ends the text before a declaration, such as a macro's call on a line of its own.
_BREAK = re.compile(r"[;{}]|#.*|\w\(\w*+\)\s*\n")
_TOKEN = re.compile(r"<[\w\s]++>|0[xXbB][\w']+|\.?\d(?:[eE][-+]|[\w.'])*|\w+")
_CAST = re.compile(
    r"(?<!\w)\(((?:\s*+(?:const|(?:un)?signed|short|long|int|char|float|double|\w+_[tT])\b)++)\s*+\)"
)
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
    source = preprocessed(blanked(text, _COMMENT), "#")
    text = blanked(source.text, r"\\(?=\n)")

    def rewritten(formula: str) -> str:
        return _CAST.sub(r" <\1> ** ", source.expanded(formula))

    scope = Scope(_TOKEN, _literal, _FUNCTIONS, rewritten=rewritten, cast=_cast)
    code = Code(path, text, scope, _SYNTAX, source.undecided)
    position, has_lists = 0, re.search(_ARRAY, text)
    while found := _DEFINITION.search(text, position):
        start, position = code.expression_at(found.end(), is_macro=bool(found["macro"]))
        before = _BREAK.split(text[max(found.start() - 200, 0) : found.start()])[-1]
        kind = _type(before + found[0] * bool(found["container"]))
        if name := found["name"] or found["container"]:
            sizes = re.findall(r"\[(.*?)\]", found["sizes"] or "")
            columns = code.scope.whole(sizes[-1]) if len(sizes) > 1 else None
            while found["container"] and re.fullmatch(
                r"\{\s*\{[^{}]*\}\s*\}", text[start:position]
            ):
                start, position = code.expression_at(start + 1)
            kind = replace(kind, indices=range(1))  # it starts at 0, and no default fills it
            code.add_list(name, kind, (start, position), columns)
        elif found["macro"] and text[start : start + 1] == "{":
            position = _end_of_braces(code, start)
            code.add_list(found["macro"], Type(is_real=True), (start, position))
        elif found["macro"]:
            code.add_scalar(found["macro"], Type(is_real=True), (start, position))
        elif found["index"]:
            if not has_lists or SURELY_TAPS.search(found["scalar"]):
                kind = Type(is_real=True)
                code.add_element(found["scalar"], kind, found["index"], (start, position))
        else:
            code.add_scalar(found["scalar"], kind, (start, position))
    return [_converted(path, array) for array in code.arrays()]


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
    if bits == 8 and "signed" not in names:  # a plain char has no set sign
        return Type(bits, signed=False) if "unsigned" in names else Type()
    return Type(bits, signed="unsigned" not in names)


def _cast(type_name: str, word: Word) -> Word:
    if not type_name.startswith("<"):
        raise ValueError("C has no powers")
    kind = _type(type_name)
    if re.search("float|double|real", type_name):
        return Word(float(word.value))
    if not kind.bits:
        return word
    wrapped = Word(int(word.value) % (1 << kind.bits), word.radix, kind.bits)
    return replace(wrapped.signed() if kind.signed else wrapped, bits=None)


def _literal(token: str) -> Word | None:
    digits = token.replace("'", "").lower()
    if based := re.fullmatch(r"0(?:x([\da-f]+)|b([01]+))[ul]*", digits):
        return Word(int(based[1], 16), 16) if based[1] else Word(int(based[2], 2), 2)
    if whole := re.fullmatch(r"(\d+)[ul]*", digits):
        return Word(int(whole[1], 8), 8) if re.match(r"0\d", digits) else Word(int(whole[1]))
    return Word(float(digits.rstrip("fl"))) if digits[0] in "0123456789." else None


def _converted(path: Path, array: Array) -> Array:
    """C drops the fraction of what it stores in an integer."""
    if not array.type.bits:
        return array
    rows = [[replace(word, value=int(word.value)) for word in row] for row in array.rows]
    if rows != array.rows:
        array.doubt = f"{path}: {array.name} holds integers, so its fractions were dropped, as in C"
    return replace(array, rows=rows)
