"""Covering from anywhere on a raster's usable cells."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix, vstack
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...model import Grid, Problem
from ..shared.partition import Centers
from ..shared.reach import spot_in_reach
from .boxes import PAIRS_AT_ONCE, Boxes, MarginSearch, quarters
from .cells import Cells
from .cover import incidence
from .places import Places, Prices, places_per_point

_MOST_SAMPLED = 150_000
"""A sample of more places takes over a second to reduce."""
_FINEST_SHIFT = 1 / 300
"""Of the radius: the least that `around` moves a center by."""
_DIRECTIONS = 48
"""So many err by 0.2 % on a straight line. City blocks need only the diagonals."""
_TRIED = 48
"""Positions in each step towards the middle of a group."""


class Ground(Places):
    """Unless `costs_matter`, as they do under a budget, a setup cost may be a little low."""

    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        must_stop: Callable[[], bool],
        grid: Grid,
        costs_matter: bool = False,
    ) -> None:
        super().__init__(problem, rng, must_stop)
        self.grid, self.metric = grid, problem.costs.metric
        self._has_budget, self._boxes = problem.rules.budget < math.inf, Boxes(problem, grid)
        self._cells = Cells(self._boxes, costs_matter or self._has_budget, self.look_at_clock)

    def at(self, xy: Floats) -> Centers:
        """Those of the positions that are on usable cells."""
        setup = self._cells.setup(xy)
        return Centers.free(self._cells.inside(xy[setup < np.inf]), setup[setup < np.inf])

    def reach(self, places: Centers, points: Ints, radius: float) -> csr_matrix:
        tree, xy = cKDTree(self.problem.points.xy[points], balanced_tree=False), places.xy
        parts, size, done = [csr_matrix((0, len(points)), dtype=np.float32)], 64, 0
        while done < len(xy):
            self.look_at_clock()
            some = cKDTree(xy[done : done + size])
            found = some.sparse_distance_matrix(
                tree, radius, self.metric.norm, output_type="ndarray"
            )
            parts.append(incidence(found["i"], found["j"], (some.n, len(points))))
            done += size
            size *= 1 + (len(found) < PAIRS_AT_ONCE)
        return vstack(parts, "csr")

    def sample(self, points: Ints, radius: float) -> Centers:
        """A usable spot in each box of some level. Under a budget it is the cheapest."""
        # A center's reach is two to three times the radius squared, and a side may be halved.
        side_km = 2 * radius / math.sqrt(places_per_point(len(points)))
        level, boxes = self._boxes.near(
            self.problem.points.xy[points], radius, side_km, _MOST_SAMPLED
        )
        for finer in range(level - 1, -1, -1):
            parts = quarters(boxes)
            setup = self._boxes.setup(finer, parts).reshape(4, -1)
            key = setup if self._has_budget else np.isinf(setup)
            best = np.where(key == key.min(axis=0), self.rng.random(key.shape), -1).argmax(axis=0)
            boxes = parts.reshape(4, -1, 2)[best, np.arange(len(boxes))]
        return self.at((boxes + self.rng.random(boxes.shape)) * self._boxes.side(min(level, 0)))

    def around(self, centers: Centers, radius: float, count: int) -> Centers:
        return self.at(self._shifted(centers.xy, radius, count).reshape(-1, 2))

    def centred(self, centers: Centers, xy: Floats, owner: Ints) -> Centers:
        """A group's farthest point is judged by how far the group extends in a few directions."""
        turns = (np.arange(_DIRECTIONS) + 0.5) * 2 * np.pi / _DIRECTIONS
        ways = np.array([np.cos(turns), np.sin(turns)])
        ways = np.unique(np.sign(ways), axis=1) if self.metric.is_separable else ways
        order = np.argsort(owner, kind="stable")
        own, first = np.unique(owner[order], return_index=True)
        extent = np.maximum.reduceat(xy[order] @ ways, first)[:, None]
        best, rows = centers.xy, np.arange(len(own))
        dearest = np.where(self._has_budget, centers.setup, np.finfo(float).max)
        for share in (1, 1 / 2, 1 / 8):
            farthest = (extent[:, 0] - best[own] @ ways).max(axis=1)
            tried = self._shifted(best[own], share * farthest[:, None, None], _TRIED)
            tried[:, 0] = best[own]
            km = (extent - tried @ ways).max(axis=2)
            km[:, 1:][self._cells.least(tried[:, 1:]) > dearest[own, None]] = np.inf
            best[own] = tried[rows, km.argmin(axis=1)]
        setup = self._cells.setup(best)
        moved = setup <= dearest
        spots = np.where(moved[:, None], self._cells.inside(best), centers.xy)
        return Centers.free(spots, np.where(moved, setup, centers.setup))

    def beside(self, xy: Floats, radius: float) -> Centers:
        spots = [np.zeros((0, 2))]
        for each in xy:
            self.look_at_clock()
            spots.append(spot_in_reach(self.grid, self.metric, each, radius))
        return self.at(np.vstack(spots))

    def usable(self, places: Centers) -> Centers:
        """A block is priced as its cheapest cell, so under a budget that cell is offered too."""
        if self.grid.block > 1 and self._cells.is_exact:
            return self.at(np.vstack([places.xy, self._cells.on_cheapest(places.xy)]))
        return self.at(places.xy)

    def best(
        self, prices: Prices, radius: float, usual: float, blur: float
    ) -> tuple[float, Centers]:
        return MarginSearch(self._boxes, prices, radius, blur, self.look_at_clock).run(usual)

    def _shifted(self, xy: Floats, radius: Floats | float, count: int) -> Floats:
        """(len(xy), count, 2) positions at all scales around each."""
        shift = radius / 2 * (2 * _FINEST_SHIFT) ** self.rng.random((len(xy), count, 1))
        return xy[:, None] + shift * self.rng.uniform(-1, 1, (len(xy), count, 2))
