# The clock of the {{ name }} cores, at {{ "%g" % clock_mhz }} MHz, for Vivado.
# It is for a core on its own; inside a design, constrain the design's clock instead.
create_clock -name clk -period {{ "%.3f" % (1000 / clock_mhz) }} [get_ports clk]
