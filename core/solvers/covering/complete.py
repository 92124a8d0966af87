"""The search for a cover of all points: row weighting on those that a plan has missed so far."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.sparse import hstack

from ...arrays import Bools, Floats, Ints
from ...model.problem import TOLERANCE
from ..shared.partition import Centers
from .cover import Cover
from .generation import Covering, Judge, Offer
from .inspection import Inspection
from .listed import ByPoint
from .places import Prices
from .relaxation import Certificate
from .weighting import Weighting

_STALE = 1.2
"""Places are sampled anew once the points have grown by this factor."""
_MOST_FUTILE = 10
"""Turns in a row that find no new point to hold."""
_NEAR_EACH_TIME = 3
"""Until then, each turn adds so many places around each center."""
_FINE = 1e-3
"""The blur in looking for any place that reaches a point."""


class SetCovering(Covering):
    """A point's weight is 1, or 0 if it need not be covered."""

    listed, pricings, blur_of_gap = ByPoint, 4, 0.03
    _searched = Centers.none()

    @cached_property
    def _is_held(self) -> Bools:
        return np.zeros(len(self.weight), bool)

    @cached_property
    def _heaviness(self) -> Floats:
        return np.ones(len(self.weight))

    @cached_property
    def _inspection(self) -> Inspection:
        return Inspection(self.problem, self.places, self.weight > 0, self.fixed_km)

    def points_at(self, radius: float) -> Ints:
        return np.flatnonzero(self._is_held & self.is_open(radius))

    def needed_at(self, radius: float) -> float:
        return len(self.points_at(radius))

    def limits(self, count: int) -> tuple[float, float] | None:
        return super().limits(count) if self.budget < math.inf else None

    def search(self, radius: float, count: int, effort: float, offer: Offer) -> None:
        given, most = self.parameters, count - len(self.fixed)
        least = min(given.least_swaps, given.swaps_per_center * len(self.weight) // 4)
        steps = max(least, given.swaps_per_center * len(self.centers)) * max(effort, 1)
        # Old weights point to the hard rows, but must not outweigh what this radius shows.
        self._heaviness[:] = np.sqrt(self._heaviness)
        cover, fresh_for, known = None, 0, np.zeros(0, np.intp)
        futile = 0
        while True:
            self.centers, missed, is_best = self._inspection.of(
                self.centers, radius, most, self._is_held
            )
            if len(self.centers) <= most and (is_best or not len(missed)):
                offer(self.centers)
            if (len(self.centers) <= most and not len(missed)) or steps <= 0:
                return
            # Centring may give up a held point for others, but not for ever.
            futile = futile + 1 if self._is_held[missed].all() else 0
            if futile > _MOST_FUTILE:
                return
            self._is_held[missed] = True
            points = self.points_at(radius)
            if not len(points):
                self.centers = Centers.none()
                continue
            if cover is None or len(points) > _STALE * fresh_for:
                cover, fresh_for = self._fresh_cover(points, radius), len(points)
            else:
                cover = self._extended(cover, known, points, radius)
            cover, known = self._completed(cover, radius), points
            if not most or not cover.degrees.all():
                return
            slots = min(most, max(len(points), len(self.centers)))
            state = Weighting(cover, self._heaviness[points], slots, self.budget, self.rng)
            state.start(cover.trimmed(np.arange(len(self.centers)), slots))
            is_covered = state.run(int(steps) + slots, self.places.look_at_clock)
            self.watch.record(evaluations=state.steps)
            self._heaviness[points] = state.weight
            steps -= state.steps // 2 * bool(effort) + 1
            self.centers = cover.places.only(np.unique(state.chosen[state.chosen >= 0]))
            if not is_covered:
                return

    def _fresh_cover(self, points: Ints, radius: float) -> Cover:
        near = self.places.around(self.centers, radius, self.parameters.near_per_center)
        sample = self.places.sample(points, radius)
        if self.places.is_sample_whole:
            return self.pool_for(sample, radius)
        cover = self.pool_for(
            self._searched.joined(near, sample, self.places.usable(self.pool)), radius
        )
        self._searched = cover.places
        return cover

    def _extended(self, cover: Cover, known: Ints, points: Ints, radius: float) -> Cover:
        """The cover of the `known` points for all these, after the centers and some near them."""
        if self.places.is_sample_whole:
            return self._fresh_cover(points, radius)
        new = np.setdiff1d(points, known)
        more = self.places.reach(cover.places, new, radius * (1 + TOLERANCE))
        matrix = hstack([cover.matrix, more], "csr")[:, np.argsort(np.append(known, new))]
        near = self.places.around(self.centers, radius, _NEAR_EACH_TIME)
        return self.cover(self.centers.joined(near), radius).joined(
            Cover(cover.places, matrix, self.weight[points])
        )

    def prove(self, radius: float, count: int, blur: float, judge: Judge) -> None:
        """A point that no place reaches is a proof by itself."""
        self.pool = self.pool.joined(self._searched)
        cover = self.cover(self._first_pool(radius, count), radius)
        if not cover.degrees.all() and not self._reaching(cover, radius, _FINE)[0]:
            judge.take(Certificate((cover.degrees == 0) * 1.0, cover.weight, 0.0))
        super().prove(radius, count, blur, judge)

    def _reaching(self, cover: Cover, radius: float, blur: float) -> tuple[float, Centers]:
        """The most of the cover's unreached points that one place reaches, and such places."""
        points = self.points_at(radius)[cover.degrees == 0]
        prices = Prices(points, np.ones(len(points)))
        return self.places.best(prices, radius * (1 + TOLERANCE), 0.0, blur)

    def _completed(self, cover: Cover, radius: float) -> Cover:
        """With places for the points that it has none for, as far as there are any."""
        before = math.inf
        while 0 < (unreached := (cover.degrees == 0).sum()) < before:
            found = self.places.usable(self._reaching(cover, radius, 0.0)[1])
            cover, before = cover.joined(self.cover(found, radius)), unreached
        if unreached and self.problem.grid is not None and self.problem.grid.block > 1:
            xy = self.problem.points.xy[self.points_at(radius)[cover.degrees == 0]]
            return cover.joined(self.cover(self.places.beside(xy, radius), radius))
        return cover
