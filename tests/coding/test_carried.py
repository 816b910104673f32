import binascii
from dataclasses import replace

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import fbhw
from fbhw.banks.metrics import symmetries
from fbhw.coding import compare, decode, encode
from fbhw.coding.carried import graphs
from fbhw.coding.carried.graphs import pack_network, unpack_network, write_network
from fbhw.coding.carried.numbers import NumberReader, NumberWriter
from fbhw.coding.carried.section import framed, pack, section_of
from fbhw.coding.carried.taps import pack_bank, unpack_bank
from fbhw.coding.header import HEADER_BYTES, Header
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Delay, Input, Shift, Subtract, Zero
from tests.lapped import tiny_model
from tests.strategies import network_of, schemes, seeds, word_formats

PHOTO = pywt.data.camera()[96:160, 208:272]
NAME, TAPS, GRAPH, CORES = range(4)


def carrying(section, **fields):
    """A stream with any transform, and every check right."""
    stream = encode(PHOTO[:16, :16], "haar", ratio=2)
    header = replace(Header.of(stream), transform_check=binascii.crc32(section), **fields)
    return bytes(header) + section + stream[HEADER_BYTES + len(section_of(stream)) :]


def packed(*wiring, **options):
    return framed(GRAPH, pack_network(wired(*wiring, **options)))


def wired(nodes, outputs, synthesis=None, edges="hold"):
    words, inputs = fbhw.WordFormat(), tuple(map(Input, range(len(outputs))))

    def graph(nodes, outputs):
        return Graph((*inputs, *nodes), outputs, (words.input_range,) * len(inputs), edges)

    return fbhw.ShiftAddNetwork(
        name="n",
        forward_graph=graph(nodes, outputs),
        synthesis_graph=synthesis and graph(*synthesis),
        scale=(),
        words=words,
    )


def cores(*passes, output_shift=None):
    """For 8-bit signed pixels."""
    writer = NumberWriter()
    for value in (8, 0, None, output_shift):
        writer.number(("bits",), 0 if value is None else value + 1)
    for flag in (True, False, len(passes) > 1):
        writer.flag(("cores",), flag)
    for network in passes:
        write_network(writer, network)
    return framed(CORES, writer.finish())


def numbers(form, *fields):
    writer = NumberWriter()
    for context, value in fields:
        (writer.flag if isinstance(value, bool) else writer.number)((context,), value)
    return framed(form, writer.finish())


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(-3, 3) | st.integers(-(2**32), 2**32))))
def test_any_numbers_come_back(entries):
    writer = NumberWriter()
    for context, value in entries:
        writer.signed(("any", context), value)
    reader = NumberReader(writer.finish())
    assert [(context, reader.signed(("any", context))) for context, _ in entries] == entries


def wiring(network):
    return [(graph.nodes, graph.outputs, graph.edges) for graph in network.graphs.values()]


@given(schemes(), word_formats)
def test_any_network_comes_back_with_the_same_inverse(scheme, words):
    network = network_of(scheme, words)
    assert wiring(unpack_network(pack_network(network), "n")) == wiring(network)


def test_a_planted_change_to_the_format_is_caught(monkeypatch):
    network = fbhw.search("cdf53").network()
    content = pack_network(network)
    monkeypatch.setattr(graphs, "_KINDS", (Shift, Subtract, Add, Delay, Zero))
    assert wiring(unpack_network(content, "n")) != wiring(network)


def test_a_direct_form_keeps_its_synthesis():
    network = fbhw.search(fbhw.open_source("db2", direct=True), adders=20).network()
    found = unpack_network(pack_network(network), "n")
    assert (wiring(found), found.reversible) == (wiring(network), False)


@given(st.integers(2, 6), st.booleans(), st.sampled_from([1e-3, 1e-7]), seeds)
def test_any_matrix_is_undone_within_the_tolerance(size, orthogonal, tolerance, seed):
    chance = np.random.default_rng(seed)
    matrix = chance.normal(size=(size, size))
    matrix = (np.linalg.qr(matrix)[0] if orthogonal else matrix) * chance.uniform(0.1, 9, (size, 1))
    bank = unpack_bank(pack_bank(fbhw.FilterBank.from_matrix(matrix), tolerance), "b")
    found, unit = bank.analysis[:, ::-1], matrix / np.linalg.norm(matrix, axis=1, keepdims=True)
    assert np.abs(found - unit).max() <= 2**-9
    assert np.abs(bank.synthesis.T @ found - np.eye(size)).max() < tolerance


@pytest.mark.parametrize(
    ("name", "free_taps"),
    [("si97", 5 + 4), ("pu8x24v1", 8 * 24), ("lp8x32v2", 8 * 16), ("spline3x9", 2 * 3 * 12)],
)
def test_only_the_free_taps_are_carried_and_symmetry_is_kept(name, free_taps):
    bank = fbhw.open_bank(name)
    content = pack_bank(bank, 2**-11)
    assert len(content) < 8 + free_taps * 14 / 8
    assert symmetries(unpack_bank(content, "b")) == symmetries(bank)


