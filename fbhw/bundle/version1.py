"""Migrating version 1 of `network.json`, which kept settings in a command and a sentence."""

import math
import re
import shlex
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

from fbhw.banks.covariance import DEFAULT_RHO
from fbhw.budget.constants import minimum_graph
from fbhw.budget.digits import digit_graph
from fbhw.errors import InputError
from fbhw.lifting.scheme import LiftingScheme, Step
from fbhw.network.lower import lower_as_written
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.two_point import as_wavelet

_MEASURED = "the covariance of "
_DEFAULT_NAME = re.compile(r".+_[0-9a-f]{6}")


def migrated(content: dict[str, Any]) -> tuple[dict[str, Any], bool]:
    """With whether its figures are for the input model that it now names.

    Whatever is of the wrong kind is passed on, for the reader of version 2 to name.
    """
    if not isinstance(content.get("design"), dict) or not isinstance(content.get("core"), dict):
        raise ValueError("its design or its core is missing")
    content, design, core = dict(content), dict(content["design"]), dict(content["core"])
    command, limits, model = (design.pop(key, None) for key in ("command", "limits", "input_model"))
    if not (isinstance(command, str) and isinstance(limits, str) and isinstance(model, str)):
        raise ValueError("design.command, design.limits and design.input_model must be text")
    words = shlex.split(command)[2:]
    values = dict(pairwise(words))
    names = words[: next((n for n, word in enumerate(words) if word.startswith("--")), len(words))]
    depths = [values.get("--max-depth"), *re.findall(r"depth at most (\d+)", limits)]
    covariance = _covariance(model, design.pop("autocorrelation", None))
    if "--name" not in words and _DEFAULT_NAME.fullmatch(str(core.get("name"))):
        # A name that only looks like a default one is told apart once the network is known.
        content["module_name"], core["name"] = core["name"], ""
    spec = {
        "source": {
            "names": names,
            "orthonormal": "--orthonormal" in words,
            "direct": "--direct" in words,
            "layout": values.get("--layout"),
        }
        if "--adders" in values
        else None,
        "adders": _whole(values.get("--adders")),
        "mse": None,
        "search": {
            "search": design.pop("search", None),
            "objective": design.pop("objective", None),
            "covariance": covariance or {"op": "ar1", "rho": DEFAULT_RHO},
            "structure": values.get("--structure"),
            "max_depth": min((_whole(depth) for depth in depths if depth), default=None),
            "fit_scale": "--fit-scale" in words,
            "fixed": dict(b.partition("=")[::2] for a, b in pairwise(words) if a == "--fix"),
            "no_dc_leakage": "no DC leakage" in limits,
            "keep": [],
        },
        "words": content.pop("words", None),
        "core": core
        | {"interface": "axis", "register_ready": False, "realign": False, "hdl": "verilog"},
        "image": content.pop("image", None),
    }
    del content["core"]
    content.setdefault("module_name", core.get("name"))
    return content | {"spec": spec, "design": design}, covariance is not None


def with_notes(network: ShiftAddNetwork, steps: tuple[Step, ...]) -> ShiftAddNetwork:
    """Which step each node belongs to wasn't stored, so the steps are lowered again to see."""
    for graphs in (minimum_graph, digit_graph) if steps else ():
        scheme = LiftingScheme(name="steps", steps=steps, multipliers={}, scale=network.scale)
        with suppress(InputError):
            again = lower_as_written(scheme, network.words, graphs, network.name)
            for found in again, as_wavelet(again):
                if found.forward_graph == network.forward_graph:
                    return replace(network, forward_graph=found.forward_graph)
    return network


def _whole(text: Any) -> Any:
    if text is not None and not re.fullmatch(r"[0-9]{1,9}", text):
        raise ValueError(f"its command has {text[:20]!r} for a number")
    return text and int(text)


def _covariance(model: str, lags: object) -> dict[str, object] | None:
    """None for a measured one whose autocorrelation wasn't kept."""
    if model.startswith(_MEASURED):
        name = model.removeprefix(_MEASURED)
        return {"op": "measuredcovariance", "autocorrelation": lags, "name": name} if lags else None
    if lags is None and (rho := re.fullmatch(r"AR\(1\) with rho = (-?\d(\.\d+)?(e-\d+)?)", model)):
        # It is printed to 15 digits, which may round it to 1.
        value = float(rho[1])
        return {"op": "ar1", "rho": math.nextafter(value, 0) if abs(value) == 1 else value}
    raise ValueError("design.input_model isn't one of fbhw's")
