"""Randomised greedy construction: open centers where trips cost most, while that pays."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Floats, Ints
from ...model.plan import FREE
from ..shared.instance import Instance
from ..shared.partition import Centers, Partition, build_partition
from ..shared.pyramid import SetupPyramid
from ..shared.weber import solve_weber


def construct(
    instance: Instance,
    pyramid: SetupPyramid | None,
    rng: np.random.Generator,
    should_stop: Callable[[], bool],
    wanted: Centers | None = None,
    must_stay: bool = False,
) -> Partition:
    """Each point with its nearest center. Loads may break their limits; the count does not.

    With `wanted` centers, it stops at those if the rules allow.
    Free ones move to the middle of their points, unless they `must_stay`.
    """
    problem, objective, greedy = instance.problem, instance.objective, _Greedy(instance)
    (fewest, most), demand = problem.count_range, objective.total_demand
    for site in np.flatnonzero(problem.sites.required):
        greedy.open(site)
    if wanted is not None:
        new = wanted.only(~problem.limits_at(wanted.site)[2])
        for row in list(zip(new.x, new.y, new.site, new.setup))[: most - len(greedy.rows)]:
            greedy.add(*row)
    setup, best, worse = _typical_setup(instance), np.inf, 0
    while (count := len(greedy.rows)) < most:
        paid = greedy.paid
        if count:
            total = paid.sum() + count * setup
            total += count * problem.costs.operating(demand / count)
            best, worse = min(best, total), 0 if total < best else worse + 1
        if count >= fewest:
            enough = wanted is not None or worse > count // 16 or not paid.any()
            crowded = greedy.room < demand and not objective.may_leave_out
            too_small = (count + 1) * problem.rules.min_load > demand
            if (enough and not crowded) or too_small or should_stop():
                break
        odds = np.cumsum(paid + 1e-300 if count else instance.rate[:-1])
        if not greedy.open_near(int(np.searchsorted(odds, rng.random() * odds[-1]))):
            break
    x, y, sites, setups = np.array(greedy.rows).T
    centers = Centers(x, y, sites.astype(np.intp), setups)
    if pyramid is not None:
        _onto_usable_cells(instance, pyramid, centers, greedy.home, must_stay)
    return build_partition(instance, centers, greedy.home, greedy.trips <= greedy.left_out)


class _Greedy:
    """The centers so far, as (x, y, site, setup), and each point's nearest."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.problem = instance, instance.problem
        self.rows: list[tuple[float, float, int, float]] = []
        self.room = 0.0
        self.trips = np.full(instance.size, np.inf)
        self.home = np.zeros(instance.size, dtype=np.intp)
        penalty = self.problem.rules.unserved_cost
        self.left_out = np.inf if penalty is None else penalty * instance.demand[:-1]
        self._unused = np.ones(len(instance.candidates.sites), dtype=bool)

    @property
    def paid(self) -> Floats:
        return np.minimum(self.trips, self.left_out)

    def open(self, site: int) -> None:
        x, y = self.problem.sites.xy[site]
        self.add(x, y, site, self.problem.site_setup[site])

    def open_near(self, point: int) -> bool:
        """Whether a place was left for a center, which then gets this point."""
        instance = self.instance
        if self.problem.grid is not None:
            x, y = float(instance.x[point]), float(instance.y[point])
            self.add(x, y, FREE, np.inf)
        elif self._unused.any():
            nearest = np.where(self._unused, instance.table[point], np.inf).argmin()
            self.open(int(instance.candidates.sites[nearest]))
        else:
            return False
        self.home[point] = len(self.rows) - 1
        return True

    def add(self, x: float, y: float, site: int, setup: float) -> None:
        if site != FREE:
            self._unused[self.instance.candidates.column[site]] = False
        cost = self.instance.trips_from(x, y, site, np.arange(self.instance.size))
        nearer = cost < self.trips
        self.home[nearer], self.trips[nearer] = len(self.rows), cost[nearer]
        self.rows.append((x, y, site, setup))
        self.room += float(self.problem.limits_at(np.array(site))[1])


def _typical_setup(instance: Instance) -> float:
    """The setup cost of a well-chosen place near the points."""
    problem = instance.problem
    costs = problem.site_setup[~problem.sites.required]
    if problem.grid is not None:
        xy = np.stack([instance.x, instance.y], axis=1)
        costs = problem.costs.setup(problem.grid.least_near(xy, depth=2))
    costs = costs[np.isfinite(costs)]
    return float(np.median(costs)) if len(costs) else 0.0


def _onto_usable_cells(
    instance: Instance, pyramid: SetupPyramid, centers: Centers, home: Ints, only_new: bool
) -> None:
    moves = (centers.site == FREE) & (np.isinf(centers.setup) | (not only_new))
    free = np.flatnonzero(moves)
    if not len(free):
        return
    points = np.flatnonzero(moves[home])
    cluster = np.searchsorted(free, home[points])
    # A center that has lost every point borrows one, to have something to stand near.
    bare = np.flatnonzero(np.bincount(cluster, minlength=len(free)) == 0)
    cluster, points = np.append(cluster, bare), np.append(points, bare % instance.size)
    xy = np.array([centers.x[free], centers.y[free]])
    (centers.x[free], centers.y[free]), centers.setup[free], _ = solve_weber(
        pyramid, instance, cluster, points, xy, centers.setup[free]
    )
