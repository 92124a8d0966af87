"""Under a maximum distance, cover rows tighten the bound and never make it wrong."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from cities import city
from enumeration import best_plan, random_problem
from partitions import real_instance
from scipy import optimize, sparse

from depotsiter.core.model import Costs, Grid, Points, Problem, Rules, Sites, check
from depotsiter.core.model.plan import FREE
from depotsiter.core.settings import Settings
from depotsiter.core.solvers import solve_problem
from depotsiter.core.solvers.lagrangian.blocks import Tolerance
from depotsiter.core.solvers.lagrangian.cover_rows import CoverRows
from depotsiter.core.solvers.lagrangian.dual import Dual
from depotsiter.core.solvers.lagrangian.pricing import Columns, price_columns
from depotsiter.core.solvers.lagrangian.proof import prove
from depotsiter.core.solvers.lagrangian.set_cover import SetCover
from depotsiter.core.solvers.lagrangian.survey import Survey
from depotsiter.core.solvers.shared.partition import Centers

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def rows_of(points, premium, center_cost):
    return CoverRows(
        np.array(points), premium + np.zeros(len(points)), np.zeros(len(points)), center_cost
    )


def proven(problem, prices, rows, count_price, plan_cost):
    dual = replace(Dual.on(real_instance(problem), prices), cover=rows)
    with ThreadPoolExecutor(1) as threads:
        tolerance = Tolerance(plan_cost / 300, np.inf)
        return prove(dual, count_price, plan_cost, tolerance, threads, lambda: np.inf).bound


@pytest.mark.parametrize("first_seed", [0, 40])
def test_any_prices_and_premiums_give_a_valid_bound_under_any_rules(first_seed):
    gains = []
    for seed in range(first_seed, first_seed + 40):
        problem, rng = random_problem(seed), np.random.default_rng(seed)
        rules = replace(problem.rules, max_distance_km=rng.uniform(1, 3), unserved_cost=None)
        problem = replace(problem, rules=rules)
        best, demand = best_plan(problem), problem.points.demand
        if best is None or not demand.any() or not (optimum := check(problem, best).total):
            continue
        prices = optimum / demand.sum() * rng.uniform(0, 1, len(demand))
        rows = rows_of(range(len(demand)), optimum * rng.uniform(-0.1, 0.6, len(demand)), optimum)
        count_price = rng.choice([0, rng.normal(0, optimum / 5)])
        plain, covered = (
            proven(problem, prices, each, count_price, optimum) for each in (CoverRows(), rows)
        )
        assert covered <= optimum * (1 + 1e-7), seed
        gains.append((covered - plain) / optimum)
    assert min(gains) >= 0 and max(gains) > 0.1


@pytest.mark.parametrize("free", [False, True])
def test_without_any_price_each_remote_point_still_pays_for_its_center(free):
    """Three points, one without demand, are too far apart to share a center that costs 3."""
    xy = np.array([[0.5, 0.5], [5.5, 0.5], [9.5, 0.5]])
    places = (
        {"grid": Grid.from_array(np.full((1, 10), 3.0))}
        if free
        else {"sites": Sites.at(xy, value=3)}
    )
    problem = Problem(Points(xy, np.array([1.0, 0, 1])), rules=Rules(max_distance_km=1.9), **places)
    assert proven(problem, np.zeros(3), rows_of([0, 1, 2], 3.5, 3), 0, 9) == pytest.approx(
        9, abs=0.01
    )


@pytest.mark.parametrize("metric", ["manhattan", "euclidean"])
def test_for_every_position_the_survey_has_a_place_that_reaches_as_much_and_loses_no_more(metric):
    problem, rng = city(60, cells=13, metric=metric, max_distance_km=1.1), np.random.default_rng(0)
    plain = Dual.on(real_instance(problem), rng.uniform(0, 0.1, 60))
    dual, allowed = replace(plain, cover=rows_of(range(0, 60, 2), 15.0, 50)), 10.0
    with ThreadPoolExecutor(1) as threads:
        places = Survey(dual, allowed, Tolerance(0.5, 0.01), threads, lambda: None).of(problem.grid)
    xy = rng.uniform(0, 6, (3000, 2))
    xy = xy[np.isfinite(problem.grid.values_at(xy))]
    exact = replace(plain, may_bin=False)

    def loss_at(xy):
        setup = problem.costs.setup(problem.grid.values_at(xy))
        return (
            allowed
            - price_columns(exact, Columns.at(exact, xy, np.full(len(xy), FREE), setup))[0].profit
        )

    loss = loss_at(xy)
    reached = problem.costs.metric.between(xy, problem.points.xy[::2]) <= 1.1
    reaches_as_much = places.matrix @ reached.T == reached.sum(axis=1)
    least = np.where(reaches_as_much, places.loss[:, None], np.inf).min(axis=0)
    assert loss.min() > 0 and (least <= loss + 1e-9)[reached.any(axis=1)].all()
    assert np.median(loss_at(places.places.xy) - places.loss) < 3, "of losses from 25 to 90"


@pytest.mark.parametrize("seed", range(3))
def test_the_cover_s_bound_lies_just_under_its_linear_program(seed):
    rng = np.random.default_rng(seed)
    matrix = sparse.csr_matrix(rng.random((200, 40)) < 0.12, dtype=float)
    loss = rng.uniform(0, 100, 200) * (rng.random(200) < 0.99)
    optimum = optimize.linprog(loss, -matrix.T.toarray(), -np.ones(40)).fun
    cover = SetCover(Centers.none(), loss, matrix, np.arange(40))
    assert (
        0.999 * optimum < cover.bound(rows_of(range(40), 5.0, 50), lambda: None) <= optimum + 1e-5
    )


def test_rows_go_where_the_shares_leave_points_uncovered_and_idle_ones_are_dropped():
    xy = np.column_stack([np.arange(0.0, 50, 10), np.zeros(5)])
    problem = Problem(
        Points(xy, np.ones(5)), Grid.from_array(np.ones((1, 50))), rules=Rules(max_distance_km=1)
    )
    old = CoverRows(np.array([0, 1]), np.array([0.0, 2]), np.array([1.0, 0]))
    built, share = Centers.free(xy[:4], np.ones(4)), np.array([2, 1, 1, 0.5])
    new = old.renewed(real_instance(problem), built, share, np.arange(5))
    assert (new.points.tolist(), new.premium.tolist()) == ([1, 4, 3], [2, 0, 0])


def test_a_town_whose_centers_are_all_pinned_by_the_reach_is_proven_closely():
    town = city(80, cells=12, max_distance_km=1.2)
    problem = replace(town, costs=Costs(0.002, setup_base=15))
    assert solve_problem(problem, Settings(gap=0.02)).stop_reason == "gap"


@pytest.mark.parametrize("max_blocks", [16, 4, 2])
def test_a_block_that_ends_beyond_the_raster_does_not_hide_a_real_place(max_blocks):
    """One center at about (3.9, 2) reaches all three points, for 10.044."""
    cells = np.full((4, 4), 10.0)
    grid = Grid.scan(lambda t, b, x, r: cells[t:b, x:r], cells.shape, (1, 1), None, max_blocks)
    points = Points(np.array([[5.6, 1.3], [3.4, 1.3], [4.4, 3.7]]), np.ones(3))
    problem = Problem(points, grid, Costs(0.01, metric="euclidean"), Rules(max_distance_km=2))
    assert (
        10
        < proven(problem, np.array([0.04, 0, 0.04]), rows_of([0, 1, 2], 5.0, 10), 0, 10.044)
        < 10.044
    )
