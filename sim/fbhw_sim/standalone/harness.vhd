-- The twin of harness.v, for cores in VHDL: both behind one stream.
-- launch.py fills in the macros as Verilog's preprocessor would, since VHDL-2008 has none.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity harness is
  port (
    clk, rst                  : in  std_logic;
    use_forward, use_inverse  : in  std_logic;
    s_axis_tdata              : in  std_logic_vector(`BUS_BITS - 1 downto 0);
    s_axis_tvalid             : in  std_logic;
    s_axis_tready             : out std_logic;
    s_axis_tlast              : in  std_logic;
    s_axis_tuser              : in  std_logic;
    m_axis_tdata              : out std_logic_vector(`BUS_BITS - 1 downto 0);
    m_axis_tvalid             : out std_logic;
    m_axis_tready             : in  std_logic;
    m_axis_tlast              : out std_logic;
    m_axis_tuser              : out std_logic;
    frame_width, frame_height : in  std_logic_vector(15 downto 0);
    frame_error               : out std_logic;
    table_write               : in  std_logic_vector(1 downto 0);  -- a bit for each core
    table_address             : in  std_logic_vector(7 downto 0);
    table_data                : in  std_logic_vector(63 downto 0)
  );
end entity;

architecture test of harness is
  type buses is array (0 to 2) of std_logic_vector(`BUS_BITS - 1 downto 0);
  constant IN_BITS  : integer_vector := (`FORWARD_IN_BITS, `INVERSE_IN_BITS);
  constant OUT_BITS : integer_vector := (`FORWARD_OUT_BITS, `INVERSE_OUT_BITS);
  constant IN_WORDS  : integer_vector := (`FORWARD_IN_WORDS, `INVERSE_IN_WORDS);
  constant OUT_WORDS : integer_vector := (`FORWARD_OUT_WORDS, `INVERSE_OUT_WORDS);

  -- Link 0 is the source, link 1 lies between the cores, and link 2 is the sink.
  signal data                     : buses;
  signal valid, ready, last, user : std_logic_vector(0 to 2);
  signal used, flagged            : std_logic_vector(0 to 1);

`ifdef COMBINATIONAL
`define PORTS data_in => taken, data_out => given
`elsif ENABLE
`define PORTS clk => clk, rst => rst, enable => enable, `ODD `TABLES \
      data_in => taken, valid_in => in_valid, last_in => last(link), \
      data_out => given, valid_out => out_valid, last_out => out_last
`else
`define PORTS clk => clk, rst => rst, `TUSER `SIZE `TABLES \
      s_axis_tdata => taken, s_axis_tvalid => in_valid, s_axis_tready => in_ready, \
      s_axis_tlast => last(link), m_axis_tdata => given, m_axis_tvalid => out_valid, \
      m_axis_tready => ready(link + 1), m_axis_tlast => out_last
`endif
`ifdef HAS_TUSER
`define TUSER s_axis_tuser => user(link), m_axis_tuser => out_user,
`define ODD odd_in => user(link), odd_out => out_user,
`else
`define TUSER
`define ODD
`endif
-- The tag travels as one more byte above a core's data, and the flag of saturation as another.
`ifdef ENABLE
`define TAG_IN id_in
`define TAG_OUT id_out
`else
`define TAG_IN s_axis_tid
`define TAG_OUT m_axis_tid
`endif
`ifdef TABLE_BITS
`define TABLES table_write => table_write(link), table_address => table_address, \
      table_data => table_data(`TABLE_BITS - 1 downto 0),
`else
`define TABLES
`endif
`ifdef WIDTH_BITS
`define SIZE frame_width => frame_width(`WIDTH_BITS - 1 downto 0), \
      frame_height => frame_height(`HEIGHT_BITS - 1 downto 0), frame_error => out_error,
`else
`define SIZE
`endif
begin
  data(0)       <= s_axis_tdata;
  valid(0)      <= s_axis_tvalid;
  last(0)       <= s_axis_tlast;
  user(0)       <= s_axis_tuser;
  s_axis_tready <= ready(0);
  m_axis_tdata  <= data(2);
  m_axis_tvalid <= valid(2);
  m_axis_tlast  <= last(2);
  m_axis_tuser  <= user(2);
  ready(2)      <= m_axis_tready;
  used          <= (use_forward, use_inverse);
  frame_error   <= or flagged;

  slot : for link in 0 to 1 generate
    signal in_data  : std_logic_vector(IN_BITS(link) - 1 downto 0);
    signal out_data : std_logic_vector(OUT_BITS(link) - 1 downto 0) := (others => '0');
    signal taken    : std_logic_vector(IN_WORDS(link) - 1 downto 0);
    signal given    : std_logic_vector(OUT_WORDS(link) - 1 downto 0);
    signal enable, odd_clock, in_valid, in_ready, out_valid, out_last : std_logic;
    signal out_user, out_error : std_logic;
  begin
    in_data  <= data(link)(in_data'range);
    in_valid <= valid(link) and used(link);
    taken    <= in_data(taken'range);
    out_data(given'range) <= given;

    forward : if link = 0 generate
      core : entity work.`FORWARD port map (
`ifdef FORWARD_IN_TAG_BIT
        `TAG_IN => in_data(taken'length),
`elsif FORWARD_IN_TAG
        `TAG_IN => in_data(taken'length + `FORWARD_IN_TAG - 1 downto taken'length),
`endif
`ifdef FORWARD_OUT_TAG_BIT
        `TAG_OUT => out_data(given'length),
`elsif FORWARD_OUT_TAG
        `TAG_OUT => out_data(given'length + `FORWARD_OUT_TAG - 1 downto given'length),
`endif
`ifdef HAS_SATURATED
        saturated => out_data(out_data'length - 8),
`endif
        `PORTS);
    end generate;
`ifdef INVERSE
    inverse : if link = 1 generate
      core : entity work.`INVERSE port map (
`ifdef INVERSE_IN_TAG_BIT
        `TAG_IN => in_data(taken'length),
`elsif INVERSE_IN_TAG
        `TAG_IN => in_data(taken'length + `INVERSE_IN_TAG - 1 downto taken'length),
`endif
`ifdef INVERSE_OUT_TAG_BIT
        `TAG_OUT => out_data(given'length),
`elsif INVERSE_OUT_TAG
        `TAG_OUT => out_data(given'length + `INVERSE_OUT_TAG - 1 downto given'length),
`endif
        `PORTS);
    end generate;
`endif
`ifdef COMBINATIONAL
    in_ready  <= ready(link + 1);
    out_valid <= valid(link);
    out_last  <= last(link);
`elsif ENABLE
    -- The sink's ready is the enable. An empty output moves on too, though only every other clock.
    odd_clock <= not rst and not odd_clock when rising_edge(clk);
    enable    <= ready(link + 1) or (not out_valid and odd_clock);
    in_ready  <= enable and not rst;
`endif
`ifndef HAS_TUSER
    out_user <= '0';
`endif
`ifndef WIDTH_BITS
    out_error <= '0';
`endif
    flagged(link) <= used(link) and out_error;

    -- A core that isn't under test is bypassed.
    data(link + 1) <=
      std_logic_vector(resize(unsigned(out_data), `BUS_BITS)) when used(link) else data(link);
    valid(link + 1) <= out_valid when used(link) else valid(link);
    last(link + 1)  <= out_last when used(link) else last(link);
    user(link + 1)  <= out_user when used(link) else user(link);
    ready(link)     <= in_ready when used(link) else ready(link + 1);
  end generate;
end architecture;
