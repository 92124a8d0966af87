"""The tours of one choice of centers, and the sectors that they are improved in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Callable

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...distance.legs import Drives, MetricDrives
from ...distance.metric import neighbours
from ...distance.segments import spread
from ...model import Plan, Problem, Tours, Vans, cost_plan
from ...model.check import served_within
from ...model.plan import UNSERVED
from ..shared.objective import SLACK
from .sector import LEFT_OUT, Depots, Sector, Tour

MOST_STOPS = 2500
"""In a sector, and so on a tour. Its matrices then take 50 MB each."""
_MOST_EXITS = 8
"""A sector's lightest tours, so many, may be joined however far apart their ends are."""
_NONE = np.zeros(0, np.intp)


class Routing:
    """`sited` is a plan that keeps every rule if each stop has a van to itself.

    Points without demand keep the center that it gives them, and get no stop.
    """

    def __init__(
        self, problem: Problem, vans: Vans, sited: Plan, check: Callable[[], object]
    ) -> None:
        self.check = check
        self.problem, self.vans, self.sited = problem, vans, replace(sited, tours=None)
        demand, xy = problem.points.demand, problem.points.xy
        self.full_loads = np.maximum(vans.visits(demand) - 1, 0)
        self.rest = demand - self.full_loads * vans.capacity
        self.drives, self.home = drives_of(problem, vans, sited.xy, sited.sites)
        self.inbound = problem.inbound_rates(sited.xy, sited.sites)
        self.reach = reach_km(problem, sited)
        self.tours: list[Tour] = []
        self.cost = np.inf
        self.load = np.bincount(sited.assignment + 1, demand, len(sited) + 1)[1:]
        least, most, required = problem.limits_at(sited.sites)
        is_kept = required | np.isin(np.arange(len(sited)), sited.assignment[demand == 0])
        smallest = demand.min(where=demand > 0, initial=np.inf)
        self.limits = (
            np.maximum(least / SLACK, np.where(is_kept, -np.inf, smallest / 2)),
            most * SLACK,
        )
        self.limits[0][is_kept & (least == 0)] = -np.inf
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
        self._swap(np.arange(len(self.tours)), tours, 0.0)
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

    def _swap(self, old: Ints, new: list[Tour], visits: float) -> None:
        is_kept, xy = np.ones(len(self.tours), bool), self.problem.points.xy
        is_kept[old] = False
        self.tours = [tour for tour, kept in zip(self.tours, is_kept.tolist()) if kept] + new
        middles = np.reshape([xy[tour.stops].mean(axis=0) for tour in new], (-1, 2))
        self._middle = np.concatenate([self._middle[is_kept], middles])
        self._visits = np.append(self._visits[is_kept], [visits] * len(new))


