"""Playing a suspect input on the circuit, against the Python model.

Only a fault that shows here is reported, so a refutation doesn't rest on the proof's own code.
"""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from rtl_gen.formal.circuit import Circuit
from rtl_gen.formal.gates import Bit
from rtl_gen.formal.ports import Beat, Ports
from rtl_gen.formal.simulator import Simulator

# Clocks after the last answer, in which no other may come.
QUIET_CLOCKS = 16


@dataclass(frozen=True)
class Stimulus:
    """Clocks that are given bit by bit, the first in reset, and then `beats` with random pauses.

    `answer` is the model's, to all beats taken. Without one, only the stream's rules are checked.
    `patience` is how many clocks may pass with no transfer, and an output beat depends on at most
    `ahead` later ones.
    """

    beats: Sequence[Beat]
    answer: Callable[[list[Beat]], list[Beat]] | None
    patience: int
    pause: float = 0
    ahead: int | None = None
    opening: Sequence[Mapping[Bit, int]] = ({},)
    fixed: Mapping[Bit, Bit] = field(default_factory=dict)


class RefutedError(Exception):
    """The fault, the lanes of each beat that went in, and the ports' values in each clock."""

    def __init__(self, fault: str, inputs: list[list[int]], clocks: list[dict[str, int]]) -> None:
        super().__init__(fault)
        self.inputs, self.clocks = inputs, clocks


def replay(circuit: Circuit, ports: Ports, stimulus: Stimulus, seed: int = 0) -> None:
    """Raises `RefutedError` if the circuit goes wrong."""
    pauses, waiting = random.Random(seed), list(reversed(stimulus.beats))
    simulator = Simulator(circuit, random.Random(seed))
    clocks: list[dict[str, int]] = []
    taken: list[tuple[int, Beat]] = []
    given: list[tuple[int, Beat]] = []

    def refuted(clock: int, fault: str, beats: int | None = None) -> RefutedError:
        inputs = [ports.source.values(beat) for then, beat in taken[:beats] if then <= clock]
        when = f"in clock {clock}, " * ports.clocked
        return RefutedError(when + fault, inputs, clocks[: clock + 2])

    offering, stalled, moved = False, None, 0
    while len(clocks) - moved < (
        stimulus.patience if waiting or len(given) < len(taken) else QUIET_CLOCKS
    ):
        clock = len(clocks)
        if opening := clock < len(stimulus.opening):
            inputs, moved = dict(stimulus.opening[clock]), clock
        else:
            idles, stalls = (pauses.random() < stimulus.pause for _ in range(2))
            offering = bool(waiting) and (offering or not idles)
            inputs = dict(zip(ports.beat_in, waiting[-1], strict=True)) if offering else {}
            inputs |= {ports.valid_in: offering, ports.ready_out: not stalls}
        simulator.step({**inputs, **stimulus.fixed, ports.reset: not clock})
        clocks.append(
            {n: simulator.number(w) for n, w in (circuit.inputs | circuit.outputs).items()}
        )
        handshake = [ports.valid_in, ports.ready_in, ports.valid_out, ports.ready_out]
        valid_in, ready_in, valid_out, ready_out = simulator.bits(handshake)
        beat = simulator.bits(ports.beat_out)
        if ports.clocked and not clock:
            if ready_in and ports.axis:
                raise refuted(clock, "s_axis_tready is high in reset")
            continue
        if ports.clocked and clock == 1 and valid_out:
            raise refuted(clock, "the output is valid straight after a reset")
        if stalled and (not valid_out or beat != stalled):
            raise refuted(clock, f"a stalled beat {'changes' if valid_out else 'is withdrawn'}")
        stalled = beat if valid_out and not ready_out else None
        if valid_in and ready_in:
            taken.append((moved := clock, simulator.bits(ports.beat_in)))
            if not opening:
                offering, _ = False, waiting.pop()
        if valid_out and ready_out:
            given.append((moved := clock, beat))
        if not ports.clocked or len(given) > len(taken) + QUIET_CLOCKS:
            break

    if not stimulus.answer:
        return
    if waiting and len(given) <= len(taken):
        raise refuted(len(clocks) - 1, f"the core has taken no beat since clock {moved}")
    expected = [] if waiting else stimulus.answer([beat for _, beat in taken])
    if len(given) != len(taken):
        raise refuted(len(clocks) - 1, f"{len(taken)} beats have gone in and {len(given)} come out")
    for place, ((clock, beat), right) in enumerate(zip(given, expected, strict=True)):
        if fault := _mismatch(ports, beat, right):
            needed = None if stimulus.ahead is None else place + 1 + stimulus.ahead
            raise refuted(clock, f"output beat {place} has {fault}", needed)


def _mismatch(ports: Ports, beat: Beat, right: Beat) -> str | None:
    sink = ports.sink
    for lane, (got, wanted) in enumerate(zip(sink.values(beat), sink.values(right), strict=True)):
        if got != wanted:
            return f"{got} in lane {lane}, where the model has {wanted}"
    if beat[: sink.width] != right[: sink.width]:
        return "padding that isn't sign extension"
    if sink.can_saturate and beat[-1] != right[-1]:
        return "the wrong `saturated`"
    (last, user), (right_last, right_user) = sink.flags(beat), sink.flags(right)
    if last != right_last:
        return "the wrong tlast"
    # In 1-D it has a meaning only with `tlast`.
    return "the wrong tuser" if user != right_user and (last or ports.size) else None
