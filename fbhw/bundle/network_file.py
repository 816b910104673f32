"""`network.json`: the spec of a build, its network, and the record of its design.

Nothing that the nodes decide is taken on trust. Ranges, reversibility, filters and errors are
worked out again on loading, and a file that claims otherwise is refused.
"""

import json
import os
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from fbhw.budget.record import DesignRecord
from fbhw.bundle.audit import (
    check_goal,
    check_second_pass,
    check_structure,
    check_transpose,
    remeasured,
    with_figures,
)
from fbhw.bundle.blueprint import Blueprint, module_name_for
from fbhw.bundle.command import FILE_NAME
from fbhw.bundle.spec import Spec
from fbhw.bundle.version1 import migrated, with_notes
from fbhw.errors import InputError
from fbhw.files.codec import decode, encode
from fbhw.files.reading import as_path, quoted, read_bytes
from fbhw.lifting.conventions import Conventions
from fbhw.network.edges import EdgeRule
from fbhw.network.gains import gain_excess
from fbhw.network.graph import Graph
from fbhw.network.inverse import coefficient_ranges
from fbhw.network.limits import MAX_WORD_BITS
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Adder, Input, Node, Range, Shift, operands
from fbhw.network.wiring import Parities, possible_parities
from fbhw.network.words import WordFormat

FORMAT, VERSION = "fbhw-network", 2

MAX_NETWORK_BYTES = 1 << 27

# Ranges come from doubles, so in a wide word their last digits may differ between machines.
_CERTAIN_BITS = 24


@dataclass(frozen=True)
class _StoredGraph:
    edges: EdgeRule
    nodes: tuple[Node, ...]
    ranges: tuple[Range, ...]
    outputs: tuple[int, ...]
    channel_parities: Parities = None
    notes: tuple[str, ...] | None = None


@dataclass(frozen=True)
class _StoredPass:
    scale: tuple[float, ...]
    forward: _StoredGraph
    synthesis: _StoredGraph | None
    applied_scale: tuple[Fraction, ...] | None = None


@dataclass(frozen=True)
class _Stored:
    name: str
    module_name: str
    spec: Spec
    scale: tuple[float, ...]
    reversible: bool
    forward: _StoredGraph
    synthesis: _StoredGraph | None
    design: DesignRecord
    second_pass: _StoredPass | None = None
    applied_scale: tuple[Fraction, ...] | None = None
    conventions: Conventions | None = None


def network_text(blueprint: Blueprint) -> str:
    network, own = blueprint.network, _stored_pass(blueprint.network)
    stored = _Stored(
        network.name,
        blueprint.module_name,
        blueprint.spec,
        own.scale,
        network.reversible,
        own.forward,
        own.synthesis,
        blueprint.record,
        _stored_pass(blueprint.second_pass) if blueprint.second_pass else None,
        own.applied_scale,
        network.conventions,
    )
    return _dumps({"format": FORMAT, "version": VERSION} | encode(stored, _Stored)) + "\n"


def read_blueprint(path: str | os.PathLike[str]) -> Blueprint:
    """From a `network.json`, or the folder that holds one."""
    path = as_path(path)
    try:
        path = path / FILE_NAME if path.is_dir() else path
        path.stat()
    except OSError as error:
        raise InputError(
            f"can't read {path}: {error.strerror}; name a folder that `fbhw build` wrote"
        ) from None
    text = read_bytes(path, MAX_NETWORK_BYTES)
    try:
        content = json.loads(text, object_pairs_hook=_without_repeats)
        if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
            raise ValueError("it isn't an fbhw network")
        if 1 <= (version := decode(content.pop("version", ...), int, "version")) <= VERSION:
            with np.errstate(all="ignore"):  # a figure that overflows equals nothing, so is refused
                return _of_version_1(content) if version == 1 else _checked(_decoded(content))
        if not VERSION < version < 1000:
            raise ValueError("there is no such format version")
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise InputError(f"{path} is damaged: {_cause(error)}; build it again") from None
    raise InputError(
        f"{path} has format version {version}, newer than the {VERSION} that this fbhw reads; "
        "upgrade fbhw"
    )


