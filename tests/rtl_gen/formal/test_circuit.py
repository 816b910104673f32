"""Reading Verilog: all but one clock's plain logic is refused, and that keeps its meaning."""

import random
import subprocess

import pytest

from rtl_gen.formal.circuit import read_circuit
from rtl_gen.formal.sat import UndecidedError
from rtl_gen.formal.simulator import Simulator
from tests.tiers import slow


def module(body):
    return (
        f"module m(input wire clk, input wire a, input wire b, output wire y);\n{body}\nendmodule"
    )


REGISTER = "reg q; assign y = q; always "


@pytest.mark.parametrize(
    "body, cause",
    [
        ("`ifdef SYNTHESIS\nassign y = a;\n`else\nassign y = b;\n`endif", "line 2 has a compiler"),
        ('`include "other.v"', "directive"),
        ("// synthesis translate_off\nassign y = a;\n// synthesis translate_on", "obey"),
        ("assign y = a; /* Synopsys full_case */", "obey"),
        ("(* blackbox *) wire w; assign y = a;", "attribute"),
        ("assign #1 y = a;", "delay"),
        ("assign y = a; initial force y = 0;", "tools differ"),
        ("assign y = $random;", "system task"),
        (REGISTER + "@(a) q = a & b;", "list of events"),
        (REGISTER + "@(negedge clk) q <= a;", "list of events"),
        (REGISTER + "@(posedge clk or posedge b) if (b) q <= 0; else q <= a;", "list of events"),
        ("wire w; assign y = a ^ w;", "w has no driver"),
        ("assign y = a; assign y = b;", "more than one driver"),
        (REGISTER + "@(posedge b) q <= a;", "rising edge of clk"),
        slow("assign y = 1'b0; assign y = 1'b1;", "more than one driver"),
        slow("assign y = a; assign a = 1'b0;", "more than one driver"),
        slow(REGISTER + "@(posedge clk) q <= a; always @(posedge clk) q <= b;", "more than one"),
        slow("wire gated = clk & b; " + REGISTER + "@(posedge gated) q <= a;", "rising edge"),
        slow(REGISTER + "@* if (b) q = a;", "a latch"),
        slow("wire w = a ^ y; assign y = w & b;", "loop"),
        slow("assign y = a & clk;", "clk is used as data"),
        slow("assign y = a ? b : 1'bz;", "tristate"),
        slow("assign y = a === b;", "doesn't model"),
        slow("macro ram (.a(a), .y(y));", "macro"),
        slow("assign y = a; assign inner.w = b;", "inner.w"),
        slow("assign y = ;", "syntax"),
    ],
)
def test_doubtful_verilog_is_refused_by_name(body, cause):
    with pytest.raises(UndecidedError, match=cause):
        read_circuit(module(body), "m", 60)


def test_an_initial_value_or_an_x_may_be_anything():
    body = "reg q = 1'b0; always @(posedge clk) q <= q; assign y = a ? q : 1'bx; // `ifdef #1"
    circuit = read_circuit(module(body), "m", 60)
    (a,), (y,) = circuit.inputs["a"], circuit.outputs["y"]
    for chosen in (0, -1):
        simulator = Simulator(circuit, random.Random(0), 64)
        simulator.step({a: chosen})
        assert simulator.values[y] not in (0, 2**64 - 1)


def test_every_operator_has_the_value_that_icarus_gives_it(system_tool, tmp_path):
    words = "a", "$signed(a)", "b", "$signed(b)", "3'sd5"
    binary = [*"+-&|^<>", "~^", "==", "!=", "<=", ">=", "&&", "||", "<<", ">>", "<<<", ">>>"]
    terms = [f"{x} {sign} {y}" for sign in binary for x in words[:4] for y in words[1:]]
    terms += [f"{sign}{x}" for sign in [*"+-~!&|^", "~^", "~&", "~|"] for x in words]
    terms += [f"b ? {x} : {y}" for x in words for y in words]
    width = 8 * len(terms)
    verilog = f"""module m(input wire [3:0] a, input wire [1:0] b, output wire [{width + 1}:0] y);
        {"".join(f"assign y[{8 * n + 5}:{8 * n}] = {term};" for n, term in enumerate(terms))}
        {"".join(f"assign y[{8 * n + 7}:{8 * n + 6}] = {term};" for n, term in enumerate(terms))}
        reg [1:0] chosen;
        always @* case (b) 0: chosen = a; 1, 2: chosen = a[3:2]; default: chosen = 1; endcase
        assign y[{width + 1}:{width}] = chosen;
        endmodule"""
    bench = f"""module bench; integer n; wire [{width + 1}:0] y; m m(n[3:0], n[5:4], y);
        initial for (n = 0; n < 64; n = n + 1) #1 $display("%h", y); endmodule"""
    (tmp_path / "bench.v").write_text(verilog + "\n" + bench)
    subprocess.run([system_tool("iverilog"), "bench.v"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([system_tool("vvp"), "a.out"], cwd=tmp_path, text=True)

    circuit, got = read_circuit(verilog, "m", 60), []
    simulator, inputs = Simulator(circuit, random.Random(0)), circuit.inputs
    for n in range(64):
        simulator.step({bit: n >> at & 1 for at, bit in enumerate(inputs["a"] + inputs["b"])})
        got.append(simulator.number(circuit.outputs["y"]))
    assert got == [int(line, 16) for line in printed.split()]
