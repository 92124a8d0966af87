"""A question answered under every rule, as a problem whose only cost is the demand left out."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...errors import CancelledError, InfeasibleError, NoPlanFoundError
from ...model import Costs, Goal, Plan, Problem, cost_plan
from ...model.problem import TOLERANCE
from .. import least_cost
from ..feasibility import refuse_if_impossible
from ..least_cost import CostParameters
from ..shared.partition import Centers
from .question import NO_DISTANCE_KM, Question

_TRACE = 1e-9
"""The budget is scaled to this share of the demand, so that setup is limited and counts for nil."""
_RUNS = 8
"""A search over levels has time for at least so many runs."""


class ByCost:
    """`start` are new centers to begin from. Each run then goes on from the last."""

    def __init__(
        self,
        question: Question,
        start: Centers,
        rng: np.random.Generator,
        given: CostParameters,
        reserve_s: float,
    ) -> None:
        self.question, self.rng, self.parameters = question, rng, given
        problem = question.problem
        self._total, budget = float(problem.points.demand.sum()), problem.rules.budget
        self._scale = (
            0.0 if budget == math.inf else _TRACE * self._total / budget if budget else 1.0
        )
        self._start, self._asked = start, set[tuple[float, float]]()
        self.reserve_s = reserve_s

    @property
    def value(self) -> float:
        return self.question.value

    def attain(self, level: float, effort: float) -> None:
        question, watch = self.question, self.question.watch
        if (level, effort) in self._asked:
            return
        self._asked.add((level, effort))
        problem, trace = self._stand_in(level), 2 * _TRACE * self._total
        share = question.problem.rules.served_share
        spare = math.inf if share is None else self._total * (1 - share / (1 + TOLERANCE)) + trace
        good = spare
        if question.goal is Goal.COVERAGE and effort:
            good = self._total + question.bound + trace
        seconds = watch.seconds_left - self.reserve_s
        if question.goal is not Goal.COVERAGE:
            seconds = min(seconds, watch.time_limit / _RUNS * math.sqrt(max(effort, 1)))
        own = watch.part(seconds, good_enough=good, hopeless=spare)
        try:
            refuse_if_impossible(problem)
            start = self._start.only(
                slice(problem.count_range[1] - int(problem.sites.required.sum()))
            )
            start = replace(start, setup=start.setup * self._scale)
            outcome = least_cost.solve(
                problem, self.rng, own, self.parameters, start if len(start) else None
            )
            question.offer(outcome.plan)
            self._start = _new_centers(question.problem, outcome.plan)
        except InfeasibleError:
            own.lower_bound = math.inf
        except (CancelledError, NoPlanFoundError):
            pass
        left_out = (own.lower_bound or 0.0) - trace
        if question.goal is Goal.COVERAGE:
            question.prove(left_out - self._total)
        elif left_out > spare or left_out == math.inf:
            question.refute(level)

    def refute(self, level: float, effort: float) -> None:
        """One run both searches and proves, so a level is run once at each effort."""
        self.attain(level, effort)

    settle = refute

    def _stand_in(self, level: float) -> Problem:
        problem, (radius, count) = self.question.problem, self.question.at(level)
        rules, costs, scale = problem.rules, problem.costs, self._scale
        rules = replace(
            rules,
            max_centers=count,
            max_distance_km=max(radius, NO_DISTANCE_KM),
            unserved_cost=1.0 if problem.may_leave_out else None,
            served_share=None,
            budget=rules.budget * scale if scale else math.inf,
        )
        costs = Costs(
            0.0,
            metric=costs.metric,
            setup_weight=costs.setup_weight * scale,
            setup_base=costs.setup_base * scale,
        )
        return replace(problem, goal=Goal.COST, rules=rules, costs=costs).at_hub_cost(0.0)


def _new_centers(problem: Problem, plan: Plan) -> Centers:
    """The busiest first, for a run that may have fewer."""
    order = np.argsort(-cost_plan(problem, plan).load, kind="stable")
    return Centers.of_plan(problem, plan).only(order[~problem.limits_at(plan.sites)[2][order]])
