"""Vans, and the tours that they drive."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError

_ROUNDING = 1e-10
"""A demand this little over a whole number of vans needs no further van."""


@dataclass(frozen=True)
class Vans:
    """Any number of like vans. `capacity` is in units of demand."""

    capacity: float
    km_cost: float = 1.0
    tour_cost: float = 0.0
    max_minutes: float = math.inf
    """The shift: driving, and `stop_minutes` at each stop."""
    stop_minutes: float = 0.0
    speed_kmh: float = 30.0
    """Of legs that no roads time."""

    def visits(self, demand: Floats) -> Ints:
        """How many vans call at each point. All but one of them bring a full load."""
        return np.ceil(demand / (self.capacity * (1 + _ROUNDING))).astype(np.intp)

    def split(self, demand: Floats) -> tuple[Ints, Floats]:
        """Each point's full loads, which go out and back, and the rest, which goes on a tour."""
        full_loads = np.maximum(self.visits(demand) - 1, 0)
        return full_loads, demand - full_loads * self.capacity


class Legs(Protocol):
    """Drives between places: a problem's n points, and from n on its listed sites."""

    def along(self, origin: Ints, target: Ints) -> Floats:
        """(2, pairs) the km and the minutes of each drive, infinite where there is none."""


def lacking_legs(table: str) -> InputError:
    """The refusal of vans with the distance table of this name."""
    return InputError(
        f"Vans (--van-capacity) drive from stop to stop, but '{table}' (--distance-table) lacks "
        "those distances: it holds trips from sites to points. Give roads (--roads) instead, or "
        "neither."
    )


@dataclass(frozen=True, eq=False)
class Tours:
    """Tour t starts and ends at `center[t]`, and makes the next `n_stops[t]` of the stops.

    At stop s it leaves `load[s]` with `point[s]`.
    """

    center: Ints
    n_stops: Ints
    point: Ints
    load: Floats

    @classmethod
    def of(cls, tours: Iterable[tuple[int, Sequence[int], Sequence[float]]]) -> Tours:
        """From each tour's center, points and loads."""
        tours = list(tours)
        return cls(
            np.array([center for center, _, _ in tours], np.intp),
            np.array([len(points) for _, points, _ in tours], np.intp),
            np.array([point for _, points, _ in tours for point in points], np.intp),
            np.array([load for _, _, loads in tours for load in loads], float),
        )

    def __len__(self) -> int:
        return len(self.center)

    @cached_property
    def tour(self) -> Ints:
        """(stops,) each stop's tour."""
        return np.arange(len(self)).repeat(self.n_stops)

    @cached_property
    def first(self) -> Ints:
        """(tours,) each tour's first stop."""
        return np.cumsum(self.n_stops) - self.n_stops

    def by_center(self) -> Tours:
        """The same tours, with those of each center together."""
        order = np.argsort(self.center, kind="stable")
        stops = np.argsort(self.center[self.tour], kind="stable")
        return Tours(self.center[order], self.n_stops[order], self.point[stops], self.load[stops])

    def legs(self, home: Ints) -> tuple[Ints, Ints]:
        """The origin and target of every leg, where center j is the place `home[j]`.

        Tour t has `n_stops[t] + 1` legs, from `first[t] + t` on.
        """
        at = home[self.center]
        return np.insert(self.point, self.first, at), np.insert(
            self.point, self.first + self.n_stops, at
        )


@dataclass(frozen=True, eq=False)
class Driven:
    """Tours, measured from scratch. `arrive_min` is for each stop, and the rest for each tour."""

    load: Floats
    km: Floats
    minutes: Floats
    cost: Floats
    arrive_min: Floats
