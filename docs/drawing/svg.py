"""The few shapes that the diagrams are made of."""

from collections.abc import Sequence
from xml.sax.saxutils import escape

_STYLE = (
    "text{font:12px ui-monospace,Menlo,Consolas,monospace;fill:#20242a;text-anchor:middle}"
    ".name{text-anchor:end}.start{text-anchor:start}.note{fill:#59616b;font-size:11px}"
    "path,rect{fill:none;stroke:#20242a}.part{fill:#eaf1fb}.word{fill:#eaf1fb}"
    ".idle{fill:#e6e8eb;stroke:#9aa1a9}.group{stroke:#9aa1a9;stroke-dasharray:5 4}"
    ".grid{stroke:#e6e8eb}.back{stroke:#d9730d}.moved{fill:#e5f4e7;stroke:none}"
)


def page(width: int, height: int, shapes: Sequence[str]) -> str:
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}"><style>{_STYLE}</style>'
    )
    paper = f'<rect width="{width}" height="{height}" style="fill:#fff;stroke:none"/>'
    return "\n".join([head, paper, *shapes, "</svg>\n"])


def label_at(x: float, y: float, text: str, kind: str = "") -> str:
    return f'<text class="{kind}" x="{x:g}" y="{y:g}">{escape(text)}</text>'


def stroke(steps: str, kind: str = "") -> str:
    return f'<path class="{kind}" d="{steps}"/>'


def rectangle(x: float, y: float, width: float, height: float, kind: str) -> str:
    return f'<rect class="{kind}" x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}"/>'


def arrow(route: str, heading: str, kind: str = "") -> str:
    head = {"right": "m-7-4l7 4-7 4", "left": "m7-4l-7 4 7 4", "up": "m-4 7l4-7 4 7"}
    return stroke(route + head.get(heading, "m-4-7l4 7 4-7"), kind)
