"""Cosine-modulated banks, beside general paraunitary banks of the same size."""

import json
from collections.abc import Iterator

import fbhw
from benchmarks.measuring import run_command, scratch, warm_caches
from benchmarks.tables import Row, table
from fbhw import design

SIZES = ((8, 16), (8, 32), (16, 32))
OTHER_SIZES = ((12, 24), (18, 36))
ERRORS = ("1e-4", "1e-5")
GENERAL_STARTS = 8

DESIGNED = "design cosine-modulated --channels 32 --length 128 -o bank.json"
BUILT = ("mdct32", "bank.json", "mdct64")


def beside_paraunitary() -> Iterator[str]:
    rows = []
    for channels, length in SIZES:
        if length == 2 * channels:
            rows.append(_row(f"`mdct{channels}`", fbhw.open_bank(f"mdct{channels}")))
        else:
            regular = design.cosine_modulated(channels, length, regularity=1)
            rows.append(_row("cosine-modulated, regular", regular))
        rows.append(_row("cosine-modulated", design.cosine_modulated(channels, length)))
        general = design.paraunitary(
            channels, length, regularity=0, weight=0, starts=GENERAL_STARTS
        )
        rows.append(_row("paraunitary", general))
    rows += [_row("cosine-modulated", design.cosine_modulated(*size)) for size in OTHER_SIZES]
    yield table(rows)


def _row(title: str, bank: fbhw.FilterBank) -> Row:
    real, source = fbhw.bank_properties(bank), fbhw.open_source(bank)
    found = {mse: fbhw.search(source, mse=float(mse)) for mse in ERRORS}
    finest = found[ERRORS[-1]]
    built = fbhw.bank_properties(fbhw.FilterBank("built", finest.achieved[:, ::-1]))
    return {
        "size": "{}×{}".format(*bank.analysis.shape),
        "bank": title,
        "gain, dB": f"{real.coding_gain_db:.3f}",
        "stopband energy": f"{real.stopband_energy:#.3g}",
        "attenuation, dB": f"{real.stopband_attenuation_db:.1f}",
        **{f"adders, {mse}": each.adders for mse, each in found.items()},
        "depth": finest.depth,
        "attenuation as built": f"{built.stopband_attenuation_db:.1f}",
    }


def large_builds() -> Iterator[str]:
    warm_caches()
    rows: list[Row] = []
    with scratch() as folder:
        for command in DESIGNED, *(f"build {source} --mse 1e-5 -o out" for source in BUILT):
            cost, report = run_command(command, folder), folder / "out" / "report.json"
            rows.append(
                {
                    "command": f"`fbhw {command}`",
                    "adders": json.loads(report.read_bytes())["adders"] if rows else None,
                    "seconds": f"{cost.seconds:.0f}",
                    "peak MB": round(cost.megabytes),
                }
            )
    yield table(rows)
