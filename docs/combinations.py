"""Write combinations.md from the table that the refusals come from: `make reference`."""

from itertools import groupby
from pathlib import Path

from fbhw.bundle.combinations import CLASHES, KINDS, OPTIONS, PROVED, Kind, with_value

PAGE = Path(__file__).with_suffix(".md")

# A column's heading, a source that gives such a core, and the page that describes it.
COLUMNS: dict[Kind, tuple[str, str, str]] = {
    "vector": ("1-D block", "dct8", "cores.md"),
    "bank": ("1-D bank", "cdf53", "cores.md"),
    "levels": ("1-D levels", "cdf53 --levels 3", "streams.md"),
    "blocks": ("2-D block", "dct8 --dims 2", "block-cores.md"),
    "jpeg": ("JPEG", "dct8 --dims 2 --jpeg", "jpeg.md"),
    "wavelet": ("2-D wavelet", "cdf53 --dims 2", "image-cores.md"),
    "lapped": ("2-D lapped", "lot8 --dims 2", "lapped-cores.md"),
}

INTRODUCTION = """\
# Which options combine

The source, `--dims`, `--levels` and `--jpeg` decide which kind of core you get, and each kind
offers its own options. If you ask for a combination that isn't offered, `fbhw build` refuses it and
names the nearest one that is. A test builds and simulates every pair that this page allows.
`make reference` writes the page from the table in `fbhw/bundle/combinations.py`.
"""
PROOFS = """\
Every build proves that no word of its network can overflow, and every core has a test bench. The
[formal proof of the Verilog itself](proofs.md) reaches fewer cores, and refuses the others by name.
"""


def page() -> str:
    lines = [INTRODUCTION, _row("kind", "is", "for example"), _row(*["---"] * 3)]
    for kind, (heading, example, link) in COLUMNS.items():
        lines.append(_row(f"[{heading}]({link})", KINDS[kind], f"`{example}`"))
    headings = [heading for heading, _, _ in COLUMNS.values()]
    lines += ["", _row("option", *headings), _row("---", *[":-:"] * len(headings))]
    for name, option in OPTIONS.items():
        lines.append(
            _row(f"`{with_value(name)}`", *("yes" * option.suits(kind) for kind in COLUMNS))
        )
    lines += ["", "A JPEG core takes `--size` only as a part of `--raster`."]
    lines += ["", "Options that one kind offers all work together, except for these pairs.", ""]
    for (other, reason, kinds), alike in groupby(CLASHES, lambda clash: clash[1:]):
        named = [COLUMNS[kind][0] for kind in COLUMNS if kind in kinds.split()]
        where = f"In a {' or '.join(named)} core, " * (len(named) < len(COLUMNS))
        options = " or ".join(f"`{clash.option}`" for clash in alike)
        lines.append(f"- {where}{options} doesn't combine with `{other}`, since {reason}.")
    lines += ["", "## What can be proved", "", PROOFS, _row("kind", "`fbhw prove` covers it")]
    lines.append(_row("---", "---"))
    for kind, (heading, _, _) in COLUMNS.items():
        others = " or ".join(f"`{name}`" for name in PROVED.get(kind, ()))
        verdict = "yes" + f", but not with {others}" * bool(others) if kind in PROVED else "no"
        lines.append(_row(heading, verdict))
    return "\n".join(lines) + "\n"


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
