"""Write reference.md from the public names' signatures and docstrings: `make reference`."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

PAGE = Path(__file__).with_suffix(".md")
PACKAGES = (
    *("fbhw", "fbhw.design", "fbhw.lifting.factor", "fbhw.packets", "fbhw.coding"),
    *("rtl_gen", "rtl_gen.synthesis", "fbhw_sim"),
)

# Besides the fields of a dataclass. Listing a member here promises to keep it.
MEMBERS = {
    "AxiStreamCore": "latency input_lanes output_lanes",
    "Basis": "cost notes ordered keep_largest reconstruct",
    "BlockCore": "latency latency_spread input_lanes output_lanes",
    "Comparison": "sources results_of lossless_of",
    "Design": "adders depth mse relative_mse dc_leakage warnings network",
    "DesignInterrupted": "bank",
    "FbhwError": "exit_code",
    "FilterBank": "from_analysis from_matrix from_polyphase from_wavelet channels is_block "
    "polyphase synthesis_polyphase reconstruction_error is_perfect defect",
    "ImageNetwork": "forward inverse saturated reversible scale sample_order coefficient_order",
    "Ladder": "shear rotate gain delay scheme",
    "LaurentMatrix": "from_rows shape order determinant inverse",
    "LiftingScheme": "channels has_delays",
    "MeasuredCovariance": "of",
    "Node": "scaled",
    "Proof": "proved",
    "Recording": "samples write_like",
    "ShiftAddNetwork": "forward inverse saturated staged channels adders depth is_block reversible",
    "Source": "scheme",
    "StreamCore": "latency",
    "Subbands": "shift ordered reconstruct",
    "Sweep": "knee",
    "Synthesis": "failures figures",
    "Timing": "met",
    "VerilatedCores": "forward inverse",
    "WaveletCore": "latency latency_lines latency_clocks",
    "BandCore": "latency streams",
    "WordFormat": "input_range",
}

# Classes that fbhw makes and its users only read.
RESULTS = {
    *("Area", "BankOrigin", "BankProperties", "Basis", "BulkOutcome", "Comparison", "Conformance"),
    *("CoreResult", "Counterexample", "Decoded", "Denoised", "Design", "Distance", "Entrant"),
    *("LosslessResult", "Node", "Outcome", "Picture", "Proof", "Recording", "Result", "RunResult"),
    *("ShiftAddNetwork", "Source", "Subbands", "Sweep", "SweepPoint", "Synthesis", "Timing"),
    *("TreeErrors", "VerilatedCores"),
}
# Fields that hold fbhw's own workings.
INNER_FIELDS = {
    *("cascade", "direct", "family", "forward_graph", "measurements", "named", "plan"),
    *("published_descent", "released_bank", "request"),
    *("record", "settings", "synthesis_graph"),
}

INTRODUCTION = """\
# Python reference

These names, arguments and members keep working in every later release. Import them from the
packages below; every other module and member is private. A class with no arguments here is one that
fbhw makes for you. [Python](python.md) has examples, and `help()` has the types and the rest of
each docstring. `make reference` writes this page.
"""


def public_objects(package: str) -> dict[str, Callable[..., object]]:
    module = import_module(package)
    found = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
    return {name: value for name, value in found.items() if callable(value)}


def entries(name: str, value: Callable[..., object]) -> Iterator[str]:
    """The call, or the bare name of a class that users don't make; then each public member."""
    is_error = inspect.isclass(value) and issubclass(value, BaseException)
    yield name if is_error or name in RESULTS else _call(name, value)
    if name in RESULTS and dataclasses.is_dataclass(value):
        fields = (field.name for field in dataclasses.fields(value))
        yield from (field for field in fields if field not in INNER_FIELDS and field[0] != "_")
    for member in MEMBERS.get(name, "").split():
        if not hasattr(value, member) and not _is_set_when_made(value, member):
            raise SystemExit(f"{name} has lost its public member {member}")
        found = getattr(value, member, None)
        is_method = inspect.isfunction(found) or inspect.ismethod(found)
        yield _call(member, found) if is_method else member


def page() -> str:
    lines = [INTRODUCTION]
    for package in PACKAGES:
        lines += [f"## `{package}`", "", _summary(import_module(package)), ""]
        lines += ["| name | is |", "| --- | --- |"]
        for name, value in public_objects(package).items():
            call, *members = (f"`{entry}`" for entry in entries(name, value))
            listed = f" Members: {', '.join(members)}." if members else ""
            text = (_summary(value) + listed).replace("|", r"\|")
            lines.append(f"| {call} | {text} |")
        lines.append("")
    return "\n".join(lines)


def _call(name: str, value: Callable[..., object]) -> str:
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(value).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(bare)}".replace("<factory>", "...")


def _is_set_when_made(kind: Any, member: str) -> bool:
    own = (base for base in kind.__mro__ if base.__module__ != "builtins")
    return any(f"self.{member}" in inspect.getsource(base) for base in own)


def _summary(value: object) -> str:
    # A dataclass with no docstring gets its signature as one.
    text = value.__doc__ or ""
    if not text or text.startswith(f"{getattr(value, '__name__', '')}("):
        raise SystemExit(f"{value} is public, so give it a docstring")
    return " ".join(text.split("\n\n")[0].split())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
