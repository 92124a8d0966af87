"""Set partitioning by dynamic programming over all subsets of a dozen points or so."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...model import Plan, Problem
from ...model.plan import FREE, UNSERVED
from ...model.problem import TOLERANCE
from ...model.terms import Usage, center_cost
from .positions import best_positions
from .verdict import Verdict, checked_cost

_MOST_POINTS = 13
"""Each center weighs 3^n ways to take a part of a subset."""
_MOST_SITES = 500
"""Along roads, each needs a route search."""


class Place(NamedTuple):
    """For a center on a site or FREE: its cost and its position (2,) with each subset."""

    site: int
    cost: Floats
    xy: Floats


def can_enumerate(problem: Problem, most_steps: float) -> bool:
    n, most = len(problem.points), problem.count_range[1]
    centers = len(problem.sites) + (0 if problem.grid is None else min(n, most))
    is_few = n <= _MOST_POINTS and centers <= _MOST_SITES
    return is_few and centers * max(most, 1) * 3**n <= most_steps


def enumerate_plans(
    problem: Problem, most_steps: float, should_stop: Callable[[], bool]
) -> Verdict:
    """The optimum, or that there is none. It says nothing of a problem that is too large.

    Where the cheapest plan breaks the budget or the share nearby, it is only a bound.
    """
    if not can_enumerate(problem, most_steps):
        return Verdict()
    verdict = _enumerated(problem, should_stop, False)
    if verdict.plan is not None or verdict.bound is None or problem.rules.budget == np.inf:
        return verdict
    costs = replace(problem.costs, transport_weight=0.0, operating_weight=0.0)
    thrifty = _enumerated(replace(problem, costs=costs).at_hub_cost(0.0), should_stop, True)
    bound = max(verdict.bound, thrifty.bound or 0.0)
    is_optimal = checked_cost(problem, thrifty.plan) <= bound * (1 + 1e-7)
    return replace(thrifty, bound=bound, is_optimal=is_optimal)


def _enumerated(problem: Problem, should_stop: Callable[[], bool], is_thrifty: bool) -> Verdict:
    """If it `is_thrifty`, setup is the only cost. The plan then leaves out the least in budget."""
    n, most, grid = len(problem.points), problem.count_range[1], problem.grid
    members = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(bool)
    listed = [_listed(problem, members, site) for site in range(len(problem.sites))]

    def with_free_centers(inset_km: float, slack: float) -> tuple[float, Plan | None] | None:
        free = []
        if grid is not None:
            found = best_positions(problem, grid, members, inset_km, slack, should_stop)
            if found is None:
                return None
            xy, trips, setup = found
            free = [Place(FREE, center_costs(problem, members, FREE, trips, setup), xy)] * min(
                n, most
            )
        return partition(problem, members, listed + free, should_stop, is_thrifty)

    # The check allows a center on a cell's very border, so the proof must too. Plans keep off it.
    proof = with_free_centers(0.0, 1 + 2 * TOLERANCE)
    if proof is None or proof[1] is None:
        return Verdict(impossible=proof is not None)
    best = proof if grid is None else with_free_centers(grid.inset_km, 1 + TOLERANCE / 2)
    plan = best[1] if best is not None and checked_cost(problem, best[1]) < np.inf else None
    bound = proof[0] * (1 - 1e-8 * (grid is not None))
    return Verdict(plan=plan, bound=bound, is_optimal=plan is not None)


def _listed(problem: Problem, members: Bools, site: int) -> Place:
    km, effort = (
        measure(np.array([site]))[0] for measure in (problem.site_km, problem.site_effort)
    )
    near = np.isfinite(km) & (km <= problem.rules.max_distance_km * (1 + TOLERANCE))
    trips = members @ (problem.rates * np.where(near, effort, 0.0))
    trips += members @ problem.points.demand * problem.site_inbound[site]
    trips[members[:, ~near].any(axis=1)] = np.inf
    cost = center_costs(
        problem, members, site, trips, np.full(len(trips), problem.site_setup[site])
    )
    return Place(site, cost, np.broadcast_to(problem.sites.xy[site], (len(cost), 2)))


def center_costs(
    problem: Problem, members: Bools, site: int, trips: Floats, setup: Floats
) -> Floats:
    load, (least, most, required) = (
        members @ problem.points.demand,
        problem.limits_at(np.array(site)),
    )
    fits = (load <= most * (1 + TOLERANCE)) & (load * (1 + TOLERANCE) >= least)
    fits[0] &= required
    return np.where(
        fits, np.maximum(center_cost(problem.costs, Usage(trips, setup, load)), 0), np.inf
    )


def partition(
    problem: Problem,
    members: Bools,
    places: list[Place],
    should_stop: Callable[[], bool],
    is_thrifty: bool,
) -> tuple[float, Plan | None] | None:
    """best[count, subset] is the least cost of serving it from so many of the places so far."""
    (fewest, most), n = problem.count_range, members.shape[1]
    whole, part = splits(n)
    rest, starts = whole ^ part, np.searchsorted(whole, np.arange(2**n + 1))
    best = np.full((max(most, 0) + 1, 2**n), np.inf)
    best[0, 0] = 0.0
    tables = []
    for place in places:
        tables.append(best)
        required, cost = problem.limits_at(np.array(place.site))[2], place.cost[part]
        best = np.full_like(best, np.inf) if required else best.copy()
        for count in np.flatnonzero(np.isfinite(tables[-1][:-1]).any(axis=1)):
            if should_stop():
                return None
            least = np.minimum.reduceat(tables[-1][count][rest] + cost, starts[:-1])
            np.minimum(best[count + 1], least, out=best[count + 1])
    rules, load = problem.rules, members @ problem.points.demand
    totals = (
        np.where(best <= rules.budget * (1 + TOLERANCE), 0.0, np.inf) if is_thrifty else best.copy()
    )
    totals += (rules.unserved_cost or 0.0) * (load[-1] - load)
    totals[:fewest] = totals[:, load * (1 + TOLERANCE) < (rules.served_share or 0) * load[-1]] = (
        np.inf
    )
    totals[:, : 0 if problem.may_leave_out else -1] = np.inf
    if not np.isfinite(totals).any():
        return np.inf, None

    # Of equal plans, the one that serves more.
    count, back = map(int, np.unravel_index(totals[:, ::-1].argmin(), totals.shape))
    subset = 2**n - 1 - back
    total, assignment = totals[count, subset], np.full(n, UNSERVED)
    centers: list[tuple] = []
    for place, before in zip(places[::-1], tables[::-1]):
        required = problem.limits_at(np.array(place.site))[2]
        if required or best[count, subset] < before[count, subset]:
            parts = part[starts[subset] : starts[subset + 1]]
            own = parts[(before[count - 1, subset ^ parts] + place.cost[parts]).argmin()]
            assignment[members[own]] = len(centers)
            centers.append((place.xy[own], place.site))
            count, subset = count - 1, subset ^ own
        best = before
    xy, sites = map(np.array, zip(*centers))
    return float(total), Plan(xy, assignment, sites)


def splits(n: int) -> tuple[Ints, Ints]:
    """Every subset with every part of it, as bit masks, in order of the subsets."""
    whole = part = np.zeros(1, dtype=np.intp)
    for bit in 1 << np.arange(n):
        whole = np.concatenate([whole, np.repeat(whole | bit, 2)])
        part = np.concatenate([part, np.column_stack([part, part | bit]).ravel()])
    return whole, part
