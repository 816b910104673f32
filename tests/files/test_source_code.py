import pytest

from fbhw.errors import InputError
from fbhw.files.source_code import declarations

# Not symmetric, so that a reversal shows.
TAPS = [-13, 200, 450, -7]

C = [
    '#include "tmwtypes.h"\nconst int BL = 4;\nconst int16_T B[4] = {\n -13, 200,\n 450, -7\n};',
    "static const short h[]\n  =\n{\n -13, /* 5, */ 200, // 6,\n 450,\n -7,\n};\nshort z[4] = {0};",
    "#define N 4\nconst q15_t h[N] __attribute__((aligned(4))) = {0xFFF3, 0x00c8, 0702, -7L};",
    "const int16_t h[4] PROGMEM = {(int16_t)0xfff3, 25 << 3, 900 / 2, (short)(-7.9)};",
    "#define GAIN 50\nint h[4] = {[1] = 4 * GAIN, 9 * GAIN, -7, [0] = -13};",
    "constexpr std::array<float, 4> h{{-13.f, 2e2f, 450.0, -7}};",
    "std::vector<double> taps = {-13, 200, 450, -7};",
    "const ap_int<10> c[4] = {0x3f3, 200, 450, -7};",
    "#define TAPS { -13, 200, \\\n 450, -7 }\n#define COUNT 4\n",
    "#if 0\nint h[2] = {1, 1};\n#else\nint h[4] = {-13, 200, 450, -7};\n#endif",
    "const int NL = 4;\nconst real64_T NUM[4] = {-26, 400, 900, -14};\nconst"
    " real64_T DEN[1] = {2};",
    'const char *names[] = {"a", "b"};\nint f(int x) {\n  const int h[4] = {-13, 200, 450, -7};\n'
    "  int y = 0;\n  for (int i = 0; i < 4; i++) { y += h[i] * x; }\n  return y;\n}",
]
VERILOG = [
    "localparam signed [9:0] H [0:3] = '{-10'sd13, 10'sd200, 10'sd450, -10'sd7};",
    "parameter W = 12;\nlocalparam logic signed [W-1:0] H [4] = '{12'hFF3,"
    " 'hc8, 12'b1_1100_0010, -7};",
    "typedef logic signed [11:0] tap_t;\nlocalparam tap_t H [4] = '{'hFF3, 200, tap_t'(450), -7};",
    "module m #(parameter int N = 4, parameter int C [N] = '{-13, 200, 450, -7}) ();\nendmodule",
    "localparam int H [4] = '{3: -7, 0: -13, 1: 200, 2: 450};",
    "wire signed [11:0] c [0:3];\nassign c[ 0] = 12'hFF3;\nassign c[1] = 12'h0C8;\n"
    "assign c[3] = 12'hFF9;\nassign c[2] = $signed({2'b0, 10'd450});",
    "module fir(input clk, input signed [7:0] x);\n reg signed [15:0] b [0:3], z [0:3];\n"
    " initial begin b[0] = -13; b[1] = 200; b[2] = 450; b[3] = -7; end\n"
    " always @(posedge clk) begin z[0] <= x; for (i = 1; i <= 3; i = i + 1) z[i] <= z[i-1]; end\n"
    "endmodule",
    "module m;\n parameter S0 = 0, S1 = 1, S2 = 3;\n"
    " parameter signed [11:0] coeff1 = 12'b111111110011;\n"
    " parameter signed [11:0] coeff2 = 200, coeff3 = 450, coeff4 = 12'hFF9;\nendmodule",
    "module rom(input [1:0] a, output reg [11:0] q);\n always @* case (a)\n"
    " 2'd0 : q <= #1 -12'd13;\n"
    " 2'd1: q <= 12'd200;\n 2'b10: begin q <= 12'd450; end\n 3: q <= -12'd7;\n default: q <= 0;\n"
    " endcase\nendmodule",
    "localparam logic signed [0:3][11:0] H = {-12'd13, 12'd200, 12'd450, -12'd7};",
    "12'hFF3,\n12'h0C8,\n12'h1C2,\n12'hFF9\n",
]
VHDL = [
    "library IEEE;\npackage p is\n constant n: integer := 3;\n type t is array(0 to n) of integer"
    " range -512 to 511;\n constant h : t := (\n -13, -- 5,\n 200,\n 450,\n -7);\nend p;",
    "type t is array (natural range <>) of signed(W-1 downto 0);\nCONSTANT H :"
    ' T(0 TO 3) := (x"FF3", '
    'X"0C8", b"0001_1100_0010", "111111111001");',
    "constant w : natural := 12;\nconstant h : rom_t := (to_signed(-13, w), to_signed(2 * 100, w), "
    "to_signed(16#1C2#, W), conv_std_logic_vector(-7, 12));",
    "subtype word is std_logic_vector(9 downto 0);\ntype t is array (3 downto 0) of word;\n"
    'constant h : t := (0 => "11" & x"F3", 1 => 10x"C8", 3 => 10sx"9", 2 => 10d"450");',
    "constant h : integer_vector := (-13, integer(round(199.6)), 450, -7);\n"
    "signal z : t := (others => (others => '0'));\nsignal y : signed(3 downto"
    " 0) := (others => '0');",
    "".join(
        f"CONSTANT coeff{n} : signed(15 DOWNTO 0) := to_signed({tap}, 16); -- sfix16\n"
        for n, tap in enumerate(TAPS, 1)
    ),
    "entity rom is port (q : out signed(11 downto 0)); end;\narchitecture a of rom is begin\n"
    'p: process (a) begin case a is\n when "00" => q <= x"FF3";\n when "01" => q <= x"0C8";\n'
    ' when "10" => q <= x"1C2";\n when "11" => q <= x"FF9";\n when others => q <= x"000";\n'
    "end case; end process; end;",
    'signal c : taps_t;\nbegin\nc(0) <= x"FF3";\nc(1) <= x"0C8";\nc(2) <= x"1C2";\nc(3) <= x"FF9";',
    "entity f is generic (H : t := (-13, 200, 450, -7); W : natural := 8); end;",
]