@pytest.mark.parametrize("name", ["cdf97", "db4", "lot8", "cmfb3", "dct8"])
@pytest.mark.parametrize("depth", [1, 257])
def test_rounded_taps_code_as_well_as_exact_ones(name, depth):
    sources = [name, replace(fbhw.open_bank(name), name="mine")]
    options = {"lossless": False, "baselines": False, "charge_transform": False}
    exact, rounded = compare(PHOTO.astype(int) * depth, sources, 3, **options).results
    assert exact.transform_bytes == 5 + len(name) < rounded.transform_bytes
    assert rounded.psnr_db == pytest.approx(exact.psnr_db, abs=0.06)


def test_only_a_lasting_bank_goes_by_its_name():
    impostor = replace(fbhw.open_bank("db2"), name="db4")
    banks = fbhw.open_bank("db4"), fbhw.open_bank("si97"), impostor
    assert [pack(bank, 1e-4)[0] % 4 for bank in banks] == [NAME, TAPS, TAPS]


@pytest.mark.parametrize("source", ["pu4x8v1", tiny_model()], ids=["taps", "cores"])
def test_every_cut_or_flipped_bit_of_a_transform_is_refused(source):
    stream = encode(PHOTO, source, ratio=8)
    end = HEADER_BYTES + len(section_of(stream))
    for place in range(HEADER_BYTES, end):
        with pytest.raises(fbhw.InputError, match="cut off inside its transform"):
            decode(stream[:place])
        for bit in range(8):
            with pytest.raises(fbhw.InputError, match="damaged"):
                decode(stream[:place] + bytes([stream[place] ^ 1 << bit]) + stream[place + 1 :])
    assert {decode(stream[:cut]).shape for cut in range(end, end + 6)} == {PHOTO.shape}


def test_a_name_is_never_opened_as_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "haar.csv").write_text("1,1\n1,-1\n")
    fingerprint = pack(fbhw.open_bank("haar"), 0)[1:5]
    for name in b"haar.csv", b"si97", b"db2":
        with pytest.raises(fbhw.InputError, match="that this fbhw doesn't have; upgrade"):
            decode(carrying(framed(NAME, fingerprint + name)))


START = ("channel count", 0), ("rounding", 0), ("direct", False), ("edge rule", 0)
TAPS_START = ("channel count", 0), ("precision", 0), ("synthesis rule", 0)
LAPPED = tiny_model().network


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        (b"\xff" * 9, "impossible length"),
        (framed(CORES, b"abc"), "words of 0 bits"),
        (framed(NAME, b"1234\xff"), "decode"),
        (numbers(GRAPH, ("channel count", 10**9)), "too large"),
        (numbers(GRAPH, *START, ("node count", 10**9)), "impossible node count"),
        (numbers(GRAPH, *START, ("node count", 10**5)), "ends too soon|impossible"),
        (numbers(TAPS, *TAPS_START, ("length", 10**9)), "too large"),
        (packed([Shift(0, 513)], (2, 1)), "impossible shift"),
        (packed([Shift(0, 300), Shift(2, 300)], (3, 1)), "over 512 bits"),
        (packed([Delay(0, 8000), Add(1, 64)], (0, 65, *range(2, 64))), "too large"),
        (packed([Add(0, 1)], (2, 2)), "has no inverse"),
        (packed([Add(0, 1)], (2, 1), edges="mirror"), "only two-channel lifting"),
        (packed([], (0, 1), synthesis=([Zero()], (2, 2))), "gains are impossible"),
        (cores(wired([], (0, 1, 2))), "aren't those of a lapped bank"),
        (cores(LAPPED, wired([], (0, 1))), "aren't those of a lapped bank"),
        (cores(LAPPED, output_shift=40), "leaves none"),
        (cores(LAPPED, wired([Add(0, 1)], (3, 3, 2))), "has no inverse"),
        (cores(wired([Delay(0, 1), Shift(3, 300), Add(1, 4)], (0, 5, 2))), "over 512 bits"),
        (cores(LAPPED, wired([], (0, 1, 2), synthesis=([Zero()], (3, 3, 3)))), "impossible"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.filterwarnings("error")
def test_an_impossible_transform_gets_one_line(section, cause):
    with pytest.raises(fbhw.InputError, match=f"is damaged: .*({cause}).*; copy or compress it"):
        decode(carrying(section))


def test_a_lossless_stream_needs_a_reversible_transform():
    with pytest.raises(fbhw.InputError, match="isn't reversible"):
        decode(carrying(pack(fbhw.open_bank("haar"), 0), lossless=True))
