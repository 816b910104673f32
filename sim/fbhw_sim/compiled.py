"""A bundle's Verilog compiled by Verilator, to be called like its model."""

from __future__ import annotations

import math
import os
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.errors import InputError, ToolError, VerificationError, require_whole
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.nodes import Range
from fbhw.network.samples import as_integers, require_within
from fbhw_sim.kinds.band_bulk import BandRun, band_program
from fbhw_sim.kinds.dispatch import streams_of
from fbhw_sim.simulation import RESULTS, as_tool_errors
from fbhw_sim.standalone import run
from fbhw_sim.streams import Stream, harness_defines, harness_lanes
from rtl_gen.checks import require_timeout
from rtl_gen.facts import CoreFacts, core_facts, cores_of
from rtl_gen.lanes import bus_width
from rtl_gen.processes import run_tool
from rtl_gen.stored import Bundle, open_bundle

DEFAULT_PAUSE_PERCENT, MAX_PAUSE_PERCENT = 20, 90
_HARNESS = "standalone/harness.v", "bulk.cpp"


@contextmanager
def verilated(
    bundle: str | os.PathLike[str],
    *,
    pause_percent: int = DEFAULT_PAUSE_PERCENT,
    timeout: float = run.DEFAULT_TIMEOUT_S,
) -> Iterator[VerilatedCores]:
    """Compile a bundle's Verilog, to call it like the model within a `with` block.

    The first call takes some seconds. In each clock the source idles, and the sink stalls, with a
    chance of `pause_percent`.
    """
    require_whole(pause_percent, "pause_percent")
    if not 0 <= pause_percent <= MAX_PAUSE_PERCENT:
        raise InputError(
            f"pauses in {pause_percent}% of clocks can't be run; use 0 to {MAX_PAUSE_PERCENT}"
        )
    require_timeout(timeout)
    with run.scratch_folder() as scratch:
        with open_bundle(bundle) as stored:
            facts = core_facts(stored.blueprint, cores_of(stored.blueprint))
            cores = VerilatedCores(stored, facts, scratch, pause_percent, timeout)
        yield cores


