"""Everything that a bundle is made from: what was asked for, and the network that answers it."""

import hashlib
import re
from dataclasses import dataclass, replace
from functools import cached_property

from fbhw.budget.design import Design
from fbhw.budget.record import MORE_GUARD_BITS, DesignRecord, record_of
from fbhw.budget.wordlengths.passes import Fitted
from fbhw.bundle.combinations import Kind, Outline, kind_of, options_of, require_offered
from fbhw.bundle.command import command_of
from fbhw.bundle.core_settings import CoreSettings, require_module_name
from fbhw.bundle.jpeg import jpeg_model
from fbhw.bundle.spec import ImageSettings, Spec
from fbhw.errors import InputError
from fbhw.network.image import ImageNetwork
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.pyramid import PyramidNetwork
from fbhw.network.scaled_image import ScaledImageNetwork
from fbhw.network.two_point import as_wavelet


@dataclass(frozen=True)
class Blueprint:
    """`module_name` begins the name of each module.

    Of several passes, `network` is the pass on samples, and `second_pass` is as in `ImageNetwork`.
    """

    spec: Spec
    network: ShiftAddNetwork
    record: DesignRecord
    module_name: str
    second_pass: ShiftAddNetwork | None = None

    def __post_init__(self) -> None:
        require_module_name(self.module_name)
        require_offered(Outline.of(self.network), options_of(self.spec))
        if self.image:
            self.image.require_fit(self.image_model)
        if self.kind == "jpeg":
            _ = self.model  # which refuses what JPEG can't use
        if self.kind == "levels":
            _ = self.pyramid  # which refuses what isn't lifting
        graph = self.network.forward_graph
        if (edges := self.spec.search.edges) and not (graph.has_delays and graph.edges == edges):
            raise InputError(f"{self.network.name} reads nothing beyond a block; drop --edges")

    @cached_property
    def kind(self) -> Kind:
        return kind_of(Outline.of(self.network), options_of(self.spec))

    @cached_property
    def core(self) -> CoreSettings:
        return replace(self.spec.core, name=self.module_name)

    @property
    def image(self) -> ImageSettings | None:
        return self.spec.image

    @property
    def command(self) -> str:
        return command_of(self.spec)

    @cached_property
    def model(self) -> ShiftAddNetwork | ImageNetwork | PyramidNetwork:
        """What the cores compute."""
        if self.kind == "levels":
            return self.pyramid
        if self.kind == "jpeg":
            return jpeg_model(self.spec, self.image_model, self.record)
        return self.image_model if self.image else self.network

    @cached_property
    def image_model(self) -> ImageNetwork:
        return _image_model(self.spec, self.network, self.second_pass)

    @cached_property
    def pyramid(self) -> PyramidNetwork:
        return PyramidNetwork(self.network, self.spec.levels, self.spec.output, self.second_pass)

    @property
    def pixels_per_clock(self) -> int:
        return self.image.pixels_per_clock if self.image else 1

    @property
    def video_size(self) -> tuple[int, int] | None:
        """The largest frame's width and height, if the cores take video."""
        if not self.image or self.network.is_block:
            return None
        width, height = self.image.size
        return width, height

    @property
    def raster_width(self) -> int | None:
        """The longest line, if they are JPEG cores that take lines."""
        return self.image.size[0] if self.image and self.image.raster else None

    def template_values(self) -> dict[str, object]:
        names = "spec", "network", "model", "record", "core", "image"
        return {name: getattr(self, name) for name in names}


def blueprint_of(design: Design, spec: Spec) -> Blueprint:
    spec, network = spec.answered_by(design), design.network(spec.words)
    second_pass = None
    if spec.image or spec.levels > 1:
        network = as_wavelet(network)
        if spec.words.guard_bits and not network.reversible:
            second_pass = as_wavelet(design.network(replace(spec.words, guard_bits=0)))
        require_offered(Outline.of(network), options_of(spec))  # before the slow record
        if spec.image:
            spec.image.require_fit(_image_model(spec, network, second_pass))
    else:
        network = network.staged(spec.output)
    record = record_of(design, network, more_guard_bits=MORE_GUARD_BITS)
    return Blueprint(spec, network, record, module_name_for(spec, network), second_pass)


def _image_model(
    spec: Spec, network: ShiftAddNetwork, second_pass: ShiftAddNetwork | None
) -> ImageNetwork:
    image = spec.image or ImageSettings()
    if image.scale_multiplier:
        tables = image.quantisation, image.scale_bits
        return ScaledImageNetwork(network, 1, None, second_pass, None, *tables)
    return ImageNetwork(network, image.levels, spec.output, second_pass, image.vertical_levels)


def fitted_blueprint(fitted: Fitted, spec: Spec) -> Blueprint:
    """Of a core that was trimmed for the spec's goal. Its rounding is as coarse as was asked."""
    design, model = fitted.design, fitted.model
    network, second = (
        (model.network, model.second_pass) if isinstance(model, ImageNetwork) else (model, None)
    )
    spec = replace(spec.answered_by(design), words=network.words, output=fitted.output)
    if spec.inverse_mse and not network.synthesis_graph:
        raise InputError(
            f"the adders of {network.name} have "
            f"{'an exact' if network.graphs.get('inverse') else 'no'} inverse, and only an "
            "inexact one can have shorter words; drop --inverse-mse"
        )
    record = record_of(design, network, fraction_bits=fitted.fraction_bits)
    record = replace(record, warnings=design.warnings) if spec.goal else record
    return Blueprint(spec, network, record, module_name_for(spec, network, second), second)


def module_name_for(
    spec: Spec, network: ShiftAddNetwork, second_pass: ShiftAddNetwork | None = None
) -> str:
    """By default the source's name and a digest of the hardware, so two bundles never clash."""
    core, image = spec.core, spec.image
    if core.name:
        return core.name
    shape = (image.levels, image.size, image.serial) if image else ()
    output = [spec.output] if spec.output else []
    trimmed = [second_pass.graphs] if second_pass and (spec.goal or spec.inverse_mse) else []
    passes = [image.vertical_levels, network.conventions] if image else []
    passes += [network.conventions] * (spec.levels > 1)
    newer: list[object] = [*output, *trimmed, *(part for part in passes if part is not None)]
    newer += image.newer if image else [("levels", spec.levels)] * (spec.levels > 1)
    newer += [(image.scale_bits, image.quantisation)] if image and image.jpeg else []
    hardware = repr((network.graphs, *core.digested(shape), *newer))
    stem = re.sub(r"[^A-Za-z0-9]+", "_", network.name).strip("_")[:40]
    stem = stem.rstrip("_") if core.hdl == "vhdl" else stem  # VHDL forbids two in a row
    stem = stem if stem[:1].isalpha() else "bank" + stem
    return f"{stem}_{hashlib.sha256(hardware.encode()).hexdigest()[:6]}"
