"""A solver's view of its run: when to stop, and where to report what it has reached."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .feedback import Feedback, Progress, Scale
from .model import CurvePoint, Goal, Problem
from .settings import Settings

CONVERGED = "converged"
TIME_LIMIT = "time_limit"
EVALUATIONS = "evaluations"
GAP = "gap"
CANCELLED = "cancelled"
PROVEN = "proven"
"""In place of TIME_LIMIT where the plan is optimal: the clock only chose among its equals."""
ANSWERED = "answered"
"""Only of a part of a run: it has found out what it was started for."""

OPTIMAL_GAP = 1e-6
"""What is left of a gap when an exact method's tolerances and rounding are all that it holds."""

_REPORT_EVERY_S = 0.1


class OutOfTimeError(Exception):
    """The run must stop, in the middle of a step that has nothing to offer until it is whole."""


def charged_unit(settings: Settings) -> str:
    """What transport is charged on, and the worst trip is measured in."""
    return "min" if settings.costs().per_minute else "km"


def goal_scale(goal: str, settings: Settings, demand: float = 0.0) -> Scale:
    """Coverage is shown in per cent of all `demand`, and a trip in what transport is charged on."""
    if goal == Goal.COVERAGE and demand:
        return Scale("%", 100 / demand)
    return Scale(charged_unit(settings) if goal == Goal.WORST_TRIP else "")


