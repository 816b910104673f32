"""How to search, and what to search for."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, get_args

from fbhw.banks.covariance import AR1, Covariance
from fbhw.budget.digits import MAX_FRACTION_BITS
from fbhw.errors import InputError, require_whole
from fbhw.lifting.conventions import Conventions, EdgeRule

Search = Literal["best", "qcd", "qcd-plain"]
Objective = Literal["mse", "coding-gain"]
Keep = Literal["linear-phase", "regularity"]

# The structures that compete with lifting if a design may be irreversible.
ROTATIONS, DIRECT = "rotations", "direct"

MAX_FIXED = 4096
# The search counts depths as powers of two in doubles.
MAX_DEPTH = 900


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """How to search, and within which limits; the keywords of `fbhw.search` and `fbhw.sweep`.

    search: `best` is the joint search. `qcd` is quasi-coordinate descent from zero
        multipliers, and `qcd-plain` its version that starts from one digit each.
    objective: least MSE against the real transform, or greatest coding gain.
    covariance: the input model for both.
    structure: search only the source's structure of this name.
    max_depth: the most adders on any path.
    fit_scale: refit each output's scale to the approximation instead of keeping the exact one.
    fixed: multipliers to take as given.
    no_dc_leakage: a constant input must reach no output but the first.
    keep: `linear-phase` keeps every filter's symmetry, and `regularity` up to two vanishing
        moments, at every budget. Give one, or a list.
    irreversible: structures that aren't lifting, and so have no exact inverse, compete too.
    transpose_inverse: a direct form's inverse core computes the transposed matrix, gain and all.
    unit_scale: the network applies its own scales, up to one common power of two.
    passes: how often a sample goes through the network, twice for each level of a 2-D core. With
        `unit_scale`, it is all the passes together whose scale is a power of two. With
        `irreversible`, more than one leaves out the structures that have no 2-D core.
    edges: what a step reads beyond a frame, if not the structure's own choice.
    """

    search: Search = "best"
    objective: Objective = "mse"
    covariance: Covariance = field(default_factory=AR1)
    structure: str | None = None
    max_depth: int | None = None
    fit_scale: bool = False
    fixed: Mapping[str, Fraction] = field(default_factory=dict)
    no_dc_leakage: bool = False
    keep: Collection[Keep] = ()
    irreversible: bool = False
    transpose_inverse: bool = False
    unit_scale: bool = False
    passes: int | None = None
    edges: EdgeRule | None = None

    def __post_init__(self) -> None:
        for name, choices in (("search", get_args(Search)), ("objective", get_args(Objective))):
            if (given := getattr(self, name)) not in choices:
                raise InputError(f"there is no {name} {given!r}; use {' or '.join(choices)}")
        if not isinstance(self.covariance, Covariance):
            raise InputError(
                f"the covariance is a {type(self.covariance).__name__}; give fbhw.AR1(rho), "
                "fbhw.MeasuredCovariance.of(samples) or fbhw.covariance_of(path)"
            )
        if self.max_depth is not None:
            require_whole(self.max_depth, "max_depth")
            object.__setattr__(self, "max_depth", int(self.max_depth))
            if self.max_depth > MAX_DEPTH:
                raise InputError(
                    f"a depth limit can be up to {MAX_DEPTH}; lower or drop --max-depth"
                )
        for name in (
            "fit_scale",
            "no_dc_leakage",
            "irreversible",
            "unit_scale",
            "transpose_inverse",
        ):
            object.__setattr__(self, name, bool(getattr(self, name)))
        if self.unit_scale and self.objective != "mse":
            raise InputError(
                "scales don't change the coding gain, so it can't share adders with them; drop "
                "--unit-scale or --objective"
            )
        Conventions(edges=self.edges)  # checks it
        if self.passes is not None:
            require_whole(self.passes, "passes")
            if self.passes < 1:
                raise InputError(f"a sample can't make {self.passes} passes; give 1 or more")
        if not isinstance(self.structure, str | None):
            raise InputError(f"the structure is {self.structure!r}; give its name")
        if not isinstance(self.fixed, Mapping) or not all(isinstance(n, str) for n in self.fixed):
            raise InputError("fixed isn't a dictionary of names; give one like {'p1': '13/32'}")
        fixed = {name: _dyadic(name, value) for name, value in self.fixed.items()}
        object.__setattr__(self, "fixed", fixed)
        is_list = isinstance(self.keep, Collection) and not isinstance(self.keep, str)
        kept = list(self.keep) if is_list else [self.keep]
        if unknown := [name for name in kept if name not in get_args(Keep)]:
            raise InputError(f"{unknown[0]!r} can't be kept; use {' or '.join(get_args(Keep))}")
        object.__setattr__(self, "keep", tuple(sorted(set(kept))))

    @property
    def lifts(self) -> bool:
        """Whether lifting competes: not if another structure is named."""
        return not (self.irreversible and self.structure in (ROTATIONS, DIRECT))

    @property
    def keeps_dc(self) -> bool:
        return self.no_dc_leakage or "regularity" in self.keep

    @property
    def dc_option(self) -> str:
        """The option that rules DC leakage out, for messages."""
        return "--keep regularity" if "regularity" in self.keep else "--no-dc-leakage"

    @property
    def limits_text(self) -> str:
        """` with depth at most 5`, and so on; empty if nothing limits the search."""
        limits = [f"depth at most {self.max_depth}"] * (self.max_depth is not None)
        limits += ["no DC leakage"] * self.no_dc_leakage
        limits += [f"its {name.replace('-', ' ')}" for name in self.keep]
        limits += ["those fixed multipliers"] * bool(self.fixed)
        return " with " + " and ".join(limits) if limits else ""


def _dyadic(name: str, given: object) -> Fraction:
    """A decimal is taken as written, so that 0.41 is refused and not built to 53 bits."""
    text = str(given).strip()
    if not re.fullmatch(r"[-+]?(\d{1,20}/0*[1-9]\d{0,19}|\d{1,4}\.?\d{0,40}|\.\d{1,40})", text):
        raise InputError(
            f"{name} = {text!r} isn't a fraction or a decimal; write it as in p1=13/32"
        )
    value = Fraction(text)
    if abs(value) > MAX_FIXED:
        raise InputError(f"{name} = {text} is too large; keep it within {MAX_FIXED}")
    if value.denominator.bit_count() == 1 and value.denominator > 1 << MAX_FRACTION_BITS:
        raise InputError(f"{name} = {text} is too fine; keep to {MAX_FRACTION_BITS} fraction bits")
    if (1 << MAX_FRACTION_BITS) % value.denominator:
        near = Fraction(round(value * 256), 256)
        raise InputError(f"{name} = {text} isn't dyadic; use a fraction such as {near}")
    return value