class Visit:
    """Some tours as a `Sector`, which numbers their stops and centers in its own way."""

    def __init__(self, routing: Routing, tours: list[Tour], chosen: Ints = _NONE) -> None:
        self.routing, self._chosen = routing, chosen
        self.stops = np.concatenate([tour.stops for tour in tours])
        centers = np.array([tour.center for tour in tours])
        xy = routing.problem.points.xy[self.stops]
        near = neighbours(xy, routing.sited.xy, 2 if len(chosen) else 1).ravel()
        self.centers = np.setdiff1d(np.union1d(centers, near), [LEFT_OUT])
        own = np.where(centers == LEFT_OUT, LEFT_OUT, np.searchsorted(self.centers, centers))
        ends = np.cumsum([len(tour.stops) for tour in tours])
        self.tours = list(map(Tour, own.tolist(), np.split(np.arange(ends[-1]), ends[:-1])))
        self.sector = self._sector(own.repeat(np.diff(ends, prepend=0)), ends)

    def in_full(self, tours: list[Tour]) -> list[Tour]:
        """In the numbers of the whole problem."""
        centers = [*self.centers.tolist(), LEFT_OUT]
        return [Tour(centers[center], self.stops[stops]) for center, stops in tours]

    def keep(self, tours: list[Tour]) -> None:
        """Put these in the place of the tours that were visited."""
        routing, sector, chosen = self.routing, self.sector, self._chosen
        routing.cost += sector.total(tours) - sector.total(self.tours)
        routing.load[self.centers] = sector.depots.other + sector.center_loads(tours)
        routing._swap(chosen, self.in_full(tours), routing._visits[chosen].mean())
        self.tours = tours
        self._chosen = np.arange(len(routing.tours) - len(tours), len(routing.tours))

    def _sector(self, center: Ints, ends: Ints) -> Sector:
        routing, stops, centers = self.routing, self.stops, self.centers
        problem, vans, n, m = routing.problem, routing.vans, len(stops), len(centers)
        timed, demand = vans.max_minutes < np.inf, problem.points.demand[stops]
        legs = np.zeros((1 + timed, n + m, n + m))
        legs[:, :n, :n] = routing.drives.among(stops, self._needed(ends), timed, routing.check)
        out, back = routing.drives.with_sites(routing.home[centers], stops, timed)
        legs[:, n:, :n], legs[:, :n, n:] = out, back.transpose(0, 2, 1)
        is_missing = np.isinf(legs[0])
        legs[:, is_missing] = 0
        cost = legs[0] * vans.km_cost
        cost[n:, :n] += vans.tour_cost / 2
        cost[:n, n:] += vans.tour_cost / 2

        may_serve = np.isfinite(out[0] + back[0] + routing.inbound[centers, None])
        may_serve &= in_reach(
            problem,
            routing.sited.xy[centers],
            routing.sited.sites[centers],
            stops,
            routing.reach[stops],
        )
        minutes, shift = None, vans.max_minutes * SLACK
        if timed:
            minutes = legs[1]
            minutes[:n] += vans.stop_minutes / 2
            minutes[:, :n] += vans.stop_minutes / 2
            minutes[is_missing] = 2 * shift
            may_serve &= (minutes[n:, :n] + minutes[:n, n:].T <= shift) | (
                routing.full_loads[stops] == 0
            )
        serving = routing.full_loads[stops, None] * (cost[n:, :n].T + cost[:n, n:])
        serving += np.outer(demand, np.nan_to_num(routing.inbound[centers], posinf=0.0))
        price, curve = problem.rules.unserved_cost, problem.costs.weighted_curve
        left_out = demand * (price or 0.0)
        other = routing.load[centers] - np.bincount(center + 1, demand, m + 1)[1:]
        most = curve.absolute.cost(other.max() + demand.sum())
        forbidden = 100 * (n * (cost.max() + serving.max() + left_out.max()) + most) or 1.0
        cost[is_missing], serving[~may_serve.T] = forbidden, forbidden
        must_serve = (price is None) | (routing.reach[stops] < problem.rules.max_distance_km)
        return Sector(
            cost=cost,
            minutes=minutes,
            load=np.append(routing.rest[stops], np.zeros(m)),
            demand=demand,
            serving=serving,
            left_out=np.where(must_serve, forbidden, left_out),
            depots=Depots(curve, other, *(each[centers] for each in routing.limits)),
            capacity=vans.capacity * SLACK,
            shift=shift,
            forbidden=forbidden,
        )

    def _needed(self, ends: Ints) -> tuple[Ints, Ints]:
        """The legs that are driven now, and those between the ends of tours that may be joined."""
        origin = np.setdiff1d(np.arange(ends[-1]), ends - 1)
        starts = np.append(0, ends[:-1])
        load = np.add.reduceat(self.routing.rest[self.stops], starts)
        light = np.argsort(load)[: _MOST_EXITS if len(self._chosen) else 0]
        light = light[load[light] + load.min() <= self.routing.vans.capacity]
        light = light[load[light] <= 0.7 * self.routing.vans.capacity]
        exits = np.union1d(starts[light], ends[light] - 1)
        return (
            np.append(origin, exits.repeat(len(exits))),
            np.append(origin + 1, np.tile(exits, len(exits))),
        )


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
