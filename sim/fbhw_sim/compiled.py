"""A bundle's Verilog compiled by Verilator, to be called like its model."""

from __future__ import annotations

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import IntArray
from fbhw.errors import InputError, ToolError, VerificationError
from fbhw.network.nodes import Range
from fbhw.network.samples import as_integers, require_within
from fbhw_sim.simulation import open_bundle
from fbhw_sim.standalone import run
from fbhw_sim.streams import Stream, harness_defines
from rtl_gen.lanes import bus_width

DEFAULT_PAUSE_PERCENT = 20


@contextmanager
def verilated(
    bundle: str | os.PathLike[str],
    *,
    pause_percent: int = DEFAULT_PAUSE_PERCENT,
    timeout: float = run.DEFAULT_TIMEOUT_S,
) -> Iterator[VerilatedCores]:
    """Compile the cores, which takes some seconds, for use within a `with` block.

    In each clock the source idles, and the sink stalls, with a chance of `pause_percent`.
    """
    if not 0 <= pause_percent <= 90:
        raise InputError(f"pauses in {pause_percent}% of clocks can't be run; use 0 to 90")
    with run.scratch_folder() as scratch:
        yield VerilatedCores(bundle, scratch, pause_percent, timeout)


class VerilatedCores:
    """`forward` and `inverse` take and give what the model's do, but run the Verilog.

    A core that breaks the rules of its stream raises `VerificationError`. `beats`, `clocks` and
    `seconds` add up over all calls, from arrays to arrays.
    """

    def __init__(
        self, bundle: str | os.PathLike[str], scratch: Path, pause_percent: int, timeout: float
    ) -> None:
        self._folder, self.blueprint, self._cores = open_bundle(bundle)
        self._scratch, self._pause_percent, self._timeout = scratch, pause_percent, timeout
        self.beats, self.clocks, self.seconds = 0, 0, 0.0
        self._environment: dict[str, str] = {}

    def forward(self, samples: ArrayLike) -> IntArray:
        return self._run("forward", as_integers(samples, "sample"))

    def inverse(self, coefficients: ArrayLike) -> IntArray:
        if "inverse" not in self._cores:
            raise InputError(f"{self._folder} has no inverse core; it can only be run forwards")
        return self._run("inverse", as_integers(coefficients, "coefficient"))

    def _run(self, direction: str, values: IntArray) -> IntArray:
        core, inverse = self._cores[direction], direction == "inverse"
        source, sink = self._streams(direction, values.shape)
        spans = [Range.of_word(lane.width, lane.signed) for lane in core.input_lanes]
        require_within(values, spans, "coefficient" if inverse else "sample")
        if not self._environment:
            self._compile()

        started = time.perf_counter()
        data = source.packed(values)
        flags = np.tile(source.last + 2 * source.user, len(data) // source.beats).astype(np.uint8)
        np.column_stack([data, flags]).tofile(self._scratch / "in.bin")
        out_bytes = bus_width(core.output_lanes) // 8
        size = source.shape[::-1] if self.blueprint.video_size else (0, 0)
        patience = 200 * (core.latency + 10)
        numbers = inverse, len(data), data.shape[1], out_bytes, *size, self._pause_percent, patience
        status, said = self._call(
            [str(self._scratch / "build/Vharness"), *(f"{n:d}" for n in numbers)]
        )
        if status:
            raise VerificationError(f"{direction}: {said}")
        out = np.fromfile(self._scratch / "out.bin", np.uint8).reshape(len(data), -1)
        if (wrong := np.flatnonzero(out[:, -1] != flags)).size:
            raise VerificationError(f"{direction}: tlast or tuser is wrong, at beat {wrong[0]}")
        result = sink.unpacked(out[:, :-1])
        self.beats, self.clocks = self.beats + len(data), self.clocks + int(said)
        self.seconds += time.perf_counter() - started
        return result.reshape(*values.shape[: -len(sink.shape)], *sink.shape)

    def _streams(self, direction: str, shape: tuple[int, ...]) -> tuple[Stream, Stream]:
        blueprint, core, inverse = self.blueprint, self._cores[direction], direction == "inverse"
        dims = 2 if blueprint.image else 1
        fan_in, fan_out = len(core.input_lanes), len(core.output_lanes)
        if len(shape) < dims or 0 in shape:
            raise InputError(
                f"the shape {shape} holds no frame; give {dims} axes or more, none empty"
            )
        given = answer = shape[-dims:]
        if (size := blueprint.video_size) and (given[1] > size[0] or given[0] > size[1]):
            raise InputError(
                f"a frame of {given[1]}x{given[0]} exceeds the cores' {size[0]}x{size[1]}; "
                "crop it, or build with a larger --size"
            )
        if dims == 1 and not core.has_tuser:
            if given[0] % fan_in:
                raise InputError(f"lines of {given[0]} aren't whole beats of {fan_in}; pad them")
            answer = (given[0] // fan_in * fan_out,)
        return (
            Stream(blueprint, core.input_lanes, given, inverse),
            Stream(blueprint, core.output_lanes, answer, not inverse),
        )

    def _compile(self) -> None:
        try:
            self._environment = run.environment_for("verilator", self._scratch)
        except run.SimulatorError as error:
            raise ToolError(str(error)) from None
        self._environment["MAKEFLAGS"] += " OPT_FAST=-O1 OPT_GLOBAL=-O1"
        sources = {Path(core.file).name: self._folder / core.file for core in self._cores.values()}
        for name in ("standalone/harness.v", "bulk.cpp"):
            sources[Path(name).name] = Path(str(files("fbhw_sim"))) / name
        for name, source in sources.items():
            shutil.copyfile(source, self._scratch / name)
        defines = harness_defines(self.blueprint, self._cores).items()
        command = ["verilator", "--cc", "--exe", "--top-module", "harness", "--Mdir", "build"]
        command += ["-O3", "--x-initial", "unique", "-Wno-fatal", "-Wno-lint", "-Wno-UNOPTFLAT"]
        command += ["-DBULK", *(f"-D{name}={value}" for name, value in defines)]
        if cache := run.runtime_cache("bulk"):
            run.restore_runtime(cache, self._scratch / "build")
        self._call(command + [str(self._scratch / name) for name in sources], allowed=0)
        self._call(["make", "-C", "build", "-f", "Vharness.mk"], allowed=0)
        if cache:
            run.keep_runtime(self._scratch / "build", cache)

    def _call(self, command: list[str], allowed: int = 1) -> tuple[int, str]:
        """The exit status, up to `allowed`, and the last line. After any other, the log is kept."""
        status = run.run_for(self._timeout, command, self._scratch, self._environment)
        log, kept = self._scratch / "simulation.log", self._folder / "sim/results/bulk.log"
        if status is not None and 0 <= status <= allowed:
            return status, ["", *log.read_text(errors="replace").splitlines()][-1]
        kept.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(log, kept)
        if status is None:
            raise ToolError(
                f"verilator hung for {self._timeout:g} s; see {kept}, or raise --timeout"
            )
        raise ToolError(
            f"verilator failed ({run.first_error(log) or f'status {status}'}); see {kept}"
        )
