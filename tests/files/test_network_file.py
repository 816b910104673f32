import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fbhw
from fbhw.files.network_file import network_text, read_blueprint

BINDCT = "bindct --adders 36 --search qcd"


@pytest.mark.parametrize("arguments", [BINDCT, "bior4.4 --adders 24", "db4 --direct --adders 30"])
def test_a_file_is_written_back_unchanged(arguments, built):
    file = built(arguments) / "network.json"
    assert network_text(read_blueprint(file)) == file.read_text()


def test_the_loaded_network_is_the_one_that_was_built(built):
    samples = np.random.default_rng(0).integers(-128, 128, (3, 5, 8))
    network = fbhw.search("bindct", adders=36, search="qcd").network()
    assert np.array_equal(
        fbhw.load(built(BINDCT) / "network.json").forward(samples), network.forward(samples)
    )


def test_a_file_of_format_version_1_still_opens():
    network = fbhw.load(Path(__file__).parent / "network-v1.json")
    assert network.reversible
    assert network.forward([10, 20, 40, 30, 0]).tolist() == [8, -5, 41, 10, 5]


def losing_a_bit(content):
    forward = content["forward"]
    forward["nodes"].append({"op": "shift", "source": forward["outputs"][0], "bits": -2})
    forward["ranges"].append({"low": -9999, "high": 9999})
    forward["outputs"][0] = len(forward["nodes"]) - 1


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda c: c.update(version=2), "format version 2, newer than the 1.*upgrade"),
        (lambda c: c.update(format="other"), "isn't an fbhw network"),
        (lambda c: c.pop("scale"), "scale is missing"),
        (lambda c: c["scale"].pop(), "one scale for each output"),
        (lambda c: c["forward"]["nodes"][9].update(left=50), "node 9 reads something"),
        (lambda c: c["forward"]["nodes"][9].update(op="multiply"), r"forward.nodes\[9\]"),
        (lambda c: c["forward"]["ranges"][9].update(high=3), "node 9 is given the range"),
        (lambda c: c["words"].update(input_bits=9), "node 0 is given the range"),
        (lambda c: c["core"].update(name="../x"), "can't name a module"),
        (lambda c: c["design"].update(errors=[]), "design"),
        (lambda c: c["design"]["exact"].pop(), "design"),
        (losing_a_bit, "not reversible"),
    ],
)
def test_an_edited_file_is_refused_by_name(edit, message, bindct):
    file = bindct / "network.json"
    content = json.loads(file.read_text())
    edit(content)
    file.write_text(json.dumps(content))
    with pytest.raises(fbhw.InputError, match=f"network.json .*{message}"):
        fbhw.load(file)


@pytest.mark.parametrize(
    "content", [b"", b"\xff\xfe\x00", b"[]", b"[" * 100_000, b'{"format": "fbhw-netw']
)
def test_so_is_a_damaged_one(content, tmp_path):
    (tmp_path / "network.json").write_bytes(content)
    with pytest.raises(fbhw.InputError, match=r"network\.json is damaged"):
        fbhw.load(tmp_path)


@settings(max_examples=150)
@given(data=st.data())
def test_any_one_change_gives_a_working_network_or_a_clear_error(data, built, tmp_path_factory):
    content = json.loads((built("cdf53") / "network.json").read_text())
    parent, key = content, data.draw(st.sampled_from(["forward"] * 8 + list(content)))
    while isinstance(child := parent[key], dict | list) and child and data.draw(st.integers(0, 9)):
        parent, key = (
            child,
            data.draw(
                st.sampled_from(list(child if isinstance(child, dict) else range(len(child))))
            ),
        )
    parent[key] = data.draw(
        st.integers(-3, 12) | st.sampled_from([None, "", [], {}, 1e308, 10**30, True, "add", 8000])
    )
    file = tmp_path_factory.getbasetemp() / "changed.json"
    file.write_text(json.dumps(content))
    try:
        network = fbhw.load(file)
    except fbhw.InputError:
        return
    samples = [-1, 0, 0, -1, -1, 0]
    assert network.inverse(network.forward(samples)).tolist() == samples
