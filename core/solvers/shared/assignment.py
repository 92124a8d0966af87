"""Each point with its nearest center."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints
from ...distance.interface import batches
from ...model import Plan, Problem
from ...model.plan import UNSERVED
from ...model.problem import TOLERANCE
from .partition import Centers

_ENTRIES_AT_ONCE = 1_000_000


def nearest(
    problem: Problem, centers: Centers, points: Ints | slice = slice(None)
) -> tuple[Floats, Ints]:
    """For each point: the km from the nearest center, infinite without any, and which that is."""
    xy = problem.points.xy[points]
    km, owner = np.full(len(xy), np.inf), np.zeros(len(xy), np.intp)
    if problem.travel is None and len(centers) and len(xy):
        owner = cKDTree(centers.xy).query(xy, p=problem.costs.metric.norm)[1]
        return problem.costs.distance_km(*(centers.xy[owner] - xy).T), owner
    for part in batches(
        np.arange(len(centers) * bool(len(xy))), _ENTRIES_AT_ONCE // len(problem.points)
    ):
        rows = problem.site_km(centers.site[part])[:, points]
        least = rows.min(axis=0)
        owner[least < km] = part[rows.argmin(axis=0)][least < km]
        km = np.minimum(km, least)
    return km, owner


def plan_of(problem: Problem, centers: Centers, owner: Ints, served: Bools) -> Plan:
    """Without the centers that serve nobody and may close. They count from the top row down."""
    is_used = np.bincount(owner[served], minlength=len(centers)) > 0
    order = np.lexsort((centers.site, centers.x, centers.y))
    kept = order[(is_used | problem.limits_at(centers.site)[2])[order]]
    number = np.zeros(len(centers) + 1, np.intp)
    number[kept] = np.arange(len(kept))
    return Plan(centers.xy[kept], np.where(served, number[owner], UNSERVED), centers.site[kept])


def with_all_in_reach(problem: Problem, plan: Plan, radius: float) -> Plan:
    """The plan with each point that it leaves out at the nearest center with room, if in reach."""
    assignment, demand = plan.assignment.copy(), problem.points.demand
    left, served = np.flatnonzero(assignment == UNSERVED), assignment != UNSERVED
    trips: list[tuple[float, int, int]] = []
    for center, (xy, site) in enumerate(zip(plan.xy, plan.sites)):
        if problem.travel is None:
            km = problem.costs.distance_km(*(problem.points.xy[left] - xy).T)
        else:
            km = problem.site_km(np.array([site]))[0, left]
        near = np.flatnonzero(np.isfinite(km) & (km <= radius * (1 + TOLERANCE)))
        trips += zip(km[near].tolist(), left[near].tolist(), [center] * len(near))
    room = problem.limits_at(plan.sites)[1] - np.bincount(
        assignment[served], demand[served], len(plan)
    )
    for _, point, center in sorted(trips):
        if assignment[point] == UNSERVED and demand[point] <= room[center]:
            assignment[point] = center
            room[center] -= demand[point]
    return replace(plan, assignment=assignment)


def filled_nearest_first(problem: Problem, centers: Centers, radius: float) -> Plan:
    """Each center takes the nearest points in reach, for as long as it has room."""
    empty = Plan(centers.xy, np.full(len(problem.points), UNSERVED), centers.site)
    owner = with_all_in_reach(problem, empty, radius).assignment
    return plan_of(problem, centers, owner, owner != UNSERVED)
