# amaranth: UnusedElaboratable=no
"""The Verilog of any component, against Yosys's reading of Amaranth's own RTLIL."""

import re

import pytest
from amaranth.hdl import Assert, Cat, Instance, Module, Mux, Print, Signal
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from fbhw.errors import InputError
from rtl_gen import to_verilog, to_vhdl
from tests.rtl_gen.emit.designs import FEATURES, Design, design_of, for_seeds, random_design
from tests.rtl_gen.emit.judges import equals_amaranths_rtlil, lint, slang

# Verilator is right that random logic has these: comparisons that can't fail, and the like.
_POINTLESS_LOGIC = ["-Wno-CMPCONST", "-Wno-UNSIGNED", "-Wno-UNOPTFLAT"]


@for_seeds(1, 10)
def test_random_logic_is_printed_exactly_and_cleanly(seed, folder):
    text = to_verilog(random_design(seed), "gate")
    assert equals_amaranths_rtlil(random_design(seed), text, folder)
    assert lint(*_POINTLESS_LOGIC, folder / "gate.v") == (0, "")
    assert "error" not in slang(folder / "gate.v")
    assert not re.search(r"\\|\$(?!signed|unsigned)", text)
    assert text == to_verilog(random_design(seed), "gate")


@pytest.mark.slow
@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_is_printed_exactly_and_cleanly(feature, tmp_path):
    text = to_verilog(design_of(FEATURES[feature]), "gate")
    one_clock = feature != "domains"
    assert equals_amaranths_rtlil(design_of(FEATURES[feature]), text, tmp_path, one_clock)
    assert lint(
        "-Wno-UNOPTFLAT" if feature == "mixed_drivers" else "-Wall", tmp_path / "gate.v"
    ) == (0, "")
    assert slang(tmp_path / "gate.v") == ""


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("if (i_ready)", "if (i_valid)"), ("o_valid <= 1'b0", "o_valid <= 1'b1"), ("[2:0]", "[3:1]")],
)
def test_the_proof_sees_a_planted_fault(right, wrong, tmp_path):
    text = to_verilog(design_of(FEATURES["chain"]), "gate")
    assert right in text
    faulty = text.replace(right, wrong)
    assert not equals_amaranths_rtlil(design_of(FEATURES["chain"]), faulty, tmp_path)


def test_twins_are_one_module_with_the_ports_and_comments_of_their_component():
    text = to_verilog(design_of(FEATURES["chain"]), "top")
    assert re.findall(r"(?m)^module (\w+)", text) == ["top", "top_first"]
    assert re.findall(r"(?m)^    top_first (\w+) \(", text) == ["first", "second"]
    assert "// Doubles each word, a clock later.\nmodule top_first" in text
    assert "wire signed [3:0] twice = {i_payload[2:0], 1'b0};  // 2 * payload, wrapped" in text
    assert ".i_payload(first_o_payload)" in text


def test_each_stage_is_one_block_with_one_enable():
    def describe(m, ports):
        words = [ports.i[:4], ports.i[4:8]]
        for stage in (1, 2):
            loaded = [
                Signal(4, name=f"{n}{stage}", attrs={"stage": stage}, reset_less=True) for n in "ab"
            ]
            m.d.sync += loaded[0].eq(Mux(ports.i[9], words[0] + words[1], loaded[0]))
            with m.If(ports.i[9]):
                m.d.sync += loaded[1].eq(words[1])
            words = loaded
        m.d.comb += ports.o.eq(Cat(words))

    blocks = re.findall(r"(?s)always (.*?)\n    end\n", to_verilog(design_of(describe), "top"))
    assert [" ".join(block.split()) for block in blocks] == [
        "@(posedge clk) begin if (i[9]) begin a1 <= i[3:0] + i[7:4]; b1 <= i[7:4]; end",
        "@(posedge clk) begin if (i[9]) begin a2 <= a1 + b1; b2 <= b1; end",
    ]


def test_a_sum_that_is_read_in_pieces_is_one_adder():
    def describe(m, ports):
        total = ports.i[:5] + ports.i[5:]
        m.d.comb += ports.o[:3].eq(total)
        m.d.sync += ports.o[3:].eq(total[2:])

    assert to_verilog(design_of(describe), "top").count(" + ") == 1


def test_keywords_and_comments_cannot_break_the_text(tmp_path):
    def describe(m, ports):
        wire = Signal(name="reg", attrs={"comment": "verilator lint_off\nendmodule \\"})
        m.d.comb += [wire.eq(ports.input), ports.output.eq(wire), ports.a__b.eq(1)]

    members = {"input": In(1), "output": Out(1), "a__b": Out(1), "empty": In(0)}
    file = tmp_path / "top.v"
    file.write_text(to_verilog(Design(members, describe), "top", ["verilator x", "a\nb"]))
    assert (lint(file), slang(file)) == ((0, ""), "")
    assert re.findall(r"put +wire (\w+)", file.read_text()) == ["input_i", "output_o", "a__b"]


def _rom(m, ports):
    m.submodules.table = table = Memory(shape=4, depth=2, init=[1, 2])
    m.d.comb += ports.o.eq(table.read_port(domain="comb").data)


def _two_drivers(m, ports):
    m.submodules.other = other = Module()
    m.d.comb += ports.o.eq(1)
    other.d.comb += ports.o.eq(2)


@pytest.mark.parametrize(
    ("describe", "verilog", "message"),
    [
        (lambda m, _: m.submodules.__iadd__(Instance("PLL")), "PLL", "the Instance of PLL; move"),
        (lambda m, p: m.d.sync.__iadd__(Print(p.i)), "$write", "the statement Print; remove it"),
        (lambda m, p: m.d.sync.__iadd__(Assert(p.i)), "assert", "the statement Assert; remove it"),
        (lambda m, p: m.d.comb.__iadd__(p.o.eq(p.i.as_signed() // 3)), " / ", "// on signed"),
        (_rom, "4'h2", "the memory table, a ROM"),
    ],
)
def test_what_the_printer_lacks_is_left_to_amaranth_and_refused_in_vhdl(describe, verilog, message):
    text = to_verilog(design_of(describe), "top", ["mine"])
    assert text.startswith("// mine\n")
    assert verilog in text.partition("module top")[2]
    with pytest.raises(InputError, match=message):
        to_vhdl(design_of(describe), "top")


@pytest.mark.parametrize(
    ("describe", "message"),
    [
        (lambda m, p: m.d.comb.__iadd__(p.o.eq(p.o + 1)), "a loop through o; put a register"),
        (lambda m, p: m.d.comb.__iadd__(p.i.eq(1)), "give each bit one driver"),
        (_two_drivers, "give each bit one driver"),
    ],
)
def test_what_cannot_be_printed_is_refused_by_name(describe, message):
    with pytest.raises(InputError, match=message):
        to_verilog(design_of(describe), "top")
