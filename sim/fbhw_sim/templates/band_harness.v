{% set K = band_bits | length %}
// Both cores, so that one build tests each alone and the two with FIFOs between them.
// Stream 0 has the pixels, and stream k the bands of level k. Each has {{ bus }} bits of a bus.

module harness (
    input  wire clk, rst, use_forward, use_inverse,
    input  wire [{{ (K + 1) * bus - 1 }}:0] s_data,
    input  wire [{{ K }}:0] s_valid, s_last, s_user, m_ready,
    output wire [{{ (K + 1) * bus - 1 }}:0] m_data,
    output wire [{{ K }}:0] m_valid, m_last, m_user, m_saturated, s_ready,
    input  wire [{{ 32 * K - 1 }}:0] fifo_beats,
    input  wire [15:0] frame_width, frame_height,
    output wire frame_error
);
  wire joined = use_forward & use_inverse;
  wire forward_error, inverse_error;
  assign frame_error = use_forward & forward_error | use_inverse & inverse_error;

  wire [{{ pixel_bits[1] - 1 }}:0] pixels;
  assign {m_data[0+:{{ bus }}], m_saturated[0]} = {pixels, 1'b0};
{% for bits in band_bits %}
{% set k = loop.index %}

  // A beat is tuser, tlast and tdata. Between joined cores, m_ready stalls the FIFO's input.
  wire [{{ bits + 1 }}:0] made{{ k }}, queued{{ k }};
  wire made_valid{{ k }}, room{{ k }}, queued_valid{{ k }};
  wire made_ready{{ k }} = m_ready[{{ k }}] & room{{ k }};
  wire [{{ bits + 1 }}:0] given{{ k }} = joined ? queued{{ k }} : {s_user[{{ k }}], s_last[{{ k }}], s_data[{{ k * bus }}+:{{ bits }}]};
  assign m_data[{{ k * bus }}+:{{ bus }}] = made{{ k }}[{{ bits - 1 }}:0];
  assign {m_valid[{{ k }}], m_user[{{ k }}], m_last[{{ k }}]} = {made_valid{{ k }} & ~joined, made{{ k }}[{{ bits }}+:2]};
{% if not saturates %}
  assign m_saturated[{{ k }}] = 1'b0;
{% endif %}
  harness_fifo #({{ bits + 2 }}, {{ depths[k - 1] }}) fifo{{ k }} (
      clk, rst, fifo_beats[{{ 32 * (k - 1) }}+:32], made{{ k }}, joined & made_valid{{ k }} & made_ready{{ k }}, room{{ k }},
      queued{{ k }}, queued_valid{{ k }}, s_ready[{{ k }}]);
{% endfor %}

  {{ modules[0] }} forward (
      .s_axis_tdata(s_data[0+:{{ pixel_bits[0] }}]), .s_axis_tvalid(s_valid[0]), .s_axis_tready(s_ready[0]),
      .s_axis_tlast(s_last[0]), .s_axis_tuser(s_user[0]),
{% for bits in band_bits %}
{% set k = loop.index %}
      .m{{ k }}_axis_tdata(made{{ k }}[{{ bits - 1 }}:0]), .m{{ k }}_axis_tlast(made{{ k }}[{{ bits }}]), .m{{ k }}_axis_tuser(made{{ k }}[{{ bits + 1 }}]),
      .m{{ k }}_axis_tvalid(made_valid{{ k }}), .m{{ k }}_axis_tready(made_ready{{ k }}),{{ " .saturated%d(m_saturated[%d])," % (k, k) if saturates }}
{% endfor %}
      .frame_width(frame_width[{{ size_bits[0] - 1 }}:0]), .frame_height(frame_height[{{ size_bits[1] - 1 }}:0]),
      .frame_error(forward_error), .clk(clk), .rst(rst));

  {{ modules[1] }} inverse (
{% for bits in band_bits %}
{% set k = loop.index %}
      .s{{ k }}_axis_tdata(given{{ k }}[{{ bits - 1 }}:0]), .s{{ k }}_axis_tlast(given{{ k }}[{{ bits }}]), .s{{ k }}_axis_tuser(given{{ k }}[{{ bits + 1 }}]),
      .s{{ k }}_axis_tvalid(s_valid[{{ k }}] | queued_valid{{ k }}), .s{{ k }}_axis_tready(s_ready[{{ k }}]),
{% endfor %}
      .m_axis_tdata(pixels), .m_axis_tvalid(m_valid[0]), .m_axis_tready(m_ready[0]),
      .m_axis_tlast(m_last[0]), .m_axis_tuser(m_user[0]),
      .frame_width(frame_width[{{ size_bits[0] - 1 }}:0]), .frame_height(frame_height[{{ size_bits[1] - 1 }}:0]),
      .frame_error(inverse_error), .clk(clk), .rst(rst));
endmodule

// It holds no more words than its limit, so that narrow frames get the FIFO that they need.
module harness_fifo #(parameter WIDTH = 1, parameter DEPTH = 1) (
    input  wire clk, rst,
    input  wire [31:0] limit,
    input  wire [WIDTH-1:0] in_data,
    input  wire write,
    output wire room,
    output wire [WIDTH-1:0] out_data,
    output wire out_valid,
    input  wire out_ready
);
  reg [WIDTH-1:0] words[0:DEPTH-1];
  reg [31:0] head, tail;
  assign {room, out_valid} = {tail - head < limit, tail != head};
  assign out_data = out_valid ? words[head%DEPTH] : 0;
  always @(posedge clk) begin
    if (write) words[tail%DEPTH] <= in_data;
    tail <= rst ? 0 : tail + write;
    head <= rst ? 0 : head + (out_valid & out_ready);
  end
endmodule
