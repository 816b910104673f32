"""Reading a file of steps: settings, named multipliers, and then steps or equations."""

import ast
import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from fbhw.banks.limits import MAX_CHANNELS
from fbhw.errors import InputError, suggestion
from fbhw.files.reading import quoted, read_text
from fbhw.files.steps.expressions import Line, Product, Sample, without_constant
from fbhw.files.steps.statements import CHANNEL, equation_of, steps_of
from fbhw.lifting.conventions import Bits, Conventions
from fbhw.lifting.equations import Equations, Parts
from fbhw.lifting.scheme import Lift, LiftingScheme, Step, step_fault
from fbhw.lifting.source import FirMatrix, Source, Written
from fbhw.network.words import WordFormat

FORMAT, VERSION, SUFFIX = "fbhw-steps", 1, ".steps"
MAX_STEPS_BYTES = 1 << 22

_SETTING = re.compile(r"([A-Za-z][A-Za-z_ -]*?)\s*:\s*(.*)")
_SNIFFED_BYTES = 1 << 14


def is_steps_file(path: Path) -> bool:
    if path.suffix.lower() == SUFFIX:
        return True
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(_SNIFFED_BYTES).replace(b"\0", b"")
            return bool(re.search(rb"(?m)^\W{0,4}%b *:" % FORMAT.encode(), start))
    return False


def read_steps(path: Path) -> Source:
    reader = _Reader(path.stem)
    for number, text in enumerate(read_text(path, MAX_STEPS_BYTES).split("\n"), 1):
        try:
            reader.take(text.partition("#")[0].strip())
        except (InputError, RecursionError, MemoryError) as error:
            cause = error if isinstance(error, InputError) else "it nests too deeply; split it"
            raise InputError(f"{path}, line {number}: {cause}") from None
    try:
        return reader.source()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OverflowError:
        raise InputError(f"{path}: its equations' gain is of no ordinary size; lower it") from None


def _whole(text: str) -> int:
    if not re.fullmatch("[0-9]{1,6}", text):
        raise InputError(f"{quoted(text)} isn't a whole number; write one")
    return int(text)


def _numbers(text: str) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, text.replace(",", " ").split()))
    except ValueError:
        numbers = ()
    if not numbers or not all(number and math.isfinite(number) for number in numbers):
        raise InputError("the scale isn't a list of numbers; give one for each channel, and no 0")
    return numbers


def _bits(text: str) -> Bits:
    line = Line(f"_ = {text.strip()}")
    assert isinstance(line.statement, ast.Assign)
    match without_constant(line.sum(line.statement.value)):
        case [], fixed if fixed.denominator == 1:
            return Bits(int(fixed))
        case [Product(1 | -1 as sign, None, Sample("bits", 0))], fixed if fixed.denominator == 1:
            return Bits(int(fixed), int(sign))
    raise InputError(f"{quoted(text)} is no count of bits; write 7, or bits - 8, or 21 - bits")


def _yes(text: str) -> bool:
    if text not in ("yes", "no"):
        raise InputError(f"{quoted(text)} is neither yes nor no; write one of them")
    return text == "yes"


def _shifts(text: str) -> tuple[Bits, ...]:
    return tuple(map(_bits, text.split(",")))


_CONVENTIONS: dict[str, Callable[[str], Any]] = {
    "edges": str,
    "first-pass": str,
    "level-shift": _whole,
    "vertical-levels": _whole,
    "forward-shifts": _shifts,
    "inverse-shifts": _shifts,
    "coefficient-bits": _bits,
    "clip-bits": _bits,
    "ties": str,
}
_SETTINGS: dict[str, Callable[[str], Any]] = {
    **_CONVENTIONS,
    FORMAT: _whole,
    "title": str,
    "channels": _whole,
    "input-bits": _whole,
    "scale": _numbers,
    "free-rotations": _yes,
}
# The letters of the names that each part takes and gives.
_PARTS = {"forward": ("x", "y"), "inverse": ("y", "x")}


