"""The table of solvers, and the one way to run them.

`auto` chooses by the goal. `least_cost` joins `lns` (large neighbourhood search), `lagrangian` (a
bound by Lagrangian relaxation) and `exact` (an integer program), and `multipliers` adds a budget
and shares to that. `goals` pursues the other goals, mostly by `covering`. `tours` plans
with vans. `swarm` is the published method. `feasibility` runs before them all.
"""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ..feedback import Feedback
from ..model import CurvePoint, Goal, Outcome, Problem, Result, check, goal_value
from ..settings import Settings
from ..watch import Watch
from .auto import solve_auto
from .feasibility import refuse_if_impossible
from .shared.measures import limited_in_km
from .swarm.solver import solve_swarm

Solver = Callable[[Problem, Settings, np.random.Generator, Watch], Outcome]

SOLVERS: dict[str, Solver] = {
    "auto": solve_auto,
    "pso": solve_swarm,
    "de": solve_swarm,
    "abc": solve_swarm,
    "ldes": solve_swarm,
}


def solve_problem(problem: Problem, settings: Settings, feedback: Feedback | None = None) -> Result:
    """Run the chosen solver, and check its plan. A cancelled run returns its best plan so far."""
    return run_solver(SOLVERS[settings.solver], problem, settings, feedback)


def run_solver(
    solver: Solver, problem: Problem, settings: Settings, feedback: Feedback | None = None
) -> Result:
    """Run any function of a solver's shape under the settings' limits, and check its plan."""
    watch = Watch.over(problem, settings, feedback)
    posed = limited_in_km(problem)
    refuse_if_impossible(posed, feedback)
    outcome = solver(posed, settings, np.random.default_rng(settings.seed), watch)
    costing = check(problem, outcome.plan)
    goal, value = problem.goal, goal_value(problem, costing)
    bound = outcome.lower_bound if goal is Goal.COST else outcome.goal_bound
    curve, warnings = watch.curve, (*problem.warnings, *outcome.warnings)
    if bound is not None and goal.sign * (bound - value) > 1e-7 * value + 1e-9:
        warnings += (
            f"The bound of {bound:.8g} is dropped, since the plan itself does better. That is a "
            "fault in DepotSiter. The plan has passed its check.",
        )
        curve, bound = [each._replace(lower_bound=None) for each in curve], None
    elif bound is not None:
        bound = goal.sign * min(goal.sign * bound, goal.sign * value)
    last = CurvePoint(watch.seconds, watch.evaluations, value, bound)
    return Result(
        problem=problem,
        plan=outcome.plan,
        costing=costing,
        lower_bound=bound if goal is Goal.COST else None,
        seconds=last.seconds,
        evaluations=watch.evaluations,
        stop_reason=watch.final_reason(math.inf if bound is None else goal.gap(value, bound)),
        solver=settings.solver,
        seed=settings.seed,
        warnings=warnings,
        curve=(*curve, last),
        goal_bound=bound,
        router=outcome.router,
    )
