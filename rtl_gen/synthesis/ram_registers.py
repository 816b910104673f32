"""Using the output registers of the ECP5's block RAM, which Yosys doesn't infer.

Without them a read takes 5.6 ns, and with them 1 ns.
"""

import json
import os
from collections import defaultdict

from fbhw.errors import InputError
from fbhw.files.atomic import write_whole
from rtl_gen.checks import as_path
from rtl_gen.synthesis.dsp_registers import pack_dsp_registers
from rtl_gen.synthesis.netlist import Bit, Cell, Netlist

_PORT_BITS = 18


def pack_ecp5_rams(netlist: str | os.PathLike[str], output: str | os.PathLike[str]) -> int:
    """Move flip-flops into the block RAMs and DSPs of an ECP5 netlist, for a flow of your own.

    `netlist` is from Yosys's `synth_ecp5 -json`, and `output` is for nextpnr. Gives how many
    flip-flops were moved.
    """
    source, target = as_path(netlist, "the netlist"), as_path(output, "the output")
    remedy = "name the file that Yosys's `synth_ecp5 -json` wrote"
    try:
        text = source.read_text("utf-8")
        modules = json.loads(text)["modules"]
        (top,) = (name for name in modules if "top" in modules[name]["attributes"])
        moved = pack_ram_registers(design := Netlist(text, top))
    except OSError as error:
        raise InputError(f"can't read {source}: {error.strerror}; {remedy}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{source} isn't a netlist with one top module; {remedy}") from None
    write_whole(target, design.text())
    return moved


def pack_ram_registers(netlist: Netlist) -> int:
    """Move flip-flops into each RAM port or DSP that feeds nothing else. Gives how many.

    They must step exactly with the port and have no reset, so the circuit does the same as before.
    """
    cells, moved = netlist.cells, 0
    readers: dict[Bit, list[str | None]] = defaultdict(list)
    for name, cell in cells.items():
        for pin, bits in cell["connections"].items():
            for bit in bits if cell["port_directions"][pin] == "input" else ():
                readers[bit].append(name)
    for bit in netlist.port_bits():
        readers[bit].append(None)

    for ram in [cell for cell in cells.values() if _has_two_ports(cell)]:
        pins = ram["connections"]
        for port in "AB":
            fed = {pin: readers[bits[0]] for pin, bits in pins.items() if pin[:3] == f"DO{port}"}
            registers = {
                pin: names[0] for pin, names in fed.items() if len(names) == 1 and names[0]
            }
            if (
                registers
                and len(registers) == sum(map(bool, fed.values()))
                and all(
                    _follows(cells.get(name), ram, port, pin) for pin, name in registers.items()
                )
            ):
                for pin, name in registers.items():
                    pins[pin] = cells.pop(name)["connections"]["Q"]
                pins[f"OCE{port}"] = pins[f"CE{port}"]
                ram["parameters"][f"REGMODE_{port}"] = "OUTREG"
                moved += len(registers)
    return moved + pack_dsp_registers(cells, readers)


def _has_two_ports(cell: Cell) -> bool:
    """Whether it is a block RAM whose ports aren't joined into one wider port.

    A joined port's word lies on the pins of both, and has one register mode for all its bits.
    """
    widths = (cell["parameters"].get(f"DATA_WIDTH_{port}", _PORT_BITS) for port in "AB")
    # Yosys writes a number as a string of bits, or with -compat-int as it is.
    numbers = (int(width, 2) if isinstance(width, str) else width for width in widths)
    return cell["type"] == "DP16KD" and max(numbers) <= _PORT_BITS


def _follows(cell: Cell | None, ram: Cell, port: str, pin: str) -> bool:
    if not cell or cell["type"] != "TRELLIS_FF":
        return False
    own, theirs = cell["connections"], ram["connections"]
    modes = {name: mode.strip() for name, mode in (cell["parameters"] | ram["parameters"]).items()}
    enable = own["CE"] if modes["CEMUX"] == "CE" else [modes["CEMUX"]]
    wanted = {
        "CLKMUX": "CLK",
        "LSRMUX": "LSR",
        "REGSET": "RESET",
        f"CLK{port}MUX": f"CLK{port}",
        f"REGMODE_{port}": "NOREG",
    }
    return (
        (own["DI"], own["CLK"], enable) == (theirs[pin], theirs[f"CLK{port}"], theirs[f"CE{port}"])
        and own["LSR"] == theirs[f"RST{port}"] == ["0"]
        and wanted.items() <= modes.items()
    )
