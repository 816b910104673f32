"""Holding a stored record against the network that it describes.

Each check raises ValueError with its cause. What can't be checked is history: names, the real
transform with its multipliers and reconstruction error, how far typed taps were moved, and the
warnings, which name other searches.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.covariance import Covariance, MeasuredCovariance
from fbhw.banks.laurent import LaurentMatrix
from fbhw.budget.accuracy import (
    SIGNAL_LAGS,
    ideal_coding_gain,
    reconstruction_error,
    variances,
)
from fbhw.budget.design import EXACT_MSE, lifted_coding_gain
from fbhw.budget.direct import named_taps
from fbhw.budget.record import DesignRecord, expansion_bits
from fbhw.bundle.spec import Spec
from fbhw.lifting.response import response, window_of
from fbhw.lifting.scheme import Delay, LiftingScheme
from fbhw.network.affine import filters_of
from fbhw.network.graph import Graph
from fbhw.network.limits import MAX_SPAN, MAX_WORD_BITS
from fbhw.network.lower import edge_rule
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.words import MAX_GUARD_BITS

# Relative to a filter's largest tap: far above a double's error, and below the finest constant.
_SAME_FILTER = 1e-11
_SAME_FIGURE = 1e-6
# Another NumPy may draw another test signal, so a measured error need only be of the right size.
_SAME_MEASUREMENT = 0.5
_WITHIN_GOAL = 1.05


def check_structure(spec: Spec, record: DesignRecord, network: ShiftAddNetwork) -> None:
    """The nodes compute the record's filters and steps, within its limits. This needs no ranges."""
    graph, channels = network.forward_graph, network.channels
    _check_shapes(record, network)
    _check_limits(spec, record, network)
    built = np.array(network.scale)[:, None] * filters_of(graph)
    if not _are_achieved(built, graph.reach[0], record, channels):
        raise ValueError("its nodes and scales don't compute the filters in design.achieved")
    scheme = _scheme(record, network)
    if scheme:
        window = window_of(scheme.steps, channels)
        fits = window.length <= len(record.exact[0])
        if not (fits and _are_achieved(response(scheme), window.past, record, channels)):
            raise ValueError("its nodes don't compute design.steps")
        constants = {0, *(abs(Fraction(term.multiplier)) for term in scheme.terms())}
        agree = constants.issuperset(map(abs, record.multipliers.values()))
    else:
        taps = named_taps(_direct_taps(record, network))
        agree = all(
            math.isclose(value, taps.get(name, 0), rel_tol=_SAME_FILTER)
            for name, value in record.multipliers.items()
        )
    if not agree:
        raise ValueError("its nodes don't have the constants in design.multipliers")
    chosen = spec.search.edges or (network.conventions.edges if network.conventions else None)
    is_block = not (scheme.has_delays if scheme else graph.has_delays)
    rule = "hold" if is_block else chosen or (edge_rule(scheme) if scheme else "hold")
    if graph.edges != rule:
        raise ValueError(f"the edges of such a network are {rule!r}")


def check_second_pass(spec: Spec, record: DesignRecord, network: ShiftAddNetwork) -> None:
    graph = network.forward_graph
    if not (spec.image or spec.levels > 1) or len(network.scale) != len(record.achieved):
        raise ValueError("its second_pass has no place in such a core")
    built = np.array(network.scale)[:, None] * filters_of(graph)
    if not _are_achieved(built, graph.reach[0], record, network.channels):
        raise ValueError("its second_pass doesn't compute the filters in design.achieved")


def check_transpose(forward: Graph, synthesis: Graph, guard_bits: int) -> None:
    there, back = (
        LaurentMatrix.from_rows(filters_of(graph), len(graph.input_ranges), graph.reach[0])
        for graph in (forward, synthesis)
    )
    if (back * 4.0**guard_bits - there.paraconjugate()).peak > _SAME_FILTER * there.peak:
        raise ValueError("its synthesis isn't the transpose that its command asks for")


def remeasured(record: DesignRecord, network: ShiftAddNetwork, stated: Covariance) -> DesignRecord:
    """The record with true figures, provided that its own are near them."""
    found = with_figures(record, network, stated)
    noise = 1e-24 * float(variances(np.array(record.exact), stated).mean())
    doubts = {
        "mse": (_SAME_FIGURE, noise),
        "relative_mse": (_SAME_FIGURE, 1e-24),
        "coding_gain_db": (_SAME_FIGURE, _SAME_FIGURE),
        "dc_leakage": (_SAME_FIGURE, 1e-12),
        "expansion_bits": (_SAME_FIGURE, 0.0),
        "reconstruction_error": (_SAME_MEASUREMENT, 0.0),
    }
    error_doubts = {
        "rounding": (_SAME_MEASUREMENT, noise),
        "total": (_SAME_MEASUREMENT, noise),
        "signal_variance": (_SAME_MEASUREMENT, 0.0),
    }
    errors = tuple(
        replace(claimed, **_settled(claimed, measured, error_doubts, f"design.errors[{place}]"))
        for place, (claimed, measured) in enumerate(zip(record.errors, found.errors, strict=True))
    )
    return replace(record, errors=errors, **_settled(record, found, doubts, "design"))


def check_goal(spec: Spec, record: DesignRecord) -> None:
    """For a record with true figures. They are those of one pass, so 2-D goals aren't checked."""
    if spec.goal and not spec.image:
        power = record.filters(spec.search.covariance).power
        if (total := record.errors[0].total) > spec.goal.mse(power) * _WITHIN_GOAL:
            raise ValueError(f"its bit-true MSE is {total:.3g}, more than its design allows")


