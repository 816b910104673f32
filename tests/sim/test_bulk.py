"""Whole images through the Verilog, against OpenJPEG, libjpeg and SciPy."""

import json
import re
import shutil
import subprocess

import jpeglib
import numpy as np
import pytest
import pywt
from PIL import Image
from scipy.fft import dctn, idctn

import fbhw
import fbhw_sim

CAMERA = pywt.data.camera()


def full_scale(height, width):
    """A constant, stripes both ways and a checkerboard, each in both signs."""
    y, x = np.indices((height, width))
    return np.array([(p + sign) % 2 * 255 - 128 for p in (0 * x, x, y, x + y) for sign in (0, 1)])


@pytest.fixture(scope="module")
def wavelet_cores(built):
    with fbhw_sim.verilated(built("cdf53 --dims 2 --levels 3 --size 511x300")) as cores:
        yield cores


@pytest.fixture(scope="module")
def jpeg(built, tmp_path_factory):
    """A quantisation table's steps, the bundle that has them, and its cores."""
    table = tmp_path_factory.mktemp("jpeg") / "steps.jpg"
    Image.fromarray(CAMERA).save(table, quality=75)
    bundle = built(f"dct8 --adders 33 --dims 2 --quant-table {table}")
    with fbhw_sim.verilated(bundle) as cores:
        yield jpeglib.read_dct(str(table)).qt[0].astype(int), bundle, cores


@pytest.mark.slow
@pytest.mark.user_case(5)
def test_full_scale_patterns_overflow_no_wavelet_core(wavelet_cores):
    frames = full_scale(16, 24)
    bands = wavelet_cores.forward(frames)
    # Of stripes of 255 from peak to peak, the 5/3 passes all; of a checkerboard, twice that.
    assert np.abs(bands).max(axis=(1, 2)).tolist() == [128, 127, 255, 255, 255, 255, 510, 510]
    assert np.array_equal(wavelet_cores.inverse(bands), frames)
    coarse = np.rint(bands / 24).astype(int) * 24
    restored = wavelet_cores.inverse(coarse)
    assert not np.array_equal(wavelet_cores.forward(restored), coarse)
    assert 0 < np.abs(restored - frames).max() <= 24  # a wrap would be out by about 256


@pytest.mark.slow
@pytest.mark.user_case(5)
def test_full_scale_patterns_overflow_no_dct_core(jpeg):
    steps, bundle, cores = jpeg
    blocks, model = full_scale(8, 8), fbhw.load(bundle)
    exact, outputs = dctn(blocks, axes=(1, 2), norm="ortho"), cores.forward(blocks)
    assert np.abs(outputs * model.scale() - exact).max() < 40  # of 1024
    assert np.array_equal(cores.inverse(outputs), blocks)
    quantised, word = np.rint(exact / steps) * steps, model.coefficient_range
    given = np.clip(np.rint(quantised / model.scale()).astype(int), word.low, word.high)
    wanted = idctn(quantised, axes=(1, 2), norm="ortho")
    assert wanted.max() > 128
    assert np.abs(cores.inverse(given) - np.clip(wanted, -128, 127)).max() < 16


def test_the_53_cores_low_band_is_openjpegs(wavelet_cores, system_tool, tmp_path):
    # Sixteen bits with an offset keep OpenJPEG from clipping the low band.
    image = CAMERA[:255, :511].astype(int) - 128
    Image.fromarray((image + 1000).astype(np.uint16)).save(tmp_path / "in.pgm")
    for tool, arguments in (
        ("opj_compress", "-i in.pgm -o in.j2k"),
        ("opj_decompress", "-i in.j2k -o low.pgm -r 3"),
    ):
        command = [system_tool(tool), *arguments.split()]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    theirs = np.array(Image.open(tmp_path / "low.pgm")).astype(int) - 1000

    cores = wavelet_cores
    bands = cores.forward(image)
    assert np.array_equal(bands[:32, :64], theirs)
    assert np.array_equal(cores.inverse(bands), image)

    model, chance = cores.blueprint.model, np.random.default_rng(0)
    for shape in [(h, w) for h in (1, 2, 3, 9, 16) for w in (1, 2, 3, 5, 12)] + [(300, 4)]:
        frames = chance.choice([-128, 127], (5, *shape))
        assert np.array_equal(cores.forward(frames), model.forward(frames))
        words = chance.integers(-4096, 4096, (5, *shape))
        assert np.array_equal(cores.inverse(words), model.inverse(words))
    with pytest.raises(fbhw.InputError, match="512x2 exceeds the cores' 511x300"):
        cores.forward(np.zeros((2, 512), int))


