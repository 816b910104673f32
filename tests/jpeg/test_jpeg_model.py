"""The JPEG model, against libjpeg's tables and SciPy's DCT."""

from pathlib import Path

import jpeglib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy.fft import dctn, idctn

import fbhw
from fbhw.bundle.network_file import network_text
from fbhw.network.jpeg.standard import in_zigzag
from tests.strategies import seeds

QUICK = "--adders 30 --search qcd --dims 2 --jpeg --no-sim -o out"


def test_the_first_tables_and_the_zigzag_are_those_of_libjpegs_quality_50(model, tmp_path):
    Image.new("RGB", (8, 8)).save(path := tmp_path / "plain.jpg", quality=50)
    luma, chroma = jpeglib.read_dct(str(path)).qt
    assert np.array_equal(model.tables, [luma, chroma, chroma, chroma])
    segment = path.read_bytes().partition(b"\xff\xdb")[2][3:67]
    assert in_zigzag(luma).tolist() == list(segment)
    assert model.coefficient_order(8, 16)[64:70].tolist() == [8, 9, 24, 40, 25, 10]


@settings(max_examples=15)
@given(seeds, st.sampled_from([1, 2, 7, 8, 9, 16, 100, 255]))
def test_both_ways_are_near_the_real_transform_at_any_step(model, seed, most):
    chance = np.random.default_rng(seed)
    tables, tid = chance.integers(1, most + 1, (4, 8, 8)), chance.integers(4, size=(6, 1, 1))
    loaded, steps = model.with_tables(*tables), tables[tid.ravel()]
    pixels = chance.integers(112, 144, (6, 8, 8)) + chance.integers(-100, 100, (6, 1, 1))
    coefficients = loaded.forward(pixels, tid)
    exact = dctn(pixels - 128, axes=(1, 2), norm="ortho")
    assert (np.abs(coefficients * steps - exact) < steps / 2 + 0.5).all()
    wanted = np.clip(idctn(coefficients * steps, axes=(1, 2), norm="ortho") + 128, 0, 255)
    assert np.abs(loaded.inverse(coefficients, tid) - wanted).max() < 1


def test_a_coefficient_that_quantising_pushed_out_of_range_is_not_clipped(model):
    """-13 steps of 80 lie below the -1024 of black, and the ramp lifts half the block above it."""
    block = np.zeros((8, 8), int)
    block[0, :2] = -13, 2
    wanted = np.clip(idctn(block * 80, norm="ortho") + 128, 0, 255)
    assert np.abs(model.with_tables(np.full((8, 8), 80)).inverse(block) - wanted).max() < 1


def test_each_entry_is_its_step_and_scale_rounded(model):
    scale, shift = in_zigzag(model.scale()), model.quantiser.product.shift
    unit = in_zigzag(np.outer(*[model.inverse_pass.scale] * 2)) * 2**model.fraction_bits
    for step in range(1, 256):
        entries = model.fold(np.full((8, 8), step))
        assert np.abs(entries - (entries >> 17 << 18) - scale * 2**shift / step).max() < 0.51
        is_coarse, factors = np.divmod(model.fold(np.full((8, 8), step), inverse=True), 2**17)
        real = factors * 32**is_coarse / 2**model.dequantiser.product.shift
        assert np.abs(real / (unit * step) - 1).max() < 2**-11


def test_the_decoder_has_no_more_adders_than_the_encoder(model):
    assert model.inverse_pass.graph.adders <= model.network.adders


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.with_tables(np.zeros((8, 8))), "holds 0; give whole steps from 1 to 255"),
        (lambda m: m.fold(np.full((8, 8), 2.5)), "holds 2.5"),
        (lambda m: m.fold(range(1, 65)), r"shape \(64,\); give 8 rows"),
        (lambda m: m.with_tables(*m.tables, m.tables[0]), "5 tables can't be loaded"),
        (lambda m: m.forward(np.zeros((8, 8), int), tid=4), "no table 4"),
        (lambda m: m.forward(np.zeros((8, 16), int), tid=[0, 1, 1]), r"an array of \(1, 2\)"),
        (lambda m: m.forward(np.full((8, 8), -1)), "pixel"),
        (lambda m: m.inverse(np.zeros((8, 9), int)), "isn't whole blocks"),
    ],
)
def test_bad_input_is_refused_by_name(model, call, message):
    with pytest.raises(fbhw.InputError, match=message):
        call(model)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("dct16 --dims 2 --jpeg -o out", "8-point DCT, and dct16 is another"),
        ("wht8 --dims 2 --jpeg -o out", "8-point DCT, and wht8 is another"),
        (f"bindct {QUICK} --unsigned", "drop --unsigned"),
        (f"bindct {QUICK} --raster --size 30x8", "a width of 32"),
        (f"bindct {QUICK} --scale-bits 8", "raise --scale-bits"),
    ],
)
def test_what_jpeg_cannot_use_is_refused_in_one_line(arguments, message, fbhw_command):
    code, _, error = fbhw_command("build", arguments)
    assert (code, error.count("\n"), Path("out").exists()) == (2, 1, False)
    assert message in error


def test_a_proof_is_refused_by_name(blueprint, fbhw_command):
    Path("network.json").write_text(network_text(blueprint))
    code, _, error = fbhw_command("prove .")
    assert code == 2 and "JPEG core, whose Verilog can't be proved" in error


@pytest.mark.slow
def test_given_options_count_and_the_command_repeats_them(fbhw_command):
    Image.new("RGB", (8, 8)).save("given.jpg", quality=80)
    luma, chroma = jpeglib.read_dct("given.jpg").qt
    assert fbhw_command("build", f"bindct {QUICK} --guard-bits 0 --quant-table given.jpg")[0] == 0
    built = fbhw.load("out")
    assert (built.network.adders, built.words.guard_bits) == (30, 0)
    assert np.array_equal(built.tables, [luma, chroma, chroma, chroma])
    readme = Path("out/README.md").read_text()
    assert "## Quantisation tables\n" in readme and "low 18 bits of `entries[k]`" in readme
    assert "8 rows of 8 steps" in readme, "Python's steps aren't in the zigzag order of C's"
    command = readme.partition("    fbhw build ")[2].partition(" -o DIR")[0]
    assert fbhw_command("build", command.replace("tables/", "out/tables/"), "--no-sim -o x")[0] == 0
    assert fbhw.load("x") == built
