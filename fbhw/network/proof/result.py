"""What a proof found. It holds no times, so that reports can be reproduced."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Counterexample:
    """One frame of interleaved `samples`, and the fault that showed when the model ran it."""

    samples: tuple[int, ...]
    fault: str

    def __str__(self) -> str:
        return f"{self.fault}, for the input {list(self.samples)}"


@dataclass(frozen=True, kw_only=True)
class Proof:
    """What `fbhw.prove` found: `claims` that are proved, refuted or `undecided`.

    A refutation has a `counterexample`, and `undecided` is a reason.
    `steps` counts the nodes covered, and `queries` the distinct questions put to the solver.
    With `floats_trusted`, the solver didn't derive every bound itself, and some rest on floating
    point whose errors are enclosed.
    """

    claims: tuple[str, ...]
    steps: int
    queries: int
    solver: str = "z3"
    floats_trusted: bool = False
    counterexample: Counterexample | None = None
    undecided: str | None = None

    @property
    def proved(self) -> bool:
        """Whether every claim holds for all inputs."""
        return self.counterexample is None and self.undecided is None

    @classmethod
    def joined(cls, proofs: Sequence[Proof]) -> Proof:
        """The claims of all, with the first counterexample and the first doubt."""
        return cls(
            claims=tuple(dict.fromkeys(claim for proof in proofs for claim in proof.claims)),
            steps=sum(proof.steps for proof in proofs),
            queries=sum(proof.queries for proof in proofs),
            floats_trusted=any(proof.floats_trusted for proof in proofs),
            counterexample=next(filter(None, (proof.counterexample for proof in proofs)), None),
            undecided=next(filter(None, (proof.undecided for proof in proofs)), None),
        )

    def __str__(self) -> str:
        if self.counterexample:
            return f"refuted: {self.counterexample}"
        if self.undecided:
            return f"not proved: {self.undecided}"
        effort = f"{self.steps} steps, {self.queries} {self.solver} queries"
        effort += ", bounds by interval arithmetic" if self.floats_trusted else ""
        return f"proved for all inputs: {' and '.join(self.claims)} ({effort})"
