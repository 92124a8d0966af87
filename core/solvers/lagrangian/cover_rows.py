"""Cover rows: under a maximum distance, each point needs a center in reach.

The rows that serve each point once imply these. But a remote point's price would have to grow until
it pays for a whole center, far beyond the steps that suit the other prices. So such a point gets a
cover row, whose multiplier is a premium that every center in reach earns.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Floats, Ints
from ...distance.metric import MetricDistances, neighbours
from ...model import Problem
from ...model.plan import FREE
from ..covering.cover import incidence
from ..shared.instance import Instance
from ..shared.partition import Centers

BLUR = 5e-4
"""A free center earns from this share beyond its reach, so that the search for places can end."""
_COVERED = 0.97
"""A point gets a row where the shares in its reach sum to less. Nearer to 1 is noise."""
_SPARE = 0.05
"""A row without a premium is dropped once its surplus is this large."""
_APART = 1 / 2
"""Of the reach. Points that are closer seldom both need a new row."""
_SQUARE = 1 / 8
"""Of the reach. Centers that reach such a square's outermost points seldom miss the rest."""


@dataclass(frozen=True, eq=False)
class CoverRows:
    """For some real `points`, the shares of the columns in reach sum to 1 plus a `surplus`."""

    points: Ints = field(default_factory=lambda: np.zeros(0, np.intp))
    premium: Floats = field(default_factory=lambda: np.zeros(0))
    surplus: Floats = field(default_factory=lambda: np.zeros(0))
    center_cost: float = 1.0
    """What a usual center costs, which is the scale of premiums."""

    @classmethod
    def paying(cls, problem: Problem, money: Floats, center_cost: float) -> CoverRows:
        """A spread choice of the points with `money`, each with that of those nearest to it."""
        payers = np.argsort(-money, kind="stable")[: np.count_nonzero(money)]
        if not len(payers):
            return cls(center_cost=center_cost)
        points, xy = _spread(problem, payers), problem.points.xy
        nearest = neighbours(xy[payers], xy[points], 1)[:, 0]
        premium = np.bincount(nearest, money[payers], len(points))
        return cls(points, premium, np.zeros(len(points)), center_cost)

    def __len__(self) -> int:
        return len(self.points)

    def renewed(self, instance: Instance, built: Centers, share: Floats, among: Ints) -> CoverRows:
        """Less the rows that these shares of centers keep with ease, plus some that they break."""
        others = np.setdiff1d(among, self.points)
        covered = in_reach(instance, built, others).T @ share
        order = np.argsort(covered, kind="stable")
        new = _spread(instance.problem, others[order[covered[order] < _COVERED]])
        kept, zeros = (self.premium > 0) | (self.surplus < _SPARE), np.zeros(len(new))
        return replace(
            self,
            points=np.append(self.points[kept], new),
            premium=np.append(self.premium[kept], zeros),
            surplus=np.append(self.surplus[kept], zeros),
        )


def in_reach(instance: Instance, centers: Centers, points: Ints) -> csr_matrix:
    """(centers, len(points)) which of these real points each reaches. Sites must be candidates."""
    problem, candidates = instance.problem, instance.candidates
    free, listed = np.flatnonzero(centers.site == FREE), np.flatnonzero(centers.site != FREE)
    trips = candidates.trips[np.ix_(points, candidates.column[centers.site[listed]])]
    point, center = np.nonzero(~instance.objective.is_forbidden(trips))
    center = listed[center]
    if len(free) and len(points):
        ways = MetricDistances(problem.costs.metric, centers.xy, problem.points.xy[points])
        pairs = ways.within(free, instance.limit_km * (1 + BLUR))
        center, point = np.append(center, free[pairs.row]), np.append(point, pairs.point)
    return incidence(center, point, (len(centers), len(points))).astype(float)


def outermost_points(problem: Problem) -> Ints:
    """Those that may need a row. Along roads or in a table, any may."""
    if problem.travel is not None:
        return np.arange(len(problem.points))
    (x, y), found = problem.points.xy.T, []
    square = _squares(problem, problem.points.xy, _SQUARE)
    order = np.argsort(square)
    is_first = np.append(True, np.diff(square[order]) != 0)
    starts, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    for extent in ((x + y)[order], (x - y)[order]):
        for extreme in (np.minimum, np.maximum):
            is_extreme = extent == extreme.reduceat(extent, starts)[group]
            found.append(np.maximum.reduceat(order * is_extreme, starts))
    return np.unique(found)


def _spread(problem: Problem, points: Ints) -> Ints:
    """The first of these points in each square."""
    square = _squares(problem, problem.points.xy[points], _APART)
    return points[np.sort(np.unique(square, return_index=True)[1])]


def _squares(problem: Problem, xy: Floats, side: float) -> Floats:
    """A number for the square of each position. `side` is a share of the reach.

    It only steers, so it does no harm that the reach along roads is no straight line.
    """
    column, row = np.floor(xy / (side * problem.rules.max_distance_km)).T
    return column + row * (np.ptp(column) + 1) if len(xy) else column