class _Reader:
    def __init__(self, name: str) -> None:
        self._name, self._conventions = name, Conventions()
        self._settings: dict[str, Any] = {}
        self._multipliers: dict[str, float] = {}
        self._steps: list[Step] = []
        self._parts: dict[str, dict[str, Parts]] = {}

    def take(self, text: str) -> None:
        if not text:
            return
        setting = _SETTING.fullmatch(text)
        key = re.sub("[_ ]", "-", setting[1].lower()) if setting else None
        if not self._settings and key != FORMAT:
            raise InputError(f"the format isn't named; begin with the line {FORMAT}: {VERSION}")
        if setting and key:
            self._set(key, setting[2])
        elif self._parts:
            direction, lines = list(self._parts.items())[-1]
            name, parts = equation_of(Line(text), [*self._names(_PARTS[direction][0]), *lines])
            lines[name] = parts
        else:
            self._lifting(Line(text, frozenset(self._multipliers)))

    def source(self) -> Source:
        if not self._steps and not self._parts:
            raise InputError("it has no steps; write some, such as x1 -= x0")
        title = self._settings.get("title")
        source = self._written() if self._parts else self._lifted()
        return replace(
            source,
            description=title or source.description,
            input_bits=self._settings.get("input-bits"),
        )

    @property
    def _channels(self) -> int:
        if "channels" not in self._settings:
            raise InputError("the channels aren't counted yet; put channels: N above")
        return self._settings["channels"]

    def _names(self, letter: str) -> tuple[str, ...]:
        return tuple(f"{letter}{channel}" for channel in range(self._channels))

    def _set(self, key: str, text: str) -> None:
        if key in self._settings or key in self._parts:
            raise InputError(f"{key} is given twice; remove one")
        if key in _PARTS:
            if text or self._steps or self._multipliers:
                raise InputError(f"{key}: stands on a line of its own, in a file with no lifting")
            self._parts[key] = {}
            return
        if key not in _SETTINGS:
            known = [*_SETTINGS, *_PARTS]
            raise InputError(f"there is no setting {key}; {suggestion(key, known)}correct it")
        value = self._settings[key] = _SETTINGS[key](text)
        if key in _CONVENTIONS:
            self._conventions = replace(self._conventions, **{key.replace("-", "_"): value})
        elif key == FORMAT and value != VERSION:
            raise InputError(f"this fbhw reads version {VERSION} of the format; upgrade fbhw")
        elif key == "channels" and not 2 <= value <= MAX_CHANNELS:
            raise InputError(f"{value} channels can't be built; use 2 to {MAX_CHANNELS}")
        elif key == "input-bits":
            WordFormat(input_bits=value)
        elif key == "scale" and len(value) != self._channels:
            raise InputError(f"there are {len(value)} scales; give {self._channels}")

    def _lifting(self, line: Line) -> None:
        match line.statement:
            case ast.Assign([ast.Name(name)], value) if not CHANNEL.fullmatch(name):
                if name in self._multipliers:
                    raise InputError(f"{name} is defined twice; remove one")
                self._multipliers[name] = float(line.number(value))
                return
        for step in steps_of(line, self._channels):
            if fault := step_fault(step, self._channels, self._multipliers):
                raise InputError(f"the step {fault}")
            self._steps.append(step)

    def _lifted(self) -> Source:
        given = self._conventions
        if given.rounds_between_passes or given.clip_bits or given.coefficient_bits:
            raise InputError(
                "shifts and clipping between passes would undo lifting's exact inverse; remove "
                "them, or write equations under forward: and inverse:"
            )
        rounds = any(isinstance(step, Lift) and step.rounding for step in self._steps)
        is_as_written = not self._multipliers or self._settings.keys() & _CONVENTIONS
        scheme = LiftingScheme(
            name="steps",
            steps=tuple(self._steps),
            multipliers=self._multipliers,
            scale=self._settings.get("scale", (1.0,) * self._channels),
            free_forms=self._settings.get("free-rotations", False) and not rounds,
            conventions=given if is_as_written else None,
        )
        return Source(name=self._name, description="lifting steps", schemes=(scheme,))

    def _written(self) -> Source:
        if misplaced := self._settings.keys() & {
            "edges",
            "scale",
            "vertical-levels",
            "level-shift",
            "free-rotations",
        }:
            raise InputError(f"{min(misplaced)} is for lifting steps, not equations; remove it")
        both = []
        for direction, letters in _PARTS.items():
            lines, (inputs, outputs) = self._parts.get(direction, {}), map(self._names, letters)
            if missing := [name for name in outputs if name not in lines]:
                raise InputError(f"{missing[0]} has no equation; give it one under {direction}:")
            both.append(Equations(inputs, outputs, tuple(lines.items())))
        form = FirMatrix.of(Written(both[0], both[1], self._conventions))
        return Source(name=self._name, description="a block's equations", direct=form)
