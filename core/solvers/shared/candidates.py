"""The listed sites that the search is working with, and the cost of every trip from them."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ...arrays import Floats, Ints
from ...distance.metric import neighbours
from .aggregation import group_points
from .objective import Objective
from .parameters import SizeParameters

_MAX_ENTRIES = 100_000_000
"""Trips held at most: 400 MB in single precision."""
_DOUBLE_ENTRIES = 20_000_000
"""Up to this many are held in double precision."""


class Candidates:
    """The core problem's sites: all of them, or a spread sample that grows around the good ones.

    `trips` is (n + 1, len(sites)). Each includes its share of the inbound leg.
    Its last row, all zeros, is for padding.
    """

    def __init__(
        self, objective: Objective, sizes: SizeParameters, should_stop: Callable[[], bool]
    ) -> None:
        self.objective, self.problem, self._sizes = objective, objective.problem, sizes
        count, listed = len(self.problem.points), len(self.problem.sites)
        self._room = max(_MAX_ENTRIES // count, 2 * self.problem.count_range[0], 64)
        self.sites: Ints = np.zeros(0, dtype=np.intp)
        self.column: Ints = np.full(listed, -1)
        precise = count * listed <= _DOUBLE_ENTRIES or objective.big_m > 1e25
        self.trips: Floats = np.zeros((count + 1, 0), np.float64 if precise else np.float32)
        self._add(self._first_sites(), self.problem.count_range[0], should_stop)

    @property
    def is_complete(self) -> bool:
        return len(self.sites) == len(self.column)

    def widen(self, xy: Floats, count: int, should_stop: Callable[[], bool]) -> None:
        """`offer` so many of the sites nearest to each of these positions (n, 2)."""
        if len(xy) and not self.is_complete:
            near = neighbours(xy, self.problem.sites.xy, count).T.ravel()
            self.offer(near[np.sort(np.unique(near, return_index=True)[1])], should_stop)

    def offer(self, sites: Ints, should_stop: Callable[[], bool]) -> None:
        """Take in these sites, as far as there is room and time."""
        new = sites[self.column[sites] < 0][: max(self._room - len(self.sites), 0)]
        if len(new):
            self._add(new, 0, should_stop)

    def include(self, sites: Ints) -> None:
        """Take in these sites, whatever the time. FREE is passed over."""
        listed = sites[sites >= 0]
        new = listed[self.column[listed] < 0]
        if len(new):
            self._add(new, len(new), lambda: True)

    def _first_sites(self) -> Ints:
        """The required sites, then the others in an order of which any start is well spread."""
        sites = self.problem.sites
        chosen = np.arange(len(sites))
        if len(sites) > min(self._sizes.all_sites_up_to, self._room):
            count = max(
                min(self._sizes.sampled_sites, self._room // 2), self.problem.count_range[0]
            )
            group = group_points(sites.xy, np.ones(len(sites)), count)
            by_cost = np.lexsort((self.problem.site_setup, group))
            cheapest = np.zeros(len(sites), dtype=bool)
            cheapest[by_cost[np.unique(group[by_cost], return_index=True)[1]]] = True
            chosen = np.argsort(~cheapest, kind="stable")[:count]
        if self.problem.travel is not None:
            chosen = np.random.default_rng(0).permutation(chosen)
        return np.concatenate([np.flatnonzero(sites.required), chosen[~sites.required[chosen]]])

    def _add(self, sites: Ints, at_least: int, should_stop: Callable[[], bool]) -> None:
        problem, objective = self.problem, self.objective
        count, held = len(problem.points), len(self.sites)
        trips = np.zeros((count + 1, held + len(sites)), self.trips.dtype)
        trips[:, :held] = self.trips
        step = int(np.clip(1_000_000 // count, 1, 32))
        done = 0
        while done < len(sites) and (done < at_least or not should_stop()):
            part = sites[done : done + step]
            cost = objective.rates * problem.site_effort(part)
            if objective.inbound is not None:
                cost += np.outer(problem.site_inbound[part], problem.points.demand)
            cost = np.minimum(cost, objective.big_m * 2)
            if math.isfinite(limit := problem.rules.max_distance_km):
                cost = objective.with_reach(cost, problem.site_km(part), limit)
            trips[:count, held + done : held + done + len(part)] = cost.T
            done += len(part)
        self.trips = np.ascontiguousarray(trips[:, : held + done])
        self.column[sites[:done]] = held + np.arange(done)
        self.sites = np.concatenate([self.sites, sites[:done]])
