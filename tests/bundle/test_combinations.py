"""Every pair of options that the table allows is built and simulated, and the rest are refused."""

import itertools
import json
import random
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fbhw
from docs import combinations as manual
from fbhw.bundle.combinations import (
    DIMS,
    KINDS,
    OPTIONS,
    Outline,
    faults,
    kind_of,
    options_of,
    require_offered,
)
from fbhw.bundle.network_file import read_blueprint
from tests.tiers import slow

FILES = {
    "steps.txt": "\n".join(["16 11 10 16", "12 12 14 19", "14 13 16 24", "14 17 22 29"]),
    "jpeg-steps.txt": "\n".join(["1 3 8 16 40 99 200 255"] * 8),
}
# Small sources of each kind, and the options that make it that kind.
SOURCES = {
    "vector": (["wht4", "dct4 --adders 12 --search qcd"], ()),
    "bank": (["cdf53", "db2 --adders 8 --search qcd", "pu4x8v1 --adders 30 --search qcd"], ()),
    "levels": (["cdf53", "db2 --adders 8 --search qcd"], ("--levels",)),
    "blocks": (["wht4", "dct4 --adders 12 --search qcd"], (DIMS,)),
    "jpeg": (["bindct --adders 30 --search qcd"], (DIMS, "--jpeg")),
    "wavelet": (["cdf53"], (DIMS, "--size")),
    "lapped": (["pu4x8v1 --adders 30 --search qcd"], (DIMS, "--size")),
}
VALUES = {
    "--clock-mhz": ["60", "200"],
    "--output-bits": ["9", "8 --output-shift 1"],
    "--edges": ["zero", "hold"],
    "--clocks-per-beat": ["8 --input-bits 14", "16 --input-bits 14"],  # narrow words stay unfolded
    "--interleave": ["2", "3"],
    "--levels": ["2", "3"],
    "--vertical-levels": ["1"],
    "--size": ["32x8", "16x12"],
    "--pixels-per-clock": ["2", "4"],
    "--quant-table": ["steps.txt"],
    "--scale-bits": ["14"],
}
# It changes the kind, so it has its own row above.
KIND_MAKERS = {"--jpeg"}
OUTLINES = [Outline("x", channels, is_block) for channels in (1, 2, 4, 8) for is_block in (0, 1)]


def is_offered(kind, options):
    return not any(faults(kind, frozenset(options)))


def covering_builds(kind):
    """Seeded sets of options, in which every allowed pair meets at least once."""
    chance, (sources, fixed) = random.Random(kind), SOURCES[kind]
    own = [name for name, option in OPTIONS.items() if option.suits(kind)]
    free = [name for name in own if name not in {*fixed, *KIND_MAKERS}]
    pairs = itertools.combinations_with_replacement(free, 2)
    left = [set(pair) for pair in pairs if is_offered(kind, {*fixed, *pair})]
    # Each option is also absent once, since it may hide a fault of the others.
    never_absent = set(free)
    for number in itertools.count():
        if not left and not never_absent:
            return
        chosen = {*fixed, *(left[0] if left else ())}
        barred = set(chance.sample(sorted(never_absent), -(-len(never_absent) // 2)))
        for pair in chance.sample(left, len(left)):
            if not pair & barred and is_offered(kind, chosen | pair):
                chosen |= pair
        left, never_absent = [pair for pair in left if not pair <= chosen], never_absent & chosen
        words = [f"{name} {chance.choice(VALUES.get(name, ['']))}" for name in sorted(chosen)]
        words = [word.replace("steps", "jpeg-steps") if kind == "jpeg" else word for word in words]
        yield kind, " ".join(" ".join([sources[number % len(sources)], *words]).split()), chosen


BUILDS = [build for kind in KINDS for build in covering_builds(kind)]


@pytest.mark.parametrize("kind", KINDS)
def test_the_builds_cover_every_allowed_pair(kind):
    sets = [chosen for own, _, chosen in BUILDS if own == kind]
    for pair in itertools.combinations(OPTIONS.keys() - KIND_MAKERS, 2):
        if is_offered(kind, {*SOURCES[kind][1], *pair}):
            assert any({*pair} <= chosen for chosen in sets), pair


@pytest.mark.parametrize(("kind", "arguments"), [slow(*build[:2]) for build in BUILDS])
def test_every_allowed_pair_builds_and_passes_its_bench(kind, arguments, fbhw_command, system_tool):
    simulator = "ghdl" if "vhdl" in arguments else "icarus"
    system_tool("ghdl" if simulator == "ghdl" else "iverilog")
    for name, text in FILES.items():
        Path(name).write_text(text)
    code, _, error = fbhw_command("build", arguments, "--simulator", simulator, "-o out")
    assert (code, error) == (0, "")
    simulation = json.loads(Path("out/report.json").read_text())["simulation"]
    assert simulation["tests"] > 0 and not simulation["failures"]
    stored = read_blueprint("out")
    assert stored.kind == kind
    assert options_of(stored.spec) == {name for name in (DIMS, *OPTIONS) if name in arguments}


@given(st.sampled_from(OUTLINES), st.sets(st.sampled_from([DIMS, *OPTIONS]), max_size=5))
def test_the_combination_that_a_refusal_names_is_offered(outline, options):
    try:
        require_offered(outline, frozenset(options))
    except fbhw.InputError as refusal:
        named = re.fullmatch(r"[^\n]*The nearest combination that works is: x(.*)", str(refusal))[1]
        nearest = frozenset(name for name in (DIMS, *OPTIONS) if name in named)
        assert nearest != options and is_offered(kind_of(outline, nearest), nearest)
    else:
        assert is_offered(kind_of(outline, frozenset(options)), options)


@pytest.mark.parametrize(
    ("arguments", "nearest"),
    [
        ("wht4 --dims 2 --clocks-per-beat 4", "wht4 --dims 2 --serial"),
        ("cdf53 --dims 2 --serial --levels 2", "cdf53 --dims 2 --levels K"),
        ("wht4 --realign", "wht4 --dims 2 --realign"),
        ("wht4 --combinational --register-ready", "wht4 --combinational"),
        ("wht4 --interface enable --register-ready", "wht4 --interface enable"),
        ("wht4 --dims 2 --interface enable --realign", "wht4 --dims 2 --interface enable"),
        ("db4 --mse 1e-9 --realign", "db4"),
    ],
)
def test_a_refusal_comes_before_the_search(arguments, nearest, fbhw_command, monkeypatch):
    monkeypatch.setattr("fbhw.driver.find_design", None)
    code, _, error = fbhw_command("build", arguments, "-o out")
    assert (code, error.count("\n"), Path("out").exists()) == (2, 1, False)
    assert error.endswith(f"The nearest combination that works is: {nearest}\n")


def test_a_finished_bundle_is_not_told_to_add_dims(built, fbhw_command):
    code, _, error = fbhw_command("build", built("cdf53"), "--size 64x64 -o out")
    assert (code, "is a finished network, so --size can't change it" in error) == (2, True)


def test_the_manuals_table_is_current():
    assert manual.PAGE.read_text(encoding="utf-8") == manual.page(), "run `make reference`"
