"""`fbhw build`."""

import math
from argparse import Namespace
from typing import Any

import fbhw
from fbhw.budget.goal import rounded_up
from fbhw.bundle.command import require_unchanged
from fbhw.bundle.spec import ImageSettings
from fbhw.cli.output import Output, labelled, table
from fbhw.cli.settings import names_of, reading_of, search_settings, words_of
from fbhw.cli.sim import verdict
from fbhw.errors import InputError
from fbhw.files.quantisation import read_quantisation, read_quantisation_tables
from fbhw.report.figures import RANKED_ALONE, quality_rows
from fbhw.report.render import error_text
from fbhw.transforms import network_path
from rtl_gen.synthesis.bundles import stale_results

_MOST_CONSTANTS = 32
_KEYWORDS = (
    *("adders", "mse", "search", "orthonormal", "direct", "output_bits", "output_shift"),
    *("bit_true_mse", "snr", "inverse_mse", "interpolate", "decimate", "transpose_inverse"),
    *("name", "clock_mhz", "interface", "register_ready", "realign", "hdl"),
    *("levels", "serial", "clocks_per_beat", "interleave"),
)


def execute(options: Namespace) -> Output:
    per_stage = options.adders_per_stage
    if options.combinational and per_stage is not None:
        raise InputError("a combinational core has no stages; drop --adders-per-stage")
    report = fbhw.build(
        names_of(options),
        options.output,
        words=words_of(options),
        fix_guard_bits=options.guard_bits is not None,
        image=_image_settings(options),
        adders_per_stage="auto" if per_stage is None and not options.combinational else per_stage,
        simulator=None if options.no_sim else options.simulator,
        **{name: vars(options)[name] for name in _KEYWORDS},
        **reading_of(options),
        **search_settings(options),
    )
    report |= {"report": str(options.output / "report.html")}
    failures = report["simulation"]["failures"] if report["simulation"] else ()
    return Output(report, _lines(report, options), failures[0] if failures else None)


def _image_settings(options: Namespace) -> ImageSettings | None:
    names: tuple[str, ...] = "vertical_levels", "size", "quant_table", "scale_bits"
    names += "order", "pixels_per_clock", "jpeg", "raster", "scale_multiplier"
    names += "quant_order", "quant_pick"
    given = {n: v for n in names if (v := vars(options)[n]) is not None and v is not False}
    if options.dims == 1:
        flag = "--" + min(given, default="").replace("_", "-")
        if given and (stored := network_path(names_of(options))):
            require_unchanged([flag], stored)
        if given:
            raise InputError(f"{flag} is for 2-D cores; add --dims 2")
        return None
    order, pick = given.pop("quant_order", None), given.pop("quant_pick", None)
    if (table := given.pop("quant_table", None)) and options.jpeg and pick is None:
        given["quantisation"] = sum(read_quantisation_tables(table, order), ())
    elif table:
        given["quantisation"] = read_quantisation(table, order=order, pick=pick)
    elif order or pick is not None:
        raise InputError("--quant-order and --quant-pick are for a table; add --quant-table FILE")
    return ImageSettings(**given)


def _common_scale(report: dict[str, Any]) -> float:
    if not (image := report["image"]):
        return report["scale"][0]
    return image["bands"][0]["scale"] if "bands" in image else image["scale"][0][0]


def _has_scales_of_one(report: dict[str, Any]) -> bool:
    """Only of a wavelet, since other 2-D cores' tables may hold a quantiser's steps too."""
    bands = (report["image"] or report).get("bands", ())
    return bool(bands) and all(band["scale"] == 1 for band in bands)


def _some(constants: list[str]) -> str:
    shown = len(constants) if len(constants) <= _MOST_CONSTANTS else _MOST_CONSTANTS - 8
    more = f" and {len(constants) - shown} more in the report"
    return " ".join(constants[:shown]) + more * (shown < len(constants))


def _estimate(core: dict[str, Any]) -> str:
    clock = f", up to {core['estimated_mhz']:.0f} MHz" if core["estimated_mhz"] else ""
    return "{logic} LUTs and {flip_flops} flip-flops".format(**core["estimate"]) + clock


def _total_error(report: dict[str, Any]) -> str:
    ratio = f", or an SNR of {report['snr_db']:.1f} dB" if report["snr_db"] is not None else ""
    ends = ", away from a frame's ends" * bool(report["edges"])
    bias, worst = (max(map(abs, report[key])) for key in ("bias", "worst_error"))
    if not worst:
        return "0; every output is exact" + ends
    is_normative = report["standard"] and report["standard"]["conforms"]
    return (
        f"{error_text(report['bit_true_mse'])} against real arithmetic{ratio}; bias up to "
        f"{error_text(bias)}; worst error at most {error_text(rounded_up(worst))}{ends}"
        + "; all from the standard's own rounding"
        * bool(is_normative and not report["mse"])
    )


