"""The comparison of examples/denoising_comparison.py, as tables."""

from collections.abc import Iterator

from benchmarks.tables import table
from examples import denoising_comparison as example


def restoration() -> Iterator[str]:
    contests = list(example.contests(example.TRIALS))

    def cell(contest: example.Contest, bank: str) -> str:
        printed = contest.published.get(bank)
        return f"{contest.norms[bank].mean():#.4g}" + (f" ({printed})" if printed else "")

    yield table(
        {"job": contest.title, **{bank: cell(contest, bank) for bank in example.BANKS}}
        for contest in contests
    )
    yield table(
        {
            "job": contest.title,
            "best nearly orthogonal": contest.proposed,
            "best orthogonal": contest.rival,
            "its gain, %": f"{contest.gain_percent:.1f} ± {contest.doubt_percent:.1f}",
            "with the paper's order, this": contest.verdict,
        }
        for contest in contests
    )
    yield table(
        {"compaction": bank, "ordinary, dB": f"{plain:.2f}", "shift-invariant, dB": f"{moved:.2f}"}
        for bank, (plain, moved) in example.compaction().items()
    )
