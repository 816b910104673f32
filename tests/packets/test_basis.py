from dataclasses import replace

import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st

import fbhw
from fbhw.packets import best_basis, distance
from tests.packets.by_definition import network, noise, transient

SHAPES = st.tuples(st.integers(16, 70)) | st.tuples(st.integers(16, 21), st.integers(16, 21))


@given(st.sampled_from(["db4", "cdf97", "cmfb3", "dct4"]), SHAPES, st.integers(0, 2), st.booleans())
def test_any_size_comes_back(name, shape, depth, wavelet):
    samples, axes = noise(*shape).cumsum(axis=0), tuple(range(len(shape)))
    basis = best_basis(samples, name, 2, depth=depth, wavelet=wavelet, cost="l1", axes=axes)
    assert distance(basis.reconstruct(), samples).largest < 1e-12


@settings(max_examples=25)
@given(
    st.sampled_from([("cdf53",), ("db4", 32), ("cmfb3", 24), ("dct4", 12)]),
    SHAPES,
    st.sampled_from([0, 2]),
    st.sampled_from([1, 2**54]),
)
def test_a_reversible_network_is_lossless_in_integers(source, shape, guard_bits, gain):
    samples = np.rint(3 * noise(*shape).cumsum(axis=0)).astype(int) * gain + 1
    built, axes = network(*source, guard_bits=guard_bits), tuple(range(len(shape)))
    basis = best_basis(samples, built, 2, depth=1, axes=axes)
    assert len(basis.nodes) > 1
    assert all(node.coefficients.dtype.kind in "iO" for node in basis.nodes)
    assert basis.reconstruct().tolist() == samples.tolist()


def test_a_wrong_shift_spoils_the_inverse():
    signal = transient(64)
    basis = best_basis(signal, "db2", 1)
    nodes = tuple(replace(node, shift=(1 - node.shift[0],)) for node in basis.nodes)
    assert distance(replace(basis, nodes=nodes).reconstruct(), signal).largest > 0.5


@pytest.mark.parametrize("bank", ["cdf53", "bior3.3", "db2"])
def test_a_scale_is_the_norm_of_the_node_s_basis_function(bank):
    basis = best_basis(transient(64), bank, 3, wavelet=True)
    for chosen in basis.nodes:
        nodes = (
            replace(node, coefficients=np.eye(node.coefficients.size)[0] * (node is chosen))
            for node in basis.nodes
        )
        function = replace(basis, nodes=tuple(nodes)).reconstruct()
        assert chosen.scale == pytest.approx(np.linalg.norm(function))


def test_keeping_the_largest_loses_just_the_energy_of_the_rest():
    image = pywt.data.camera()[100:164, 200:264]
    basis = best_basis(image, "sym4", 3, depth=1, cost="l1", axes=(0, 1))
    kept, count = basis.keep_largest(0.07), round(0.07 * image.size)
    assert sum(np.count_nonzero(node.coefficients) for node in kept.nodes) == count
    energies = np.sort(np.concatenate([node.coefficients.ravel() ** 2 for node in basis.nodes]))
    lost = ((kept.reconstruct() - image) ** 2).sum()
    assert lost == pytest.approx(energies[:-count].sum())


def test_a_network_s_coefficients_are_ranked_with_their_scales():
    signal = np.rint(3000 * transient(256))
    real, built = (
        distance(best_basis(signal, bank, 4).keep_largest(0.1).reconstruct(), signal).rmse
        for bank in ("db4", network("db4", 32, input_bits=16))
    )
    assert built == pytest.approx(real, rel=0.02)


def test_nodes_in_frequency_order_cover_the_spectrum_from_the_bottom():
    basis = best_basis(transient(128), "db4", 4)
    for order in "frequency", "natural":
        edge = 0
        for node in basis.ordered(order):
            assert node.band_in(order)[0] / 2**node.level == edge
            edge += 2**-node.level
        assert edge == 1


def test_notes_say_what_no_longer_holds():
    assert best_basis(noise(64), "db4", 3).notes == ()
    assert "isn't orthonormal" in best_basis(noise(64), "bior4.4", 3).notes[0]
    assert "reconstructs only nearly" in best_basis(noise(64), "dmey", 3).notes[1]
    assert "pad the samples to 72" in best_basis(noise(65), "db4", 3).notes[0]


@pytest.mark.parametrize("share", [7, -0.1, float("nan"), "all"])
def test_a_share_is_from_0_to_1(share):
    with pytest.raises(fbhw.InputError, match="give 0 to 1"):
        best_basis(noise(8), "haar", 1).keep_largest(share)
