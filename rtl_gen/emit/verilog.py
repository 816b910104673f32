"""The Verilog-2005 back end."""

import re
from collections.abc import Iterable, Iterator, Sequence

from rtl_gen.emit.expressions import (
    COMPARISONS,
    TRUE,
    Const,
    Expr,
    Net,
    Op,
    Ref,
    Word,
    arms_of,
    is_op,
    operands_of,
    reads,
)
from rtl_gen.emit.layout import (
    INDENT,
    commented,
    in_rows,
    indented,
    joined,
    listed,
    paragraph,
    wrapped,
)
from rtl_gen.emit.modules import (
    Block,
    Heading,
    Instance,
    Item,
    Language,
    Module,
    driven_by,
    read_by,
    unread_bits,
)
from rtl_gen.emit.names import VERILOG_KEYWORDS
from rtl_gen.emit.statements import Assign, Statement

_OPENING = """\
// Nothing here has a delay, but tools object if only some of a design's files have a timescale.
`ifdef VERILATOR
/* verilator lint_off TIMESCALEMOD */
`else
`timescale 1ns / 1ps
`endif
`default_nettype none
"""
_BEFORE_PARTS = """\
// The parts of that module follow. They share its file, so it can't be named after them.
/* verilator lint_off DECLFILENAME */
"""
_AFTER_PARTS = "/* verilator lint_on DECLFILENAME */\n"
_CLOSING = "`default_nettype wire\n"
_UNREAD = "Bits that nothing reads, such as padding and what a rounding drops. This is no logic."

_MOST_INLINE_ARMS = 8

_PREFIXES = {"~": "~", "neg": "-", "any": "|", "all": "&", "parity": "^"}
_ON_ONE_BIT = {"&": "&&", "|": "||", "~": "!"}


def file_text(modules: Sequence[str]) -> str:
    top, *parts = modules
    below = [_BEFORE_PARTS, *parts, _AFTER_PARTS] if parts else []
    return "\n".join([_OPENING, top, *below, _CLOSING])


def _is_identifier(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII)) and name not in VERILOG_KEYWORDS


