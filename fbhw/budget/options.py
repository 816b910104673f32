"""How to search, and what to search for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, get_args

from fbhw.banks.covariance import AR1, Covariance
from fbhw.errors import InputError

Search = Literal["best", "qcd", "qcd-plain"]
Objective = Literal["mse", "coding-gain"]


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """
    search: `best` is the joint search. `qcd` is the published quasi-coordinate descent from zero
        multipliers, and `qcd-plain` its version that starts from one digit each.
    objective: least MSE against the real transform, or greatest coding gain.
    covariance: the input model for both.
    structure: search only the source's structure of this name.
    max_depth: the most adders on any path.
    fit_scale: refit each output's scale to the approximation instead of keeping the exact one.
    fixed: multipliers to take as given.
    no_dc_leakage: a constant input must reach no output but the first.
    """

    search: Search = "best"
    objective: Objective = "mse"
    covariance: Covariance = field(default_factory=AR1)
    structure: str | None = None
    max_depth: int | None = None
    fit_scale: bool = False
    fixed: Mapping[str, Fraction] = field(default_factory=dict)
    no_dc_leakage: bool = False

    def __post_init__(self) -> None:
        for name, choices in (("search", get_args(Search)), ("objective", get_args(Objective))):
            if (given := getattr(self, name)) not in choices:
                raise InputError(f"there is no {name} {given!r}; use {' or '.join(choices)}")
        try:
            fixed = {name: Fraction(value) for name, value in self.fixed.items()}
        except (ValueError, TypeError, ArithmeticError):
            raise InputError("a fixed multiplier isn't a number; use one such as 13/32") from None
        object.__setattr__(self, "fixed", fixed)
