"""The search for the most covered: annealing on the best places of the relaxation."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...arrays import Ints
from ...distance.roads import RoadTravel
from ...model import Goal
from ..shared.aggregation import group_points, middles
from ..shared.partition import Centers
from .annealing import Annealing
from .cover import Cover
from .generation import Covering, Offer
from .listed import BySite
from .places import Prices

_NEARLY = 0.98
"""Rows may only stand for the points, so centers that cover nearly enough are tried on those."""


class MaximalCovering(Covering):
    listed, pricings, blur_of_gap = BySite, 3, 0.15
    _effort = 1.0
    _row_of: Ints
    """The point that stands for each."""

    def points_at(self, radius: float) -> Ints:
        return np.flatnonzero((self.row_weight > 0) & self.is_open(radius))

    def needed_at(self, radius: float) -> float:
        return self.needed - self.weight[~self.is_open(radius)].sum()

    def rows_to_price(self, cover: Cover, points: Ints) -> tuple[Cover, Ints]:
        """Fewer prices are quicker to find, and less apt to fit the pool and no other place."""
        group = self._grouped(self.parameters.groups_per_center)
        return cover.merged() if group is None else cover.averaged(group[points])

    def spread(self, prices: Prices, radius: float) -> Prices:
        points, per_weight = (
            np.flatnonzero((self.weight > 0) & self.is_open(radius)),
            0 * self.weight,
        )
        per_weight[prices.points] = prices.price / self.row_weight[prices.points]
        return Prices(points, per_weight[self._row_of[points]] * self.weight[points], prices.rent)

    def search(self, radius: float, count: int, effort: float, offer: Offer) -> None:
        """With no effort it only descends, on a sample of the places."""
        self._choose_rows(effort)
        given, points, most = self.parameters, self.points_at(radius), count - len(self.fixed)
        if self.needed_at(radius) <= 0 or not len(points) or not most:
            self.centers = Centers.none()
            offer(self.centers)
            return
        if not effort:
            self._improve(self.places.sample(points, radius), radius, most, 0, offer)
            return
        self.rank(radius, count)
        core = self.pool.only(slice(given.core_per_center * max(len(self.centers), 10)))
        near = self.places.around(self.centers, radius, given.core_per_center // 4)
        places, heatings = self.places.usable(core).joined(near), effort * given.heatings
        for each in (heatings, 0, 0):
            if self._improve(places, radius, most, each, offer):
                return
            places = self.places.around(self.centers, radius, given.near_per_center)

    def _improve(
        self, places: Centers, radius: float, most: int, heatings: float, offer: Offer
    ) -> bool:
        """Descend, with more centers while those are of use, and anneal. True once it is enough."""
        given, cover = self.parameters.annealing, self.pool_for(places, radius).merged()[0]
        state = Annealing(
            cover, cover.trimmed(np.arange(len(self.centers)), most), self.budget, self.rng
        )
        # Under any other goal, to cover more is to do better.
        needed = _NEARLY * self.needed_at(radius) if self.problem.goal is Goal.FEWEST else math.inf

        def is_enough(must_offer: bool) -> bool:
            self.centers, is_near = state.centers, state.covered >= needed
            return (must_offer or is_near) and offer(self.centers) and is_near

        while True:
            state.add_slots(min(len(state.chosen) // 4 + 2, most - len(state.chosen)))
            state.descend(self.places.look_at_clock, self.rent)
            is_last = len(state.chosen) == most or state.has_empty_slot
            if (is_done := is_enough(is_last)) or is_last:
                break
        for _ in range(math.ceil(heatings * len(state.chosen) / given.region)):
            if is_done or self.watch.evaluations_left <= state.steps:
                break
            before = state.covered
            state.heat_a_region(given, self.rent, self.places.look_at_clock)
            is_done = state.covered > before and is_enough(True)
        self.watch.record(evaluations=state.steps)
        return is_done

    def _choose_rows(self, effort: float) -> None:
        """Of many points, the one nearest to the middle of each group stands for that group."""
        self._effort, xy = max(effort, 1.0), self.problem.points.xy
        group = self._grouped(self.parameters.points_per_center)
        if group is None:
            self.row_weight = self.weight
            return
        off_middle = np.hypot(*(xy - middles(xy, self.weight, group)[group]).T)
        order = np.lexsort((off_middle, self.weight == 0))
        self._row_of = order[np.unique(group[order], return_index=True)[1]][group]
        self.row_weight = np.bincount(self._row_of, self.weight, len(xy))

    def _grouped(self, per_center: int) -> Ints | None:
        """Each point's group, unless groups would save too little. Sizes step by a factor of 2."""
        count = 2 ** round(math.log2(per_center * self._effort * max(len(self.centers), 16)))
        if 2 * count > len(self.weight) or (self.problem.travel is not None and not self._has_map):
            return None
        if count not in self._groups:
            xy, stop = self.problem.points.xy, self.watch.feedback.is_cancelled
            self._groups[count] = group_points(xy, self.weight, count, stop)
        return self._groups[count]

    @property
    def _has_map(self) -> bool:
        """Beside a table, positions may be mere placeholders."""
        return isinstance(self.problem.travel, RoadTravel)

    @cached_property
    def _groups(self) -> dict[int, Ints]:
        return {}
