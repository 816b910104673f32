"""A signal-flow diagram: one line a channel, and one arrow a term."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes

from fbhw.lifting.scheme import Butterfly, Delay, Double, Gain, Lift, Negate, Permute, Step, Tap
from fbhw.report.plot import BLUE, GREY, INK, Plot, canvas, finished

# In inches.
_ROW, _CHARACTER, _GAP, _MARGIN = 0.42, 0.066, 0.24, 0.5
# Beyond this nobody reads a diagram, and it takes seconds to draw.
_MOST_MARKS = 700
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class _Mark:
    """An arrow from line `source` into `target`, a butterfly, or a factor on one line."""

    source: int
    target: int
    label: str = ""
    butterfly: bool = False
    subtracts_source: bool = False

    @property
    def width(self) -> float:
        return _GAP + (0.22 if self.butterfly else _CHARACTER * len(self.label))

    @property
    def lines(self) -> range:
        return range(min(self.source, self.target), max(self.source, self.target) + 1)


def flow_diagram(steps: Sequence[Step], scale: Sequence[float]) -> Plot | None:
    """None if there is nothing to draw, or too much."""
    lines = list(range(len(scale)))  # the line that each channel is on; permuting only relabels
    marks = list(_marks(steps, lines))
    if not 0 < len(marks) <= _MOST_MARKS:
        return None
    free_from, starts = [_GAP] * len(lines), []
    for mark in marks:
        starts.append(max(free_from[line] for line in mark.lines))
        for line in mark.lines:
            free_from[line] = starts[-1] + mark.width
    length = max(free_from)

    with canvas(length + _MARGIN + 1.5, _ROW * (len(lines) + 0.4)) as figure:
        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set(xlim=(-_MARGIN, length + 1.5), ylim=(len(lines) - 0.3, -0.7))
        axes.set_axis_off()
        axes.hlines(range(len(lines)), 0, length, color=GREY, lw=1, zorder=1)
        for output, line in enumerate(lines):
            axes.text(-0.08, line, f"x{line}", ha="right", va="center")
            axes.text(length + 0.08, line, f"y{output}  × {scale[output]:.6g}", va="center")
        _draw(axes, marks, starts)
        caption = (
            "Signal flow. An arrow adds its label times one line to another; a cross is a sum and "
            "a difference, with − beside the operand that is subtracted."
        )
        return finished(figure, "signal-flow", caption)


def _draw(axes: Axes, marks: list[_Mark], starts: list[float]) -> None:
    strokes: dict[str, list[list[float]]] = {INK: [[], []], BLUE: [[], []]}
    points: dict[str, list[tuple[float, float]]] = {"o": [], "v": [], "^": []}

    def stroke(colour: str, start: tuple[float, float], end: tuple[float, float]) -> None:
        for axis in (0, 1):
            strokes[colour][axis] += [start[axis], end[axis], float("nan")]

    for mark, x in zip(marks, starts, strict=True):
        towards = 1 if mark.target > mark.source else -1
        if mark.butterfly:
            stroke(INK, (x, mark.source), (x + 0.26, mark.target))
            stroke(INK, (x, mark.target), (x + 0.26, mark.source))
            points["o"] += [(x + 0.26, mark.source), (x + 0.26, mark.target)]
            place = (0.33, -0.27 * towards) if mark.subtracts_source else (0.14, 0.2 * towards)
            axes.text(x + place[0], mark.target + place[1], "−", ha="center", va="center")
        elif mark.source == mark.target:
            box = {"facecolor": "white", "edgecolor": GREY, "pad": 2}
            axes.text(x, mark.target, mark.label, va="center", fontsize=8, bbox=box)
        else:
            stroke(BLUE, (x, mark.source), (x, mark.target))
            points["v" if towards > 0 else "^"].append((x, mark.target - 0.1 * towards))
            y = mark.target - 0.5 * towards
            axes.text(x + 0.06, y, mark.label, va="center", size=8, color=BLUE, parse_math=False)
    for colour, (xs, ys) in strokes.items():
        axes.plot(xs, ys, color=colour, lw=1)
    for marker, places in points.items():
        if places:
            size, colour = (4, INK) if marker == "o" else (5.5, BLUE)
            axes.plot(*zip(*places, strict=True), marker, color=colour, markersize=size)


def _marks(steps: Sequence[Step], lines: list[int]) -> Iterator[_Mark]:
    for before, step, after in zip((None, *steps), steps, (*steps[1:], None), strict=False):
        match step:
            case Permute(order):
                lines[:] = [lines[source] for source in order]
            case Butterfly(first, second):
                yield _Mark(lines[first], lines[second], "", True, after == Negate(second))
            case Negate(channel):
                if not (isinstance(before, Butterfly) and before.second == channel):
                    yield _Mark(lines[channel], lines[channel], "−1")
            case Double(channel):
                yield _Mark(lines[channel], lines[channel], "2")
            case Delay(channel, beats):
                yield _Mark(lines[channel], lines[channel], _power(beats))
            case Gain(target, (term,)):
                yield _Mark(lines[target], lines[target], f"1+{term.multiplier}")
            case Lift(target, terms):
                for term in terms:
                    for source in dict.fromkeys(tap.channel for tap in term.taps):
                        taps = [tap for tap in term.taps if tap.channel == source]
                        yield _Mark(
                            lines[source], lines[target], _label(str(term.multiplier), taps)
                        )


def _label(multiplier: str, taps: list[Tap]) -> str:
    negative = (taps[0].sign < 0) != multiplier.startswith("-")
    delays = "".join(("+" if tap.sign == taps[0].sign else "−") + _power(tap.delay) for tap in taps)
    factor = f"·({delays[1:]})" if len(taps) > 1 else "" if delays == "+1" else f" {delays[1:]}"
    return "−" * negative + multiplier.removeprefix("-") + factor


def _power(delay: int) -> str:
    return {0: "1", -1: "z"}.get(delay, "z" + str(-delay).translate(_SUPERSCRIPTS))
