"""An Amaranth memory as a module in the form from which synthesis infers block RAM."""

from collections.abc import Callable, Sequence
from typing import Any

from amaranth.hdl import Shape
from amaranth.hdl._mem import MemoryInstance

from rtl_gen.emit.expressions import (
    Expr,
    Net,
    Ref,
    Word,
    bitwise,
    equal,
    reads,
    select,
    whole,
)
from rtl_gen.emit.lowering import Lowering, unsupported
from rtl_gen.emit.names import plain
from rtl_gen.emit.scopes import Clock, Scope
from rtl_gen.emit.statements import Assign, Statement, branch


def add_ram(
    memory: MemoryInstance,
    name: str,
    parent: Scope,
    lowering: Lowering,
    clock: Callable[[str], Clock],
    in_place: bool,
) -> None:
    """Add it to `parent`: as a child, or else `in_place` as that scope's own logic."""
    width, depth = Shape.cast(memory._data.shape).width, memory._data.depth
    if not (memory._write_ports and width and depth):
        raise unsupported(f"the memory {name}, a ROM or an empty one", "use an Array")
    scope = parent if in_place else Scope(name, parent, f"A RAM of {depth} words of {width} bits.")
    parent.children += [scope] * (not in_place)
    attributes = tuple(
        (plain(key), plain(value) if isinstance(value, str) else "")
        for key, value in memory._attrs.items()
        if value == 1 or isinstance(value, str)
    )
    contents = tuple(word % 2**width for word in memory._data.init._raw)
    contents = contents if any(contents) else ()
    words = Net("memory", width, depth=depth, attributes=attributes, contents=contents)

    def port(label: str, value: Any, is_output: bool = False) -> Expr:
        outside = lowering.value(value)
        if not outside.width:
            return outside
        parent.glue.update(r.net for r in reads([outside]) if "__" in r.net.name)
        inside = Net(label, outside.width)
        parent.glue.add(inside)
        if not in_place:
            scope.declared[inside] = label, is_output
        if is_output:
            assert isinstance(outside, Ref)
            parent.combinational.append(Assign(outside, whole(inside)))
        else:
            parent.combinational.append(Assign(whole(inside), outside))
        return whole(inside)

    writes = []
    for label, writer in _labelled("write", memory._write_ports):
        enables, address = (
            port(f"{label}_enable", writer._en),
            port(f"{label}_address", writer._addr),
        )
        data, size = port(f"{label}_data", writer._data), writer._granularity
        lanes = [
            (select(enables, lane, 1), lane * size, select(data, lane * size, size))
            for lane in range(enables.width)
        ]
        writes.append((address, lanes))
        body = scope.clocked.setdefault(clock(writer._domain), [])
        for enable, start, lane in lanes:
            body += branch([(enable, [Assign(Word(words, address, start, size), lane)])])

    for label, reader in _labelled("read", memory._read_ports):
        is_clocked = reader._domain != "comb"
        enable = port(f"{label}_enable", reader._en) if is_clocked else lowering.value(reader._en)
        address = port(f"{label}_address", reader._addr)
        result = port(f"{label}_data", reader._data, is_output=True)
        assert isinstance(result, Ref)
        loads: list[Statement] = [Assign(result, Word(words, address, 0, width))]
        for written, lanes in (writes[number] for number in reader._transparent_for):
            for writing, start, lane in lanes:
                collides = bitwise("&", writing, equal(written, address))
                loads += branch([(collides, [Assign(Ref(result.net, start, lane.width), lane)])])
        if is_clocked:
            scope.clocked.setdefault(clock(reader._domain), []).extend(branch([(enable, loads)]))
        else:
            scope.combinational += loads


def _labelled(kind: str, ports: Sequence[Any]) -> list[tuple[str, Any]]:
    return [(f"{kind}{n}" if len(ports) > 1 else kind, port) for n, port in enumerate(ports)]
