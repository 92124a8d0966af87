"""The figures of a sweep that suit its goal, as the report, the dock and the command show them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Optional

from ..model import Goal
from ..output.phrases import goal_labels, nearby_words
from ..output.voice import ENGLISH, Voice, shown_gap
from ..watch import goal_scale
from .sweep import Sweep

Column = Sequence[Optional[float]]
"""A figure for each scenario, None where it has none."""

Plot = tuple[str, dict[str, list[tuple[float, float]]]]
"""What is along the x axis, and the points of each line by its label."""


class SweepView:
    def __init__(self, sweep: Sweep, voice: Voice = ENGLISH) -> None:
        self._sweep, self._voice, self._rows = sweep, voice, sweep.rows()
        self._goal, self._settings = sweep.prepared.problem.goal, sweep.prepared.context.settings
        self._centers = voice.say("Centers"), self._column("n_centers")
        self._cost = voice.say("Total cost"), self._column("total_cost")

    def columns(self) -> dict[str, Column]:
        """By their titles, the most important first, which is the goal's own."""
        gaps = [gap and 100 * shown_gap(gap) for gap in self._column("goal_gap")]
        centers = [] if self._sweep.study.vary == "centers" else [self._centers]
        rest = [*centers, *self._driving(), self._cost, (self._voice.say("Gap (%)"), gaps)]
        return dict([self._goal_lines()[0], *self._shares(), *rest])

    def plots(self) -> list[Plot]:
        """The goal against the value, and then the share served against centers and cost.

        With vans, also the tours and their km against the value.
        """
        varied = self._voice.translate(self._sweep.label), self._sweep.values
        own, (label, _) = self._goal_lines(), self._centers
        plots = [_plot(varied, *own)]
        for share in self._shares()[-1:]:
            is_drawn = self._sweep.study.vary == "centers" and share == own[0]
            for along in (self._centers, self._cost):
                if _varies(share[1]) and _varies(along[1]) and not (is_drawn and along[0] == label):
                    plots.append(_plot(along, share))
        if len(plots) == 1 and self._goal is not Goal.COST:
            plots.append(_plot(self._cost, own[0]))
        return plots + [_plot(varied, each) for each in self._driving()]

    def _driving(self) -> list[tuple[str, Column]]:
        if "n_tours" not in self._rows[0]:
            return []
        return [
            (self._voice.say("Tours"), self._column("n_tours")),
            (self._voice.say("Driven (km)"), self._column("tour_km")),
        ]

    def _goal_lines(self) -> list[tuple[str, Column]]:
        scale = goal_scale(self._goal, self._settings)
        label, bound_label = goal_labels(self._goal, scale, self._voice)
        values, bounds = self._column("goal_value"), self._column("goal_bound")
        if self._goal is not Goal.COVERAGE:
            value = self._cost if self._goal is Goal.COST else (label, values)
            return [value, (bound_label, bounds)]
        shares = [
            None
            if bound is None or not run.result
            else 100 * bound / run.result.problem.points.demand.sum()
            for bound, run in zip(bounds, self._sweep.runs)
        ]
        return [self._shares()[0], (bound_label, shares)]

    def _shares(self) -> list[tuple[str, Column]]:
        """The shares that tell something: of the demand served, and of that served from nearby."""
        voice, settings, shares = self._voice, self._settings, []
        served = self._column("served_share", 100)
        if self._goal is Goal.COVERAGE or set(served) - {100, None}:
            shares.append((voice.say("Served (%)"), served))
        limits = settings.within_distance, settings.within_minutes
        if limit := nearby_words(*limits, bool(self._driving()), voice):
            label = voice.say("Within {limit} (%)", limit=limit)
            shares.append((label, self._column("within_share", 100)))
        return shares

    def _column(self, key: str, factor: int = 1) -> Column:
        return [row[key] and factor * row[key] for row in self._rows]


def _varies(column: Column) -> bool:
    return len(set(column) - {None}) > 1


def _plot(along: tuple[str, Column], *lines: tuple[str, Column]) -> Plot:
    """In the order of the scenarios. A line without a point is left out."""
    points = {
        label: [(x, y) for x, y in zip(along[1], column) if x is not None and y is not None]
        for label, column in lines
    }
    return along[0], {label: each for label, each in points.items() if each}
