"""Filling a package's templates. HTML is escaped unless a template says otherwise."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2


def render(package: str, template: str, **values: Any) -> str:
    return render_from(Path(str(files(package))) / "templates", template, **values)


def render_from(folder: Path, template: str, **values: Any) -> str:
    return _environment(folder).get_template(template).render(values)


@cache
def _environment(folder: Path) -> jinja2.Environment:
    """It keeps each template once that is compiled, which takes longer than filling it."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=jinja2.select_autoescape(["html"]),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"sentence": _sentence, "error": error_text}
    return environment


def error_text(value: float | None) -> str:
    """Three digits, as `4.52e-6`."""
    if value is None:
        return "undefined"
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}" if value else "0"


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
