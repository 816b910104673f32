"""Using the output register of the ECP5's multiplier, which Yosys doesn't infer.

The multiplication takes most of a 150 MHz clock, and leaves no time for a wire to a flip-flop.
"""

from collections.abc import Mapping, Sequence

from rtl_gen.synthesis.netlist import Bit, Cell

_PLAIN = {"CLKMUX": "CLK", "LSRMUX": "LSR", "REGSET": "RESET"}
_REGISTERED = {"REG_OUTPUT_CLK": "CLK0", "REG_OUTPUT_CE": "CE0", "REG_OUTPUT_RST": "RST0"}


def pack_dsp_registers(cells: dict[str, Cell], readers: Mapping[Bit, Sequence[str | None]]) -> int:
    """Move flip-flops into each multiplier that feeds nothing else. Gives how many were moved.

    They must share one clock and one enable, and have no reset. A port is the reader None.
    """
    moved = 0
    for dsp in [cell for cell in cells.values() if cell["type"] == "MULT18X18D"]:
        pins = dsp["connections"]
        outputs = (pin for pin in pins if dsp["port_directions"][pin] == "output")
        fed = {pin: names for pin in outputs if (names := readers.get(pins[pin][0]))}
        controls = {
            _controls(cells.get(names[0] or ""), pins[pin]) if len(names) == 1 else None
            for pin, names in fed.items()
        }
        if len(controls) != 1 or "CLK0" in pins or not (control := controls.pop()):
            continue
        for pin, (name,) in fed.items():
            pins[pin] = cells.pop(str(name))["connections"]["Q"]
        for pin, bit in zip(_REGISTERED.values(), (*control, "0"), strict=True):
            pins[pin], dsp["port_directions"][pin] = [bit], "input"
        dsp["parameters"] |= _REGISTERED
        moved += len(fed)
    return moved


def _controls(cell: Cell | None, given: list[Bit]) -> tuple[Bit, Bit] | None:
    """Its clock and its enable, if it is a flip-flop that only holds the `given` bit."""
    if not cell or cell["type"] != "TRELLIS_FF":
        return None
    pins = cell["connections"]
    modes = {name: mode.strip() for name, mode in cell["parameters"].items()}
    enable = pins["CE"][0] if modes["CEMUX"] == "CE" else modes["CEMUX"]
    is_plain = _PLAIN.items() <= modes.items() and enable != "INV" and pins["LSR"] == ["0"]
    return (pins["CLK"][0], enable) if is_plain and pins["DI"] == given else None
