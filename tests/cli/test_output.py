import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import pywt
from PIL import Image

import fbhw
from fbhw.cli import main
from fbhw.cli.output import Output

TAPS = Path(__file__).parents[2] / "examples/legall.csv"


def run_with_output(redirection):
    # This prints through `main` without loading NumPy.
    code = (
        "import sys, types, fbhw.cli as cli\n"
        "sys.modules['fbhw.cli.list'] = types.SimpleNamespace("
        "execute=lambda _: cli.Output(None, ['line'] * 100_000))\n"
        "sys.exit(cli.main(['list']))"
    )
    command = f"set -o pipefail; {shlex.join([sys.executable, '-c', code])} {redirection}"
    result = subprocess.run(["bash", "-c", command], capture_output=True, text=True, check=False)
    return result.returncode, result.stderr


@pytest.mark.parametrize("redirection", ["| head -1", ">&-"])
def test_output_that_nobody_reads_is_no_error(redirection):
    assert run_with_output(redirection) == (0, "")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /dev/full")
def test_output_to_a_full_disk_is_one_line():
    assert run_with_output("> /dev/full") == (
        2,
        "fbhw: error: can't print the result: No space left on device; redirect it\n",
    )


def test_json_has_only_numbers_that_any_parser_takes(fbhw_command, monkeypatch):
    data = {"values": [float("nan"), -float("inf"), 0.1, 2**70]}
    monkeypatch.setattr("fbhw.cli.list.execute", lambda _: Output(data, []))
    assert json.loads(fbhw_command("list --json")[1]) == {"values": [None, None, 0.1, 2**70]}


@pytest.mark.parametrize("name", ["-x.csv", "haar"])
def test_the_recorded_command_names_a_file_that_looks_like_something_else(name, fbhw_command):
    shutil.copy(TAPS, name)
    arguments = fbhw.open_source(f"./{name}").named.names
    assert "5, 3" in fbhw_command("show", *arguments)[1]


@pytest.mark.skipif(sys.platform != "linux", reason="others allow only Unicode in file names")
@pytest.mark.filterwarnings("error:Glyph")
def test_any_file_name_stays_text_in_pages_and_plots(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    name = "<i>小波$^{$" + os.fsdecode(b"\xe9.csv")
    shutil.copy(TAPS, name)
    Image.fromarray(pywt.data.camera()[:64, :64]).save("<i>.png")
    assert main(["show", name, "-o", "out"]) == 0
    assert main(["compress", "<i>.png", name, "--ratio", "4", "-o", "out"]) == 0
    assert main(["packets", "<i>.png", "--bank", name, "--levels", "1", "-o", "out"]) == 0
    pages = [page.read_text() for page in Path("out").glob("*.html")]
    assert len(pages) == 3
    assert all("&lt;i&gt;小波" in page and "<i>" not in page for page in pages)
    plot = ElementTree.parse("out/plots/psnr.svg").getroot()
    assert "<i>小波$^{$?.csv" in "".join(plot.itertext())
    assert rb"\udce9.csv" in caplog.text.encode("utf-8")
