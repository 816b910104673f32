"""PSNR beside JPEG and JPEG 2000, and the coder's time and memory."""

import io
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pywt.data
from PIL import Image, features

import fbhw
from benchmarks import published
from benchmarks.measuring import least_seconds
from benchmarks.tables import Row, table
from fbhw import coding
from fbhw.coding.carried.section import unpack

RATIOS = (8, 16, 32)
PYWAVELETS_IMAGES = ("camera", "ascent", "aero")
SCIKIT_IMAGES = ("astronaut", "brick", "chelsea", "coffee")
HEADLINE = "pu8x24v1 --mse 1e-5"

# A file this much smaller than it might be is marked with its own ratio.
_NOTABLY_SMALLER = 1.02


def _networks() -> dict[str, fbhw.Design]:
    orthonormal = fbhw.open_source("dct8", orthonormal=True)
    return {
        "cdf53": fbhw.search("cdf53"),
        "cdf97 --adders 12": fbhw.search("cdf97", adders=12),
        "dct8 --adders 28": fbhw.search("dct8", adders=28),
        "dct8 --orthonormal --mse 1e-3": fbhw.search(orthonormal, mse=1e-3),
        "dct16 --mse 1e-4": fbhw.search("dct16", mse=1e-4),
        "pu8x24v1 --mse 1e-3": fbhw.search("pu8x24v1", mse=1e-3),
        HEADLINE: fbhw.search("pu8x24v1", mse=1e-5),
    }


def _psnr(result: coding.Result | None) -> str | None:
    if result is None:
        return None
    is_smaller = result.ratio > result.target_ratio * _NOTABLY_SMALLER
    return f"{result.psnr_db:.2f}" + f" at {result.ratio:.1f}:1" * is_smaller


def _by_ratio(results: list[coding.Result | None]) -> dict[str, Any]:
    return {f"{ratio}:1": _psnr(result) for ratio, result in zip(RATIOS, results, strict=True)}


def _carried(found: coding.Comparison, source: coding.Entrant) -> Row:
    result = found.results_of(source)[0]
    return {"transform bytes": result and result.transform_bytes}


def _credit() -> str:
    return f"Run with OpenJPEG {features.version('jpg_2000')}."


def barbara(image: Path) -> Iterator[str]:
    real = coding.compare(
        image, list(published.CHEN_BARBARA), RATIOS, lossless=False, baselines=False
    )
    if real.picture.pixels.shape != (512, 512):
        raise fbhw.InputError(f"{image} isn't 512×512 and grey; give the standard Barbara")
    rows: list[Row] = []
    for source, printed in zip(real.sources, published.CHEN_BARBARA.values(), strict=True):
        cells = zip(_by_ratio(real.results_of(source)).items(), printed, strict=True)
        beside = {ratio: f"{ours} ({chen:.2f})" for (ratio, ours), chen in cells}
        rows.append(
            {"source": f"`{source.name}`", "adders": None, **_carried(real, source), **beside}
        )

    networks = _networks()
    designs = list(networks.values())
    guarded = coding.compare(image, designs, RATIOS)
    bare = coding.compare(image, designs, RATIOS[0], guard_bits=0, lossless=False, baselines=False)
    titles = dict(zip(bare.sources, networks, strict=True))
    for source in guarded.sources:
        exact, is_ours = guarded.lossless_of(source), source in titles
        rows.append(
            {
                "source": f"`{titles[source]}`" if is_ours else source.name,
                "adders": source.adders,
                **_carried(guarded, source),
                **_by_ratio(guarded.results_of(source)),
                f"{RATIOS[0]}:1, as built": _psnr(*bare.results_of(source)) if is_ours else None,
                "lossless bits a pixel": exact and f"{exact.bits_per_pixel:.3f}",
            }
        )
    yield table(rows)
    (headline,) = (source for source, title in titles.items() if title == HEADLINE)
    yield from _lead_table(_leads(guarded, headline))
    yield _credit()


