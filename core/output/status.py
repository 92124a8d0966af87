"""Why each point is, or is not, served."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model import Goal, Result
from ..model.plan import FREE, UNSERVED
from ..model.problem import TOLERANCE

SERVED = "served"
UNSERVED_REASONS = ("unreachable", "too_far", "no_capacity", "too_costly")
"""No center of the plan has a route to the point; none is within the reach, or within the worst
trip where that is the goal; those that are lack the room; or leaving it out is cheaper."""


def point_status(result: Result) -> Any:
    """SERVED or one of UNSERVED_REASONS, for each point of the problem."""
    problem, plan = result.problem, result.plan
    status = np.full(len(problem.points), SERVED, dtype=object)
    left = np.flatnonzero(plan.assignment == UNSERVED)
    if not len(left):
        return status
    reason, slack = np.zeros(len(left), np.int64), 1 + TOLERANCE
    rules, limits = problem.rules, problem.limits_at(plan.sites)[1]
    worst = result.costing.longest_effort
    for xy, site, load, most in zip(plan.xy, plan.sites, result.costing.load, limits):
        if site == FREE:
            km = effort = problem.costs.distance_km(*(problem.points.xy[left] - xy).T)
        else:
            km = effort = problem.site_km(np.array([site]))[0, left]
        near = km <= rules.max_distance_km * slack
        if rules.max_minutes < np.inf:
            speed = problem.speed_kmh
            minutes = km * 60 / speed if speed else problem.site_minutes(np.array([site]))[0, left]
            near &= minutes <= rules.max_minutes * slack
        if problem.goal is Goal.WORST_TRIP:
            if problem.travel is not None:
                effort = problem.site_effort(np.array([site]))[0, left]
            near &= effort <= worst * slack
        passed = [np.isfinite(km), near, load + problem.points.demand[left] <= most * slack]
        reason = np.maximum(reason, np.cumprod(passed, axis=0).sum(axis=0))
    status[left] = np.array(UNSERVED_REASONS, dtype=object)[reason]
    return status
