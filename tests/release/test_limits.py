"""Each limit's own test shows the refusal. These hold the manual's figures to the code's."""

import re
from collections import Counter
from importlib import import_module
from pathlib import Path

import fbhw
import fbhw_sim
import rtl_gen

PAGE = Path(__file__).parents[2] / "docs/limits.md"


def homes():
    """Each limit's name, with the module that defines it."""
    for package in (fbhw, rtl_gen, fbhw_sim):
        folder = Path(package.__file__).parent
        for file in folder.rglob("*.py"):
            module = ".".join(file.relative_to(folder.parent).with_suffix("").parts)
            for name in re.findall(r"^MAX_\w+", file.read_text("utf-8"), re.MULTILINE):
                yield name, module


def test_a_limit_has_one_home():
    assert [name for name, count in Counter(name for name, _ in homes()).items() if count > 1] == []


def test_the_page_states_the_limits_that_the_code_has():
    rows = re.findall(r"\| ([\d,]+)(?:\^(\d+))? <!-- (\w+) -->", PAGE.read_text("utf-8"))
    stated = {name: int(base.replace(",", "")) ** int(power or 1) for base, power, name in rows}
    assert len(stated) == PAGE.read_text("utf-8").count("<!--") > 0
    home = dict(homes())
    assert stated == {name: getattr(import_module(home[name]), name) for name in stated}
