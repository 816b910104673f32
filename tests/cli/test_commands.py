import hashlib
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pywt
from PIL import Image

import fbhw
import fbhw_sim
from fbhw.cli import main


def generated(folder):
    return {f.relative_to(folder): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


def test_build_prints_the_design_and_keeps_to_the_file_contract(fbhw_command):
    code, out, _ = fbhw_command("build bindct --adders 36 --search qcd --no-sim -o out")
    assert code == 0
    for fact in (
        "u4=11/16",
        r"adders +36",
        r"depth +12",
        "1.17e-4",
        "8.8127 dB",
        "out/report.html",
    ):
        assert re.search(fact, out)
    report = json.loads(Path("out/report.json").read_text())
    assert (report["adders"], report["depth"], report["reversible"]) == (36, 12, True)
    assert report["multipliers"]["p5"] == "13/32"
    assert report["scale"][:3] == pytest.approx([0.35355339, 0.50979558, 0.54119610])
    forward, inverse = report["cores"]["forward"], report["cores"]["inverse"]
    assert f"module {forward['module']} (" in Path("out", forward["file"]).read_text()
    assert [lane["offset"] for lane in forward["input_lanes"]] == list(range(0, 64, 8))
    assert forward["output_lanes"] == inverse["input_lanes"]


@pytest.mark.slow
def test_the_header_command_and_network_json_each_make_the_same_bytes(fbhw_command, tmp_path):
    (tmp_path / "a").mkdir()
    np.savetxt("a/my taps.csv", pywt.Wavelet("db2").filter_bank[:2], delimiter=",")
    Image.fromarray(pywt.data.camera()).save("a/photo.png")
    options = "--mse 1e-4 --covariance a/photo.png --fit-scale --max-depth 12 --unsigned"
    options += " --input-bits 10 --guard-bits 1 --adders-per-stage 3 --name mine --no-sim"
    assert fbhw_command("build", tmp_path / "a/my taps.csv", options, "-o first")[0] == 0
    command = re.search("with: fbhw (.*)", Path("first/rtl/mine_forward.v").read_text())[1]
    again = [sys.executable, "-m", "fbhw", *shlex.split(command), "--no-sim", "-o", "second"]
    subprocess.run(again, cwd="a", check=True, capture_output=True)
    assert fbhw_command("build first/network.json --no-sim -o third")[0] == 0
    assert generated(Path("first")) == generated(Path("a/second")) == generated(Path("third"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "then"),
    [
        ("", "--clock-mhz 200"),
        ("--name mine --adders-per-stage 3", "--clock-mhz 200"),
        ("--clock-mhz 200", "--name mine --adders-per-stage 2"),
    ],
)
def test_a_stored_network_takes_other_cores_as_its_source_does(first, then, fbhw_command):
    assert fbhw_command("build cdf53", first, "--no-sim -o out")[0] == 0
    assert fbhw_command("build out", then, "--no-sim -o out")[0] == 0
    assert fbhw_command("build cdf53", first, then, "--no-sim -o direct")[0] == 0
    assert generated(Path("out")) == generated(Path("direct"))


def test_a_rebuild_names_synthesis_results_that_it_outdates(bindct, fbhw_command):
    (verilog,) = bindct.glob("rtl/*forward.v")
    cores = {"forward": {"verilog_sha256": hashlib.sha256(verilog.read_bytes()).hexdigest()}}
    (bindct / "synth/ecp5").mkdir(parents=True)
    (bindct / "synth/ecp5/synth.json").write_text(json.dumps({"cores": cores}))
    assert "out of date" not in fbhw_command("build", bindct, "--no-sim -o", bindct)[1]
    assert "out of date" in fbhw_command("build haar --no-sim -o", bindct)[1]


def test_files_of_one_filter_may_be_joined_by_commas_in_any_command(bindct, fbhw_command):
    Path("low.txt").write_text("1 1")
    Path("high.txt").write_text("1 -1")
    assert fbhw_command("show low.txt,high.txt") == fbhw_command("show low.txt high.txt")
    Image.fromarray(pywt.data.camera()[:64, :64]).save("photo.png")
    assert "low is one filter" in fbhw_command("compress photo.png low.txt high.txt")[2]
    assert "is a bundle" in fbhw_command("show", bindct)[2]


def test_a_budget_beyond_any_use_says_what_was_spent(fbhw_command):
    assert "4 spent of 500" in fbhw_command("build cdf53 --adders 500 --no-sim -o out")[1]


@pytest.mark.parametrize(("file", "module"), [("9-7.csv", "bank9_7_"), ("input.csv", "input_")])
def test_typed_taps_are_repaired_and_any_file_name_gives_a_legal_module(file, module, fbhw_command):
    Path(file).write_text(
        "0.0267,-0.0169,-0.0782,0.2669,0.6029,0.2669,-0.0782,-0.0169,0.0267\n"
        "0.0913,-0.0575,-0.5913,1.1151,-0.5913,-0.0575,0.0913\n"
    )
    code, out, _ = fbhw_command("build", file, "--mse 1e-6 --no-sim --json -o out")
    report = json.loads(out)
    assert (code, report["reversible"]) == (0, True)
    assert 0 < report["tap_adjustment"] < 1e-4
    assert report["cores"]["forward"]["module"].startswith(module)


def test_a_square_matrix_is_y_equals_a_x(fbhw_command):
    size = np.arange(4)
    dst7 = np.sin(np.pi * np.outer(2 * size + 1, size + 1) / 9) * 2 / 3
    np.savetxt("dst7.txt", dst7)
    fbhw_command("build dst7.txt --mse 1e-8 --input-bits 20 --no-sim -o out")
    network = fbhw.load("out/network.json")
    assert (
        pytest.approx(dst7, abs=1e-3)
        == (network.forward(np.eye(4) * 2**18) * network.scale).T / 2**18
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("build bindct --adders 17 -o out", "at least 18 adders"),
        ("build bindtc --adders 30 -o out", "did you mean bindct"),
        ("build absent.csv -o out", "absent.csv"),
        ("build bindct --adders many -o out", "invalid int value"),
        ("build bindct --adders 30", "-o"),
        ("build haar --input-bits 33 -o out", "use 1 to 32"),
        ("build haar --name 9-7 -o out", "can't name a module"),
        ("build haar --adders-per-stage 0 -o out", "use 1 or more"),
        ("build cdf53 --combinational -o out", "drop --combinational"),
        ("build bindct --adders 30 --rho 1 -o out", "strictly between"),
        ("build bindct --adders 30 --fix p1 -o out", "p1=13/32"),
        ("build bindct --orthonormal --adders 30 -o out", "use dct8 --orthonormal"),
        ("build bindct --adders 30 --fix p1=0.41 -o out", "such as 105/256"),
        ("build bindct --adders 30 --fix p1=1 --fix p1=0 -o out", "twice"),
        ("build bindct --adders 30 --fix p1=1/8589934592 -o out", "32 fraction bits"),
        ("build haar --output=", "the path is empty"),
        ("sweep bindct --adders 40:20 -o out", "rising range"),
        ("sweep bindct --adders 2:9 -o out", "at least 18 adders"),
        ("sim out", "name a folder that `fbhw build` wrote"),
        ("show db44", "did you mean db4"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(arguments, message, fbhw_command):
    code, out, error = fbhw_command(arguments)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert message in error
    assert not Path("out").exists()


def test_a_build_loses_none_of_a_users_files(fbhw_command):
    Path("out/rtl").mkdir(parents=True)
    Path("out/rtl/top.v").write_text("mine")
    for source in ("haar", "cdf53"):
        assert fbhw_command("build", source, "--no-sim -o out")[0] == 0
    assert sorted(file.name[:5] for file in Path("out/rtl").iterdir()) == [
        "cdf53",
        "cdf53",
        "top.v",
    ]
    Path("out/README.md").write_text("mine")
    assert fbhw_command("build haar --no-sim -o out")[0] == 2
    assert Path("out/README.md").read_text() == Path("out/rtl/top.v").read_text() == "mine"


def test_list_names_every_source(fbhw_command):
    names = [source["name"] for source in json.loads(fbhw_command("list --json")[1])["sources"]]
    assert {
        "bindct",
        "intdct",
        "normdct4",
        "dct64",
        "cdf53",
        *pywt.wavelist(kind="discrete"),
    } <= set(names)
    assert set(names) <= set(fbhw_command("list")[1].split())


@pytest.mark.parametrize(
    ("source", "facts"),
    [
        ("bindct", ["8.8259 dB", "x2 += p1 * x3", "0.414213562373", "3.091"]),
        ("bior4.4", ["x1 += alpha * (", "-1.586134342", "4 analysis, 4 synthesis"]),
        ("pu4x8", ["8.1079 dB", "0.3971", "0.9146"]),
        ("dmey", ["too far from perfect reconstruction (residual 2.2e-03)"]),
    ],
)
def test_show(source, facts, fbhw_command):
    code, out, _ = fbhw_command("show", source, "-o out")
    assert code == 0
    assert [fact for fact in facts if fact not in out] == []
    assert "scaling and wavelet functions" in Path("out/source.html").read_text().lower()
    assert json.loads(fbhw_command("show", source, "--json")[1])["name"] == source


def test_a_negative_value_is_no_option(fbhw_command):
    assert "rho = -0.5" in fbhw_command("show haar --rho -5e-1")[1]


def test_show_a_lone_filter(fbhw_command):
    Path("fir.txt").write_text("1 4 6 4 1")
    code, out, _ = fbhw_command("show fir.txt -o out")
    assert code == 0
    assert re.search(r"gain at DC +16\n.*rate +0\n +symmetry +symmetric", out)


def test_a_search_for_coding_gain_says_if_it_left_the_source(fbhw_command):
    out = fbhw_command("build bior4.4 --adders 16 --objective coding-gain --no-sim -o out")[1]
    assert "this is another transform" in " ".join(out.split())


def test_a_sweep_says_that_it_replaced_a_bundles_page(bindct, fbhw_command):
    assert "replaces that of the bundle" in fbhw_command("sweep haar --adders 2 -o", bindct)[1]


def test_help_and_version_exit_cleanly(capsys):
    for arguments in (["--version"], ["build", "--help"]):
        with pytest.raises(SystemExit, match="0"):
            main(arguments)
    assert f"fbhw {fbhw.__version__}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import fbhw.cli", "numpy"),
        ("import fbhw; fbhw.search('haar'); fbhw.load", "amaranth cocotb matplotlib"),
    ],
)
def test_heavy_packages_load_only_when_needed(code, absent):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True
    )
    assert not set(absent.split()) & set(loaded.split())


def test_a_bundle_made_from_a_python_object_gives_a_command_that_runs(fbhw_command):
    design = fbhw.search(fbhw.FilterBank.from_matrix([[1, 0], [1, 1]]))
    command = fbhw_sim.build(design, ".", simulator=None)["command"]
    assert fbhw_command(command.removeprefix("fbhw "), "--no-sim -o again")[0] == 0
