"""Vertex substitution on a pool of places, as a tabu search with row weighting.

Where a maximum distance pins the centers, a descent hardly moves them. This search swaps a center
for another place even if that leaves points out of reach. Those pay a penalty, which grows until a
later swap takes them in. Each place has a fixed price for a unit, from the marginal operating cost
at its expected load. A point goes where trip and price are least. Limits on load are ignored.
"""

from __future__ import annotations

import math
from typing import Callable, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ...arrays import Bools, Floats, Ints
from ...distance.interface import batches
from ...distance.metric import MetricDistances
from ...model.plan import FREE
from ..shared.aggregation import group_points
from ..shared.instance import Instance
from ..shared.objective import SLACK
from ..shared.partition import Centers, Partition, Pool, build_partition, homes
from .parameters import SearchParameters

_MOST_ENTRIES = 10_000
"""A step tries only as many places as have so many trips between them."""
_TRUST = 0.5
"""The share of a place's expected price that counts, since its load in a plan will differ."""
_GROWTH = 0.003
"""Of what a usual center costs: the rise of a penalty in a step. More drowns out the costs."""
_DECAY = 1e-3
"""The share by which all penalties fall in a step, so that cost comes to matter again."""
_DROPS = 0.03
"""The chance that a center is dropped where all points are in reach and no swap gains."""
_STAY_STEPS, _AWAY_STEPS = (2, 4), (2, 6)
"""For so long a center that was just placed stays, and one that was just lifted keeps away."""


def substituted(
    instance: Instance,
    partition: Partition,
    pool: Pool,
    rng: np.random.Generator,
    parameters: SearchParameters,
    should_stop: Callable[[], bool],
) -> Partition:
    """A partition of the real points after a search in each region of its centers."""
    centers, home = Centers.of(partition), homes(partition, instance.size)[0]
    start = Pool(centers, np.bincount(home, instance.demand[:-1], len(centers)))
    count = math.ceil(len(centers) / parameters.substitution_region)
    region = group_points(centers.xy, np.ones(len(centers)), count)
    parts = [start.only(region == each) for each in range(region.max() + 1)]
    members = [np.flatnonzero(region[home] == each) for each in range(len(parts))]
    for index, points in enumerate(members):
        own, every = parts[index], Pool.joined(*parts).places
        if not len(points) or should_stop():
            continue
        is_unused = (pool.places.site == FREE) | ~np.isin(pool.places.site, every.site)
        offered = own.joined(pool.only(is_unused & _may_reach(instance, pool.places, points)))
        trips = _trips_in_reach(instance, offered, points, should_stop)
        if trips is None:
            break
        limits = [each - len(every) + len(own) for each in instance.problem.count_range]
        search = _Substitution(instance, points, offered, trips, len(own), rng)
        steps = parameters.substitutions * len(own)
        parts[index] = offered.only(search.run(steps, max(limits[0], 1), limits[1], should_stop))
    first = np.cumsum([0, *map(len, parts)])
    for part, points, offset in zip(parts, members, first):
        home[points] = offset + _priced_trips(instance, part, points).argmin(axis=0)
    return build_partition(instance, Pool.joined(*parts).places, home, np.ones(len(home), bool))


def _prices(instance: Instance, pool: Pool) -> Floats:
    """Over the least marginal cost, so that none is negative."""
    curve, total = instance.objective.curve, instance.objective.total_demand
    return _TRUST * np.maximum(curve.marginal(pool.load) - curve.marginal_range(total)[0], 0.0)


def _priced_trips(instance: Instance, pool: Pool, points: Ints) -> Floats:
    """(places, points) each trip, and the place's price for that point's demand."""
    at = pool.places
    trips = instance.trips(at.x[:, None], at.y[:, None], at.site[:, None], points)
    return trips + np.outer(_prices(instance, pool), instance.demand[points])


