"""Groups of multipliers that reach the same outputs, and their exact evaluation in batches.

Both objectives are sums over outputs, so groups can be searched apart and combined by cost.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.budget.cost import Prices
from fbhw.budget.depth import channel_depths
from fbhw.budget.options import SearchOptions
from fbhw.budget.trials import Trials
from fbhw.lifting.response import dual_steps, run_steps, window_of
from fbhw.lifting.rotations import Rotation, rotations_of
from fbhw.lifting.scheme import Butterfly, Lift, LiftingScheme, Permute, Step

# Floats in the responses of one batch; this keeps a batch near the processor's cache.
_BATCH_FLOATS = 1 << 17


@dataclass(frozen=True, eq=False)
class Group:
    """Some multipliers of `scheme`, which alone decide how `outputs` compare with `target`."""

    scheme: LiftingScheme
    target: FloatArray
    options: SearchOptions
    names: tuple[str, ...]
    outputs: tuple[int, ...]
    rotations: tuple[Rotation, ...] = ()
    ramp_power: float = 0.0  # of a ramp that is added to the input model

    @cached_property
    def prices(self) -> Prices:
        return Prices.of(self.scheme, self.names)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    def exact(self, form: int = 0) -> Trials:
        """The one trial with the real multipliers, each rotation in its form of that number."""
        values = np.array([[self.scheme.multipliers[name] for name in self.names]])
        for rotation in self.rotations:
            values[0, self.places_of(rotation)] = rotation.forms[form].constants
        forms = np.full((1, len(self.rotations)), form, np.int16)
        return Trials(values, np.zeros(values.shape, np.int8), forms)

    def places_of(self, rotation: Rotation) -> list[int]:
        return [self._places[name] for name in rotation.names]

    def cost(self, trials: Trials) -> IntArray:
        return self.prices.cost(np.arange(len(self.names)), trials.graph_adders).sum(axis=1)

    def depth(self, trials: Trials) -> IntArray:
        """The most adders on a path to the outputs, as the network will be built."""
        depths = channel_depths(self._pieces, self.scheme.channels, self._places, trials)
        return depths[list(self.outputs)].max(axis=0)

    def loss(self, trials: Trials) -> FloatArray:
        """The outputs' share of the MSE, or of minus the coding gain in dB."""
        return np.concatenate([self._loss(batch) for batch in self._batches(trials)])

    def residual(self, trials: Trials) -> FloatArray:
        """Vectors whose squared length is the outputs' share of the MSE."""
        rows, target = self.rows(trials) @ self._whitener, self._white_target
        if self.options.fit_scale:
            rows = rows * ((rows * target).sum(axis=2) / (rows * rows).sum(axis=2))[..., None]
        return (rows - target).reshape(len(trials), -1) / np.sqrt(self.scheme.channels)

    def allowed(self, trials: Trials) -> np.ndarray:
        """Which trials keep to the limits on depth and DC leakage, and have no gain below 1."""
        gains = [self._places[name] for name in self.scheme.gain_names if name in self._places]
        allowed = np.asarray((trials.values[:, gains] >= 0).all(axis=1))
        if self.options.max_depth is not None:
            allowed &= self.depth(trials) <= self.options.max_depth
        if self.options.no_dc_leakage:
            highpass = np.array(self.outputs) > 0
            leaks = [self.rows(batch)[:, highpass].sum(axis=2) for batch in self._batches(trials)]
            allowed &= np.abs(np.vstack(leaks)).max(axis=1, initial=0) < 1e-13
        return allowed

    def rows(self, trials: Trials, dual: bool = False) -> FloatArray:
        """The scaled analysis filters, or with `dual` the synthesis filters, of each trial."""
        values = dict.fromkeys(self.scheme.multipliers, np.zeros(()))
        values |= zip(self.names, np.ascontiguousarray(trials.values.T)[..., None], strict=True)
        rows = list(self._dual_start if dual else self._start)
        for piece in self._dual_pieces if dual else self._pieces:
            if isinstance(piece, Rotation):
                (a, b), (c, d) = self._matrix(piece, trials, dual)
                first, second = (rows[channel] for channel in piece.pair)
                rows[piece.pair[0]], rows[piece.pair[1]] = (
                    a * first + b * second,
                    c * first + d * second,
                )
            else:
                rows = run_steps(piece, rows, values, dual)
        result = np.empty((len(trials), len(self.outputs), rows[0].shape[-1]))
        for place, output in enumerate(self.outputs):
            result[:, place] = rows[output] * self.scheme.scale[output] ** (-1 if dual else 1)
        return result

    def _loss(self, trials: Trials) -> FloatArray:
        if self.options.objective == "mse":
            return (self.residual(trials) ** 2).sum(axis=1)
        variances = ((self.rows(trials) @ self._whitener) ** 2).sum(axis=2)
        norms = (self.rows(trials, dual=True) ** 2).sum(axis=2)
        return 10 / self.scheme.channels * np.log10(variances * norms).sum(axis=1)

    def _batches(self, trials: Trials) -> Iterator[Trials]:
        size = max(_BATCH_FLOATS // self._white_target.size, 64)
        return (trials[start : start + size] for start in range(0, len(trials), size))

    def _matrix(self, rotation: Rotation, trials: Trials, dual: bool) -> FloatArray:
        """Each trial's matrix for a rotation, of shape (2, 2, trials, 1)."""
        first, swapped, factors = trials.form_choices(
            rotation, self._rotation_numbers[rotation.start]
        )
        matrix = np.repeat(np.eye(2)[..., None], len(trials), axis=2)
        for turn, place in enumerate(self.places_of(rotation)):
            matrix[turn % 2] += trials.values[:, place] * matrix[1 - turn % 2]
        if dual:
            matrix = matrix[::-1, ::-1] * np.array([[1, -1], [-1, 1]])[..., None]
        matrix = np.where(first, matrix[::-1, ::-1], matrix)
        matrix = np.where(swapped, matrix[::-1], matrix)
        return (matrix * factors[:, None] ** (-1 if dual else 1))[..., None]

    @cached_property
    def _rotation_numbers(self) -> dict[int, int]:
        return {rotation.start: number for number, rotation in enumerate(self.rotations)}

    @cached_property
    def _pieces(self) -> list[Rotation | tuple[Step, ...]]:
        """The scheme as the group's rotations, and the plain steps between them."""
        pieces: list[Rotation | tuple[Step, ...]] = []
        done = 0
        for rotation in self.rotations:
            pieces += [self.scheme.steps[done : rotation.start], rotation]
            done = rotation.stop
        return [*pieces, self.scheme.steps[done:]]

    @cached_property
    def _dual_pieces(self) -> list[Rotation | tuple[Step, ...]]:
        return [p if isinstance(p, Rotation) else dual_steps(p) for p in self._pieces]

    @cached_property
    def _start(self) -> FloatArray:
        return window_of(self.scheme.steps, self.scheme.channels).identity()

    @cached_property
    def _dual_start(self) -> FloatArray:
        return window_of(dual_steps(self.scheme.steps), self.scheme.channels).identity()

    @cached_property
    def _whitener(self) -> FloatArray:
        covariance = self.options.covariance.matrix(self.target.shape[1])
        ramp = np.arange(len(covariance)) - (len(covariance) - 1) / 2
        covariance = covariance + self.ramp_power * np.outer(ramp, ramp)
        # A measured covariance may be singular.
        return np.linalg.cholesky(covariance + 1e-13 * np.eye(len(covariance))).astype(float)

    @cached_property
    def _white_target(self) -> FloatArray:
        return self.target[list(self.outputs)] @ self._whitener


def whole(scheme: LiftingScheme, target: FloatArray, options: SearchOptions) -> Group:
    """All the multipliers as one group, with the steps as they stand."""
    return Group(scheme, target, options, tuple(scheme.multipliers), tuple(range(scheme.channels)))


def independent_groups(
    scheme: LiftingScheme, target: FloatArray, options: SearchOptions
) -> list[Group]:
    """Every output and every multiplier, each in exactly one group. One may have no multiplier."""
    rotations = rotations_of(scheme)
    reached_by = _multipliers_reaching(scheme.steps, scheme.channels)
    if options.objective == "coding-gain":
        synthesis = _multipliers_reaching(dual_steps(scheme.steps), scheme.channels)
        reached_by = [one | other for one, other in zip(reached_by, synthesis, strict=True)]

    clusters: list[tuple[set[str], set[int]]] = []
    for output, names in enumerate(reached_by):
        meeting = [c for c in clusters if c[0] & names or c[0] == names]
        clusters = [cluster for cluster in clusters if cluster not in meeting]
        outputs = {output}.union(*(cluster[1] for cluster in meeting))
        clusters.append((names.union(*(cluster[0] for cluster in meeting)), outputs))

    in_order = dict.fromkeys(str(term.multiplier) for term in scheme.terms())
    return [
        replace(
            whole(scheme, target, options),
            names=tuple(name for name in in_order if name in names),
            outputs=tuple(sorted(outputs)),
            rotations=tuple(rotation for rotation in rotations if rotation.names[0] in names),
        )
        for names, outputs in clusters
    ]


def _multipliers_reaching(steps: Sequence[Step], channels: int) -> list[set[str]]:
    names: list[set[str]] = [set() for _ in range(channels)]
    for step in steps:
        match step:
            case Lift(target, terms):
                own = {term.multiplier for term in terms if isinstance(term.multiplier, str)}
                read = (names[tap.channel] for term in terms for tap in term.taps)
                names[target] = names[target].union(own, *read)
            case Butterfly(first, second):
                names[first] = names[second] = names[first] | names[second]
            case Permute(order):
                names = [names[source] for source in order]
    return names
