from itertools import product

import numpy as np
import pytest
from hypothesis import strategies as st

import fbhw
from benchmarks.integer_taps import FILTERS, H264_8, HEVC_DST, hevc_dct
from fbhw.budget.digits import digit_counts, minimal_form
from fbhw.budget.matrix.forms import best_form, plain_form
from fbhw.budget.matrix.hankel import hankel_splits
from fbhw.budget.matrix.multiples import multiple_sums
from fbhw.budget.matrix.search import QUICK, matrix_sums
from fbhw.network.model import run
from fbhw.network.nodes import Adder, Delay, Input, Range
from tests.strategies import seeds
from tests.tiers import given_in_tiers, slow

BYTE = Range.of_word(8)


def fir(taps, first_delay=0):
    taps = np.array(taps, dtype=float)
    return fbhw.LaurentMatrix(taps if taps.ndim == 3 else taps[:, None, None], first_delay)


def exact_graph(taps, input_ranges, max_depth=None):
    matrix = taps if isinstance(taps, fbhw.LaurentMatrix) else fbhw.LaurentMatrix.constant(taps)
    return best_form(matrix, max_depth).graph(input_ranges)


def held(taps, first_delay, beats):
    """y[n] = Σ taps[k]·x[n − first_delay − k], where x repeats its first and last beat."""
    reads = np.arange(len(beats))[:, None] - first_delay - np.arange(len(taps))
    return np.einsum("koi,nki->no", taps, beats[np.clip(reads, 0, len(beats) - 1)]).ravel()


def matrix_of(graph):
    size = len(graph.input_ranges)
    return run(graph, np.eye(size, dtype=int)).T


def delays_sums(graph):
    delayed = (graph.nodes[node.source] for node in graph.nodes if isinstance(node, Delay))
    return not all(isinstance(source, Input) for source in delayed)


@pytest.mark.parametrize("name", FILTERS)
def test_published_filters_take_no_more_adders_than_are_known(name):
    known, taps = FILTERS[name]
    graph = exact_graph(fir(taps), [BYTE])
    assert run(graph, np.eye(1, len(taps) + 1, 1, dtype=int))[0, 1:].tolist() == taps
    assert graph.adders <= known
    assert not delays_sums(graph)


@pytest.mark.parametrize("transposed", [False, slow(True)])
@pytest.mark.parametrize(
    ("matrix", "most"),
    [
        (hevc_dct(4), 14),
        (HEVC_DST, 24),
        slow(H264_8, 32),
        slow(hevc_dct(8), 50),
        slow(hevc_dct(16), 170),
    ],
)
def test_the_standards_matrices(matrix, most, transposed):
    matrix = matrix.T if transposed else matrix
    graph = exact_graph(matrix, [BYTE] * len(matrix))
    assert np.array_equal(matrix_of(graph), matrix)
    assert graph.adders <= most
    assert all(graph.notes[n] for n, node in enumerate(graph.nodes) if isinstance(node, Adder))


@pytest.mark.slow
def test_symmetry_is_found_in_any_order_and_with_any_signs():
    chance = np.random.default_rng(0)
    before, after = (chance.permutation(np.diag(chance.choice([1, -1], 32))) for _ in range(2))
    matrix = after @ hevc_dct(32) @ before
    graph = exact_graph(matrix, [BYTE] * 32)
    assert np.array_equal(matrix_of(graph), matrix)
    assert graph.adders <= 500


@given_in_tiers(seeds, examples=(12, 80))
def test_every_form_gives_the_plain_ones_bits_to_a_frames_ends(seed):
    chance = np.random.default_rng(seed)
    values = chance.integers(-99, 100, chance.integers(2, 9))
    taps = chance.choice([0, *values, *-values], chance.integers(1, 5, 3))
    first_delay, inputs = int(chance.integers(-len(taps), 2)), taps.shape[2]
    matrix = fir(taps / 2 ** chance.choice([0, 1, 5]), first_delay)
    limit = None if seed % 3 else int(chance.integers(2, 7))
    best, plain = best_form(matrix, limit, QUICK), plain_form(matrix)
    assert best.sample.adders <= plain.sample.adders or plain.sample.depth > limit
    for shift, nearest in ((5, True), (0, True), (1, False)):
        graphs = [form.graph([BYTE] * inputs, shift, nearest) for form in (best, plain)]
        for length in (1, 2, 9):
            beats = chance.choice([-128, 127, 16, 1], (length, inputs))
            found, usual = (run(graph, beats.ravel()) for graph in graphs)
            assert np.array_equal(found, usual)
            if shift == 5:
                assert np.array_equal(found, held(matrix.coefficients * 32, first_delay, beats))