class _Printer:
    def __init__(self, module: Module) -> None:
        self._module, self._names = module, module.names
        blocks = [item for item in module.items if isinstance(item, Block)]
        self._registers = dict.fromkeys(net for block in blocks for net in driven_by(block))
        self._declared = set(module.ports)

    def lines(self, name: str) -> Iterator[str]:
        module = self._module
        yield from paragraph(module.comment, "//")
        # Only a caller's own choice for the top can need escaping.
        yield f"module {name} (" if _is_identifier(name) else f"module \\{name} ("
        column = max((len(_shape(net)) for net in module.ports), default=0)
        ports = [
            (
                f"{'output' if is_output else 'input '} {self._kind(net)} "
                f"{_shape(net):{column}}{self._names[net]}",
                net.comment,
            )
            for net, is_output in module.ports.items()
        ]
        yield from (*indented(listed(ports, ",", "//")), ");", "")
        for item in module.items:
            yield from indented(self._item(item))
        if unread := unread_bits(module):
            bits = ", ".join(map(self._text, unread))
            sink = wrapped(f"wire unused = &{{1'b0, {bits}}};")
            yield from indented(["", *paragraph(_UNREAD, "//"), *sink])
        yield from ("", "endmodule")

    def _item(self, item: Item) -> Iterator[str]:
        if isinstance(item, Heading):
            yield from ("", f"// ---- Stage {item.stage} ".ljust(96, "-"), "")
            yield from self._declarations(n for n in self._registers if n.stage == item.stage)
            yield ""
            return
        if not isinstance(item, Assign):
            yield ""
        yield from self._declarations(read.net for read in reads(read_by(item)))
        if isinstance(item, Assign):
            net, value = item.target.net, self._whole(item.value)
            if net in self._declared:
                yield from wrapped(f"assign {self._names[net]} ={value};")
            else:
                yield from commented(wrapped(f"{self._declare(net)} ={value};"), net.comment, "//")
            return
        yield from self._declarations(driven_by(item))
        yield ""
        yield from self._block(item) if isinstance(item, Block) else self._instance(item)
        yield ""

    def _kind(self, net: Net) -> str:
        return "reg " if net in self._registers else "wire"

    def _declare(self, net: Net) -> str:
        self._declared.add(net)
        words = "" if net.depth is None else f" [0:{net.depth - 1}]"
        attributes = (f'{key} = "{text}"' if text else key for key, text in net.attributes)
        flags = "".join(f"(* {attribute} *) " for attribute in attributes)
        return f"{flags}{self._kind(net)} {_shape(net)}{self._names[net]}{words}"

    def _declarations(self, nets: Iterable[Net]) -> Iterator[str]:
        for net in nets:
            if net not in self._declared:
                yield from commented([f"{self._declare(net)};"], net.comment, "//")
                yield from self._contents(net) if net.contents else ()

    def _contents(self, net: Net) -> list[str]:
        name, digits = self._names[net], -(-net.width // 4)
        words = [
            f"{f'{name}[{address}]':{len(name) + len(str(net.depth)) + 2}} = "
            f"{net.width}'h{word:0{digits}x};"
            for address, word in enumerate(net.contents)
        ]
        return ["", "initial begin", *indented(in_rows(words)), "end"]

    def _instance(self, instance: Instance) -> list[str]:
        pins = [(f".{port}({self._text(value)})", "") for port, value, _ in instance.connections]
        return [f"{instance.module} {instance.name} (", *indented(listed(pins, ",", "//")), ");"]

    def _block(self, block: Block) -> list[str]:
        events = f"{'pos' if block.clock.is_rising else 'neg'}edge {self._names[block.clock.net]}"
        if block.reset:
            events += f" or posedge {self._names[block.reset]}"
        return [f"always @({events}) begin", *self._body(block.body, 2), "end"]

    def _body(self, statements: Iterable[Statement], depth: int) -> list[str]:
        lines = []
        for statement in statements:
            if isinstance(statement, Assign):
                target, value = self._text(statement.target), self._whole(statement.value)
                lines += wrapped(f"{target} <={value};", depth)
                continue
            for place, (condition, body) in enumerate(statement.arms):
                test = "" if condition == TRUE else f"if ({self._text(condition)}) "
                lines += wrapped(f"{'end else ' * bool(place)}{test}begin", depth)
                lines += self._body(body, depth + 1)
            lines.append("end")
        return indented(lines)

    def _whole(self, value: Expr) -> str:
        """What follows an equals sign. A long choice, bus or sum has a line for each part."""
        text = self._text(value)
        if isinstance(value, Op) and len(text) > 64:
            if value.operator == "?":
                return "".join(f"\n{INDENT}{arm}" for arm in self._arms(value))
            if value.operator == "cat":
                parts = ",".join(f"\n{INDENT}{self._text(part)}" for part in value.operands[::-1])
                return f" {{{parts}\n}}"
            if value.operator in ("+", "-") and not value.signed:
                first, second = map(self._operand, value.operands)
                gap = " " if len(text) <= 84 else f"\n{INDENT}"
                return f"\n{INDENT}{first} {value.operator}{gap}{second}"
        return f" {text}"

    def _arms(self, value: Op) -> list[str]:
        arms = [f"{self._operand(c)} ? {self._operand(part)} :" for c, part in arms_of(value)]
        return [*arms, self._operand(value.operands[-1])]

    def _text(self, value: Expr) -> str:
        match value:
            case Const(number, 1):
                return f"1'b{number}"
            case Const(number, width):
                return f"{width}'d{number}" if number < 1 << 16 else f"{width}'h{number:x}"
            case Ref(net):
                return self._names[net] + _range(value)
            case Word(net, address):
                index = self._unsigned(address) if address.width else "0"
                return f"{self._names[net]}[{index}]{_range(value)}"
        operator, operands = value.operator, value.operands
        if operator == "cat":
            return f"{{{', '.join(map(self._text, operands[::-1]))}}}"
        if operator == "repeat":
            return f"{{{value.width}{{{self._text(operands[0])}}}}}"
        if operator == "?":
            return " ".join(self._arms(value))
        symbol = _PREFIXES.get(operator, operator)
        if value.width == 1:
            symbol = _ON_ONE_BIT.get(operator, symbol)
        if len(operands) == 1:
            inner = self._operand(operands[0])
            return f"{symbol}({inner})" if is_op(operands[0], "~") else symbol + inner
        return self._binary(value, symbol)

    def _binary(self, value: Op, symbol: str) -> str:
        left, right = value.operands
        first, second = self._operand(left), self._operand(right)
        if value.signed:
            first = f"$signed({self._text(left)})"
            if symbol == ">>":
                symbol = ">>>"
            else:
                second = f"$signed({self._text(right)})"
            # Braces keep an unsigned neighbour from taking the sign away again.
            text = f"{first} {symbol} {second}"
            return text if symbol in COMPARISONS else f"{{{text}}}"
        if symbol in ("<", "<=", ">", ">=", "/", "%") and _may_be_signed(left):
            first = self._unsigned(left)
        elif value.operator in ("+", "&", "|", "^") and is_op(left, value.operator):
            first = self._text(left)
        return f"{first} {symbol} {second}"

    def _unsigned(self, value: Expr) -> str:
        return f"$unsigned({self._text(value)})" if _may_be_signed(value) else self._text(value)

    def _operand(self, value: Expr) -> str:
        is_bare = not isinstance(value, Op) or value.operator in ("cat", "repeat", "~")
        return self._text(value) if is_bare else f"({self._text(value)})"


def _may_be_signed(value: Expr) -> bool:
    return any(read.net.signed for read in reads([value]))


def _shape(net: Net) -> str:
    return "signed " * net.signed + f"[{net.width - 1}:0] " * (net.width > 1)


def _range(part: Ref | Word) -> str:
    if part.width == part.net.width:
        return ""
    return f"[{part.start + part.width - 1}:{part.start}]" if part.width > 1 else f"[{part.start}]"


VERILOG = Language(
    text=lambda module, name: joined(_Printer(module).lines(name)),
    keeps_port_name=lambda name: _is_identifier(name) and name != "unused",
    # Only a whole statement gets a line for each arm.
    stands_alone=lambda value: (
        is_op(value, "?") and len(operands_of(value)) > 2 * _MOST_INLINE_ARMS
    ),
    parts_first=False,
)
