"""The rules of a stream that two clocks can show, for every kind of core."""

from rtl_gen.formal.circuit import Circuit
from rtl_gen.formal.gates import FALSE, TRUE, Bit
from rtl_gen.formal.ports import Ports
from rtl_gen.formal.sat import Sat, UndecidedError
from rtl_gen.formal.unrolling import from_any_state


def prove_rules(circuit: Circuit, ports: Ports, sat: Sat, invariant: Bit = TRUE) -> list[str]:
    """Gives the claims. `invariant` is already proved of every state after a reset."""
    gates, run = circuit.gates, from_any_state(circuit, {})
    if not sat.never(gates.both(ports.reset, run.bit(ports.valid_out, 1))):
        raise UndecidedError("the output may be valid straight after a reset")
    if ports.axis and not sat.never(gates.both(ports.reset, ports.ready_in)):
        raise UndecidedError("s_axis_tready may be high in reset")

    run = from_any_state(circuit, {ports.reset: FALSE})
    stalled = gates.all([invariant, run.bit(ports.valid_out, 0), ports.ready_out ^ 1])
    held = [ports.valid_out, *ports.beat_out]
    changed = gates.any(map(gates.differ, run.word(held, 0), run.word(held, 1)))
    if not sat.never(gates.both(stalled, changed)):
        raise UndecidedError("a stalled beat may change")
    return [
        "a stalled beat stays valid and doesn't change",
        "a reset lowers m_axis_tvalid and s_axis_tready"
        if ports.axis
        else "a reset lowers valid_out",
    ]
