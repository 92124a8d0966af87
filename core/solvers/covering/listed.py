"""Covering from listed sites, under a metric, along roads or by a table."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...distance.interface import Distances, batches
from ...distance.metric import MetricDistances, neighbours, site_distances
from ...distance.roads import RoadTravel
from ...distance.segments import spread
from ...distance.table import travel_from_pairs
from ...model import Problem
from ..shared.aggregation import group_points
from ..shared.partition import Centers
from .places import Places, Prices, places_per_point

_PAIRS_AT_ONCE = 1_000_000
"""Between two looks at the clock."""
_WHOLE_ENTRIES = 2_000_000
"""A sample is all the sites where their matrix is no larger."""
_PROBES = 32
"""Sites that tell how many points a site reaches."""


class ListedPlaces(Places):
    """Any of the sites. A subclass keeps what they reach, since along roads that takes a search."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, must_stop: Callable[[], bool], sites: Ints
    ) -> None:
        super().__init__(problem, rng, must_stop)
        self.all = Centers.at_sites(problem, sites)

    def at(self, xy: Floats) -> Centers:
        return ListedPlaces.around(self, Centers.free(xy, np.zeros(len(xy))), 0.0, 1)

    def around(self, centers: Centers, radius: float, count: int) -> Centers:
        if not len(centers) or not len(self.all):
            return Centers.none()
        return self.all.only(np.unique(neighbours(centers.xy, self.all.xy, count)))

    def best(
        self, prices: Prices, radius: float, usual: float, blur: float
    ) -> tuple[float, Centers]:
        margin = self._worth(prices, radius) - prices.rent * self.all.setup
        above = np.flatnonzero(margin > usual * (1 + 1e-6))
        above = above[np.argsort(-margin[above], kind="stable")]
        # Neighbours have much the same margin, so one of each few stands for them.
        if len(above) > _PROBES:
            group = group_points(self.all.xy[above], np.ones(len(above)), len(above) // 4)
            above = above[np.sort(np.unique(group, return_index=True)[1])]
        return float(margin.max(initial=0.0)), self.all.only(above)

    def _worth(self, prices: Prices, radius: float) -> Floats:
        return self.reach(self.all, prices.points, radius) @ prices.price

    def _trips(
        self, distances: Distances, rows: Ints, across: int, radius: float
    ) -> Iterator[tuple[int, Ints, Floats]]:
        """Each row with the columns in its reach, and their km."""
        for part in batches(rows, min(_PAIRS_AT_ONCE // across, 256)):
            self.look_at_clock()
            if isinstance(distances, RoadTravel):  # whose whole rows are quicker than any search
                for row, km in zip(part.tolist(), distances.km(part)):
                    near = np.flatnonzero(km <= radius)
                    yield row, near, km[near]
                continue
            pairs = distances.within(part, radius)
            pairs = pairs.only(np.argsort(pairs.row.astype(np.int16), kind="stable"))
            ends = np.searchsorted(pairs.row, np.arange(1, len(part)))
            yield from zip(part.tolist(), np.split(pairs.point, ends), np.split(pairs.km, ends))


class BySite(ListedPlaces):
    """For all points, at one radius at a time.

    In a k-d tree's order the points in a site's reach form long runs. Only their ends are kept.
    """

    _radius = -1.0

    @cached_property
    def _order(self) -> Ints:
        return cKDTree(self.problem.points.xy).indices

    @cached_property
    def _rank(self) -> Ints:
        return np.argsort(self._order).astype(np.int32)

    def reach(self, places: Centers, points: Ints, radius: float) -> csr_matrix:
        first, end, starts = self._runs(places.site, radius)
        run, step = spread(end - first)
        ends = np.append(0, np.cumsum(end - first))[starts]
        shape = len(places), len(self._order)
        whole = csr_matrix((np.ones(len(run), np.float32), first[run] + step, ends), shape)
        return whole[:, self._rank[points]]

    def sample(self, points: Ints, radius: float) -> Centers:
        sites = self.all
        probes = sites.only(self.rng.permutation(len(sites))[:_PROBES])
        usual = max(self.reach(probes, points, radius).nnz / max(len(probes), 1), 1.0)
        count = int(places_per_point(len(points)) * len(points) / usual) + 1
        if len(sites) <= max(count, _WHOLE_ENTRIES / usual):
            return sites
        group = group_points(sites.xy, np.ones(len(sites)), count)
        order = np.lexsort((self.rng.random(len(sites)), sites.setup))
        return sites.only(order[np.unique(group[order], return_index=True)[1]])

    def _worth(self, prices: Prices, radius: float) -> Floats:
        price = np.bincount(self._rank[prices.points], prices.price, len(self._order))
        so_far = np.append(0.0, price.cumsum())
        worth: list[Floats] = [np.zeros(0)]
        for sites in batches(self.all.site, 1024):
            first, end, starts = self._runs(sites, radius)
            site = spread(np.diff(starts))[0]
            worth.append(np.bincount(site, so_far[end] - so_far[first], len(sites)))
        return np.concatenate(worth)

    def _runs(self, sites: Ints, radius: float) -> tuple[Ints, Ints, Ints]:
        """The first and the end of each run, and where each site's runs start among them."""
        if radius != self._radius:
            self._radius, self._known = radius, dict[int, Ints]()
        new = np.setdiff1d(sites, list(self._known)).astype(np.intp)
        for site, near, _ in self._trips(self._distances, new, len(self._order), radius):
            rank = np.sort(self._rank[near])
            apart = np.flatnonzero(np.diff(rank) > 1)
            firsts, lasts = np.append(rank[:1], rank[apart + 1]), np.append(rank[apart], rank[-1:])
            self._known[site] = np.stack([firsts, lasts + 1])
        runs = [np.zeros((2, 0), np.int32), *(self._known[site] for site in sites.tolist())]
        first, end = np.hstack(runs)
        return first, end, np.cumsum([each.shape[1] for each in runs])

    @cached_property
    def _distances(self) -> Distances:
        return site_distances(self.problem)


class ByPoint(ListedPlaces):
    """For few points, at any radius. Each keeps its trips from the sites around it."""

    is_sample_whole = True

    def reach(self, places: Centers, points: Ints, radius: float) -> csr_matrix:
        known, count = self._known, len(self.problem.sites)
        new = [point for point in points.tolist() if point not in known or known[point][0] < radius]
        # A search over radii goes up as well as down, but never far up.
        ample = 1.25 * radius
        for point, near, km in self._trips(self._backwards, np.array(new, np.intp), count, ample):
            known[point] = ample, near.astype(np.int32), km
        sites = [near[km <= radius] for _, near, km in map(known.__getitem__, points.tolist())]
        sites.insert(0, np.zeros(0, np.int32))
        indices, ends = np.concatenate(sites), np.cumsum([len(each) for each in sites])
        whole = csr_matrix((np.ones(len(indices), np.float32), indices, ends), (len(points), count))
        return whole.T.tocsr()[places.site]

    def sample(self, points: Ints, radius: float) -> Centers:
        return self.all

    def around(self, centers: Centers, radius: float, count: int) -> Centers:
        return Centers.none()

    @cached_property
    def _known(self) -> dict[int, tuple[float, Ints, Floats]]:
        return {}

    @cached_property
    def _backwards(self) -> Distances:
        problem = self.problem
        if problem.travel is None:
            return MetricDistances(problem.costs.metric, problem.points.xy, problem.sites.xy)
        if (own := getattr(problem.travel, "transposed", None)) is not None:
            return own
        pairs = site_distances(problem).within(np.arange(len(problem.sites)))
        shape = len(problem.points), len(problem.sites)
        return travel_from_pairs(pairs.point, pairs.row, pairs.km, shape)
