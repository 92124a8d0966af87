"""The goal's best value and the proven bound over the time of a run."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.feedback import Scale
from ...core.model import CurvePoint, Goal
from ...core.output.phrases import goal_labels
from ..text import VOICE, tr
from .chart import Chart, Series

_MOST_STEPS = 150
_AS_IT_IS = Scale()


class ConvergenceChart(Chart):
    def show_curve(
        self, curve: Sequence[CurvePoint], goal: str = Goal.COST, scale: Scale = _AS_IT_IS
    ) -> None:
        curve = [*curve[:: 1 + len(curve) // _MOST_STEPS], *curve[-1:]]
        costs = _steps([(each.seconds, each.cost) for each in curve], scale)
        bounds = _steps(
            [(each.seconds, each.lower_bound) for each in curve if each.lower_bound], scale
        )
        y_range = None
        if costs:
            # The first plans and bounds are far off, and would flatten the part that matters.
            # With the sign, every goal's value falls towards its bound.
            sign, end = Goal(goal).sign, costs[-1][0]
            first, cost = sign * costs[0][1], sign * costs[-1][1]
            bound, first_bound = (sign * (bounds or costs[-1:])[at][1] for at in (-1, 0))
            early = next(sign * value for seconds, value in costs if seconds >= 0.2 * end)
            reach = max(cost - bound, 1.2 * (early - cost), 0.01 * abs(cost))
            ends = sign * max(first_bound, bound - reach), sign * min(first, cost + reach)
            y_range = min(ends), max(ends)
        series = list(map(Series, goal_labels(goal, scale, VOICE), (costs, bounds)))
        self.plot(series, tr("Seconds"), y_range)


def _steps(points: list[tuple[float, float]], scale: Scale) -> list[tuple[float, float]]:
    """Each value holds until the next."""
    points = [(x, y * scale.factor) for x, y in points]
    corners = [(x, before) for (x, _), (_, before) in zip(points[1:], points)]
    return [point for pair in zip(points, corners) for point in pair] + points[-1:]
