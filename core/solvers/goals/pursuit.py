"""A goal other than cost, from the first plan to the cheapest that is as good."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...errors import CancelledError, DepotSiterError, NoPlanError
from ...model import Goal, Outcome, Plan, Problem, cost_plan
from ...model.plan import UNSERVED
from ...watch import CANCELLED, OutOfTimeError, Watch
from .. import least_cost
from ..covering.generation import COVERING, CoveringParameters
from ..exact.subsets import can_enumerate
from ..feasibility import explain_failure, proven_impossible
from ..feasibility.shares import beyond_the_limits
from ..least_cost import CostParameters
from ..shared.assignment import with_all_in_reach
from ..shared.parameters import Parameters, within
from ..shared.partition import Centers
from .by_cost import ByCost
from .by_covering import ByCovering
from .levels import Levels
from .question import NO_DISTANCE_KM, Question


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
    question.prove(question.bound)
    reserve_s = 0.0 if is_value_enough else parameters.share_for_cost * min(watch.time_limit, 600)
    relaxed = math.inf
    is_mixed = problem.grid is not None and not problem.sites.required.all()
    if not (is_mixed or can_enumerate(problem, of_cost.most_steps)):
        relaxed, start = _cover(question, rng, parameters, reserve_s)
    if question.value > relaxed + 1e-9 * abs(relaxed) or relaxed == math.inf:
        by_cost = ByCost(question, start, rng, of_cost)
        by_cost.reserve_s, levels = reserve_s, Levels(question, by_cost)
        for level in (relaxed, question.top):
            if question.value == math.inf and level < math.inf and not question.is_impossible:
                by_cost.attain(level, 0)
        levels.close_in(parameters.cost_patience, lambda: watch.should_stop(reserve_s))
    if question.best.plan is None:
        raise _failure(question, rng, parameters, of_cost)
    if not is_value_enough and watch.stop_reason != CANCELLED:
        watch.go_on("Lowering the cost")
        _cheapen(question, question.best.plan, rng, of_cost)
    if watch.is_optimal:  # more time could not have bettered the value
        watch.was_hurried = False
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
        method.attain(question.top, 0)
        is_started = True
        Levels(question, method).close_in(parameters.patience, must_stop)
    return method.value, method.centers


def _cheapen(
    question: Question, plan: Plan, rng: np.random.Generator, parameters: CostParameters
) -> None:
    """Solve for cost, with the value that was reached as a rule."""
    problem, watch, demand = question.problem, question.watch, question.problem.points.demand
    rules, served = problem.rules, plan.assignment != UNSERVED
    radius = question.value if question.goal is Goal.WORST_TRIP else rules.max_distance_km
    rules = replace(rules, max_distance_km=max(radius, NO_DISTANCE_KM))
    if question.goal is Goal.COVERAGE:
        rules = replace(rules, served_share=float(demand[served].sum() / demand.sum()))
    if question.goal is Goal.FEWEST:
        rules = replace(rules, max_centers=len(plan))
    settled = replace(problem, goal=Goal.COST, rules=rules)
    question.best.offer(with_all_in_reach(problem, plan, radius), at_any_cost=True)
    own = watch.part(watch.seconds_left)
    verdict = least_cost.solve_exactly(settled, plan, own, parameters)
    if verdict.plan is not None:
        question.offer(with_all_in_reach(problem, verdict.plan, radius))
    if verdict.is_optimal:
        return
    # The search knows no shares. So those who are served stay so, and the others do not count.
    plan = question.best.plan or plan
    served = plan.assignment != UNSERVED
    dearly = (
        (1 + cost_plan(problem, plan).total)
        * 10
        / max(demand[demand > 0].min(), 1e-9 * demand.sum())
    )
    rules = replace(rules, served_share=None, unserved_cost=None if served.all() else dearly)
    kept = replace(settled, rules=rules, points=replace(problem.points, demand=demand * served))
    found = least_cost.refine(kept, plan, rng, own, parameters)
    found = replace(found, assignment=np.where(served, found.assignment, UNSERVED))
    question.offer(with_all_in_reach(problem, found, radius))


def _failure(
    question: Question,
    rng: np.random.Generator,
    parameters: GoalParameters,
    of_cost: CostParameters,
) -> DepotSiterError:
    problem, watch = question.problem, question.watch
    if watch.feedback.is_cancelled():
        return CancelledError("The run was cancelled before it found a plan that obeys the rules.")
    if not question.is_impossible:
        return explain_failure(question.best.problem)
    share = problem.rules.served_share or 1.0
    if question.goal is not Goal.COVERAGE:
        most = most_within(problem, question.reach, rng, watch, parameters, of_cost)
        if most is not None and (most.goal_bound or math.inf) < share * problem.points.demand.sum():
            return beyond_the_limits(problem, most.goal_bound or 0.0, share)
    return proven_impossible(question.best.problem)
