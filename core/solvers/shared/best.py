"""The best plan that a run has seen."""

from __future__ import annotations

import math

from ...errors import PlanCheckError
from ...model import Plan, Problem, check, goal_value
from ...model.problem import TOLERANCE
from ...watch import Watch


class Best:
    """`rank` is the goal's value, signed so that less is better, and then the cost."""

    def __init__(self, problem: Problem, watch: Watch) -> None:
        self.problem, self.watch = problem, watch
        self.plan: Plan | None = None
        self.rank = (math.inf, math.inf)

    def offer(self, plan: Plan | None, at_any_cost: bool = False) -> bool:
        """Keep the plan if it is the best so far. Returns whether it obeys every rule.

        One that is kept `at_any_cost` need only be as good on the goal.
        """
        try:
            if plan is None or not len(plan):
                return False
            costing = check(self.problem, plan)
        except PlanCheckError:
            return False
        value = goal_value(self.problem, costing)
        rank = (self.problem.goal.sign * value, costing.total)
        is_level = abs(rank[0] - self.rank[0]) <= 2 * TOLERANCE * value
        if (at_any_cost or rank[1] < self.rank[1]) if is_level else rank < self.rank:
            self.plan, self.rank = plan, rank
            self.watch.record(value)
        return True
