"""Plans with vans beside brute force. `make test-oracle` runs thousands of them."""

import math
import os
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from tour_enumeration import least_cost, random_van_problem

from depotsiter.core.errors import InfeasibleError, NoPlanError
from depotsiter.core.model import Costs, Grid, Points, Problem, Sites, Vans
from depotsiter.core.settings import Settings
from depotsiter.core.solvers import run_solver, solve_problem
from depotsiter.core.solvers.auto import AutoParameters, solve_auto
from depotsiter.core.solvers.tours import TourParameters

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

COUNT = int(os.environ.get("DEPOTSITER_ORACLE", "80"))


@pytest.mark.parametrize("seed", range(COUNT))
def test_a_few_stops_end_in_a_proof(seed):
    problem, legs = random_van_problem(seed)
    optimum = least_cost(problem, *legs)
    if optimum == math.inf:
        with pytest.raises(InfeasibleError):
            solve_problem(problem, Settings())
    else:
        result = solve_problem(problem, Settings())
        assert result.total_cost == pytest.approx(optimum, rel=1e-7, abs=1e-7)
        assert result.curve[0].lower_bound == pytest.approx(optimum, rel=1e-7, abs=1e-7)
        assert result.stop_reason == "converged"


def test_without_enumeration_every_rule_holds_and_the_search_is_seldom_off():
    parameters = AutoParameters(tours=TourParameters(most_steps=0))
    solve, missed = partial(run_solver, partial(solve_auto, parameters=parameters)), []
    for seed in range(COUNT // 5):
        problem, legs = random_van_problem(seed)
        optimum = least_cost(problem, *legs)
        if optimum == math.inf:
            with pytest.raises(NoPlanError):
                solve(problem, Settings())
            continue
        result = solve(problem, Settings(seed=seed))
        assert result.lower_bound is None and result.total_cost >= optimum * (1 - 1e-7) - 1e-7
        assert min(each.cost for each in result.curve) == pytest.approx(result.total_cost), seed
        missed += [seed] * bool(result.total_cost > optimum * 1.0001 + 1e-6)
    assert len(missed) <= COUNT // 40, missed


@pytest.mark.parametrize("seed", range(COUNT // 25))
def test_on_a_raster_no_listed_spot_does_better(seed):
    rng = np.random.default_rng(seed)
    grid, points = Grid.from_array(rng.uniform(1, 9, (3, 3))), rng.uniform(0, 3, (4, 2))
    costs = Costs(metric=("manhattan", "euclidean")[seed % 2])
    free = Problem(Points(points, rng.uniform(1, 5, 4)), grid, costs, vans=Vans(6, 3, 1))
    spots = np.stack(np.meshgrid(*[np.linspace(0.001, 2.999, 18)] * 2), axis=-1).reshape(-1, 2)
    listed = replace(free, grid=None, sites=Sites.at(spots, value=grid.values_at(spots)))
    proven = solve_problem(listed, Settings())
    assert proven.gap == pytest.approx(0, abs=1e-9)
    assert solve_problem(free, Settings()).total_cost <= proven.total_cost * (1 + 1e-6)
