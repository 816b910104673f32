"""A flat netlist in Yosys's JSON."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import combinations, count
from typing import Any

# A net's number, or a constant such as "0".
Bit = int | str
Pins = dict[str, list[Bit]]
Cell = dict[str, Any]

_CLOCK = "clk"
# Yosys names what it makes after a neighbour, a cell type and a pin.
_MADE_UP = re.compile(r"\$|_(TRELLIS|SB|LUT4|CCU2C|PFUMX|L6MUX21|DP16KD|MULT18X18D)_")


class Netlist:
    def __init__(self, text: str, module: str) -> None:
        self._design = json.loads(text)
        self._top: dict[str, Any] = self._design["modules"][module]

    @property
    def cells(self) -> dict[str, Cell]:
        return self._top["cells"]

    def port_bits(self) -> list[Bit]:
        return [bit for port in self._top["ports"].values() for bit in port["bits"]]

    def text(self) -> str:
        return json.dumps(self._design)

    def counts(self) -> dict[str, int]:
        counts = Counter(cell["type"] for cell in self.cells.values())
        return {kind: number for kind, number in sorted(counts.items()) if kind != "$scopeinfo"}

    def clocked_cells(self) -> int:
        """Flip-flops, whatever a library calls them: only they read the clock."""
        clock = self._top["ports"].get(_CLOCK, {}).get("bits")
        return sum(clock in pins.values() for pins in self.pins_of(".*"))

    def pins_of(self, kinds: str) -> Iterator[Pins]:
        """Of each cell whose type matches the pattern."""
        cells = self.cells.values()
        return (cell["connections"] for cell in cells if re.fullmatch(kinds, cell["type"]))

    def register_ports(self, kind: str, clock_pin: str, input_pin: str, output_pin: str) -> None:
        """Put a flip-flop in place of every port bit but the clock.

        An input's flip-flop feeds itself and an output's feeds nothing. nextpnr keeps both, so the
        core is routed whole and needs one pin.
        """
        nets, ports = self._top["netnames"], self._top["ports"]
        used = [bit for net in nets.values() for bit in net["bits"] if isinstance(bit, int)]
        spare = count(max(used) + 1)
        clock = ports.pop(_CLOCK, {"direction": "input", "bits": [next(spare)]})
        nets.setdefault(_CLOCK, {"bits": clock["bits"]})
        self._top["ports"] = {_CLOCK: clock}
        directions = {clock_pin: "input", input_pin: "input", output_pin: "output"}
        for name, port in ports.items():
            for index, bit in enumerate(port["bits"]):
                if isinstance(bit, int) and bit not in port["bits"][:index]:
                    # Without a net on its output, nextpnr-ice40 takes a logic cell to be free.
                    held = [bit if port["direction"] == "input" else next(spare)]
                    self.cells[f"port {name}[{index}]"] = {
                        "type": kind,
                        "port_directions": directions,
                        "connections": {
                            clock_pin: clock["bits"],
                            input_pin: [bit],
                            output_pin: held,
                        },
                    }

    def merge_repeated_inputs(self) -> None:
        """Make each iCE40 LUT read a net once, keeping its function.

        The top bit of a signed sum often reads one sign twice, and with some seeds nextpnr's router
        then rips up each of the two connections for the other, for ever.
        """
        for cell in self.cells.values():
            if cell["type"] != "SB_LUT4":
                continue
            pins, parameters = cell["connections"], cell["parameters"]
            # The later pin stays, since only I3 can read a carry.
            for freed, kept in combinations(range(4), 2):
                if pins[f"I{freed}"] == pins[f"I{kept}"] and isinstance(pins[f"I{kept}"][0], int):
                    table = parameters["LUT_INIT"].zfill(16)[::-1]
                    rows = [row & ~(1 << freed) | (row >> kept & 1) << freed for row in range(16)]
                    parameters["LUT_INIT"] = "".join(table[row] for row in reversed(rows))
                    pins[f"I{freed}"] = ["0"]

    def register_name(self, placed: str) -> str:
        """The Verilog's name for what a cell in a timing report holds."""
        name = re.sub(r"_(DFFLC|LC|RAM)$|\$(DPRAM|RAMW)\w*$", "", placed)
        cells = self.cells
        if name in cells and cells[name]["type"] == "SB_LUT4":  # packed with the flip-flop it feeds
            fed = cells[name]["connections"]["O"]
            name = next((n for n, c in cells.items() if c["connections"].get("D") == fed), name)
        if name not in cells or name.startswith("port "):
            return name
        directions, pins = cells[name].get("port_directions", {}), cells[name]["connections"]
        held = [bit for pin in pins if directions.get(pin) == "output" for bit in pins[pin]]
        if len(held) != 1:  # a RAM, whose cell is named after it
            return name
        return self._net_name(held[0]) or name

    def _net_name(self, bit: Bit) -> str | None:
        """The shortest that the Verilog gave it, and a port's only if it has no other."""
        nets = {name: net["bits"] for name, net in self._top["netnames"].items()}
        names = [name for name, bits in nets.items() if bit in bits and not _MADE_UP.search(name)]
        if not names:
            return None
        best = min(names, key=lambda name: (name in self._top["ports"], len(name), name))
        return f"{best}[{nets[best].index(bit)}]" if len(nets[best]) > 1 else best
