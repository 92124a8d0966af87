"""A goal other than cost, from the first plan to the cheapest that is as good."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import CancelledError, DepotSiterError, NoPlanError
from ...model import Goal, Outcome, Problem
from ...watch import OutOfTimeError, Watch
from ..covering.generation import COVERING, CoveringParameters
from ..exact.subsets import can_enumerate
from ..feasibility import explain_failure, proven_impossible
from ..feasibility.shares import beyond_the_limits
from ..feasibility.words import NO_PLAN_YET
from ..least_cost import CostParameters
from ..shared.parameters import Parameters, within
from ..shared.partition import Centers
from .by_cost import ByCost
from .by_covering import ByCovering
from .levels import LEVELS
from .question import Question
from .ties import cheapen


@dataclass(frozen=True)
class GoalParameters(Parameters):
    patience: int = within(8, 1)
    """Rounds of covering without a gain, after which it has converged."""
    cost_patience: int = within(2, 1)
    """The same under limits on load, where a round is a whole run of its own."""
    share_for_covering: float = within(0.25, 0, 1)
    """Of the time, where the plans that covering finds break a limit on load."""
    share_for_cost: float = within(0.1, 0, 1)
    """Of the time, kept back to make the plan cheaper."""
    most_trials: int = within(16, 1)
    """Of prices for a budget or a share, under the goal of cost."""
    covering: CoveringParameters = COVERING


GOALS = GoalParameters()


def pursue(
    problem: Problem,
    rng: np.random.Generator,
    watch: Watch,
    parameters: GoalParameters,
    of_cost: CostParameters,
    is_value_enough: bool = False,
) -> Outcome:
    """The best plan on the goal. With `is_value_enough` it is not made cheaper."""
    question, start = Question(problem, watch), Centers.none()
    reserve_s = 0.0 if is_value_enough else parameters.share_for_cost * min(watch.time_limit, 600)
    relaxed = math.inf
    is_mixed = problem.grid is not None and not problem.sites.required.all()
    if not (is_mixed or can_enumerate(problem, of_cost.most_steps)):
        relaxed, start = _cover(question, rng, parameters, reserve_s)
    if question.value > relaxed + 1e-9 * abs(relaxed) or relaxed == math.inf:
        by_cost = ByCost(question, start, rng, of_cost, reserve_s)
        for level in (relaxed, question.top):
            if question.value == math.inf and level < math.inf and not question.is_impossible:
                by_cost.attain(level, 0)
        levels = LEVELS[problem.goal](question, by_cost, partial(watch.should_stop, reserve_s))
        levels.close_in(parameters.cost_patience)
    if question.best.plan is None:
        raise _failure(question, rng, parameters, of_cost)
    if not is_value_enough and not watch.why_unwanted():
        own = watch.part(watch.seconds_left)
        watch.go_on("Lowering the cost")
        cheapen(question, question.best.plan, rng, own, of_cost)
    watch.stop_reason = watch.why_unwanted() or watch.stop_reason
    return Outcome(question.best.plan, goal_bound=watch.lower_bound)


def most_within(
    problem: Problem,
    radius: float,
    rng: np.random.Generator,
    watch: Watch,
    parameters: GoalParameters,
    of_cost: CostParameters,
) -> Outcome | None:
    """A short run for the most demand that the problem's count and budget allow within a radius."""
    rules = replace(
        problem.rules,
        min_centers=1,
        min_load=0.0,
        max_distance_km=radius,
        served_share=None,
        min_within_share=0.0,
    )
    own = watch.part(min(watch.time_limit, 60) / 6, Goal.COVERAGE)
    own.target_gap = 0.002  # shares are told to a tenth of a percent
    with suppress(NoPlanError):
        relaxed = replace(problem, goal=Goal.COVERAGE, rules=rules)
        return pursue(relaxed, rng, own, parameters, of_cost, is_value_enough=True)
    return None


def _cover(
    question: Question, rng: np.random.Generator, parameters: GoalParameters, reserve_s: float
) -> tuple[float, Centers]:
    """The best value and the new centers that covering finds. Only Cancel stops the first plan."""
    watch, is_started = question.watch, False

    def must_stop() -> bool:
        if not is_started:
            return watch.should_stop() and watch.feedback.is_cancelled()
        is_late = watch.seconds > parameters.share_for_covering * watch.time_limit
        if (
            is_late
            and question.problem.has_load_limits
            and method.value < question.value - 1e-9 * abs(method.value)
        ):
            watch.was_hurried = True
            return True
        return watch.should_stop(reserve_s)

    with (
        ByCovering(question, rng, must_stop, parameters.covering) as method,
        suppress(OutOfTimeError),
    ):
        method.start()
        is_started = True
        LEVELS[question.goal](question, method, must_stop).close_in(parameters.patience)
    return method.value, method.centers


def _failure(
    question: Question,
    rng: np.random.Generator,
    parameters: GoalParameters,
    of_cost: CostParameters,
) -> DepotSiterError:
    problem, watch = question.problem, question.watch
    if watch.feedback.is_cancelled():
        return CancelledError(NO_PLAN_YET)
    if not question.is_impossible:
        return explain_failure(question.best.problem)
    share = problem.rules.served_share or 1.0
    if question.goal is not Goal.COVERAGE:
        most = most_within(problem, question.reach, rng, watch, parameters, of_cost)
        if most is not None and (most.goal_bound or math.inf) < share * problem.points.demand.sum():
            return beyond_the_limits(
                problem, most.goal_bound or 0.0, share, question.is_share_given
            )
    return proven_impossible(question.best.problem)