class VerilatedCores:
    """A bundle's compiled Verilog, whose `forward` and `inverse` are called like the model's.

    A core that breaks the rules of its stream, or sets `saturated` wrongly, raises
    `VerificationError`. `beats`, `clocks` and `seconds` add up over all calls, from arrays to
    arrays.
    """

    def __init__(
        self,
        bundle: Bundle,
        cores: dict[str, CoreFacts],
        scratch: Path,
        pause_percent: int = DEFAULT_PAUSE_PERCENT,
        timeout: float = run.DEFAULT_TIMEOUT_S,
    ) -> None:
        bundle.require_verilog("a bulk run")
        self._folder, self.blueprint, self.facts = bundle.folder, bundle.blueprint, cores
        self._sources = bundle.sources()  # read now, so that a later build changes nothing
        self._scratch, self._pause_percent, self._timeout = scratch, pause_percent, timeout
        self.beats, self.clocks, self.seconds = 0, 0, 0.0
        self._environment: dict[str, str] = {}
        self._compiled, self.model = False, self.blueprint.model

    def load_tables(self, *tables: ArrayLike) -> None:
        """Write these into JPEG cores from now on, as the model's `with_tables` takes them."""
        self.model = self._jpeg_model().with_tables(*tables)

    def forward(self, samples: ArrayLike, tid: ArrayLike | None = None) -> IntArray:
        return self._run("forward", as_integers(samples, "sample"), tid)

    def inverse(self, coefficients: ArrayLike, tid: ArrayLike | None = None) -> IntArray:
        if "inverse" not in self.facts:
            raise InputError(f"{self._folder} has no inverse core; it can only be run forwards")
        return self._run("inverse", as_integers(coefficients, "coefficient"), tid)

    def joined(self, samples: ArrayLike, fifo_beats: Sequence[int] = ()) -> IntArray:
        """Through both cores of `--order bands`, with the report's FIFOs or shorter ones."""
        if not self.facts["forward"].streams:
            raise InputError(f"the cores in {self._folder} need no FIFOs; use forward and inverse")
        values = as_integers(samples, "sample")
        self._streams("forward", values.shape)  # which checks the shape
        require_within(values, [self.blueprint.network.words.input_range], "sample")
        return self._run_bands(("forward", "inverse"), values, tuple(fifo_beats))

    def _jpeg_model(self) -> JpegNetwork:
        if not isinstance(self.model, JpegNetwork):
            raise InputError(f"the cores in {self._folder} have no tables; build them with --jpeg")
        return self.model

    @as_tool_errors()
    def _run(self, direction: str, values: IntArray, tid: ArrayLike | None) -> IntArray:
        core, inverse = self.facts[direction], direction == "inverse"
        source, sink = self._streams(direction, values.shape)
        if tid is not None:
            tids = self._jpeg_model().block_tids(tid, values.shape)
            source, sink = streams_of(
                self.blueprint, core, direction, source.shape, sink.shape, tid=tids
            )
        if self.model is not self.blueprint.model:
            words = self._jpeg_model().table_words(inverse=inverse)
            words.astype(np.uint64).tofile(self._scratch / "tables.bin")
        spans = [Range.of_word(lane.width, lane.signed) for lane in core.input_lanes]
        if self.blueprint.core.serial:  # Its one lane is as wide as the widest channel.
            spans = list(self.blueprint.network.graphs[direction].input_ranges)
        require_within(values, spans, "coefficient" if inverse else "sample")
        if core.streams:
            return self._run_bands((direction,), values)
        self._compile()

        started = time.perf_counter()
        data = source.packed(values)
        flags = np.tile(source.last + 2 * source.user, len(data) // source.beats).astype(np.uint8)
        (self._scratch / "in.bin").write_bytes(np.column_stack([data, flags]).tobytes())
        out_bytes = bus_width(harness_lanes(core)[1]) // 8
        size = source.shape[::-1] if self.blueprint.video_size else (0, 0)
        patience = 200 * (core.latency + core.rate[1] + 10)
        numbers = inverse, len(data), data.shape[1], out_bytes, *size, self._pause_percent, patience
        beats_out = len(data) // source.beats * sink.beats
        status, said = self._call(
            [str(self._scratch / "build/Vharness"), *(f"{n:d}" for n in (*numbers, beats_out))]
        )
        if status:
            raise VerificationError(f"{direction}: {said}")
        out = np.fromfile(self._scratch / "out.bin", np.uint8).reshape(beats_out, -1)
        wanted = np.resize(sink.last + 2 * sink.user, len(out))
        if (wrong := np.flatnonzero(out[:, -1] != wanted)).size:
            raise VerificationError(f"{direction}: tlast or tuser is wrong, at beat {wrong[0]}")
        if sink.tag_bits:
            tags = out[:, bus_width(core.output_lanes) // 8]
            if (wrong := np.flatnonzero(tags != np.resize(sink.tags, len(out)))).size:
                raise VerificationError(f"{direction}: tid is wrong, at beat {wrong[0]}")
        result = sink.unpacked(out[:, :-1])
        if core.can_saturate:
            limited = sink.any_in_beat(self.blueprint.model.saturated(values))
            if (wrong := np.flatnonzero(out[:, -2] != limited)).size:
                raise VerificationError(f"{direction}: `saturated` is wrong, at beat {wrong[0]}")
        self.beats, self.clocks = self.beats + len(data), self.clocks + int(said)
        self.seconds += time.perf_counter() - started
        frames = values.shape[: -len(sink.shape)]
        return result[: math.prod(frames)].reshape(*frames, *sink.shape)

    @as_tool_errors()
    def _run_bands(
        self, directions: tuple[str, ...], values: IntArray, depths: tuple[int, ...] = ()
    ) -> IntArray:
        self._compile()
        started = time.perf_counter()
        job = BandRun(self.blueprint, self.facts, directions, values, self._scratch, depths)
        program = str(self._scratch / "build/Vharness")
        status, said = self._call([program, *job.prepared(self._pause_percent)])
        if status:
            raise VerificationError(f"{' and '.join(directions)}: {said}")
        result = job.results()
        self.beats, self.clocks = self.beats + job.beats, self.clocks + int(said)
        self.seconds += time.perf_counter() - started
        return result

    def _streams(self, direction: str, shape: tuple[int, ...]) -> tuple[Stream, ...]:
        blueprint, core = self.blueprint, self.facts[direction]
        dims = 2 if blueprint.image else 1
        fan_in, fan_out = len(core.input_lanes), len(core.output_lanes)
        if blueprint.core.serial and not (graph := blueprint.network.graphs[direction]).lanes:
            fan_in, fan_out = len(graph.input_ranges), len(graph.outputs)
        if len(shape) < dims or 0 in shape:
            raise InputError(
                f"the shape {shape} holds no frame; give {dims} axes or more, none empty"
            )
        given = answer = shape[-dims:]
        if blueprint.image:
            require_fit(blueprint, *given)
        if dims == 1 and not core.has_tuser:
            if given[0] % fan_in:
                raise InputError(f"lines of {given[0]} aren't whole beats of {fan_in}; pad them")
            answer = (given[0] // fan_in * fan_out,)
        return streams_of(blueprint, core, direction, given, answer)

    def _compile(self) -> None:
        if self._compiled:
            return
        # An earlier try may have failed half-way.
        shutil.rmtree(self._scratch / "build", ignore_errors=True)
        if not self._environment:
            size = sum(map(len, self._sources.values()))
            self._environment = run.environment_for("verilator", self._scratch, size)
        own = {name: (files("fbhw_sim") / name).read_bytes() for name in _HARNESS}
        if self.facts["forward"].streams:
            own = band_program(self.blueprint, self.facts)
        sources = {Path(name).name: text for name, text in (self._sources | own).items()}
        for name, text in sources.items():
            (self._scratch / name).write_bytes(text)
        defines = harness_defines(self.blueprint, self.facts).items()
        command = ["verilator", "--cc", "--exe", "--top-module", "harness", "--Mdir", "build"]
        command += ["-O3", "--x-initial", "unique", "-Wno-fatal", "-Wno-lint", "-Wno-UNOPTFLAT"]
        command += ["-DBULK", *(f"-D{name}={value}" for name, value in defines)]
        if cache := run.runtime_cache("bulk"):
            run.restore_runtime(cache, self._scratch / "build")
        self._call(command + [str(self._scratch / name) for name in sources], allowed=0)
        optimised = ["OPT_FAST=-O1", "OPT_GLOBAL=-O1"]
        self._call(["make", "-C", "build", "-f", "Vharness.mk", *optimised], allowed=0)
        if cache:
            run.keep_runtime(self._scratch / "build", cache)
        self._compiled = True

    def _call(self, command: list[str], allowed: int = 1) -> tuple[int, str]:
        """The exit status, up to `allowed`, and the last line. After any other, the log is kept."""
        log = self._scratch / "bulk.log"
        status = run_tool(command, log, self._timeout, self._environment)
        if status is not None and 0 <= status <= allowed:
            return status, ["", *log.read_text(errors="replace").splitlines()][-1]
        kept = run.keep_result(log, self._folder / RESULTS / log.name)
        if status is None:
            raise ToolError(
                f"verilator hung for {self._timeout:g} s; see {kept}, or raise --timeout"
            )
        raise ToolError(
            f"verilator failed ({run.first_error(log) or f'status {status}'}); see {kept}"
        )


def require_fit(blueprint: Blueprint, height: int, width: int) -> None:
    """Refuse an image that is larger than the cores' buffers."""
    if (size := blueprint.video_size) and (width > size[0] or height > size[1]):
        raise InputError(
            f"a frame of {width}x{height} exceeds the cores' {size[0]}x{size[1]}; "
            "crop it, or build with a larger --size"
        )
    if (most := blueprint.raster_width) and width > most:
        raise InputError(
            f"lines of {width} exceed the cores' {most} pixels; crop the image, or "
            "build with a larger --size"
        )
