"""Every goal under every rule, beside brute force. `make test-oracle` runs thousands."""

import math
import os
from dataclasses import replace
from functools import partial
from itertools import product

import pytest
from enumeration import best_plan
from goal_enumeration import best_on_sites, possible_on_a_raster, random_question

from depotsiter.core.errors import InfeasibleError, NoPlanError, NoPlanFoundError
from depotsiter.core.model import Goal, cost_plan
from depotsiter.core.model.check import broken_rules
from depotsiter.core.settings import Settings
from depotsiter.core.solvers import run_solver
from depotsiter.core.solvers.auto import AutoParameters, solve_auto
from depotsiter.core.solvers.exact.program import HAS_MILP
from depotsiter.core.solvers.goals.pursuit import GoalParameters
from depotsiter.core.solvers.lns.parameters import SearchParameters

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

COUNT = int(os.environ.get("DEPOTSITER_ORACLE", "56"))
BY_SEARCH = AutoParameters(
    most_steps=0, search=SearchParameters(patience=2), goals=GoalParameters(3, 1, most_trials=2)
)
"""Without enumeration, so that tiny problems take the way of large ones."""


def solved(problem, parameters):
    """The result, or else the kind of refusal."""
    try:
        return run_solver(partial(solve_auto, parameters=parameters), problem, Settings())
    except NoPlanError as error:
        return type(error)


def best_bound(result):
    """As it was proven, before the result caps it at the plan's value."""
    bounds = [point.lower_bound for point in result.curve if point.lower_bound is not None]
    return max(bounds, key=lambda each: result.problem.goal.sign * each, default=None)


@pytest.mark.parametrize(
    ("seed", "by"), [*product(range(COUNT), ["exact"]), *product(range(COUNT // 2), ["search"])]
)
def test_a_goal_is_reached_and_proven(seed, by):
    parameters = BY_SEARCH if by == "search" else AutoParameters()
    problem = random_question(seed)
    if problem.grid is None and not HAS_MILP:
        pytest.skip("The proofs need scipy 1.9.")
    result = solved(problem, parameters)
    if problem.grid is None:
        check_on_sites(problem, result)
    elif problem.goal is Goal.COST:
        check_cost_on_a_raster(problem, result, parameters is not BY_SEARCH)
    else:
        check_on_a_raster(problem, result, parameters is not BY_SEARCH)


def check_on_sites(problem, result):
    best = best_on_sites(problem)
    if best is None:
        assert result is InfeasibleError
        return
    assert not isinstance(result, type)
    assert result.goal_value == pytest.approx(best[0], rel=1e-6, abs=1e-7)
    assert best_bound(result) == pytest.approx(best[0], rel=2e-6, abs=1e-6)
    # Under a share, all who are in reach are served, though leaving them out would be cheaper.
    if problem.rules.served_share is None:
        assert result.total_cost == pytest.approx(best[1], rel=1e-6, abs=1e-7)


def check_on_a_raster(problem, result, is_exact):
    plans = possible_on_a_raster(problem)
    if not plans:
        assert result is InfeasibleError or (result is NoPlanFoundError and not is_exact)
        return
    assert result is not InfeasibleError
    if result is NoPlanFoundError and not is_exact and problem.has_load_limits:
        return
    is_exact |= not problem.has_load_limits
    value, bound = result.goal_value, best_bound(result)
    if problem.goal is Goal.WORST_TRIP:
        assert not bound or not possible_on_a_raster(problem, bound * (1 - 1e-6))
        assert not is_exact or value < 1e-3 or not possible_on_a_raster(problem, 0.99 * value)
        return
    counts, loads = zip(*plans)
    best = min(counts) if problem.goal is Goal.FEWEST else max(loads)
    assert problem.goal.sign * (bound - best) <= 1e-7
    assert not is_exact or value == pytest.approx(best)


def check_cost_on_a_raster(problem, result, is_exact):
    """The oracle knows the optimum only where the cheapest plan of all keeps budget and share."""
    limit = min(problem.rules.max_distance_km, problem.rules.max_minutes / 3)
    cheapest = best_plan(replace(problem, rules=replace(problem.rules, max_distance_km=limit)))
    if cheapest is None:
        assert isinstance(result, type)
        return
    costing = cost_plan(problem, cheapest)
    if not any(broken_rules(problem, cheapest, costing)):
        assert (best_bound(result) or 0) <= costing.total * (1 + 1e-7) + 1e-9
        assert result.total_cost <= costing.total * (1 + 1e-6 if is_exact else 1.05) + 1e-7
    elif not problem.rules.min_within_share and problem.rules.unserved_cost is None:
        has_plan = bool(possible_on_a_raster(replace(problem, goal=Goal.WORST_TRIP), math.inf))
        assert result is not InfeasibleError if has_plan else isinstance(result, type)
        assert not is_exact or isinstance(result, type) != has_plan
