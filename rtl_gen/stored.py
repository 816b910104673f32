"""A bundle on disk, as it now stands."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from fbhw.bundle.blueprint import Blueprint
from fbhw.bundle.network_file import read_blueprint
from fbhw.errors import InputError
from fbhw.files.lock import locked
from rtl_gen.checks import as_path
from rtl_gen.facts import source_file


@dataclass(frozen=True)
class Bundle:
    folder: Path
    blueprint: Blueprint

    def read(self, name: str) -> bytes:
        if not (path := self.folder / name).is_file():
            raise InputError(f"{path} is missing; build the bundle again")
        return path.read_bytes()

    def require_verilog(self, job: str) -> None:
        if self.blueprint.core.hdl != "verilog":
            raise InputError(
                f"{self.folder} holds VHDL, but {job} reads Verilog; get the same cores with "
                f"fbhw build {self.folder} --hdl verilog -o OTHER"
            )

    def verilog(self, direction: str) -> bytes:
        self.require_verilog("Yosys")
        return self.read(source_file(self.blueprint, direction))

    def sources(self) -> dict[str, bytes]:
        """Each core's Verilog or VHDL, by its path in the bundle."""
        names = (source_file(self.blueprint, way) for way in self.blueprint.network.graphs)
        return {name: self.read(name) for name in names}


@contextmanager
def open_bundle(bundle: str | os.PathLike[str]) -> Iterator[Bundle]:
    """From its folder or its `network.json`. No other fbhw changes it within the `with` block."""
    path = as_path(bundle, "the bundle")
    folder = path.parent if path.is_file() else path
    with locked(folder):
        yield Bundle(folder, read_blueprint(path))
