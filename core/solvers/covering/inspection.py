"""Which points a set of centers misses, once each center stands in the middle of its own."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...model import Problem
from ...model.problem import TOLERANCE
from ..shared.aggregation import group_points
from ..shared.assignment import nearest
from ..shared.partition import Centers
from .places import Places

_LEAST_NAMED = 16
"""Missed points that are named at a time, or else one for each center."""
_CENTRINGS = 3
"""Each evens out the slack among neighbours, and costs a pass over the points."""
_SQUARES_PER_RADIUS = 8
_MANY_POINTS = 10_000
"""Of more points, only the outermost in each square of a lattice are looked at first."""
_MARKED_GAIN = 0.002
"""An offer costs a pass over all points, so a smaller gain waits."""


class Inspection:
    """Of the points that are `wanted`, which are `fixed_km` from the nearest required site."""

    def __init__(self, problem: Problem, places: Places, wanted: Bools, fixed_km: Floats) -> None:
        self.problem, self.places, self.wanted, self.fixed_km = problem, places, wanted, fixed_km
        self._is_outer, self._outer_for, self._shortest = wanted.copy(), math.inf, math.inf

    def of(
        self, centers: Centers, radius: float, most: int, is_held: Bools
    ) -> tuple[Centers, Ints, bool]:
        """The centers moved, some missed points, and whether the worst trip is the best so far.

        Those points are the farthest of each group of missed ones, if possible not yet held.
        """
        problem, limit = self.problem, radius * (1 + TOLERANCE)
        is_open = self.wanted & (self.fixed_km > limit)
        points = np.flatnonzero(is_open & (self._outer(radius) | is_held))
        km, owner = nearest(problem, centers, points)
        for _ in range(
            _CENTRINGS if problem.grid is not None and len(centers) and len(points) else 0
        ):
            self.places.look_at_clock()
            centers = self.places.centred(centers, problem.points.xy[points], owner)
            km, owner = nearest(problem, centers, points)
        longest = np.minimum(km, self.fixed_km[points]).max(initial=0.0)
        if is_best := len(centers) <= most and longest < self._shortest * (1 - _MARKED_GAIN):
            self._shortest = longest
        if longest <= limit and len(points) < is_open.sum():
            points = np.flatnonzero(is_open)
            km = nearest(problem, centers, points)[0]
            self._is_outer[points[km > limit]] = True
        missed = points[km > limit]
        if len(missed):
            missed = missed[np.lexsort((-km[km > limit], is_held[missed]))]
            count = max(_LEAST_NAMED, len(centers))
            group = group_points(problem.points.xy[missed], np.ones(len(missed)), count)
            missed = missed[np.unique(group, return_index=True)[1]]
        return centers, missed, bool(is_best)

    def _outer(self, radius: float) -> Bools:
        points = np.flatnonzero(self.wanted)
        is_many = self.problem.travel is None and len(points) > _MANY_POINTS
        if is_many and radius < 0.7 * self._outer_for:
            self._is_outer, self._outer_for = np.zeros(len(self.wanted), bool), radius
            x, y = self.problem.points.xy[points].T
            side = max(radius, 1e-6) / _SQUARES_PER_RADIUS
            square = np.unique(x // side + 1j * (y // side), return_inverse=True)[1]
            order = np.argsort(square, kind="stable")
            first = np.searchsorted(square[order], np.arange(square.max() + 1))
            for along in (x + y, x - y, y - x, -x - y):
                farthest = np.maximum.reduceat(along[order], first)
                self._is_outer[points[along == farthest[square]]] = True
        return self._is_outer
