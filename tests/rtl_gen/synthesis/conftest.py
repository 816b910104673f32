import shutil

import pytest

# Two block RAMs' worth on iCE40, a small memory for LUTs, and a port that no bundle has.
_MEMORIES = """
module store #(parameter BITS = 4) (
    input clk, write, input [BITS-1:0] to, from, input [3:0] data, output reg [3:0] word);
  (* no_rw_check *) reg [3:0] words [0:2**BITS-1];
  always @(posedge clk) begin
    if (write) words[to] <= data;
    word <= words[from];
  end
endmodule
module tiny_forward (input clk, write, input [10:0] to, from, input [3:0] data, output reg [3:0] y);
  wire [3:0] far, near;
  store #(11) line (clk, write, to, from, data, far);
  store #(4) few (clk, write, to[3:0], from[3:0], data, near);
  always @(posedge clk) y <= far + near;
endmodule
"""


@pytest.fixture
def bundle(built, tmp_path):
    """In a folder whose name would break a script that it was pasted into."""
    tiny = built("cdf53 --name tiny --clock-mhz 62.5")
    return shutil.copytree(tiny, tmp_path / 'my "bundle"; [exit] $x')


@pytest.fixture
def combinational(built, tmp_path):
    tiny = built("dct4 --adders 10 --input-bits 4 --combinational --name tiny")
    return shutil.copytree(tiny, tmp_path / "bare")


@pytest.fixture
def memories(bundle):
    (bundle / "rtl/tiny_forward.v").write_text(_MEMORIES)
    return bundle


@pytest.fixture
def liberty(tmp_path):
    """Gates of 100 ps, and a flip-flop of 300 ps with 50 of set-up, whatever their load."""

    def table(name, value):
        return f'{name} (grid) {{ values ("{value}, {value}", "{value}, {value}"); }}'

    def arc(pin, kind, delay):
        tables = [table(f"cell_{edge}", delay) for edge in ("rise", "fall")]
        tables += [table(f"{edge}_transition", 10) for edge in ("rise", "fall")]
        return f'timing () {{ related_pin : "{pin}"; {kind};\n' + "\n".join(tables) + " }\n"

    def gate(name, area, inputs, function, sense):
        pins = "".join(f"pin ({p}) {{ direction : input; capacitance : 0.01; }}\n" for p in inputs)
        arcs = "".join(arc(pin, f"timing_sense : {sense}_unate", 100) for pin in inputs)
        output = f'pin (Y) {{ direction : output; function : "{function}";\n{arcs} }}'
        return f"cell ({name}) {{ area : {area};\n{pins}{output} }}\n"

    setup = " ".join(f'{e}_constraint (scalar) {{ values ("50"); }}' for e in ("rise", "fall"))
    file = tmp_path / "my cells; [exit].lib"
    file.write_text(f"""library (tiny) {{
delay_model : table_lookup; time_unit : "1ps"; capacitive_load_unit (1, pf);
input_threshold_pct_rise : 50; input_threshold_pct_fall : 50;
output_threshold_pct_rise : 50; output_threshold_pct_fall : 50;
slew_lower_threshold_pct_rise : 20; slew_lower_threshold_pct_fall : 20;
slew_upper_threshold_pct_rise : 80; slew_upper_threshold_pct_fall : 80;
lu_table_template (grid) {{
variable_1 : input_net_transition; variable_2 : total_output_net_capacitance;
index_1 ("1, 1000"); index_2 ("0.001, 10"); }}
{gate("BUF", 3, "A", "A", "positive")}
{gate("INV", 2, "A", "!A", "negative")}
{gate("NAND", 5, "AB", "!(A&B)", "negative")}
{gate("NOR", 7, "AB", "!(A|B)", "negative")}
cell (FLOP) {{ area : 23;
ff (state, inverted) {{ clocked_on : "C"; next_state : "D"; }}
pin (C) {{ direction : input; capacitance : 0.01; clock : true; }}
pin (D) {{ direction : input; capacitance : 0.01;
timing () {{ related_pin : "C"; timing_type : setup_rising; {setup} }} }}
pin (Q) {{ direction : output; function : "state";
{arc("C", "timing_type : rising_edge", 300)} }} }}
}}
""")
    return file
