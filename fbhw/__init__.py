"""Filter banks and DCTs as multiplierless, reversible integer networks.

Names load on first use, so that the command line starts at once.
"""

# ruff: noqa: F401

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fbhw._version import __version__

if TYPE_CHECKING:
    from fbhw.api import covariance_of, load, search, sweep
    from fbhw.banks.bank import FilterBank
    from fbhw.banks.covariance import AR1, MeasuredCovariance
    from fbhw.banks.laurent import LaurentMatrix
    from fbhw.banks.properties import bank_properties
    from fbhw.budget.design import Design
    from fbhw.budget.options import SearchOptions
    from fbhw.catalogue import open_bank, open_source, source_names
    from fbhw.errors import FbhwError, InputError, ToolError, VerificationError
    from fbhw.files.bank_file import write_bank
    from fbhw.files.blueprint import ImageSettings
    from fbhw.files.running import run_file
    from fbhw.lifting.scheme import LiftingScheme
    from fbhw.network.image import ImageNetwork
    from fbhw.network.levels import analyse, low_band, synthesise
    from fbhw.network.network import ShiftAddNetwork
    from fbhw.network.proof import prove
    from fbhw.network.words import WordFormat
    from fbhw.report.sweep_report import write_sweep

_HOMES = {
    "api": ("covariance_of", "load", "search", "sweep"),
    "banks.bank": ("FilterBank",),
    "banks.covariance": ("AR1", "MeasuredCovariance"),
    "banks.laurent": ("LaurentMatrix",),
    "banks.properties": ("bank_properties",),
    "budget.design": ("Design",),
    "budget.options": ("SearchOptions",),
    "catalogue": ("open_bank", "open_source", "source_names"),
    "errors": ("FbhwError", "InputError", "ToolError", "VerificationError"),
    "files.bank_file": ("write_bank",),
    "files.blueprint": ("ImageSettings",),
    "files.running": ("run_file",),
    "lifting.scheme": ("LiftingScheme",),
    "network.image": ("ImageNetwork",),
    "network.levels": ("analyse", "low_band", "synthesise"),
    "network.network": ("ShiftAddNetwork",),
    "network.proof": ("prove",),
    "network.words": ("WordFormat",),
    "report.sweep_report": ("write_sweep",),
}

__all__ = ["__version__", *(name for names in _HOMES.values() for name in names)]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"fbhw.{module}"), name)
    raise AttributeError(f"module 'fbhw' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
