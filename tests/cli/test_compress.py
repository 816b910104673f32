import csv
import json
from pathlib import Path

import numpy as np
import pytest
import pywt
from PIL import Image

import fbhw
from fbhw.coding import compare, decode_file

PHOTO = pywt.data.camera()[96:135, 208:253]


@pytest.fixture
def run(fbhw_command):
    Image.fromarray(PHOTO).save("photo.png")
    return fbhw_command


def pixels(path):
    return np.asarray(Image.open(path)).astype(int)


def test_the_report_holds_streams_that_decompress_to_its_figures(run):
    code, out, _ = run(
        "compress photo.png bindct --adders 36 --search qcd --ratio 4 8:1 -o o --json"
    )
    figures = json.loads(out)
    assert code == 0
    assert (
        json.loads(Path("o/compress.json").read_text()) | {"report": figures["report"]} == figures
    )
    results = {(row["source"], row["target_ratio"]): row for row in figures["results"]}
    row = results["bindct, 36 adders", 8]
    assert row["ratio"] == PHOTO.size / Path("o", row["stream"]).stat().st_size >= 8

    assert (
        run("decompress", Path("o", row["stream"]), "bindct --adders 36 --search qcd -o a.png")[0]
        == 0
    )
    error = np.mean((pixels("a.png") - PHOTO) ** 2)
    assert row["psnr_db"] == pytest.approx(10 * np.log10(255**2 / error))
    assert np.array_equal(pixels(Path("o", row["crop"])), pixels("a.png"))
    page = Path("o/compress.html").read_text()
    assert f"{row['psnr_db']:.2f} dB" in page
    assert "JPEG 2000" in Path("o/plots/psnr.svg").read_text()


def test_a_bundle_is_lossless_and_its_cut_stream_still_decodes(run, bindct):
    _, out, _ = run("compress photo.png", bindct, "--ratio 1 --no-baselines -o o --json")
    (exact,) = json.loads(out)["lossless"]
    stream = Path("o", exact["stream"])
    assert "Every pixel" in run("decompress", stream, bindct / "network.json", "-o a.pgm")[1]
    assert np.array_equal(pixels("a.pgm"), PHOTO)

    stream.write_bytes(stream.read_bytes()[:300])
    code, out, _ = run("decompress", stream, bindct, "-o a.pgm")
    assert (code, "cut short" in out) == (0, True)
    assert 0 < np.abs(pixels("a.pgm") - PHOTO).mean() < 6


def test_the_table_takes_files_of_taps_and_names_an_exact_image(run):
    Path("low.csv").write_text("1,1\n")
    Path("high.csv").write_text("1,-1\n")
    Image.fromarray(np.full((20, 20), 1000, np.uint16)).save("flat.png")
    code, out, _ = run("compress flat.png low.csv,high.csv --ratio 2 --bits 12 --no-lossless")
    assert code == 0
    assert out.startswith("read low.csv, high.csv")
    assert out.splitlines()[1] == "flat.png: 20×20, 12-bit grey"
    assert out.splitlines()[3].split()[1] == "exact"
    figures = json.loads(run("compress flat.png haar --ratio 2 --no-lossless --json")[1])
    assert figures["results"][0]["psnr_db"] is None
    assert "fit in 10 bits" in figures["notes"][0]
    assert ("fit in" in out, "real multipliers" in out) == (False, True)


def test_a_sweep_has_the_psnr_of_a_stream_whose_transform_is_free(run):
    settings = "bindct --search qcd --ratio 4 8 --json"
    code, out, _ = run("sweep", settings, "--adders 18:36:18 --image photo.png -o o")
    coarse, fine = json.loads(out)["designs"]
    assert code == 0
    assert coarse["psnr_db"] + 1 < fine["psnr_db"]
    design = fbhw.search("bindct", adders=36, search="qcd")
    found = compare(PHOTO, [design], (4, 8), baselines=False, charge_transform=False)
    expected = [result.psnr_db for result in found.results]
    *_, row = csv.DictReader(Path("o/sweep.csv").read_text().splitlines())
    assert [float(row["psnr_db"]), float(row["psnr_db_8"])] == expected
    page = Path("o/report.html").read_text()
    assert "PSNR against adders" in page
    assert "Hardware holds its own transform" in page


def test_a_stream_needs_no_source_and_the_old_form_runs_no_search(run, monkeypatch):
    out = run("compress photo.png bindct --adders 36 --search qcd --ratio 4 --no-baselines -o o")[1]
    row = json.loads(Path("o/compress.json").read_text())["results"][1]
    assert out.splitlines()[1].endswith("transform bytes")
    assert out.splitlines()[3].split()[-1] == str(row["transform_bytes"])

    monkeypatch.setattr(fbhw, "search", lambda *_, **__: pytest.fail("it searched"))
    for given in "", "bindct --adders 36 --search qcd", "gone.csv --mse 1e-3":
        code, out, _ = run("decompress", Path("o", row["stream"]), given, "-o a.png")
        assert (code, "stream's own transform was used" in out) == (0, bool(given))
        assert np.array_equal(pixels("a.png"), pixels(Path("o", row["crop"])))
    assert (
        decode_file(Path("o", row["stream"]), target="b.png").transform_bytes
        == row["transform_bytes"]
    )
    with pytest.raises(fbhw.InputError, match=r"target='image\.png'"):
        decode_file(Path("o", row["stream"]), "b.png")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compress absent.png haar", "can't read absent.png"),
        ("compress photo.png cdf79", "did you mean cdf97"),
        ("compress photo.png haar,db2", "put spaces between sources"),
        ("compress photo.png --ratio 8 haar", "names before --ratio"),
        ("compress photo.png haar --ratio 100", "a ratio of 62.6 or less"),
        ("compress photo.png dct8 --orthonormal", "add --adders N or --mse X"),
        ("compress photo.png dct8 --adders 3", "needs at least"),
        ("compress photo.png haar -o photo.png", "is a file, not a folder"),
        ("sweep dct8 --adders 20 --ratio 8 -o o", "add --image FILE"),
        ("sweep dct8 --adders 20 --image absent.png -o o", "can't read absent.png"),
        ("decompress photo.png haar -o a.png", "isn't an fbhw image stream"),
        ("decompress photo.png -o a.png", "isn't an fbhw image stream"),
        ("decompress absent.fbz -o a.png", "can't read absent.fbz"),
        ("decompress photo.png haar -o photo.png", "would be lost"),
        ("decompress photo.png haar -o a.wav", "choose an image"),
        ("decompress photo.png dct8 --adders 30 31 -o a.png", "one network"),
    ],
)
def test_bad_input_gets_one_line(run, arguments, message):
    code, out, errors = run(arguments)
    assert (code, out, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert [path.name for path in Path().iterdir()] == ["photo.png"]


def test_a_bundle_cannot_be_reduced_again(run, bindct):
    assert "finished network" in run("compress photo.png", bindct, "--adders 30")[2]
