"""The default solver, which chooses among the others by the goal and the rules."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..errors import CancelledError, InfeasibleError, InputError, NoPlanFoundError
from ..model import Goal, Outcome, Plan, Problem
from ..settings import Settings
from ..watch import Watch
from . import least_cost
from .feasibility import proven_impossible, refuse_if_impossible
from .goals.pursuit import GOALS, GoalParameters, pursue
from .least_cost import CostParameters
from .multipliers import solve_priced
from .shared.partition import Centers
from .tours import TOURS, TourParameters, solve_tours

_FEW_SITES = 200
"""From a start, a sample of so many sites will do beside those near its centers."""


@dataclass(frozen=True)
class AutoParameters(CostParameters):
    goals: GoalParameters = GOALS
    tours: TourParameters = TOURS


def solve_auto(
    problem: Problem,
    settings: Settings,
    rng: np.random.Generator,
    watch: Watch,
    parameters: AutoParameters = AutoParameters(),
) -> Outcome:
    """Choose the number of centers, their sites and their points."""
    rules = problem.rules
    if problem.vans is not None:
        return _with_vans(problem, settings, rng, watch, parameters)
    if problem.goal is not Goal.COST:
        return pursue(problem, rng, watch, parameters.goals, parameters)
    if rules.served_share is not None:
        raise InputError("A share to serve is for the goals 'fewest' and 'worst-trip'.")
    if rules.budget < math.inf or rules.min_within_share:
        return solve_priced(problem, rng, watch, parameters.goals, parameters)

    def by_covering(seconds: float) -> Plan | None:
        """A count that can only just reach every point is a covering problem."""
        is_covering = rules.has_reach and rules.max_centers and not problem.may_leave_out
        if not is_covering or problem.has_load_limits:
            return None
        own = watch.part(seconds, Goal.WORST_TRIP, good_enough=math.inf)
        asked = replace(problem, goal=Goal.WORST_TRIP)
        try:
            return pursue(asked, rng, own, parameters.goals, parameters, is_value_enough=True).plan
        except InfeasibleError:
            raise proven_impossible(problem) from None  # whose ways out suit this goal
        except (CancelledError, NoPlanFoundError):
            return None

    return least_cost.solve(
        problem, rng, watch, parameters, any_plan=by_covering, is_whole_run=True
    )


def allocate(
    problem: Problem, settings: Settings, rng: np.random.Generator, watch: Watch
) -> Outcome:
    """Only share out the points, for a problem whose centers are all required sites."""
    if problem.vans is not None:
        return _with_vans(problem, settings, rng, watch, AutoParameters())
    if problem.goal is Goal.COST:
        return least_cost.allocate(problem, rng, watch)
    return pursue(problem, rng, watch, GOALS, CostParameters())


def _with_vans(
    problem: Problem,
    settings: Settings,
    rng: np.random.Generator,
    watch: Watch,
    parameters: AutoParameters,
) -> Outcome:
    def propose(trips: Problem, part: Watch, start: Centers | None) -> Plan:
        if start is None:
            refuse_if_impossible(trips, part.feedback)
        if trips.rules.budget < math.inf or trips.rules.min_within_share:
            return solve_priced(trips, rng, part, parameters.goals, parameters).plan
        if trips.grid is None and trips.sites.required.all():
            return least_cost.allocate(trips, rng, part).plan
        if start is None:
            return least_cost.search_only(
                trips, rng, part, parameters, parameters.tours.first_cycles
            )
        sizes = replace(parameters.sizes, all_sites_up_to=_FEW_SITES, sampled_sites=_FEW_SITES)
        return least_cost.search_only(trips, rng, part, replace(parameters, sizes=sizes), 0, start)

    return solve_tours(problem, propose, rng, watch, parameters.tours, settings.router == "auto")
