"""The search for a cover of all points: row weighting on those that a plan has missed so far."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.sparse import hstack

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
_STALE = 1.2
"""Places are sampled anew once the points have grown by this factor."""
_NEAR_EACH_TIME = 3
_CENTRINGS = 3
_FINE = 1e-3
"""The blur in looking for any place that reaches a point."""


class SetCovering(Covering):
    """A point's weight is 1, or 0 if it need not be covered."""

    listed = ByPoint
    blur_of_gap = 0.03
    _searched, _shortest = Centers.none(), math.inf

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
        cover, fresh_for, known = None, 0, np.zeros(0, np.intp)
        while True:
            missed = self._missed(radius, offer if len(self.centers) <= most else None)
            if not len(missed) and len(self.centers) <= most:
                return
            if steps <= 0:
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
            steps -= (state.steps // 2 + 1) * bool(effort)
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

    def prove(
        self,
        radius: float,
        count: int,
        blur: float,
        take: Callable[[Certificate], object],
        is_news: Callable[[Certificate], bool],
    ) -> None:
        """A point that no place reaches is a proof by itself."""
        self.pool = self.pool.joined(self._searched)
        cover = self.cover(self._first_pool(radius, count), radius)
        for points in self._unreached(cover, radius):
            prices = Prices(points, np.ones(len(points)))
            if not self.places.best(prices, radius * (1 + TOLERANCE), 0.0, _FINE)[0]:
                take(Certificate((cover.degrees == 0) * 1.0, cover.weight, 0.0))
        super().prove(radius, count, blur, take, is_news)

    def _missed(self, radius: float, offer: Callable[[Centers], object] | None) -> Ints:
        """Some points that no center reaches, even from the middle of its own.

        Those are the farthest of each group of them. The centers are offered as they then stand.
        """
        problem, limit = self.problem, radius * (1 + TOLERANCE)
        km, owner = nearest(problem, self.centers)
        is_open = (self.fixed_km > limit) & (self.weight > 0)
        for _ in range(_CENTRINGS * (problem.grid is not None and len(self.centers) > 0)):
            if is_open.any():
                self.places.look_at_clock()
                self.centers = self.places.centred(
                    self.centers, problem.points.xy[is_open], owner[is_open]
                )
                km, owner = nearest(problem, self.centers)
        missed = np.flatnonzero(is_open & (km > limit))
        farthest = np.minimum(km, self.fixed_km).max(where=self.weight > 0, initial=0.0)
        if offer is not None and (not len(missed) or farthest < self._shortest):
            self._shortest = farthest
            offer(self.centers)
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
