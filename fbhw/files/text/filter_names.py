"""What the usual names of filters say about their place in a bank."""

import math
import re
from dataclasses import dataclass

_ANALYSIS = r"analysis|ana|decomposition|dec"
_SYNTHESIS = r"synthesis|synth|syn|reconstruction|rec"
_NAME = re.compile(
    rf"(?P<before>{_ANALYSIS}|{_SYNTHESIS})?"
    r"(?:h?(?P<low>lowpass|low|lo|lpf?)|(?P<middle>bandpass|mid|bpf?)|h?(?P<high>highpass|high|hi|hpf?)"
    r"|(?P<letter>[hfg]|filter|band|channel|ch)?(?P<index>\d{1,3}))?"
    rf"(?P<after>{_ANALYSIS}|{_SYNTHESIS}|[dr])?(?:filters?|taps|coeffs?|coefficients)?"
)


@dataclass(frozen=True)
class Role:
    """`band` sorts filters from lowpass to highpass; a name such as `analysis` has none."""

    is_synthesis: bool
    band: float | None
    # f0 and g0 are synthesis filters by custom, but only beside h0.
    is_by_custom: bool = False


def role_of(name: str) -> Role | None:
    """The role that a name such as LoD, rec_hi, h0[n] or `analysis lowpass` implies.

    >>> role_of("Lo_R")
    Role(is_synthesis=True, band=0, is_by_custom=False)
    """
    match = _NAME.fullmatch(re.sub(r"[(\[][nkz][)\]]|[\W_]", "", name.lower()))
    if not match:
        return None
    side = match["before"] or match["after"] or ""
    band: float | None = None
    if match["index"] and (match["letter"] or len(side) > 1):
        band = int(match["index"])
    elif match["low"] or match["middle"] or match["high"]:
        band = 0 if match["low"] else 0.5 if match["middle"] else math.inf
    elif len(side) < 2:
        return None
    if not side and match["letter"] in ("f", "g"):
        return Role(True, band, is_by_custom=True)
    return Role(side.startswith(("syn", "r")), band)
