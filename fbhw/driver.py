"""The main job: from a source to a proved, simulated and documented bundle."""

import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from fbhw.api import search_options
from fbhw.budget.design import Design, usual_words
from fbhw.budget.goal import ErrorGoal
from fbhw.budget.search import find_design
from fbhw.budget.wordlengths.inverse import with_trimmed_inverse
from fbhw.budget.wordlengths.passes import Demand
from fbhw.budget.wordlengths.search import cheapest_core, cheapest_words
from fbhw.bundle.blueprint import Blueprint, blueprint_of, fitted_blueprint, module_name_for
from fbhw.bundle.c_model import model_files
from fbhw.bundle.combinations import options_of, require_possible
from fbhw.bundle.command import FILE_NAME, design_arguments, image_arguments, require_unchanged
from fbhw.bundle.core_settings import CoreSettings, Hdl, Interface, StageSize
from fbhw.bundle.jpeg import with_jpeg_guard_bits, with_jpeg_search
from fbhw.bundle.network_file import read_blueprint
from fbhw.bundle.spec import ImageSettings, Order, Spec
from fbhw.bundle.tables import image_figures
from fbhw.catalogue import SourceLike, open_source
from fbhw.errors import InputError, VerificationError, require_type
from fbhw.files.folder import check_folder, write_folder
from fbhw.files.lock import locked
from fbhw.files.taps.options import Layout, flag_of
from fbhw.lifting.source import TAP_OPTIONS, Source
from fbhw.network.output_stage import OutputFormat
from fbhw.network.proof import prove
from fbhw.network.words import WordFormat
from fbhw.progress import doing
from fbhw.report.bundle_report import BundleReport
from fbhw.standards.sources import COLOUR_NAMES
from fbhw.transforms import network_path
from fbhw_sim.bulk import check_random
from fbhw_sim.compiled import VerilatedCores
from fbhw_sim.simulation import bench_files, require_simulator, run_bench
from fbhw_sim.standalone.run import scratch_folder
from fbhw_sim.vectors import check_round_trip, golden_vectors
from rtl_gen.bundle import hardware_files
from rtl_gen.checks import as_path
from rtl_gen.cores.core import Core
from rtl_gen.estimate import estimated_area, folding_figures, folding_warnings
from rtl_gen.facts import CoreFacts, clock_warnings, core_facts, cores_of, pass_facts
from rtl_gen.schedule.area import estimator
from rtl_gen.stored import Bundle, open_bundle
from rtl_gen.throughput import throughput_text

_FULL_WIDTH_LINES = 64


