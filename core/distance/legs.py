"""The drives that tours are made of: between points, and between points and centers."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..model import Metric
from ..model.vans import Legs
from .interface import batches
from .metric import MetricDistances


class Drives:
    """Blocks of legs, from anything that gives them pair by pair.

    Places are the points, and from `n_points` on the sites. An array's first axis holds km and
    minutes, of which only the first is asked for unless the drives are `timed`.
    """

    def __init__(self, legs: Legs, n_points: int) -> None:
        self.legs, self.n_points = legs, n_points

    def along(self, origin: Ints, target: Ints) -> Floats:
        return self.legs.along(origin, target)

    def among(
        self, points: Ints, needed: tuple[Ints, Ints], timed: bool, check: Callable[[], object]
    ) -> Floats:
        """(1 or 2, p, p). A leg between far points may be left infinite, unless it is `needed`.

        Slow work calls `check` now and then, which may end it by raising.
        """
        return self._block(points, points, timed)

    def with_sites(self, sites: Ints, points: Ints, timed: bool) -> tuple[Floats, Floats]:
        """(1 or 2, sites, points) each: from the sites to the points, and back."""
        places = self.n_points + sites
        back = self._block(points, places, timed).transpose(0, 2, 1)
        return self._block(places, points, timed), back

    def least_round_trip(self, sites: Ints) -> Floats:
        """(points,) no drive from one of these sites to a point and back takes fewer minutes."""
        least = np.full(self.n_points, np.inf)
        for part in batches(sites, 16):
            out, back = self.with_sites(part, np.arange(self.n_points), True)
            least = np.minimum(least, (out[1] + back[1]).min(axis=0))
        return least

    def _block(self, origins: Ints, targets: Ints, timed: bool) -> Floats:
        legs = self.along(origins.repeat(len(targets)), np.tile(targets, len(origins)))
        return legs.reshape(2, len(origins), len(targets))[: 1 + timed]


class MetricDrives(Drives):
    """At one speed, between points and sites at these positions."""

    def __init__(self, metric: Metric, points: Floats, sites: Floats, speed_kmh: float) -> None:
        self.metric, self.n_points, self.xy = metric, len(points), np.concatenate([points, sites])
        self.per_km = np.array([1, 60 / speed_kmh])

    def along(self, origin: Ints, target: Ints) -> Floats:
        return np.outer(self.per_km, self.metric.km(*(self.xy[origin] - self.xy[target]).T))

    def _block(self, origins: Ints, targets: Ints, timed: bool) -> Floats:
        km = self.metric.between(self.xy[origins], self.xy[targets])
        return km * self.per_km[:, None, None] if timed else km[None]

    def least_round_trip(self, sites: Ints) -> Floats:
        to_points = MetricDistances(self.metric, self.xy[self.n_points :], self.xy[: self.n_points])
        return 2 * self.per_km[1] * to_points.least_km(sites)
