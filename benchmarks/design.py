"""The shipped and the completed banks, designed again and compared with Chen's."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import fbhw
from benchmarks import published
from benchmarks.measuring import timed
from benchmarks.tables import Row, scientific, table
from fbhw import design

REDUCED = ("pu8x24v1", "pu8x24v2", "bo8x24v11")
REDUCED_MSE = 1e-5
STOPBAND_WEIGHTS = {4: 0.005, 8: 0.05}


def recipe(name: str, **changes: Any) -> Callable[[], fbhw.FilterBank]:
    """The call that made a shipped bank."""
    origin = fbhw.open_bank(name).origin
    if origin is None:
        raise fbhw.InputError(f"{name} wasn't designed; name a shipped design")
    family = getattr(design, origin.structure.replace("-", "_"))
    return partial(family, **{**origin.parameters, **changes})


def _row(title: str, make: Callable[[], fbhw.FilterBank], printed: published.Printed) -> Row:
    bank, seconds = timed(make)
    return {**_figures(title, bank, printed), "seconds": f"{seconds:.1f}"}


def _figures(title: str, bank: fbhw.FilterBank, printed: published.Printed) -> Row:
    properties = fbhw.bank_properties(bank)
    energy = properties.stopband_energy
    return {
        "bank": title,
        "gain, dB": f"{properties.coding_gain_db:.4f}",
        "Chen's gain": printed[0],
        "stopband energy": f"{energy:#.3g}" if energy >= 0.01 else scientific(energy),
        "Chen's energy": printed[1],
    }


def shipped_banks() -> Iterator[str]:
    def row(name: str) -> Row:
        again, seconds = timed(recipe(name))
        return {
            **_figures(f"`{name}`", fbhw.open_bank(name), published.CHEN_BANKS[name]),
            "gain, designed again": f"{fbhw.bank_properties(again).coding_gain_db:.4f}",
            "seconds": f"{seconds:.1f}",
        }

    baseline = _figures("`lot8`", fbhw.open_bank("lot8"), (None, None))
    yield table([*map(row, published.CHEN_BANKS), baseline])


def reduced_banks() -> Iterator[str]:
    def row(name: str) -> Row:
        found, seconds = timed(partial(fbhw.search, name, mse=REDUCED_MSE))
        return {
            "bank": f"`{name}`",
            "adders": found.adders,
            "MSE": scientific(found.mse, 2),
            "gain, dB": f"{found.coding_gain_db:.4f}",
            "DC leakage": f"{found.dc_leakage:.2g}",
            "seconds": f"{seconds:.1f}",
        }

    yield table(map(row, REDUCED))


def completions() -> Iterator[str]:
    spline = partial(design.complete, design.b_spline(3, 1), 3)
    rows = [
        _row(f"3-band linear B-spline, {taps} taps", partial(spline, taps), published.CHEN_B_SPLINE)
        for taps in (6, 9, 12)
    ]
    # The thesis doesn't print its lowpass, which is also that of a linear-phase 8×24 bank.
    lowpass = design.paraunitary(8, 24, linear_phase=True).analysis[0]
    for form, chen in published.CHEN_COMPLETIONS.items():
        rows.append(_row(f"8×24, {form}", partial(design.complete, lowpass, 8, form=form), chen))
    yield table(rows)


def designs_by_completion() -> Iterator[str]:
    rows = []
    for (channels, taps, form), chen in published.CHEN_BY_COMPLETION.items():
        weight = STOPBAND_WEIGHTS[channels]
        make = partial(
            design.design_by_completion, channels, taps, form=form, weight=weight, regularity=0
        )
        rows.append(_row(f"{channels}×{taps}, {form}, weight {weight}", make, chen))
    yield table(rows)
