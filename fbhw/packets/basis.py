"""A signal in one basis of the shifted wavelet packet library."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np

from fbhw.errors import InputError
from fbhw.packets.plan import Plan, is_by_frequency
from fbhw.packets.stage import Order, PerAxis, Values


@dataclass(frozen=True, eq=False)
class Node:
    """One band of a basis, with its coefficients and their cost.

    `band`, `frequency_band` and `shift` have one number for each transformed axis. `band` counts
    in natural order and `frequency_band` in order of frequency. The coefficients are the ordinary
    packet's, of the signal brought forward by `shift` samples. Times `scale`, they weigh basis
    functions of unit norm, and that is what `cost` was measured on.
    """

    level: int
    band: PerAxis
    frequency_band: PerAxis
    shift: PerAxis
    cost: float
    scale: float = field(repr=False)
    coefficients: Values = field(repr=False)

    @property
    def scaled(self) -> Values:
        return self.scale * self.coefficients.astype(float)

    def band_in(self, order: Order) -> PerAxis:
        return self.frequency_band if is_by_frequency(order) else self.band


@dataclass(frozen=True, eq=False)
class Basis:
    """A signal in one packet basis: the leaves of a tree, as found with look-ahead `depth`.

    `signal_cost` is that of the samples themselves.
    """

    nodes: tuple[Node, ...] = field(repr=False)
    depth: int
    signal_cost: float
    plan: Plan = field(repr=False)

    @property
    def cost(self) -> float:
        return math.fsum(node.cost for node in self.nodes)

    @property
    def notes(self) -> tuple[str, ...]:
        """What doesn't hold as it would for an orthonormal bank and a length that suits."""
        stage = self.plan.stage
        if stage.is_orthogonal:
            return self.plan.notes
        return (
            f"{stage.name} isn't orthonormal (off by {stage.analysis.paraunitarity_error():.1e}), "
            "so a basis doesn't keep the signal's energy, costs compare only roughly, and the "
            "largest coefficients needn't be the best to keep",
            *self.plan.notes,
        )

    def ordered(self, order: Order) -> list[Node]:
        """The nodes from left to right in the tree, in `natural` or `frequency` order."""
        channels = self.plan.stage.channels

        def path(node: Node) -> list[list[int]]:
            bands = node.band_in(order)
            return [[band // channels**up for band in bands] for up in reversed(range(node.level))]

        return sorted(self.nodes, key=path)

    def keep_largest(self, fraction: float) -> Basis:
        """With zeros for all but so many coefficients a sample. Costs stay those of the search."""
        if not isinstance(fraction, Real) or not 0 <= fraction <= 1:
            raise InputError(f"a share of {fraction!r} can't be kept; give 0 to 1, such as 0.07")
        sizes = np.concatenate([np.abs(node.scaled).ravel() for node in self.nodes])
        count = len(sizes) if fraction == 1 else round(fraction * math.prod(self.plan.shape))
        kept = np.zeros(len(sizes), dtype=bool)
        kept[np.argsort(-sizes, kind="stable")[:count]] = True
        masks = np.split(kept, np.cumsum([node.coefficients.size for node in self.nodes])[:-1])
        nodes = (
            replace(node, coefficients=node.coefficients * mask.reshape(node.coefficients.shape))
            for node, mask in zip(self.nodes, masks, strict=True)
        )
        return replace(self, nodes=tuple(nodes))

    def reconstruct(self) -> Values:
        """The samples: exactly, in integers, if the bank is a reversible network."""
        stage, axes = self.plan.stage, self.plan.axes
        nodes: list[Node] = []
        for level in range(self.plan.levels, 0, -1):
            nodes += [node for node in self.nodes if node.level == level]
            nodes.sort(key=lambda node: ([band // stage.channels for band in node.band], node.band))
            # All families with one shift against their parents are merged at once.
            families, step = defaultdict(list), stage.channels ** (level - 1)
            for node in nodes:
                families[tuple(shift // step for shift in node.shift)].append(node)
            nodes = []
            for shift, children in families.items():
                merged = stage.merge(
                    np.array([node.coefficients for node in children]), axes, shift
                )
                eldest = children[:: stage.channels ** len(axes)]
                nodes += map(self._parent, eldest, merged)
        (root,) = nodes or self.nodes
        return self.plan.cropped(root.coefficients.copy())

    def _parent(self, child: Node, coefficients: Values) -> Node:
        """Only its place and coefficients are right, which is all that merging needs."""
        channels, level = self.plan.stage.channels, child.level - 1
        band = tuple(band // channels for band in child.band)
        shift = tuple(shift % channels**level for shift in child.shift)
        return replace(child, level=level, band=band, shift=shift, coefficients=coefficients)