def is_network_file(path: Path) -> bool:
    """Whether it is meant as one, however its keys are ordered and its text is encoded."""
    if path.suffix.lower() != ".json":
        return False
    try:
        content = read_bytes(path, MAX_NETWORK_BYTES)
    except InputError:
        return False
    return f'"{FORMAT}"'.encode() in content.replace(b"\0", b"")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Programs disagree on which of two equal keys counts."""
    if len(members := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"it has the key {quoted(key)} twice")
    return members


def _cause(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return "its brackets nest too deeply"
    if isinstance(error, ArithmeticError) or "integer string conversion" in str(error):
        return "it holds a number of impossible size"
    if isinstance(error, json.JSONDecodeError | UnicodeError):
        return f"it isn't JSON ({error})"
    # A remedy for an option on the command line is none for a file.
    return str(error).rpartition("; ")[0][:200] or str(error)[:200]


def _stored_pass(network: ShiftAddNetwork) -> _StoredPass:
    """The scale is that of the adders' results. The output stage follows from the spec."""
    synthesis = _stored(network.synthesis_graph) if network.synthesis_graph else None
    return _StoredPass(
        network.unstaged.scale, _stored(network.forward_graph), synthesis, network.applied_scale
    )


def _stored(graph: Graph) -> _StoredGraph:
    return _StoredGraph(
        graph.edges, graph.nodes, graph.ranges, graph.outputs, graph.channel_parities, graph.notes
    )


def _decoded(content: dict[str, Any]) -> _Stored:
    return decode(content, _Stored, "")


def _of_version_1(content: dict[str, Any]) -> Blueprint:
    current, has_figures = migrated(content)
    found = _checked(_decoded(current), has_figures)
    spec, name = found.spec, found.module_name
    if name[:-6] != module_name_for(spec, found.network)[:-6]:
        spec = replace(spec, core=replace(spec.core, name=name))
    return replace(found, spec=spec, network=with_notes(found.network, found.record.steps))


def _checked(stored: _Stored, has_figures: bool = True) -> Blueprint:
    spec, words = stored.spec, stored.spec.words
    if spec.core.name not in ("", stored.module_name):
        raise ValueError("its module_name isn't spec.core.name")
    own = _StoredPass(stored.scale, stored.forward, stored.synthesis, stored.applied_scale)
    network = _forward(own, stored, words)
    check_structure(spec, stored.design, network)  # first, because it is quick for any delays
    is_one_pass = not spec.image and spec.levels == 1
    network = _completed(own, network, stored).staged(spec.output if is_one_pass else None)
    if network.reversible != stored.reversible:
        raise ValueError(f"its nodes are {'' if network.reversible else 'not '}reversible")
    second_pass = None
    if stored.second_pass:
        second_pass = _forward(stored.second_pass, stored, replace(words, guard_bits=0))
        check_second_pass(spec, stored.design, second_pass)
        second_pass = _completed(stored.second_pass, second_pass, stored)
    measure = remeasured if has_figures else with_figures
    record = measure(stored.design, network, spec.search.covariance)
    check_goal(spec, record)
    return Blueprint(spec, network, record, stored.module_name, second_pass)


def _forward(stored: _StoredPass, whole: _Stored, words: WordFormat) -> ShiftAddNetwork:
    channels = sum(isinstance(node, Input) for node in stored.forward.nodes)
    forward = _graph(stored.forward, [words.input_range] * channels, whole)
    scale, applied = stored.scale, stored.applied_scale
    for factors in (scale, scale if applied is None else applied):
        if len(factors) != len(forward.outputs) or not all(factors):
            raise ValueError("it needs one scale for each output, and none of them zero")
    return ShiftAddNetwork(
        name=whole.name,
        forward_graph=forward,
        scale=scale,
        words=words,
        applied_scale=applied,
        conventions=whole.conventions,
    )


