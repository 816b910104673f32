// Both cores behind one stream, so that one build tests each alone and the two in a row.
// run.py defines the modules' names and widths.

module harness (
    input  wire                  clk,
    input  wire                  rst,
    input  wire                  use_forward,
    input  wire                  use_inverse,
    input  wire [`BUS_BITS-1:0]  s_axis_tdata,
    input  wire                  s_axis_tvalid,
    output wire                  s_axis_tready,
    input  wire                  s_axis_tlast,
    input  wire                  s_axis_tuser,
    output wire [`BUS_BITS-1:0]  m_axis_tdata,
    output wire                  m_axis_tvalid,
    input  wire                  m_axis_tready,
    output wire                  m_axis_tlast,
    output wire                  m_axis_tuser,
    input  wire [15:0]           frame_width,
    input  wire [15:0]           frame_height,
    output wire                  frame_error,
    input  wire [1:0]            table_write,  // a bit for each core
    input  wire [7:0]            table_address,
    input  wire [63:0]           table_data
);
  // Link 0 is the source, link 1 lies between the cores, and link 2 is the sink.
  wire [3*`BUS_BITS-1:0] data;
  wire [2:0] valid;
  wire [2:0] ready;
  wire [2:0] last;
  wire [2:0] user;
  wire [1:0] error;

  assign {data[0+:`BUS_BITS], valid[0], last[0], user[0]} =
      {s_axis_tdata, s_axis_tvalid, s_axis_tlast, s_axis_tuser};
  assign {m_axis_tdata, m_axis_tvalid, m_axis_tlast, m_axis_tuser} =
      {data[2*`BUS_BITS+:`BUS_BITS], valid[2], last[2], user[2]};
  assign s_axis_tready = ready[0];
  assign ready[2] = m_axis_tready;
  assign frame_error = |error;

`ifdef COMBINATIONAL
  `define PORTS(i) .data_in(in_words), .data_out(out_words)); \
      assign {in_ready, out_valid, out_last} = {ready[i+1], valid[i], last[i]};
`elsif ENABLE
  // The sink's ready is the enable. An empty output moves on too, though only every other clock.
  reg odd_clock;
  always @(posedge clk) odd_clock <= ~rst & ~odd_clock;
  `define PORTS(i) \
      .clk(`CLOCK), .rst(rst), .enable(enable), `ODD(i) `TABLES(i) \
      .data_in(in_words), .valid_in(valid[i] & used), .last_in(last[i]), \
      .data_out(out_words), .valid_out(out_valid), .last_out(out_last)); \
      assign enable = ready[i+1] | (~out_valid & odd_clock); \
      assign in_ready = enable & ~rst;
`else
  `define PORTS(i) \
      .clk(`CLOCK), .rst(rst), \
      .s_axis_tdata(in_words), .s_axis_tvalid(valid[i] & used), .s_axis_tready(in_ready), \
      .s_axis_tlast(last[i]), `TUSER(i) `SIZE `TABLES(i) \
      .m_axis_tdata(out_words), .m_axis_tvalid(out_valid), .m_axis_tready(ready[i+1]), \
      .m_axis_tlast(out_last));
`endif
`ifdef HAS_TUSER
  `define TUSER(i) .s_axis_tuser(user[i]), .m_axis_tuser(out_user),
  `define ODD(i) .odd_in(user[i]), .odd_out(out_user),
`else
  `define TUSER(i)
  `define ODD(i)
