import struct
import zlib

import numpy as np
import png
import pytest
import tifffile
from PIL import Image

from fbhw.errors import InputError
from fbhw.files.signals import Signal, read_signal, write_signal


def pixels(bits, *channels):
    values = np.random.default_rng(bits).integers(0, 2**bits, (5, 7, *channels))
    return values.astype(np.uint8 if bits <= 8 else np.uint16)


def png_by_hand(width, bits, colour_type, rows, height=None):
    def chunk(name, body):
        return (
            struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
        )

    header = struct.pack(">IIBBBBB", width, height or len(rows), bits, colour_type, 0, 0, 0)
    data = zlib.compress(b"".join(b"\0" + row for row in rows))
    return (
        b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", data) + chunk(b"IEND", b"")
    )


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(
    ("name", "channels"),
    [("x.pgm", ()), ("x.ppm", (3,))]
    + [(name, channels) for name in ("x.png", "x.tif") for channels in ((), (2,), (3,), (4,))],
)
def test_images_come_back(tmp_path, name, channels, bits):
    image = pixels(bits, *channels)
    write_signal(tmp_path / name, Signal(image.astype(np.int64), "image", bits, note={"a": 1}))
    found = read_signal(tmp_path / name)
    np.testing.assert_array_equal(found.samples, image, strict=True)
    assert (found.kind, found.bits, found.note) == ("image", bits, {})
    if bits == 8 or not channels:
        with Image.open(tmp_path / name) as other:
            np.testing.assert_array_equal(other, image)


def test_sixteen_bit_colour_png_keeps_its_low_bytes(tmp_path):
    image = pixels(16, 3)
    (tmp_path / "x.png").write_bytes(
        png_by_hand(7, 16, 2, [r.tobytes() for r in image.astype(">u2")])
    )
    np.testing.assert_array_equal(read_signal(tmp_path / "x.png").samples, image)


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize(("bits", "channels"), [(1, 1), (2, 1), (4, 1), (16, 2), (16, 3), (16, 4)])
def test_png_as_another_library_writes_it(tmp_path, bits, channels, interlace):
    image = pixels(bits, channels)
    kind = {"greyscale": channels < 3, "alpha": channels % 2 == 0, "bitdepth": bits}
    with (tmp_path / "x.png").open("wb") as file:
        png.Writer(7, 5, interlace=interlace, **kind).write(file, image.reshape(5, -1).tolist())
    write_signal(tmp_path / "y.png", read_signal(tmp_path / "x.png"))
    for name in ("x.png", "y.png"):
        found = read_signal(tmp_path / name)
        assert (np.atleast_3d(found.samples).tolist(), found.bits) == (image.tolist(), bits)


def test_four_bit_png_is_not_stretched(tmp_path):
    (tmp_path / "x.png").write_bytes(png_by_hand(2, 4, 0, [b"\x1f"]))
    found = read_signal(tmp_path / "x.png")
    assert (found.samples.tolist(), found.bits) == ([[1, 15]], 4)


@pytest.mark.parametrize(
    "content",
    [
        b"P5\n# a camera\n2 1\n4095\n\x00\x0a\x0f\xff",
        b"P5\r\n2 1\r\n4095\r\n\x00\x0a\x0f\xff",
        b"P2 2 1 4095\n10 # first\n4095\n",
    ],
)
def test_twelve_bit_pgm_is_not_stretched(tmp_path, content):
    (tmp_path / "x.pgm").write_bytes(content)
    found = read_signal(tmp_path / "x.pgm")
    assert (found.samples.tolist(), found.bits) == ([[10, 4095]], 12)


@pytest.mark.parametrize("image", [pixels(8), pixels(16), pixels(8, 3)])
@pytest.mark.parametrize("compression", ["tiff_lzw", "packbits", "tiff_adobe_deflate"])
def test_compressed_tiff(tmp_path, image, compression):
    Image.fromarray(image).save(tmp_path / "x.tif", compression=compression)
    np.testing.assert_array_equal(read_signal(tmp_path / "x.tif").samples, image, strict=True)