def _completed(stored: _StoredPass, network: ShiftAddNetwork, whole: _Stored) -> ShiftAddNetwork:
    """With its ranges checked, and any synthesis."""
    forward, spec = network.forward_graph, whole.spec
    _check_ranges(stored.forward, forward)
    if not stored.synthesis:
        return network
    synthesis = _graph(stored.synthesis, coefficient_ranges(forward), whole)
    if len(synthesis.outputs) != network.channels or synthesis.edges != forward.edges:
        raise ValueError("its synthesis needs an output for each input, and the same edges")
    _check_ranges(stored.synthesis, synthesis)
    is_transpose = spec.search.transpose_inverse
    if is_transpose:
        check_transpose(forward, synthesis, network.words.guard_bits)
    return replace(network, synthesis_graph=synthesis, inverse_is_transpose=is_transpose)


def _graph(stored: _StoredGraph, input_ranges: list[Range], whole: _Stored) -> Graph:
    nodes, inputs = stored.nodes, tuple(map(Input, range(len(input_ranges))))
    if not inputs or nodes[: len(inputs)] != inputs or len(set(nodes)) != len(nodes):
        raise ValueError("its nodes must be distinct, and start with the inputs in order")
    for number, node in enumerate(nodes[len(inputs) :], len(inputs)):
        if isinstance(node, Input) or not all(0 <= operand < number for operand in operands(node)):
            raise ValueError(f"node {number} reads something that isn't an earlier node")
        if fault := _shift_fault(node, whole, is_gain=bool(gain_excess(nodes, number))):
            raise ValueError(f"node {number} {fault}")
    if not stored.outputs or not all(0 <= output < len(nodes) for output in stored.outputs):
        raise ValueError("an output isn't one of its nodes")
    read = {*stored.outputs, *(operand for node in nodes for operand in operands(node))}
    if unread := set(range(len(inputs), len(nodes))) - read:
        raise ValueError(f"nothing reads node {min(unread)}")
    parities = possible_parities(nodes, stored.outputs)
    if stored.notes is not None and stored.channel_parities != parities:  # version 1 has neither
        raise ValueError(f"the parities of its channels are {parities}")
    if stored.edges == "mirror" and not parities:
        raise ValueError("only two-channel lifting can mirror its edges")
    return Graph(
        nodes, stored.outputs, tuple(input_ranges), stored.edges, parities, stored.notes or ()
    )


def _shift_fault(node: Node, whole: _Stored, is_gain: bool) -> str | None:
    spec, words = whole.spec, whole.spec.words
    if isinstance(node, Adder) and node.offset is not None:
        bits = node.rounded_bits
        is_possible = 0 < bits < 64 and 0 < node.offset < 1 << bits != 2 * node.offset
        return None if is_possible and whole.conventions else "has an impossible rounding offset"
    if isinstance(node, Shift):
        possible, as_ruled = 0 < abs(node.bits) <= MAX_WORD_BITS, not words.carries(-node.bits)
    elif isinstance(node, Adder) and node.rounded_bits:
        possible, as_ruled = (
            0 < node.rounded_bits <= MAX_WORD_BITS,
            is_gain or words.carries(node.rounded_bits),
        )
    else:
        return None
    if not possible:
        return "has an impossible shift"
    is_trimmed = (spec.goal or spec.inverse_mse) and words.rounding == "nearest"
    if whole.conventions or is_trimmed:  # each has its own rule
        return None
    return None if as_ruled else f"doesn't round by the rule {words.rounding!r}"


def _check_ranges(stored: _StoredGraph, graph: Graph) -> None:
    if len(stored.ranges) != len(graph.nodes):
        raise ValueError("it needs one range for each node")
    for number, (claimed, needed) in enumerate(zip(stored.ranges, graph.ranges, strict=True)):
        doubt = (
            0
            if isinstance(graph.nodes[number], Input)
            else needed.high - needed.low >> _CERTAIN_BITS
        )
        off = max(abs(claimed.low - needed.low), abs(claimed.high - needed.high))
        if off > doubt or claimed.width != needed.width:
            raise ValueError(f"node {number} is given the range {claimed} but has {needed}")


def _dumps(value: Any, indent: str = "") -> str:
    """JSON with one node, step or row a line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(key)}: {_dumps(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + json.dumps(item) for item in value) + f"\n{indent}]"
    return json.dumps(value)