def _lines(report: dict[str, Any], options: Namespace) -> list[str]:
    adders, gain = str(report["adders"]), report["coding_gain_db"]
    if report["image"]:
        adders += " a pass"
    if options.adders is not None and options.adders > report["adders"]:
        adders += f" spent of {options.adders}; more bought nothing"
        adders += f" with {report['limits']}" * bool(report["limits"])
    if report["reversible"]:
        reversible = f"yes; {report['round_trip_samples']} samples also ran forwards and back"
    elif "jpeg" in (report["image"] or ()):
        reversible = "no; the encoder quantises"
    elif report["written_inverse"]:
        author = "the standard" if report["standard"] else "its source"
        reversible = f"no; the inverse core is the one that {author} defines"
    elif report["reconstruction_error"] is None:
        reversible = "no; a direct form with no inverse"
    elif round_trip := report["transpose_gain"]:
        reversible = (
            f"no; the inverse core computes the transpose. Both cores together have a gain of "
            f"{round_trip:.10g}, and but for that an error of "
            f"{error_text(report['reconstruction_error'])}"
        )
    else:
        reversible = f"no; the reconstruction error is {error_text(report['reconstruction_error'])}"
    if cause := report["inexact_because"]:
        reversible = reversible.replace("no;", f"no, because {cause};")
    constants = [f"{name}={value}" for name, value in report["multipliers"].items()]
    words = fbhw.WordFormat(**report["words"])
    values = {
        "constants": _some(constants) or "none to choose",
        "adders": adders,
        "depth": f"{report['depth']} adder{'s' * (report['depth'] != 1)} on the longest path",
        "MSE": f"{error_text(report['mse'])} from the constants, under {report['input_model']}",
        "rounding": f"{error_text(report['rounding_mse'])} more, for {words}"
        + " after the level shift" * ("jpeg" in (report["image"] or ())),
        "2-D error" if report["image"] else "total error": _total_error(report),
        "coding gain": "none" if gain is None else f"{round(gain, 4) + 0:.4f} dB",
        "DC leakage": error_text(report["dc_leakage"]),
    }
    if len(report["output_bits"]) == 1:  # both compare a bank's outputs with one another
        del values["coding gain"], values["DC leakage"]
    relative = report["relative_mse"]
    if relative and not 0.25 < relative / report["mse"] < 4:
        values["MSE"] += f"; {error_text(relative)} of the outputs' variance"
    if report["fraction_bits"]:
        values["fraction bits"] = " ".join(map(str, report["fraction_bits"])) + ", in the scales"
    if report["ranked_alone"]:
        values["descent"] = RANKED_ALONE
    if report["expansion_bits"] is not None:
        values["expansion"] = f"{report['expansion_bits']:.3g} bits a sample, in lossless coding"
    if "bands" in report:
        values["levels"] = (
            f"{report['levels']}; of the figures above, only the total error covers all"
        )
    if report["tap_adjustment"]:
        distance = error_text(report["tap_adjustment"])
        values["taps"] = f"moved by up to {distance}, to the nearest bank that reconstructs"
    if report["applied_scale"]:
        values["scales inside"] = _some(report["applied_scale"])
    if report["output_stage"]:
        values["outputs"] = report["output_stage"]["text"]
    if report["standard_text"]:
        values["standard"] = report["standard_text"]
    values["reversible"] = reversible
    values["proof"] = report["proof"]["verdict"]
    for direction, core in report["cores"].items():
        counts = {
            "adders": core["adders"] if report["image"] else 0,
            "delay registers": core["delay_registers"],
            "RAM bits": core["ram_bits"],
        }
        more = "".join(f", {name} {count}" for name, count in counts.items() if count)
        latency = "at most " * (not core["has_fixed_latency"]) + str(core["latency"])
        latency += " clock" + "s" * (core["latency"] != 1)
        values[direction] = f"{options.output / core['file']}, latency {latency}{more}"
        if report["folding"] and (built := report["folding"][direction]["built"])["digit_bits"]:
            values[direction] += ", {digit_bits}-bit digits, {period} clocks a beat".format(**built)
    if report["throughput_text"]:
        values["throughput"] = report["throughput_text"]
    estimates = (f"{direction} {_estimate(core)}" for direction, core in report["cores"].items())
    values["ECP5 estimate"] = "; ".join(estimates)
    values["ECP5 estimate"] += "; counters and buffers come on top" * bool(
        report["image"] or report["cores"]["forward"]["ram_bits"]
    )
    if "jpeg" in (report["image"] or ()):
        values["tables"] = "loaded at run time; they start as " + report["image"]["jpeg"]["text"]
    elif report["image"] and report["image"].get("scale_multiplier"):
        values["scales"] = "applied inside the cores, with a multiplier for each lane"
    elif report["unit_scale"]:
        values["scale"] = f"2^{math.log2(_common_scale(report)):g} for every coefficient"
    elif (
        (report["image"] or "bands" in report)
        and not report["standard"]
        and not report["written_inverse"]
        and not _has_scales_of_one(report)
    ):
        values["scales"] = f"{options.output / 'tables'}, to multiply by outside the cores"
    values["simulation"] = verdict(**report["simulation"]) if report["simulation"] else "skipped"
    if stale := stale_results(options.output, (core["file"] for core in report["cores"].values())):
        values["out of date"] = f"{', '.join(map(str, stale))}; run `fbhw synth` again"
    values["report"] = report["report"]
    title = f"{report['source']}: {report['description']}, structure {report['structure']}"
    rows = [[*row[:3], "worse" * row[3]] for row in quality_rows(report)]
    warnings = [line for text in report["warnings"] for line in labelled({"warning": text})]
    qualities = table([["", "designed", "built", ""], *rows])
    return [title, *labelled(values), "", *qualities, *[""] * bool(warnings), *warnings]
