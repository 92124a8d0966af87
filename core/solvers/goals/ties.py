"""Among plans that are equal on the goal, the cheaper wins."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model import Goal, Plan, cost_plan
from ...model.plan import UNSERVED
from ...watch import Watch
from .. import least_cost
from ..least_cost import CostParameters
from ..shared.assignment import with_all_in_reach
from .question import NO_DISTANCE_KM, Question


def cheapen(
    question: Question, plan: Plan, rng: np.random.Generator, own: Watch, parameters: CostParameters
) -> None:
    """Solve for cost under its `own` watch, with the value that was reached as a rule."""
    problem, demand = question.problem, question.problem.points.demand
    rules, served = problem.rules, plan.assignment != UNSERVED
    radius = question.value if question.goal is Goal.WORST_TRIP else rules.max_distance_km
    rules = replace(rules, max_distance_km=max(radius, NO_DISTANCE_KM))
    if question.goal is Goal.COVERAGE:
        rules = replace(rules, served_share=float(demand[served].sum() / demand.sum()))
    if question.goal is Goal.FEWEST:
        rules = replace(rules, max_centers=len(plan))
    settled = replace(problem, goal=Goal.COST, rules=rules)
    question.best.offer(with_all_in_reach(problem, plan, radius), at_any_cost=True)
    verdict = least_cost.solve_exactly(settled, plan, own, parameters)
    if verdict.plan is not None:
        question.offer(with_all_in_reach(problem, verdict.plan, radius))
    if verdict.is_optimal:
        return
    # The search knows no shares. So those who are served stay so, and the others do not count.
    plan = question.best.plan or plan
    served = plan.assignment != UNSERVED
    least = max(demand[demand > 0].min(), 1e-9 * demand.sum())
    dearly = 10 * (1 + cost_plan(problem, plan).total) / least
    rules = replace(rules, served_share=None, unserved_cost=None if served.all() else dearly)
    kept = replace(settled, rules=rules, points=replace(problem.points, demand=demand * served))
    found = least_cost.refine(kept, plan, rng, own, parameters)
    found = replace(found, assignment=np.where(served, found.assignment, UNSERVED))
    question.offer(with_all_in_reach(problem, found, radius))
