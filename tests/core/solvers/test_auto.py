"""The default solver: obedient on large problems, and stoppable."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from cities import city
from enumeration import best_plan, random_problem

from depotsiter.core.distance.table import TableTravel
from depotsiter.core.feedback import Feedback
from depotsiter.core.model import Costs, Grid, Outcome, Plan, Points, Problem, Rules, Sites, check
from depotsiter.core.model.plan import UNSERVED
from depotsiter.core.settings import Settings
from depotsiter.core.solvers import run_solver, solve_problem
from depotsiter.core.solvers.auto import AutoParameters, solve_auto
from depotsiter.core.solvers.lns.multistart import MultiStart, polish
from depotsiter.core.solvers.lns.parameters import SearchParameters
from depotsiter.core.solvers.shared import candidates as candidates
from depotsiter.core.solvers.shared.parameters import SizeParameters
from depotsiter.core.solvers.shared.workspace import Workspace
from depotsiter.core.watch import Watch

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIGHT = {"max_load": 300, "max_centers": 4, "max_distance_km": 1.0, "unserved_cost": 0.5}


def test_a_slightly_overloaded_center_does_not_hide_the_optimum():
    """Each of three points must change center at once. Mild penalties on loads never get there."""
    problem = random_problem(1359, most_points=8)
    optimum = check(problem, best_plan(problem)).total
    search = partial(solve_auto, parameters=AutoParameters(most_steps=0))
    assert run_solver(search, problem, Settings()).total_cost == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("rules", "evaluations", "best_known", "slack"),
    [
        ({"max_load": 420}, 500, 454.3, 0.005),
        ({"min_load": 700}, 100, 495.8, 0.005),
        ({"max_distance_km": 2.0}, 500, 462.3, 0.04),
        ({"min_centers": 9, "max_centers": 9}, 100, 479.4, 0.005),
        (TIGHT, 100, 1090.1, 0.05),
    ],
    ids=str,
)
def test_a_search_on_aggregated_points_gives_a_good_plan_for_the_real_ones(
    rules, evaluations, best_known, slack
):
    """The check, which every result has passed, holds it to the rules."""
    good, costs = best_known * (1 + slack), [np.inf]
    until_good = Feedback(
        lambda now: costs.append(now.best_cost or np.inf), lambda: costs[-1] < good
    )
    result = solve_problem(city(2000, **rules), Settings(evaluations=evaluations), until_good)
    assert result.total_cost < good


def test_a_seed_gives_one_plan_whatever_the_number_of_threads():
    def plan(seed, threads):
        with Workspace(city(1700), Watch()) as work:
            work.threads = ThreadPoolExecutor(threads)
            search = MultiStart(work, np.random.default_rng(seed))
            search.cycle()
        return search.plan

    one, other = plan(3, 1), plan(3, 4)
    assert np.array_equal(one.xy, other.xy) and np.array_equal(one.assignment, other.assignment)


def test_once_cycles_gain_little_plans_are_crossed_on_finer_groups():
    sizes = []

    class Noting(MultiStart):
        def finish(self, instance, partition):
            sizes.append(instance.size)
            super().finish(instance, partition)

    problem = city(1500)
    never_brisk = SearchParameters(start_effort=1, effort=1, brisk_gain=1)
    with Workspace(problem, Watch(), SizeParameters(fewest_groups=1)) as work:
        search = Noting(work, np.random.default_rng(0), replace(never_brisk, groups_per_center=10))
        for _ in range(3):
            search.cycle()
    assert 2 * max(sizes[:2]) < sizes[2] < 1500
    assert check(problem, search.plan).total == pytest.approx(search.score.cost)


def test_a_start_that_leaves_out_a_point_which_must_be_served_is_no_plan():
    xy = np.array([[0.0, 0], [9, 0]])
    sites = Sites.at(xy, value=np.ones(2))
    problem = Problem(Points(xy, np.ones(2)), None, Costs(), Rules(max_distance_km=1), sites)
    with Workspace(problem, Watch()) as work:
        start = Plan(xy[:1], np.array([0, UNSERVED]), np.array([0]))
        search = MultiStart(work, np.random.default_rng(0), start=start)
        assert not search.has_plan
        search.cycle()
    assert check(problem, search.plan).total == pytest.approx(2)


def test_points_deep_in_a_barred_area_are_left_out_where_they_may_be():
    values = np.ones((10, 100))
    values[:, :60] = np.nan
    points = Points(np.column_stack([np.arange(0.5, 10), np.full(10, 0.5)]), np.ones(10))
    rules = Rules(max_distance_km=0.3, unserved_cost=3.0)
    problem = Problem(points, Grid.from_array(values, (0.1, 0.1)), Costs(), rules)
    search = partial(solve_auto, parameters=AutoParameters(most_steps=0))
    result = run_solver(search, problem, Settings(gap=0.05, evaluations=2000))
    assert result.total_cost == pytest.approx(6 * 3 + 4 * 1, abs=1e-3)


def test_a_run_stops_by_itself_and_says_why():
    problem = city(30)
    converged = solve_problem(problem, Settings())
    assert converged.stop_reason == "converged" and converged.gap < 0.008
    at_gap = solve_problem(problem, Settings(gap=0.1))
    assert at_gap.stop_reason == "gap" and at_gap.gap <= 0.1
    assert solve_problem(problem, Settings(evaluations=1)).stop_reason == "evaluations"
    # The search's own account of its last plan, beside the check's
    assert converged.curve[-2].cost == pytest.approx(converged.total_cost)


def test_without_time_there_is_a_plan_and_no_bound():
    result = solve_problem(city(3000), Settings(time_limit=1e-6))
    assert result.stop_reason == "time_limit"
    assert result.lower_bound is None and result.gap is None
    assert len(result.plan) > 3


@pytest.mark.parametrize("stage", ["Searching", "Proving a bound"])
def test_cancel_gives_the_best_plan_so_far(stage):
    seen = []
    feedback = Feedback(seen.append, lambda: bool(seen) and seen[-1].stage == stage)
    result = solve_problem(city(150), Settings(), feedback)
    assert result.stop_reason == "cancelled"
    assert result.total_cost == pytest.approx(min(point.cost for point in result.curve[:-1]))


def test_on_a_raster_held_as_blocks_centers_end_on_good_original_cells():
    whole = city(300, cells=120)
    values = whole.grid.minima
    blocks = Grid.scan(
        lambda top, bottom, left, right: values[top:bottom, left:right],
        values.shape,
        whole.grid.cell_km,
        max_blocks=40 * 40,
    )
    result = solve_problem(replace(whole, grid=blocks), Settings(evaluations=600))
    assert blocks.block == 3
    assert check(whole, result.plan).total == pytest.approx(result.total_cost)
    assert result.total_cost < 400.7 * 1.01  # a bound that is proven on the whole raster


def test_a_site_outside_the_first_sample_is_found_and_the_bound_covers_it():
    rng = np.random.default_rng(1)
    xy, sites = rng.uniform(0, 9, (40, 2)), Sites.at(rng.uniform(0, 9, (400, 2)))
    km = np.abs(sites.xy[:, None] - xy).sum(axis=2)
    problem = Problem(Points(xy, np.ones(40)), None, Costs(), Rules(1, 2), sites, TableTravel(km))
    optimum = np.minimum(km[:, None], km).sum(axis=2).min()
    few = AutoParameters(sizes=SizeParameters(all_sites_up_to=20, sampled_sites=20))
    result = run_solver(partial(solve_auto, parameters=few), problem, Settings())
    assert result.total_cost == pytest.approx(optimum)
    assert 0.95 * optimum < result.lower_bound <= optimum


def test_points_without_demand_go_to_their_nearest_center_and_attract_none():
    xy = np.array([[0.5, 0.5], [8.5, 0.5], [3.0, 0.5], [6.0, 0.5]])
    problem = Problem(Points(xy, np.array([9.0, 9, 0, 0])), Grid.from_array(np.zeros((1, 9))))
    result = solve_problem(problem, Settings())
    assert result.total_cost == pytest.approx(0, abs=1e-9)
    assert result.costing.point_km.tolist() == pytest.approx([0, 0, 2.5, 2.5])


def test_polish_improves_a_plan_and_drops_its_empty_center():
    """Both centers first move to the middle of the town, and only swaps part them."""
    problem = city(200)
    xy = np.array([[1.0, 1.0], [5.0, 5.0], [1.0, 5.0]])
    rough = Plan(xy, np.arange(200) % 2, capacity=np.full(3, 3000.0))
    polished = polish(problem, rough, np.random.default_rng(0), Watch())
    assert len(polished) == 2
    assert check(problem, polished).total < 1681.6 * 1.01  # a proven bound for two centers


def test_a_bound_that_the_plan_beats_is_dropped_and_the_plan_is_kept():
    problem = random_problem(3, rules=False)
    plan = best_plan(problem)
    result = run_solver(
        lambda *_: Outcome(plan, 2 * check(problem, plan).total), problem, Settings()
    )
    assert result.plan is plan and result.lower_bound is None and result.gap is None
    assert "fault in DepotSiter" in result.warnings[-1]
