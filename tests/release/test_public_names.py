import ast
import re
from importlib.resources import files
from pathlib import Path

import pytest

from docs import reference

ROOT = Path(__file__).parents[2]
# The architecture page is for those who work inside the packages.
PAGES = [
    ROOT / "README.md",
    *sorted({*ROOT.glob("docs/**/*.md")} - {ROOT / "docs/architecture.md"}),
]


def surface():
    """One line for each public name and member, as `python-v1.txt` has them."""
    for package in reference.PACKAGES:
        for name, value in reference.public_objects(package).items():
            call, *members = reference.entries(name, value)
            yield f"{package}.{call}"
            yield from (f"{package}.{name}.{member}" for member in members)


def parameters(line):
    """The positional parameters and the others, each as it is written."""
    written = ast.parse(f"def f({line.partition('(')[2] or ')'}: pass").body[0].args
    others = [
        name.arg + (f"={ast.unparse(default)}" if default else "")
        for name, default in zip(written.kwonlyargs, written.kw_defaults, strict=True)
    ]
    defaults = [""] * len(written.args) + [f"={ast.unparse(d)}" for d in written.defaults]
    positional = map(str.__add__, [a.arg for a in written.args], defaults[len(written.defaults) :])
    return list(positional), {*others, *["**="] * bool(written.kwarg)}


def broken(promised, offered):
    offers = {line.partition("(")[0]: line for line in offered}

    def is_kept(line):
        if not (offer := offers.get(line.partition("(")[0])) or ("(" in line) != ("(" in offer):
            return False
        (old, old_named), (new, new_named) = parameters(line), parameters(offer)
        # A parameter that had to be given may gain a default.
        new = [
            was if now.startswith(f"{was}=") else now for was, now in zip(old, new, strict=False)
        ] + new[len(old) :]
        added = {*new, *new_named} - {*old, *old_named}
        return new[: len(old)] == old and old_named <= new_named and all("=" in p for p in added)

    return [line for line in promised if not is_kept(line)]


def test_every_call_of_the_first_release_still_works():
    promised = Path(__file__).with_name("python-v1.txt").read_text(encoding="utf-8").splitlines()
    assert len(promised) > 100
    assert broken(promised, surface()) == []


@pytest.mark.parametrize(
    ("offer", "is_broken"),
    [
        ("f(a, b=1, c=2, *, d=3, e=4)", False),
        ("f(a=0, b=1, *, d=3)", False),
        ("g(a, b=1, *, d=3)", True),
        ("f(a, c=2, b=1, *, d=3)", True),
        ("f(a, b=2, *, d=3)", True),
        ("f(a, b=1)", True),
        ("f(a, b=1, *, d=3, e)", True),
    ],
)
def test_a_planted_change_is_told_from_an_addition(offer, is_broken):
    assert bool(broken(["f(a, b=1, *, d=3)"], [offer])) == is_broken


def test_the_reference_page_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run `make reference`"


def private_names(text):
    """What `text` imports or mentions of fbhw's packages that isn't public."""
    dotted = r"(?:fbhw_sim|rtl_gen|fbhw)(?:\.\w+)"
    used = set(re.findall(rf"(?<![\w./-]){dotted}+", text))
    for module, names in re.findall(rf"from ({dotted}*) import ([\w, ]+)", text):
        used |= {f"{module}.{name.strip()}" for name in names.split(",")}
    public = {line.partition("(")[0] for line in surface()}
    return used - public - {*reference.PACKAGES, "fbhw.__version__"}


@pytest.mark.parametrize(
    "file", [*PAGES, *sorted(ROOT.glob("examples/*.py"))], ids=lambda file: file.name
)
def test_the_manual_and_the_examples_use_public_names(file):
    assert private_names(file.read_text(encoding="utf-8")) == set()


def test_a_planted_private_name_is_found():
    text = "from fbhw.design import lapped, paraunitary\n`fbhw.files.taps`, fbhw.search"
    assert private_names(text) == {"fbhw.design.lapped", "fbhw.files.taps"}


@pytest.mark.parametrize("package", ["fbhw", "rtl_gen", "fbhw_sim"])
def test_each_package_offers_its_types(package):
    assert files(package).joinpath("py.typed").is_file()