def save_with_lzw(path, image, **options):
    """Each byte as its own 9-bit code, between those that clear the table and end the data."""
    tifffile.imwrite(path, image, **options)
    with tifffile.TiffFile(path, mode="r+b") as tiff:
        stored = image.astype(image.dtype.newbyteorder(tiff.byteorder)).tobytes()
        bits = "".join(f"{code:09b}" for code in (256, *stored, 257))
        packed = np.packbits(list(map(int, bits))).tobytes()
        end = path.stat().st_size
        for tag, value in (
            ("Compression", 5),
            ("StripOffsets", end),
            ("StripByteCounts", len(packed)),
        ):
            tiff.pages.first.tags[tag].overwrite(value)
    path.write_bytes(path.read_bytes() + packed)


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "f4"])
@pytest.mark.parametrize("byteorder", "<>")
def test_lzw_tiff_keeps_every_type_or_asks_for_a_package(tmp_path, dtype, byteorder):
    image = np.array([[1, 2, 3], [-4, 5, 100]]).astype(dtype)
    save_with_lzw(tmp_path / "x.tif", image, byteorder=byteorder)
    try:
        np.testing.assert_array_equal(read_signal(tmp_path / "x.tif").samples, image, strict=True)
    except InputError as error:
        assert (byteorder, "pip install imagecodecs" in str(error)) == (">", True)


@pytest.mark.parametrize("save", [tifffile.imwrite, save_with_lzw])
def test_compression_changes_neither_a_tiff_s_polarity_nor_its_turn(tmp_path, save):
    for bits in (8, 16):
        save(tmp_path / "x.tif", pixels(bits), photometric="miniswhite")
        assert np.array_equal(read_signal(tmp_path / "x.tif").samples, ~pixels(bits))
    for orientation in range(1, 9):
        save(tmp_path / "x.tif", pixels(8), extratags=[(274, "H", 1, orientation, True)])
        assert np.array_equal(read_signal(tmp_path / "x.tif").samples, pixels(8))


@pytest.mark.parametrize("compression", ["zlib", "lzma", None])
def test_a_tiff_in_tiles(tmp_path, compression):
    image = np.tile(pixels(16), (4, 5))
    tifffile.imwrite(tmp_path / "x.tif", image, tile=(16, 16), compression=compression)
    assert np.array_equal(read_signal(tmp_path / "x.tif").samples, image)


@pytest.mark.parametrize(
    ("name", "mode"), [("x.jpg", "CMYK"), ("x.tif", "CMYK"), ("x.tif", "YCbCr")]
)
def test_other_colour_spaces_are_not_taken_for_rgb(tmp_path, name, mode):
    Image.new(mode, (4, 4)).save(tmp_path / name)
    with pytest.raises(InputError, match=f"{mode} colours; convert"):
        read_signal(tmp_path / name)


def test_big_endian_tiff_with_separate_planes(tmp_path):
    image = pixels(16, 3)
    options = {"photometric": "rgb", "planarconfig": "separate", "byteorder": ">"}
    tifffile.imwrite(tmp_path / "x.tif", image.transpose(2, 0, 1), **options)
    np.testing.assert_array_equal(read_signal(tmp_path / "x.tif").samples, image, strict=True)


@pytest.mark.parametrize("image", [np.array([[-3, 7]], np.int16), np.array([[0.1]], np.float32)])
def test_tiff_holds_signed_and_float_samples(tmp_path, image):
    tifffile.imwrite(tmp_path / "x.tif", image)
    write_signal(tmp_path / "y.tif", read_signal(tmp_path / "x.tif"))
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "y.tif"), image, strict=True)


@pytest.mark.parametrize("name", ["x.png", "x.bmp", "x.tif"])
def test_a_palette_gives_its_colours(tmp_path, name):
    image = Image.fromarray(np.array([[0, 1]], np.uint8))
    image.putpalette([9, 8, 7, 200, 0, 1])
    image.save(tmp_path / name)
    assert read_signal(tmp_path / name).samples.tolist() == [[[9, 8, 7], [200, 0, 1]]]


def test_jpeg_is_read(tmp_path):
    Image.new("L", (8, 8), 100).save(tmp_path / "x.jpg", quality=100)
    assert (read_signal(tmp_path / "x.jpg").samples == 100).all()


def test_a_stack_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "x.tif", np.zeros((5, 6, 7), np.uint8))
    with pytest.raises(InputError, match="5 images"):
        read_signal(tmp_path / "x.tif")


@pytest.mark.parametrize("name", ["x.png", "x.pgm", "x.tif"])
def test_a_cut_image_is_refused(tmp_path, name):
    write_signal(tmp_path / name, Signal(pixels(16)))
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged"):
        read_signal(tmp_path / name)
