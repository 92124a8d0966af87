"""The best cost and the proven bound over the time of a run."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.model import CurvePoint
from ..text import tr
from .chart import Chart, Series

_MOST_STEPS = 150


class ConvergenceChart(Chart):
    def show_curve(self, curve: Sequence[CurvePoint]) -> None:
        curve = [*curve[:: 1 + len(curve) // _MOST_STEPS], *curve[-1:]]
        costs = _steps([(each.seconds, each.cost) for each in curve])
        bounds = _steps([(each.seconds, each.lower_bound) for each in curve if each.lower_bound])
        y_range = None
        if costs:
            # The first plans and bounds are far off, and would flatten the part that matters.
            end, cost = costs[-1]
            bound, first_bound = (bounds[-1][1], bounds[0][1]) if bounds else (cost, cost)
            early = next(value for seconds, value in costs if seconds >= 0.2 * end)
            reach = max(cost - bound, 1.2 * (early - cost), 0.01 * cost)
            y_range = max(first_bound, bound - reach), min(costs[0][1], cost + reach)
        series = [Series(tr("Best cost"), costs), Series(tr("Lower bound"), bounds)]
        self.plot(series, tr("Seconds"), y_range)


def _steps(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Each value holds until the next."""
    corners = [(x, before) for (x, _), (_, before) in zip(points[1:], points)]
    return [point for pair in zip(points, corners) for point in pair] + points[-1:]
