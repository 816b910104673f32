"""`fbhw build`."""

from argparse import Namespace
from typing import Any

import fbhw
from fbhw.cli.output import Output, labelled, table
from fbhw.cli.parser import make_parser
from fbhw.cli.settings import search_settings, source_of, words_of
from fbhw.cli.sim import verdict
from fbhw.errors import InputError
from fbhw.files.blueprint import Blueprint, ImageSettings
from fbhw.files.folder import check_folder
from fbhw.files.network_file import FILE_NAME, read_blueprint
from fbhw.files.quantisation import read_quantisation
from fbhw.report.figures import RANKED_ALONE, quality_rows
from fbhw.report.render import error_text
from fbhw.transforms import network_path
from fbhw_sim.building import write_bundle
from rtl_gen.blueprints import DEFAULT_CLOCK_MHZ, blueprint_of, reconciled, with_cores
from rtl_gen.synthesis.bundles import stale_results

_CORE_OPTIONS = "name", "adders_per_stage", "clock_mhz"
_FREE_ON_REBUILD = {"source", "output", "no_sim", "simulator", "json", *_CORE_OPTIONS}


def execute(options: Namespace) -> Output:
    check_folder(options.output, [FILE_NAME, "README.md", "report.html"])  # before a long search
    stored = network_path(options.source) is not None
    blueprint = _stored(options) if stored else _searched(options)
    report = write_bundle(blueprint, options.output, None if options.no_sim else options.simulator)
    report |= {"report": str(options.output / "report.html")}
    failures = report["simulation"]["failures"] if report["simulation"] else ()
    return Output(report, _lines(report, blueprint, options), failures[0] if failures else None)


def _searched(options: Namespace) -> Blueprint:
    per_stage = options.adders_per_stage
    if options.combinational and per_stage is not None:
        raise InputError("a combinational core has no stages; drop --adders-per-stage")
    if not options.combinational and per_stage is None:
        per_stage = "auto"
    words, image = words_of(options), _image_settings(options)
    design = fbhw.search(
        source_of(options),
        adders=options.adders,
        mse=options.mse,
        search=options.search,
        **search_settings(options),
    )
    return blueprint_of(
        design,
        words,
        name=options.name,
        adders_per_stage=per_stage,
        clock_mhz=DEFAULT_CLOCK_MHZ if options.clock_mhz is None else options.clock_mhz,
        image=image,
    )


def _image_settings(options: Namespace) -> ImageSettings | None:
    names = "levels", "size", "serial", "quant_table", "scale_bits"
    given = {n: v for n in names if (v := vars(options)[n]) is not None and v is not False}
    if options.dims == 1:
        if given:
            raise InputError(f"--{min(given).replace('_', '-')} is for 2-D cores; add --dims 2")
        return None
    if table := given.pop("quant_table", None):
        given["quantisation"] = read_quantisation(table)
    return ImageSettings(**given)


def _stored(options: Namespace) -> Blueprint:
    defaults = vars(make_parser().parse_args(["build", "source", "-o", "folder"]))
    changed = [
        name for name in defaults.keys() - _FREE_ON_REBUILD if vars(options)[name] != defaults[name]
    ]
    if changed:
        raise InputError(
            f"{options.source[0]} is a finished network, so --{min(changed).replace('_', '-')} "
            "can't change it; build from its source instead"
        )
    blueprint = reconciled(read_blueprint(options.source[0]))
    cores = [vars(options)[name] for name in _CORE_OPTIONS]
    return blueprint if cores == [None] * len(cores) else with_cores(blueprint, *cores)


def _lines(report: dict[str, Any], blueprint: Blueprint, options: Namespace) -> list[str]:
    adders, gain = str(report["adders"]), report["coding_gain_db"]
    if blueprint.image:
        adders += " a pass"
    if options.adders is not None and options.adders > report["adders"]:
        adders += f" spent of {options.adders}; more bought nothing{blueprint.record.limits}"
    if report["reversible"]:
        reversible = f"yes; {report['round_trip_samples']} samples also ran forwards and back"
    elif report["reconstruction_error"] is None:
        reversible = "no; a direct form with no inverse"
    else:
        reversible = f"no; the reconstruction error is {error_text(report['reconstruction_error'])}"
    values = {
        "multipliers": " ".join(f"{n}={v}" for n, v in report["multipliers"].items())
        or "all fixed",
        "adders": adders,
        "depth": str(report["depth"]),
        "MSE": f"{error_text(report['mse'])} from the constants, under {report['input_model']}",
        "rounding": f"{error_text(report['rounding_mse'])} more, for {blueprint.network.words}",
        "coding gain": "none" if gain is None else f"{round(gain, 4) + 0:.4f} dB",
        "DC leakage": error_text(report["dc_leakage"]),
    }
    relative = report["relative_mse"]
    if relative and not 0.25 < relative / report["mse"] < 4:
        values["MSE"] += f"; {error_text(relative)} of the outputs' variance"
    if report["ranked_alone"]:
        values["descent"] = RANKED_ALONE
    if report["expansion_bits"] is not None:
        values["expansion"] = f"{report['expansion_bits']:.3g} bits a sample"
    if report["tap_adjustment"]:
        distance = error_text(report["tap_adjustment"])
        values["taps"] = f"moved by up to {distance}, to the nearest bank that reconstructs"
    values["reversible"] = reversible
    values["proof"] = report["proof"]["verdict"]
    for direction, core in report["cores"].items():
        counts = {
            "adders": core["adders"] if blueprint.image else 0,
            "delay registers": core["delay_registers"],
            "RAM bits": core["ram_bits"],
        }
        more = "".join(f", {name} {count}" for name, count in counts.items() if count)
        values[direction] = f"{options.output / core['file']}, latency {core['latency']}{more}"
    if blueprint.image:
        values["scales"] = f"{options.output / 'tables'}, to multiply by outside the cores"
    values["simulation"] = verdict(**report["simulation"]) if report["simulation"] else "skipped"
    if stale := stale_results(options.output, (core["file"] for core in report["cores"].values())):
        values["out of date"] = f"{', '.join(map(str, stale))}; run `fbhw synth` again"
    values["report"] = report["report"]
    title = f"{report['source']}: {blueprint.record.description}, structure {report['structure']}"
    rows = [[*row[:3], "lost" * row[3]] for row in quality_rows(report)]
    warnings = [line for text in report["warnings"] for line in labelled({"warning": text})]
    qualities = table([["", "designed", "built", ""], *rows])
    return [title, *labelled(values), "", *qualities, *[""] * bool(warnings), *warnings]
