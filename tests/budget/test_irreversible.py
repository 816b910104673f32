"""Plain rotations and direct forms against lifting, measured on the integer network with SciPy."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.fft import dct

import fbhw
from fbhw.budget.front import Front
from fbhw.budget.options import SearchOptions
from fbhw.budget.rotations.pairs import pair_graph, pairs_near
from fbhw.budget.rotations.pareto import undominated
from fbhw.bundle.spec import Spec
from fbhw.network.builder import odd_part
from fbhw.network.model import run
from fbhw.network.nodes import Adder
from fbhw.report.published import published_for
from tests.tiers import slow

WIDE = fbhw.WordFormat(input_bits=32, guard_bits=12)


def rotations(source, adders, **options):
    return fbhw.search(source, adders=adders, irreversible=True, structure="rotations", **options)


def real(size, kind=2):
    return dct(np.eye(size), kind, axis=0, norm="ortho")


def built(network):
    """From its response to large impulses."""
    impulses = np.eye(network.channels, dtype=np.int64) << 30
    return np.array(network.scale)[:, None] * network.forward(impulses).T.astype(float) / 2**30


def mse_of(rows, kind=2, rho=0.95):
    size = len(rows)
    error, lags = rows - real(size, kind), np.subtract.outer(range(size), range(size))
    return np.trace(error @ rho ** np.abs(lags) @ error.T) / size


def unit_norm(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def samples(size, span=128):
    return np.random.default_rng(0).integers(-span, span, (2000, size))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("adders", "most"),
    {38: 1e-7, 40: 6e-9, 42: 2.7e-9, 43: 1e-9, 44: 3.5e-10, 46: 3.8e-11, 48: 4.2e-12}.items(),
)
def test_the_accuracy_that_was_asked_for(adders, most):
    network = rotations("dct8", adders, fit_scale=True).network(WIDE)
    assert sum(isinstance(node, Adder) for node in network.forward_graph.nodes) <= adders
    assert mse_of(built(network)) <= most


@pytest.mark.slow
def test_the_published_designs_of_fewest_adders_are_matched():
    unit = np.eye(8)
    s, d = unit[:4] + unit[:3:-1], unit[:4] - unit[:3:-1]
    even = s.sum(axis=0), s[0] - s[3], s[0] - s[1] - s[2] + s[3], s[2] - s[1]
    odd = {"BC12": (d[0], -d[2], -d[1], -d[3]), "BAS11": (d[0] + d[1], -d[2], d[0] - d[1], -d[3])}
    plotted = {each.label: each for s in published_for("dct8", False) for each in s.designs}
    for label, rows in odd.items():
        theirs = mse_of(unit_norm(np.stack([even, rows], axis=1).reshape(8, 8)))
        assert theirs == pytest.approx(plotted[label].mse, abs=5e-4)
        ours = built(rotations("dct8", plotted[label].adders).network(WIDE))
        assert mse_of(unit_norm(ours)) <= theirs * (1 + 1e-9)


@pytest.mark.parametrize(
    ("name", "orthonormal", "options"),
    [
        ("dct4", False, {"covariance": fbhw.AR1(-0.3), "no_dc_leakage": True}),
        ("dct4", True, {}),
        ("dct8", False, {"fit_scale": True, "max_depth": 5}),
        slow("dct8", False, {}),
        slow("dct16", False, {"fit_scale": True}),
        slow("dctiv16", True, {}),
    ],
)
def test_each_design_is_what_it_claims(name, orthonormal, options):
    source, kind = fbhw.open_source(name, orthonormal=orthonormal), 4 if "iv" in name else 2
    asked = SearchOptions(irreversible=True, structure="rotations", **options)
    size = source.schemes[0].channels
    found = Front(source, asked, 10 * size).candidates
    assert len(found) > size
    for candidate in found[:: 1 + size // 4]:
        design = candidate.design
        network = design.network(WIDE)
        rows = built(network)
        measured = mse_of(rows, kind, asked.covariance.rho)
        assert [candidate.loss, design.mse] == pytest.approx([measured] * 2, rel=1e-3, abs=1e-17)
        assert network.adders == candidate.adders <= candidate.price
        assert network.depth <= (asked.max_depth or network.depth)
        assert np.linalg.matrix_rank(rows) == size
        assert kind == 4 or not network.forward(np.full(size, 101))[1:].any()
        assert not orthonormal or set(np.abs(network.scale)) == {2.0**-WIDE.guard_bits}
        graph = network.forward_graph
        assert all(graph.note(n) for n, node in enumerate(graph.nodes) if isinstance(node, Adder))


@pytest.mark.parametrize(("name", "most"), [("dct4", 20), slow("dct8", 46), slow("cdf97", 16)])
def test_it_is_never_worse_than_lifting(name, most):
    source = fbhw.open_source(name)
    lifted, free = (Front(source, SearchOptions(irreversible=flag), most) for flag in (False, True))
    for theirs in lifted.candidates:
        ours = free.within(theirs.adders)
        assert ours.mse <= theirs.design.mse * (1 + 1e-6)
        is_tie = ours.adders == theirs.adders and ours.mse > theirs.design.mse * (1 - 1e-13)
        assert ours.network().reversible or not is_tie


def test_lifting_wins_a_tie():
    assert fbhw.search("cdf53", irreversible=True).network().reversible
    tied = rotations("dct8", 24, fit_scale=True)
    chosen = fbhw.search("dct8", adders=24, irreversible=True, fit_scale=True)
    assert chosen.mse == pytest.approx(tied.mse, rel=1e-10)
    assert chosen.network().reversible


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(40, 48), st.integers(1, 9), st.booleans(), st.sampled_from(["nearest", "floor"]))
def test_words_keep_their_precision(adders, bits, signed, rounding):
    words = fbhw.WordFormat(input_bits=bits, signed=signed, guard_bits=6, rounding=rounding)
    design = rotations("dct8", adders, fit_scale=True)
    network, span = design.network(words), words.input_range
    given = np.array(list(product((span.low, span.high), repeat=8)))
    outputs = network.forward(given)
    assert network.adders == design.adders
    assert np.abs(outputs * network.scale - given @ design.achieved.T).max() < 4 / 2**6
    assert np.abs(network.inverse(outputs) - given).max() <= (rounding == "floor")
    # Exact products would be some 13 bits longer.
    assert max(each.width for each in network.forward_graph.ranges) <= bits + 6 + 6
    nodes = [node for graph in network.graphs.values() for node in graph.nodes]
    assert any(getattr(node, "rounded_bits", 0) for node in nodes) == (rounding == "nearest")


def test_rounding_to_nearest_has_less_bias():
    design, given = rotations("dct8", 44, fit_scale=True), samples(8)

    def error(rounding):
        network = design.network(fbhw.WordFormat(rounding=rounding))
        return np.abs((network.forward(given) * network.scale - given @ real(8).T).mean(axis=0))

    assert error("nearest").sum() < error("floor").sum()


def test_orthogonal_rows_are_undone_however_coarse():
    network, given = rotations("dct8", 14, fit_scale=True).network(), samples(8)
    assert not network.reversible
    assert np.array_equal(network.inverse(network.forward(given)), given)


def test_the_bare_transpose_takes_true_coefficients():
    words, given = fbhw.WordFormat(guard_bits=5), samples(8)
    design = rotations("dct8", 40, fit_scale=True)
    graph, factors = design.bare_synthesis(words)
    coefficients = given @ real(8).T * 2**5

    def restored(factors):
        return run(graph, np.rint(coefficients * factors).astype(np.int64))

    assert graph.adders == 40 + 8
    assert np.array_equal(restored(factors), given)
    assert not np.array_equal(restored(np.mean(factors)), given)
    peaks = np.abs(real(8)).sum(axis=1) * 127 * 2**5 * factors
    assert all(span.high >= peak for span, peak in zip(graph.input_ranges, peaks, strict=True))
    assert fbhw.search("dct4", adders=12).bare_synthesis(words) is None


def test_a_direct_form_wins_where_lifting_is_not_exact():
    matrix = np.array([[1, 1, 1, 1], [2, 1, -1, -2], [1, -1, -1, 1], [1, -2, 2, -1]])
    design = fbhw.search(fbhw.FilterBank.from_matrix(matrix), irreversible=True)
    network, given = design.network(), samples(4)
    assert (design.structure, design.adders) == ("direct", 8)
    assert np.array_equal(network.forward(given) * network.scale, given @ matrix.T)


def test_a_direct_form_competes_only_where_it_has_a_core():
    def structure(**options):
        return fbhw.search("cdf97", adders=9, irreversible=True, **options).structure

    in_2d = Spec(search=SearchOptions(irreversible=True), image=fbhw.ImageSettings()).search
    assert structure() == "direct"
    assert "direct" not in (structure(passes=in_2d.passes), structure(edges="mirror"))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("dct4", {"search": "qcd"}, "--search qcd is for lifting alone"),
        ("dct4", {"objective": "coding-gain"}, "--objective coding-gain is for lifting alone"),
        ("dct4", {"structure": "turn0"}, "--structure turn0 is for lifting alone"),
        ("dct4", {"fixed": {"r1a": "1/2"}}, "--fix is for lifting alone"),
        ("dct4", {"structure": "rotations", "irreversible": False}, "add --irreversible"),
        ("dct4", {"adders": 5}, "needs at least 6 adders"),
        ("dct4", {"max_depth": 1}, "the least is 2"),
        ("haar", {"structure": "rotations"}, "for DCTs"),
        ("cdf53", {"structure": "direct", "passes": 2}, "has no 2-D core"),
    ],
)
def test_refusals(name, options, message):
    with pytest.raises(fbhw.InputError, match=message):
        fbhw.search(name, **{"adders": 12, "irreversible": True} | options)


def test_pairs_against_every_graph_of_two_adders():
    def successors(known):
        sums = (
            abs((a << s) + g * b)
            for a, b in product(known, known)
            for s in range(1, 14)
            for g in (1, -1)
        )
        return {value for value in sums if value < 2**13}

    pairs = {(a, b) for a in successors([1]) for b in successors([1, a])}
    pairs |= {(1, b) for _, b in pairs}
    assert all(len(pair_graph(*pair)) <= 2 for pair in pairs)
    ratio = np.tan(np.pi / 8)
    best = min(
        abs((np.log2(b / a) * g - np.log2(ratio) + 0.5) % 1 - 0.5)
        for a, b in pairs
        for g in (1, -1)
    )
    first, second, _ = pairs_near(np.array([ratio]), 2, 1)
    assert abs(np.log2(second / first / ratio))[0, 0] == pytest.approx(best)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.floats(0.01, 100), st.integers(0, 4))
def test_a_pairs_graph_makes_it_in_the_adders_claimed(ratio, adders):
    found = pairs_near(np.array([ratio]), adders, 1)
    pair = [odd_part(side[0, 0].as_integer_ratio()[0])[0] for side in found[:2]]
    made = {1}
    for adder in pair_graph(*pair):
        assert made >= {odd_part(adder.left)[0], odd_part(adder.right)[0]}
        made.add(adder.value)
    assert made >= {*pair}
    assert len(made) == adders + 1


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1))
def test_the_pareto_set_against_brute_force(designs):
    def beats(one, other):
        return one != other and all(a <= b for a, b in zip(one, other, strict=True))

    loss, adders, depth = np.array(designs).T
    kept = [designs[place] for place in undominated(loss.astype(float), adders, depth)]
    assert sorted(kept) == sorted({d for d in designs if not any(beats(o, d) for o in designs)})


def test_a_descent_is_refused_under_a_total_error_too(tmp_path):
    with pytest.raises(fbhw.InputError, match="--search qcd is for lifting alone"):
        fbhw.build("dct4", tmp_path, snr=40, search="qcd", irreversible=True, simulator=None)