class Watch:
    """Keeps the clock, the evaluation count, the best cost and bound, and the convergence curve.

    A solver calls `record` as it goes and `should_stop` at least a few times a second. Under
    another goal, cost and bound are in that goal's terms.
    """

    grace_s = 2.0
    """How long after its limit a run that has no plan may still look for one."""

    def __init__(
        self,
        time_limit: float = math.inf,
        max_evaluations: int | None = None,
        feedback: Feedback | None = None,
        target_gap: float | None = None,
        goal: Goal = Goal.COST,
    ) -> None:
        self.goal = goal
        self.scale = Scale()
        self.time_limit = time_limit
        self.max_evaluations = max_evaluations
        self.target_gap = target_gap
        self.feedback = feedback or Feedback()
        self.stage = "Searching"
        self.evaluations = 0
        self.best_cost: float | None = None
        self.lower_bound: float | None = None
        self.curve: list[CurvePoint] = []
        self.stop_reason: str | None = None
        """The first limit that was reached."""
        self.was_hurried = False
        """A solver sets this when the clock cuts a part of it short, so that no seed repeats it."""
        self._earlier_reason: str | None = None
        self._started = time.monotonic()
        self._reported_at = -math.inf

    @classmethod
    def over(cls, problem: Problem, settings: Settings, feedback: Feedback | None) -> Watch:
        """The watch of a whole run."""
        watch = cls(settings.time_limit, settings.evaluations, feedback, settings.gap, problem.goal)
        watch.scale = goal_scale(problem.goal, settings, float(problem.points.demand.sum()))
        return watch

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.seconds

    @property
    def evaluations_left(self) -> float:
        return (self.max_evaluations or math.inf) - self.evaluations

    @property
    def is_optimal(self) -> bool:
        """Whether the bound has met the best cost, but for rounding."""
        return self.gap <= OPTIMAL_GAP

    @property
    def gap(self) -> float:
        """Infinite until there is both a plan and a bound."""
        cost, bound = self.best_cost, self.lower_bound
        return math.inf if cost is None or bound is None else self.goal.gap(cost, bound)

    def record(
        self, cost: float | None = None, *, evaluations: int = 0, bound: float | None = None
    ) -> None:
        """Count `evaluations` more, and note a feasible plan's cost or a proven bound."""
        self.evaluations += evaluations
        before, sign = (self.best_cost, self.lower_bound), self.goal.sign
        if cost is not None and (self.best_cost is None or sign * cost < sign * self.best_cost):
            self.best_cost = float(cost)
        if bound is not None and (
            self.lower_bound is None or sign * bound > sign * self.lower_bound
        ):
            self.lower_bound = float(bound)
        if self.best_cost is not None and before != (self.best_cost, self.lower_bound):
            self.curve.append(
                CurvePoint(self.seconds, self.evaluations, self.best_cost, self.lower_bound)
            )
        self._report()

    def should_stop(self, reserve_s: float = 0.0) -> bool:
        """Whether the run is over, given that it needs `reserve_s` seconds to finish."""
        self._report()
        self.stop_reason = self.stop_reason or self._reason(reserve_s)
        return self.stop_reason is not None

    def go_on(self, stage: str) -> None:
        """Start a further stage, which the spent evaluations do not stop."""
        self._earlier_reason = self.stop_reason
        self.stage, self.stop_reason, self.max_evaluations = stage, None, None

    @contextmanager
    def showing(self, stage: str) -> Iterator[None]:
        """Report this stage during a `with` block."""
        shown, self.stage = self.stage, stage
        try:
            yield
        finally:
            self.stage = shown

    def part(
        self,
        seconds: float,
        goal: Goal = Goal.COST,
        good_enough: float = -math.inf,
        hopeless: float = math.inf,
    ) -> Watch:
        """A watch for a run on another problem, as a part of this one.

        It is cancelled with this one. It is answered once its cost is `good_enough` or its bound
        `hopeless`. Either way its feedback ends the step at hand. A short part gets the same share
        of the evaluations as of the time.
        """
        part = _Part(self, seconds, goal, good_enough, hopeless)
        if self.max_evaluations is not None:
            share = seconds / self.time_limit if 2 * seconds < self.seconds_left else 1.0
            part.max_evaluations = max(round(share * self.max_evaluations), 1)
        return part

    def why_unwanted(self) -> str | None:
        """CANCELLED or ANSWERED, once nobody waits for a better plan. Any thread may ask."""
        return CANCELLED if self.feedback.is_cancelled() else None

    def final_reason(self, gap: float = math.inf) -> str:
        """Why a run stopped whose checked plan has this gap. No solver decides that itself."""
        reason = self.stop_reason or self._earlier_reason or CONVERGED
        if reason == TIME_LIMIT or (self.was_hurried and reason in (CONVERGED, EVALUATIONS)):
            return PROVEN if gap <= OPTIMAL_GAP else TIME_LIMIT
        return reason

    def is_interrupted(self) -> bool:
        """Whether the run is cancelled or out of time. Any thread may ask."""
        return self.seconds_left <= 0 or self.feedback.is_cancelled()

    def _reason(self, reserve_s: float) -> str | None:
        if reason := self.why_unwanted():
            return reason
        if self.max_evaluations is not None and self.evaluations >= self.max_evaluations:
            return EVALUATIONS
        if self.target_gap and self.gap <= self.target_gap:
            return GAP
        return TIME_LIMIT if self.seconds_left <= reserve_s else None

    def _report(self) -> None:
        now = self.seconds
        if now - self._reported_at < _REPORT_EVERY_S:
            return
        self._reported_at = now
        done = max(now / self.time_limit, self.evaluations / (self.max_evaluations or math.inf))
        self.feedback.on_progress(
            Progress(
                self.stage,
                min(done, 1.0),
                now,
                self.evaluations,
                self.best_cost,
                self.lower_bound,
                str(self.goal),
                self.scale,
            )
        )


class _Part(Watch):
    grace_s = 0.0

    def __init__(
        self, whole: Watch, seconds: float, goal: Goal, good_enough: float, hopeless: float
    ) -> None:
        feedback = Feedback(lambda _: whole._report(), lambda: self.why_unwanted() is not None)
        super().__init__(seconds, feedback=feedback, goal=goal)
        self.whole, self._good_enough, self._hopeless = whole, good_enough, hopeless

    def why_unwanted(self) -> str | None:
        is_good = self.best_cost is not None and self.best_cost <= self._good_enough
        is_answered = is_good or (self.lower_bound or 0.0) > self._hopeless
        return self.whole.why_unwanted() or (ANSWERED if is_answered else None)

    def record(
        self, cost: float | None = None, *, evaluations: int = 0, bound: float | None = None
    ) -> None:
        super().record(cost, evaluations=evaluations, bound=bound)
        self.whole.record(evaluations=evaluations)

    def should_stop(self, reserve_s: float = 0.0) -> bool:
        is_over = super().should_stop(reserve_s)
        self.whole.was_hurried |= self.was_hurried or self.stop_reason == TIME_LIMIT
        return is_over