def with_figures(
    record: DesignRecord, network: ShiftAddNetwork, covariance: Covariance
) -> DesignRecord:
    approximation = record.filters(covariance)
    gain: float | None
    if scheme := _scheme(record, network):
        gain = lifted_coding_gain(scheme, covariance)
    else:
        taps = LaurentMatrix.from_rows(_direct_taps(record, network), network.channels, 0)
        gain = ideal_coding_gain(taps, covariance)
    return replace(
        record,
        mse=approximation.mse,
        relative_mse=approximation.relative_mse,
        coding_gain_db=gain,
        dc_leakage=approximation.dc_leakage,
        expansion_bits=expansion_bits(record.steps, network, record.fraction_bits)
        if scheme
        else None,
        reconstruction_error=reconstruction_error(network, covariance),
        errors=approximation.bit_true_errors(network, [e.guard_bits for e in record.errors]),
    )


def _check_shapes(record: DesignRecord, network: ShiftAddNetwork) -> None:
    outputs, lengths = len(network.scale), {len(row) for row in (*record.exact, *record.achieved)}
    beats, spare = divmod(max(lengths, default=0), network.channels)
    if {len(record.exact), len(record.achieved)} != {outputs} or len(lengths) > 1 or spare:
        raise ValueError("design.exact and design.achieved need one row of whole beats an output")
    if not any(map(any, record.exact)):
        raise ValueError("design.exact has no taps")
    if max(beats - 1, abs(record.past_beats)) > MAX_SPAN:
        raise ValueError(f"its design's filters span more than {MAX_SPAN:,} beats")
    guards = [error.guard_bits for error in record.errors]
    rising = guards == sorted(set(guards))
    if guards[:1] != [network.words.guard_bits] or not rising or guards[-1] > MAX_GUARD_BITS:
        raise ValueError("design.errors must start at its own guard bits, and rise")
    bits = record.fraction_bits
    if bits is not None and (len(bits) != outputs or max(map(abs, bits)) > MAX_WORD_BITS):
        raise ValueError("design.fraction_bits needs a possible number for each output")
    if record.tap_adjustment < 0:
        raise ValueError("design.tap_adjustment is negative")
    if (record.designed_impulse_error or 0) < 0:
        raise ValueError("design.designed_impulse_error is negative")
    if record.source != network.name:
        raise ValueError("its name isn't design.source")


def _check_limits(spec: Spec, record: DesignRecord, network: ShiftAddNetwork) -> None:
    """The spec's command heads each Verilog file, and so is a claim about the cores."""
    for noun, needed, most in (
        ("adders", network.adders, spec.adders),
        ("adders on a path", network.depth, spec.search.max_depth),
    ):
        if most is not None and needed > most:
            raise ValueError(f"it has {needed} {noun}, more than its design allows")
    if spec.mse is not None and record.mse > max(spec.mse, EXACT_MSE) * (1 + _SAME_FIGURE):
        raise ValueError(f"its MSE is {record.mse:.3g}, more than its design allows")
    if isinstance(covariance := spec.search.covariance, MeasuredCovariance):
        lags = covariance.autocorrelation
        enough = len(lags) >= max(SIGNAL_LAGS, len(record.exact[0]))
        if not enough or np.abs(lags).max() > lags[0] * (1 + _SAME_FIGURE):
            raise ValueError("its autocorrelation isn't that of a signal")


def _scheme(record: DesignRecord, network: ShiftAddNetwork) -> LiftingScheme | None:
    """None for a direct form."""
    if record.expansion_bits is None and not record.steps:
        return None
    if len(network.scale) != network.channels or any(isinstance(s, Delay) for s in record.steps):
        raise ValueError("its nodes don't compute design.steps")
    scale = tuple(_design_scale(record, network).tolist())
    return LiftingScheme(name="design.steps", steps=record.steps, multipliers={}, scale=scale)


def _direct_taps(record: DesignRecord, network: ShiftAddNetwork) -> FloatArray:
    return np.array(record.achieved) / _design_scale(record, network)[:, None]


def _design_scale(record: DesignRecord, network: ShiftAddNetwork) -> FloatArray:
    """That of outputs with no guard bits or fraction bits."""
    return np.ldexp(network.structure_scale, record.fraction_bits or 0)


def _are_achieved(rows: FloatArray, past_beats: int, record: DesignRecord, channels: int) -> bool:
    achieved = np.array(record.achieved)
    ours = LaurentMatrix.from_rows(rows, channels, past_beats)
    difference = ours - LaurentMatrix.from_rows(achieved, channels, record.past_beats)
    worst = np.abs(difference.coefficients).max(axis=(0, 2))
    return bool((worst <= _SAME_FILTER * np.abs(achieved).max(axis=1)).all())


def _settled(
    stored: object, found: object, doubts: dict[str, tuple[float, float]], place: str
) -> dict[str, Any]:
    """The figures to correct. `doubts` has how far each may be off, relatively and absolutely.

    One that differs only in its last digits stays, so that a rebuilt file is the same file.
    """
    corrected = {}
    for name, (relative, absolute) in doubts.items():
        claimed, true = getattr(stored, name), getattr(found, name)
        if not _are_close(claimed, true, relative, absolute):
            texts = ["null" if value is None else f"{value:.7g}" for value in (claimed, true)]
            raise ValueError(f"{place}.{name} is given as {texts[0]} but is {texts[1]}")
        if not _are_close(claimed, true, _SAME_FIGURE, absolute):
            corrected[name] = true
    return corrected


def _are_close(one: float | None, other: float | None, relative: float, absolute: float) -> bool:
    if one is None or other is None:
        return one is other
    return math.isclose(one, other, rel_tol=relative, abs_tol=absolute)
