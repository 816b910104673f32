from functools import partial
from itertools import product

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import fbhw
from fbhw.packets import best_basis, search, stage
from tests.packets import by_definition as oracle
from tests.packets.by_definition import entropy, network, noise, transient


def children_by(wavelet):
    return lambda values, shift: oracle.pywt_children(values, wavelet, shift)


@pytest.mark.parametrize(("levels", "bases", "ordinary"), [(1, 3, 2), (2, 19, 5), (3, 723, 26)])
@pytest.mark.parametrize("wavelet", ["haar", "db4", "coif1"])
@pytest.mark.parametrize("signal", [transient(64), noise(32), noise(8, seed=3)])
def test_the_optimum_is_that_of_brute_force(signal, wavelet, levels, bases, ordinary):
    for shifts, count, depth in ([(0,), (1,)], bases, levels), ([(0,)], ordinary, 0):
        costs = oracle.every_cost(signal, children_by(wavelet), levels, entropy(signal), shifts)
        assert len(costs) == count
        assert best_basis(signal, wavelet, levels, depth=depth).cost == pytest.approx(min(costs))


def test_the_optimum_of_an_image_is_that_of_brute_force():
    image, shifts = noise(8, 12) ** 3, list(product((0, 1), repeat=2))
    costs = oracle.every_cost(image, children_by("db2"), 2, entropy(image), shifts)
    assert len(costs) == 1 + 4 * 5**4
    assert best_basis(image, "db2", 2, axes=(0, 1)).cost == pytest.approx(min(costs))


def test_the_optimum_of_three_channels_is_that_of_brute_force():
    signal, kernels = transient(54), fbhw.open_bank("cmfb3").analysis

    def children(values, shift):
        return oracle.one_level(np.roll(values, -shift), kernels)

    costs = oracle.every_cost(signal, children, 2, entropy(signal), range(3))
    assert best_basis(signal, "cmfb3", 2).cost == pytest.approx(min(costs))


def test_each_depth_follows_the_paper_s_recursion():
    signal, found = transient(128, seed=4), []
    for depth in range(1, 6):
        found.append(best_basis(signal, "db4", 5, depth=depth).cost)
        assert found[-1] == pytest.approx(
            oracle.look_ahead_cost(signal, "db4", 5, depth, entropy(signal))
        )
    assert found[0] > found[-1] + 1e-4


def costs_of_every_shift(signal, bank, levels, **options):
    shifted = (np.roll(signal, shift) for shift in range(len(signal)))
    return [best_basis(each, bank, levels, **options).cost for each in shifted]


@pytest.mark.parametrize("depth", [1, 2, 3, 4])
def test_the_search_itself_costs_the_same_for_every_shift(depth, monkeypatch):
    monkeypatch.setattr(search, "own_origin", lambda samples, axes: (0,))
    assert np.ptp(costs_of_every_shift(transient(64), "db4", 4, depth=depth)) < 1e-12


def test_the_ordinary_best_basis_fails_that_check():
    assert np.ptp(costs_of_every_shift(transient(64), "db4", 4, depth=0)) > 0.05


def test_tied_shifts_need_the_signal_s_own_origin(monkeypatch):
    costs = partial(costs_of_every_shift, noise(32), "db2", 4, depth=1, cost="count")
    assert len(set(costs())) == 1
    monkeypatch.setattr(search, "own_origin", lambda samples, axes: (0,))
    assert len(set(costs())) > 1


@given(
    st.lists(st.integers(-2, 2), min_size=24, max_size=24),
    st.integers(1, 23),
    st.integers(1, 3),
    st.sampled_from(["entropy", "count", "l1"]),
    st.booleans(),
)
def test_the_cost_is_exactly_the_same_among_ties(signal, shift, depth, cost, in_integers):
    bank = network("cdf53") if in_integers else "haar"
    find = partial(best_basis, bank=bank, levels=3, depth=depth, cost=cost)
    assert find(signal).cost == find(np.roll(signal, shift)).cost


@pytest.mark.parametrize("depth", [1, 2])
def test_an_image_s_basis_moves_with_it(depth):
    image = (noise(16, 24, 3) > 0.5) + 1.0
    still, moved = (
        best_basis(np.roll(image, shift, (0, 1)), "db2", 2, depth=depth, axes=(0, 1))
        for shift in ((0, 0), (3, 10))
    )
    assert still.cost == moved.cost
    assert len(still.nodes) > 1
    for before, after in zip(still.nodes, moved.nodes, strict=True):
        assert after.band == before.band
        assert after.shift == tuple(np.add(before.shift, (3, 10)) % 2**before.level)


