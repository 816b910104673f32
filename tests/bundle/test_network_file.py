import json
from pathlib import Path

import numpy as np
import pytest

import fbhw
from fbhw.bundle import network_file
from fbhw.bundle.blueprint import blueprint_of
from fbhw.bundle.network_file import network_text, read_blueprint
from fbhw.bundle.spec import Spec

FORMATS = Path(__file__).parents[1] / "formats"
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


def text_of(design, words=None):
    return network_text(blueprint_of(design, Spec(words=words or fbhw.WordFormat())))


def saved(folder, edit, shape="-blocks"):
    content = json.loads((FORMATS / f"network-v1{shape}.json").read_text())
    edit(content)
    (folder / "network.json").write_text(json.dumps(content))
    return folder / "network.json"


def delayed_by(beats):
    return lambda content: content["forward"]["nodes"][2].update(beats=beats)


def appending(count, node):
    def edit(content):
        forward = content["forward"]
        for _ in range(count):
            forward["nodes"].append(node | {"source": forward["outputs"][0]})
            forward["outputs"][0] = len(forward["nodes"]) - 1

    return edit


def without_synthesis(content):
    content.update(synthesis=None, reversible=True)


def in_command(old, new):
    return lambda c: c["design"].update(command=c["design"]["command"].replace(old, new))


@pytest.mark.parametrize(
    ("shape", "edit", "message"),
    [
        ("", lambda c: c.update(version=3), "format version 3, newer than the 2.*upgrade"),
        ("", lambda c: c.update(version=True), "version is not of the right kind"),
        ("", lambda c: c.update(format="other"), "isn't an fbhw network"),
        ("", lambda c: c.pop("scale"), "scale is missing"),
        ("", lambda c: c.update(adders=3), "unknown key 'adders'"),
        ("", lambda c: c["scale"].pop(), "one scale for each output"),
        ("", lambda c: c.update(scale=[1, 2]), "nodes and scales don't compute the filters"),
        ("", lambda c: c["forward"]["nodes"][9].update(left=50), "node 9 reads something"),
        ("", lambda c: c["forward"]["nodes"][9].update(op="multiply"), r"forward.nodes\[9\]"),
        ("", lambda c: c["forward"]["nodes"].append({"op": "zero"}), "nothing reads node 11"),
        ("", lambda c: c["forward"].update(edges="hold"), "edges of such a network are 'mirror'"),
        ("", lambda c: c["forward"]["ranges"][9].update(high=3), "node 9 is given the range"),
        ("", lambda c: c["forward"]["ranges"][0].update(high=511), "node 0 is given the range"),
        ("", lambda c: c["words"].update(input_bits=9), "node 0 is given the range"),
        ("", lambda c: c["words"].update(rounding="floor"), "doesn't round by the rule 'floor'"),
        ("", lambda c: c["core"].update(name="../x"), "can't name a module; build it again$"),
        ("", lambda c: c["core"].update(adders_per_stage=None), "--combinational isn't offered"),
        ("", lambda c: c["design"].update(errors=[]), "design.errors"),
        ("", lambda c: c["design"]["exact"].pop(), "design.exact"),
        ("", lambda c: c["design"]["steps"].reverse(), "don't compute design.steps"),
        ("", lambda c: c["design"]["errors"][0].update(rounding=1e-9), "rounding is given as"),
        ("", lambda c: c["design"].update(limits=" with depth at most 3"), "4 adders on a path"),
        ("", in_command("--adders 4", "--adders 3"), "4 adders, more than its design allows"),
        ("", lambda c: c.update(reversible=False), "its nodes are reversible"),
        ("-direct", lambda c: c.update(reversible=True), "its nodes are not reversible"),
        ("-direct", without_synthesis, "its nodes are not reversible"),
        ("-held", lambda c: c["design"].update(mse=1e-15), "mse is given as 1e-15 but is 2.13"),
        ("-held", lambda c: c["design"].update(coding_gain_db=9), "coding_gain_db is given as 9"),
        ("-held", lambda c: c["design"]["multipliers"].update(k="77/8"), "design.multipliers"),
        ("-video", lambda c: c["image"].update(levels=9), "9 levels"),
        ("", delayed_by(10**12), "span more than 8,192 beats"),
        ("", delayed_by(4000), "don't compute the filters"),
        ("", lambda c: c["forward"]["nodes"][5].update(bits=10**12), "impossible shift"),
        ("-blocks", appending(3, {"op": "shift", "bits": 500}), "words of over 512 bits"),
    ],
)
def test_an_edited_file_is_refused_by_name(shape, edit, message, tmp_path):
    with pytest.raises(fbhw.InputError, match=f"network.json .*{message}"):
        fbhw.load(saved(tmp_path, edit, shape))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xff\xfe\x00", "isn't JSON"),
        (b"[]", "isn't an fbhw network"),
        (b"[" * 100_000, "nest too deeply"),
        (b'{"format": "fbhw-netw', "isn't JSON"),
        (b'{"reversible": false, "reversible": true}', "the key 'reversible' twice"),
        (b"9" * 5000, "number of impossible size"),
    ],
    ids=range(6),
)
def test_so_is_a_damaged_one(content, message, tmp_path):
    (tmp_path / "network.json").write_bytes(content)
    with pytest.raises(fbhw.InputError, match=f"network.json is damaged: .*{message}"):
        fbhw.load(tmp_path)


