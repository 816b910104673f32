"""Conditional compilation and macros, in C and in Verilog."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from fbhw.files.source_code.expressions import LONGEST_EXPRESSION

_KEYWORDS = r"(ifdef|ifndef|if|elif|elsif|else|endif|define|undef)\b"
_DIRECTIVES = {
    "#": re.compile(rf"^[ \t]*+#[ \t]*+{_KEYWORDS}((?:\\\n|.)*+)", re.MULTILINE),
    "`": re.compile(rf"`{_KEYWORDS}((?<=define)(?:\\\n|.)*+|(?:(?<=def)|(?<=sif))[ \t]++\w++|)"),
}
_DEFINITION = re.compile(r"(?s)\s*+(\w*+)(?:\(([^()]*+)\))?(.*)")
_COMPARISON = re.compile(r"(\d{1,20})u?l?(?:(==|!=|<=?|>=?)(\d{1,20})u?l?)?", re.IGNORECASE)
_NAME = re.compile(r"(?<![\w'])`?[A-Za-z_]\w*+")
_MOST_EXPANSIONS = 100


@dataclass(frozen=True)
class Macro:
    parameters: tuple[str, ...] | None
    body: str
    is_certain: bool = field(compare=False)


@dataclass
class Preprocessed:
    """The text keeps the file's lines and positions. A macro with several values is None.

    `undecided` has the start of each branch that was kept although it may not be compiled.
    """

    text: str
    macros: dict[str, Macro | None] = field(default_factory=dict)
    undecided: list[int] = field(default_factory=list)

    def expanded(self, formula: str) -> str:
        """With the macros replaced as text, as a compiler does it."""
        position = count = 0
        while name := _NAME.search(formula, position):
            position, macro = name.end(), self.macros.get(name[0])
            if macro and (replaced := _replaced(macro, formula[position:])) is not None:
                formula, position = formula[: name.start()] + replaced, name.start()
                if (count := count + 1) > _MOST_EXPANSIONS or len(formula) > LONGEST_EXPRESSION:
                    return ""
        return formula


def preprocessed(text: str, mark: str) -> Preprocessed:
    """Blank the branches that the file itself rules out. `mark` starts a directive."""
    result, parts, position = Preprocessed(text), [], 0
    prefix = mark.strip("#")
    # For each open conditional: whether this line is compiled, and whether an earlier branch was.
    levels: list[tuple[bool | None, bool | None]] = [(True, False)]
    for found in _DIRECTIVES[mark].finditer(text):
        keyword, rest = found[1], found[2].replace("\\\n", " ")
        is_live = levels[-1][0]
        keeps_directive = keyword == "define" and is_live is not False
        parts.append(_kept(text[position : found.start()], is_live is not False))
        parts.append(_kept(found[0], keeps_directive))
        position = found.end()
        if keyword in ("define", "undef"):
            if is_live is not False:
                name, macro = _definition(rest, is_certain=bool(is_live))
                # A second value leaves it open which one an array gets.
                is_plain = keyword == "define" and result.macros.get(prefix + name, macro) == macro
                result.macros[prefix + name] = macro if is_plain else None
            continue
        was_taken: bool | None = False
        if not keyword.startswith("if") and len(levels) > 1:
            was_taken = levels.pop()[1]
        if keyword == "endif":
            continue
        holds = _condition(result, prefix, keyword, rest, text[position : position + 200])
        is_live = _both(levels[-1][0], _both(holds, _negated(was_taken)))
        levels.append((is_live, _negated(_both(_negated(holds), _negated(was_taken)))))
        if is_live is None:
            result.undecided.append(found.start())
    result.text = "".join([*parts, _kept(text[position:], levels[-1][0] is not False)])
    return result


def _kept(text: str, is_kept: bool) -> str:
    return text if is_kept else re.sub(r"[^\n]", " ", text)


def _both(one: bool | None, other: bool | None) -> bool | None:
    return False if False in (one, other) else one and other


def _negated(truth: bool | None) -> bool | None:
    return None if truth is None else not truth


def _definition(text: str, *, is_certain: bool) -> tuple[str, Macro]:
    name, parameters, body = _DEFINITION.findall(text)[0]
    has_parameters = text.lstrip()[len(name) :].startswith("(")
    names = tuple(re.findall(r"\w+", parameters)) if has_parameters else None
    return name, Macro(names, body.strip(), is_certain)


def _condition(
    code: Preprocessed, prefix: str, keyword: str, text: str, following: str
) -> bool | None:
    """None if it depends on another file or on the compiler's options."""
    if keyword == "else":
        return True
    if keyword not in ("if", "elif"):
        text = "!" * (keyword == "ifndef") + f"defined {text}"
    if asked := re.fullmatch(r"\s*+(!?)\s*+defined[\s(]++(\w++)[\s)]*+", text):
        if (macro := code.macros.get(prefix + asked[2])) and macro.is_certain:
            return not asked[1]
        is_guard = asked[1] and re.match(rf"\s*+[#`][ \t]*+define\s++{asked[2]}\b", following)
        return True if is_guard else None
    if not (found := _COMPARISON.fullmatch(re.sub(r"[\s()]", "", code.expanded(text[:200])))):
        return None
    difference, relation = int(found[1]) - int(found[3] or 0), found[2] or "!="
    if relation == "!=":
        return difference != 0
    return ("<" if difference < 0 else ">" if difference else "=") in relation


def _replaced(macro: Macro, following: str) -> str | None:
    """The macro's text, and then what follows its arguments."""
    if macro.parameters is None:
        return f" {macro.body} {following}"
    if not (following := following.lstrip()).startswith("("):
        return None
    depth, cuts = 0, [0]
    for mark in re.finditer(r"[(),]", following):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if not depth or (depth == 1 and mark[0] == ","):
            cuts.append(mark.start())
        if not depth:
            break
    arguments = [following[start + 1 : end] for start, end in pairwise(cuts)]
    if depth or len(arguments) != len(macro.parameters):
        return None
    given = dict(zip(macro.parameters, arguments, strict=True))
    body = re.sub(r"\w+", lambda name: given.get(name[0], name[0]), macro.body)
    return f" {body} {following[cuts[-1] + 1 :]}"
