"""The search for the most covered: annealing on the best places of the relaxation."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ...arrays import Ints
from ...model import Goal
from ...model.problem import TOLERANCE
from ..shared.aggregation import group_points
from ..shared.partition import Centers
from .annealing import Annealing
from .cover import Cover
from .generation import Covering
from .listed import BySite


class MaximalCovering(Covering):
    listed = BySite
    blur_of_gap = 0.15
    _groups = 0, np.zeros(0, np.intp)

    def points_at(self, radius: float) -> Ints:
        return np.flatnonzero((self.weight > 0) & (self.fixed_km > radius * (1 + TOLERANCE)))

    def needed_at(self, radius: float) -> float:
        return self.needed - self.weight[self.fixed_km <= radius * (1 + TOLERANCE)].sum()

    def rows_to_price(self, cover: Cover, points: Ints) -> tuple[Cover, Ints]:
        """Fewer prices are quicker to find, and less apt to fit the pool and no other place."""
        count = 2 ** round(
            math.log2(self.parameters.groups_per_center * self.effort * max(len(self.centers), 8))
        )
        if 2 * count > len(points):
            return cover.merged()
        if self._groups[0] != count:
            self._groups = count, group_points(self.problem.points.xy, self.weight, count)
        return cover.averaged(self._groups[1][points])

    def search(
        self, radius: float, count: int, effort: float, offer: Callable[[Centers], object]
    ) -> None:
        """With no effort it only descends, on a sample of the places."""
        given, points, needed = self.parameters, self.points_at(radius), self.needed_at(radius)
        if needed <= 0 or not len(points) or count == len(self.fixed):
            self.centers = Centers.none()
            offer(self.centers)
            return

        if self.problem.goal is Goal.WORST_TRIP:  # where to cover more is to shorten the trip
            needed = math.inf

        def improved_on(places: Centers, heatings: float) -> bool:
            state = self._descended(places, radius, count - len(self.fixed), needed)
            offer(self.centers)
            for _ in range(math.ceil(heatings * len(state.chosen) / given.annealing.region)):
                if (
                    before := state.covered
                ) >= needed or self.watch.evaluations_left <= state.steps:
                    break
                state.heat_a_region(given.annealing, self.rent, self.places.look_at_clock)
                self.centers = state.centers
                if state.covered > before:
                    offer(self.centers)
            self.watch.record(evaluations=state.steps)
            return state.covered >= needed

        if not effort:
            improved_on(self.places.sample(points, radius), 0)
            return
        self.rank(radius, count)
        core = self.pool.only(slice(given.core_per_center * max(len(self.centers), 10)))
        near = self.places.around(self.centers, radius, given.core_per_center // 4)
        if improved_on(self.places.usable(core).joined(near), effort * given.heatings):
            return
        for _ in range(2):
            if improved_on(self.places.around(self.centers, radius, given.near_per_center), 0):
                return

    def _descended(self, places: Centers, radius: float, most: int, needed: float) -> Annealing:
        """From the current centers, with more for as long as they are needed and of use."""
        cover = self.pool_for(places, radius).merged()[0]
        start = cover.trimmed(np.arange(len(self.centers)), most)
        state = Annealing(cover, start, self.budget, self.rng)
        while True:
            more = min(len(state.chosen) // 4 + 2, most - len(state.chosen))
            state.add_slots(more)
            state.descend(self.places.look_at_clock, self.rent)
            self.centers = state.centers
            if state.covered >= needed or len(state.chosen) == most or state.has_empty_slot:
                return state