@pytest.mark.parametrize("text", [*C, *VERILOG, *VHDL], ids=lambda text: text[:24])
def test_ways_to_declare_the_same_filter(understood, text):
    found = understood("taps.txt", text)
    assert (found.filters, found.warnings) == ([TAPS], "")


@pytest.mark.parametrize(
    "text",
    [
        "ALIGNED(32) const int8_t m[2][2] =\n{\n  { 64, 64 },\n  { 83, -36 }\n};",
        "#define N 2\nconst int m[N][N] = {64, 64, 83, -36};",
        "localparam int M [2][2] = '{'{64, 64}, '{83, -36}};",
        "type m_t is array (0 to 1, 0 to 1) of integer;\nconstant m : m_t :="
        " ((64, 64), (83, -36));",
    ],
)
def test_a_matrix(understood, text):
    found = understood("m.inc", text)
    assert (found.filters, found.is_matrix) == ([[64, 64], [83, -36]], True)


@pytest.mark.parametrize(
    "text",
    [
        "localparam int H [3:0] = '{-7, 450, 200, -13};",
        "localparam [47:0] H = {12'hFF9, 12'h1C2, 12'h0C8, 12'hFF3};",
        "fir #(.N(4), .COEFFS({-12'd7, 12'd450, 12'd200, -12'd13})) u (.x({a, b, c}));",
        "type t is array (N-1 downto 0) of integer;\nconstant h : t := (-7, 450, 200, -13);",
    ],
)
def test_tap_0_is_the_element_with_the_lowest_index(understood, text):
    found = understood("x.txt", text)
    assert found.filters == [TAPS]
    assert "--reverse-taps" in found.warnings
    assert understood("x.txt", reverse_taps=True)[:2] == ([TAPS[::-1]], "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("const uint8_t h[3] = {0x40, 0xC0, 0x40};", [64, 192, 64]),
        ("localparam [7:0] H [3] = '{8'd64, 8'd192, 8'd64};", [64, 192, 64]),
        ("localparam signed [7:0] H [3] = '{8'd64, 8'd192, 8'd64};", [64, -64, 64]),
        ("localparam signed [15:0] H [3] = '{8'h40, 8'hC0, 8'shC0};", [64, 192, -64]),
        (
            'type t is array (0 to 1) of unsigned(7 downto 0);\nconstant h : t := (x"40", x"C0");',
            [64, 192],
        ),
        ("constant h : t := (0 | 4 => 1, 1 to 3 => 5, others => 0);", [1, 5, 5, 5, 1]),
        ("constant h : t := (to_sfixed(0.3, 0, -3), to_sfixed(-0.5, 0, -3));", [0.25, -0.5]),
        (
            'type t is array (0 to 1) of sfixed(0 downto -3);\nconstant h : t := ("0010", "1100");',
            [0.25, -0.5],
        ),
        ("const float h[2] = {1/4, -0.5};", [0.25, -0.5]),
    ],
)
def test_the_declared_type_decides_the_value(understood, text, expected):
    assert understood("x.txt", text).filters == [expected]