`endif
`ifdef WIDTH_BITS
  `define SIZE .frame_width(frame_width[`WIDTH_BITS-1:0]), \
      .frame_height(frame_height[`HEIGHT_BITS-1:0]), .frame_error(out_error),
`else
  `define SIZE
`endif
`ifdef TABLE_BITS
  `define TABLES(i) .table_write(table_write[i]), .table_address(table_address), \
      .table_data(table_data[`TABLE_BITS-1:0]),
`else
  `define TABLES(i)
`endif
`ifdef BULK
  `define CLOCK clk & used  // The idle core then takes no time to simulate.
`else
  `define CLOCK clk
`endif

`ifndef FORWARD_IN_WORDS  // The first release's vectors have nothing above the data.
  `define FORWARD_IN_WORDS `FORWARD_IN_BITS
  `define FORWARD_OUT_WORDS `FORWARD_OUT_BITS
  `define INVERSE_IN_WORDS `INVERSE_IN_BITS
  `define INVERSE_OUT_WORDS `INVERSE_OUT_BITS
`endif

  // `tid` travels as one more byte above a core's data, and `saturated` as another.
`ifdef ENABLE
  `define TAG_IN(bits) .id_in(in_data[IN_WORDS+:bits]),
  `define TAG_OUT .id_out(tag),
`else
  `define TAG_IN(bits) .s_axis_tid(in_data[IN_WORDS+:bits]),
  `define TAG_OUT .m_axis_tid(tag),
`endif

  genvar link;
  generate
    for (link = 0; link < 2; link = link + 1) begin : slot
      localparam IN_BITS = link == 0 ? `FORWARD_IN_BITS : `INVERSE_IN_BITS;
      localparam OUT_BITS = link == 0 ? `FORWARD_OUT_BITS : `INVERSE_OUT_BITS;
      localparam IN_WORDS = link == 0 ? `FORWARD_IN_WORDS : `INVERSE_IN_WORDS;
      localparam OUT_WORDS = link == 0 ? `FORWARD_OUT_WORDS : `INVERSE_OUT_WORDS;
      wire used = link == 0 ? use_forward : use_inverse;
      wire [IN_BITS-1:0] in_data = data[link*`BUS_BITS+:IN_BITS];
      wire [IN_WORDS-1:0] in_words = in_data[IN_WORDS-1:0];
      wire [OUT_BITS-1:0] out_data;
      wire [OUT_WORDS-1:0] out_words;
      wire enable, in_ready, out_valid, out_last, out_user, out_error;
      assign out_data[OUT_WORDS-1:0] = out_words;

      if (link == 0) begin : forward
`ifdef FORWARD_OUT_TAG
        wire [`FORWARD_OUT_TAG-1:0] tag;
        assign out_data[OUT_WORDS+:8] = tag;
`endif
`ifdef HAS_SATURATED
        wire saturated;
        assign out_data[OUT_BITS-1-:8] = {7'b0, saturated};
`endif
        `FORWARD core (
`ifdef FORWARD_IN_TAG
            `TAG_IN(`FORWARD_IN_TAG)
`endif
`ifdef FORWARD_OUT_TAG
            `TAG_OUT
`endif
`ifdef HAS_SATURATED
            .saturated(saturated),
`endif
            `PORTS(link)
      end
`ifdef INVERSE
      if (link == 1) begin : inverse
`ifdef INVERSE_OUT_TAG
        wire [`INVERSE_OUT_TAG-1:0] tag;
        assign out_data[OUT_WORDS+:8] = tag;
`endif
        `INVERSE core (
`ifdef INVERSE_IN_TAG
            `TAG_IN(`INVERSE_IN_TAG)
`endif
`ifdef INVERSE_OUT_TAG
            `TAG_OUT
`endif
            `PORTS(link)
      end
`endif
`ifndef HAS_TUSER
      assign out_user = 1'b0;
`endif
`ifndef WIDTH_BITS
      assign out_error = 1'b0;
`endif
      assign error[link] = used & out_error;

      // A core that isn't under test is bypassed.
      assign data[(link+1)*`BUS_BITS+:`BUS_BITS] = used ? out_data : data[link*`BUS_BITS+:`BUS_BITS];
      assign {valid[link+1], last[link+1], user[link+1], ready[link]} = used
          ? {out_valid, out_last, out_user, in_ready}
          : {valid[link], last[link], user[link], ready[link+1]};
    end
  endgenerate
endmodule
