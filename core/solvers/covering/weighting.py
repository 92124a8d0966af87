"""Set covering by row weighting: uncovered rows grow heavy, until a swap takes them in."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Floats, Ints
from .cover import Cover

_MOST_ENTRIES = 8_000
"""A step tries only as many of a row's places as have so many entries between them."""
_TABU_STEPS = 3
"""A center that was just placed stays, and one that was just lifted keeps away, up to this long."""


class Weighting:
    """`state` is the slot that alone covers each row, or `slots` for none and one more for several.

    An empty slot holds -1. `weight` changes in place, so that the next search can start from it.
    """

    def __init__(
        self, cover: Cover, weight: Floats, slots: int, budget: float, rng: np.random.Generator
    ) -> None:
        self.cover, self.weight, self.slots, self.budget, self.rng = (
            cover,
            weight,
            slots,
            budget,
            rng,
        )
        self.chosen, self.steps = np.full(slots, -1), 0
        self._times, self._sums = np.zeros((2, len(weight)), np.intp)
        self.state = np.full(len(weight), slots)
        self._setup = np.append(cover.places.setup, 0.0)

    def start(self, places: Ints) -> None:
        for slot, place in enumerate(places.tolist()):
            self._put(slot, place)

    def run(self, steps: int, look_at_clock: Callable[[], None]) -> bool:
        """Whether all rows are covered within so many steps. Each row must have a place."""
        cover, weight, slots, chosen = self.cover, self.weight, self.slots, self.chosen
        rows_of, sizes = cover.rows_of, cover.sizes
        most_tried = max(int(_MOST_ENTRIES // max(sizes.mean(), slots / 8)), 8)
        stays_until, away_until = np.zeros(slots), np.zeros(len(cover) + 1)
        for step, (first, second) in enumerate(self.rng.random((steps, 2)).tolist()):
            uncovered = np.flatnonzero(self.state == slots)
            if not len(uncovered):
                return True
            if not step % 64:
                look_at_clock()
            self.steps += 1
            places = cover.places_of[uncovered[int(first * len(uncovered))]]
            places = places[self.rng.permutation(len(places))[:most_tried]]
            rows = np.concatenate([rows_of[place] for place in places.tolist()])
            cell = np.arange(0, len(places) * (slots + 2), slots + 2).repeat(sizes[places])
            table = np.bincount(cell + self.state[rows], weight[rows], len(places) * (slots + 2))
            table = table.reshape(len(places), slots + 2)
            loss = np.bincount(self.state, weight, slots + 2)[:slots] - 1e-6 * (chosen < 0)
            heavy = 2 * weight.sum()
            loss[stays_until > step] += heavy
            gain = table[:, slots] - heavy * (away_until[places] > step)
            change = table[:, :slots] - loss + gain[:, None]
            if self.budget < np.inf:
                spare = self.budget - self._setup[chosen].sum() + self._setup[chosen]
                change[self._setup[places, None] > spare] = -np.inf
            tried, slot = divmod(int(change.argmax()), slots)
            if change[tried, slot] == -np.inf:  # only a second center can pay for it
                slot, place = int(second * slots), -1
            else:
                place = places[tried]
            stays_until[slot] = away_until[chosen[slot]] = (
                step + 2 + int(second * (_TABU_STEPS - 1))
            )
            self._put(slot, place)
            weight[self.state == slots] += 1
        return not (self.state == slots).any()

    def _put(self, slot: int, place: int) -> None:
        for each, change in ((self.chosen[slot], -1), (place, 1)):
            if each >= 0:
                rows = self.cover.rows_of[each]
                times = self._times[rows] = self._times[rows] + change
                sums = self._sums[rows] = self._sums[rows] + change * slot
                self.state[rows] = np.where(times == 1, sums, self.slots + (times > 1))
        self.chosen[slot] = place
