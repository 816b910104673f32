"""Writing any source's steps in the form that the reader takes."""

import keyword
import os
import re
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.atomic import write_whole
from fbhw.files.reading import read_bytes
from fbhw.files.steps.reader import FORMAT, VERSION
from fbhw.lifting.conventions import Bits, Conventions
from fbhw.lifting.equations import Equations, Parts
from fbhw.lifting.notation import signed_sum, step_text
from fbhw.lifting.scheme import Lift, LiftingScheme, Permute, Term, channels_of
from fbhw.lifting.source import Source


def write_steps(path: Path, source: Source, scheme: LiftingScheme | None) -> None:
    """Such files are written by hand too, so another file is never replaced."""
    text = steps_text(source, scheme)
    if os.path.lexists(path) and not (path.is_file() and read_bytes(path) == text.encode()):
        raise InputError(f"{path} exists already; remove it, or name another file")
    write_whole(path, text)


def steps_text(source: Source, scheme: LiftingScheme | None) -> str:
    """Of one of its schemes, or else of its equations."""
    title = " ".join(source.description.replace("#", "").split())
    lines = [f"{FORMAT}: {VERSION}", f"title: {title}"]
    lines += [f"input-bits: {source.input_bits}"] * bool(source.input_bits)
    if scheme:
        lines += _lifting(_with_plain_names(scheme))
    elif source.direct and (written := source.direct.written):
        lines += [f"channels: {len(written.forward.inputs)}", *_settings(written.conventions)]
        lines += ["", "forward:", *_equations(written.forward)]
        lines += ["", "inverse:", *_equations(written.inverse)]
    else:
        raise InputError(
            f"{source.name} is built tap by tap, so it has no steps; drop --steps or --direct"
        )
    return "\n".join(lines) + "\n"


def _lifting(scheme: LiftingScheme) -> Iterator[str]:
    yield f"channels: {scheme.channels}"
    yield from _settings(scheme.conventions or Conventions())
    yield from ["free-rotations: yes"] * scheme.free_forms
    if set(scheme.scale) != {1}:
        yield "scale: " + " ".join(repr(float(factor)) for factor in scheme.scale)
    yield from [""] * bool(scheme.multipliers)
    yield from (f"{name} = {float(value)!r}" for name, value in scheme.multipliers.items())
    yield ""
    for step in scheme.steps:
        if not isinstance(step, Permute) or channels_of(step):
            yield step_text(step)


def _settings(conventions: Conventions) -> Iterator[str]:
    for name in (field.name for field in fields(conventions)):
        if (value := getattr(conventions, name)) != getattr(Conventions(), name):
            texts = map(_value, value if isinstance(value, tuple) else [value])
            yield f"{name.replace('_', '-')}: {', '.join(texts)}"


def _value(value: object) -> str:
    if not isinstance(value, Bits):
        return str(value)
    parts = [(value.per_input_bit, "bits"), (value.fixed, str(abs(value.fixed)))]
    return signed_sum(sorted((p for p in parts if p[0]), key=lambda p: p[0] < 0) or [(1, "0")])


def _equations(equations: Equations) -> Iterator[str]:
    def text(parts: Parts) -> str:
        products = []
        for weight, part in parts:
            if not isinstance(part, str):
                inside = text(part.parts) + f" + {part.offset}" * bool(part.offset)
                part = f"({f'({inside})' if ' ' in inside else inside} >> {part.bits})"
            products.append((weight, part if abs(weight) == 1 else f"{abs(weight)} * {part}"))
        return signed_sum(products) if products else f"0 * {equations.inputs[0]}"

    return (f"{name} = {text(parts)}" for name, parts in equations.lines)


def _with_plain_names(scheme: LiftingScheme) -> LiftingScheme:
    """A name that the reader would take for something else becomes a numbered one."""

    def is_plain(name: str) -> bool:
        is_taken = keyword.iskeyword(name) or re.fullmatch(r"x\d+|n|floor|m\d+_", name)
        return name.isascii() and name.isidentifier() and not is_taken

    names = {old: old if is_plain(old) else f"m{n}_" for n, old in enumerate(scheme.multipliers)}

    def renamed(term: Term) -> Term:
        name = term.multiplier
        return Term(names[name], term.taps) if isinstance(name, str) else term

    steps = tuple(
        replace(step, terms=tuple(map(renamed, step.terms))) if isinstance(step, Lift) else step
        for step in scheme.steps
    )
    multipliers = {names[old]: value for old, value in scheme.multipliers.items()}
    return replace(scheme, steps=steps, multipliers=multipliers)
