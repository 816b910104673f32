// The ECP5's DP16KD and MULT18X18D, of which Yosys has no models, with their pins as buses.
// They cover the modes that Yosys and the packing of registers use.

module block_ram #(
    parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18,
    parameter [55:0] REGMODE_A = "NOREG", REGMODE_B = "NOREG",
    parameter [18431:0] CONTENTS = 0
) (
    input CLKA, CEA, OCEA, WEA, CLKB, CEB, OCEB, WEB,
    input [13:0] ADA, ADB,
    input [17:0] DIA, DIB,
    output [17:0] DOA, DOB
);
  // With 36 bits, port A only writes and port B only reads, each on the pins of both.
  localparam JOINED = DATA_WIDTH_A == 36;
  reg [18431:0] bits = CONTENTS;
  reg [35:0] read_a, read_b, held_a, held_b;
  wire [35:0] given = {DIB, DIA};
  wire [35:0] a = REGMODE_A == "OUTREG" ? held_a : read_a;
  wire [35:0] b = REGMODE_B == "OUTREG" ? held_b : read_b;
  assign {DOB, DOA} = DATA_WIDTH_B == 36 ? b : {b[17:0], a[17:0]};

  // An address counts data bits, and every eight of those have a ninth.
  function integer place(input [13:0] address, input integer width);
    integer first;
    begin
      first = address & ~(width - width / 9 - 1);
      place = first + first / 8;
    end
  endfunction

  // In a word of several bytes, the low bits of the address enable each.
  function is_written(input [13:0] address, input integer width, input integer index);
    is_written = width < 18 || address[index/9];
  endfunction

  integer n;
  always @(posedge CLKA) begin
    if (OCEA) held_a <= read_a;
    if (OCEB) held_b <= read_b;
    if (CEA) read_a <= bits[place(ADA, DATA_WIDTH_A)+:DATA_WIDTH_A];
    if (CEB) read_b <= bits[place(ADB, DATA_WIDTH_B)+:DATA_WIDTH_B];
    if (CEA && WEA)
      for (n = 0; n < DATA_WIDTH_A; n = n + 1)
        if (is_written(ADA, DATA_WIDTH_A, n)) bits[place(ADA, DATA_WIDTH_A)+n] <= given[n];
    if (CEB && WEB && !JOINED)
      for (n = 0; n < DATA_WIDTH_B; n = n + 1)
        if (is_written(ADB, DATA_WIDTH_B, n)) bits[place(ADB, DATA_WIDTH_B)+n] <= DIB[n];
  end
endmodule

module multiplier #(
    parameter [31:0] REG_OUTPUT_CLK = "NONE"
) (
    input CLK, CE, SIGNEDA, SIGNEDB,
    input [17:0] A, B,
    output [35:0] P
);
  wire signed [35:0] product = $signed({SIGNEDA & A[17], A}) * $signed({SIGNEDB & B[17], B});
  reg [35:0] held;
  always @(posedge CLK) if (CE) held <= product;
  assign P = REG_OUTPUT_CLK == "CLK0" ? held : product;
endmodule
