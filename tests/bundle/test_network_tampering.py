"""Whatever is done to a `network.json`, loading gives the same transform or one clear line."""

import copy
import json
import math
import random
from functools import cache, reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

import fbhw
from fbhw.bundle import network_file
from fbhw.bundle.network_file import read_blueprint
from tests.tiers import slow

SAMPLES = sorted((Path(__file__).parents[1] / "formats").glob("network-v*.json"))
ODD_VALUES = [
    *(
        None,
        True,
        False,
        "",
        "add",
        "mirror",
        "1/3",
        "a\nb",
        "\ud800",
        [],
        [[]],
        {},
        {"op": "zero"},
    ),
    *(0, -1, 2, 33, 500, -500, 8000, 10**9, 10**30, -(10**400)),
    *(0.5, 1e-320, 1e300, -1e300, math.nan, math.inf),
]


def places(value, path=()):
    """The path of every value in a JSON document."""
    keys = value if isinstance(value, dict) else range(len(value) if isinstance(value, list) else 0)
    for key in keys:
        yield (*path, key)
        yield from places(value[key], (*path, key))


def near_misses(value):
    if isinstance(value, bool):
        return [not value, int(value)]
    if isinstance(value, int):
        return [value + 1, value - 1, -value, float(value % 1000)]
    if isinstance(value, float):
        return [value * 1.01, value / 3, -value, value + 1e-6]
    if isinstance(value, list):
        return [value[1:], value[::-1], value + value[-1:]]
    if isinstance(value, dict):
        return [value | {"adders": 1}, dict(list(value.items())[:-1])]
    return [f"{value}1", "subtract", "floor", "nearest", "hold"]


def changed(content, path, value):
    content = copy.deepcopy(content)
    reduce(getitem, path[:-1], content)[path[-1]] = value
    return content


def edited(text, chance):
    content = json.loads(text)
    for _ in range(chance.choice([1, 1, 2, 3])):
        path, other = chance.choices(list(places(content)), k=2)
        near, elsewhere = (
            near_misses(reduce(getitem, path, content)),
            reduce(getitem, other, content),
        )
        value = chance.choice(chance.choice([ODD_VALUES, near, [elsewhere]]))
        content = changed(content, path, copy.deepcopy(value))
    return json.dumps(content).encode()


def garbled(text, chance):
    start, other = chance.randrange(len(text)), chance.randrange(len(text))
    piece = chance.choice(
        [b"", chance.randbytes(1), b"9" * 5000, b"-", b"e9", b"[" * 9000, text[other : other + 60]]
    )
    return text[:start] + piece + text[start + chance.choice([0, 1, 1, 9, len(text)]) :]


@cache
def truth(sample):
    return read_blueprint(sample)


def is_accepted(content, sample, folder):
    """Fails if it is accepted and yet computes or claims anything other than the sample does."""
    (folder / "network.json").write_bytes(content)
    try:
        blueprint = read_blueprint(folder)
    except fbhw.InputError as error:
        assert len(str(error).splitlines()) == 1
        assert len(str(error)) < len(str(folder)) + 280
        return False
    network, original = blueprint.network, truth(sample).network
    span = original.words.input_range
    line = np.random.default_rng(0).integers(span.low, span.high + 1, 8 * network.channels)
    assert np.array_equal(network.forward(line), original.forward(line))
    assert network.scale == pytest.approx(original.scale, rel=1e-9)
    for name in ("reversible", "adders", "depth"):
        assert getattr(network, name) == getattr(original, name)
    assert network.words.input_range == span
    if network.reversible:
        assert np.array_equal(network.inverse(network.forward(line)), line)
    record, known = blueprint.record, truth(sample).record
    models = {str(each.spec.search.covariance) for each in (blueprint, truth(sample))}
    if record.exact == known.exact and len(models) == 1:
        for name in ("mse", "relative_mse", "coding_gain_db", "dc_leakage", "expansion_bits"):
            assert (getattr(record, name) or 0) == pytest.approx(
                getattr(known, name) or 0, 1e-5, 1e-12
            )
        assert vars(record.errors[0]) == pytest.approx(vars(known.errors[0]), 1e-3, 1e-20)
    return True


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_each_field_changed_a_little(sample, tmp_path):
    content = json.loads(sample.read_text())
    # The last of each list stands for the others.
    fields = {tuple(key for key in path if isinstance(key, str)): path for path in places(content)}
    for turn, path in enumerate(fields.values()):
        for value in near_misses(reduce(getitem, path, content))[turn % 2 :: 2][:2]:
            is_accepted(json.dumps(changed(content, path, value)).encode(), sample, tmp_path)


@pytest.mark.parametrize("damage", [edited, garbled])
@pytest.mark.parametrize("rounds", [40, slow(300)])
def test_random_damage(damage, rounds, tmp_path):
    chance = random.Random(0)
    outcomes = [
        is_accepted(damage(sample.read_bytes(), chance), sample, tmp_path)
        for sample in SAMPLES * rounds
    ]
    assert 0 < sum(outcomes) < len(outcomes) / 4


def test_a_loader_that_trusted_the_scales_would_be_caught(tmp_path, monkeypatch):
    content = json.dumps(changed(json.loads(SAMPLES[0].read_text()), ("scale", 1), 0.2)).encode()
    assert not is_accepted(content, SAMPLES[0], tmp_path)
    monkeypatch.setattr(network_file, "check_structure", lambda *_: None)
    monkeypatch.setattr(network_file, "remeasured", lambda record, *_: record)
    with pytest.raises(AssertionError):
        is_accepted(content, SAMPLES[0], tmp_path)
