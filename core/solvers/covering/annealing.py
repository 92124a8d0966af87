"""Maximal covering by simulated annealing. A step lifts one center and sets it down anywhere."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Floats, Ints
from ..shared.parameters import Parameters, within
from ..shared.partition import Centers
from .cover import Cover

_SHIFTS = 4096
"""Each step takes its noise from one long array, at one of so many offsets."""
_FEW_ROWS = 24
"""Summing so many rows anew is quicker than finding those that changed."""
_MOST_KEPT = 2**23
"""Sums that are kept for the next sweep: 67 MB."""


@dataclass(frozen=True)
class AnnealingParameters(Parameters):
    region: int = within(25, 1)
    """Centers that are heated together. Each region keeps its best, which a whole map cannot."""
    sweeps: int = within(100, 1)
    """Steps for each of them, from hot to cold."""
    hottest: float = within(0.05, 0)
    coldest: float = within(0.01, 0)
    """Temperatures, as shares of what an average center covers."""
    spread: float = within(0.6, 0, 1)
    """Or of less: at random, up to this far towards what the least center does, on a log scale."""


ANNEALING = AnnealingParameters()


class Annealing:
    """`chosen` holds a place for each slot. One more place, the last, stands for no center.

    `gain` is the weight that each place would add.
    """

    def __init__(self, cover: Cover, start: Ints, budget: float, rng: np.random.Generator) -> None:
        nothing = csr_matrix((1, len(cover.weight)), dtype=np.float32)
        nowhere = Centers.free(np.zeros((1, 2)), np.zeros(1))
        self.cover = cover = cover.joined(Cover(nowhere, nothing, cover.weight))
        self.budget, self.rng, self.steps = budget, rng, 0
        self.chosen = start.copy()
        self.times = np.bincount(cover.matrix[self.chosen].indices, minlength=len(cover.weight))
        self.gain = cover.matrix @ (cover.weight * (self.times == 0))
        self._noise = rng.gumbel(size=len(cover) + _SHIFTS)
        self._own: dict[int, tuple[Ints, Floats]] = {}
        self._change, self._nothing = np.zeros(len(cover.weight)), np.zeros(len(cover))

    @property
    def covered(self) -> float:
        return float(self.cover.weight @ (self.times > 0))

    @property
    def centers(self) -> Centers:
        return self.cover.places.only(np.setdiff1d(self.chosen, len(self.cover) - 1))

    @property
    def has_empty_slot(self) -> bool:
        return len(self.cover) - 1 in self.chosen

    def add_slots(self, count: int) -> None:
        self.chosen = np.append(self.chosen, np.full(count, len(self.cover) - 1))

    def descend(self, look_at_clock: Callable[[], None], rent: float = 0.0) -> None:
        """Move each center to its best place until none gains. Empty slots fill greedily."""
        for each in dict.fromkeys([rent, 0.0]):
            while self._sweep(np.arange(len(self.chosen)), 0.0, each, look_at_clock):
                pass

    def heat_a_region(
        self, given: AnnealingParameters, rent: float, look_at_clock: Callable[[], None]
    ) -> None:
        """Anneal some neighbouring centers, and put them back unless they end at least as well."""
        is_used = self.chosen < len(self.cover) - 1
        if not is_used.any():
            return
        xy, covered = self.cover.places.xy[self.chosen], self.covered
        km = np.hypot(*(xy - xy[self.rng.choice(np.flatnonzero(is_used))]).T)
        km[~is_used] = self.rng.choice(km[is_used], (~is_used).sum())
        slots = np.argsort(km, kind="stable")[: given.region]
        before = self.chosen.copy(), self.times.copy(), self.gain
        # Where nearly all is covered, the last centers are worth far less than the average one.
        alone = self.cover.matrix[self.chosen[is_used]] @ (self.cover.weight * (self.times == 1))
        mean = covered / is_used.sum()
        usual = mean * max(alone.min() / (mean or 1), 0.01) ** self.rng.uniform(0, given.spread)
        # Few centers settle sooner.
        sweeps = max(given.sweeps * len(slots) // given.region, 2)
        try:
            for heat in usual * np.geomspace(given.hottest, given.coldest, sweeps):
                self._sweep(slots, heat, rent, look_at_clock)
            while self._sweep(slots, 0.0, 0.0, look_at_clock):
                pass
        finally:
            if self.covered < covered:
                self.chosen, self.times, self.gain = before

    def _sweep(
        self, slots: Ints, heat: float, rent: float, look_at_clock: Callable[[], None]
    ) -> bool:
        """Whether any moved. With Gumbel noise, the best place is a draw from Boltzmann's law."""
        cover, chosen, times, moved = self.cover, self.chosen, self.times, False
        setup, size, least = cover.places.setup, len(cover), 1e-9 * cover.weight.max(initial=0.0)
        self._noise = np.roll(self._noise, 1 + int(self.rng.integers(_SHIFTS)))
        noise, shifts = heat * self._noise, self.rng.integers(_SHIFTS, size=len(slots)).tolist()
        for step, (slot, shift) in enumerate(zip(self.rng.permutation(slots).tolist(), shifts)):
            if not step % 32:
                look_at_clock()
            old = chosen[slot]
            rows = cover.rows_of[old]
            gain = self.gain + self._worth(slot, rows[times[rows] == 1])
            score = gain + noise[shift : shift + size]
            if self.budget < np.inf:
                score -= rent * setup
                score[setup > max(self.budget - setup[chosen].sum(), 0.0) + setup[old]] = -np.inf
            new = score.argmax()
            if score[new] > score[old] + least:
                times[rows] -= 1
                rows = cover.rows_of[new]
                self.gain = gain - self._worth(slot, rows[times[rows] == 0])
                times[rows] += 1
                chosen[slot], moved = new, True
        self.steps += len(slots)
        return moved

    def _worth(self, slot: int, rows: Ints) -> Floats:
        """The weight that each place reaches among the rows that only this slot covers."""
        known, worth = self._own.get(slot, (rows[:0], self._nothing))
        if rows.tobytes() == known.tobytes():
            return worth
        changed, sign = rows, 1
        if len(known) > _FEW_ROWS:
            self._change[rows] = 1
            self._change[known] -= 1
            both = np.concatenate([rows, known])
            changed = both[self._change[both] != 0]
            sign, self._change[both] = self._change[changed], 0
        if len(changed) >= len(rows):
            changed, sign, worth = rows, 1, self._nothing
        cover, places_of = self.cover, self.cover.places_of
        places = np.concatenate([rows[:0], *[places_of[row] for row in changed.tolist()]])
        weight = (sign * cover.weight[changed]).repeat(cover.degrees[changed])
        if len(self._own) * len(cover) > _MOST_KEPT:
            self._own.clear()
        self._own[slot] = rows, worth + np.bincount(places, weight, len(cover))
        return self._own[slot][1]
