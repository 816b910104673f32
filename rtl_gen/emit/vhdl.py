"""The VHDL-2008 back end: entities, signals and processes."""

from collections.abc import Iterable, Iterator, Sequence

from rtl_gen.emit.expressions import TRUE, Net, Word, is_op, reads
from rtl_gen.emit.layout import commented, in_rows, indented, joined, listed, paragraph, wrapped
from rtl_gen.emit.modules import Block, Heading, Instance, Item, Language, Module
from rtl_gen.emit.statements import Assign, If, Statement
from rtl_gen.emit.vhdl_values import VECTOR, Values

_LIBRARIES = "library ieee;", "use ieee.std_logic_1164.all;", "use ieee.numeric_std.all;", ""


def file_text(modules: Sequence[str]) -> str:
    """An entity must be analysed before it is used, so the top stays last."""
    note = ["-- The core's own entity is the last in this file, after its parts.\n"]
    return "\n".join([*note * (len(modules) > 1), *modules])


class _Printer:
    def __init__(self, module: Module) -> None:
        self._module, self._names = module, module.names
        instances = [item for item in module.items if isinstance(item, Instance)]
        pins = reads(pin.value for instance in instances for pin in instance.connections)
        # Ports are plain vectors, as other tools and languages expect, and so is what joins them.
        self._values = Values(module.names, {*module.ports, *(pin.net for pin in pins)})

    def lines(self, name: str) -> Iterator[str]:
        module = self._module
        yield from (*_LIBRARIES, *paragraph(module.comment, "--"), f"entity {name} is")
        column = max((len(self._names[net]) for net in module.ports), default=0)
        ports = [
            (
                f"{self._names[net]:{column}} : {'out' if out else 'in '} {self._type(net)}",
                net.comment,
            )
            for net, out in module.ports.items()
        ]
        if ports:
            yield from indented(["port (", *indented(listed(ports, ";", "--")), ");"])
        yield from ("end entity;", "", f"architecture rtl of {name} is")
        yield from indented(self._declarations())
        yield from ("begin", "")
        for item in module.items:
            yield from indented(self._item(item))
        yield from ("", "end architecture;")

    def _type(self, net: Net) -> str:
        if net.width == 1:
            return "std_logic"
        return f"{self._values.type_of(net)}({net.width - 1} downto 0)"

    def _declarations(self) -> Iterator[str]:
        wires = {item.target.net for item in self._module.items if isinstance(item, Assign)}
        inner = {net: name for net, name in self._names.items() if net not in self._module.ports}
        column = max(map(len, inner.values()), default=0)
        for net, name in inner.items():
            if net.depth is None:
                line = f"signal {name:{column}} : {self._type(net)};"
                yield from commented([line], "" if net in wires else net.comment, "--")
            else:
                yield f"type words is array (0 to {net.depth - 1}) of {self._type(net)};"
                yield from _memory(net, name)

    def _item(self, item: Item) -> list[str]:
        match item:
            case Heading(stage):
                return ["", f"-- Stage {stage} ".ljust(96, "-"), ""]
            case Assign(target):
                comment = "" if target.net in self._module.ports else target.net.comment
                lines = self._assignment(item, 1)
                if (guarded := self._within_ram(item, lines)) != lines:
                    lines = ["process (all)", "begin", *indented(guarded), "end process;"]
                return commented(lines, comment, "--")
            case Block():
                return ["", *self._process(item), ""]
        pins = [(f"{p.port} => {self._values.text(p.value, VECTOR)}", "") for p in item.connections]
        head = f"{item.name} : entity work.{item.module}"
        if not pins:
            return ["", f"{head};", ""]
        return ["", head, *indented(["port map (", *indented(listed(pins, ",", "--")), ");"]), ""]

    def _process(self, block: Block) -> list[str]:
        clock = self._names[block.clock.net]
        edge = f"{'rising' if block.clock.is_rising else 'falling'}_edge({clock})"
        if block.reset:
            (choice,) = block.body
            assert isinstance(choice, If)
            (_, clears), (_, body) = choice.arms
            reset = self._names[block.reset]
            head, events = [f"if {reset} then", *self._body(clears, 3)], f"{clock}, {reset}"
            lines = [*head, f"elsif {edge} then", *self._body(body, 3)]
        else:
            events, lines = clock, [f"if {edge} then", *self._body(block.body, 3)]
        return [f"process ({events})", "begin", *indented([*lines, "end if;"]), "end process;"]

    def _body(self, statements: Iterable[Statement], depth: int) -> list[str]:
        lines = []
        for statement in statements:
            if isinstance(statement, Assign):
                lines += self._within_ram(statement, self._assignment(statement, depth))
                continue
            for place, (condition, body) in enumerate(statement.arms):
                test = f"{'elsif' if place else 'if'} {self._values.bit(condition)} then"
                lines += wrapped("else" if condition == TRUE else test, depth)
                lines += self._body(body, depth + 1)
            lines.append("end if;")
        return indented(lines)

    def _within_ram(self, assign: Assign, lines: list[str]) -> list[str]:
        """An address past the last word would stop a simulation, but hardware needs no test."""
        for word in reads([assign.target, assign.value]):
            if isinstance(word, Word) and (word.net.depth or 0) < 1 << word.address.width:
                test = f"if {self._values.integer(word.address)} < {word.net.depth} then"
                lines = [*_for_simulation(test), *indented(lines), *_for_simulation("end if;")]
        return lines

    def _assignment(self, assign: Assign, depth: int) -> list[str]:
        target, kind = self._values.place(assign.target), self._values.type_of(assign.target.net)
        return wrapped(f"{target} <={self._values.whole(assign.value, kind)};", depth)


def _memory(net: Net, name: str) -> Iterator[str]:
    if net.contents:
        digits = -(-net.width // 4)
        words = [
            f"'{word}'," if net.width == 1 else f'{net.width}x"{word:0{digits}x}",'
            for word in net.contents
        ]
        words[-1] = "others => " * (net.depth == 1) + words[-1].rstrip(",")
        yield from (f"signal {name} : words := (", *indented(in_rows(words)), ");")
    else:
        yield f"signal {name} : words;"
    for key, text in net.attributes:
        if text:
            yield f"attribute {key} : string;"
            yield f'attribute {key} of {name} : signal is "{text}";'


def _for_simulation(line: str) -> list[str]:
    return ["-- synthesis translate_off", line, "-- synthesis translate_on"]


VHDL = Language(
    text=lambda module, name: joined(_Printer(module).lines(name)),
    keeps_port_name=lambda name: False,
    stands_alone=lambda value: is_op(value, "?"),
    parts_first=True,
)
