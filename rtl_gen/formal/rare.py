"""Looking for an input that shows a fault, once a proof has failed.

A fault that random traffic misses lies behind a gate that such traffic never moves. The solver
finds clocks that move it.
"""

import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import product

from rtl_gen.formal.circuit import Circuit
from rtl_gen.formal.gates import FALSE, TRUE, Bit
from rtl_gen.formal.ports import Ports
from rtl_gen.formal.sat import LOCAL_EFFORT, Sat, UndecidedError
from rtl_gen.formal.simulator import Simulator
from rtl_gen.formal.unrolling import from_power_up

_RANDOM_CLOCKS, _PLACES = 200, 256
_MOST_GATES = 6
# Clocks from the reset to the one in which the gate moves.
_DEPTHS = 24, 100
# How often the source idles and the sink stalls. With None, the solver chooses.
_PAUSES = (0, 0), (0, None), (None, 0), (0.3, 0.3), (None, None), (0.1, 0.6)


def rare_openings(
    circuit: Circuit, ports: Ports, sat: Sat, fixed: Mapping[Bit, Bit]
) -> Iterator[list[dict[Bit, int]]]:
    """Clocks from a reset, in the last of which a rare gate moves."""
    chance, rare = random.Random(0), _rare_bits(circuit, ports, fixed)
    for pauses, depth in product(_PAUSES, _DEPTHS):
        clocks = [{**fixed, ports.reset: FALSE if clock else TRUE} for clock in range(depth + 1)]
        paces = zip((ports.valid_in, ports.ready_out), pauses, strict=True)
        for inputs, (bit, pause) in product(clocks[1:], paces):
            if pause is not None:
                inputs[bit] = int(chance.random() >= pause)
        run = from_power_up(circuit, clocks)
        for bit in rare:
            sat.seconds_left()
            found = None
            with suppress(UndecidedError):
                found = sat.example(run.bit(bit, depth), effort=LOCAL_EFFORT)
            if found is None:
                continue
            opening: list[dict[Bit, int]] = [dict(inputs) for inputs in clocks]
            for clock, inputs in enumerate(opening):
                for variable in [*circuit.input_places, *(() if clock else circuit.next)]:
                    if (value := run.known(variable, clock)) in found:
                        inputs[variable] = found[value]
            yield opening


def _rare_bits(circuit: Circuit, ports: Ports, fixed: Mapping[Bit, Bit]) -> list[Bit]:
    """Bits that random traffic never sets, those behind the longest chains of such bits first."""
    simulator = Simulator(circuit, random.Random(0), _PLACES)
    unset = list(range(2 * circuit.nodes.start, 2 * circuit.nodes.stop))
    for clock in range(_RANDOM_CLOCKS):
        simulator.step({bit: -value for bit, value in fixed.items()} | {ports.reset: -(not clock)})
        if clock > _RANDOM_CLOCKS // 2:  # by when what was there at power-up has left
            unset = [bit for bit in unset if not simulator.values[bit]]
    chain: dict[int, int] = {}
    for bit in unset:
        operands = circuit.gates.nodes[bit >> 1][1:]
        chain[bit >> 1] = 1 + max((chain.get(operand >> 1, 0) for operand in operands), default=0)
    return sorted(unset, key=lambda bit: -chain[bit >> 1])[:_MOST_GATES]