def test_several_arrays(understood):
    text = "int hi[] = {-1, 2, -1};\nint sine[] = {0, 7, 0, -7};\nint lo[] = {-1, 2, 6, 2, -1};"
    found = understood("x.h", text)
    assert found.filters == [[-1, 2, 6, 2, -1], [-1, 2, -1]]
    assert "also declares sine" in found.warnings
    assert understood("x.h", pick="SINE")[:2] == ([[0, 7, 0, -7]], "")
    text = "int a1[2][3] = {{1, 2, 1}, {3, 4, 3}};\nint a2[2] = {5, 5};"
    with pytest.raises(InputError, match="--pick one of a1, a2"):
        understood("x.h", text)
    assert understood("x.h", pick="a1,2").filters == [[3, 4, 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("int h[3] = {1,\n Q15(0.5), 1};", r"line 2: 'Q15\(0.5\)' isn't a constant"),
        ("int h[3] = {1, 2\n 3};", "isn't a constant"),
        ("int h[3] = {1, , 3};", "isn't a constant"),
        ("int h[3] = {1, 2, 3", "isn't closed"),
        ("int h[3] = {1, 9**9**9, 3};", "isn't a constant"),
        ("int h[3] = {[99999999] = 1};", "index below 65,536"),
        ("int h[3] = " + "{" * 99 + "1", "more than 32 deep"),
        ("int h[1][1][2] = {{{1, 2}}};", "isn't a constant"),
        ("int8_t h[2] = {1, 300};", "doesn't fit in 8 bits"),
        ("#ifdef A\nint h[] = {1, 2};\n#else\nint h[] = {3, 4};\n#endif", "lines 2 and 4"),
        (
            "float NUM[2][3] = {{1, 0, 0}, {1, 2, 1}};\nfloat DEN[2][3] = {{1, 0, 0}, {1, 1, 1}};",
            "IIR",
        ),
        ("float b[2] = {1, 1};\nfloat a[2] = {1, -0.5};", "IIR"),
        ("localparam int H [3] = '{4'b1x00, 2, 3};", "isn't a constant"),
        (
            "assign c[0] = 8'd5;\nassign c[1] = 8'd9;\nassign c[2] = 8'd5;\nassign c[1] = 8'd7;",
            "twice",
        ),
        ("module m(input x);\nendmodule", "no array of constants"),
        ("constant h : t := (1, 2, others => 3);", "isn't a constant"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(understood, text, message):
    with pytest.raises(InputError, match=message):
        understood("x.txt", text)


def test_the_limit_on_size(understood, monkeypatch):
    monkeypatch.setattr(declarations, "MAX_CODE_BYTES", 20)
    for text in (C[0], VERILOG[0], VHDL[0]):
        with pytest.raises(InputError, match="limit for source code"):
            understood("x.txt", text)


def test_arrays_of_any_names_that_make_a_bank_or_a_matrix(understood):
    found = understood("x.h", "int fir[] = {-1, 2, 6, 2, -1};\nint wavelet[] = {-1, 2, -1};")
    assert found[:2] == ([[-1, 2, 6, 2, -1], [-1, 2, -1]], "")
    assert understood("x.h", "int r0[] = {2, 1};\nint r1[] = {-1, 3};").is_matrix
