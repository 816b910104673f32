"""Where a peer is ahead, worked out from the tables on the page so that it can't contradict them.

Each finder takes the tables of one section, and yields a sentence for each lead that it finds.
"""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter

from benchmarks.tables import BLANK, Table, number, scientific, tables_in
from fbhw.report.published import published_for

SECTION = "peers"

# A finder also gets the tables of this other section.
_READ_WITH = {"dct8": "irreversible"}
_RATIOS = ("8:1", "16:1", "32:1")
_VARIATIONS = {
    "group-delay spread": "in group delay",
    "impulse": "on an impulse",
    "step": "on a step",
    "photographs": "on the photographs",
    "ECG": "on the ECG",
}


def summary(sections: Mapping[str, str]) -> str:
    """A list, from the text of each section. One that isn't measured yet adds nothing."""
    found = (
        f"[{title}](#{anchor}): {sentence}"
        for name, (title, anchor, find) in FINDERS.items()
        if (tables := tables_in(sections.get(name, "")))
        for sentence in find(*tables, *tables_in(sections.get(_READ_WITH.get(name, ""), "")))
    )
    layout = textwrap.TextWrapper(100, "- ", "  ", break_long_words=False, break_on_hyphens=False)
    return "\n".join(map(layout.fill, found)) or "None is, in these tables."


def _listed(items: Iterable[str]) -> str:
    *others, last = dict.fromkeys(items)
    return f"{', '.join(others)} and {last}" if others else last


def _span(values: Sequence[float], digits: int = 0) -> str:
    return " to ".join(dict.fromkeys(f"{end(values):.{digits}f}" for end in (min, max)))


def _published_dcts(errors: Table, *others: Table) -> Iterator[str]:
    best = {int(k): min(number(row[k]) for row in errors) for k in errors[0] if k.isdigit()}
    for row in (row for rows in others for row in rows if "`--irreversible`" in row):
        mse = number(row["`--irreversible`"].partition(" ")[0])
        best[int(row["adders"])] = min(best.get(int(row["adders"]), mse), mse)
    for series in published_for("dct8", orthonormal=False):
        for design in series.designs:
            if (ours := best.get(design.adders, 0)) > design.mse:
                enough = [adders for adders, mse in best.items() if mse <= design.mse]
                yield (
                    f"{series.name} has an MSE of {scientific(design.mse, 2)} with "
                    f"{design.adders} adders, and fbhw {scientific(ours, 2)}."
                    + (f" fbhw passes it with {min(enough)}." if enough else "")
                    + ("" if series.reversible else " The peer isn't reversible.")
                )


def _alkaid_trees(rows: Table) -> Iterator[str]:
    def depth(cell: str) -> float:
        return number(cell.partition("(")[2].rstrip(")"))

    smaller, depths = [], []
    for transform, group in groupby(rows, itemgetter("DCT")):
        ours, run_here, plotted = group
        for mse in list(ours)[2:]:
            counts = [number(row[mse]) for row in (run_here, plotted) if row[mse] != BLANK]
            if min(counts) < number(ours[mse]):
                smaller.append(f"{transform} at {mse}")
            depths.append((depth(run_here[mse]), depth(ours[mse])))
    if smaller:
        yield f"alkaid needs fewer adders for {_listed(smaller)}."
    if shallower := [pair for pair in depths if pair[0] < pair[1]]:
        theirs, lifted = zip(*shallower, strict=True)
        yield (
            f"alkaid's adder trees are shallower in {len(shallower)} of {len(depths)} cases: "
            f"{_span(theirs)} adders deep, against {_span(lifted)}."
        )


def _daala(rows: Table) -> Iterator[str]:
    for row in rows:
        theirs, ours = row["Daala's adders"], row["fbhw's adders"]
        if number(theirs) < number(ours):
            yield f"Daala's {row['points']}-point DCT takes {theirs} adders, and fbhw's {ours}."


