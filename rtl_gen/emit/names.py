"""Identifiers that are legal, distinct, and no keyword."""

import re
from collections.abc import Set

# IEEE 1800-2017, which has every keyword of Verilog, and the classes that it predefines.
VERILOG_KEYWORDS = frozenset(
    """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle
    checker class clocking cmos config const constraint context continue cover covergroup
    coverpoint cross deassign default defparam design disable dist do edge else end endcase
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable
    endtask enum event eventually expect export extends extern final first_match for force foreach
    forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins
    illegal_bins implements implies import incdir include initial inout input inside instance int
    integer interconnect interface intersect join join_any join_none large let liblist library
    local localparam logic longint macromodule mailbox matches medium modport module nand negedge
    nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed
    parameter pmos posedge primitive priority process program property protected pull0 pull1
    pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence
    rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0
    rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared semaphore sequence
    shortint shortreal showcancelled signed small soft solve specify specparam static string strong
    strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task
    this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior
    trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var
    vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire with within wor
    xnor xor bool wone wreal
    """.split()  # noqa: SIM905
)
# IEEE 1076-2008, and the libraries' names that the printed text uses.
VHDL_KEYWORDS = frozenset(
    """
    abs access after alias all and architecture array assert assume assume_guarantee attribute
    begin block body buffer bus case component configuration constant context cover default
    disconnect downto else elsif end entity exit fairness file for force function generate generic
    group guarded if impure in inertial inherit inout is label library linkage literal loop map mod
    nand new next nor not null of on open or others out package parameter port postponed procedure
    process property protected pure range record register reject release rem report restrict
    restrict_guarantee return rol ror select sequence severity shared signal sla sll sra srl strong
    subtype then to transport type unaffected units until use variable vmode vprop vunit wait when
    while with xnor xor
    falling_edge ieee resize rising_edge rtl shift_left shift_right signed std std_logic
    std_logic_vector to_integer unsigned words work
    """.split()  # noqa: SIM905
)
# Inner names avoid both, so that a signal has one name in either language.
KEYWORDS = VERILOG_KEYWORDS | VHDL_KEYWORDS


def plain(name: str) -> str:
    """Letters and digits, joined by single underscores, which is all that VHDL allows."""
    words = "_".join(re.findall("[A-Za-z0-9]+", name)) or "value"
    return words if words[0].isalpha() else f"n{words}"


class Namespace:
    """The names in one module. They differ in more than their case, which VHDL ignores."""

    def __init__(self, reserved: Set[str] = frozenset()) -> None:
        self._taken = {name.lower() for name in reserved}
        self._counts: dict[str, int] = {}

    def keep(self, name: str) -> str:
        self._taken.add(name.lower())
        return name

    def add(self, wanted: str, suffix: str) -> str:
        """The nearest free name. A keyword gets the `suffix`, and a name in use gets a number."""
        name = stem = plain(wanted)
        if stem.lower() in KEYWORDS:
            name = stem = f"{stem}_{suffix}"
        while name.lower() in self._taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}_{self._counts[stem]}"
        return self.keep(name)


def comment_text(text: str) -> str:
    """One line of ASCII, which no tool takes for a directive."""
    text = text.translate(str.maketrans({"−": "-", "×": "x", "·": "*", "…": "..", "–": "-"}))
    text = re.sub(r"[^ -~]", "?", text).rstrip(" \\")
    is_directive = re.match(r"(?i) *(verilator|synopsys|synthesis|pragma|slang|altera|psl)", text)
    return f"({text})" if is_directive else text
