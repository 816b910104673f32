"""Each standard's model, and in the slow tier its simulated Verilog, against `formulas`."""

import json
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image

import fbhw
import fbhw_sim
from fbhw.coding import encode
from fbhw.network.two_point import as_wavelet
from tests.standards import formulas
from tests.tiers import slow

VC2 = [f"vc2-{name}" for name in formulas.VC2_INDEX]


def words(bits, *shape):
    """Full-scale ones, small ones and any others."""
    chance, top = np.random.default_rng(0), 2 ** (bits - 1)
    anything = chance.integers(-top, top, shape)
    kinds = chance.integers(5, size=shape)
    return np.choose(kinds, [-top, top - 1, anything, anything, anything >> max(bits - 4, 0)])


@pytest.fixture(params=["model", slow("verilog")])
def transform(request, built):
    """What runs a source: its model, made without a bundle, or its cores on Verilator."""

    @contextmanager
    def opened(name, bits=None, **image):
        network = fbhw.search(name).network(bits and fbhw.WordFormat(input_bits=bits))
        model = fbhw.ImageNetwork(as_wavelet(network), **image) if image else network
        if request.param == "model":
            yield model, model
            return
        options = {"input_bits": bits, **image, **({"dims": 2} if image else {})}
        flags = [f"--{key.replace('_', '-')} {n}" for key, n in options.items() if n is not None]
        flags += ["--size 40x24"] * bool(image and network.channels == 2)
        with fbhw_sim.verilated(built(" ".join([name, *flags]))) as cores:
            yield cores, model

    return opened


def in_place(model, bands):
    return bands.ravel()[model.coefficient_order(*bands.shape)].reshape(bands.shape)


def in_bands(model, image):
    bands = np.empty(image.size, int)
    bands[model.coefficient_order(*image.shape)] = image.ravel()
    return bands.reshape(image.shape)


@pytest.mark.parametrize(
    ("name", "depth"),
    [("hevc4", 8), ("hevc-dst4", 12), ("hevc8", 10), slow("hevc16", 9)],
)
def test_hevc_in_two_dimensions(transform, name, depth):
    matrix = formulas.hevc_matrix(name)
    signs = np.array([np.outer(a, b) for a in matrix[:4] for b in matrix[:4]]) > 0
    with transform(name, depth + 1, levels=1) as (cores, model):
        blocks = words(depth + 1, 40, *matrix.shape)
        blocks = np.vstack([blocks, np.where(signs, 2**depth - 1, -(2**depth))])
        assert np.array_equal(cores.forward(blocks), formulas.hevc_forward(matrix, blocks, depth))
        blocks = words(16, 40, *matrix.shape) >> np.arange(40)[:, None, None] % 8
        blocks = np.vstack([blocks, np.where(signs.swapaxes(1, 2), 32767, -32768)])
        assert np.array_equal(cores.inverse(blocks), formulas.hevc_inverse(matrix, blocks, depth))
        assert model.coefficient_range.width == model.result_range.width == 16


@pytest.mark.parametrize("depth", range(8, 13))
@pytest.mark.parametrize("name", ["hevc4", "hevc-dst4", "hevc8", slow("hevc16"), slow("hevc32")])
def test_hevc_at_every_depth(name, depth):
    matrix = formulas.hevc_matrix(name)
    model = fbhw.ImageNetwork(fbhw.search(name).network(fbhw.WordFormat(input_bits=depth + 1)))
    blocks, coefficients = words(depth + 1, 6, *matrix.shape), words(16, 6, *matrix.shape)
    assert np.array_equal(model.forward(blocks), formulas.hevc_forward(matrix, blocks, depth))
    wanted = formulas.hevc_inverse(matrix, coefficients, depth)
    assert np.array_equal(model.inverse(coefficients), wanted)


@pytest.mark.parametrize(
    ("name", "most"),
    [("hevc4", 14), ("hevc-dst4", 24), ("hevc8", 50), slow("hevc16", 170), slow("hevc32", 500)],
)
def test_hevc_in_one_dimension_is_the_matrix_and_its_transpose(name, most):
    network, matrix = fbhw.search(name).network(), formulas.hevc_matrix(name)
    lines, coefficients = words(9, 50, len(matrix)), words(16, 50, len(matrix))
    assert np.array_equal(network.forward(lines), lines @ matrix.T)
    assert np.array_equal(network.inverse(coefficients), coefficients @ matrix)
    assert max(graph.adders for graph in network.graphs.values()) <= most
    assert set(network.scale) == {1}