def build(
    source: "SourceLike | Design",
    folder: str | os.PathLike[str],
    *,
    adders: int | None = None,
    mse: float | None = None,
    bit_true_mse: float | None = None,
    snr: float | None = None,
    inverse_mse: float | None = None,
    fix_guard_bits: bool = False,
    orthonormal: bool = False,
    direct: bool = False,
    layout: Layout | None = None,
    interpolate: int = 1,
    decimate: int = 1,
    words: WordFormat | None = None,
    output_bits: int | None = None,
    output_shift: int | None = None,
    image: ImageSettings | None = None,
    levels: int | None = None,
    serial: bool | None = None,
    clocks_per_beat: int | None = None,
    interleave: int | None = None,
    order: Order | None = None,
    pixels_per_clock: int | None = None,
    jpeg: bool | None = None,
    raster: bool | None = None,
    scale_multiplier: bool | None = None,
    name: str | None = None,
    adders_per_stage: StageSize = "auto",
    clock_mhz: float | None = None,
    interface: Interface | None = None,
    register_ready: bool | None = None,
    realign: bool | None = None,
    hdl: Hdl | None = None,
    simulator: str | None = "auto",
    **options: Any,
) -> dict[str, Any]:
    """Search, prove, write a bundle into `folder`, simulate it, and give its `report.json`.

    The keywords are the options of `fbhw build`, and `options` the fields of `SearchOptions`. None
    for `adders_per_stage` makes combinational cores, and for `simulator` skips the simulation. A
    mismatch is in the report's `simulation["failures"]`.

    An `image` makes the cores 2-D, as does any of `order`, `pixels_per_clock`, `jpeg` and `raster`.
    `options` may also say how a file of taps is written, as for `open_source`.

    With `bit_true_mse` or `snr` the search chooses the guard bits, unless `words` has some or
    `fix_guard_bits` is set.

    The source may also be a `Design`, or a bundle or its `network.json`, whose cores keep each
    setting that isn't given.
    """
    path = as_path(folder, "the folder")
    if simulator is not None:
        require_simulator(simulator)
    cores: dict[str, Any] = {
        "name": name,
        "adders_per_stage": adders_per_stage,
        "clock_mhz": clock_mhz,
        "interface": interface,
        "register_ready": register_ready,
        "realign": realign,
        "hdl": hdl,
        "clocks_per_beat": clocks_per_beat,
        "interleave": interleave,
    }
    only_2d = {"order": order, "pixels_per_clock": pixels_per_clock, "jpeg": jpeg, "raster": raster}
    only_2d["scale_multiplier"] = scale_multiplier
    if image is not None or any(only_2d.values()):
        image = _changed_image(image, levels=levels, serial=serial, **only_2d)
    else:
        cores["serial"] = serial
    of_taps = {name: options.pop(name) for name in TAP_OPTIONS if name in options}
    output = OutputFormat(bits=output_bits, shift=output_shift)
    spec = Spec(
        adders=adders,
        mse=mse,
        inverse_mse=inverse_mse,
        search=search_options(options),
        words=WordFormat() if words is None else words,
        output=None if output == OutputFormat() else output,
        core=CoreSettings().changed(**cores),
        image=image,
        levels=1 if image or levels is None else levels,
    )
    if bit_true_mse is not None or snr is not None:
        fixed = fix_guard_bits or spec.words.guard_bits > 0
        goal = ErrorGoal(bit_true_mse=bit_true_mse, snr=snr, fixed_guard_bits=fixed)
        spec = replace(spec, goal=goal)
    check_folder(path, [FILE_NAME, "README.md", "report.html"])  # before a long search
    reading = ["--orthonormal"] * orthonormal + ["--direct"] * direct + ["--layout"] * bool(layout)
    reading += ["--interpolate"] * (interpolate != 1) + ["--decimate"] * (decimate != 1)
    reading += [flag_of(name) for name, value in of_taps.items() if value]

    if stored := network_path(source):
        require_unchanged([*reading, *design_arguments(spec), *image_arguments(image)], stored)
        old = read_blueprint(stored)
        spec = replace(old.spec, core=old.spec.core.changed(**cores))
        module_name = module_name_for(spec, old.network, old.second_pass)
        blueprint = replace(old, spec=spec, module_name=module_name)
    elif isinstance(source, Design):
        searched = design_arguments(
            replace(spec, words=WordFormat(), output=None, goal=None, inverse_mse=None)
        )
        require_unchanged([*reading, *searched], f"this design of {source.source.name}")
        _require_suitable(source.source, spec)
        spec = spec if words else replace(spec, words=usual_words(source.source))
        blueprint = _blueprint(source, spec, fix_guard_bits)
    else:
        opened = open_source(
            source,
            orthonormal=orthonormal,
            direct=direct,
            layout=layout,
            interpolate=interpolate,
            decimate=decimate,
            **of_taps,
        )
        spec = spec if words else replace(spec, words=usual_words(opened))
        spec = with_jpeg_search(opened, spec)
        _require_suitable(opened, spec)
        with doing("searching for the constants and word widths"):
            if spec.goal and adders is None and mse is None:
                fitted = cheapest_core(opened, spec.search, _demand(spec, spec.goal))
                blueprint = fitted_blueprint(fitted, spec)
            else:
                design = find_design(opened, spec.search, adders, spec.mse)
                blueprint = _blueprint(design, spec, fix_guard_bits)
    return _write_bundle(blueprint, path, simulator)


def _changed_image(image: ImageSettings | None, **given: Any) -> ImageSettings:
    image = ImageSettings() if image is None else image
    require_type(image, ImageSettings, "image")
    return replace(image, **{name: value for name, value in given.items() if value is not None})


