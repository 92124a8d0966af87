"""Which points a center could reach at all."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ...arrays import Bools, Floats, Ints
from ...distance.interface import batches
from ...distance.metric import site_distances
from ...distance.roads import RoadTravel
from ...feedback import Feedback
from ...model.costs import Costs
from ...model.grid import Grid
from ...model.metric import Metric
from ...model.problem import TOLERANCE, Problem

SLACK = 1 + 2 * TOLERANCE
"""Looser than the check on plans, so that rounding can never make a proof wrong."""

_STAGE = "Checking the rules"
_MOST_PAIRS = 4_000_000
_MOST_ROAD_ROWS = 300
"""Arguments that need every site-point pair are made up to these sizes: about a second's work."""
_LONGEST_DETOUR = 4
"""A fastest route is taken to be at most so many times as long as the shortest."""
_POINTS_AT_ONCE = 2048
"""Between two looks at Cancel."""


class Reach:
    """Each property is worked out on first use, and only as exactly as is cheap."""

    def __init__(self, problem: Problem, feedback: Feedback) -> None:
        self.problem, self.feedback = problem, feedback
        self.limit_km = problem.rules.max_distance_km * SLACK
        self.sites: Ints = np.flatnonzero(problem.site_min_load <= problem.site_max_load * SLACK**2)
        """The sites that are large enough for the minimum load."""
        self.is_limited = problem.travel is not None or math.isfinite(self.limit_km)
        self.norm = problem.costs.metric.norm if problem.travel is None else 2
        self.roads = problem.travel if isinstance(problem.travel, RoadTravel) else None

    @cached_property
    def site_km(self) -> Floats | None:
        """(len(sites), n) if that is small."""
        rows = len(self.sites)
        if rows * len(self.problem.points) > _MOST_PAIRS or (self.roads and rows > _MOST_ROAD_ROWS):
            return None
        return self.problem.site_km(self.sites)

    @cached_property
    def pairs(self) -> Bools | None:
        """(len(sites), n) who may serve whom, if that is small and there is no free siting."""
        if self.problem.grid is not None or self.site_km is None:
            return None
        return self.within(self.site_km)

    def within(self, km: Floats) -> Bools:
        return np.isfinite(km) & (km <= self.limit_km)

    @cached_property
    def nearest_km(self) -> tuple[Floats, Floats]:
        """(n,) each: no center can be nearer than the first, and one can be as near as the second.

        They are tight only for points beyond the limit.
        """
        problem, xy = self.problem, self.problem.points.xy
        if not self.is_limited:
            return np.zeros(len(xy)), np.zeros(len(xy))
        km = self._nearest_site_km()
        if problem.grid is None:
            return km, km
        grid = problem.grid
        blocks = np.array(grid.cells_at(xy)).T // grid.block
        on_land = ((blocks >= 0) & (blocks < grid.minima.shape)).all(axis=1)
        on_land[on_land] = np.isfinite(grid.minima[tuple(blocks[on_land].T)])
        across_km = 2 * grid.inset_km if grid.block == 1 else grid.block * sum(grid.cell_km)
        low, high = np.zeros(len(xy)), np.minimum(km, across_km)
        others = np.flatnonzero(~on_land)
        for first in range(0, len(others), _POINTS_AT_ONCE):
            self.feedback.step(_STAGE, first / len(others))
            part = others[first : first + _POINTS_AT_ONCE]
            ends = _nearest_cell_km(grid, problem.costs, xy[part], self.limit_km)
            low[part], high[part] = np.minimum(km[part], ends)
        return low, high

    @cached_property
    def is_reachable(self) -> Bools:
        """(n,) whether a center can surely stand within the limit of each point."""
        (low, high), grid = self.nearest_km, self.problem.grid
        sure = self.within(high * (1 + TOLERANCE))
        doubtful = np.flatnonzero(self.within(low) & ~sure)
        if grid is not None and grid.block > 1:
            for point in doubtful:
                self.feedback.step(_STAGE, 0.0)
                xy, metric = self.problem.points.xy[point], self.problem.costs.metric
                sure[point] = len(spot_in_reach(grid, metric, xy, self.limit_km / SLACK))
        if self.roads and self.site_km is None and self.roads.limited != self.roads.network.by:
            doubtful = np.flatnonzero(sure & ~self.within(_LONGEST_DETOUR * high))
            for part in batches(doubtful, _POINTS_AT_ONCE // 16):
                self.feedback.step(_STAGE, 0.0)
                sure[part] = self.within(self.roads.transposed.km(part)[:, self.sites].min(axis=1))
        return sure

    @cached_property
    def islands(self) -> list[tuple[Ints, Ints]]:
        """Groups of (points, sites) such that no site can serve a point of another group."""
        count = len(self.problem.points)
        if self.is_limited and self.pairs is not None:
            site, point = np.nonzero(self.pairs)
            size = count + len(self.sites)
            links = csr_matrix((np.ones(len(site)), (point, count + site)), shape=(size, size))
            of_points, of_sites = np.split(connected_components(links, directed=False)[1], [count])
        elif self.roads:
            of_points, of_sites = self.roads.islands()
            of_sites = of_sites[self.sites]
        else:
            return [(np.arange(count), self.sites)]
        return [
            (np.flatnonzero(of_points == label), self.sites[of_sites == label])
            for label in np.unique(of_points)
        ]

    def _nearest_site_km(self) -> Floats:
        if not len(self.sites):
            return np.full(len(self.problem.points), np.inf)
        if self.roads and self.site_km is not None:  # the fastest trips, which may be the longer
            return self.site_km.min(axis=0)
        return site_distances(self.problem).least_km(self.sites)


def spot_in_reach(grid: Grid, metric: Metric, xy: Floats, limit_km: float) -> Floats:
    """(1, 2) a position on a usable cell within the limit of `xy`, or (0, 2) if there is none.

    It reads the real cells of a raster that is held in blocks, the nearest blocks first.
    """
    side = np.array(grid.cell_km) * grid.block
    ends = np.clip(
        [(xy - limit_km) // side, (xy + limit_km) // side + 1], 0, grid.minima.shape[::-1]
    )
    (left, top), (right, bottom) = ends.astype(np.intp)
    blocks = np.argwhere(np.isfinite(grid.minima[top:bottom, left:right])) + np.array([top, left])
    km = metric.km(*np.maximum(np.abs((blocks[:, ::-1] + 0.5) * side - xy) - side / 2, 0).T)
    for top, left in blocks[np.argsort(km, kind="stable")[: (km <= limit_km).sum()]] * grid.block:
        rows, columns = np.nonzero(
            np.isfinite(grid.window(top, top + grid.block, left, left + grid.block))
        )
        spots = grid.inside(xy, top + rows, left + columns)
        if (near := metric.km(*(spots - xy).T) <= limit_km).any():
            return spots[near][:1]
    return np.zeros((0, 2))


def _nearest_cell_km(grid: Grid, costs: Costs, xy: Floats, enough_km: float) -> Floats:
    """Bounds (2, n) on the way to a buildable cell, by branch and bound down the grid's pyramid."""
    low, high = np.full(len(xy), np.inf), np.full(len(xy), np.inf)
    point, block = np.arange(len(xy)), np.zeros((len(xy), 2), np.int64)
    quarters = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    for level, minima in reversed(list(enumerate(grid.pyramid))):
        usable = (block < minima.shape[::-1]).all(axis=1)
        usable[usable] = np.isfinite(minima[block[usable, 1], block[usable, 0]])
        point, block = point[usable], block[usable]
        side = np.asarray(grid.cell_km) * grid.block * 2**level
        from_middle = np.abs(xy[point] - (block + 0.5) * side)
        near = costs.distance_km(*np.maximum(from_middle - side / 2, 0).T)
        if level == 0 and grid.block == 1:
            far = costs.distance_km(*np.maximum(from_middle - side / 2 + grid.inset_km, 0).T)
        else:
            far = costs.distance_km(*(from_middle + side / 2).T)
        np.minimum.at(high, point, far)
        if level == 0:
            np.minimum.at(low, point, near)
        go_on = (near <= high[point]) & (high[point] > enough_km)
        point = np.repeat(point[go_on], 4)
        block = (2 * block[go_on, None] + quarters).reshape(-1, 2)
    return np.stack([np.where(high <= enough_km, 0.0, low), high])
