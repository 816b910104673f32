"""Banks reduced to adders: the descent beside the joint search, and the cost of `--keep`."""

from collections.abc import Iterator

import fbhw
from benchmarks.tables import Row, table

# With the MSE that ranking each digit alone is known to reach on a bank's first structure.
BUDGETS = (
    ("cdf97", 14, "1.4e-4"),
    ("db4", 20, "8.1e-6"),
    ("lot8", 100, "7.2e-6"),
    ("pu8x24v1", 213, "1.1e-4"),
    ("pu8x24v1", 300, "4.3e-6"),
    ("bo8x16v11", 220, "2.9e-6"),
    ("lp8x32v2", 200, "1.7e-5"),
)
KEPT = (
    ("pu8x24v2", ("regularity",)),
    ("bo8x16v12", ("regularity",)),
    ("lp8x32v2", ("linear-phase", "regularity")),
    ("db4", ("regularity",)),
    ("cdf97", ("linear-phase", "regularity")),
    ("si10", ("linear-phase",)),
    ("si3x56", ("linear-phase",)),
)
MSE = 1e-5


def descents() -> Iterator[str]:
    def row(name: str, adders: int, first_structure: str) -> Row:
        source = fbhw.open_source(name)
        descent, joint = (fbhw.search(source, adders=adders, search=s) for s in ("qcd", "best"))
        return {
            "source": f"`{name}`",
            "adders": adders,
            "one rule, one structure": first_structure,
            "`--search qcd`": f"{descent.mse:.1e}".replace("e-0", "e-"),
            "its rule": "alone" if descent.ranked_alone else "published",
            "`--search best`": f"{joint.mse:.1e}".replace("e-0", "e-"),
        }

    yield table(row(*case) for case in BUDGETS)


def keeping() -> Iterator[str]:
    def row(name: str, keep: tuple[str, ...]) -> Row:
        source = fbhw.open_source(name)
        plain, kept = fbhw.search(source, mse=MSE), fbhw.search(source, mse=MSE, keep=keep)
        before, after = plain.qualities[1], kept.qualities[1]

        def change(field: str) -> str | None:
            pair = getattr(before, field), getattr(after, field)
            return None if None in pair else "{:.2g} → {:.2g}".format(*pair)

        return {
            "source": f"`{name}`",
            "`--keep`": ", ".join(keep),
            "adders": f"{plain.adders} → {kept.adders}",
            "more": f"{kept.adders / plain.adders - 1:.0%}",
            "inverse's adders": kept.network().inverse_graph.adders,
            "asymmetry": change("asymmetry") if "linear-phase" in keep else None,
            "vanishing moments": change("vanishing_moments"),
            "ramp leakage": change("ramp_leakage"),
        }

    yield table(row(*case) for case in KEPT)
