"""The way into `bound`: prices on a level's points, and the bound that they prove."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..model import Problem
from ..solvers.lagrangian import proof
from ..solvers.lagrangian.blocks import Tolerance
from ..solvers.lagrangian.dual import Dual
from .search import Level

_TOLERANCE = 5e-4
"""The share of a center's cost, and of the reach, to within which `prove` finds a profit."""


@dataclass(frozen=True, eq=False)
class Market:
    """A `Dual` that keeps no point whole."""

    level: Level
    points: Ints
    x: Floats
    y: Floats
    demand: Floats
    rate: Floats
    prices: Floats

    @classmethod
    def on(cls, level: Level, prices: Floats) -> Market:
        return cls._of(level, Dual.on(level, prices))

    def moved_to(self, level: Level) -> Market:
        return self._of(level, self._dual.moved_to(level))

    @property
    def problem(self) -> Problem:
        return self.level.problem

    @property
    def limit_km(self) -> float:
        return self._dual.limit_km

    @property
    def revenue(self) -> float:
        return self._dual.price_sum

    @classmethod
    def _of(cls, level: Level, dual: Dual) -> Market:
        return cls(level, dual.points, dual.x, dual.y, dual.demand, dual.rate, dual.prices)

    @property
    def _dual(self) -> Dual:
        arrays = self.points, self.x, self.y, self.demand, self.rate, self.prices
        return Dual(self.level, *arrays, large=np.zeros(0, int))


def prove(
    market: Market,
    toll: float,
    plan_cost: float,
    center_cost: float,
    threads: Executor,
    seconds_left: Callable[[], float],
) -> proof.Proof:
    tolerance = Tolerance(_TOLERANCE * center_cost, _TOLERANCE * market.limit_km)
    return proof.prove(market._dual, toll, plan_cost, tolerance, threads, seconds_left)
