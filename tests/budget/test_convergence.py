"""The descent on banks, and what one request promises about another."""

import json
from pathlib import Path

import numpy as np
import pytest
import pywt

import fbhw
from fbhw.budget import front
from fbhw.budget.front import Front
from fbhw.catalogue import design_names
from tests.tiers import slow

# What ranking each digit alone reaches on a bank's first structure, from an independent prototype.
PROTOTYPE = [
    ("cdf97", 14, 1.5e-4),
    ("db4", 20, 8.5e-6),
    ("lot8", 100, 7.5e-6),
    slow("lp8x32v2", 200, 1.8e-5),
    slow("pu8x24v1", 213, 1.2e-4),
    slow("pu8x24v1", 300, 4.5e-6),
    slow("bo8x16v11", 220, 3.0e-6),
]
WAVELETS = ["haar", "db3", "sym4", "coif1", "bior1.5", "bior3.5", "bior5.5", "rbio2.6", "rbio4.4"]
SMALL = [*WAVELETS, "si97", "si10", "spline3x9", "pu4x8v1", "cmfb3", "mdct8", "normdct8", "dctiv8"]
OTHERS = sorted({*design_names(), "db12", "sym9", "coif4", "lot8", "dct16"} - {*SMALL})


@pytest.mark.parametrize(("source", "adders", "mse"), PROTOTYPE)
def test_the_descent_reaches_the_prototypes_figures(source, adders, mse):
    design = fbhw.search(source, adders=adders, search="qcd")
    assert design.adders <= adders and design.mse <= mse


@pytest.mark.slow
@pytest.mark.parametrize("source", [*SMALL, *OTHERS])
def test_it_converges_at_the_rate_that_signed_digits_allow(source):
    """A digit is worth two bits or more, so one more for each multiplier is 16 times the MSE."""
    opened = fbhw.open_source(source)
    coarse, fine = (fbhw.search(opened, mse=mse, search="qcd") for mse in (1e-3, 1e-9))
    assert fine.mse <= 1e-9
    terms = max(len(list(s.terms())) for s in opened.schemes) if opened.schemes else fine.exact.size
    assert fine.adders - coarse.adders <= 5 * terms


def test_every_family_of_wavelets_is_among_them():
    families = {pywt.Wavelet(name).short_family_name for name in [*WAVELETS, "dmey"]}
    assert families == {pywt.Wavelet(w).short_family_name for w in pywt.wavelist(kind="discrete")}
    assert fbhw.search(fbhw.open_source("dmey", direct=True), mse=1e-9, search="qcd").mse <= 1e-9


def test_the_published_rule_alone_would_stall(monkeypatch):
    assert fbhw.search("cdf97", adders=14, search="qcd").ranked_alone
    whole = front._series_of
    monkeypatch.setattr(front, "_series_of", lambda problem: list(whole(problem))[:1])
    design = fbhw.search("cdf97", adders=14, search="qcd", structure="symmetric")
    assert design.mse > 10 * PROTOTYPE[0][2] and not design.ranked_alone


@pytest.mark.parametrize("search", ["qcd", "qcd-plain"])
def test_the_orthonormal_dct_converges_too(search):
    source = fbhw.open_source("dct8", orthonormal=True)
    assert fbhw.search(source, adders=90, search=search).mse < 1e-8


@pytest.mark.parametrize("source", ["bindct", "intdct", "normdct4", "dct8"])
def test_the_published_sources_give_what_release_1_gave(source):
    released = json.loads(Path(__file__).with_name("descents-v1.json").read_text())[source]
    designs = Front(fbhw.open_source(source), fbhw.SearchOptions(search="qcd"), 60)
    for budget, constants in released.items():
        design = designs.within(int(budget))
        assert " ".join(map(str, design.multipliers.values())) == constants
        assert not design.ranked_alone


@pytest.mark.parametrize(
    "source",
    ["db2", slow("bo4x8v12"), slow("pu4x8v1"), slow("si10"), slow("cmfb3"), slow("pu8x24v1")],
)
def test_a_budget_finds_what_any_other_request_finds(source):
    opened = fbhw.open_source(source)
    others = [fbhw.search(opened, mse=1e-5), fbhw.search(opened, mse=1e-4, search="qcd")]
    others.append(fbhw.search(opened, mse=3e-4, structure=opened.schemes[-1].name))
    for other in others:
        assert fbhw.search(opened, adders=other.adders).mse <= other.mse * (1 + 1e-9)


@pytest.mark.parametrize(
    "source", ["spline3x9", slow("pu4x8v1"), slow("bo8x16v11"), slow("si3x56")]
)
def test_a_longer_search_finds_nothing_more_for_a_budget(source):
    opened, options = fbhw.open_source(source), fbhw.SearchOptions()
    budget = 2 * len(opened.schemes[0].multipliers)
    near, far = Front(opened, options, budget), Front(opened, options, 2 * budget)
    # By brute force: every candidate of the longer search is built and counted.
    counted = [(found.adders, found.loss) for _, found in far._by_price]
    for adders in range(budget // 2, budget + 1, 1 + budget // 40):
        assert near.best(adders).loss <= min(e for n, e in counted if n <= adders) * (1 + 1e-9)


def test_a_designed_bank_is_no_dearer_than_its_taps(tmp_path):
    np.savetxt(tmp_path / "taps.csv", fbhw.open_bank("si97").analysis, delimiter=",")
    named, typed = (fbhw.search(source, mse=1e-7) for source in ("si97", tmp_path / "taps.csv"))
    assert named.adders <= typed.adders <= 17
    assert named.network().forward_graph.edges == "mirror"