def _alkaid_core(rows: Table) -> Iterator[str]:
    """Against the cores whose total error is no larger. The peer was timed without its ports."""
    *ours, peer = rows
    error = peer["bit-true MSE"]
    as_good = [row for row in ours if number(row["bit-true MSE"]) <= number(error)]
    if len(as_good) < len(ours):
        worst = max((row["bit-true MSE"] for row in ours), key=number)
        yield (
            f"alkaid's sums are exact, so its core's total error is {error}. With their rounding, "
            f"{len(ours) - len(as_good)} of fbhw's {len(ours)} cores have more, up to {worst}."
        )
    as_fast = [row for row in as_good if number(row["MHz"]) >= number(peer["MHz"])]
    if not as_fast:
        yield f"alkaid's core is the fastest of its accuracy, at {peer['MHz']} MHz."
    for resource in ("logic", "flip-flops") if as_fast else ():
        least = min((row[resource] for row in as_fast), key=number)
        if number(peer[resource]) < number(least):
            yield (
                f"alkaid's core takes {peer[resource]} {resource} at {peer['MHz']} MHz. "
                f"fbhw's cores that are as fast and as accurate take {least} or more."
            )


def _less(peer: Mapping[str, str], ours: Mapping[str, str], columns: Iterable[str]) -> list[str]:
    return [
        f"{name.partition(',')[0]} {peer[name]} against {ours[name]}"
        for name in columns
        if BLANK not in (peer[name], ours[name]) and number(peer[name]) < number(ours[name])
    ]


def _core_jpeg(rows: Table, _: Table) -> Iterator[str]:
    ours, peer = rows[:2]
    if less := _less(peer, ours, ("logic", "flip-flops", "DSPs")):
        yield (
            f"`core_jpeg`'s inverse DCT takes less than fbhw's parallel one ({'; '.join(less)}). "
            f"It has {peer['DSPs']} DSPs for one pixel a clock, and fbhw's has {ours['DSPs']} "
            "for eight."
        )


def _serial_peers(rows: Table, _: Table) -> Iterator[str]:
    """A recorded core is compared with the first of ours since the last recorded one."""
    groups = [list(group) for _, group in groupby(rows, lambda row: "recorded" in row["core"])]
    for (ours, *_others), peers in zip(groups[::2], groups[1::2], strict=False):
        for peer in peers:
            if less := _less(peer, ours, ("logic, with LUT RAM", "flip-flops", "DSPs")):
                yield f"“{peer['core']}” takes less than “{ours['core']}” ({'; '.join(less)})."


def _jmcm(filters: Table, _: Table) -> Iterator[str]:
    if ahead := [row["filter"] for row in filters if number(row["jMCM"]) < number(row["adders"])]:
        yield f"jMCM needs fewer adders for {_listed(ahead)}."


def _alkaid_hevc(rows: Table) -> Iterator[str]:
    """Against the core that the default options give."""
    for points, group in groupby(rows, itemgetter("points")):
        ours, *_, peer = group
        less = _less(peer, ours, ("adders", "depth", "latency", "logic", "flip-flops"))
        if BLANK not in (peer["MHz"], ours["MHz"]) and number(peer["MHz"]) > number(ours["MHz"]):
            less.append(f"MHz {peer['MHz']} against {ours['MHz']}")
        if less:
            yield f"at {points} points, alkaid's core leads fbhw's default ({'; '.join(less)})."


def _chen(rows: Table) -> Iterator[str]:
    """Gains are compared to the digits that the thesis prints."""
    for row in rows:
        gain, energy = row["Chen's gain"], row["Chen's energy"]
        leads = []
        digits = len(gain.partition(".")[2])
        if gain != BLANK and round(number(row["gain, dB"]), digits) < number(gain):
            leads.append(f"a gain of {gain} dB against {row['gain, dB']}")
        if energy != BLANK and number(row["stopband energy"]) > number(energy):
            leads.append(f"a stopband energy of {energy} against {row['stopband energy']}")
        if leads:
            yield f"beside the row “{row['bank']}”, Chen's bank has {_listed(leads)}."


def _printed_taps(_: Table, errors: Table) -> Iterator[str]:
    deepest = {title: last for title, *_, last in map(dict.values, errors)}
    for symbol, meaning in ("ε", "distortion"), ("δ", "aliasing"):
        theirs, ours = deepest[f"{symbol}, published"], deepest[f"{symbol}, designed"]
        if number(theirs) < number(ours):
            yield f"Saramäki and Egiazarian's taps have less {meaning}: {theirs} against {ours}."


def _known_wavelets(rows: Table) -> Iterator[str]:
    by_name = {(row["bank"], row["levels"]): row for row in rows}
    for ours in rows:
        if peer := by_name.get((ours["peer"], ours["levels"])):
            steadier = [
                f"{where} ({peer[column]} against {ours[column]})"
                for column, where in _VARIATIONS.items()
                if number(peer[column]) < number(ours[column])
            ]
            leads = [f"varies less {_listed(steadier)}"] if steadier else []
            if (lead := number(peer["gain of 3 levels"]) - number(ours["gain of 3 levels"])) > 0:
                leads.append(f"has {lead:.2f} dB more coding gain over three levels")
            if leads:
                yield f"beside {ours['bank']}, {peer['bank']} {', and '.join(leads)}."


