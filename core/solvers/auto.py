"""The default solver, which chooses among the others by the goal and the rules."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..model import Goal, Outcome, Problem
from ..settings import Settings
from ..watch import Watch
from . import least_cost
from .goals.pursuit import GOALS, GoalParameters, pursue
from .least_cost import CostParameters
from .multipliers import solve_priced


@dataclass(frozen=True)
class AutoParameters(CostParameters):
    goals: GoalParameters = GOALS


def solve_auto(
    problem: Problem,
    settings: Settings,
    rng: np.random.Generator,
    watch: Watch,
    parameters: AutoParameters = AutoParameters(),
) -> Outcome:
    """Choose the number of centers, their sites and their points."""
    rules = problem.rules
    if problem.goal is not Goal.COST:
        return pursue(problem, rng, watch, parameters.goals, parameters)
    if rules.budget < math.inf or rules.min_within_share or rules.served_share:
        return solve_priced(problem, rng, watch, parameters.goals, parameters)
    return least_cost.solve(problem, rng, watch, parameters)


def allocate(
    problem: Problem, settings: Settings, rng: np.random.Generator, watch: Watch
) -> Outcome:
    """Only share out the points, for a problem whose centers are all required sites."""
    if problem.goal is Goal.COST:
        return least_cost.allocate(problem, rng, watch)
    if problem.goal is Goal.FEWEST:  # the count is given, so they serve all that they can
        problem = replace(problem, goal=Goal.COVERAGE)
    own = watch.part(watch.seconds_left, problem.goal)
    outcome = pursue(problem, rng, own, GOALS, CostParameters())
    watch.stop_reason = own.final_reason()
    return outcome
