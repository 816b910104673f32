"""What the proof of a core found."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CoreProof:
    """What `rtl_gen.prove_cores` found of one module.

    `claims` are proved, and `left` is what isn't attempted for its kind of core. A refutation has
    the `fault`, the lanes of each of the `inputs` that led to it, and the path of a `waveform`.
    `undecided` is a reason.
    """

    module: str
    claims: tuple[str, ...] = ()
    left: tuple[str, ...] = ()
    queries: int = 0
    fault: str | None = None
    inputs: tuple[tuple[int, ...], ...] = ()
    waveform: str | None = None
    undecided: str | None = None

    @property
    def proved(self) -> bool:
        """Whether every claim that is made of such a core holds."""
        return self.fault is None and self.undecided is None

    def __str__(self) -> str:
        if self.fault:
            return f"{self.module} is refuted: {self.fault}"
        if self.undecided:
            return f"{self.module} is not proved: {self.undecided}"
        return f"{self.module} is proved" + " in part" * bool(self.left)
