{% set K = band_bits | length %}
-- Both cores, so that one build tests each alone and the two with FIFOs between them.
-- Stream 0 has the pixels, and stream k the bands of level k. Each has {{ bus }} bits of a bus.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

-- It holds no more words than its limit, so that narrow frames get the FIFO that they need.
entity harness_fifo is
  generic (WIDTH, DEPTH : positive);
  port (
    clk, rst  : in  std_logic;
    limit     : in  std_logic_vector(31 downto 0);
    in_data   : in  std_logic_vector(WIDTH - 1 downto 0);
    write     : in  std_logic;
    room      : out std_logic;
    out_data  : out std_logic_vector(WIDTH - 1 downto 0);
    out_valid : out std_logic;
    out_ready : in  std_logic
  );
end entity;

architecture test of harness_fifo is
  signal count : natural := 0;
begin
  room      <= '1' when count < unsigned(limit) else '0';
  out_valid <= '1' when count > 0 else '0';
  process (clk)
    type memory is array (0 to DEPTH - 1) of std_logic_vector(WIDTH - 1 downto 0);
    variable words      : memory := (others => (others => '0'));
    variable head, tail : natural := 0;
  begin
    if rising_edge(clk) then
      if write then
        words(tail mod DEPTH) := in_data;
        tail := tail + 1;
      end if;
      head := head + 1 when out_valid and out_ready else head;
      head := tail when rst else head;
      count    <= tail - head;
      out_data <= words(head mod DEPTH);
    end if;
  end process;
end architecture;

library ieee;
use ieee.std_logic_1164.all;

entity harness is
  port (
    clk, rst, use_forward, use_inverse : in std_logic;
    s_data : in std_logic_vector({{ (K + 1) * bus - 1 }} downto 0);
    s_valid, s_last, s_user, m_ready : in std_logic_vector({{ K }} downto 0);
    m_data : out std_logic_vector({{ (K + 1) * bus - 1 }} downto 0) := (others => '0');
    m_valid, m_last, m_user, m_saturated, s_ready : out std_logic_vector({{ K }} downto 0) := (others => '0');
    fifo_beats : in std_logic_vector({{ 32 * K - 1 }} downto 0);
    frame_width, frame_height : in std_logic_vector(15 downto 0);
    frame_error : out std_logic
  );
end entity;

architecture test of harness is
  signal joined, forward_error, inverse_error : std_logic;
  signal made_valid, made_ready, write, room, queued_valid, given_valid : std_logic_vector(1 to {{ K }});
  -- A beat is tuser, tlast and tdata.
{% for bits in band_bits %}
  signal made{{ loop.index }}, queued{{ loop.index }}, given{{ loop.index }} : std_logic_vector({{ bits + 1 }} downto 0);
{% endfor %}
begin
  joined      <= use_forward and use_inverse;
  frame_error <= (use_forward and forward_error) or (use_inverse and inverse_error);
  write       <= made_valid and made_ready and joined;
{% for bits in band_bits %}
{% set k = loop.index %}
{% set own = "(%d downto %d)" % (k * bus + bits - 1, k * bus) %}

  -- Between joined cores, m_ready stalls the FIFO's input.
  made_ready({{ k }}) <= m_ready({{ k }}) and room({{ k }});
  given{{ k }} <= queued{{ k }} when joined else s_user({{ k }}) & s_last({{ k }}) & s_data{{ own }};
  given_valid({{ k }}) <= s_valid({{ k }}) or queued_valid({{ k }});
  m_data{{ own }} <= made{{ k }}({{ bits - 1 }} downto 0);
  m_valid({{ k }}) <= made_valid({{ k }}) and not joined;
  m_last({{ k }}) <= made{{ k }}({{ bits }});
  m_user({{ k }}) <= made{{ k }}({{ bits + 1 }});
  fifo{{ k }} : entity work.harness_fifo generic map ({{ bits + 2 }}, {{ depths[k - 1] }}) port map (
    clk, rst, fifo_beats({{ 32 * k - 1 }} downto {{ 32 * (k - 1) }}), made{{ k }}, write({{ k }}), room({{ k }}),
    queued{{ k }}, queued_valid({{ k }}), s_ready({{ k }}));
{% endfor %}
{% set sizes %}
frame_width => frame_width({{ "%d downto 0" % (size_bits[0] - 1) if size_bits[0] > 1 else 0 }}), frame_height => frame_height({{ "%d downto 0" % (size_bits[1] - 1) if size_bits[1] > 1 else 0 }}),
{%- endset %}

  forward : entity work.{{ modules[0] }} port map (
    s_axis_tdata => s_data({{ pixel_bits[0] - 1 }} downto 0), s_axis_tvalid => s_valid(0), s_axis_tready => s_ready(0),
    s_axis_tlast => s_last(0), s_axis_tuser => s_user(0),
{% for bits in band_bits %}
{% set k = loop.index %}
    m{{ k }}_axis_tdata => made{{ k }}({{ bits - 1 }} downto 0), m{{ k }}_axis_tlast => made{{ k }}({{ bits }}), m{{ k }}_axis_tuser => made{{ k }}({{ bits + 1 }}),
    m{{ k }}_axis_tvalid => made_valid({{ k }}), m{{ k }}_axis_tready => made_ready({{ k }}),{{ " saturated%d => m_saturated(%d)," % (k, k) if saturates }}
{% endfor %}
    {{ sizes }}
    frame_error => forward_error, clk => clk, rst => rst);

  inverse : entity work.{{ modules[1] }} port map (
{% for bits in band_bits %}
{% set k = loop.index %}
    s{{ k }}_axis_tdata => given{{ k }}({{ bits - 1 }} downto 0), s{{ k }}_axis_tlast => given{{ k }}({{ bits }}), s{{ k }}_axis_tuser => given{{ k }}({{ bits + 1 }}),
    s{{ k }}_axis_tvalid => given_valid({{ k }}), s{{ k }}_axis_tready => s_ready({{ k }}),
{% endfor %}
    m_axis_tdata => m_data({{ pixel_bits[1] - 1 }} downto 0), m_axis_tvalid => m_valid(0), m_axis_tready => m_ready(0),
    m_axis_tlast => m_last(0), m_axis_tuser => m_user(0),
    {{ sizes }}
    frame_error => inverse_error, clk => clk, rst => rst);
end architecture;
