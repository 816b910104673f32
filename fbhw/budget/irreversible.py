"""What competes with lifting when no exact inverse is needed: plain rotations, and direct forms."""

from collections.abc import Iterator

from fbhw.arrays import FloatArray
from fbhw.budget.cost import Sharing
from fbhw.budget.design import Candidate
from fbhw.budget.options import SearchOptions
from fbhw.budget.rotations.candidates import rotation_candidates
from fbhw.lifting.source import Source


def irreversible_paths(
    source: Source, target: FloatArray, options: SearchOptions
) -> list[tuple[Sharing, Iterator[Candidate]]]:
    return [(Sharing(), rotation_candidates(source, target, options))]
