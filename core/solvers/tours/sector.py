"""A part of the routing problem that is small enough for dense matrices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...model import Curve

LEFT_OUT = -1
_NEIGHBOURS = 40
"""Savings over more gain nothing."""


class Tour(NamedTuple):
    """A stop that is not served is a tour of its own, whose center is LEFT_OUT."""

    center: int
    stops: Ints


@dataclass(frozen=True, eq=False)
class Depots:
    """What m centers cost by their load, (m,) each. `other` is the load outside the sector."""

    curve: Curve
    other: Floats
    least: Floats
    most: Floats

    def cost(self, load: Floats, forbidden: float) -> Floats:
        """(..., m) for loads inside the sector."""
        load = load + self.other
        return self.curve.cost(load) + forbidden * ((load < self.least) | (load > self.most))


@dataclass(frozen=True, eq=False)
class Sector:
    """Places are n stops, and from n on m centers.

    A tour's cost and time are sums over its legs: half of the cost of a tour lies on each leg at
    a center, and half of the time at a stop on each leg there. What cannot be costs `forbidden`.
    """

    cost: Floats  # (n + m, n + m)
    minutes: Floats | None  # likewise, and None without a limit on the shift
    load: Floats  # (n + m,) what a stop takes up in the van
    demand: Floats  # (n,) that, and its full loads
    serving: Floats  # (n, m) full loads and the inbound leg
    left_out: Floats  # (n,) the cost of not serving a stop
    depots: Depots
    capacity: float
    shift: float
    forbidden: float

    def __len__(self) -> int:
        return len(self.demand)

    @cached_property
    def near(self) -> Ints:
        """(n, k) each stop itself, and then the stops nearest to it."""
        n = len(self)
        apart = np.minimum(self.cost[:n, :n], self.cost[:n, :n].T)
        np.fill_diagonal(apart, -1.0)
        return least_in_rows(apart, _NEIGHBOURS)

    @cached_property
    def rounding(self) -> float:
        """A gain of no more than this is none."""
        return 1e-13 * self.forbidden

    def places(self, tour: Tour) -> Ints:
        home = [len(self) + tour.center]
        return np.concatenate([home, tour.stops, home])

    def tour_cost(self, tour: Tour) -> float:
        if tour.center == LEFT_OUT:
            return float(self.left_out[tour.stops].sum())
        return length(self.cost, self.places(tour)) + self.serving[tour.stops, tour.center].sum()

    def fits(self, tour: Tour) -> bool:
        """Whether one van can drive it."""
        is_short = self.minutes is None or length(self.minutes, self.places(tour)) <= self.shift
        return is_short and self.load[tour.stops].sum() <= self.capacity

    def center_loads(self, tours: list[Tour]) -> Floats:
        loads = np.zeros(len(self.depots.other) + 1)
        for center, stops in tours:
            loads[center] += self.demand[stops].sum()
        return loads[:-1]

    def total(self, tours: list[Tour]) -> float:
        operating = self.depots.cost(self.center_loads(tours), self.forbidden)
        return float(sum(map(self.tour_cost, tours)) + operating.sum())


def length(measure: Floats, places: Ints) -> float:
    return float(measure[places[:-1], places[1:]].sum())


def least_in_rows(values: Floats, count: int) -> Ints:
    """The columns of each row's least values, in ascending order."""
    count = min(count, values.shape[1])
    some = np.argpartition(values, count - 1, axis=1)[:, :count]
    return np.take_along_axis(some, np.take_along_axis(values, some, 1).argsort(axis=1), 1)
