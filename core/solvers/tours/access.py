"""How centers get to points: the legs to drive, and the reach."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...distance.legs import Drives, MetricDrives
from ...model import Plan, Problem, Vans, cost_plan
from ...model.check import served_within
from ..shared.objective import SLACK


def drives_of(problem: Problem, vans: Vans, xy: Floats, sites: Ints) -> tuple[Drives, Ints]:
    """The legs for centers at `xy` or on `sites`, and what those are called there."""
    legs = problem.legs
    if legs is None:
        drives = MetricDrives(problem.costs.metric, problem.points.xy, xy, vans.speed_kmh)
        return drives, np.arange(len(xy))
    return legs if isinstance(legs, Drives) else Drives(legs, len(problem.points)), sites


def reach_km(problem: Problem, sited: Plan) -> Floats:
    """(n,) how far each point's center may be. Under a share nearby, near points stay near."""
    rules, reach = problem.rules, np.full(len(problem.points), problem.rules.max_distance_km)
    if rules.min_within_share:
        plain = cost_plan(replace(problem, vans=None), replace(sited, tours=None))
        reach[served_within(plain, rules.within_km)] = min(rules.within_km, rules.max_distance_km)
    return reach


def in_reach(
    problem: Problem, xy: Floats, sites: Ints, points: Ints, reach: Floats, is_exact: bool = False
) -> Bools:
    """(centers, points) whether the direct trip is short enough. If `is_exact`, and possible."""
    if np.isinf(reach).all() and not (is_exact and problem.travel is not None):
        return np.ones((len(xy), len(points)), bool)
    if problem.travel is None:
        km = problem.costs.metric.between(xy, problem.points.xy[points])
    else:
        km = problem.site_km(sites)[:, points]
    return np.isfinite(km) & (km <= reach * SLACK)
