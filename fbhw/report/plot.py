"""A finished plot, as SVG and PNG."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, GREY, INK = "#1f62b8", "#d9730d", "#17855c", "#8a9099", "#20242a"

_STYLE: dict[Any, Any] = {
    "svg.hashsalt": "fbhw",  # the same ids, and so the same file, on every run
    "svg.fonttype": "none",
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e8eb",
    "legend.frameon": False,
    "legend.fontsize": 9,
}
_WIDEST_PNG = 16_000


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    svg: bytes
    png: bytes

    def uri(self, kind: str) -> str:
        media, data = ("svg+xml", self.svg) if kind == "svg" else ("png", self.png)
        return f"data:image/{media};base64,{base64.b64encode(data).decode()}"


@contextmanager
def canvas(width: float, height: float) -> Iterator[Figure]:
    """A figure of so many inches, in the reports' style whatever the user's own settings."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        # A name in another script still shows in the SVG, which the browser's fonts draw.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield Figure(figsize=(width, height), layout="constrained")


def finished(figure: Figure, name: str, caption: str) -> Plot:
    svg, png = io.BytesIO(), io.BytesIO()
    figure.savefig(
        svg, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None}
    )
    figure.set_layout_engine("none")
    figure.savefig(png, format="png", dpi=min(130, _WIDEST_PNG / figure.get_figwidth()))
    return Plot(name, caption, svg.getvalue(), png.getvalue())