def _slower(rows: Table) -> Table:
    return [row for row in rows if number(row["speed-up"]) < 1]


def _lag(slower: Table, rows: Table) -> str:
    most = 1 / min(number(row["speed-up"]) for row in slower)
    return f"in {len(slower)} of {len(rows)} cases, by up to {most:.1f} times"


def _pywavelets(rows: Table) -> Iterator[str]:
    if slower := _slower(rows):
        levels = _listed(sorted((row["levels"] for row in slower), key=number))
        yield f"PyWavelets is faster {_lag(slower, rows)}: for trees of {levels} levels."


def _multirate(rows: Table) -> Iterator[str]:
    if slower := _slower(rows):
        yield f"recomputing the phases is faster than shifting them {_lag(slower, rows)}."


def _restoration(_: Table, verdicts: Table, __: Table) -> Iterator[str]:
    lost = [row for row in verdicts if row["with the paper's order, this"] == "disagrees"]
    if lost:
        wins = _listed(f"{row['best orthogonal']} in “{row['job']}”" for row in lost)
        yield f"against the paper's order, an orthogonal wavelet beats both P18 banks: {wins}."


def _jpeg_2000(image: str, rows: Table) -> Iterator[str]:
    (peer,) = (row for row in rows if row["source"] == "JPEG 2000")
    beaten = []
    for ours in rows:
        leads = [number(peer[ratio]) - number(ours[ratio]) for ratio in _RATIOS]
        if ours["source"].startswith("`") and max(leads) > 0:
            beaten.append(f"{ours['source']} by up to {max(leads):.2f} dB")
    if beaten:
        yield f"on {image}, JPEG 2000 leads {_listed(beaten)}."


def _barbara(rows: Table, _: Table) -> Iterator[str]:
    return _jpeg_2000("Barbara", rows)


def _photographs(rows: Table, _: Table) -> Iterator[str]:
    for image, group in groupby(rows, itemgetter("image")):
        yield from _jpeg_2000(f"the {image} image", list(group))


def _openjpeg(rows: Table) -> Iterator[str]:
    if lags := [lag for row in rows if (lag := number(row["times OpenJPEG's"])) > 1]:
        yield f"OpenJPEG codes and decodes {_span(lags)} times as fast."


def _float_transforms(rows: Table) -> Iterator[str]:
    for row in _slower(rows):
        yield f"{row['peer']} takes {row['peer, ms']} ms, and the model {row['fbhw, ms']}."


# By section: a title, the anchor of its heading, and its finder.
FINDERS: dict[str, tuple[str, str, Callable[..., Iterator[str]]]] = {
    "dct8": ("Accuracy", "the-8-point-dct", _published_dcts),
    "alkaid": ("Adders", "beside-alkaid", _alkaid_trees),
    "daala": ("Adders", "beside-daala", _daala),
    "cores": ("Area", "the-8-point-core", _alkaid_core),
    "true-inverse": ("Area", "the-inverse-dct-of-a-decoder", _core_jpeg),
    "serial-cores": ("Area", "serial-block-cores", _serial_peers),
    "jpeg": ("Area", "jpeg-cores", _serial_peers),
    "exact-constants": ("Adders", "exact-constants", _jmcm),
    "hevc-cores": ("HEVC", "hevcs-cores", _alkaid_hevc),
    "designs": ("Design", "designed-banks", _chen),
    "completion": ("Completion", "completion", _chen),
    "by-completion": ("Completion", "completion", _chen),
    "nearly-orthogonal": ("Near orthogonality", "nearly-orthogonal-banks", _printed_taps),
    "shift-invariant": ("Shift invariance", "shift-invariant-banks", _known_wavelets),
    "packets": ("Packets", "wavelet-packets", _pywavelets),
    "phase-shifting": ("Phase shifting", "phase-shifting", _multirate),
    "denoising": ("Denoising", "denoising", _restoration),
    "barbara": ("Coding", "image-coding", _barbara),
    "photographs": ("Coding", "image-coding", _photographs),
    "coder-speed": ("Coding", "image-coding", _openjpeg),
    "model": ("Speed", "speed", _float_transforms),
}
