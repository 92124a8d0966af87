"""The problem at one resolution: on the real points, or on aggregated ones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Callable

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints
from ...distance.metric import neighbours
from ...model.plan import FREE
from .aggregation import group_points, middles
from .candidates import Candidates
from .objective import Objective


class Instance:
    """`size` points. Each array has one entry more: a point without weight, for padding.

    `group` maps each real point to its point here.
    """

    def __init__(
        self, objective: Objective, candidates: Candidates, group: Ints | None = None
    ) -> None:
        self.objective, self.candidates = objective, candidates
        self.problem = problem = objective.problem
        xy, demand = problem.points.xy, problem.points.demand
        self.is_real = group is None
        self.group = np.arange(len(xy)) if group is None else group
        middle = xy if group is None else middles(xy, demand, group)
        self.size = len(middle)
        self.x, self.y = (np.append(middle[:, axis], middle[0, axis]) for axis in (0, 1))
        self.demand = np.bincount(self.group, demand, self.size + 1)
        self.rate = np.bincount(self.group, objective.rates, self.size + 1)
        self.limit_km = problem.rules.max_distance_km
        self.radius = np.zeros(self.size + 1)
        """How much farther than the point here one of its real points can be."""
        if math.isfinite(self.limit_km):
            offset = xy - middle[self.group]
            np.maximum.at(self.radius, self.group, problem.costs.distance_km(*offset.T))
            self.radius[-1] = -np.inf
        self._table = np.zeros((self.size + 1, 0))

    def aggregated(
        self,
        count: int,
        should_stop: Callable[[], bool],
        weight: Floats | None = None,
        apart: Sequence[int] | Ints = (),
    ) -> Instance:
        """About `count` groups of the real points, or this instance if that saves too little.

        Groups are small where `weight`, or else demand, is dense. The points `apart` stay alone.
        """
        points = self.problem.points
        if 2 * count > self.size:
            return self
        weight = points.demand if weight is None else weight
        group = group_points(points.xy, weight, count, should_stop)
        parts = []
        if len(apart):
            parts.append(np.bincount(apart, 1 + np.arange(len(apart)), self.size))
        if math.isfinite(self.limit_km):
            # A wide group would be out of reach where its points are not.
            parts += list(points.xy.T // (self.limit_km / 8))
        for values in parts:
            part = np.unique(values, return_inverse=True)[1]
            group = np.unique(group * (part.max() + 1) + part, return_inverse=True)[1]
        return Instance(self.objective, self.candidates, group)

    @property
    def table(self) -> Floats:
        """(size + 1, candidates) trip costs."""
        trips = self.candidates.trips
        if self.is_real:
            return trips
        if self._table.shape[1] != trips.shape[1]:
            count = len(self.group)
            members = (np.ones(count, trips.dtype), (self.group, np.arange(count)))
            self._table = sparse.csr_matrix(members, (self.size + 1, count + 1)) @ trips
        return self._table

    @cached_property
    def orders(self) -> list[tuple[Ints, Ints]]:
        """For x and for y: the points in ascending order, and each point's place in it."""
        orders = [np.argsort(values, kind="stable") for values in (self.x, self.y)]
        return [(order, np.argsort(order)) for order in orders]

    @cached_property
    def usual_inbound(self) -> Floats:
        """About what the hubs add to the cost of a unit at each point. It only steers."""
        problem, inbound = self.problem, self.objective.inbound
        if inbound is None:
            return np.zeros(self.size + 1)
        if problem.grid is None:
            site = neighbours(np.column_stack([self.x, self.y]), problem.sites.xy, 1)[:, 0]
            here, least = problem.site_inbound[site], problem.site_inbound.min()
        else:
            here = inbound.at(self.x, self.y)
            least = inbound.least(np.zeros(2), np.array(problem.grid.size_km))
        # Where delivering is the cheaper leg, centers stand by the hubs and deliver all the way.
        share = min(1.0, self.rate.sum() / (inbound.cost * self.objective.total_demand or 1.0))
        return least + share * (here - least)

    def trips(self, x: Floats, y: Floats, site: Ints, points: Ints) -> Floats:
        """The cost of serving `points` from centers. All four arguments broadcast together."""
        if self.problem.grid is None:
            return self._listed_trips(site, points)
        cost = self.free_trips(x, y, points)
        listed = site != FREE
        return np.where(listed, self._listed_trips(site, points), cost) if listed.any() else cost

    def trips_from(self, x: float, y: float, site: int, points: Ints) -> Floats:
        """`trips` from one center."""
        return self.trips(np.array([x]), np.array([y]), np.array([site]), points)

    def free_trips(self, x: Floats, y: Floats, points: Ints) -> Floats:
        """Each point bears the inbound leg of its own demand."""
        cost = self.outbound(x, y, points)
        if self.objective.inbound is not None:
            cost += self.objective.inbound.at(x, y) * self.demand[points]
        return cost

    def outbound(self, x: Floats, y: Floats, points: Ints) -> Floats:
        """`free_trips` without the inbound leg."""
        km = self.problem.costs.distance_km(x - self.x[points], y - self.y[points])
        if math.isinf(self.limit_km):
            km *= self.rate[points]
            return km
        reach = np.maximum(km + self.radius[points], 0.0)
        return self.objective.with_reach(km * self.rate[points], reach, self.limit_km)

    def _listed_trips(self, site: Ints, points: Ints) -> Floats:
        table = self.table
        flat = points * table.shape[1] + self.candidates.column[site]
        return table.ravel().take(flat).astype(np.float64, copy=False)
