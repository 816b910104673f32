"""Asking z3 whether a bit can be set."""

import time
from collections.abc import Container, Iterator
from typing import Any

from rtl_gen.formal.gates import AND, FALSE, MUX, TRUE, XOR, Bit, Gates

# In z3's own count of work, which unlike time is the same on every run.
LOCAL_EFFORT, FULL_EFFORT = 2_000_000, 20_000_000
MAX_GATES = 4_000_000  # about 2 GB

# The values of some variables.
Assignment = dict[Bit, bool]


class UndecidedError(Exception):
    """Why something can't be proved. It may still be true."""


class Sat:
    """Counts the queries of one proof, which must be over by the `deadline`."""

    def __init__(self, gates: Gates, deadline: float) -> None:
        import z3  # only for a proof: it is slow to load

        self.gates, self.queries, self._deadline = gates, 0, deadline
        self._context = z3.Context()
        self._answers: dict[str, Any] = {}

    def seconds_left(self) -> float:
        """Long work calls this now and then, to be stopped at the limits."""
        if len(self.gates.nodes) > MAX_GATES:
            raise UndecidedError(f"the proof would take over {MAX_GATES:,} gates")
        if (left := self._deadline - time.monotonic()) <= 0:
            raise UndecidedError("time ran out; raise --timeout")
        return left

    def never(self, bit: Bit, free: Container[int] = (), effort: int = FULL_EFFORT) -> bool:
        """Whether nothing sets the bit. Nodes in `free` take any value."""
        return bit == FALSE or (bit != TRUE and self._model(bit, free, effort)[0] is None)

    def example(self, bit: Bit, effort: int = FULL_EFFORT) -> Assignment | None:
        """Values that set the bit, or None if there are none."""
        import z3

        if bit in (FALSE, TRUE):
            return {} if bit else None
        model, leaves = self._model(bit, (), effort)
        if model is None:
            return None
        high = {int(name.name().removeprefix("k!")) for name in model if z3.is_true(model[name])}
        return {leaf: number in high for leaf, number in leaves.items()}

    def _model(self, bit: Bit, free: Container[int], effort: int) -> tuple[Any, dict[Bit, int]]:
        """z3's model, which is slow to read, or None; and each leaf's number in it."""
        cone = self.gates.cone([bit], free)
        numbers = {2 * node: place for place, node in enumerate(cone, 1)}
        numbers |= {own ^ 1: -place for own, place in numbers.items()}
        clauses, leaves = [f"{numbers[bit]} 0\n"], []
        for node in cone:
            kind, *operands = self.gates.nodes[node]
            if node in free or not operands:
                leaves.append(2 * node)
            else:
                clauses += _clauses(kind, numbers[2 * node], *map(numbers.__getitem__, operands))
        # Queries about the bits of one word mostly have the same text.
        text = f"p cnf {len(cone)} {len(clauses)}\n{''.join(clauses)}"
        if text not in self._answers:
            self._answers[text] = self._solve(text, effort)
        return self._answers[text], {leaf: numbers[leaf] for leaf in leaves}

    def _solve(self, text: str, effort: int) -> Any:
        import z3

        self.queries += 1
        solver = z3.SolverFor("QF_FD", self._context)
        milliseconds = int(min(1000 * self.seconds_left() + 1, 2**31))
        # Left to itself, z3 would swallow Ctrl-C and answer "unknown".
        solver.set(rlimit=effort, timeout=milliseconds, ctrl_c=False)
        solver.from_string(text)
        if (verdict := solver.check()) == z3.unsat:
            return None
        if verdict != z3.sat:
            self.seconds_left()
            raise UndecidedError("z3 reached its limit of effort")
        return solver.model()


def _clauses(kind: int, y: int, a: int, b: int, c: int = 0) -> Iterator[str]:
    if kind == AND:
        yield from (f"{-y} {a} 0\n", f"{-y} {b} 0\n", f"{y} {-a} {-b} 0\n")
    elif kind == XOR:
        yield from (f"{-y} {a} {b} 0\n", f"{-y} {-a} {-b} 0\n")
        yield from (f"{y} {-a} {b} 0\n", f"{y} {a} {-b} 0\n")
    elif kind == MUX:
        yield from (f"{-y} {-a} {b} 0\n", f"{y} {-a} {-b} 0\n")
        yield from (f"{-y} {a} {c} 0\n", f"{y} {a} {-c} 0\n")
