"""A handful of stops, exactly: Held and Karp's paths, split into tours and shared among centers."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable, NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...distance.segments import spread
from ...model import Plan, Problem, Tours, Vans
from ...model.plan import FREE
from ...model.problem import TOLERANCE
from ..exact.subsets import Place, center_costs, partition, splits
from ..exact.verdict import Verdict, checked_cost
from ..shared.partition import Centers
from .access import drives_of, in_reach

_MOST_POINTS = 11
_MOST_PLACES = 3000
"""Each takes a few calls of numpy, however few the stops are."""


class _Paths(NamedTuple):
    """Orders of stops that no other with the same stops and ends beats in both km and minutes."""

    subset: Ints
    stops: Ints  # (paths, n), filled up with the last
    legs: Floats  # (2, paths)


def enumerate_tours(
    problem: Problem, vans: Vans, most_steps: float, should_stop: Callable[[], bool]
) -> Verdict:
    """On listed sites the optimum, or that there is none. On a raster only a good plan."""
    n, grid = len(problem.points), problem.grid
    if n > _MOST_POINTS:
        return Verdict()
    places = Centers.at_sites(problem, np.arange(len(problem.sites))).joined(_on_raster(problem))
    if len(places) > _MOST_PLACES or len(places) * max(n, 1) * 3**n > most_steps:
        return Verdict()
    tours = _Subsets(problem, vans, places)
    options = []
    for place in range(len(places)):
        if should_stop():
            return Verdict()
        options.append(tours.center_costs(place))
    listed = [
        Place(site, options[site], np.broadcast_to(problem.sites.xy[site], (2**n, 2)))
        for site in range(len(problem.sites))
    ]
    if free := options[len(listed) :]:
        best = Place(FREE, np.min(free, axis=0), places.xy[len(listed) + np.argmin(free, axis=0)])
        listed += [best] * min(n, problem.count_range[1])
    found = partition(problem, tours.members, listed, should_stop, False)
    if found is None or found[1] is None:
        return Verdict(impossible=found is not None and grid is None)
    plan = replace(found[1], tours=tours.of(found[1]))
    if checked_cost(problem, plan) == np.inf:  # over the budget, or too little nearby
        return Verdict()
    return Verdict(plan=plan, bound=found[0] if grid is None else None, is_optimal=grid is None)


def _on_raster(problem: Problem) -> Centers:
    """Where lines through the points, the hubs and the cells' borders cross.

    With city-block distance, and neither a reach nor a shift, a best plan has its centers there.
    """
    grid, anchors = problem.grid, problem.points.xy
    if grid is None or grid.minima.size > _MOST_PLACES:
        return Centers.none()
    anchors = anchors if problem.hubs is None else np.concatenate([anchors, problem.hubs.xy])
    lines = []
    for axis, (count, side) in enumerate(zip(grid.shape[::-1], grid.cell_km)):
        low = np.arange(count)[:, None] * side + grid.inset_km
        lines.append(np.unique(np.clip(anchors[:, axis], low, low + side - 2 * grid.inset_km)))
    xy = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
    setup = problem.costs.setup(grid.values_at(xy))
    return Centers.free(xy, setup).only(np.isfinite(setup))


class _Subsets:
    """Subsets of the points are bit masks. Points without demand are in no tour."""

    def __init__(self, problem: Problem, vans: Vans, places: Centers) -> None:
        self.problem, self.vans, self.places = problem, vans, places
        demand, points = problem.points.demand, np.arange(len(problem.points))
        self.members: Bools = (np.arange(2 ** len(points))[:, None] >> points & 1).astype(bool)
        self.full_loads, self.rest = vans.split(demand)
        self.with_demand = int(((demand > 0) << points).sum())
        drives, home = drives_of(problem, vans, places.xy, places.site)
        self.out, self.back = drives.with_sites(home, points, True)
        every = np.meshgrid(points, points)
        self.paths = self._paths(
            drives.among(points, (every[0].ravel(), every[1].ravel()), True, lambda: None)
        )
        reach = np.full(len(points), problem.rules.max_distance_km)
        self.is_near = in_reach(problem, places.xy, places.site, points, reach, True)
        self.inbound = problem.inbound_rates(places.xy, places.site)
        self.whole, self.part = splits(len(points))
        self.starts = np.searchsorted(self.whole, np.arange(len(self.members) + 1))

    def center_costs(self, place: int) -> Floats:
        """What a center there costs with each subset."""
        problem, members = self.problem, self.members
        tour, least = self._tour_costs(place)[0], self._least(place)
        trips = least[np.arange(len(members)) & self.with_demand]
        alone = np.where(self.full_loads > 0, tour[1 << np.arange(members.shape[1])], 0.0)
        each = self.full_loads * alone
        each += problem.points.demand * np.where(problem.points.demand > 0, self.inbound[place], 0)
        is_barred = ~self.is_near[place] | np.isinf(each)
        trips += members @ np.where(is_barred, 0.0, each)
        trips[members[:, is_barred].any(axis=1)] = np.inf
        setup = np.full(len(trips), self.places.setup[place])
        return center_costs(problem, members, self.places.site[place], trips, setup)

    def of(self, plan: Plan) -> Tours:
        found: list[Any] = []
        for center, (xy, site) in enumerate(zip(plan.xy, plan.sites)):
            is_there = (self.places.xy == xy).all(axis=1) & (self.places.site == site)
            own, place = np.flatnonzero(plan.assignment == center), int(is_there.argmax())
            (tour, path), least = self._tour_costs(place), self._least(place)
            left = int((1 << own).sum()) & self.with_demand
            while left:
                parts = self.part[self.starts[left] : self.starts[left + 1]]
                subset = int(parts[(tour[parts] + least[left ^ parts]).argmin()])
                stops = self.paths.stops[path[subset], : self.members[subset].sum()]
                found.append((center, stops, self.rest[stops]))
                left ^= subset
            found += [
                (center, [p], [self.vans.capacity]) for p in own[spread(self.full_loads[own])[0]]
            ]
        return Tours.of(found).by_center()

    def _tour_costs(self, place: int) -> tuple[Floats, Ints]:
        """The cheapest single tour of each subset, and its path."""
        (subset, stops, legs), vans = self.paths, self.vans
        km, minutes = legs + self.out[:, place, stops[:, 0]] + self.back[:, place, stops[:, -1]]
        minutes += vans.stop_minutes * self.members.sum(axis=1)[subset]
        fits = np.flatnonzero(np.isfinite(km) & (minutes <= vans.max_minutes * (1 + TOLERANCE)))
        fits = fits[np.argsort(-km[fits])]
        cost, path = np.full(len(self.members), np.inf), np.zeros(len(self.members), np.intp)
        cost[subset[fits]], path[subset[fits]] = vans.km_cost * km[fits] + vans.tour_cost, fits
        return cost, path

    def _least(self, place: int) -> Floats:
        """The cheapest tours of each subset. Each round doubles the tours that it may have."""
        least = self._tour_costs(place)[0]
        least[0] = 0.0
        for _ in range((self.members.shape[1] - 1).bit_length()):
            both = least[self.part] + least[self.whole ^ self.part]
            least = np.minimum.reduceat(both, self.starts[:-1])
        return least

    def _paths(self, between: Floats) -> _Paths:
        n, stops = len(self.rest), np.flatnonzero(self.rest > 0)
        fits = self.members @ self.rest <= self.vans.capacity * (1 + TOLERANCE)
        levels = [_Paths(1 << stops, np.tile(stops[:, None], n), np.zeros((2, len(stops))))]
        for size in range(1, len(stops)):
            subset, order, legs = levels[-1]
            longer = subset[:, None] | 1 << stops
            path, stop = np.nonzero((longer != subset[:, None]) & fits[longer])
            subset, order, stop = longer[path, stop], order[path], stops[stop]
            legs = legs[:, path] + between[:, order[:, -1], stop]
            order[:, size:] = stop[:, None]
            key = (subset * n + order[:, 0]) * n + stop
            # By key and km, a path counts if it is quicker than all before it with its key.
            by_km = np.lexsort((legs[1], legs[0], key))
            rank = np.unique(legs[1], return_inverse=True)[1] * (self.vans.max_minutes < np.inf)
            value = (rank - key * (len(key) + 1))[by_km]
            kept = by_km[value < np.append(1 << 62, np.minimum.accumulate(value))[:-1]]
            levels.append(_Paths(subset[kept], order[kept], legs[:, kept]))
        subset, order, legs = zip(*levels)
        return _Paths(np.concatenate(subset), np.concatenate(order), np.hstack(legs))