@pytest.mark.parametrize(("size", "bits"), [(4, 9), (8, 11)])
def test_h264(transform, size, bits):
    with transform(f"h264-{size}", bits, levels=1) as (cores, model):
        blocks = words(bits + 7, 60, size, size)
        assert np.array_equal(cores.inverse(blocks), formulas.h264_inverse(blocks))
        # With multiples of 64 no shift drops a bit, and the forward matrix is the inverse's.
        matrix = formulas.h264_line(8 * np.eye(size, dtype=int)).T / 8
        matrix *= np.array([[1], [2], [1], [2]]) if size == 4 else 1
        blocks = words(bits, 60, size, size) >> 6 << 6
        assert np.array_equal(cores.forward(blocks), matrix @ blocks @ matrix.T)
        assert [graph.adders for graph in model.network.graphs.values()] == [size**2 // 2] * 2


@pytest.mark.parametrize("name", ["ccsds97", "jpeg-xs"])
def test_a_mirrored_wavelet_in_one_dimension(transform, name):
    with transform(name) as (cores, model):
        for length in (*range(1, 10), 64):
            line = words(8, length)
            assert np.array_equal(cores.forward(line), formulas.lifted_line(name, line))
            line = words(min(word.width for word in model.output_words), length)
            assert np.array_equal(cores.inverse(line), formulas.lifted_line(name, line, True))


@pytest.mark.parametrize(
    ("name", "levels", "vertical"), [("ccsds97", 3, 3), ("jpeg-xs", 5, 2), ("jpeg-xs", 3, 0)]
)
def test_a_mirrored_wavelet_on_video(transform, name, levels, vertical):
    with transform(name, 10, levels=levels, vertical_levels=vertical) as (cores, model):
        for shape in ((24, 40), (13, 37), (3, 2)):
            image = words(10, *shape)
            wanted = formulas.lifted_image(name, image, levels, vertical)
            assert np.array_equal(in_place(model, cores.forward(image)), wanted)
            for shift in (0, 5):
                given = words(model.coefficient_range.width, *shape) >> shift
                wanted = formulas.lifted_image(name, given, levels, vertical, inverse=True)
                assert np.array_equal(cores.inverse(in_bands(model, given)), wanted.clip(-512, 511))


def test_jpeg_xs_has_two_vertical_levels_and_rounds_halves_away_from_zero():
    network = fbhw.search("jpeg-xs").network(fbhw.WordFormat(input_bits=10, guard_bits=10))
    model, image = fbhw.ImageNetwork(network, 5, fbhw.OutputFormat(shift=8)), words(10, 24, 40)
    fine = formulas.lifted_image("jpeg-xs", image << 10, 5, 2)
    assert ((fine < 0) & (fine % 256 == 128)).any()
    wanted = np.sign(fine) * formulas.rs(abs(fine), 8)
    assert np.array_equal(in_place(model, model.forward(image)), wanted)


@pytest.mark.parametrize("name", VC2)
def test_vc2_in_one_dimension(name):
    network = fbhw.search(name).network()
    for length in (2, 4, 6, 8, 40):
        line = words(8, length)
        assert np.array_equal(network.forward(line), formulas.vc2_line(name[4:], line))
    assert set(network.scale) == {1} and network.reversible


@pytest.mark.parametrize(("name", "vertical"), [*((name, 2) for name in VC2[1:]), (VC2[0], 1)])
def test_vc2_on_video(transform, name, vertical):
    with transform(name, levels=2, vertical_levels=vertical) as (cores, model):
        for shape in ((24, 40), (4, 4)):
            image = words(8, *shape)
            wanted = formulas.vc2_forward(name[4:], image, 2, vertical)
            assert np.array_equal(in_place(model, cores.forward(image)), wanted)
            for shift in (0, 5):
                given = words(model.coefficient_range.width, *shape) >> shift
                wanted = formulas.vc2_inverse(name[4:], given, 2, vertical)
                assert np.array_equal(cores.inverse(in_bands(model, given)), wanted.clip(-128, 127))


def test_the_same_taps_with_another_offset_fail_these_checks():
    line = words(8, 64)
    ours = fbhw.search("vc2-dd97").network().with_edges("mirror").forward(line)
    wanted = formulas.lifted_line("ccsds97", line)
    assert np.array_equal(ours[1::2], wanted[1::2]) and (ours[::2] != wanted[::2]).any()


@pytest.mark.parametrize("name", ["rct", "ycocg-r"])
def test_colour(transform, name):
    red, green, blue = pixels = words(8, 3, 500)
    if name == "rct":
        wanted = (red + 2 * green + blue) >> 2, blue - green, red - green
    else:
        between = blue + ((red - blue) >> 1)
        wanted = between + ((green - between) >> 1), red - blue, green - between
    with transform(name) as (cores, model):
        assert np.array_equal(cores.forward(pixels.T).T, wanted)
        assert np.array_equal(cores.inverse(np.transpose(wanted)).T, pixels)
        assert (model.adders, model.scale) == (4, (1, 1, 1))


@pytest.fixture
def openjpeg(system_tool, tmp_path):
    """Codes planes losslessly, and decodes one. Sixteen bits keep small values from clipping."""

    def decoded(planes, options):
        count, height, width = planes.shape
        header = f"P{5 if count == 1 else 6}\n{width} {height}\n65535\n".encode()
        pixels = (np.moveaxis(planes, 0, -1) + 2**15).astype(">u2")
        (tmp_path / "in.pnm").write_bytes(header + pixels.tobytes())
        for tool, arguments in (
            ("opj_compress", "-i in.pnm -o in.j2k -n 3"),
            ("opj_decompress", f"-i in.j2k -o out.pgm {options}"),
        ):
            command = [system_tool(tool), *arguments.split()]
            subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        return np.array(Image.open(tmp_path / "out.pgm")).astype(int) - 2**15

    return decoded


def test_the_rct_is_openjpegs(transform, openjpeg):
    planes = words(8, 3, 16, 16)
    with transform("rct") as (cores, _):
        ours = cores.forward(np.moveaxis(planes, 0, -1))
    for component in range(3):  # asked for one component, OpenJPEG leaves the transform in
        assert np.array_equal(ours[..., component], openjpeg(planes, f"-c {component}"))


def test_jpeg_xs_with_every_level_vertical_has_openjpegs_low_band(openjpeg):
    image = words(10, 21, 38)
    model = fbhw.ImageNetwork(fbhw.search("jpeg-xs").network(fbhw.WordFormat(input_bits=10)), 2)
    assert np.array_equal(model.forward(image)[:6, :10], openjpeg(image[None], "-r 2"))


@pytest.mark.parametrize(
    ("arguments", "departure"),
    [
        ("rct", None),
        ("rct --guard-bits 1", "guard bits"),
        ("rct --output-bits 16", None),
        ("vc2-haar0 --output-bits 8", "rounds bits away"),
        ("jpeg-xs --edges zero", "its edges are mirror"),
        slow("ccsds97 --direct", "--direct builds its filters"),
        slow("hevc4 --dims 2 --input-bits 14", "9 to 13 bits"),
        slow("jpeg-xs --dims 2 --levels 3 --vertical-levels 3 --size 16x16", "2 are vertical"),
        slow("jpeg-xs --guard-bits 12 --output-shift 8", None),
    ],
)
def test_the_report_says_whether_a_core_conforms(built, arguments, departure):
    folder = built(arguments)
    standard = json.loads((folder / "report.json").read_text())["standard"]
    assert standard["conforms"] == (departure is None)
    assert not departure or departure in standard["departures"][0]
    assert ("no longer conforms" in (folder / "README.md").read_text()) == bool(departure)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("hevc4 --adders 10", "needs at least 14 adders"),
        ("hevc4 --guard-bits 1", "drop --guard-bits"),
        ("h264-4 --fit-scale", "drop --fit-scale"),
        ("h264-8 --max-depth 2", "raise --max-depth"),
        ("hevc4 --dims 2 --input-bits 4", "change --input-bits"),
        ("hevc4 --edges zero", "drop --edges"),
        ("ccsds97 --rounding floor", "drop --rounding"),
        ("ccsds97 --irreversible", "drop --irreversible"),
        ("ccsds97 --snr 50", "drop --bit-true-mse and --snr"),
        ("rct --dims 2", "drop --dims 2"),
        ("jpeg-xs --dims 2 --vertical-levels 2", "use 0 to 1"),
        ("jpeg-xs --dims 2 --levels 5 --vertical-levels 0 --size 20x8", "raise --size"),
    ],
)
def test_what_would_be_another_transform_is_refused(fbhw_command, arguments, complaint):
    status, _, errors = fbhw_command("build -o out", arguments)
    assert status == 2 and complaint in errors and errors.count("\n") == 1


def test_a_build_names_the_standards_that_have_its_taps(fbhw_command, tmp_path):
    low, high = "1 0 -8 16 46 16 -8 0 1", "0 1 0 -9 16 -9 0 1 0"
    (tmp_path / "mine.txt").write_text(f"{low}\n{high}\n")
    np.savetxt(tmp_path / "matrix.txt", formulas.hevc_matrix("hevc4"), "%d")
    assert "ccsds97 and vc2-dd97;" in fbhw_command("build mine.txt --no-sim -o a")[1]
    assert "taps of hevc4;" in fbhw_command("build matrix.txt --direct --no-sim -o b")[1]
    assert "standard" not in fbhw_command("build wht4 --no-sim -o c")[1]


def test_what_needs_a_true_inverse_refuses_a_written_one():
    network, image = fbhw.search("h264-4").network(), np.zeros((16, 16), int)
    with pytest.raises(fbhw.InputError, match="built with --dims 2"):
        fbhw.analyse(network, image, axes=(0, 1))
    with pytest.raises(fbhw.InputError, match="codec's quantiser"):
        encode(image, network, ratio=2)
