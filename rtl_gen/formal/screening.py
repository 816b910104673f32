"""Refusing Verilog that a simulator, a synthesiser and Yosys might each read in their own way."""

import re

from rtl_gen.formal.sat import UndecidedError

_COMMENT_OR_STRING = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|\\\S+', re.DOTALL)
_PRAGMA = re.compile(
    r"/[/*]\s*(?:(?:synopsys|synthesis|pragma|cadence|ambit|altera|xilinx|exemplar)\b"
    r"|verilator\s+(?!lint_))",
    re.IGNORECASE,
)
_HARMLESS = re.compile(
    r"`timescale\s+\d+\s*\w+\s*/\s*\d+\s*\w+|`default_nettype\s+\w+|`resetall\b"
    r'|\(\* (?:no_rw_check|ram_style = "block") \*\)'
)
_EMPTY_CONDITION = re.compile(r"`ifn?def\s+\w+\s*(?:`else\s*)?`endif\b")
_REFUSED = {
    "a compiler directive": r"`\w*",
    "an attribute": r"\(\*(?!\))[^\n]*",
    "a system task": r"(?<![\w$])\$(?!(?:un)?signed\b)\w+",
    "a delay": r"#(?!\s*\(\s*(?:\.|parameter\b))[^\n]*",
    "a list of events": r"@(?!\s*(?:\*|\(\s*(?:\*|posedge\s+[\w$]+)\s*\)))[^\n]*",
    "a construct that tools differ on": r"(?<![\w$])(?:initial|force|specify|casex|defparam"
    r"|tri\w?|tri(?:and|or|reg)|wand|wor|supply[01]|inout)(?![\w$])",
}


def screened(verilog: str) -> str:
    """The text without comments and directives, each line in its place."""

    def refuse(kind: str, found: re.Match[str]) -> UndecidedError:
        line, shown = found.string.count("\n", 0, found.start()) + 1, found[0].splitlines()[0]
        return UndecidedError(f"line {line} has {kind}, {shown.strip()[:40]!r}; remove it")

    def uncommented(found: re.Match[str]) -> str:
        if _PRAGMA.match(found[0]):
            raise refuse("a comment that some tools obey", found)
        return _blank(found) if found[0].startswith("/") else found[0]

    text = _COMMENT_OR_STRING.sub(uncommented, verilog.replace("\r\n", "\n").replace("\r", "\n"))
    text = _EMPTY_CONDITION.sub(_blank, _HARMLESS.sub(_blank, text))
    bare = _COMMENT_OR_STRING.sub(_blank, text)  # an escaped name may hold any sign
    for kind, pattern in _REFUSED.items():
        if found := re.search(pattern, bare):
            raise refuse(kind, found)
    return text


def _blank(found: re.Match[str]) -> str:
    return " " + "\n" * found[0].count("\n")
