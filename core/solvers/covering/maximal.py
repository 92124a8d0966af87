"""The search for the most covered: annealing on the best places of the relaxation."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ...arrays import Ints
from ...model.problem import TOLERANCE
from ..shared.partition import Centers
from .annealing import Annealing
from .generation import Covering
from .listed import BySite


class MaximalCovering(Covering):
    listed = BySite
    _ranked_for = (math.nan, math.nan)

    def points_at(self, radius: float) -> Ints:
        return np.flatnonzero((self.weight > 0) & (self.fixed_km > radius * (1 + TOLERANCE)))

    def needed_at(self, radius: float) -> float:
        return self.needed - self.weight[self.fixed_km <= radius * (1 + TOLERANCE)].sum()

    def search(
        self, radius: float, count: int, effort: float, offer: Callable[[Centers], object]
    ) -> None:
        """With no effort it only descends, on a sample of the places."""
        given, points, needed = self.parameters, self.points_at(radius), self.needed_at(radius)
        if needed <= 0 or not len(points) or count == len(self.fixed):
            self.centers = Centers.none()
            offer(self.centers)
            return

        def improved_on(places: Centers, heatings: float) -> bool:
            state = self._descended(places, radius, count - len(self.fixed))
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
        if not np.allclose((radius, count), self._ranked_for, rtol=0.1, atol=0):
            self._ranked_for = radius, count
            self.rank(radius, count)
        core = self.pool.only(slice(given.core_per_center * max(len(self.centers), 10)))
        if improved_on(self.places.usable(core), effort * given.heatings):
            return
        for _ in range(2):
            if improved_on(self.places.around(self.centers, radius, given.near_per_center), 0):
                return

    def _descended(self, places: Centers, radius: float, most: int) -> Annealing:
        """From the current centers, with more for as long as they are needed and of use."""
        cover = self.pool_for(places, radius).merged()[0]
        start, needed = cover.trimmed(np.arange(len(self.centers)), most), self.needed_at(radius)
        state = Annealing(cover, start, self.budget, self.rng)
        while True:
            more = min(len(state.chosen) // 4 + 2, most - len(state.chosen))
            state.add_slots(more)
            state.descend(self.places.look_at_clock, self.rent)
            self.centers = state.centers
            if state.covered >= needed or len(state.chosen) == most or state.has_empty_slot:
                return state
