"""Pricing at one position: a continuous knapsack with the operating curve as its cost of load."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, clip
from ...model import Problem
from ...model.problem import TOLERANCE

_SORT_UP_TO = 100
"""With more points, sorting their margins is slower than counting them into bins."""


@dataclass(frozen=True, eq=False)
class Filling:
    """Per center: a bound on its profit before setup, its load, and the margin that a point needs.

    `whole` (centers, large points) says which of those it takes, whatever their margins.
    """

    value: Floats
    load: Floats
    threshold: Floats
    whole: Bools


class Steps(NamedTuple):
    """(centers, k) falling margins, and the load that is on offer at each. Any more has `floor`."""

    margins: Floats
    loads: Floats


class Knapsack:
    """Maximises (margins of the points taken) - (operating cost), points being divisible.

    A margin is a point's price less its transport, per unit of demand. Any load is taken to be on
    offer at the margin `floor`, so points under that can be left out. The floor is the least
    marginal cost. It lies `depth` lower where a minimum load makes centers take points at a loss.
    If it `may_bin` the margins it is quicker, and overstates a profit a little.
    """

    def __init__(
        self, problem: Problem, prices: Floats, depth: float = 0.0, may_bin: bool = True
    ) -> None:
        self._may_bin = may_bin
        self.curve = problem.costs.weighted_curve
        self.total = float(problem.points.demand.sum())
        self.largest = min(self.total, problem.rules.max_load)
        self.floor = self.curve.marginal_range(self.largest)[0] - depth
        self._is_plain = self.curve.is_linear and not depth
        self._usual = max(float(np.quantile(prices, 0.98)), self.floor)
        if self._usual - self.floor < 1e-9 * abs(self.floor):
            self._usual = self.floor + abs(self.floor)

    def __call__(
        self, margins: Floats, demand: Floats, least: Floats | float, most: Floats | float
    ) -> Filling:
        """For (centers, points) margins, and (centers,) limits on load."""
        if self._is_plain and np.all(most >= self.total):
            above = np.maximum(margins - self.floor, 0.0)
            value, load = (np.einsum("ij,j->i", each, demand) for each in (above, above > 0))
            floor = np.full(len(value), self.floor)
            return Filling(value, np.maximum(load, least), floor, np.zeros((len(value), 0), bool))
        return self.best_load(self.steps(margins, demand), least, most)

    def steps(self, margins: Floats, demand: Floats) -> Steps:
        """The points from the best down, or steps that are worth no less at any load."""
        if self._may_bin and margins.shape[1] > _SORT_UP_TO:
            return self._binned(margins, demand)
        matter = np.count_nonzero(margins > self.floor, axis=1).max(initial=0)
        order = np.argsort(-margins, axis=1)[:, :matter]
        falling = np.take_along_axis(margins, order, axis=1)
        return Steps(np.maximum(falling, self.floor), demand[order])

    def _binned(self, margins: Floats, demand: Floats) -> Steps:
        """Each point is split between the two thresholds around its margin, keeping its worth."""
        count, size = len(margins), min(max(margins.shape[1] // 24, 48), 192)
        # Thresholds go by squares: the best one is seldom far above the floor.
        step = (self._usual - self.floor) / (size - 1) ** 2 or 1.0
        levels = np.arange(size + 1.0) ** 2
        above = margins - self.floor
        above *= 1 / step
        np.maximum(above, 0.0, out=above)
        levels[-1] = above.max(initial=levels[-1])
        bins = np.minimum(np.sqrt(above), size - 1).astype(np.intp)
        bins += size * np.arange(count)[:, None]
        above *= demand
        held, worth = (
            np.bincount(bins.ravel(), values.ravel(), count * size).reshape(count, size)
            for values in (np.broadcast_to(demand, margins.shape), above)
        )
        raised = np.maximum(worth - held * levels[:-1], 0.0) / np.diff(levels)
        raised[:, :-1] += np.maximum(held - raised, 0.0)[:, 1:]
        falling = self.floor + step * levels[:0:-1]
        return Steps(np.broadcast_to(falling, raised.shape), raised[:, ::-1])

    def best_load(
        self, steps: Steps, least: Floats | float, most: Floats | float, held: Floats | float = 0.0
    ) -> Filling:
        """For centers that hold a load of `held` already, whose margins are not counted.

        On each step the best load is at an end, or where the curve has the same slope. A step
        starts where the one before it ends, and that one's best load is no worse. So of all the
        starts only the first needs a look.
        """
        count, size = steps.margins.shape
        least = np.reshape(least, (-1, 1)) / (1 + TOLERANCE)
        most = np.minimum(np.reshape(most, (-1, 1)), self.total) * (1 + TOLERANCE)
        slopes, at_zero = np.full((count, size + 1), self.floor), np.zeros((count, size + 1))
        slopes[:, :-1] = steps.margins
        edges = np.empty((count, size + 2))
        edges[:, 0], edges[:, 1:-1], edges[:, -1] = held, steps.loads, np.inf
        starts = np.cumsum(edges, axis=1, out=edges)[:, :-1]
        np.cumsum(steps.loads * steps.margins, axis=1, out=at_zero[:, 1:])
        at_zero -= slopes * starts
        low, high = np.maximum(starts, least), np.minimum(edges[:, 1:], most)
        is_barred, each = low > high, np.arange(count)
        at_zero[is_barred] = -np.inf
        between = self.curve.load_at(slopes)
        tried = [] if between is None else [clip(between, low, high)]
        if between is None or self.curve.a < 0:  # else profit falls all the way beyond `between`
            tried.append(high)
        first = each, is_barred.argmin(axis=1)
        load = low[first]
        value = at_zero[first] + slopes[first] * load - self.curve.cost(load)
        for loads in tried:
            values = at_zero + (slopes - self.curve.unit_cost(loads)) * loads
            best = each, values.argmax(axis=1)
            load, value = (
                np.where(values[best] > value, loads[best], load),
                np.maximum(values[best], value),
            )
        # The multiplier of the load: the marginal cost, as far as the steps on both sides allow.
        last, coming = ((starts < load[:, None] * (1 + e)).sum(axis=1) - 1 for e in (-1e-12, 1e-12))
        ceiling = np.where(last < 0, np.inf, slopes[each, last])
        threshold = clip(self.curve.marginal(load), slopes[each, np.maximum(coming, 0)], ceiling)
        return Filling(value, load, threshold, np.zeros((len(load), 0), bool))
