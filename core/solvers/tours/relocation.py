"""Moving each center to where the first and last legs of its tours cost least."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from ...arrays import Floats, Ints
from ...distance.metric import neighbours
from ...model import Costs, Plan, Points, Problem, Tours, Vans, cost_plan
from ...watch import Watch
from ..shared.objective import SLACK
from ..shared.partition import Centers
from ..shared.pyramid import SetupPyramid
from ..shared.weber import solve_weber
from ..shared.workspace import Workspace
from .access import drives_of, in_reach

_SITES_NEAR = 12
"""A center on a listed site tries so many around it."""
_WEBER_STEPS = 8
"""Straight-line distance needs several."""
_LEAST_GAIN = 1e-7
"""As a share of a center's cost."""


def relocated(problem: Problem, vans: Vans, plan: Plan, reach: Floats) -> Plan | None:
    """The plan with the same tours from better places, or None if no center gains."""
    costing = cost_plan(problem, plan)
    tours, driven = plan.tours, costing.tours
    if tours is None or driven is None:
        return None
    xy, sites, setup = plan.xy.copy(), plan.sites.copy(), costing.setup.copy()
    ends = tours.point[tours.first], tours.point[tours.first + tours.n_stops - 1]
    now = Centers(xy[:, 0], xy[:, 1], sites, setup)
    free = _weber_points(problem, vans, now, tours, np.concatenate(ends), driven.load)
    for center in np.flatnonzero(~problem.limits_at(sites)[2] & (costing.load > 0)):
        own, members = tours.center == center, np.flatnonzero(plan.assignment == center)
        one = slice(center, center + 1)
        others = _sites_near(problem, xy[center], sites) if free is None else free.only(one)
        places = now.only(one).joined(others)
        drives, home = drives_of(problem, vans, places.xy, places.site)
        timed = vans.max_minutes < np.inf
        legs = drives.with_sites(home, ends[0][own], timed)[0]
        legs = legs + drives.with_sites(home, ends[1][own], timed)[1]
        load = costing.load[center]
        cost = vans.km_cost * np.nan_to_num(legs[0], posinf=0.0).sum(axis=1) + places.setup
        cost += load * problem.inbound_rates(places.xy, places.site)
        fits = np.isfinite(legs[0]).all(axis=1) & (load <= problem.limits_at(places.site)[1])
        fits &= setup.sum() - setup[center] + places.setup <= problem.rules.budget
        fits &= in_reach(problem, places.xy, places.site, members, reach[members], True).all(axis=1)
        if timed:
            minutes = driven.minutes[own] + legs[1] - legs[1, 0]
            fits &= (minutes <= vans.max_minutes * SLACK).all(axis=1)
        best = np.where(fits, cost, np.inf).argmin()
        if fits[best] and cost[best] < cost[0] * (1 - _LEAST_GAIN):
            xy[center], sites[center] = places.xy[best], places.site[best]
            setup[center] = places.setup[best]
    is_moved = (xy != plan.xy).any() or (sites != plan.sites).any()
    return replace(plan, xy=xy, site=sites) if is_moved else None


def _sites_near(problem: Problem, xy: Floats, taken: Ints) -> Centers:
    near = neighbours(xy[None], problem.sites.xy, _SITES_NEAR)[0]
    return Centers.at_sites(problem, np.setdiff1d(near, taken))


def _weber_points(
    problem: Problem, vans: Vans, now: Centers, tours: Tours, ends: Ints, load: Floats
) -> Centers | None:
    """On a raster, the best spot for each center that has tours."""
    grid = problem.grid
    if grid is None or not len(tours):
        return None
    # Each end weighs a km, and bears half of its tour's load from the hub.
    costs: Costs = replace(problem.costs, transport_weight=vans.km_cost, transport_basis="point")
    points = Points(problem.points.xy[ends], np.tile(load / 2, 2))
    of_ends = Problem(points, grid, replace(costs, per_minute=False), hubs=problem.hubs)
    used, cluster = np.unique(np.tile(tours.center, 2), return_inverse=True)
    xy, setup = now.xy, now.setup.copy()
    with Workspace(of_ends, Watch()) as work:
        pyramid, at, there = cast(SetupPyramid, work.pyramid), xy[used].T, setup[used]
        for _ in range(1 if costs.metric.is_separable else _WEBER_STEPS):
            at, there, _ = solve_weber(pyramid, work.real, cluster, np.arange(len(ends)), at, there)
    xy[used] = at.T
    # A large raster is searched in blocks, so a spot pays what its own cell costs.
    return Centers.free(xy, problem.costs.setup(grid.values_at(xy)))