def photographs() -> Iterator[str]:
    network = fbhw.search("pu8x24v1", mse=1e-5)
    rows: list[Row] = []
    leads: list[float] = []
    for name, pixels in _photographs().items():
        found = coding.compare(pixels, ["cdf97", network], RATIOS, lossless=False)
        wavelet, bank, _, peer = found.sources
        for title, source in ("`cdf97`", wavelet), (f"`{HEADLINE}`", bank), (peer.name, peer):
            rows.append({"image": name, "source": title, **_by_ratio(found.results_of(source))})
        leads += _leads(found, bank)
    yield table(rows)
    yield from _lead_table(leads)
    yield _credit()


def _photographs() -> dict[str, np.ndarray]:
    """In grey, as Barbara is. All are inside their packages, so nothing is downloaded."""
    if not find_spec("skimage"):
        raise fbhw.ToolError("scikit-image isn't installed; run pip install '.[benchmark]'")
    images = {name: getattr(pywt.data, name)() for name in PYWAVELETS_IMAGES}
    for name in SCIKIT_IMAGES:
        with (files("skimage") / "data" / f"{name}.png").open("rb") as file:
            images[name] = np.asarray(Image.open(file).convert("L"))
    return images


def _leads(found: coding.Comparison, source: coding.Entrant) -> list[float]:
    (peer,) = (entrant for entrant in found.sources if entrant.name == "JPEG 2000")
    pairs = zip(found.results_of(source), found.results_of(peer), strict=True)
    return [ours.psnr_db - theirs.psnr_db for ours, theirs in pairs if ours and theirs]


def _lead_table(leads: list[float]) -> Iterator[str]:
    figures = {"least": min(leads), "median": np.median(leads), "greatest": max(leads)}
    cells = {name: f"{lead:+.2f}" for name, lead in figures.items()}
    yield f"The 8×24 network's lead over JPEG 2000 in those {len(leads)} cases, in dB:"
    yield table([{"source": f"`{HEADLINE}`", **cells}])


def coder_speed() -> Iterator[str]:
    camera = pywt.data.camera()
    network, reversible = fbhw.search("pu8x24v1", mse=1e-5), fbhw.search("cdf53")
    cases = (
        ("cdf97", "cdf97", 32),
        ("cdf97", "cdf97", 8),
        ("pu8x24v1 --mse 1e-5", network, 32),
        ("pu8x24v1 --mse 1e-5", network, 8),
        ("cdf53", reversible, None),
    )
    rows = [_speed_row(camera, *case) for case in cases]
    yield table([*rows, _speed_row(np.tile(camera, (4, 4)), *cases[0])])
    yield _credit()


def _speed_row(pixels: np.ndarray, title: str, source: Any, ratio: int | None) -> Row:
    ours, theirs = least_seconds(
        partial(_round_trip, pixels, source, ratio),
        partial(_jpeg_2000_round_trip, pixels, ratio),
        repeats=3,
    )
    return {
        "image": "×".join(map(str, pixels.shape)),
        "source": f"`{title}`",
        "ratio": f"{ratio}:1" if ratio else "lossless",
        "seconds": f"{ours:.2f}",
        "times OpenJPEG's": round(ours / theirs),
    }


def _round_trip(pixels: np.ndarray, source: Any, ratio: int | None) -> None:
    encode = partial(coding.encode, ratio=ratio) if ratio else coding.encode_lossless
    unpack.cache_clear()  # a user's encoder and decoder each unpack the transform
    stream = encode(pixels, source)
    unpack.cache_clear()
    coding.decode(stream)


def _jpeg_2000_round_trip(pixels: np.ndarray, ratio: int | None) -> None:
    file = io.BytesIO()
    layers = [ratio] if ratio else None
    Image.fromarray(pixels).save(file, "JPEG2000", irreversible=bool(ratio), quality_layers=layers)
    Image.open(file).load()
