"""The total error that a user asks for."""

import math
from dataclasses import dataclass
from numbers import Real

from fbhw.errors import InputError

# A double measures the error, and can't tell one much smaller than this from none.
LEAST_MSE, MOST_SNR = 1e-24, 240


@dataclass(frozen=True, kw_only=True)
class ErrorGoal:
    """The most `bit_true_mse`, or else the least `snr` in dB, with constants and rounding.

    The search chooses the guard bits, unless they are `fixed_guard_bits`.
    """

    bit_true_mse: float | None = None
    snr: float | None = None
    fixed_guard_bits: bool = False

    def __post_init__(self) -> None:
        mse, snr = self.bit_true_mse, self.snr
        if (mse is None) == (snr is None):
            raise InputError("--bit-true-mse and --snr both set the total error; give one of them")
        if mse is not None and not (isinstance(mse, Real) and LEAST_MSE <= mse < math.inf):
            raise InputError(
                f"a bit-true MSE of {mse!r} can't be aimed at; give one from {LEAST_MSE:g} up, "
                "such as 1e-5"
            )
        if snr is not None and not (isinstance(snr, Real) and 0 < snr <= MOST_SNR):
            raise InputError(
                f"an SNR of {snr!r} dB can't be aimed at; give one above 0 and up to {MOST_SNR}, "
                "such as 50"
            )
        name, value = ("snr", snr) if mse is None else ("bit_true_mse", min(mse, 1e300))
        object.__setattr__(self, name, float(value or 0))
        object.__setattr__(self, "fixed_guard_bits", bool(self.fixed_guard_bits))

    def mse(self, power: float) -> float:
        """As a bit-true MSE, for real outputs with `power` times the input's variance."""
        return self.bit_true_mse or power * 10 ** (-(self.snr or 0) / 10)

    def text(self, mse: float, power: float) -> str:
        """Another error in this goal's terms, rounded so that asking for it would succeed."""
        if self.snr is not None:
            return f"{math.floor(10 * snr_db(mse, power)) / 10:g} dB"
        return f"{rounded_up(mse):.3g}"

    def __str__(self) -> str:
        if self.snr is None:
            return f"a bit-true MSE of {self.bit_true_mse:g}"
        return f"an SNR of {self.snr:g} dB"


def rounded_up(error: float) -> float:
    """To three digits, so that a bound is still one when it is printed."""
    step = 10.0 ** (math.floor(math.log10(error or 1)) - 2)
    return math.ceil(error / step) * step


def snr_db(mse: float, power: float) -> float:
    return 10 * math.log10(power / mse)
