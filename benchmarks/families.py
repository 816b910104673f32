"""The nearly orthogonal, shift-invariant and completed banks, beside their papers and peers.

Usage: python benchmarks/families.py [PART ...]
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import pywt

import fbhw
from fbhw import design
from fbhw.banks.bank import FilterBank
from fbhw.banks.metrics import coding_gain
from fbhw.banks.stopband import stopband_energy
from fbhw.design import qmf, shifts

SIZES = [(3, 2), (3, 3), (5, 3), (5, 4), (7, 4), (7, 5), (9, 4), (9, 5), (11, 5), (11, 6)]

# Saramäki and Egiazarian's half of the taps for M = 7, L = 5, in units of 1e-8, and their errors.
PRINTED_TAPS = [77561, 91432, -728739, -224474, 3634615, -1268065, -12482346, 13432404, 68178289]
PRINTED_ERRORS = [1.786e-4, 3.570e-4, 5.157e-4, 5.188e-4, 5.189e-4]
PRINTED_ALIASING = [0, *[8.149e-5] * 4]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names: object) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def timed(call: Callable[..., FilterBank], *arguments, **keywords) -> tuple[FilterBank, str]:
    start = time.process_time()
    return call(*arguments, **keywords), f"{time.process_time() - start:.2f}"


def nearly_orthogonal() -> None:
    design.nearly_orthogonal(3, 2)  # loads SciPy
    heading("M, L", "ε, 1 level", "ε, 5 levels", "δ, 5 levels", "seconds")
    for size in SIZES:
        bank, seconds = timed(design.nearly_orthogonal, *size)
        first, *_, last = qmf.tree_errors(bank, 5)
        errors = first.reconstruction, last.reconstruction, last.aliasing
        row(size, *(f"{error:.3e}" for error in errors), seconds)

    heading("M = 7, L = 5", *(f"{levels} levels" for levels in range(1, 6)))
    printed = qmf.quadrature_mirror_bank(np.array(PRINTED_TAPS + PRINTED_TAPS[::-1]) * 1e-8)
    banks = {"from the printed taps": printed, "designed": design.nearly_orthogonal(7, 5)}
    for symbol, field, published in (
        ("ε", "reconstruction", PRINTED_ERRORS),
        ("δ", "aliasing", PRINTED_ALIASING),
    ):
        row(f"{symbol}, published", *(f"{error:.3e}" for error in published))
        for label, bank in banks.items():
            errors = (round(getattr(each, field), 14) for each in qmf.tree_errors(bank, 5))
            row(f"{symbol}, {label}", *(f"{error:.3e}" for error in errors))


def shift_invariant() -> None:
    """Each shipped bank is designed again, and so is its structure with both weights at 0."""
    images = np.vstack([pywt.data.camera(), pywt.data.ascent(), pywt.data.aero()])
    rows = images - images.mean(axis=1, keepdims=True)
    ecg = pywt.data.ecg() - pywt.data.ecg().mean()

    def report(label: str, bank: FilterBank, levels: int, seconds: str = "") -> None:
        figures = (
            shifts.group_delay_spread(bank, levels),
            *shifts.edge_variations(bank, levels),
            shifts.energy_variation(bank, rows, levels),
            shifts.energy_variation(bank, ecg, levels),
            shifts.tree_coding_gain(bank, levels),
        )
        row(label, levels, *(f"{figure:.3f}" for figure in figures), seconds)

    signals = "impulse", "step", "photographs", "ECG"
    heading("bank", "levels", "group-delay spread", *signals, "coding gain, dB", "seconds")
    for levels in 3, 1:
        for name in "cdf97", "db7":
            report(name, fbhw.open_bank(name), levels)
        for name in "si97", "si10", "si-pu14", "si-exact14", "si-pu3x20", "si3x56":
            keywords = dict(fbhw.open_bank(name).origin.parameters)
            if keywords["levels"] == levels:
                bank, seconds = timed(design.shift_invariant, **keywords)
                report(name, bank, levels, seconds)
                keywords |= {"delay_weight": 0, "energy_weight": 0}
                report("the same for gain alone", design.shift_invariant(**keywords), levels)


def report_bank(label: str, published: str, bank: FilterBank, seconds: str) -> None:
    row(label, published, f"{coding_gain(bank):.4f}", f"{stopband_energy(bank):.3g}", seconds)


def completion() -> None:
    heading("completion", "published: gain, stopband", "gain, dB", "stopband energy", "seconds")
    for length in 6, 9, 12:
        found = timed(design.complete, design.b_spline(3, 1), 3, length)
        report_bank(f"3-band linear B-spline, {length} taps", "5.9259", *found)
    # The thesis doesn't print its lowpass, which is also that of a linear-phase 8×24 bank.
    lowpass = design.paraunitary(8, 24, linear_phase=True).analysis[0]
    published = {"degree-one": "9.17, 1.16", "order-one": "9.32, 0.14", "linear-phase": "–"}
    for form, figures in published.items():
        report_bank(f"8×24, {form}", figures, *timed(design.complete, lowpass, 8, form=form))


def by_completion() -> None:
    heading("design by completion", "published", "gain, dB", "stopband energy", "seconds")
    for channels, length, form, weight, published in (
        (4, 32, "order-one", 0.005, "8.54, 4.7e-5"),
        (4, 32, "degree-one", 0.005, "8.49, 1.5e-3"),
        (8, 48, "order-one", 0.05, "9.57, 2.1e-3"),
    ):
        keywords = {"form": form, "weight": weight, "regularity": 0}
        found = timed(design.design_by_completion, channels, length, **keywords)
        report_bank(f"{channels}×{length}, {form}, weight {weight}", published, *found)


def main() -> None:
    parts = {
        part.__name__.replace("_", "-"): part
        for part in (nearly_orthogonal, shift_invariant, completion, by_completion)
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    for name in parser.parse_args().parts or parts:
        if name not in parts:
            parser.error(f"there is no part {name!r}")
        parts[name]()


if __name__ == "__main__":
    main()
