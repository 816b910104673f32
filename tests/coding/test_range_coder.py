import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fbhw.coding.range_coder import CERTAIN, RangeDecoder, RangeEncoder

probabilities = st.one_of(
    st.sampled_from([1, CERTAIN // 2, CERTAIN - 1]), st.integers(1, CERTAIN - 1)
)


def written(probabilities, bits, limit=None):
    encoder = RangeEncoder(limit)
    encoder.code(probabilities, lambda: bits)
    return encoder.finish()


def information(probabilities, bits):
    return -np.log2(np.where(bits, probabilities, CERTAIN - probabilities) / CERTAIN)


@given(st.lists(st.tuples(probabilities, st.booleans()), min_size=1, max_size=150))
def test_every_cut_gives_a_start_of_the_bits_and_the_whole_gives_all(pairs):
    probabilities, bits = map(np.array, zip(*pairs, strict=True))
    content = written(probabilities, bits)
    starts = [RangeDecoder(content[:cut]).code(probabilities) for cut in range(len(content) + 1)]
    assert all(np.array_equal(start, bits[: len(start)]) for start in starts)
    assert sorted(map(len, starts)) == list(map(len, starts))
    assert (len(starts[0]), len(starts[-1])) == (0, len(bits))


@pytest.fixture(scope="module")
def long_run():
    random = np.random.default_rng(0)
    probabilities = random.integers(1, CERTAIN, 60_000)
    return probabilities, random.random(len(probabilities)) < probabilities / CERTAIN


def test_the_length_is_the_information_content(long_run):
    content = written(*long_run)
    assert 0 <= len(content) - information(*long_run).sum() / 8 < 5
    assert np.array_equal(RangeDecoder(content).code(long_run[0]), long_run[1])


def test_a_cut_loses_no_more_than_its_last_bytes(long_run):
    content = written(*long_run, limit=1000)
    count = len(RangeDecoder(content).code(long_run[0]))
    assert len(content) == 1000
    assert 998 < information(*long_run)[:count].sum() / 8 <= 1000


def test_a_carry_runs_through_a_row_of_full_bytes():
    # These bits keep the interval astride one half until the very end.
    content, probabilities = b"\x80" + bytes(20) + b"\x01\x02\x03", np.full(400, CERTAIN // 3)
    bits = RangeDecoder(content).code(probabilities)
    assert written(probabilities[: len(bits)], bits)[:21] == content[:21]
