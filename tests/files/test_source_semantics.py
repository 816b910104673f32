"""Source code means what its compiler would make of it. Each expectation follows the language."""

import random

import pytest

from fbhw.errors import InputError

FIRST, SECOND = "int h[] = {1, 5, 1};\n", "int h[] = {2, 7, 2};\n"
FIVE = "type t is array (0 to 4) of integer;\nconstant h : t := "
ROM = "module m;\nalways @* case (i)\n{}\nendcase\nendmodule"
VHDL_ROM = "library ieee;\ncase a is\n{}\nend case;"


def _short(value):
    return value[:32] if isinstance(value, str) else ""


@pytest.mark.parametrize(
    ("text", "taps"),
    [
        (f"#if 1\n{FIRST}#else\n{SECOND}#endif", [1, 5, 1]),
        (f"#if 0\n{FIRST}#elif 1\n{SECOND}#else\n{FIRST}#endif", [2, 7, 2]),
        (f"#if 0\n#ifdef X\n#endif\nint taps[] = {{9, 9}};\n#endif\n{SECOND}", [2, 7, 2]),
        ("#define FS 48\nint h[] = {\n#if FS < 48\n1,\n#elif (FS == 48)\n2,\n#endif\n7};", [2, 7]),
        (
            "#ifndef H_H\n#define H_H\n#define W\nint h[] = {\n#ifndef W\n1,\n#else\n2,\n#endif\n"
            "7};\n#endif",
            [2, 7],
        ),
        (
            "`define A\nlocalparam int H [2] = '{`ifdef A 1 `elsif B 2 `else 3 `endif , 7};",
            [1, 7],
        ),
        ("#define A 1+2\nint h[] = {A*2, 9};", [5, 9]),
        ("#define G 3 \\\n * 4\nint h[] = {1, G};", [1, 12]),
        ("#define K (float)1/4\nfloat h[] = {K, 0.5};", [0.25, 0.5]),
        (
            "#define Q(x, n) ((int16_t)((x) * (1 << n)))\n#define Q15(x) Q(x, 15)\n"
            "int h[] = {Q15(-0.1), Q15(0.5)};",
            [-3276, 16384],
        ),
        ("`define TWICE(x) (2*(x))\nlocalparam int H [2] = '{`TWICE(1+2), 9};", [6, 9]),
        ("int h[] = {(int16_t)0xFFF9, (unsigned char)-1, (float)1/4*100};", [-7, 255, 25]),
        ("float h[] = {(int)(0.26*16)/16.0, 0.5};", [0.25, 0.5]),
        ("localparam real H [2] = '{int'(0.29*16)/16.0, 0.5};", [0.3125, 0.5]),
        ("char h[] = {-7, 200};", [-7, 200]),
        ("DECLARE(u8)\nfloat h[] = {0.25, 1.5};", [0.25, 1.5]),
        ("enum {C1 = 89, C2 = 75, C3 = 50};\nint h[] = {C1, C3, -C2};", [89, 50, -75]),
        ("int h[5] = {[2] = 4, 1};", [0, 0, 4, 1]),
        ("void f() {\nh[0] = -21;\nh[1] = 260;\nh[2] = 5;\n}", [-21, 260, 5]),
        ("int w[] = {3, 1};\nvoid f() { tx[0] = 170; tx[1] = 85; tx[2] = 19; }", [3, 1]),
        ("localparam int H [5] = '{2: 9, 3: 4, default: 0};", [0, 0, 9, 4]),
        (FIVE + "(2 => 9, 3 => 4, others => 0);", [0, 0, 9, 4]),
        (FIVE + "(1 => 9, others => 3);", [3, 9, 3, 3, 3]),
        (FIVE + "(7, 9, others => 3);", [7, 9, 3, 3, 3]),
        ("localparam int H [4] = '{2{3, -5}};", [3, -5, 3, -5]),
        ("localparam [39:0] H = {{2{8'sd1}}, 8'sd9, {2{8'sd1}}};", [1, 1, 9, 1, 1]),
        (
            "localparam W = 8;\nassign c[0] = {{W-4{1'b1}}, 4'h9};\nassign c[1] = {3'h1, 5'h8};\n"
            "assign c[2] = {8{1'b1}};",
            [-7, 40, -1],
        ),
        ("module m;\ninitial begin coeff[0]=1; coeff[1]=2; coeff[2]=3; end\nendmodule", [1, 2, 3]),
        (
            'library ieee;\nwith a select c <= x"F9" when "00" | "11", x"40" when "01",\n'
            ' x"21" when "10", x"00" when others;',
            [-7, 64, 33, -7],
        ),
    ],
    ids=_short,
)
def test_values(understood, text, taps):
    assert understood("x.txt", text)[:2] == ([taps], "")


