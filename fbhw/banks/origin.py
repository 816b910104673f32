"""How a designed bank was made."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fbhw.banks.cascade import Cascade


@dataclass(frozen=True, eq=False)
class BankOrigin:
    """How a designed bank was made.

    `structure` is the design family, and `parameters` the keywords of the call that made it.

    A bank with a `cascade` is lifted stage by stage, and one without is factored from its taps.
    A `direct` one was designed to reconstruct only nearly, and is built in direct form.
    `figures` are what the family reports of its result, each a number or a list of numbers.
    """

    structure: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    cascade: Cascade | None = None
    figures: Mapping[str, Any] = field(default_factory=dict)
    direct: bool = False
    interrupted: bool = False

    @property
    def command(self) -> str | None:
        """The command line that makes the bank; None for one that a formula gives.

        >>> BankOrigin("biorthogonal", {"regularity": [1, 2], "linear_phase": True}).command
        'fbhw design biorthogonal --regularity 1,2 --linear-phase'
        """
        words = ["fbhw", "design", self.structure]
        for name, value in self.parameters.items():
            if value is not None and value is not False:
                words.append("--" + name.replace("_", "-"))
            if isinstance(value, list | tuple):
                words.append(",".join(map(str, value)))
            elif not isinstance(value, bool | None):
                words.append(str(value))
        return shlex.join(words) if self.parameters else None