def _require_suitable(source: Source, spec: Spec) -> None:
    require_possible(source, options_of(spec))
    trimming = "--bit-true-mse and --snr" if spec.goal else "--inverse-mse" * bool(spec.inverse_mse)
    if trimming and source.has_own_rounding:
        raise InputError(f"{source.name} has a rounding of its own; drop {trimming}")
    if trimming and spec.levels > 1:
        raise InputError(
            f"words aren't truncated where levels share their adders; drop {trimming}, and give "
            "--mse and --guard-bits"
        )
    if trimming and spec.image and (source.conventions or spec.image.vertical_levels is not None):
        raise InputError(
            f"word lengths are optimised only for two plain passes a level; drop {trimming}, or "
            "--vertical-levels and the source's own settings"
        )
    if spec.goal and spec.image and spec.image.scale_multiplier:
        raise InputError(
            "an accuracy target leaves out the rounding of --scale-multiplier; give --mse and "
            "--guard-bits in its place"
        )
    if spec.image and source.name in COLOUR_NAMES and source.conventions:
        raise InputError(f"{source.name} takes one pixel's three colours a beat; drop --dims 2")


def _blueprint(design: Design, spec: Spec, fix_guard_bits: bool) -> Blueprint:
    spec = spec if fix_guard_bits else with_jpeg_guard_bits(design, spec)
    if spec.goal:
        return fitted_blueprint(cheapest_words(design, _demand(spec, spec.goal)), spec)
    if spec.inverse_mse:
        goal = ErrorGoal(bit_true_mse=spec.inverse_mse, fixed_guard_bits=True)
        return fitted_blueprint(with_trimmed_inverse(design, _demand(spec, goal)), spec)
    return blueprint_of(design, spec)


def _demand(spec: Spec, goal: ErrorGoal) -> Demand:
    levels = spec.image.levels if spec.image else None
    demand = Demand(goal, spec.words, estimator(spec.core), spec.output, levels)
    return replace(demand, inverse_mse=spec.inverse_mse)


def _write_bundle(blueprint: Blueprint, folder: Path, simulator: str | None) -> dict[str, Any]:
    with doing("proving the arithmetic"):
        proof = prove(blueprint.model)
        if proof.counterexample:
            raise VerificationError(f"{proof}; this is a bug in fbhw")
        checked = check_round_trip(blueprint) if blueprint.model.reversible else 0
    with doing("writing the cores"):
        cores = cores_of(blueprint)
        facts = core_facts(blueprint, cores)
        vectors = golden_vectors(blueprint, facts)
        files = (
            hardware_files(blueprint, cores)
            | model_files(blueprint)
            | bench_files(vectors, blueprint.core.hdl)
        )
        passes = {
            f"{facts[direction].module}.{path}".rstrip("."): found
            for direction, core in cores.items()
            for path, found in pass_facts(core).items()
        }
        hardware = _hardware_figures(blueprint, cores, facts)
        report = BundleReport(blueprint, hardware, passes, checked, proof)
    with locked(folder, create=True):
        # The bundle is written first, so that it is there even if the simulator is not.
        write_folder(folder, files | report.files(), "build")
        if simulator:
            step = doing("compiling and simulating, which --no-sim skips")
            with step, open_bundle(folder) as bundle:  # which shows that `network.json` loads
                report.simulation = _simulated(bundle, facts, vectors, simulator)
            write_folder(folder, files | report.files(), "build")
    return report.figures()


def _hardware_figures(
    blueprint: Blueprint, cores: dict[str, Core], facts: dict[str, CoreFacts]
) -> dict[str, Any]:
    return {
        "cores": {
            direction: asdict(facts[direction]) | {"estimate": estimated_area(core)._asdict()}
            for direction, core in cores.items()
        },
        "image": image_figures(blueprint),
        "throughput_text": throughput_text(blueprint, facts),
        "folding": (folding := folding_figures(blueprint, cores)),
        "warnings": clock_warnings(blueprint, facts) + folding_warnings(blueprint, folding),
    }


def _simulated(
    bundle: Bundle, facts: dict[str, CoreFacts], vectors: str, simulator: str
) -> dict[str, Any]:
    outcome = run_bench(bundle, vectors, simulator)
    simulator, tests, failures = outcome.simulator, outcome.tests, outcome.failures
    if (size := bundle.blueprint.video_size) and simulator == "verilator" and not failures:
        # cocotb is too slow for lines that fill the line buffers.
        with scratch_folder() as scratch:
            bulk = check_random(VerilatedCores(bundle, facts, scratch), size[0] * _FULL_WIDTH_LINES)
        tests, failures = tests + bulk.tests, bulk.failures
    return {"simulator": simulator, "tests": tests, "failures": failures}
