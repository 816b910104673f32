"""Choosing the sign in which each sum is held, so that few outputs need an adder to negate them.

A sum with terms of both signs can be built with either. One whose terms agree has their sign.
"""

from collections.abc import Sequence

import numpy as np

from fbhw.budget.matrix.sums import Sums

_ROUNDS, _TRIALS = 40, 512


def held_signs(sums: Sums, output_signs: Sequence[int]) -> list[int]:
    """The sign to ask of each shared sum. A seeded random walk tries many changes at once."""
    choice = np.zeros((len(sums.shared), 1), dtype=bool)
    fewest, chance = _negations(sums, output_signs, choice)[0], np.random.default_rng(0)
    for round_ in range(_ROUNDS):
        if not fewest or 2 ** len(choice) <= max(_TRIALS * round_ // 8, 1):
            break
        trials = np.repeat(choice, _TRIALS, axis=1)
        for every in (1, 2, 2, 4, 4, 8, 8, 8):  # each trial changes one sign, every second three, …
            columns = np.arange(0, _TRIALS, every)
            trials[chance.integers(len(choice), size=len(columns)), columns] ^= True
        counts = _negations(sums, output_signs, trials)
        if counts.min() <= fewest:
            fewest, choice = counts.min(), trials[:, [counts.argmin()]]
    return [-1 if is_negated else 1 for is_negated in choice[:, 0]]


def _negations(sums: Sums, output_signs: Sequence[int], trials: np.ndarray) -> np.ndarray:
    """For each column of `trials`, which marks the shared sums to hold negated if they can be."""
    count = trials.shape[1]
    # Bit t of each number is for trial t.
    ones, wishes = (1 << count) - 1, np.packbits(trials, axis=1, bitorder="little")
    wanted = [int.from_bytes(row.tobytes(), "little") for row in wishes]
    wanted += [ones * (sign < 0) for sign in output_signs]
    negated = [0] * sums.inputs
    for each, wish in zip((*sums.shared, *sums.outputs), wanted, strict=True):
        every, some = ones, 0
        for signal, _, sign in each.terms:
            term = negated[signal] ^ ones if sign < 0 else negated[signal]
            every, some = every & term, some | term
        negated.append(every | (some & wish) if each.terms else wish)
    outputs = range(-len(output_signs), 0)
    wrong = b"".join((negated[n] ^ wanted[n]).to_bytes(-(-count // 8), "little") for n in outputs)
    bits = np.unpackbits(np.frombuffer(wrong, np.uint8), bitorder="little")
    return bits.reshape(len(outputs), -1)[:, :count].sum(axis=0)
