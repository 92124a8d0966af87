"""Covering from listed sites as an integer program."""

from __future__ import annotations

import math
from typing import Callable, NamedTuple

import numpy as np

from ...model.problem import TOLERANCE
from ..exact import highs
from ..exact.builder import Builder
from ..shared.partition import Centers
from .cover import Cover

MOST_ENTRIES = 150_000
"""Beyond this size HiGHS seldom gets anywhere in a minute."""
_USUAL_WEIGHT = 1e5
"""All weights are scaled to this sum, far above HiGHS's absolute tolerances."""


class Solved(NamedTuple):
    """No choice of places covers more than `most`. `centers` is the best that was found."""

    most: float
    centers: Centers | None
    is_final: bool


def solve_cover(
    cover: Cover,
    limits: tuple[int, float],
    is_all: bool,
    seconds: float,
    should_stop: Callable[[], bool],
) -> Solved:
    """Under `limits` on the count and the setup. With `is_all`, `most` is all the weight or 0."""
    made, pairs, total = Builder(), cover.matrix.tocoo(), float(cover.weight.sum())
    rows, places = np.arange(len(cover.weight)), np.arange(len(cover))
    opened, out = made.variables(len(cover)), made.variables(len(rows), 0, not is_all, False)
    made.rows(1, np.inf, (pairs.col, opened[pairs.row], 1), (rows, out, 1))
    count, budget = limits
    made.rows(0, count, (0 * places, opened, 1))
    if budget < math.inf:
        made.rows(
            0, bool(budget) + TOLERANCE, (0 * places, opened, cover.places.setup / (budget or 1))
        )
    costs = (opened, np.ones(len(cover))) if is_all else (out, cover.weight * _USUAL_WEIGHT / total)
    answer = highs.solve(made.program([costs], np.inf), seconds, should_stop)
    centers = cover.places.only(answer.x[opened] > 0.5) if len(answer.x) else None
    if is_all:
        return Solved(0.0 if answer.bound == np.inf else total, centers, answer.is_final)
    left_out = answer.bound if math.isfinite(answer.bound) else 0.0
    return Solved(total * (1 - left_out / _USUAL_WEIGHT), centers, answer.is_final)
