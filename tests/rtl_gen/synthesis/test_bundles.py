"""Bad input, and tools that fail."""

import pytest

from fbhw.cli.arguments import synth as arguments
from rtl_gen.synthesis.settings import TARGETS


def test_the_command_offers_every_target():
    assert arguments.TARGETS == TARGETS


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("ecp5 --device hx8k", "ecp5 has no device 'hx8k'; use 85k, 45k"),
        ("ecp5 --speed 5", "use 6, 7, 8"),
        ("ice40 --speed 6", "drop --speed"),
        ("ecp5 --seed 0", "from 1 to"),
        ("xilinx --seed 2", "drop --seed"),
        ("xilinx --clock-mhz 200", "xilinx isn't timed"),
        ("ecp5 --clock-mhz nan", "is out of range"),
        ("ecp5 --liberty a.lib", "drop --liberty"),
        ("asic", "name its Liberty file"),
        ("asic --liberty a.lib", "there is no file a.lib"),
        ("ecp5 --jobs 0", "give 1 or more"),
        ("ecp5 --timeout nan", "above 0"),
    ],
)
def test_bad_options(options, message, bundle, fbhw_command):
    code, _, errors = fbhw_command("synth", bundle, "--target", options)
    assert (code, errors.count("\n")) == (2, 1)
    assert message in errors
    assert not (bundle / "synth").exists()


@pytest.mark.parametrize("file", ["rtl/tiny_inverse.v", "constraints/tiny.lpf"])
def test_a_missing_file(file, bundle, fbhw_command):
    (bundle / file).unlink()
    assert f"{file} is missing" in fbhw_command("synth", bundle, "--target ecp5")[2]


def test_a_users_file_is_not_replaced(bundle, fbhw_command):
    (bundle / "synth.json").write_text("mine")
    code, _, errors = fbhw_command("synth", bundle, "--target ecp5 -o", bundle)
    assert (code, (bundle / "synth.json").read_text()) == (2, "mine")
    assert "wasn't written by fbhw" in errors


def test_broken_verilog_gives_the_tools_words_and_its_log(bundle, fbhw_command):
    (bundle / "rtl/tiny_forward.v").write_text("module tiny_forward(; endmodule\n")
    code, _, errors = fbhw_command("synth", bundle, "--target ecp5 --core forward")
    log = bundle / "synth/ecp5/forward/yosys.log"
    assert code == 2
    assert "yosys failed (syntax error" in errors
    assert str(log) in errors
    assert "core.v:1" in log.read_text()