def test_the_stated_parities_must_be_those_of_the_nodes(built, tmp_path):
    content = json.loads((built("cdf53") / "network.json").read_text())
    assert content["forward"].pop("channel_parities") == [0, 1]
    (tmp_path / "network.json").write_text(json.dumps(content))
    with pytest.raises(fbhw.InputError, match=r"parities of its channels are \(0, 1\)"):
        fbhw.load(tmp_path)


def test_and_one_that_is_too_large(monkeypatch):
    monkeypatch.setattr(network_file, "MAX_NETWORK_BYTES", 2000)
    with pytest.raises(fbhw.InputError, match=r"limit .* is 2,000"):
        fbhw.load(FORMATS / "network-v1.json")


@pytest.mark.parametrize(
    "command",
    ["build {}/network.json -o out", "run {} in.csv -o out", "sim {}", "synth {} --target ecp5"],
)
def test_no_command_takes_an_edited_file(command, bindct, fbhw_command, tmp_path):
    file = bindct.rename(tmp_path / "bundle") / "network.json"
    content = json.loads(file.read_text())
    content["design"]["mse"] /= 2
    file.write_text(json.dumps(content, sort_keys=True), "utf-16")
    (tmp_path / "in.csv").write_text("1,2,3,4,5,6,7,8")
    code, _, errors = fbhw_command(command.format("bundle"))
    assert (code, errors.count("\n")) == (2, 1)
    assert "is damaged: design.mse is given as" in errors
    assert not (tmp_path / "out").exists()


def test_a_measured_error_that_is_a_little_off_is_put_right(tmp_path):
    true = read_blueprint(FORMATS / "network-v1.json").record.errors[0].total
    file = saved(tmp_path, lambda c: c["design"]["errors"][0].update(total=0.8 * true), "")
    assert read_blueprint(file).record.errors[0].total == pytest.approx(true)


def test_figures_for_a_measured_covariance_are_checked(tmp_path):
    signal = np.random.default_rng(0).normal(size=500)
    design = fbhw.search(
        "db2", adders=6, search="qcd", covariance=fbhw.MeasuredCovariance.of(signal)
    )
    file, content = tmp_path / "network.json", json.loads(text_of(design))
    file.write_text(json.dumps(content))
    assert read_blueprint(file).record.mse == design.mse
    content["design"]["mse"] /= 2
    file.write_text(json.dumps(content))
    with pytest.raises(fbhw.InputError, match="mse is given as"):
        fbhw.load(file)


def test_version_1_figures_for_a_lost_covariance_are_replaced(tmp_path):
    lost = {"input_model": "the covariance of a.wav", "mse": 0.5}
    found = read_blueprint(saved(tmp_path, lambda c: c["design"].update(lost), "-held"))
    assert found.spec.search.covariance == fbhw.AR1()
    assert found.record.mse == pytest.approx(
        read_blueprint(FORMATS / "network-v1-held.json").record.mse
    )


def test_the_last_digits_of_a_wide_range_may_come_from_another_machine(tmp_path):
    design = fbhw.search("bindct", adders=36, search="qcd")
    content = json.loads(text_of(design, fbhw.WordFormat(input_bits=32, guard_bits=32)))
    content["forward"]["ranges"][-1]["high"] -= 2048
    (tmp_path / "network.json").write_text(json.dumps(content))
    assert fbhw.load(tmp_path).reversible
