"""Tours as a cost per trip, so that the solver for least cost can site centers for them.

A van carries a unit of demand out and drives back, so a unit pays 2 / capacity of the way from its
center. The driving from stop to stop hardly depends on where the centers are (Daganzo).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...distance.interface import Distances
from ...distance.metric import neighbours, site_distances
from ...model import Plan, Problem, Vans, cost_plan
from ..exact.verdict import checked_cost
from ..shared.assignment import nearest, plan_of
from ..shared.objective import SLACK, longest_trip
from ..shared.partition import Centers
from .access import drives_of


@dataclass(frozen=True, eq=False)
class _RoundTrips(Distances):
    """Effort is half of the way out and back. A trip is impossible if that outlasts the shift."""

    problem: Problem
    vans: Vans
    _last: list[Any] = field(default_factory=lambda: [(None, None)])

    def km(self, sites: Ints) -> Floats:
        effort = self.effort(sites)
        if not self._has_km_limit:
            return effort
        return np.where(np.isfinite(effort), self.problem.site_km(sites), np.inf)

    def effort(self, sites: Ints) -> Floats:
        asked, effort = self._last[0]
        if asked != list(sites):
            problem, vans = self.problem, self.vans
            drives, home = drives_of(problem, vans, problem.sites.xy[sites], sites)
            timed = vans.max_minutes < math.inf
            out, back = drives.with_sites(home, np.arange(len(problem.points)), timed)
            both = out + back
            if timed:
                both[0][both[1] + vans.stop_minutes > vans.max_minutes * SLACK] = np.inf
            effort = np.where(problem.points.demand > 0, both[0] / 2, out[0])
            self._last[0] = list(sites), effort
        return effort

    @property
    def _has_km_limit(self) -> bool:
        return min(self.problem.rules.max_distance_km, self.problem.rules.within_km) < math.inf

    def least_km(self, sites: Ints) -> Floats:
        problem, minutes = self.problem, least_minutes(self.problem, self.vans, sites)
        is_far = np.isinf(minutes) | (minutes > self.vans.max_minutes * SLACK)
        km = site_distances(problem).least_km(sites)
        return np.where(is_far & (problem.points.demand > 0), np.inf, km)

    def longest(self, sites: Ints) -> float:
        problem = self.problem
        return (
            longest_trip(problem)
            if problem.travel is None
            else site_distances(problem).longest(sites)
        )


def as_trips(problem: Problem, vans: Vans) -> Problem:
    """A problem without vans. In each of its plans, a van can serve each stop alone."""
    load = usual_load(problem, vans)
    costs = replace(
        problem.costs,
        transport_weight=2 * vans.km_cost / load,
        transport_basis="demand",
        per_minute=False,
    )
    rules, points = problem.rules, problem.points
    if rules.unserved_cost:
        # A unit that is served also pays its share of a van.
        price = max(rules.unserved_cost - vans.tour_cost / load, 0.0)
        rules = replace(rules, unserved_cost=price)
    posed = replace(problem, vans=None, costs=costs, rules=rules)
    if problem.grid is None and (problem.travel is not None or vans.max_minutes < math.inf):
        return replace(posed, travel=_RoundTrips(problem, vans))
    if (radius := shift_radius_km(vans)) >= rules.max_distance_km:
        return posed
    idle, busy = points.demand == 0, points.demand > 0
    if not busy.any():
        return posed
    if idle.any():
        # No van goes to a point without demand, so it moves closer by what the reach allows.
        xy = points.xy.copy()
        step = xy[busy][neighbours(xy[idle], xy[busy], 1)[:, 0]] - xy[idle]
        km = np.maximum(problem.costs.distance_km(*step.T), 1e-12)
        xy[idle] += step * np.minimum((rules.max_distance_km - radius) / km, 1)[:, None]
        points = replace(points, xy=xy)
    return replace(posed, points=points, rules=replace(rules, max_distance_km=radius))


def usual_load(problem: Problem, vans: Vans) -> float:
    """What a van delivers: its capacity, unless the demand or the shift ends sooner."""
    demand = problem.points.demand
    xy, load = problem.points.xy[demand > 0], min(vans.capacity, demand.sum() or math.inf)
    if vans.max_minutes == math.inf or len(xy) < 3:
        return load
    # A leg is about as long as the way to the second nearest stop.
    km = problem.costs.distance_km(*(xy[neighbours(xy, xy, 3)[:, 2]] - xy).T).mean()
    stops = vans.max_minutes / (vans.stop_minutes + km * 60 / vans.speed_kmh + 1e-12)
    return min(load, max(stops, 1) * demand.sum() / len(xy))


def least_minutes(problem: Problem, vans: Vans, sites: Ints) -> Floats:
    """(n,) no tour from one of these listed sites to a point is shorter."""
    drives, home = drives_of(problem, vans, problem.sites.xy[sites], sites)
    return drives.least_round_trip(home) + vans.stop_minutes


def shift_radius_km(vans: Vans) -> float:
    """How far a van at its one speed can go for a single stop. It keeps a little in hand."""
    return (vans.max_minutes - vans.stop_minutes) / 2 * vans.speed_kmh / 60 / SLACK


def scaled(trips: Problem, factor: float) -> Problem:
    weight = trips.costs.transport_weight * factor
    return replace(trips, costs=replace(trips.costs, transport_weight=weight))


def without_site(trips: Problem, sited: Plan, rng: np.random.Generator) -> Problem:
    """One of the plan's listed sites is made too dear to use, if it has any that may close."""
    optional = sited.sites[~trips.limits_at(sited.sites)[2]]
    if trips.grid is not None or not len(optional) or trips.rules.budget < math.inf:
        return trips
    setup = trips.site_setup.copy()
    setup[rng.choice(optional)] += cost_plan(trips, sited).total
    costs = replace(trips.costs, setup_base=0.0, setup_weight=1.0)
    return replace(trips, costs=costs, sites=replace(trips.sites, value=setup))


def or_no_new_center(trips: Problem, sited: Plan) -> Plan:
    """The plan, or the required sites alone if cheaper, which a hurried search may miss."""
    centers = Centers.at_sites(trips, np.flatnonzero(trips.sites.required))
    if not 0 < len(centers) < len(sited):
        return sited
    km, owner = nearest(trips, centers)
    alone = plan_of(trips, centers, owner, np.isfinite(km))
    return min(sited, alone, key=lambda plan: checked_cost(trips, plan))


def without_losses(trips: Problem, problem: Problem, plan: Plan) -> Problem | None:
    """With as many centers fewer as cost more than leaving their points out, if any do."""
    if (price := problem.rules.unserved_cost) is None:
        return None
    costing = cost_plan(problem, plan)
    stays = (costing.center_total <= price * costing.load) | problem.limits_at(plan.sites)[2]
    count = max(int(stays.sum()), problem.count_range[0])
    fewer = replace(trips, rules=replace(trips.rules, max_centers=count))
    return fewer if count < len(plan) else None
