"""The tours of one choice of centers, and whose turn it is to be improved."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Callable

import numpy as np

from ...arrays import Ints
from ...distance.segments import spread
from ...model import Plan, Problem, Tours, Vans, cost_plan
from ...model.plan import UNSERVED
from ..shared.objective import SLACK
from .access import drives_of, reach_km
from .sector import LEFT_OUT, Tour

MOST_STOPS = 2500
"""In a sector, and so on a tour. Its matrices then take 50 MB each."""


class Routing:
    """`sited` is a plan that keeps every rule if each stop has a van to itself.

    Points without demand keep the center that it gives them, and get no stop. Slow work
    calls `check`, which may end it by raising.
    """

    def __init__(
        self, problem: Problem, vans: Vans, sited: Plan, check: Callable[[], object]
    ) -> None:
        self.check = check
        self.problem, self.vans, self.sited = problem, vans, replace(sited, tours=None)
        demand, xy = problem.points.demand, problem.points.xy
        self.full_loads, self.rest = vans.split(demand)
        self.drives, self.home = drives_of(problem, vans, sited.xy, sited.sites)
        self.inbound = problem.inbound_rates(sited.xy, sited.sites)
        self.reach = reach_km(problem, sited)
        self.tours: list[Tour] = []
        self.cost = np.inf
        self.load = np.bincount(sited.assignment + 1, demand, len(sited) + 1)[1:]
        least, most, required = problem.limits_at(sited.sites)
        is_kept = required | np.isin(np.arange(len(sited)), sited.assignment[demand == 0])
        smallest = demand.min(where=demand > 0, initial=np.inf)
        least = np.maximum(least / SLACK, np.where(is_kept, 0.0, smallest / 2))
        self.limits = np.where(least > 0, least, -np.inf), most * SLACK
        """On each center's load. One that may close must keep a stop."""
        self._middle, self._visits = xy[:0], np.zeros(0)

    @property
    def plan(self) -> Plan:
        return self.plan_of(self.tours)

    def plan_of(self, tours: list[Tour]) -> Plan:
        """With the tours by center. Each center's full loads come last."""
        assignment = self.sited.assignment.copy()
        for center, stops in tours:
            assignment[stops] = center
        driven = [tour for tour in tours if tour.center != LEFT_OUT]
        full = spread(self.full_loads * (assignment != UNSERVED))[0]
        point = np.concatenate([*(tour.stops for tour in driven), full])
        n_stops = np.array([len(tour.stops) for tour in driven] + [1] * len(full), np.intp)
        load = np.append(
            self.rest[point[: len(point) - len(full)]], [self.vans.capacity] * len(full)
        )
        whole = Tours(assignment[point[n_stops.cumsum() - 1]], n_stops, point, load)
        return replace(self.sited, assignment=assignment, tours=whole.by_center())

    def first_sectors(self, size: int) -> Iterator[list[Tour]]:
        """Each center's stops as tours of their own, in compact groups of up to `size`."""
        assignment, xy = self.sited.assignment, self.problem.points.xy
        stops = np.flatnonzero(self.problem.points.demand > 0)
        stops = stops[np.argsort(assignment[stops], kind="stable")]
        parts = np.split(stops, np.flatnonzero(np.diff(assignment[stops])) + 1)
        while parts:
            part = parts.pop()
            if len(part) > size:
                along = part[np.argsort(xy[part, np.ptp(xy[part], axis=0).argmax()])]
                pieces = -(-len(part) // size)
                parts += np.split(along, [len(part) * (pieces // 2) // pieces])
            elif len(part):
                yield [Tour(int(assignment[part[0]]), stop) for stop in part[:, None]]

    def start_with(self, tours: list[Tour]) -> None:
        self.swap(np.arange(len(self.tours)), tours)
        costing = cost_plan(self.problem, self.plan)
        self.cost, self.load = costing.total, costing.load

    def next_tours(self, size: int, rng: np.random.Generator, is_one_center: bool = False) -> Ints:
        """Tours of about `size` stops, around one that has waited long for its turn."""
        sizes = np.array([len(tour.stops) for tour in self.tours])
        centers = np.array([tour.center for tour in self.tours])
        seed = (self._visits + rng.random(len(sizes))).argmin()
        order = np.argsort(np.hypot(*(self._middle - self._middle[seed]).T), kind="stable")
        order = np.append(seed, order[order != seed])
        if is_one_center:
            order = order[centers[order] == centers[seed]]
        total = sizes[order].cumsum()
        # Long tours can only trade stops if there are a few of them.
        is_wanted = (total <= size) | (np.arange(len(order)) < 3) | (total[-1] <= 1.25 * size)
        chosen = order[is_wanted & (total <= max(MOST_STOPS, total[0]))]
        self._visits[chosen] += 1
        return chosen

    def swap(self, old: Ints, new: list[Tour]) -> Ints:
        """Put new tours in the place of some, and give their places."""
        visits = self._visits[old].sum() / max(len(old), 1)
        is_kept, xy = np.ones(len(self.tours), bool), self.problem.points.xy
        is_kept[old] = False
        self.tours = [tour for tour, kept in zip(self.tours, is_kept.tolist()) if kept] + new
        middles = np.reshape([xy[tour.stops].mean(axis=0) for tour in new], (-1, 2))
        self._middle = np.concatenate([self._middle[is_kept], middles])
        self._visits = np.append(self._visits[is_kept], [visits] * len(new))
        return np.arange(len(self.tours) - len(new), len(self.tours))
