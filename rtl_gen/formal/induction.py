"""Proving that under any stalls and resets, a 1-D core gives the beats that its twin gives."""

from collections import defaultdict

from rtl_gen.formal.gates import FALSE, TRUE, Bit
from rtl_gen.formal.layout import Claim
from rtl_gen.formal.sat import Sat, UndecidedError
from rtl_gen.formal.twin import Twin, View
from rtl_gen.formal.unrolling import from_any_state


class Induction:
    """`invariant` is proved of the handshake's registers as soon as this is made."""

    def __init__(self, twin: Twin, sat: Sat) -> None:
        self._twin, self._sat, self._gates = twin, sat, sat.gates
        self._ports, self._layout, self._circuit = twin.ports, twin.layout, twin.circuit
        if {self._ports.ready_in >> 1, self._ports.valid_out >> 1} & twin.data:
            raise UndecidedError("its handshake depends on the data, or on an x")
        self.invariant = self._inductive_clauses()
        self._running = self._gates.both(self.invariant, self._ports.reset ^ 1)

    def prove_order(self) -> None:
        """The output's beat n is the twin's, and only beats that went in come out."""
        groups: dict[Claim, list[Bit]] = defaultdict(list)
        shown = [self._ports.ready_in, self._ports.valid_out, *self._ports.beat_out]
        for register in sorted(self._circuit.support(shown)):  # all that any step assumes
            if claim := self._layout.claims.get(register):
                groups[claim].append(register)
        self._prove_reset(groups)
        leaves = self._prove_conservation()
        for claim, registers in groups.items():
            self._prove_step(claim, registers, leaves[claim.slot])

        latency = self._layout.depths[-1]
        view = self._view(len(self._layout.full), {0: TRUE}, latency)
        agrees = view.agreement(self._ports.beat_out, latency)
        wrong = self._gates.all([self.invariant, self._ports.valid_out, agrees ^ 1])
        self._refute(wrong, "a stall or a pause may change a result", view)

    def prove_progress(self, waits_for_frames: bool) -> int:
        """Gives a number of clocks within which the output is valid, if it has anything to give.

        It has if the source keeps offering, or if beats are inside and their frame has ended.
        """
        gates, ports, full = self._gates, self._ports, self._layout.full
        clocks = 2 * len(full) + 2

        def silent(fixed: dict[Bit, Bit]) -> Bit:
            # On AXI4-Stream, the output may not wait for the sink.
            fixed |= {ports.reset: FALSE} | ({} if ports.axis else {ports.ready_out: TRUE})
            run = from_any_state(self._circuit, fixed)
            offers = gates.any(run.bit(ports.valid_out, clock) for clock in range(clocks + 1))
            return gates.both(self.invariant, offers ^ 1)

        self._refute(silent({ports.valid_in: TRUE}), "it may hang while beats are offered")
        view = View(self._twin, 0, {0: TRUE}, lambda slot, index: index >= -1)
        ended = self._twin.last(-1) if waits_for_frames else TRUE
        inside = gates.all([gates.any(full), view.since_reset(-1), ended])
        self._refute(gates.both(inside, silent({})), "it may keep a beat for ever", view)
        return clocks

    def _inductive_clauses(self) -> Bit:
        """The most of the guessed clauses that a reset makes true, and that then stay true."""
        gates, clauses = self._gates, self._layout.clauses
        while True:
            invariant = gates.all(gates.either(*clause) for clause in clauses)
            before = gates.either(self._ports.reset, invariant)
            kept = [
                (a, b)
                for a, b in clauses
                if self._sat.never(gates.all([before, self._next(a) ^ 1, self._next(b) ^ 1]))
            ]
            if kept == clauses:
                return invariant
            clauses = kept

    def _prove_reset(self, groups: dict[Claim, list[Bit]]) -> None:
        """A reset empties each slot, so that its index is 0. Only claims of age 0 then apply."""
        gates, twin = self._gates, self._twin
        wrong = [self._next(flag) for flag in self._layout.full]
        for claim, registers in groups.items():
            if claim.age == 0:
                wrong += [gates.differ(self._next(r), twin.bit(r, claim.delay)) for r in registers]
        ended = gates.all(twin.last(beat) for beat in list(twin.beats) if beat < 0)
        self._refute(
            gates.all([self._ports.reset, ended, gates.any(wrong)]), "a reset may leave a trace"
        )

    def _prove_conservation(self) -> list[Bit]:
        """Each slot gains what the one before it loses. Gives whether a beat leaves each one."""
        gates, ports = self._gates, self._ports
        leaves, wrong = [gates.both(ports.valid_out, ports.ready_out)], []
        for flag in reversed(self._layout.full):
            changes = gates.differ(flag, self._next(flag))
            # Two beats would have to enter, or one to vanish.
            wrong.append(gates.both(changes, gates.differ(flag, leaves[-1])))
            leaves.append(gates.differ(changes, leaves[-1]))
        wrong.append(gates.differ(leaves[-1], gates.both(ports.valid_in, ports.ready_in)))
        self._refute(gates.both(self._running, gates.any(wrong)), "a beat may be lost or repeated")
        return leaves[::-1]

    def _prove_step(self, claim: Claim, registers: list[Bit], leaves: Bit) -> None:
        """If all claims hold before a clock, this one holds after it, when its index is 0."""
        gates = self._gates
        view = self._view(claim.slot, {0: leaves ^ 1, -1: leaves}, claim.delay)
        if claim.age is None:
            applies = self._next(self._layout.full[claim.slot - 1])
        else:
            applies = view.since_reset(-claim.age)
        agrees = view.agreement([self._next(bit) for bit in registers], claim.delay - 1)
        counted = gates.implies(leaves, view.since_reset(-1))
        wrong = gates.all([self._running, counted, applies, agrees ^ 1])
        self._refute(wrong, f"a stall or a pause may change what stage {claim.delay} holds", view)

    def _view(self, slot: int, indices: dict[int, Bit], clock: int) -> View:
        """Only registers whose twins are of about the same clock can matter to one another."""
        depths = self._layout.depths
        return View(
            self._twin, slot, indices, lambda s, index: -2 <= index + depths[s] - clock <= 0
        )

    def _next(self, bit: Bit) -> Bit:
        return self._circuit.next[bit & ~1] ^ bit & 1

    def _refute(self, wrong: Bit, doubt: str, view: View | None = None) -> None:
        self._sat.seconds_left()
        if not self._sat.never(self._gates.both(wrong, view.assumptions(wrong) if view else TRUE)):
            raise UndecidedError(doubt)
