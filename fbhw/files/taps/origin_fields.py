"""The fields of bank.json that say how a bank was designed."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import kernels_of
from fbhw.banks.cascade import Block, Cascade, Mix, Stage, Step
from fbhw.banks.limits import MAX_TAP_SIZE
from fbhw.banks.origin import BankOrigin
from fbhw.errors import InputError

MAX_CASCADE_STAGES = 1024
MAX_STEP_DELAY = 256
MAX_CASCADE_DELAY = 4096
_TOLERANCE = 1e-9
_REMEDY = 'design it again, or delete "cascade" to factor the taps afresh'


def origin_fields(origin: BankOrigin) -> dict[str, str]:
    """Each key with its JSON text, one stage of the cascade a line."""

    def text(value: object) -> str:
        return json.dumps(value, default=lambda array: array.tolist())

    fields = {
        "structure": text(origin.structure),
        "parameters": text(dict(origin.parameters)),
        "figures": text(dict(origin.figures)),
    }
    fields |= {flag: text(True) for flag in ("direct", "interrupted") if getattr(origin, flag)}
    if origin.cascade:
        lines = (f"    {text(_stage_fields(stage))}" for stage in origin.cascade.stages)
        fields["cascade"] = "[\n" + ",\n".join(lines) + "\n  ]"
    return fields


def origin_of(
    path: Path, document: Mapping[str, Any], analysis: Sequence[FloatArray]
) -> BankOrigin | None:
    """What `origin_fields` wrote, if anything. A cascade must compute the `analysis` beside it."""

    def table(key: str) -> dict[str, Any]:
        return document[key] if isinstance(document.get(key), dict) else {}

    structure, stages = document.get("structure"), document.get("cascade")
    if not isinstance(structure, str) and stages is None:
        return None
    return BankOrigin(
        structure if isinstance(structure, str) else "cascade",
        table("parameters"),
        None if stages is None else _cascade(path, stages, analysis),
        table("figures"),
        direct=document.get("direct") is True,
        interrupted=document.get("interrupted") is True,
    )


def _stage_fields(stage: Stage) -> dict[str, Any]:
    if isinstance(stage, Step):
        return {"step": stage.weights, "delay": stage.delay}
    return {"mix": stage.matrix} if isinstance(stage, Mix) else {"block": stage.projector}


def _cascade(path: Path, stages: object, analysis: Sequence[FloatArray]) -> Cascade:
    if not isinstance(stages, list) or not 0 < len(stages) <= MAX_CASCADE_STAGES:
        raise InputError(
            f"{path}: the cascade isn't a list of 1 to {MAX_CASCADE_STAGES} stages; {_REMEDY}"
        )
    found = []
    with np.errstate(all="ignore"):
        for number, fields in enumerate(stages):
            if (stage := _stage(fields, len(analysis))) is None:
                raise InputError(
                    f"{path}: stage {number} of the cascade is no valid mix, block or step of "
                    f"{len(analysis)} channels; {_REMEDY}"
                )
            found.append(stage)
        beats = sum(abs(s.delay) if isinstance(s, Step) else isinstance(s, Block) for s in found)
        if beats > MAX_CASCADE_DELAY:
            raise InputError(
                f"{path}: the cascade's delays add up to more than {MAX_CASCADE_DELAY:,}; {_REMEDY}"
            )
        cascade = Cascade(tuple(found))
        kernels = kernels_of(cascade.polyphase().trimmed(1e-15))
    for number, (given, made) in enumerate(zip(analysis, kernels, strict=True)):
        length = max(len(given), len(made))
        error = np.pad(given, (0, length - len(given))) - np.pad(made, (0, length - len(made)))
        if not (distance := np.abs(error).max()) <= _TOLERANCE * np.abs(given).max():
            raise InputError(
                f"{path}: filter {number} differs from what the cascade computes by "
                f"{distance:.1e}; {_REMEDY}"
            )
    return cascade


def _stage(fields: object, channels: int) -> Stage | None:
    match fields:
        case {"mix": rows} if (matrix := _square(rows, channels)) is not None:
            return Mix(matrix) if np.linalg.matrix_rank(matrix) == channels else None
        case {"block": rows} if (matrix := _square(rows, channels)) is not None:
            return Block(matrix) if _squares_to(matrix, matrix) else None
        case {"step": rows, "delay": int(delay)} if (matrix := _square(rows, channels)) is not None:
            is_lift = _squares_to(matrix, 0 * matrix) and abs(delay) <= MAX_STEP_DELAY
            return Step(matrix, delay) if is_lift else None
    return None


def _square(rows: Any, size: int) -> FloatArray | None:
    try:
        matrix = np.array(rows, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return None
    return matrix if matrix.shape == (size, size) and np.abs(matrix).max() < MAX_TAP_SIZE else None


def _squares_to(matrix: FloatArray, square: FloatArray) -> bool:
    slack = _TOLERANCE * max(1.0, np.abs(matrix).max() ** 2)
    return bool(np.abs(matrix @ matrix - square).max() <= slack)
