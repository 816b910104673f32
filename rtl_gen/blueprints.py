"""From a design to a blueprint: the cores' settings and name, and the command that makes them."""

import hashlib
import re
import shlex
from dataclasses import replace
from itertools import takewhile
from typing import Literal

from fbhw.budget.design import Design
from fbhw.budget.record import MORE_GUARD_BITS, record_of
from fbhw.errors import InputError, require_type
from fbhw.files.blueprint import Blueprint, CoreSettings, ImageSettings, require_stage_size
from fbhw.files.network_file import FILE_NAME
from fbhw.network.image import ImageNetwork, as_wavelet
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.words import WordFormat
from rtl_gen.checks import require_clock
from rtl_gen.cores import adders_per_stage_at

DEFAULT_CLOCK_MHZ = 100.0

# Adders between registers. "auto" suits the clock, and None means no clock at all.
StageSize = int | Literal["auto"] | None

_REBUILD = f"fbhw build {FILE_NAME}"
# In a command, the cores' options come last and start with one of these.
_CORE_OPTIONS = "--name", "--combinational", "--adders-per-stage", "--clock-mhz", "--dims"


def blueprint_of(
    design: Design,
    words: WordFormat | None = None,
    *,
    name: str | None = None,
    adders_per_stage: StageSize = "auto",
    clock_mhz: float = DEFAULT_CLOCK_MHZ,
    image: ImageSettings | None = None,
) -> Blueprint:
    """Without a `name`, modules get the source's and a digest, so two bundles never clash."""
    require_type(design, Design, "the design")
    require_clock(clock_mhz)
    if not isinstance(name, str | None):
        raise InputError(f"the name is {name!r}; give a string, such as 'dct'")
    per_stage = adders_per_stage_at(clock_mhz) if adders_per_stage == "auto" else adders_per_stage
    if per_stage is not None:
        require_stage_size(per_stage)
        per_stage = int(per_stage)
    network = design.network(words)
    if image is not None:
        require_type(image, ImageSettings, "image")
        network = as_wavelet(network)
        image.require_fit(ImageNetwork(network, image.levels))  # before the slow record
    chosen = _default_name(network, per_stage, image) if name is None else name
    core = CoreSettings(chosen, per_stage, float(clock_mhz))
    arguments = _arguments(core, image, named=name is not None)
    record = record_of(design, network, arguments, more_guard_bits=MORE_GUARD_BITS)
    return Blueprint(network, record, core, image)


def reconciled(blueprint: Blueprint) -> Blueprint:
    """A stored blueprint, without the command or default name that an edit has made untrue."""
    network, core, image = blueprint.network, blueprint.core, blueprint.image
    named, (_, recorded) = _is_named(blueprint), _command_parts(blueprint)
    if blueprint.record.command == _REBUILD or recorded == _arguments(core, image, named):
        return blueprint
    if not named:
        core = replace(core, name=_default_name(network, core.adders_per_stage, image))
    return replace(blueprint, core=core, record=replace(blueprint.record, command=_REBUILD))


def with_cores(
    blueprint: Blueprint, name: str | None, adders_per_stage: int | None, clock_mhz: float | None
) -> Blueprint:
    """The same network in other cores. None keeps a setting; default stages follow the clock."""
    old, image = blueprint.core, blueprint.image
    clock_mhz = old.clock_mhz if clock_mhz is None else clock_mhz
    if adders_per_stage is None:
        follows = old.adders_per_stage == adders_per_stage_at(old.clock_mhz)
        adders_per_stage = adders_per_stage_at(clock_mhz) if follows else old.adders_per_stage
    if name is None and _is_named(blueprint):
        name = old.name
    chosen = _default_name(blueprint.network, adders_per_stage, image) if name is None else name
    core, command = CoreSettings(chosen, adders_per_stage, clock_mhz), blueprint.record.command
    if command != _REBUILD:
        design, _ = _command_parts(blueprint)
        command = shlex.join(design + _arguments(core, image, named=name is not None))
    return replace(blueprint, core=core, record=replace(blueprint.record, command=command))


def _command_parts(blueprint: Blueprint) -> tuple[list[str], list[str]]:
    """The words of its command that make the network, and those that make the cores."""
    try:
        words = shlex.split(blueprint.record.command)
    except ValueError:
        words = []
    design = list(takewhile(lambda word: word not in _CORE_OPTIONS, words))
    return design, words[len(design) :]


def _is_named(blueprint: Blueprint) -> bool:
    is_default = re.fullmatch(_stem(blueprint.network) + "_[0-9a-f]{6}", blueprint.core.name)
    return "--name" in _command_parts(blueprint)[1] or not is_default


def _default_name(
    network: ShiftAddNetwork, adders_per_stage: int | None, image: ImageSettings | None
) -> str:
    shape = (image.levels, image.size, image.serial) if image else ()
    hardware = repr((network.graphs, adders_per_stage, *shape))
    return f"{_stem(network)}_{hashlib.sha256(hardware.encode()).hexdigest()[:6]}"


def _stem(network: ShiftAddNetwork) -> str:
    stem = re.sub(r"[^A-Za-z0-9]+", "_", network.name).strip("_")[:40]
    return stem if stem[:1].isalpha() else "bank" + stem


def _arguments(core: CoreSettings, image: ImageSettings | None, named: bool) -> list[str]:
    arguments = ["--name", core.name] * named
    if core.adders_per_stage is None:
        arguments.append("--combinational")
    elif core.adders_per_stage != adders_per_stage_at(core.clock_mhz):
        arguments += ["--adders-per-stage", str(core.adders_per_stage)]
    if core.clock_mhz != DEFAULT_CLOCK_MHZ:
        arguments += ["--clock-mhz", f"{core.clock_mhz:.12g}"]
    return arguments + (_image_arguments(image) if image else [])


def _image_arguments(image: ImageSettings) -> list[str]:
    usual, arguments = ImageSettings(), ["--dims", "2"] + ["--serial"] * image.serial
    if image.levels != usual.levels:
        arguments += ["--levels", str(image.levels)]
    if image.size != usual.size:
        arguments += ["--size", "x".join(map(str, image.size))]
    if image.scale_bits != usual.scale_bits:
        arguments += ["--scale-bits", str(image.scale_bits)]
    return arguments + ["--quant-table", "tables/quantisation.csv"] * bool(image.quantisation)
