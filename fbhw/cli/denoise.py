"""`fbhw denoise`."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fbhw.cli.arguments.denoise import USUAL_BANK
from fbhw.cli.output import Output, labelled
from fbhw.cli.settings import reading_of
from fbhw.files.reading import check_distinct
from fbhw.files.recordings import read_recording
from fbhw.packets import denoise, distance
from fbhw.transforms import open_transform, title_of

_MOST_SIGMAS = 8


def execute(options: Namespace) -> Output:
    recording = read_recording(options.input, options.dims, signal_layout=options.signal_layout)
    blur = options.blur and read_recording(options.blur)
    reference = options.reference and read_recording(
        options.reference, signal_layout=options.signal_layout
    )
    for given in filter(None, (recording, blur, reference)):
        given.check_target(options.output)
    for bank in options.bank or ():
        check_distinct(options.output, Path(bank))
    before = reference and distance(recording.samples, reference.samples)
    transform = open_transform(options.bank or USUAL_BANK, **reading_of(options))
    result = denoise(
        recording.samples,
        transform,
        options.levels,
        rule=options.rule,
        threshold=options.threshold,
        sigma=options.sigma,
        blur=blur.samples if blur else None,
        causal=options.causal,
        damping=options.damping,
        edges=options.edges,
        axes=recording.axes,
    )
    clipped = recording.write_like(options.output, result.samples)

    sigmas = ", ".join(f"{sigma:.4g}" for sigma in result.sigma[:_MOST_SIGMAS])
    sigmas += ", ..." * (len(result.sigma) > _MOST_SIGMAS)
    levels = f"{result.levels} level{'s' * (result.levels > 1)}"
    facts = {
        "transform": f"{title_of(transform)}, {len(recording.axes)}-D, {levels}",
        "noise": f"sigma {sigmas}" + ", estimated" * (options.sigma is None),
        "threshold": f"{options.rule}, at {result.threshold:.3g} sigma",
    }
    data: dict[str, Any] = {
        "output": str(options.output),
        "bank": transform.name,
        "shape": result.samples.shape,
        "axes": recording.axes,
        "levels": result.levels,
        "rule": options.rule,
        "sigma": result.sigma,
        "threshold": result.threshold,
        "clipped": clipped,
        "notes": result.notes,
    }
    if reference:
        after = distance(result.samples, reference.samples)
        facts |= {"error before": str(before), "error after": str(after)}
        data |= {"error_before": asdict(before), "error_after": asdict(after)}
    if blur:
        facts["blur"] = f"{blur.samples.size} taps, with a DC gain of {blur.samples.sum():.6g}"
    if clipped:
        facts["clipped"] = f"{clipped:,} samples, to fit the file"
    notes = (f"Note: {note}." for note in result.notes)
    return Output(data, [f"wrote {options.output}", *labelled(facts), *notes])
