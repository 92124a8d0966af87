"""The integer program: it proves what the bound cannot, and it can be cancelled."""

import json
import shlex
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from depotsiter.core.files.saved import read_saved
from depotsiter.core.model import Costs, Points, Problem, Rules, Sites, check
from depotsiter.core.settings import Settings
from depotsiter.core.solvers import solve_problem
from depotsiter.core.solvers.exact import background, highs
from depotsiter.core.solvers.exact.verdict import Verdict
from depotsiter.ui.cli.main import main

needs_milp = pytest.mark.skipif(not highs.HAS_MILP, reason="needs scipy 1.9")


def program(matrix, low, high, cost):
    ones = np.ones(len(cost))
    return highs.Program(
        cost, 0 * ones, ones, ones > 0, low, high, np.inf, sparse.csr_matrix(matrix)
    )


@needs_milp
def test_a_capacitated_problem_beyond_enumeration_ends_as_proven_optimal():
    rng = np.random.default_rng(0)
    points = Points(rng.uniform(0, 9, (24, 2)), rng.integers(1, 20, 24).astype(float))
    sites = Sites.at(rng.uniform(0, 9, (6, 2)), value=40)
    rules = Rules(max_load=points.demand.sum() / 3.8)
    result = solve_problem(Problem(points, None, Costs(), rules, sites), Settings())
    assert result.gap < 1e-6 and result.stop_reason == "converged"


@needs_milp
def test_a_child_process_gives_the_answer_that_this_one_does(monkeypatch):
    knapsack = program([[3, 4, 5]], np.zeros(1), np.array([8.0]), -np.array([4.0, 5, 6]))
    monkeypatch.setattr(highs, "HERE_ENTRIES", 0)
    answer = highs.solve(knapsack, 30, lambda: False)
    assert answer.is_final and answer.bound == -10 and answer.x.round().tolist() == [1, 0, 1]


@needs_milp
def test_cancel_ends_a_program_that_would_take_hours():
    """Cornuéjols and Dawande's market split problem."""
    weights = np.random.default_rng(0).integers(0, 100, (7, 60)).astype(float)
    half, cancel_at = weights.sum(axis=1) // 2, time.monotonic() + 1
    hard = program(weights, half, half, np.zeros(60))
    assert not highs.solve(hard, 3600, lambda: time.monotonic() > cancel_at).is_final


@needs_milp
def test_an_error_in_the_model_is_no_proof_that_there_is_no_plan():
    broken = program([[1e25, 1]], np.ones(1), np.ones(1), np.ones(2))
    impossible = program([[1, 1]], np.array([3.0]), np.array([3.0]), np.ones(2))
    assert highs.solve(broken, 0.2, lambda: False).bound < np.inf
    assert highs.solve(impossible, 0.2, lambda: False).bound == np.inf


@pytest.mark.parametrize("name", ["one-long-trip", "few-large-points", "minimum-load"])
def test_a_known_hard_case_ends_as_proven_optimal(name, data_dir, tmp_path, monkeypatch):
    case = json.loads((data_dir / "faults" / "solver.json").read_text())[name]
    monkeypatch.chdir(data_dir / "faults" / name)
    output = tmp_path / "plan.gpkg"
    assert main(["solve", *shlex.split(case["arguments"]), "--output", str(output)]) == 0
    summary = read_saved(output).summary
    assert summary["total_cost"] == pytest.approx(case["optimum"], rel=1e-6)
    assert summary["gap"] < 1e-6


def tight_packing():
    """Five centers of 100 must be filled exactly, which no construction does."""
    demand = np.array([[20 + i, 33 + 2 * i, 47 - 3 * i] for i in range(5)], float).ravel()
    rng = np.random.default_rng(0)
    points, sites = Points(rng.uniform(0, 9, (15, 2)), demand), Sites.at(rng.uniform(0, 9, (5, 2)))
    return Problem(points, None, Costs(), Rules(max_load=100), sites)


@needs_milp
def test_a_plan_that_only_the_program_found_is_returned():
    result = solve_problem(tight_packing(), Settings(time_limit=1e-6))
    assert result.stop_reason == "time_limit" and result.costing.load.tolist() == [100] * 5


@needs_milp
@pytest.mark.parametrize("fault", ["raises", "overstates"])
def test_a_program_that_goes_wrong_costs_neither_the_plan_nor_the_truth(fault, monkeypatch):
    def broken(problem, plan, seconds, should_stop):
        if fault == "raises":
            raise ValueError
        return Verdict(plan=plan, bound=2 * check(problem, plan).total, is_optimal=True)

    monkeypatch.setattr(background, "optimise", broken)
    result = solve_problem(replace(tight_packing(), rules=Rules(max_load=120)), Settings())
    assert result.stop_reason == "converged" and result.lower_bound <= result.total_cost
