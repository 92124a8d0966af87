"""A first layout: centers opened one by one where trips cost most, for as long as that pays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..arrays import Floats
from ..model.plan import FREE
from .atlas import Atlas
from .cluster import Centers, Layout, build_layout
from .free_siting import site_freely
from .level import Level

_SETTLED = 0.75
"""Transport after the centers have settled, over transport to the points they were seeded on."""


def first_layout(
    level: Level,
    atlas: Atlas | None,
    rng: np.random.Generator,
    should_stop: Callable[[], bool],
    wanted: Sequence[int] = (),
) -> Layout:
    """Each point with its nearest center. Loads may break their limits; the count does not.

    With `wanted` sites, which are not required ones, it stops at those if the count allows.
    """
    problem, objective = level.problem, level.objective
    fewest, most = problem.count_range
    given = [*np.flatnonzero(problem.sites.required), *wanted]
    points = np.arange(level.size)
    trips, home = np.full(level.size, np.inf), np.zeros(level.size, dtype=np.intp)
    rows: list[tuple[float, float, int, float]] = []
    unused = np.ones(len(level.catalog.sites), dtype=bool)
    typical_setup, room, best, worse = _typical_setup(level), 0.0, np.inf, 0
    left_out = level.demand[:-1] * (problem.rules.unserved_cost or 0.0)
    while len(rows) < most:
        count, point = len(rows), None
        if count < len(given):
            site = given[count]
        else:
            odds = (np.minimum(trips, left_out) if objective.may_leave_out else trips) + 1e-300
            odds = odds if count else level.rate[:-1]
            point = rng.choice(level.size, p=odds / odds.sum())
            site = FREE
            if atlas is None:
                if not unused.any():
                    break
                site = level.catalog.sites[np.where(unused, level.table[point], np.inf).argmin()]
        if site == FREE:
            rows.append((level.x[point], level.y[point], FREE, np.inf))
            room += problem.rules.max_load
        else:
            rows.append((*problem.sites.xy[site], site, problem.site_setup[site]))
            room += problem.site_max_load[site]
            unused[level.catalog.column[site]] = False
        cost = level.trips(*(np.array([value]) for value in rows[-1][:3]), points)
        nearer = cost < trips
        if point is not None:
            nearer[point] = True
        home[nearer], trips[nearer] = count, cost[nearer]

        count += 1
        paid = np.minimum(trips, left_out) if objective.may_leave_out else trips
        total = _SETTLED * paid.sum() + count * typical_setup
        total += count * objective.operating(objective.total_demand / count)
        best, worse = min(best, total), 0 if total < best else worse + 1
        if count < max(fewest, len(given)):
            continue
        crowded = room < 1.03 * objective.total_demand and not objective.may_leave_out
        too_small = (count + 1) * problem.rules.min_load > objective.total_demand
        enough = len(wanted) > 0 or worse > count // 16 or not paid.any()
        if too_small or should_stop() or (enough and not crowded):
            break
    x, y, sites, setup = np.array(rows).T
    centers = Centers(x, y, sites.astype(np.intp), setup)
    if atlas is not None:
        _onto_usable_cells(level, atlas, centers, home)
    served = trips <= (left_out if objective.may_leave_out else np.inf)
    return build_layout(level, centers, home, served)


def _typical_setup(level: Level) -> float:
    """The setup cost of a well-chosen place near the points."""
    problem = level.problem
    costs: Floats = problem.site_setup[~problem.sites.required]
    if problem.grid is not None:
        values = problem.grid.pyramid[min(2, len(problem.grid.pyramid) - 1)]
        costs = problem.costs.setup(values[np.isfinite(values)])
    return float(np.median(costs)) if len(costs) else 0.0


def _onto_usable_cells(level: Level, atlas: Atlas, centers: Centers, home: Floats) -> None:
    free = np.flatnonzero(centers.site == FREE)
    if not len(free):
        return
    points = np.flatnonzero(centers.site[home] == FREE)
    cluster = np.searchsorted(free, home[points])
    # A center that has lost every point borrows one, to have something to stand near.
    bare = np.flatnonzero(np.bincount(cluster, minlength=len(free)) == 0)
    cluster, points = np.append(cluster, bare), np.append(points, bare % level.size)
    xy = np.array([centers.x[free], centers.y[free]])
    (centers.x[free], centers.y[free]), centers.setup[free], _ = site_freely(
        atlas, level, cluster, points, xy, centers.setup[free]
    )