@given(st.integers(0, 10**6), st.sampled_from(["entropy", "l1", "log-energy", "count"]))
def test_full_depth_is_never_worse_than_any_other(seed, cost):
    costs = [best_basis(transient(64, seed), "db3", 4, depth=d, cost=cost).cost for d in range(5)]
    assert costs[4] <= min(costs) + 1e-12


def test_a_node_holds_the_packet_of_the_shifted_signal():
    signal = transient(128)
    basis = best_basis(signal, "db4", 4, depth=2)
    assert len({node.level for node in basis.nodes}) > 1
    for node in basis.nodes:
        tree = pywt.WaveletPacket(np.roll(signal, -node.shift[0]), "db4", "periodization", 4)
        assert np.allclose(node.coefficients, tree.get_level(node.level)[node.band[0]].data)
        in_frequency = tree.get_level(node.level, "freq")[node.frequency_band[0]]
        assert np.allclose(node.coefficients, in_frequency.data)


@pytest.mark.parametrize("shape", [(64,), (16, 16)])
def test_the_wavelet_transform_is_the_best_of_its_shifts(shape):
    signal, axes = noise(*shape) ** 3, tuple(range(len(shape)))

    def cost(shift):
        bands = [np.roll(signal, np.negative(shift), axes)]
        for _ in range(3):
            bands[:1] = oracle.pywt_children(bands[0], "coif1", (0,) * len(shape))
        return sum(map(entropy(signal), bands))

    find = partial(best_basis, signal, "coif1", 3, wavelet=True, axes=axes)
    assert find().cost == pytest.approx(min(map(cost, product(range(8), repeat=len(shape)))))
    assert find(depth=0).cost == pytest.approx(cost((0,) * len(shape)))
    assert len(find().nodes) == 1 + 3 * (2 ** len(shape) - 1)


@pytest.mark.parametrize(
    ("length", "options", "published"),
    [
        *((128, {"depth": depth}, count) for depth, count in enumerate([5120, 10240, 18432])),
        *((64, {"depth": d}, n) for d, n in {0: 2560, 1: 5120, 2: 9216, 5: 31744}.items()),
        (128, {"wavelet": True}, 2 * 8 * 128 * 5),
    ],
)
def test_the_multiplications_are_the_paper_s(length, options, published, monkeypatch):
    counted, apply_matrix = [], stage.apply_matrix

    def counting(matrix, lanes, result, *rest):
        counted.append(matrix.coefficients.size * result[0].size)
        apply_matrix(matrix, lanes, result, *rest)

    monkeypatch.setattr(stage, "apply_matrix", counting)
    best_basis(transient(length), "db4", 5, **options)
    assert sum(counted) == published


def test_gains_and_scales_don_t_change_the_choice():
    bank, signal = fbhw.open_bank("db4"), transient(64)
    uneven = fbhw.FilterBank.from_analysis(bank.analysis * [[3], [-0.25]])
    wanted = best_basis(signal, bank, 3).cost
    assert best_basis(signal, uneven, 3).cost == pytest.approx(wanted)
    assert best_basis(signal * 1e-200, bank, 3).cost == pytest.approx(wanted)
    fine = network("db4", 32, input_bits=16)
    assert best_basis(np.rint(signal * 1e4), fine, 3).cost == pytest.approx(wanted, abs=2e-3)


def test_silence_and_a_click_are_left_as_they_are():
    for signal in np.zeros(16), np.eye(16)[5]:
        basis = best_basis(signal, "db2", 3)
        assert (basis.cost, [node.level for node in basis.nodes]) == (0, [0])
        assert np.array_equal(basis.reconstruct(), signal)


def test_rounding_error_splits_nothing():
    assert [node.level for node in best_basis(np.ones(64), "db4", 3).nodes] == [1, 2, 3, 3]


def test_the_depth_is_as_much_as_is_quick_and_no_more_than_fits(monkeypatch):
    monkeypatch.setattr(search, "USUAL_CANDIDATES", 256)
    monkeypatch.setattr(search, "MAX_CANDIDATES", 512)
    assert best_basis(noise(64), "haar", 4).depth == 2
    with pytest.raises(fbhw.InputError, match="use a depth of 3 or less"):
        best_basis(noise(64), "haar", 4, depth=4)


def test_tiny_nodes_count_against_the_limit():
    with pytest.raises(fbhw.InputError, match="use a depth of 12 or less"):
        best_basis(np.zeros(2**14), "haar", 14, depth=14)