@pytest.mark.parametrize("first_delay", [0, -3])
def test_filters_that_share_their_taps_get_a_transposed_form(first_delay):
    taps = np.array([[-1877, 683], [683, 2741], [2741, 1437], [1437, -1877]])[:, :, None]
    graph = best_form(fir(taps, first_delay), effort=QUICK).graph([Range(-1, 2)])
    frames = [np.array(ends) for n in range(1, 6) for ends in product((-1, 2), repeat=n)]
    outputs = [run(graph, frame) for frame in frames]
    assert delays_sums(graph)
    for frame, found in zip(frames, outputs, strict=True):
        assert np.array_equal(found, held(taps, first_delay, frame[:, None]))
    reached = np.concatenate(outputs).reshape(-1, 2)
    assert graph.output_ranges == tuple(map(Range, reached.min(0), reached.max(0)))


@pytest.mark.slow
def test_a_transposed_forms_cores_match_the_model(tmp_path):
    taps = np.array([[-1877, 683], [683, 2741], [2741, 1437], [1437, -1877]])[:, :, None]
    report = fbhw.build(fir(taps), tmp_path)
    assert delays_sums(fbhw.load(tmp_path).forward_graph)
    assert report["proof"]["verdict"].startswith("proved")
    assert report["simulation"]["tests"]
    assert not report["simulation"]["failures"]


@given_in_tiers(seeds, st.integers(3, 33), examples=(6, 40))
def test_multiples_are_exact_at_any_width(seed, bits):
    constants = (np.random.default_rng(seed).integers(-(2**bits), 2**bits, 4) | 1).tolist()
    (sums,) = multiple_sums(constants, 1)
    values = [1]
    for each in (*sums.shared, *sums.outputs):
        values.append(sum(values[signal] * 2.0**by * sign for signal, by, sign in each.terms))
    assert values[-4:] == constants
    assert sums.flattened().adders <= sum(len(minimal_form(tap)) - 1 for tap in constants)


def test_a_filter_of_more_constants_than_a_batch():
    taps = np.random.default_rng(0).choice(np.arange(3, 1024, 2), 130, replace=False)
    graph = best_form(fir(taps), effort=QUICK).sample
    assert run(graph, np.eye(1, 131, 1, dtype=int))[0, 1:].tolist() == taps.tolist()
    # Each constant takes an adder at least, and so does each tap but one.
    assert graph.adders <= (130 + 129) * 1.02


def test_minimal_forms_are_as_short_as_any():
    shortest = {0: 0}
    for count in range(1, 6):
        for value, sign, place in product(list(shortest), (1, -1), range(10)):
            shortest.setdefault(value + (sign << place), count)
    numbers = list(range(-300, 300))
    assert [sum(minimal_form(n)) for n in numbers] == numbers
    assert [len(minimal_form(n)) for n in numbers] == [shortest[n] for n in numbers]
    assert digit_counts(np.array(numbers)).tolist() == [shortest[n] for n in numbers]


def test_hankel_splits_multiply_out_and_need_a_hankel_order():
    odd = hevc_dct(16)[1::2, :8]
    splits = list(hankel_splits(odd, 40))
    assert len(splits) == 40
    for after, blocks, before, _ in splits:
        products = map(np.matmul, blocks, np.split(before, 3))
        assert np.array_equal(after @ np.vstack(list(products)), odd)
    odd[3, 5] *= -1
    assert not list(hankel_splits(odd, 1))


@pytest.mark.slow
def test_a_depth_limit_trades_adders_for_depth():
    matrix = hevc_dct(8)
    graphs = [exact_graph(matrix, [BYTE] * 8, depth) for depth in (5, 6)]
    assert all(np.array_equal(matrix_of(graph), matrix) for graph in graphs)
    assert [graph.depth <= depth for graph, depth in zip(graphs, (5, 6), strict=True)] == [True] * 2
    assert graphs[0].adders >= graphs[1].adders >= exact_graph(matrix, [BYTE] * 8).adders
    # A row has 26 digits, and four levels of adders join only 16.
    assert matrix_sums(matrix, 4, QUICK) is None
    with pytest.raises(fbhw.InputError, match="the least is 5"):
        fbhw.search("hevc8", max_depth=4)


def test_negations_are_counted_and_avoided():
    assert exact_graph(fir([-1, -1]), [BYTE]).adders == 2
    assert exact_graph(fir([-7, -7]), [BYTE]).adders == 2
    assert exact_graph(np.array([[-3], [-6], [-11]]), [BYTE]).adders == 2


@pytest.mark.slow
def test_a_budget_that_holds_the_exact_taps_gets_them():
    source = fbhw.open_source(fbhw.FilterBank.from_matrix(hevc_dct(8)), direct=True)
    exact = fbhw.search(source)
    assert fbhw.search(source, adders=exact.adders).mse == 0
    assert fbhw.search(source, adders=1000).adders <= exact.adders
    assert fbhw.search(source, adders=exact.adders - 10).mse > 0
