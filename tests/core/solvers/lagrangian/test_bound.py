"""The bound never exceeds the optimum, at any prices, and comes close to it at good ones."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest
from cities import city
from enumeration import best_plan, random_problem
from partitions import real_instance

from depotsiter.core.model import Costs, Grid, Points, Problem, Rules, Sites, check
from depotsiter.core.model.plan import FREE
from depotsiter.core.settings import Settings
from depotsiter.core.solvers import run_solver, solve_problem
from depotsiter.core.solvers.auto import AutoParameters, solve_auto
from depotsiter.core.solvers.lagrangian.blocks import Blocks, Tolerance, upper_bound
from depotsiter.core.solvers.lagrangian.dual import Dual
from depotsiter.core.solvers.lagrangian.knapsack import Knapsack
from depotsiter.core.solvers.lagrangian.parameters import BOUND
from depotsiter.core.solvers.lagrangian.pricing import Columns, price_columns
from depotsiter.core.solvers.lagrangian.proof import OutOfTimeError, prove
from depotsiter.core.solvers.lagrangian.schedule import Bound
from depotsiter.core.solvers.lns.multistart import MultiStart
from depotsiter.core.solvers.lns.parameters import SearchParameters
from depotsiter.core.solvers.shared.workspace import Workspace
from depotsiter.core.watch import Watch

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CURVES = {
    "absent": (0, 0, 0),
    "convex": (0, 0.2, 0.1),
    "concave": (0, -0.03, 2),
    "efficient size": (0.04, -0.4, 1),
    "convex, then concave": (-0.003, 0.1, 0.5),
}


def dual_of(problem, prices, large=()):
    return Dual.on(real_instance(problem), prices, large)


def solve_without_enumeration(problem):
    parameters = AutoParameters(most_steps=0, search=SearchParameters(patience=1))
    solver = partial(solve_auto, parameters=parameters)
    return run_solver(solver, problem, Settings())


def proven(problem, prices, count_price, plan_cost, seconds=np.inf, large=(), tolerance=10):
    with ThreadPoolExecutor(1) as threads:
        dual = dual_of(problem, prices, large)
        loose = Tolerance(plan_cost * tolerance, np.inf)
        return prove(dual, count_price, plan_cost, loose, threads, lambda: seconds).bound


@pytest.mark.parametrize(("metric", "curve"), list(product(["manhattan", "euclidean"], CURVES)))
def test_the_solver_s_bound_lies_just_under_the_optimum(metric, curve):
    """With fractional demand, barred cells, points off the raster, and free cells in half."""
    rng = np.random.default_rng([len(metric), len(curve), int(metric == "manhattan")])
    values = rng.uniform(0, 4, (3, 3)) * (rng.random((3, 3)) < 0.5 + len(curve) % 2)
    values[1, :2] = np.nan
    points = Points(rng.uniform(-1, 4, (5, 2)), rng.uniform(0.1, 3, 5))
    costs = Costs(metric=metric, curve=CURVES[curve])
    problem = Problem(points, Grid.from_array(values), costs, Rules(1, 3))
    optimum = check(problem, best_plan(problem)).total
    result = solve_without_enumeration(problem)
    # The curve holds each bound as it was proven, before the result caps it at the plan's cost.
    bounds = [point.lower_bound for point in result.curve[:-1] if point.lower_bound]
    assert 0.98 * optimum < max(bounds) <= optimum * (1 + 1e-7)


@pytest.mark.parametrize("first_seed", range(0, 120, 20))
def test_any_prices_give_a_valid_bound_under_any_rules(first_seed):
    shares = []
    for seed in range(first_seed, first_seed + 20):
        problem, rng = random_problem(seed), np.random.default_rng(seed)
        best, demand = best_plan(problem), problem.points.demand
        if best is None or not demand.any() or not (optimum := check(problem, best).total):
            continue
        # Prices that sum to more than the optimum must be cut, or paid for by profits.
        prices = optimum / demand.sum() * rng.uniform(0.8, 1.8, len(demand))
        for count_price in (0, rng.normal(0, optimum / 5)):
            large = np.flatnonzero((demand > 0) & (rng.random(len(demand)) < 0.5))
            shares.append(proven(problem, prices, count_price, optimum, large=large) / optimum)
    assert 0.85 < max(shares) <= 1 + 1e-7


@pytest.mark.parametrize(("curve", "count"), list(product(CURVES, [9, 400])))
def test_the_knapsack_covers_every_load_and_exceeds_the_best_by_little(curve, count):
    rng = np.random.default_rng(count)
    demand = rng.uniform(0.1, 1, count) * 30 / count
    margins = rng.normal(1, 1.5, (6, count))
    problem = Problem(Points(np.zeros((count, 2)), demand), costs=Costs(curve=CURVES[curve]))
    found = Knapsack(problem, margins.max(axis=0))(margins.copy(), demand, 0.0, 11.0).value
    loads = np.linspace(0, 11, 20_001)
    for row, value in zip(margins, found):
        order = np.argsort(-row)
        steps = [np.append(0, np.cumsum(each[order])) for each in (demand, demand * row)]
        best = (np.interp(loads, *steps) - problem.costs.operating(loads)).max()
        assert best - 1e-9 <= value <= best + 0.02 * abs(best) + 0.01


@pytest.mark.parametrize("curve", CURVES)
def test_with_every_point_whole_pricing_finds_the_best_subset(curve):
    rng = np.random.default_rng(len(curve))
    demand, margins = rng.uniform(0.5, 4, 7), rng.normal(1, 1.5, (20, 7))
    points, rules = Points(np.zeros((7, 2)), demand), Rules(max_load=9)
    problem = Problem(points, Grid.from_array(np.ones((1, 1))), Costs(curve=CURVES[curve]), rules)
    dual = dual_of(problem, margins.max(axis=0), np.arange(7))
    found = dual.fill(margins, np.arange(7), np.full(20, FREE)).value
    subsets = np.array(list(product([0, 1], repeat=7)))
    subsets = subsets[subsets @ demand <= 9]
    best = (margins * demand @ subsets.T - problem.costs.operating(subsets @ demand)).max(axis=1)
    assert (found >= best - 1e-9).all() and np.median(found - best) < 1e-6


@pytest.mark.parametrize("metric", ["manhattan", "euclidean"])
def test_no_position_profits_more_on_the_real_points_than_on_their_groups_envelope(metric):
    problem, rng = city(1500, metric=metric), np.random.default_rng(0)
    real = real_instance(problem)
    groups = real.aggregated(90, lambda: False)
    coarse = replace(Dual.on(groups, rng.uniform(0.1, 0.3, 90)), may_bin=False)
    xy, free = rng.uniform(0, 6, (200, 2)), np.full(200, FREE)

    def profits(dual):
        return price_columns(dual, Columns.at(dual, xy, free, np.zeros(200)))[0].profit

    true, envelope = profits(replace(coarse.moved_to(real), may_bin=False)), coarse.enveloped()
    assert (profits(coarse) < true - 0.01).any(), "the groups' middles alone would prove nothing"
    assert (true - 1e-9 <= profits(envelope)).all() and (profits(envelope) < true + 12).all()
    assert envelope.price_sum == pytest.approx(coarse.price_sum)


def test_a_proof_on_an_envelope_is_valid_and_little_weaker():
    problem = city(3000, cells=20)
    real = real_instance(problem)
    with Workspace(problem, Watch()) as work:
        search = MultiStart(work, np.random.default_rng(0))
        search.cycle()
        bound = Bound(work, search.incumbent, BOUND)
        bound.improve()
        dual, fine = bound.generation.iterate.dual.moved_to(real), Tolerance(0.05, np.inf)
        whole, enveloped = (
            prove(dual, 0, bound.cost, fine, work.threads, lambda: np.inf, groups=groups).bound
            for groups in (None, real.aggregated(1000, lambda: False))
        )
    assert 0.98 * whole < enveloped < bound.cost


def test_a_point_of_several_times_the_efficient_size_does_not_loosen_the_bound():
    town = city(120)
    demand = np.append(town.points.demand[:-1], 1500.0)
    result = solve_problem(replace(town, points=Points(town.points.xy, demand)), Settings(gap=0.01))
    assert result.gap <= 0.01


def test_a_depot_and_a_minimum_load_that_does_not_bind_do_not_loosen_the_bound():
    town = city(120, min_load=1)
    depot = Sites.at(town.points.xy[:1], required=np.array([True]))
    assert solve_problem(replace(town, sites=depot), Settings(gap=0.01)).gap <= 0.01


@pytest.mark.parametrize(("metric", "level"), list(product(["manhattan", "euclidean"], [3, 0, -2])))
def test_no_position_in_a_block_profits_more_than_its_upper_bound(metric, level):
    problem, rng = city(120, cells=16, metric=metric, max_distance_km=1.5), np.random.default_rng(0)
    dual = dual_of(problem, rng.uniform(0.05, 0.3, 120))
    blocks = Blocks(problem.grid, 4, np.zeros((1, 2), dtype=int), np.arange(120))
    while blocks.level > level:
        blocks = blocks.split(np.zeros((len(blocks), 4)))[0]
    blocks = blocks.only(rng.permutation(len(blocks))[:40])
    top, (low, high) = upper_bound(dual, blocks).profit.max(axis=1), blocks.edges
    for _ in range(30):
        xy = low + (high - low) * rng.beta(0.3, 0.3, low.shape).clip(1e-9, 1 - 1e-9)
        km = problem.costs.distance_km(xy[:, :1] - dual.x, xy[:, 1:] - dual.y)
        margins = dual.margins(km, km, slice(None))
        earned = dual.knapsack(margins, dual.demand, 0.0, np.inf).value
        assert (earned - problem.costs.setup(problem.grid.values_at(xy)) <= top + 1e-9).all()


def test_a_town_is_proven_within_half_a_percent_on_its_real_points():
    result = solve_problem(city(1700), Settings(gap=0.005))
    assert result.stop_reason == "gap" and 0 < result.gap <= 0.005


def test_the_bound_follows_a_limit_that_forces_centers_far_over_their_best_size():
    problem = replace(city(40), rules=Rules(1, 2))
    assert solve_problem(problem, Settings()).gap < 0.004


def test_the_bound_is_close_where_few_centers_must_serve_far_apart_villages():
    rng = np.random.default_rng(1)
    xy = np.repeat(rng.uniform(5, 95, (7, 2)), 30, axis=0) + rng.normal(0, 0.3, (210, 2))
    grid = Grid.from_array(np.zeros((10, 10)), (10.0, 10.0))
    problem = Problem(Points(xy, np.ones(210)), grid, Costs(metric="euclidean"), Rules(5, 5))
    result = solve_problem(problem, Settings(gap=0.01))
    assert result.lower_bound >= 0.99 * result.total_cost


@pytest.mark.parametrize("free", [False, True])
def test_the_bound_is_the_sum_of_the_prices_less_the_best_profits(free):
    """Two far-apart points pay 5 and 7, and a center on either costs 3. One center is allowed."""
    xy = np.array([[0.5, 0.5], [99.5, 0.5]])
    places = (
        {"grid": Grid.from_array(np.full((1, 100), 3.0))}
        if free
        else {"sites": Sites.at(xy, value=3)}
    )
    problem = Problem(Points(xy, np.ones(2)), rules=Rules(1, 1), **places)
    bound = proven(problem, np.array([5.0, 7.0]), 4.0, 102, tolerance=1e-6)
    assert bound == pytest.approx(12 - 4, abs=0.01)


def test_a_cheap_cell_beside_a_crowd_is_not_pruned():
    """At the corners of large blocks, margins are far above any price. Four centers cost 1,000."""
    values = np.full((64, 64), 300.0)
    values[31, 31] = 200
    points = Points(np.full((200, 2), 32.5), np.ones(200))
    problem = Problem(points, Grid.from_array(values), Costs(), Rules(max_load=50))
    assert 950 < proven(problem, np.full(200, 5.4), 0, 1000, tolerance=1e-4) <= 1000


def test_an_unfinished_proof_gives_no_number():
    with pytest.raises(OutOfTimeError):
        proven(city(40), np.full(40, 0.2), 0, 1000, seconds=0)
