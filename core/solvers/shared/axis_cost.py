"""City-block transport along one axis, for many clusters at once."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints, clip
from .instance import Instance


class AxisCost:
    """The sum of rate x |position - coordinate| over each cluster's points. It is least at
    `median`, and far from there it grows by `rate` per km."""

    def __init__(self, instance: Instance, axis: int, cluster: Ints, points: Ints) -> None:
        order, rank = instance.orders[axis]
        coordinates = (instance.x, instance.y)[axis]
        bits = len(order).bit_length()
        key = cluster << bits | rank[points]
        if key.max() < 2**31:
            key = key.astype(np.int32)  # which sorts several times faster
        key.sort()
        key = key.astype(np.intp)
        cluster, points = key >> bits, order[key & (1 << bits) - 1]
        self._low = coordinates[order[0]]
        self._width = coordinates[order[-1]] - self._low
        values, rates = coordinates[points] - self._low, instance.rate[points]
        # Each cluster has its own stretch of one ascending array, so one search serves them all.
        self._key = cluster * (self._width + 1) + values
        ends = np.cumsum(np.bincount(cluster))
        starts = np.append(0, ends[:-1])
        self.rate = np.add.reduceat(rates, starts)
        # Shares rather than rates, or a light cluster would vanish in the running sums.
        share = rates / self.rate[cluster]
        self._share = np.append(0.0, np.cumsum(share))
        self._moment = np.append(0.0, np.cumsum(share * values))
        self._half_share = (self._share[starts] + self._share[ends]) / 2
        self._half_moment = (self._moment[starts] + self._moment[ends]) / 2
        self._ends, self._coordinates, self._points = (starts, ends - 1), coordinates, points
        self.median = self._quantile(0.0)

    def pulled(self, towards: Floats, rate: Floats) -> Floats:
        """The median of each cluster with one more point, of this `rate`."""
        shift = rate / self.rate / 2
        between = clip(towards, self._quantile(-shift), self._quantile(shift))
        return np.where(shift < 0.5, between, towards)

    def _quantile(self, over_half: Floats | float) -> Floats:
        place = np.searchsorted(self._share, self._half_share + over_half) - 1
        return self._coordinates[self._points[np.clip(place, *self._ends)]]

    def __call__(self, clusters: Ints, at: Floats) -> Floats:
        """The cost of (c,) clusters at (c, w) positions."""
        each, at = clusters[:, None], at - self._low
        within = np.minimum(np.maximum(at, -0.25), self._width + 0.25)
        below = np.searchsorted(self._key, each * (self._width + 1) + within)
        lever = at * (self._share[below] - self._half_share[each])
        return 2 * self.rate[each] * (lever - self._moment[below] + self._half_moment[each])
