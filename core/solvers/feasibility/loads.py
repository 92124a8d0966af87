"""Demand that does not fit the centers' capacities, or cannot fill them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Ints
from ...model.problem import Problem
from ..shared.reach import SLACK, Reach
from .packing import cannot_be_packed, fewest_centers
from .words import LEAVE_OUT, allow, amount, counted, either, point_ids, rounded_up, some_points


def load_faults(problem: Problem, reach: Reach) -> Iterator[str]:
    """These hold only when every point must be served."""
    if problem.may_leave_out:
        return
    yield from _too_large(problem, reach)
    whole = _Group(problem, np.arange(len(problem.points)), reach.sites)
    yield from whole.faults()
    if len(reach.islands) > 1:
        islands = [_Group(problem, points, sites) for points, sites in reach.islands]
        for island in islands:
            yield from island.faults()
        needed = whole.required + sum(island.needed - island.required for island in islands)
        if needed > whole.most:
            examples = np.array([island.points[0] for island in islands])
            yield (
                f"The points form {len(islands):,} groups that cannot share a center (one point of "
                f"each: {point_ids(problem, examples)}). The plan needs at least {needed:,} "
                f"centers, but may have at most {whole.most:,}. "
                + either([allow(needed), "connect the groups", LEAVE_OUT])
            )


def _more_room(problem: Problem, to: float | None = None) -> str:
    what = "the sites' capacities" if np.isfinite(problem.sites.capacity).any() else ""
    if math.isfinite(problem.rules.max_load):
        what = "the maximum load (--max-load)" + f" and {what}" * bool(what)
    if not what:
        return "add a hub that can reach the centers that must stay open"
    return f"raise {what}" + (f" to {rounded_up(to)} or more" if to else "")


def _too_large(problem: Problem, reach: Reach) -> Iterator[str]:
    demand, capacity = problem.points.demand, problem.site_max_load[reach.sites]
    largest = np.full(len(demand), problem.rules.max_load)
    if reach.is_limited and reach.pairs is not None:
        largest = np.where(reach.pairs, capacity[:, None], 0).max(axis=0)
    elif problem.grid is None:
        largest[:] = capacity.max()
    over = np.flatnonzero(demand > largest * SLACK)
    if len(over):
        worst = over[demand[over].argmax()]
        yield (
            f"{some_points(problem, over)} {'has' if len(over) == 1 else 'have'} more demand than "
            f"any center in reach can take: {amount(demand[worst])} against a capacity of "
            f"{amount(largest[worst])}. Each point is served by one center. "
            + either([_more_room(problem, demand[worst]), "split those points", LEAVE_OUT])
        )


class _Group:
    """Points that only these sites, and free centers if there are any, can serve."""

    def __init__(self, problem: Problem, points: Ints, sites: Ints) -> None:
        self.problem, self.points, self.demand = problem, points, problem.points.demand[points]
        required, capacity = problem.sites.required[sites], problem.site_max_load[sites]
        self.required = int(required.sum())
        self.existing = int(problem.sites.existing[sites].sum())
        free = np.full(len(points) * (problem.grid is not None), problem.rules.max_load)
        optional = np.sort(np.concatenate([capacity[~required], free]))[::-1]
        self.capacity: Floats = np.concatenate([capacity[required], optional])
        """The first k are the most that a plan with k centers here can offer."""
        elsewhere = int(problem.sites.required.sum()) - self.required
        self.most = min(len(self.capacity), problem.count_range[1] - elsewhere)
        self.total = float(self.demand.sum())
        by_total = int(np.searchsorted(self.capacity.cumsum() * SLACK, self.total)) + 1
        by_size = fewest_centers(self.demand, self.capacity.max() * SLACK)
        self.needed = max(by_total, by_size, self.required)

    def faults(self) -> Iterator[str]:
        problem, offered = self.problem, self.capacity[: self.most]
        whose = "the points"
        if len(self.points) < len(problem.points):
            whose = f"{some_points(problem, self.points)}, cut off from the rest,"
        if not self.most:
            return
        centers = counted(self.most, "center")
        needed = max(self.needed, self.most + 1)
        more = "add sites"
        if needed <= len(self.capacity):
            more = allow(needed + problem.count_range[1] - self.most)
        if self.total > offered.sum() * SLACK:
            room = _more_room(problem, self.total / self.most if np.ptp(offered) == 0 else None)
            yield (
                f"The demand of {whose} is {amount(self.total)}, against a capacity of "
                f"{amount(offered.sum())} in {centers}. " + either([more, room, LEAVE_OUT])
            )
        if self.needed > self.most or cannot_be_packed(self.demand, offered * SLACK):
            largest = np.argsort(-self.demand, kind="stable")
            yield (
                f"The demands of {whose} cannot be packed into {centers} of capacity "
                f"{_amounts(offered, True)}, because each point is served by one center: they are "
                f"{_amounts(self.demand[largest])} ({point_ids(problem, self.points[largest])}). "
                + either([more, _more_room(problem), LEAVE_OUT])
            )
        new, least = self.needed - self.existing, problem.rules.min_load
        if new * least > np.minimum(self.demand, least).sum() * SLACK:
            yield (
                f"The demand of {whose} is {amount(self.total)}. It needs at least "
                f"{counted(new, 'new center')}, and cannot give each the minimum load of "
                f"{amount(least)}. "
                + either(
                    [
                        "lower the minimum load (--min-load)",
                        _more_room(problem) * (new > 1),
                        LEAVE_OUT,
                    ]
                )
            )


def _amounts(values: Floats, once_if_equal: bool = False) -> str:
    if once_if_equal and np.ptp(values) == 0:
        return amount(values[0])
    return ", ".join(f"{value:.10g}" for value in values[:5]) + ", …" * (len(values) > 5)
