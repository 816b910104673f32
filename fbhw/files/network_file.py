"""`network.json`: a network, how it was made, and the settings of its cores.

Nothing that the nodes decide is taken on trust: ranges and reversibility are worked out again on
loading, and a file that claims otherwise is refused.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fbhw.budget.record import DesignRecord
from fbhw.errors import InputError
from fbhw.files.blueprint import Blueprint, CoreSettings, ImageSettings
from fbhw.files.codec import decode, encode
from fbhw.lifting.scheme import LiftingScheme
from fbhw.network.edges import EdgeRule
from fbhw.network.graph import Graph
from fbhw.network.inverse import coefficient_ranges
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Adder, Delay, Input, Node, Range, Shift, operands
from fbhw.network.words import WordFormat

FORMAT, VERSION = "fbhw-network", 1
FILE_NAME = "network.json"

_MAX_SHIFT, _MAX_REACH, _MAX_TWO_WAY_REACH = 256, 4096, 256


@dataclass(frozen=True)
class _StoredGraph:
    edges: EdgeRule
    nodes: tuple[Node, ...]
    ranges: tuple[Range, ...]
    outputs: tuple[int, ...]


@dataclass(frozen=True)
class _Stored:
    name: str
    words: WordFormat
    scale: tuple[float, ...]
    reversible: bool
    core: CoreSettings
    forward: _StoredGraph
    synthesis: _StoredGraph | None
    design: DesignRecord
    image: ImageSettings | None = None


def network_text(blueprint: Blueprint) -> str:
    network = blueprint.network
    stored = _Stored(
        network.name,
        network.words,
        network.scale,
        network.reversible,
        blueprint.core,
        _stored(network.forward_graph),
        _stored(network.synthesis_graph) if network.synthesis_graph else None,
        blueprint.record,
        blueprint.image,
    )
    return _dumps({"format": FORMAT, "version": VERSION} | encode(stored, _Stored)) + "\n"


def read_blueprint(path: Path | str) -> Blueprint:
    """From a `network.json`, or the folder that holds one."""
    path = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    try:
        content = json.loads(path.read_bytes())
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise ValueError("it isn't an fbhw network")
        if (version := decode(content.get("version", ...), int, "version")) == VERSION:
            return _checked(decode(content, _Stored, ""))
        if version < VERSION:
            raise ValueError(f"there is no format version {version}")
    except OSError as error:
        raise InputError(
            f"can't read {path}: {error.strerror}; name a folder that `fbhw build` wrote"
        ) from None
    except (ValueError, RecursionError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}; build it again") from None
    raise InputError(
        f"{path} has format version {version}, newer than the {VERSION} that this fbhw reads; "
        "upgrade fbhw"
    )


def is_network_file(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return path.suffix == ".json" and f'"{FORMAT}"'.encode() in file.read(200)
    except OSError:
        return False


def _stored(graph: Graph) -> _StoredGraph:
    return _StoredGraph(graph.edges, graph.nodes, graph.ranges, graph.outputs)


def _checked(stored: _Stored) -> Blueprint:
    channels = sum(isinstance(node, Input) for node in stored.forward.nodes)
    forward = _graph(stored.forward, [stored.words.input_range] * channels)
    synthesis = _graph(stored.synthesis, coefficient_ranges(forward)) if stored.synthesis else None
    network = ShiftAddNetwork(
        name=stored.name,
        forward_graph=forward,
        synthesis_graph=synthesis,
        scale=stored.scale,
        words=stored.words,
    )
    if len(network.scale) != len(forward.outputs):
        raise ValueError("it needs one scale for each output")
    if network.reversible != stored.reversible:
        raise ValueError(f"its nodes are {'' if network.reversible else 'not '}reversible")
    _check_record(stored.design, network)
    return Blueprint(network, stored.design, stored.core, stored.image)


def _check_record(record: DesignRecord, network: ShiftAddNetwork) -> None:
    """The record only feeds the report, but that must be able to draw it."""
    rows = (*record.exact, *record.achieved)
    lengths = {len(row) for row in rows}
    if (
        not record.errors
        or len(lengths) != 1
        or 0 in lengths
        or len(rows) != 2 * len(network.scale)
    ):
        raise ValueError("its design lacks errors, or filters to match its outputs")
    LiftingScheme(name=record.structure, steps=record.steps, multipliers={}, scale=network.scale)


def _graph(stored: _StoredGraph, input_ranges: list[Range]) -> Graph:
    nodes, inputs = stored.nodes, tuple(map(Input, range(len(input_ranges))))
    if not inputs or nodes[: len(inputs)] != inputs or len(set(nodes)) != len(nodes):
        raise ValueError("its nodes must be distinct, and start with the inputs in order")
    for number, node in enumerate(nodes[len(inputs) :], len(inputs)):
        if isinstance(node, Input) or not all(0 <= operand < number for operand in operands(node)):
            raise ValueError(f"node {number} reads something that isn't an earlier node")
        if (
            (isinstance(node, Shift) and not 0 < abs(node.bits) <= _MAX_SHIFT)
            or (isinstance(node, Adder) and not 0 <= node.rounded_bits <= _MAX_SHIFT)
            or (isinstance(node, Delay) and abs(node.beats) > _MAX_REACH)
        ):
            raise ValueError(f"node {number} has an impossible shift or delay")
    if not stored.outputs or not all(0 <= output < len(nodes) for output in stored.outputs):
        raise ValueError("an output isn't one of its nodes")
    graph = Graph(nodes, stored.outputs, tuple(input_ranges), stored.edges)
    if graph.edges == "mirror" and not graph.lanes:
        raise ValueError("only two-channel lifting can mirror its edges")
    if (span := sum(graph.reach)) > (_MAX_REACH if 0 in graph.reach else _MAX_TWO_WAY_REACH):
        raise ValueError(f"its delays span {span} beats, which is too many to check")
    if len(stored.ranges) != len(nodes):
        raise ValueError("it needs one range for each node")
    for number, (claimed, needed) in enumerate(zip(stored.ranges, graph.ranges, strict=True)):
        if not claimed.covers(needed):
            raise ValueError(f"node {number} is given the range {claimed} but needs {needed}")
    return graph


def _dumps(value: Any, indent: str = "") -> str:
    """JSON with one node, step or row a line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(key)}: {_dumps(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + json.dumps(item) for item in value) + f"\n{indent}]"
    return json.dumps(value)