def _trips_in_reach(
    instance: Instance, pool: Pool, points: Ints, should_stop: Callable[[], bool]
) -> csr_matrix | None:
    """`_priced_trips` without the forbidden ones, or None if it was stopped."""
    rows = []
    for part in map(pool.only, batches(np.arange(len(pool)), 200_000 // len(points))):
        if should_stop():
            return None
        cost = _priced_trips(instance, part, points)
        rows.append(csr_matrix((cost + 1e-300) * ~instance.objective.is_forbidden(cost)))
    return vstack(rows, "csr")


def _may_reach(instance: Instance, places: Centers, points: Ints) -> Bools:
    """Whether each place is near enough to any of the points. In a table, any may be."""
    if instance.problem.travel is not None:
        return np.ones(len(places), bool)
    ways = MetricDistances(instance.problem.costs.metric, instance.problem.points.xy, places.xy)
    return ways.least_km(points) <= instance.limit_km * SLACK


class _Service(NamedTuple):
    """For each point: its slot, its trip, and its trip if that slot closed.

    Trips include the place's price, and `now` and `then` have the marginal operating cost in its
    stead. `loss` is that of closing each slot. One slot more stands for being out of reach, and for
    closing none.
    """

    home: Ints
    first: Floats
    second: Floats
    now: Floats
    then: Floats
    loss: Floats
    cost: float


class _Substitution:
    """Starts from the first `count` places. Each slot's is `chosen`, and its trips are `held`."""

    def __init__(
        self,
        instance: Instance,
        points: Ints,
        pool: Pool,
        trips: csr_matrix,
        count: int,
        rng: np.random.Generator,
    ) -> None:
        self.setup, self.price = pool.places.setup, _prices(instance, pool)
        self.rng, self.curve, self.demand = rng, instance.objective.curve, instance.demand[points]
        self.required = instance.problem.limits_at(pool.places.site)[2]
        self.trips, self.by_point, self.sizes = trips, trips.tocsc(), np.diff(trips.indptr)
        self.chosen = np.arange(count)
        self.held = np.array([self._row(place) for place in self.chosen])

    def run(self, steps: int, fewest: int, most: int, should_stop: Callable[[], bool]) -> Ints:
        """The cheapest choice that reached every point, or else the start."""
        rng, best, least = self.rng, self.chosen.copy(), np.inf
        longest = self.by_point.max(axis=0).toarray()[0]
        growth = _GROWTH * (self.setup[best].sum() + longest.sum() / 2) / len(best)
        penalty, tabu_until = np.full(len(longest), growth), np.zeros(len(self.setup))
        for step in range(steps):
            if not step % 32 and should_stop():
                break
            chosen, slots, service = self.chosen, len(self.chosen), self._service(longest + penalty)
            missed, loss = np.flatnonzero(service.home == slots), service.loss
            if not len(missed) and service.cost < least:
                best, least = chosen.copy(), service.cost
            penalty[missed] += growth
            penalty *= 1 - _DECAY

            is_tabu = tabu_until > step
            loss[np.append(is_tabu[chosen] | self.required[chosen], slots >= most)] = np.inf
            is_tabu[chosen] = True
            point = rng.choice(missed) if len(missed) else rng.integers(len(longest))
            tried = self.by_point.indices[slice(*self.by_point.indptr[point : point + 2])]
            gain, place, slot = self._best_swap(service, rng.permutation(tried[~is_tabu[tried]]))
            idlest = loss[:slots].argmin()
            is_stuck = not len(missed) and gain <= 0 and rng.random() < _DROPS
            if slots > fewest and loss[idlest] < (np.inf if is_stuck else -max(gain, 0.0)):
                tabu_until[chosen[idlest]] = step + rng.integers(*_AWAY_STEPS)
                self.chosen, self.held = np.delete(chosen, idlest), np.delete(self.held, idlest, 0)
            elif gain > (-np.inf if len(missed) else 0.0):
                tabu_until[place] = step + rng.integers(*_STAY_STEPS)
                if slot < slots:
                    tabu_until[chosen[slot]] = step + rng.integers(*_AWAY_STEPS)
                    chosen[slot], self.held[slot] = place, self._row(place)
                else:
                    self.chosen = np.append(chosen, place)
                    self.held = np.vstack([self.held, self._row(place)])
        return best

    def _row(self, place: int) -> Floats:
        row, at = np.full(len(self.demand), np.inf), slice(*self.trips.indptr[place : place + 2])
        row[self.trips.indices[at]] = self.trips.data[at]
        return row

    def _own_cost(self, places: Ints, load: Floats) -> Floats:
        """Setup and operating cost, less the prices that the trips already hold."""
        return self.setup[places] + (self.curve.unit_cost(load) - self.price[places]) * load

    def _service(self, if_missed: Floats) -> _Service:
        slots, demand, each = len(self.chosen), self.demand, np.arange(len(self.demand))
        table = np.vstack([self.held, if_missed, if_missed])
        home = table.argmin(axis=0)
        first, table[home, each] = table[home, each], np.inf
        heir = table.argmin(axis=0)
        second, load = table[heir, each], np.bincount(home, demand, slots)[:slots]
        own, price = self._own_cost(self.chosen, load), self.price[self.chosen]
        marginal = self.curve.marginal(np.append(load, [load.mean()] * 2))
        marginal[:slots] -= price
        now, then = first + marginal[home] * demand, second + marginal[heir] * demand
        loss = np.append(np.bincount(home, then - first, slots)[:slots] - own, 0.0)
        return _Service(home, first, second, now, then, loss, first.sum() + own.sum())

    def _best_swap(self, service: _Service, tried: Ints) -> tuple[float, int, int]:
        """(gain, place, slot), by Whitaker's fast interchange on the first places `tried`."""
        if not len(tried):
            return -np.inf, 0, 0
        tried = tried[: 1 + np.cumsum(self.sizes[tried]).searchsorted(_MOST_ENTRIES)]
        sizes, shape = self.sizes[tried], (len(tried), len(service.loss))
        each = np.arange(len(tried)).repeat(sizes)
        at = np.arange(len(each)) + (self.trips.indptr[tried] + sizes - np.cumsum(sizes))[each]
        point, cost = self.trips.indices[at], self.trips.data[at]
        demand, now, then = self.demand[point], service.now[point], service.then[point]
        wins = cost < service.first[point]
        inherits, cell = (
            ~wins & (cost < service.second[point]),
            each * shape[1] + service.home[point],
        )
        gain, load = (
            np.bincount(cell, values, math.prod(shape)).reshape(shape)
            for values in ((then - now) * wins + (then - cost) * inherits, demand * inherits)
        )
        gain[:, -1] = load[:, -1] = 0.0
        gain += np.bincount(each, (now - cost) * wins)[:, None] - service.loss
        gain -= self._own_cost(tried[:, None], load + np.bincount(each, demand * wins)[:, None])
        row, slot = divmod(int(gain.argmax()), shape[1])
        return gain[row, slot], tried[row], slot
