"""The solvers beside brute force, on random problems that mix every rule.

`make test-oracle` runs thousands of them.
"""

import os
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from enumeration import ALL_KINDS, best_plan, random_problem, with_hubs

from depotsiter.core.errors import InfeasibleError, NoPlanError
from depotsiter.core.model import Hubs, check
from depotsiter.core.settings import Settings
from depotsiter.core.solvers import run_solver, solve_problem
from depotsiter.core.solvers.auto import AutoParameters, solve_auto
from depotsiter.core.solvers.exact import subsets
from depotsiter.core.solvers.exact.program import HAS_MILP, optimise, settle
from depotsiter.core.solvers.lns.parameters import SearchParameters

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SLICE = 140
COUNT = int(os.environ.get("DEPOTSITER_ORACLE", SLICE))


def problem_and_optimum(seed):
    problem = random_problem(seed, ALL_KINDS[seed % len(ALL_KINDS)], most_points=7)
    if seed % 3 == 2:
        problem = with_hubs(problem, seed)
    best = best_plan(problem)
    return problem, None if best is None else check(problem, best).total


def bounds_of(result):
    """Each as it was proven, before the result caps it at the plan's cost."""
    return [point.lower_bound or 0 for point in result.curve]


@pytest.mark.parametrize("seed", range(COUNT))
def test_a_tiny_problem_ends_in_a_proof(seed, monkeypatch):
    problem, optimum = problem_and_optimum(seed)
    if optimum is None:
        with pytest.raises(InfeasibleError):
            solve_problem(problem, Settings())
    else:
        result = solve_problem(problem, Settings())
        assert result.total_cost == pytest.approx(optimum, rel=1e-6, abs=1e-7)
        assert max(bounds_of(result)) <= optimum * (1 + 1e-7) + 1e-9
        # On a raster, a plan keeps 1 cm off the borders of cells, and the proof does not.
        pull = (problem.rates + problem.hub_cost * problem.points.demand).sum()
        slack = 1e-7 * optimum + 1e-7 + (problem.grid is not None) * 4e-5 * pull
        assert result.lower_bound >= optimum - slack and result.stop_reason == "converged"

    if problem.grid is None and HAS_MILP:
        monkeypatch.setattr(subsets, "_MOST_POINTS", 0)
        start = settle(problem)
        assert start.impossible == (start.plan is None) == (optimum is None)
        if optimum is not None:
            verdict = optimise(problem, start.plan, 30, lambda: False)
            assert verdict.is_optimal
            assert check(problem, verdict.plan).total == pytest.approx(optimum, rel=1e-6, abs=1e-7)
            assert verdict.bound == pytest.approx(optimum, rel=1e-6, abs=1e-7)


def test_without_enumeration_the_bound_is_valid_and_the_search_seldom_misses_the_optimum():
    # The first problems are solved even with little patience, which spares most of their time.
    search = SearchParameters(patience=1) if COUNT <= SLICE else SearchParameters()
    parameters = AutoParameters(most_steps=0, search=search)
    solve = partial(run_solver, partial(solve_auto, parameters=parameters))
    missed = []
    for seed in range(COUNT // 10):
        problem, optimum = problem_and_optimum(seed)
        if optimum is None:
            with pytest.raises(NoPlanError):
                solve(problem, Settings(evaluations=2000))
            continue
        result = solve(problem, Settings(seed=seed))
        assert max(bounds_of(result)) <= optimum * (1 + 1e-7) + 1e-9, seed
        missed += [seed] * (result.total_cost > optimum * (1 + 1e-4) + 1e-6)
    assert len(missed) <= COUNT // 1000, missed


@pytest.mark.parametrize("far_hubs", [0, 20])
def test_the_search_finds_a_cheap_cell_that_another_hub_supplies(far_hubs):
    """Its proofs come upon the corners of cells too, where a center must pay the right cell."""
    problem = with_hubs(random_problem(154, "grid", most_points=7), 154)
    optimum = check(problem, best_plan(problem)).total
    xy = np.vstack([problem.hubs.xy, 50 + np.arange(2 * far_hubs).reshape(-1, 2)])
    problem = replace(problem, hubs=Hubs(xy, problem.hubs.cost, range(len(xy))))
    solver = partial(solve_auto, parameters=AutoParameters(most_steps=0))
    result = run_solver(solver, problem, Settings(seed=154))
    assert result.total_cost == pytest.approx(optimum, rel=1e-5)
    assert 0.99 * optimum <= max(bounds_of(result)) <= optimum * (1 + 1e-7)
