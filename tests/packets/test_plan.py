import numpy as np
import pytest

import fbhw
from fbhw.packets import best_basis, decompose, denoise
from tests.packets.by_definition import network, noise

LOSSY = fbhw.FilterBank.from_analysis([[1, 2, 3, 4], [1, -1, 0, 2]], "lossy")


@pytest.mark.parametrize("job", [best_basis, decompose, denoise])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"levels": 7}, r"which need 2\^7 samples, don't suit a length of 100; use 1 to 6"),
        ({"levels": 10**9}, "use 1 to 6"),
        ({"levels": 0}, "use 1 to 6"),
        ({"levels": 2.5}, "give a whole number"),
        ({"samples": [1.0]}, "give 2 samples or more"),
        ({"samples": []}, "at least one row"),
        ({"samples": 3.0}, "at least one row"),
        ({"samples": [[1, 2], [3]]}, "equal rows"),
        ({"samples": [1j, 2]}, "real numbers"),
        ({"samples": "speech.wav"}, "real numbers"),
        ({"samples": [0, 1, np.nan, 3]}, r"sample \[2\] is NaN"),
        ({"samples": np.array([0, np.inf], dtype=np.float16)}, r"sample \[1\] is NaN"),
        ({"samples": [0, 10**400]}, r"sample \[1\] is NaN, infinite or beyond"),
        ({"axes": (0, 1)}, "name each axis once"),
        ({"axes": (0, -1)}, "name each axis once"),
        ({"bank": "db44"}, "did you mean db4"),
        ({"bank": LOSSY}, "has no FIR inverse.*give a bank that reconstructs"),
    ],
)
def test_bad_input_is_named(job, changes, message):
    with pytest.raises(fbhw.InputError, match=message):
        job(**{"samples": noise(100), "bank": "db2", "levels": None} | changes)


def test_a_network_takes_only_integers_and_needs_an_inverse():
    with pytest.raises(fbhw.InputError, match="not an integer; scale and round it"):
        best_basis(noise(16), network("cdf53"))
    lone = fbhw.search(fbhw.LaurentMatrix(np.ones((2, 1, 1))))
    with pytest.raises(fbhw.InputError, match="has no inverse"):
        best_basis(np.ones(16), lone)


@pytest.mark.parametrize(
    ("bank", "length", "levels"),
    [("db2", 999, 5), ("db2", 9, 3), ("cmfb3", 999, 3), ("dct64", 64, 1)],
)
def test_the_usual_levels_suit_the_bank_and_the_length(bank, length, levels):
    assert decompose(noise(length), bank).plan.levels == levels


@pytest.mark.parametrize("job", [best_basis, decompose, denoise])
def test_the_samples_are_left_alone(job):
    samples = noise(32)
    job(samples, "db2")
    assert np.array_equal(samples, noise(32))
