"""The manual's diagrams. `make reference` draws them again."""

from pathlib import Path

from docs.drawing.blocks import block_diagrams
from docs.drawing.timing import timing_diagrams

FOLDER = Path(__file__).parents[1] / "diagrams"


def diagrams() -> dict[str, str]:
    return {f"{name}.svg": svg for name, svg in (*timing_diagrams(), *block_diagrams())}
