"""The search for a cover of all points: row weighting on those that a plan has missed so far."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Callable

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...model.problem import TOLERANCE
from ..shared.aggregation import group_points
from ..shared.assignment import nearest
from ..shared.partition import Centers
from .cover import Cover
from .generation import Covering
from .listed import ByPoint
from .places import Prices
from .relaxation import Certificate
from .weighting import Weighting

_LEAST_ADDED = 16
"""Missed points that join at a time, or else one for each center."""
_FINE = 1e-3
"""The blur in looking for any place that reaches a point."""


class SetCovering(Covering):
    """A point's weight is 1, or 0 if it need not be covered."""

    listed = ByPoint

    @cached_property
    def _is_held(self) -> Bools:
        return np.zeros(len(self.weight), bool)

    @cached_property
    def _heaviness(self) -> Floats:
        return np.ones(len(self.weight))

    def points_at(self, radius: float) -> Ints:
        return np.flatnonzero(self._is_held & (self.fixed_km > radius * (1 + TOLERANCE)))

    def needed_at(self, radius: float) -> float:
        return len(self.points_at(radius))

    def limits(self, count: int) -> tuple[float, float] | None:
        return super().limits(count) if self.budget < math.inf else None

    def search(
        self, radius: float, count: int, effort: float, offer: Callable[[Centers], object]
    ) -> None:
        given, most = self.parameters, count - len(self.fixed)
        steps = max(given.least_swaps, given.swaps_per_center * len(self.centers)) * max(effort, 1)
        # Old weights point to the hard rows, but must not outweigh what this radius shows.
        self._heaviness[:] = np.sqrt(self._heaviness)
        places, is_first = self.places.usable(self.pool), True
        while True:
            missed = self._missed(radius)
            if not len(missed) and len(self.centers) <= most:
                offer(self.centers)
                return
            if not is_first and self._is_held[missed].all():  # rounding, at the very radius
                return
            is_first = False
            self._is_held[missed] = True
            points = self.points_at(radius)
            if not len(points):
                self.centers = Centers.none()
                continue
            near = self.places.around(self.centers, radius, given.near_per_center)
            cover = self.pool_for(places.joined(near, self.places.sample(points, radius)), radius)
            cover = self._completed(cover, radius)
            if not most or not cover.degrees.all():
                return
            slots, heaviness = (
                min(most, max(len(points), len(self.centers))),
                self._heaviness[points],
            )
            state = Weighting(cover, heaviness, slots, self.budget, self.rng)
            state.start(cover.trimmed(np.arange(len(self.centers)), slots))
            is_covered = state.run(int(steps) + slots, self.places.look_at_clock)
            self.watch.record(evaluations=state.steps)
            self._heaviness[points], steps = heaviness, steps - state.steps // 2
            self.centers = cover.places.only(np.unique(state.chosen[state.chosen >= 0]))
            if not is_covered:
                return

    def prove(
        self,
        radius: float,
        count: int,
        blur: float,
        take: Callable[[Certificate], object],
        is_news: Callable[[Certificate], bool],
    ) -> None:
        """A point that no place reaches is a proof by itself."""
        self._sampled_at = math.nan  # the points have changed
        self.pool = self.pool.only(np.flatnonzero(self._opened))
        self._opened = self._opened[self._opened != 0]
        cover = self.cover(self.places.sample(self.points_at(radius), radius), radius)
        for points in self._unreached(cover, radius):
            prices = Prices(points, np.ones(len(points)))
            if not self.places.best(prices, radius * (1 + TOLERANCE), 0.0, _FINE)[0]:
                take(Certificate((cover.degrees == 0) * 1.0, cover.weight, 0.0))
        super().prove(radius, count, blur, take, is_news)

    def _missed(self, radius: float) -> Ints:
        """Some points that no center reaches: the farthest of each group of them."""
        km = np.minimum(nearest(self.problem, self.centers)[0], self.fixed_km)
        missed = np.flatnonzero((km > radius * (1 + TOLERANCE)) & (self.weight > 0))
        if not len(missed):
            return missed
        missed = missed[np.lexsort((-km[missed], self._is_held[missed]))]
        count = max(_LEAST_ADDED, len(self.centers))
        group = group_points(self.problem.points.xy[missed], np.ones(len(missed)), count)
        return missed[np.unique(group, return_index=True)[1]]

    def _unreached(self, cover: Cover, radius: float) -> list[Ints]:
        points = self.points_at(radius)[cover.degrees == 0]
        return [points] if len(points) else []

    def _completed(self, cover: Cover, radius: float) -> Cover:
        """With places for the points that it has none for, as far as there are any."""
        while unreached := self._unreached(cover, radius):
            prices = Prices(unreached[0], np.ones(len(unreached[0])))
            found = self.places.usable(self.places.best(prices, radius, 0.0, 0.0)[1])
            cover = cover.joined(self.cover(found, radius))
            if (cover.degrees == 0).sum() == len(unreached[0]):
                break
        return cover
