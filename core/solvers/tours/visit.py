"""Some of a routing's tours as a `Sector`, and what was made of them put back."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...distance.metric import neighbours
from ..shared.objective import SLACK
from .access import in_reach
from .routing import Routing
from .sector import LEFT_OUT, Depots, Sector, Tour

_LIGHT_TOURS = 8
"""A sector's lightest tours, so many, may be joined however far apart their ends are."""
_NONE = np.zeros(0, np.intp)


class Visit:
    """The sector numbers stops and centers in its own way, and so do `tours`.

    `chosen` are the tours' places in the routing. First tours have none yet.
    """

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
        self.sector = self._sector(own.repeat(np.diff(ends, prepend=0)), self._legs(ends))

    def in_full(self, tours: list[Tour]) -> list[Tour]:
        """In the numbers of the whole problem."""
        centers = [*self.centers.tolist(), LEFT_OUT]
        return [Tour(centers[center], self.stops[stops]) for center, stops in tours]

    def keep(self, tours: list[Tour]) -> None:
        """Put these in the place of the tours that were visited."""
        routing, sector = self.routing, self.sector
        routing.cost += self._cost(tours) - self._cost(self.tours)
        routing.load[self.centers] = sector.depots.other + sector.center_loads(tours)
        self._chosen, self.tours = routing.swap(self._chosen, self.in_full(tours)), tours

    def _cost(self, tours: list[Tour]) -> float:
        """With the real price of what is left out."""
        left_out = [tour.stops[0] for tour in tours if tour.center == LEFT_OUT]
        price = self.routing.problem.rules.unserved_cost or 0.0
        driven = self.sector.total([tour for tour in tours if tour.center != LEFT_OUT])
        return driven + price * self.sector.demand[left_out].sum()

    def _legs(self, ends: Ints) -> Floats:
        """Km, and minutes under a shift, between all places."""
        routing, n, m = self.routing, len(self.stops), len(self.centers)
        drives, timed = routing.drives, routing.vans.max_minutes < np.inf
        legs = np.zeros((1 + timed, n + m, n + m))
        legs[:, :n, :n] = drives.among(self.stops, self._needed(ends), timed, routing.check)
        out, back = drives.with_sites(routing.home[self.centers], self.stops, timed)
        legs[:, n:, :n], legs[:, :n, n:] = out, back.transpose(0, 2, 1)
        return legs

    def _needed(self, ends: Ints) -> tuple[Ints, Ints]:
        """The legs that are driven now, and those between the ends of tours that may be joined."""
        origin = np.setdiff1d(np.arange(ends[-1]), ends - 1)
        starts = np.append(0, ends[:-1])
        load = np.add.reduceat(self.routing.rest[self.stops], starts)
        light = np.argsort(load)[: _LIGHT_TOURS if len(self._chosen) else 0]
        light = light[load[light] + load.min() <= self.routing.vans.capacity]
        exits = np.union1d(starts[light], ends[light] - 1)
        return (
            np.append(origin, exits.repeat(len(exits))),
            np.append(origin + 1, np.tile(exits, len(exits))),
        )

    def _sector(self, center: Ints, legs: Floats) -> Sector:
        """`center` is each stop's."""
        routing, stops, centers = self.routing, self.stops, self.centers
        problem, vans, sited, n = routing.problem, routing.vans, routing.sited, len(stops)
        demand, full_loads = problem.points.demand[stops], routing.full_loads[stops, None]

        def out_and_back(measure: Floats) -> Floats:
            return measure[n:, :n].T + measure[:n, n:]

        inbound, reach = routing.inbound[centers], routing.reach[stops]
        may_serve = np.isfinite(inbound + np.where(full_loads, out_and_back(legs[0]), 0))
        may_serve &= np.isfinite(legs[0, n:, :n].T)
        may_serve &= in_reach(problem, sited.xy[centers], sited.sites[centers], stops, reach).T
        is_missing = np.isinf(legs[0])
        legs[:, is_missing] = 0
        minutes, shift = None, vans.max_minutes * SLACK
        if len(legs) > 1:
            minutes = legs[1]
            minutes[:n] += vans.stop_minutes / 2
            minutes[:, :n] += vans.stop_minutes / 2
            minutes[is_missing] = 2 * shift
            may_serve &= (out_and_back(minutes) <= shift) | (full_loads == 0)
        cost = legs[0] * vans.km_cost
        cost[n:, :n] += vans.tour_cost / 2
        cost[:n, n:] += vans.tour_cost / 2
        serving = full_loads * out_and_back(cost)
        serving += np.outer(demand, np.nan_to_num(inbound, posinf=0.0))

        curve, price = problem.costs.weighted_curve, problem.rules.unserved_cost
        other = routing.load[centers] - np.bincount(center + 1, demand, len(centers) + 1)[1:]
        operating = np.abs(curve.marginal_range(other.max() + demand.sum())).max() * demand.max()
        dearest = 2 * cost.max() + serving.max() + operating or 1.0
        forbidden = 4 * n * dearest
        cost[is_missing], serving[~may_serve] = forbidden, forbidden
        # A price beyond the dearest service only says "serve it", and would drown the legs.
        left_out = np.minimum(demand * (np.inf if price is None else price), 2 * dearest)
        must_stay = (left_out > dearest) | (reach < problem.rules.max_distance_km)
        return Sector(
            cost=cost,
            minutes=minutes,
            load=np.append(routing.rest[stops], np.zeros(len(centers))),
            demand=demand,
            serving=serving,
            left_out=np.where(must_stay & (center != LEFT_OUT), forbidden, left_out),
            depots=Depots(curve, other, *(each[centers] for each in routing.limits)),
            capacity=vans.capacity * SLACK,
            shift=shift,
            forbidden=forbidden,
        )
