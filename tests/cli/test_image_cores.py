"""`fbhw build --dims 2`, and the commands that take its bundles."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import pywt
from PIL import Image

import fbhw
import fbhw_sim


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "tests"),
    [
        ("dct4 --adders 12", 18),
        ("bior4.4 --adders 10 --size 70x9", 21),
        ("bior4.4 --adders 16 --levels 2 --size 70x9", 21),
    ],
)
@pytest.mark.user_case(6)
def test_the_main_job_on_verilator(arguments, tests, fbhw_command):
    code, out, _ = fbhw_command("build", arguments, "--dims 2 -o out")
    assert code == 0
    assert f"{tests} tests passed on verilator" in out
    assert json.loads(Path("out/report.json").read_text())["proof"]["proved"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        "wht4 --serial --unsigned --guard-bits 1",
        "haar --levels 2 --size 5x4 --unsigned --guard-bits 2 --clock-mhz 200",
        "haar --levels 2 --size 5x4 --unsigned",
        "db2 --adders 6 --size 6x3 --guard-bits 2 --clock-mhz 200",
    ],
)
@pytest.mark.user_case(10)
def test_no_unknown_leaves_a_core_in_four_state_simulation(arguments, fbhw_command, system_tool):
    system_tool("iverilog")
    assert fbhw_command("build", arguments, "--dims 2 --simulator icarus -o out")[0] == 0


def test_the_bench_sees_a_core_that_never_flags_a_frame(fbhw_command, system_tool):
    system_tool("iverilog")
    fbhw_command("build haar --dims 2 --size 3x2 --no-sim -o out")
    (file,) = Path("out/rtl").glob("*_forward.v")
    file.write_text(re.sub(r"\b(error) <=[^;]*;", r"\1 <= 0;", file.read_text()))
    assert "frame_error rose 0 times" in fbhw_sim.simulate("out", simulator="icarus").failures[0]


def test_a_bundle_is_rebuilt_from_its_network_and_from_its_command(fbhw_command, monkeypatch):
    Path("steps.txt").write_text("# luminance\n" + "16 11 10 16\n" * 4)
    fbhw_command(
        "build wht4 --dims 2 --serial --scale-bits 12 --quant-table steps.txt --no-sim -o a"
    )
    Path("steps.txt").unlink()
    fbhw_command("build a/network.json --no-sim -o b")
    monkeypatch.chdir("a")
    report = json.loads(Path("report.json").read_text())
    fbhw_command(report["command"].removeprefix("fbhw "), "--no-sim -o ../c")
    for copy in ("../b", "../c"):
        for file in (*Path("rtl").iterdir(), *Path("tables").iterdir(), Path("network.json")):
            assert file.read_bytes() == (copy / file).read_bytes()
    table = report["image"]["dequantise"]
    assert [n / 2 ** table["shift"] for n in table["multipliers"][0]] == [64, 44, 40, 64]


def test_run_gives_the_cores_coefficients_and_the_image_back(built, fbhw_command):
    bundle = built("cdf53 --dims 2 --levels 2 --size 40x30 --guard-bits 1")
    image = np.dstack([pywt.data.camera()[n : n + 21, 200:231] for n in (100, 150, 200)])
    Image.fromarray(image).save("in.png")
    fbhw_command("run", bundle, "in.png -o bands.npz")
    fbhw_command("run", bundle, "bands.npz --inverse -o out.png")
    assert np.array_equal(Image.open("out.png"), image)
    fbhw_command("run", bundle, "in.png -o bands.npy")
    red = fbhw.load(bundle).forward(image[..., 0].astype(int) - 128)
    assert np.array_equal(np.load("bands.npy")[..., 0], red)
    fbhw_command("run", built("cdf53"), "in.png --levels 3 -o three.npz")
    assert (
        "the bundle that made it" in fbhw_command("run", bundle, "three.npz --inverse -o x.png")[2]
    )
    assert (
        "drop --dims and --levels" in fbhw_command("run", bundle, "in.png --levels 1 -o x.npy")[2]
    )


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("cdf53 --size 64x64", "add --dims 2"),
        ("cdf53 --dims 2 --levels 0", "use 1 to 8"),
        ("cdf53 --dims 2 --size 1920", "such as 1920x1080"),
        ("cdf53 --dims 2 --size 0x5", "sides of 1 to"),
        ("cdf53 --dims 2 --size 65535x9 --levels 8", "fewer --levels"),
        ("cdf53 --dims 2 --serial", "drop --serial"),
        ("wht4 --dims 2 --size 64x64", "drop --size"),
        ("wht4 --dims 2 --combinational", "drop --combinational"),
        ("wht4 --dims 2 --adders-per-stage 0", "use 1 or more"),
        ("wht4 --dims 2 --scale-bits 1", "use 4 to 48"),
        ("wht4 --dims 2 --quant-table small.csv", "give 4 rows of 4"),
        ("wht4 --dims 2 --quant-table zero.csv", "table holds 0"),
        ("wht4 --dims 2 --quant-table wide.csv --scale-bits 5", "raise --scale-bits"),
        ("wht4 --dims 2 --quant-table fake.jpg", "isn't a JPEG file"),
    ],
)
def test_a_bad_request_gets_one_line_and_no_folder(arguments, complaint, fbhw_command):
    for name, text in {"small.csv": "1,2\n3,4", "zero.csv": "0\n" * 16, "fake.jpg": "1"}.items():
        Path(name).write_text(text)
    Path("wide.csv").write_text("1,1,1,99\n" * 4)
    code, _, error = fbhw_command("build", arguments, "-o out")
    assert (code, error.count("\n"), Path("out").exists()) == (2, 1, False)
    assert complaint in error