def test_libjpeg_decodes_the_cores_coefficients_as_well_as_scipys(jpeg, tmp_path):
    steps, bundle, cores = jpeg
    header, *lines = (bundle / "tables/quantise.hex").read_text().splitlines()
    shift = int(re.search(r"2\^(\d+)", header)[1])
    table = np.array([[int(word, 16) for word in line.split()] for line in lines]).T
    table -= (table >> 17) << 18

    blocks = (CAMERA.astype(int) - 128).reshape(64, 8, 64, 8).swapaxes(1, 2)
    ours = (cores.forward(blocks) * table + (1 << shift - 1)) >> shift
    theirs = np.rint(dctn(blocks, axes=(2, 3), norm="ortho") / steps)

    def psnr(levels):
        coded = jpeglib.from_dct(np.ascontiguousarray(levels, np.int16), qt=steps[None])
        coded.write_dct(str(tmp_path / "coded.jpg"))
        error = np.array(Image.open(tmp_path / "coded.jpg"), float) - CAMERA
        return 10 * np.log10(255**2 / np.mean(error**2))

    assert psnr(theirs) > 34
    assert abs(psnr(ours) - psnr(theirs)) < 0.1
    assert psnr(ours.swapaxes(2, 3)) < 30


@pytest.mark.slow
def test_sixteen_points_take_a_colour_image_of_any_size(built, fbhw_command):
    Image.fromarray(np.dstack([CAMERA[:50, :37]] * 3)).save("odd.png")
    code, out, _ = fbhw_command(
        "sim", built("dct16 --adders 70 --dims 2"), "--image odd.png --json"
    )
    assert (code, json.loads(out)["vectors"]) == (0, 2 * 3 * 4 * 3 * 16)


def test_random_vectors_pass_and_catch_a_fault_that_the_bench_would_miss(bindct, fbhw_command):
    code, out, _ = fbhw_command("sim", bindct, "--vectors 1e5")
    assert code == 0
    assert "300,000 vectors" in out

    (file,) = (bindct / "rtl").glob("*_forward.v")
    rare = "assign m_axis_tdata = (s_axis_tdata[11:0] == 12'h5a5 && m_axis_tready) ^ "
    file.write_text(file.read_text().replace("assign m_axis_tdata = ", rare))
    code, _, error = fbhw_command("sim", bindct, "--vectors 100000")
    assert code == 1
    assert re.search("a stalled output changed|the Verilog gives", error)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--vectors 0", "use 1 to"),
        ("--vectors 5 --waves", "drop --simulator and --waves"),
        ("--vectors 1e11", "use 1 to 10,000,000,000"),
        ("--timeout nan", "seconds above 0"),
        ("--seed 1", "add --vectors"),
        ("--image absent.png", "absent.png"),
        ("--image deep.npy", "--input-bits"),
        ("--ieee1180", "--dims 2 --input-bits 9"),
    ],
)
def test_a_bad_request_gets_one_line(arguments, complaint, built, fbhw_command):
    np.save("deep.npy", np.full((4, 4), 999))
    code, _, error = fbhw_command("sim", built("cdf53"), arguments)
    assert (code, error.count("\n")) == (2, 1)
    assert complaint in error


@pytest.mark.slow
def test_verilog_that_does_not_compile_keeps_its_log(built, tmp_path):
    bundle = shutil.copytree(built("cdf53"), tmp_path / "my bundle")
    next((bundle / "rtl").iterdir()).write_text("module")
    with pytest.raises(fbhw.ToolError, match=r"verilator failed .*bulk\.log"):
        fbhw_sim.check_vectors(bundle, 10)
    assert "%Error" in (bundle / "sim/results/bulk.log").read_text()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("pu4x8 --adders 30 --dims 2 --size 16x16", "a frame of 51x37 exceeds the cores' 16x16"),
        pytest.param(
            "bindct --adders 36 --search qcd --dims 2 --jpeg --raster --size 16x16",
            "lines of 51 exceed the cores' 16",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_too_large_an_image_is_refused_by_its_own_size(arguments, complaint, built, fbhw_command):
    Image.fromarray(CAMERA[:37, :51]).save("odd.png")
    code, _, error = fbhw_command("sim", built(arguments), "--image odd.png")
    assert (code, error.count("\n"), complaint in error) == (2, 1, True)
