"""Points that are too far from any center, or from each other."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Bools, Ints
from ...distance.metric import MetricDistances, site_distances
from ...distance.network import KM
from ...model import Metric, Problem
from ..shared.reach import SLACK, Reach
from .words import (
    LEAVE_OUT,
    allow,
    amount,
    counted,
    either,
    further,
    place,
    point_ids,
    rounded_up,
    some_points,
    trip,
)

_MEND_ROADS = (
    "mend the roads or their one-way values, ignore larger detached pieces (--min-road-piece)"
)
_MOST_APART = 2000
"""Each costs a query, so no more are sought."""
_NEIGHBOURS = 16
"""A point with this many others in reach is not examined."""


def spread_faults(problem: Problem, reach: Reach) -> Iterator[str]:
    """These hold only when every point must be served."""
    if not problem.may_leave_out and reach.is_limited:
        yield from _out_of_reach(problem, reach)
        yield from _too_far_apart(problem, reach)
        yield from _too_lonely(problem, reach)


def _out_of_reach(problem: Problem, reach: Reach) -> Iterator[str]:
    low, high = reach.nearest_km
    where = place(problem)
    if len(reach.sites) < len(problem.sites):
        where += " that can take the minimum load"
    elif problem.hubs is not None and reach.roads:
        where += " that a hub can supply"
    cut_off, far = np.flatnonzero(np.isinf(low)), np.flatnonzero(low > reach.limit_km)
    if len(cut_off):
        mend = _MEND_ROADS if reach.roads else "add the missing pairs"
        yield (
            f"{some_points(problem, cut_off)} cannot be reached from any {where}. "
            + either([mend * (problem.travel is not None), "add a site there", LEAVE_OUT])
        )
    if len(far):
        yield (
            f"{some_points(problem, far)} {'is' if len(far) == 1 else 'are'} over "
            f"{trip(problem, problem.rules.max_distance_km)} from any {where}. "
            + either([f"{further(problem)} to {trip(problem, high.max(), rounded_up)}", LEAVE_OUT])
        )


def _too_far_apart(problem: Problem, reach: Reach) -> Iterator[str]:
    most, limit = problem.rules.max_centers, problem.rules.max_distance_km
    if most is None or most >= min(len(problem.points), _MOST_APART):
        return
    required = problem.sites.required[reach.sites]
    choices = [(np.ones(len(problem.points), bool), 0)]
    if required.any() and reach.site_km is not None:
        choices.append((~reach.within(reach.site_km[required]).any(axis=0), int(required.sum())))
    for among, others in choices:
        apart = _apart(problem, reach, among)
        if len(apart) + others > most:
            within = f" within {trip(problem, limit)}" * math.isfinite(limit)
            beside = f", beside the {others:,} that must stay open" * bool(others)
            yield (
                f"{counted(len(apart), 'point')} ({point_ids(problem, apart)}) "
                f"{'needs a center of its' if len(apart) == 1 else 'each need a center of their'} "
                f"own{within}{beside}, but the plan may have at most {counted(most, 'center')}. "
                + either([allow(len(apart) + others), further(problem) * bool(within), LEAVE_OUT])
            )


def _apart(problem: Problem, reach: Reach, among: Bools) -> Ints:
    """Points of which no center can reach two, picked greedily."""
    left, xy = among.copy(), problem.points.xy
    found: list[int] = []
    is_on_roads = reach.roads is not None and reach.roads.limited == KM
    if reach.pairs is not None:
        order = np.argsort(reach.pairs.sum(axis=0), kind="stable")
    elif math.isfinite(reach.limit_km) and (problem.travel is None or is_on_roads):
        # No road is shorter than the straight line, save for a rounding at each end.
        between = MetricDistances(Metric.EUCLIDEAN if reach.roads else problem.costs.metric, xy, xy)
        across = 2 * reach.limit_km + 1e-4 * bool(reach.roads)
        order = np.argsort(xy[:, 0], kind="stable")
    else:
        return np.zeros(0, np.int64)
    for point in order.tolist():
        if left[point] and len(found) <= _MOST_APART:
            found.append(point)
            if reach.pairs is not None:
                left &= ~reach.pairs[reach.pairs[:, point]].any(axis=0)
            else:
                left[between.within(np.array([point]), across).point] = False
    return np.sort(np.array(found, dtype=np.int64))


def _too_lonely(problem: Problem, reach: Reach) -> Iterator[str]:
    """A point's center can gather demand only from twice the maximum distance around it."""
    least, xy = problem.rules.min_load, problem.points.xy
    if not least or problem.travel is not None:
        return
    near = MetricDistances(problem.costs.metric, xy, xy).nearest(np.arange(len(xy)), _NEIGHBOURS)
    near = near.only(near.km <= 2 * reach.limit_km)
    around = np.bincount(near.row, problem.points.demand[near.point])
    lonely = (np.bincount(near.row) < _NEIGHBOURS) & (around * SLACK < least)
    if len(depots := np.flatnonzero(problem.sites.existing)):
        lonely &= site_distances(problem).least_km(depots) > reach.limit_km
    if lonely.any():
        lower = f"lower the minimum load (--min-load) to {amount(around[lonely].min())} or less"
        yield (
            f"No center within {trip(problem, problem.rules.max_distance_km)} of "
            f"{some_points(problem, np.flatnonzero(lonely))} can gather the minimum load of "
            f"{amount(least)}. " + either([lower, further(problem), LEAVE_OUT])
        )
