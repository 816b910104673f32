"""Planting faults at a core's ports, which needs none of its inner names."""

import re


def wrapped(logic="", /, **changes):
    """An edit that puts the core inside a module with this logic.

    A change is what the core gets at an input, or what an output shows. In them, `core_X` is the
    core's own output X.
    """

    def edit(text):
        header = re.search(r"module (\w+) \((.*?)\);", re.sub(r"//.*", "", text), re.DOTALL)
        ports = re.findall(r"(input|output) +\w+ +(\[\d+:0\])? *(\w+)", header[2])
        outputs = [(width, name) for way, width, name in ports if way == "output"]
        wires = {name: changes.get(name, name) for *_, name in ports}
        wires |= {name: f"core_{name}" for _, name in outputs}
        lines = [
            text.replace(f"module {header[1]} (", "module inner ("),
            "/* verilator lint_off WIDTH */",
            f"module {header[1]} ({', '.join(f'{d} wire {w} {n}' for d, w, n in ports)});",
            *(f"wire {width} core_{name};" for width, name in outputs),
            logic,
            f"inner core ({', '.join(f'.{port}({wire})' for port, wire in wires.items())});",
            *(f"assign {name} = {changes.get(name, f'core_{name}')};" for _, name in outputs),
            "endmodule\n",
        ]
        return "\n".join(lines)

    return edit


def bus(values, bits):
    """A Verilog constant with these lanes, the first one lowest."""
    number = sum((int(value) % 2**bits) << bits * lane for lane, value in enumerate(values))
    return f"{bits * len(values)}'h{number:x}"
