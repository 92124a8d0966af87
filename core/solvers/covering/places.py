"""What covering asks of the places where a new center may stand."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Callable, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Floats, Ints
from ...model import Problem
from ...watch import OutOfTimeError
from ..shared.partition import Centers


def places_per_point(points: int) -> float:
    """How many places of a sample should reach each point: as many as are quick to work with."""
    return min(max(1_000_000 / max(points, 1), 40), 2000)


class Prices(NamedTuple):
    """A place's margin is the `price` of the `points` that it reaches, less `rent` on its setup."""

    points: Ints
    price: Floats
    rent: float = 0.0


class Places(ABC):
    """A radius is in the problem's km. Long steps raise OutOfTimeError once the run must stop."""

    is_sample_whole = False
    """Whether a sample is always all the places."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, must_stop: Callable[[], bool]
    ) -> None:
        self.problem, self.rng, self._must_stop = problem, rng, must_stop

    def look_at_clock(self) -> None:
        if self._must_stop():
            raise OutOfTimeError

    @abstractmethod
    def reach(self, places: Centers, points: Ints, radius: float) -> csr_matrix:
        """(places, points), 1 where the trip is no longer than the radius."""

    @abstractmethod
    def sample(self, points: Ints, radius: float) -> Centers:
        """Places spread over all that are in reach of these points."""

    @abstractmethod
    def at(self, xy: Floats) -> Centers:
        """Places at or near most of these positions."""

    @abstractmethod
    def around(self, centers: Centers, radius: float, count: int) -> Centers:
        """About so many places near each of the centers."""

    @abstractmethod
    def best(
        self, prices: Prices, radius: float, usual: float, blur: float
    ) -> tuple[float, Centers]:
        """A margin that no place exceeds, and the best places among those above a `usual` one.

        The margin may be that of a radius longer by the share `blur`, and the places a little off.
        """

    def usable(self, places: Centers) -> Centers:
        """What `best` found, as places that a plan may have."""
        return places

    def beside(self, xy: Floats, radius: float) -> Centers:
        """A place in reach of each position, where `best` and `usable` may have missed one."""
        return Centers.none()

    def centred(self, centers: Centers, xy: Floats, owner: Ints) -> Centers:
        """The centers, each nearer to the farthest of its points `xy` where that is easily done."""
        return centers
