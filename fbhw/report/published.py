"""Published designs of the DCT, to plot beside a sweep. All are for AR(1) with rho = 0.95."""

from dataclasses import dataclass

_OWN_SCALES = "the exact structure's scales"
_UNIT_NORM = "rows scaled to unit norm"


@dataclass(frozen=True)
class PublishedDesign:
    adders: int
    mse: float
    label: str = ""
    coding_gain_db: float | None = None


@dataclass(frozen=True)
class PublishedSeries:
    """Designs from one source. An `orthonormal` one needs no scale factors."""

    name: str
    family: str
    scaling: str
    reversible: bool
    designs: tuple[PublishedDesign, ...]
    orthonormal: bool = False


def _alkaid(size: int, orthonormal: bool, adders: tuple[int, ...]) -> PublishedSeries:
    designs = tuple(PublishedDesign(count, 10.0**-power) for power, count in enumerate(adders, 3))
    scaling = "orthonormal" if orthonormal else "rows scaled freely"
    return PublishedSeries("alkaid 0.8.2", f"dct{size}", scaling, False, designs, orthonormal)


def _daala(size: int, adders: int, mse: float) -> PublishedSeries:
    design = PublishedDesign(adders, mse, "Daala")
    return PublishedSeries("Daala", f"dct{size}", "orthonormal", True, (design,), orthonormal=True)


PUBLISHED = (
    PublishedSeries(
        "Chen's thesis",
        "dct8",
        _OWN_SCALES,
        True,
        (
            PublishedDesign(42, 1.3e-5, "BinDCT C1", 8.824),
            PublishedDesign(36, 1.2e-4, "BinDCT C5", 8.813),
            PublishedDesign(28, 1.4e-3, "BinDCT C7", 8.701),
            PublishedDesign(45, 8.6e-4, "IntDCT C1", 8.735),
        ),
    ),
    PublishedSeries(
        "Liang and Tran",
        "dct8",
        _UNIT_NORM,
        True,
        (PublishedDesign(28, 6.6e-4, "L5"), PublishedDesign(40, 6.6e-6, "L1")),
    ),
    PublishedSeries(
        "Bink",
        "dct8",
        _UNIT_NORM,
        False,
        (
            PublishedDesign(30, 4.6e-4, "B1"),
            PublishedDesign(36, 1.7e-5, "B2"),
            PublishedDesign(42, 6.1e-7, "A3"),
        ),
    ),
    PublishedSeries(
        "ISO/IEC 23002-2", "dct8", _UNIT_NORM, False, (PublishedDesign(44, 1.4e-9, "ISO"),)
    ),
    _alkaid(8, False, (28, 34, 38, 45)),
    PublishedSeries(
        "Bayer and Cintra", "dct8", _UNIT_NORM, False, (PublishedDesign(14, 5.9e-2, "BC12"),)
    ),
    # With a = 0, and its last three rows in the order that suits the DCT. As printed it has 7.1e-2.
    PublishedSeries(
        "Bouguezel, Ahmad and Swamy",
        "dct8",
        _UNIT_NORM,
        False,
        (PublishedDesign(16, 2.8e-2, "BAS11"),),
    ),
    _alkaid(16, False, (93, 130, 141, 157)),
    _alkaid(32, False, (330, 423, 482, 587)),
    _alkaid(8, True, (43, 52, 67, 67)),
    _alkaid(16, True, (125, 158, 181, 211)),
    _alkaid(32, True, (391, 548, 643)),
    _daala(4, 25, 1.7e-12),
    _daala(8, 105, 2.4e-10),
    _daala(16, 249, 2.5e-10),
    _daala(32, 601, 3.2e-9),
)


def published_for(family: str | None, orthonormal: bool) -> list[PublishedSeries]:
    return [s for s in PUBLISHED if (s.family, s.orthonormal) == (family, orthonormal)]
