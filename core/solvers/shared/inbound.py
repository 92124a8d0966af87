"""The inbound leg of centers that stand anywhere. Listed sites have `Problem.site_inbound`."""

from __future__ import annotations

from functools import reduce

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats
from ...model import Problem

_FEW_HUBS = 12
"""Up to this many, measuring to each is quicker than asking a tree."""


class Inbound:
    """What it costs to bring one unit from the nearest of the hubs at `xy` (h, 2)."""

    def __init__(self, problem: Problem, xy: Floats) -> None:
        self.xy, self.cost, self.metric = xy, problem.hub_cost, problem.costs.metric
        self._tree = cKDTree(xy)

    @classmethod
    def of(cls, problem: Problem) -> Inbound | None:
        """None where the inbound leg costs nothing."""
        return cls(problem, problem.hubs.xy) if problem.hubs and problem.hub_cost else None

    def at(self, x: Floats, y: Floats) -> Floats:
        """The cost at positions, whose `x` and `y` have one shape."""
        if len(self.xy) > _FEW_HUBS:
            return self.cost * self._tree.query(np.stack([x, y], axis=-1), p=self.metric.norm)[0]
        return self.cost * reduce(np.minimum, (self.metric.km(x - a, y - b) for a, b in self.xy))

    def nearest(self, xy: Floats, count: int = 1) -> Floats:
        """(up to `count`, 2, c) where the hubs are that lie nearest to each position (2, c)."""
        ranks = range(1, min(count, len(self.xy)) + 1)
        return self.xy[self._tree.query(xy.T, list(ranks), p=self.metric.norm)[1]].transpose(
            1, 2, 0
        )

    def least(self, low: Floats, high: Floats) -> float:
        """The least cost in the box from `low` to `high`."""
        return self.cost * float(self.metric.km(*(np.clip(self.xy, low, high) - self.xy).T).min())

    def under(self, middle: Floats, steps: Floats) -> Floats:
        """(n, s) at most the cost at `steps` (n, s, 2) from each `middle` (n, 2).

        It is the least of the hubs' tangent planes at the middle, and so is concave in the step.
        """
        dx, dy = (middle[:, None, :] - self.xy).transpose(2, 0, 1)
        km = self.metric.km(dx, dy)
        slopes = np.stack(self.metric.slopes(dx, dy, km), axis=1)
        return self.cost * (km[:, None, :] + np.einsum("nsa,nah->nsh", steps, slopes)).min(axis=2)
