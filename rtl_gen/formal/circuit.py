"""A module read through Yosys, as gates between registers on one clock."""

import json
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rtl_gen.formal.cells import COMBINATIONAL, Word, output_of
from rtl_gen.formal.gates import FALSE, TRUE, Bit, Gates
from rtl_gen.formal.sat import UndecidedError
from rtl_gen.formal.screening import screened
from rtl_gen.synthesis.tools import RunError, workspace

# Nothing is optimised, since Yosys would resolve an x or a conflict of drivers as it pleased.
# With a buffer for each connection, two drivers of a net stay two.
_SCRIPT = (
    "read_verilog -noautowire -noopt core.v",
    "hierarchy -check -top {module}",
    "proc -norom -noopt",
    "flatten -noscopeinfo",
    "insbuf",
    "write_json core.json",
)
_OUTPUT_PORTS = {"$dff": "Q", "$memrd": "DATA", "$memwr_v2": ""} | dict.fromkeys(COMBINATIONAL, "Y")
_PLAIN_NAMES = {
    "$dlatch": "a latch",
    "$meminit_v2": "a RAM with initial contents",
    "$mul": "a multiplier",
}


@dataclass(frozen=True)
class WritePort:
    address: Word
    enable: Word
    data: Word


@dataclass(frozen=True)
class ReadBit:
    memory: str
    address: Word
    place: int


@dataclass
class Circuit:
    """Each variable is an input, a register, a bit that is `read` from a RAM, or else an x.

    Initial values are left out, so whatever is proved holds from any state at power-up.
    """

    gates: Gates = field(default_factory=Gates)
    inputs: dict[str, Word] = field(default_factory=dict)
    outputs: dict[str, Word] = field(default_factory=dict)
    registers: dict[str, Word] = field(default_factory=dict)
    next: dict[Bit, Bit] = field(default_factory=dict)
    read: dict[Bit, ReadBit] = field(default_factory=dict)
    writes: dict[str, WritePort] = field(default_factory=dict)
    depths: dict[str, range] = field(default_factory=dict)
    nodes: range = range(0)

    @cached_property
    def input_places(self) -> dict[Bit, tuple[str, int]]:
        inputs = self.inputs.items()
        return {bit: (port, place) for port, word in inputs for place, bit in enumerate(word)}

    def support(self, bits: Word) -> set[Bit]:
        """The variables that the bits depend on, over any number of clocks."""
        seen: set[int] = set()
        while bits:
            new = [node for node in self.gates.cone(bits, seen) if node not in seen]
            seen.update(new)
            bits = [self.next[2 * node] for node in new if 2 * node in self.next]
        return {2 * node for node in seen if len(self.gates.nodes[node]) == 1}


def read_circuit(verilog: str, module: str, timeout: float) -> Circuit:
    with workspace(timeout) as space:
        space.write("core.v", screened(verilog))
        try:
            space.run_yosys("core", *(line.format(module=module) for line in _SCRIPT))
        except RunError as error:
            raise UndecidedError(str(error)) from None
        netlist = json.loads(space.read("core.json"))["modules"][module]
    return _Reader(netlist).circuit