@pytest.mark.parametrize(
    ("text", "taps", "warning"),
    [
        (ROM.format("0: c=-21; 1: c=60; 2: c=93; default: c=5;"), [-21, 60, 93, 5], "last tap"),
        (ROM.format("0: c=9; 1: c=60; 2: c=93; 3: c=7; default: c=5;"), [9, 60, 93, 7], "left out"),
        (
            VHDL_ROM.format("when 0 => c <= 9; when 1|3 => c <= 20; when 2 => c <= 31;")
            + "when others => c <= 9;",
            [9, 20, 31, 20, 9],
            "last tap",
        ),
        (ROM.format("2: c=26; 3: c=53; 4: c=26; default: c=0;"), [26, 53, 26], "elements 2 to 4"),
        (
            "wire [7:0] h [0:4];\nassign h[0] = 8'd9, h[1] = 8'd20, h[2] = 8'd31;",
            [9, 20, 31],
            "only elements 0 to 2",
        ),
        ("parameter b0 = 16, b1 = 40, b2 = 16, a1 = -50, a2 = 20;", [16, 40, 16], "IIR"),
        ("int h[] = {2.5, -1.5};", [2, -1], "fractions were dropped"),
        ("int b[] = {1, 2};\nint a[] = {1};\nint taps[] = {3, 4};", [1, 2], "also declares taps"),
    ],
    ids=_short,
)
def test_doubts(understood, text, taps, warning):
    found = understood("x.txt", text)
    assert found.filters == [taps]
    assert warning in found.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "int h[] = {\n#if FS == 48\n1, 5\n#else\n2, 7\n#endif\n};",
            "line 2: .* depend on a macro",
        ),
        (
            "#ifdef X\n#define W\n#endif\nint h[] = {\n#ifdef W\n1,\n#endif\n2, 7};",
            "line 5: .* depend on a macro",
        ),
        ("#ifdef X\n#define G 4\n#else\n#define G 2\n#endif\nint h[] = {G, 5};", "'G' isn't"),
        (
            "`ifdef X\nlocalparam G = 4;\n`else\nlocalparam G = 2;\n`endif\n"
            "localparam int H [2] = '{G, 5};",
            "'G' isn't",
        ),
        ("#define LIST 1, 5, 9\nint h[] = {LIST, 5, 1};", "'LIST' isn't"),
        ("int n = 4;\nint h[] = {1, 5, 9\n -3};", "line 2: .* lost a comma"),
        ("#define A A A\nint h[] = {A, 5};", "'A' isn't"),
        ("#define A(x) A(x)\nint h[] = {A(1), 5};", "isn't a constant"),
        ("parameter h0 = -21, h1 = 260, h2 = 530, h3 = OTHER;", "'OTHER' isn't"),
        ("constant h : t := (0 to 60000 => (0 to 60000 => 1));", "more than 262,144 elements"),
        ("localparam int H [4] = '{99999{3, 5}};", "isn't a constant"),
    ],
    ids=_short,
)
def test_refusals(understood, text, message):
    with pytest.raises(InputError, match=message):
        understood("x.txt", text)


@pytest.mark.parametrize(
    "text",
    [
        ROM.format(" ".join(f"{n}: begin lo={n + 9}; hi={-n}; end" for n in range(3))),
        VHDL_ROM.format(" ".join(f"when {n} => lo <= {n + 9}; hi <= {-n};" for n in range(3))),
    ],
    ids=["Verilog", "VHDL"],
)
def test_one_case_statement_for_two_filters(understood, text):
    assert understood("x.txt", text).filters == [[9, 10, 11], [0, -1, -2]]


def test_matrices_in_c(understood):
    found = understood("x.h", "int h[2][2] = {{1}, {3, 1}};")
    assert (found.filters, found.is_matrix) == ([[1, 0], [3, 1]], True)
    found = understood("x.h", "double a[] = {1, 1};\ndouble b[] = {1, -1};")
    assert (found.filters, found.is_matrix) == ([[1, 1], [1, -1]], True)


@pytest.mark.parametrize(
    "text",
    [
        "double h[] = {1, 2, 1} / 4;",
        "double h[] = {2^-2, 2^-1, 2^-2};",
        "double h[] = {0.25 0.5 0.25};",
        "double h[] = {0.25 +0.5 +0.25};",
        "h(1) = 0.25\nh(2) = 0.5\nh(3) = 0.25",
        "double h[] = {0.25, # first\n0.5, 0.25};",
        "signal x: lowpass;\n0.25 0.5 0.25",
    ],
)
def test_pasted_arrays_that_only_resemble_code(understood, text):
    assert understood("x.txt", text).filters == [[0.25, 0.5, 0.25]]


@pytest.mark.parametrize(
    "text",
    [
        "#ifndef G\n#define G\n#define Q(x) (short)((x)*8)\n#endif\n"
        "int h[4] = {\n#if 2 > 1\nQ(1.5),\n#else\n3,\n#endif\n[2] = (float)7};\nh[1] = 3;",
        "`define W 4\nlocalparam int H [0:3] = '{{{`W{1'b1}}, 2'd1}, 3};\n`ifdef W\n"
        "case (a) 0: begin b = 9; c = 8; end 1, 2: b = 7; default: b = 9; endcase\n`endif",
        FIVE + '(1 to 2 => 9, others => 3);\nwith a select c <= x"F9" when 0 | 1, 7 when others;',
    ],
    ids=["C", "Verilog", "VHDL"],
)
def test_damaged_code_is_read_or_refused(understood, text):
    generator, refused = random.Random(0), 0
    for _ in range(100):
        start, other = (generator.randrange(len(text)) for _ in range(2))
        inserted = text[other : other + generator.randrange(9)]
        try:
            understood("x.txt", text[:start] + inserted + text[start + generator.randrange(9) :])
        except InputError:
            refused += 1
    assert 0 < refused < 100
