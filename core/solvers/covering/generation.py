"""Column generation: the relaxation on a pool of places, whose prices find better places."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Callable, Protocol

import numpy as np

from ...arrays import Bools, Floats, Ints, clip
from ...model import Problem
from ...model.problem import TOLERANCE
from ...watch import Watch
from ..shared.assignment import nearest
from ..shared.parameters import Parameters, within
from ..shared.partition import Centers
from .annealing import ANNEALING, AnnealingParameters
from .cover import Cover
from .ground import Ground
from .listed import ListedPlaces
from .places import Places, Prices
from .relaxation import Certificate, Relaxed, relax, repaired

_MOST_PAIRS = 50_000_000
"""Of sites and points. Were all of them in reach, they would take 400 MB."""

Offer = Callable[[Centers], bool]
"""Takes new centers, and says whether they cover enough."""


@dataclass(frozen=True)
class CoveringParameters(Parameters):
    pool_per_center: int = within(50, 1)
    """Places that the relaxation keeps, the best by their margin."""
    least_pool: int = within(500_000, 0)
    """But it keeps at least as many as have so many entries."""
    core_per_center: int = within(20, 1)
    """Of those, the places that annealing may use."""
    near_per_center: int = within(30, 1)
    """Further places around each center, for the search to make small moves."""
    points_per_center: int = within(1000, 1)
    """At the least effort, so many points stand for all in annealing and in the relaxation."""
    groups_per_center: int = within(150, 1)
    """At the least effort, neighbouring points share a price in so many groups."""
    heatings: int = within(4, 1)
    """How often each center is annealed in a search, at the least effort."""
    primal_dual_work: int = within(100_000_000, 1)
    """Steps times entries, for one solve of the relaxation."""
    primal_dual_steps: tuple[int, int] = (250, 1000)
    """The least and the most steps that this may come to."""
    repairs: int = within(1, 0)
    """Further searches, after prices were only lowered for the places that the last one found."""
    swaps_per_center: int = within(60, 1)
    least_swaps: int = within(1500, 1)
    """What row weighting may spend on one question, at the least effort."""
    annealing: AnnealingParameters = ANNEALING


COVERING = CoveringParameters()


class Judge(Protocol):
    def would_gain(self, certificate: Certificate) -> bool:
        """Whether this would better the bound, if it held."""

    def take(self, certificate: Certificate) -> None:
        """This one holds."""


class Covering(ABC):
    """Whether `needed` of the points' `weight` can be covered. A count is of all centers.

    `centers` are the new ones of the latest search, which goes on from them.
    """

    listed: type[ListedPlaces]
    pricings: int
    """Turns of the relaxation and the search for better places, for one proof."""
    blur_of_gap: float
    """How much of the gap a proof on a raster may lose by blurring the radius."""

    def __init__(
        self,
        problem: Problem,
        weight: Floats,
        needed: float,
        rng: np.random.Generator,
        watch: Watch,
        must_stop: Callable[[], bool],
        parameters: CoveringParameters,
    ) -> None:
        self.problem, self.weight, self.needed = problem, weight, needed
        self.rng, self.watch, self.parameters = rng, watch, parameters
        self.fixed = Centers.at_sites(problem, np.flatnonzero(problem.sites.required))
        self.fixed_km = nearest(problem, self.fixed)[0]
        self.budget = max(problem.rules.budget_for_search - self.fixed.setup.sum(), 0.0)
        self.places: Places
        if problem.grid is None:
            usable = ~problem.sites.required & (problem.site_setup <= self.budget)
            usable &= problem.site_min_load <= problem.site_max_load * (1 + TOLERANCE) ** 2
            self.places = self.listed(problem, rng, must_stop, np.flatnonzero(usable))
        else:
            self.places = Ground(problem, rng, must_stop, problem.grid)
        self.centers = self.pool = Centers.none()
        self.rent, self.row_weight = 0.0, weight
        self._opened, self._price = np.zeros(0), np.zeros(len(weight))
        self._sampled_at, self._ranked_for = math.nan, (math.nan, math.nan)

    @abstractmethod
    def search(self, radius: float, count: int, effort: float, offer: Offer) -> None:
        """Cover as much as is needed, or else as much as can be, and offer each gain."""

    @abstractmethod
    def points_at(self, radius: float) -> Ints:
        """The points that new centers are judged on. Each is a row of its `row_weight`."""

    @abstractmethod
    def needed_at(self, radius: float) -> float:
        """The weight that new centers must cover."""

    def is_open(self, radius: float) -> Bools:
        """The points that no required site reaches."""
        return self.fixed_km > radius * (1 + TOLERANCE)

    def limits(self, count: int) -> tuple[float, float] | None:
        """What `relax` is to keep."""
        return count - len(self.fixed), self.budget

    def rows_to_price(self, cover: Cover, points: Ints) -> tuple[Cover, Ints]:
        """The rows of the relaxation, and the one whose price each point has a share in."""
        return cover.merged()

    def spread(self, prices: Prices, radius: float) -> Prices:
        """The prices of rows as prices of the points that they stand for."""
        return prices

    def cover(self, places: Centers, radius: float, wider: float = 1.0) -> Cover:
        points = self.points_at(radius)
        matrix = self.places.reach(places, points, radius * wider * (1 + TOLERANCE))
        return Cover(places, matrix, self.row_weight[points])

    def whole_cover(self, radius: float) -> Cover | None:
        """With every place and true rows, if the sites are listed and few enough."""
        places, rows = self.places, len(self.points_at(radius))
        if not isinstance(places, ListedPlaces) or self.row_weight is not self.weight:
            return None
        return self.cover(places.all, radius) if 0 < len(places.all) * rows <= _MOST_PAIRS else None

    def pool_for(self, places: Centers, radius: float) -> Cover:
        """The current centers first, and then those of these places that are worth having."""
        cover, count = self.cover(self.centers.joined(places), radius), len(self.centers)
        return cover.only(np.union1d(np.arange(count), cover.undominated(self.budget < math.inf)))

    def prove(self, radius: float, count: int, blur: float, judge: Judge) -> None:
        """Hand certificates to the judge, for as long as the pool promises a better one."""
        given, points = self.parameters, self.points_at(radius)
        if not len(points):
            return
        wider = 1 + blur * isinstance(self.places, Ground)
        cover = self.cover(self._first_pool(radius, count), radius, wider)
        for turn in range(self.pricings + given.repairs):
            if turn < self.pricings:
                cover, prices, allowed = self._relaxed(cover, points, count)
            prices, usual = repaired(cover, prices, allowed)
            promised = Certificate(prices.price, cover.weight, usual, prices.rent, self.budget)
            if not judge.would_gain(promised):
                return
            margin, new = self.places.best(prices, radius * (1 + TOLERANCE), usual, blur)
            if self.row_weight is self.weight:
                judge.take(replace(promised, margin=margin))
            cover = cover.joined(self.cover(new.only(slice(len(cover) // 2 + 100)), radius, wider))
            self.pool = cover.places
            if not len(new):
                break
        if self.row_weight is not self.weight:
            prices = self.spread(prices, radius)
            margin = self.places.best(prices, radius * (1 + TOLERANCE), usual, blur)[0]
            weight = self.weight[prices.points]
            judge.take(Certificate(prices.price, weight, margin, prices.rent, self.budget))

    def rank(self, radius: float, count: int) -> None:
        """Put the pool in order for this question, unless it already is for a like one."""
        if not np.allclose((radius, count), self._ranked_for, rtol=0.1, atol=0):
            self._relaxed(
                self.cover(self._first_pool(radius, count), radius), self.points_at(radius), count
            )

    def _first_pool(self, radius: float, count: int) -> Centers:
        self._ranked_for = radius, count
        pool = self.pool.joined(self.centers)
        # A pool goes on to serve a radius that is much the same.
        if self.places.is_sample_whole or not abs(radius - self._sampled_at) <= 0.1 * radius:
            self._sampled_at = radius
            pool = pool.joined(self.places.sample(self.points_at(radius), radius))
        return pool

    def _relaxed(self, cover: Cover, points: Ints, count: int) -> tuple[Cover, Prices, float]:
        """The pool's best places in order, the prices, and the margin that a center is worth."""
        given, kept = self.parameters, cover.undominated(self.budget < math.inf)
        opened = np.append(self._opened, np.zeros(len(cover)))[kept]
        cover = cover.only(kept)
        merged, group = self.rows_to_price(cover, points)
        start = Relaxed(opened, np.bincount(group, self._price[points]), self.rent)
        steps = int(
            clip(given.primal_dual_work // (merged.matrix.nnz + 1), *given.primal_dual_steps)
        )
        found = relax(merged, start, self.limits(count), steps, self.places.look_at_clock)
        price = self._price[points] = (found.price / merged.weight)[group] * cover.weight
        worth = np.maximum(cover.matrix @ price, 1e-300)
        margin = worth - found.rent * cover.places.setup
        order = np.argsort((found.margin - margin) / worth - found.opened, kind="stable")
        room = given.pool_per_center * math.ceil(found.opened.sum() + 1)
        order = order[: max(room, given.least_pool * len(cover) // (cover.matrix.nnz + 1))]
        cover = cover.only(order)
        self.pool, self._opened, self.rent = cover.places, found.opened[order], found.rent
        return cover, Prices(points, price, found.rent), found.margin