class _Reader:
    def __init__(self, netlist: dict[str, Any]) -> None:
        self.circuit = circuit = Circuit()
        self._netlist, self._gates = netlist, circuit.gates
        self._bits: dict[int, Bit] = {}
        self._drivers: dict[int, dict[str, Any]] = {}
        ports, cells = netlist["ports"], list(netlist["cells"].values())
        for name, port in ports.items():
            if port["direction"] == "input":
                circuit.inputs[name] = self._variables(port["bits"])
        for cell in cells:
            self._note(cell)
        for name, port in ports.items():
            if port["direction"] != "input":
                circuit.outputs[name] = self._word(port["bits"])
        for cell in cells:
            if cell["type"] in ("$dff", "$memwr_v2"):
                self._clock(cell)
        circuit.nodes = range(1, len(self._gates.nodes))

        written = [b for w in circuit.writes.values() for b in (*w.address, *w.enable, *w.data)]
        addresses = [bit for read in circuit.read.values() for bit in read.address]
        shown = [bit for word in circuit.outputs.values() for bit in word]
        used = self._gates.cone([*circuit.next.values(), *written, *addresses, *shown])
        if {bit >> 1 for bit in circuit.inputs.pop("clk", [])}.intersection(used):
            raise UndecidedError("clk is used as data")

    def _note(self, cell: dict[str, Any]) -> None:
        if (kind := cell["type"]) not in _OUTPUT_PORTS:
            name = _PLAIN_NAMES.get(kind, f"the cell {kind}")
            raise UndecidedError(f"it has {name}{_line(cell)}, which the proof doesn't model")
        nets = cell["connections"].get(_OUTPUT_PORTS[kind], [])
        if kind == "$dff":
            name = f"{self._name(nets[0])}#{len(self.circuit.registers)}"
            self.circuit.registers[name] = self._variables(nets)
            return
        for net in nets:
            self._require_undriven(net)
            self._drivers[net] = cell

    def _variables(self, nets: list[int]) -> Word:
        for net in nets:
            self._require_undriven(net)
            self._bits[net] = self._gates.variable()
        return [self._bits[net] for net in nets]

    def _require_undriven(self, net: int) -> None:
        if isinstance(net, str) or net in self._bits or net in self._drivers:
            raise UndecidedError(f"{self._name(net)} has more than one driver")

    def _clock(self, cell: dict[str, Any]) -> None:
        ports, circuit = cell["connections"], self.circuit
        rising = _parameter(cell, "CLK_POLARITY") and _parameter(cell, "CLK_ENABLE", 1)
        if not rising or self._word(ports["CLK"]) != circuit.inputs.get("clk"):
            raise UndecidedError(f"a register{_line(cell)} isn't on the rising edge of clk")
        if cell["type"] == "$dff":
            circuit.next |= zip(self._word(ports["Q"]), self._word(ports["D"]), strict=True)
        elif (memory := self._memory(cell)) in circuit.writes:
            raise UndecidedError(f"the RAM {memory} has more than one write port")
        else:
            circuit.writes[memory] = WritePort(
                *(self._word(ports[name]) for name in ("ADDR", "EN", "DATA"))
            )

    def _memory(self, cell: dict[str, Any]) -> str:
        name = cell["parameters"]["MEMID"].removeprefix("\\")
        first, size = (self._netlist["memories"][name][key] for key in ("start_offset", "size"))
        self.circuit.depths[name] = range(first, first + size)
        return name

    def _word(self, nets: list[int | str]) -> Word:
        """Build all that drives the nets, without recursion, since a chain may be long."""
        waiting, entered = [net for net in nets if isinstance(net, int)], set()
        while waiting:
            if (net := waiting[-1]) in self._bits:
                waiting.pop()
                continue
            if not (cell := self._drivers.get(net)):
                raise UndecidedError(f"{self._name(net)} has no driver")
            names = ("ADDR",) if cell["type"] == "$memrd" else ("A", "B", "S")
            ports = {name: nets for name, nets in cell["connections"].items() if name in names}
            reads = (read for nets in ports.values() for read in nets if isinstance(read, int))
            if not (missing := [read for read in reads if read not in self._bits]):
                self._build(cell, {name: self._known(nets) for name, nets in ports.items()})
            elif id(cell) in entered:
                raise UndecidedError(f"{self._name(net)} lies on a combinational loop")
            entered.add(id(cell))
            waiting += missing
        return self._known(nets)

    def _known(self, nets: list[int | str]) -> Word:
        if "z" in nets:
            raise UndecidedError("it has a tristate driver")
        fixed = {"0": FALSE, "1": TRUE}
        bits = (self._bits[net] if isinstance(net, int) else fixed.get(net) for net in nets)
        return [self._gates.variable() if bit is None else bit for bit in bits]

    def _build(self, cell: dict[str, Any], inputs: dict[str, Word]) -> None:
        nets = cell["connections"][_OUTPUT_PORTS[kind := cell["type"]]]
        if kind == "$memrd":  # never clocked: that takes a pass which isn't run
            word = [self._gates.variable() for _ in nets]
            for place, bit in enumerate(word):
                self.circuit.read[bit] = ReadBit(self._memory(cell), inputs["ADDR"], place)
        else:
            word = output_of(self._gates, kind, inputs, _parameter(cell, "A_SIGNED"), len(nets))
        self._bits |= zip(nets, word, strict=True)

    @cached_property
    def _names(self) -> dict[int, str]:
        wires = sorted(self._netlist["netnames"].items(), key=lambda wire: -wire[1]["hide_name"])
        return {net: name for name, wire in wires for net in wire["bits"]}

    def _name(self, net: int) -> str:
        return self._names.get(net, "a net")


def _parameter(cell: dict[str, Any], name: str, default: int = 0) -> bool:
    return "1" in str(cell["parameters"].get(name, default))


def _line(cell: dict[str, Any]) -> str:
    found = re.search(r"core\.v:([1-9]\d*)", cell["attributes"].get("src", ""))
    return f" in line {found[1]}" if found else ""
