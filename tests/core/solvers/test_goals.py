"""The goals on problems too large to enumerate, and as a user meets them."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import optimize
from sketch import write_lines, write_points

from depotsiter.core import evaluate, solve
from depotsiter.core.errors import InfeasibleError, InputError
from depotsiter.core.feedback import Feedback
from depotsiter.core.model import Costs, Goal, Grid, Points, Problem, Rules, Sites
from depotsiter.core.settings import Settings
from depotsiter.core.solvers import run_solver, solve_problem
from depotsiter.core.solvers.auto import AutoParameters, solve_auto
from depotsiter.core.solvers.covering.generation import CoveringParameters
from depotsiter.core.solvers.goals.pursuit import GoalParameters
from depotsiter.core.solvers.lns.parameters import SearchParameters

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning"),
    pytest.mark.filterwarnings("ignore::depotsiter.core.api.PlanWarning"),
]


def quick(problem, **covering):
    goals = GoalParameters(patience=1, covering=CoveringParameters(**covering))
    parameters = AutoParameters(goals=goals, search=SearchParameters(patience=1))
    solver = partial(solve_auto, parameters=parameters)
    return run_solver(solver, problem, Settings(gap=0.01))


def villages(goal, size=60, **rules):
    """Four diamonds of radius 1 km with their corners, of a demand of 1, 2, 3 and 4 a point."""
    rng = np.random.default_rng(0)
    turned = np.vstack([[(-1, -1), (-1, 1), (1, -1), (1, 1)], rng.uniform(-1, 1, (size - 4, 2))])
    middles = np.array([(2.05, 2.05), (7.05, 2.05), (2.05, 7.05), (7.05, 7.05)])
    xy = (middles[:, None] + turned @ [[0.5, 0.5], [0.5, -0.5]]).reshape(-1, 2)
    points = Points(xy, np.repeat([1.0, 2, 3, 4], size))
    grid = Grid.from_array(np.ones((90, 90)), (0.1, 0.1))
    return Problem(points, grid, Costs(), Rules(**rules), goal=Goal(goal))


@pytest.mark.parametrize(
    ("goal", "rules", "best"),
    [
        ("coverage", {"max_centers": 2, "max_distance_km": 1.1}, 420),
        ("coverage", {"budget": 3.5, "max_distance_km": 1.1}, 540),
        ("coverage", {"max_centers": 2, "max_distance_km": 1.1, "max_load": 120}, 240),
        ("fewest", {"max_distance_km": 1.1}, 4),
        ("fewest", {"max_distance_km": 1.1, "served_share": 0.7}, 2),
        ("worst-trip", {"max_centers": 4}, 1.0),
        ("worst-trip", {"budget": 4.0}, 1.0),
    ],
    ids=str,
)
def test_a_planted_optimum_on_a_raster_is_found_and_proven(goal, rules, best):
    result = quick(villages(goal, **rules))
    assert result.goal_value == pytest.approx(best, rel=0.01)
    assert result.problem.goal.sign * (result.goal_bound - best) <= 1e-6 and result.goal_gap <= 0.01
    assert result.lower_bound is None and result.gap is None


def test_a_bound_from_points_that_stand_for_others_holds_for_all():
    problem = villages("coverage", 600, max_centers=2, max_distance_km=0.6)
    coarse = quick(problem, points_per_center=16, groups_per_center=4)
    fine = quick(problem)
    assert 0.9 * fine.goal_value <= coarse.goal_value <= fine.goal_bound
    assert fine.goal_value <= coarse.goal_bound <= 1.2 * fine.goal_value


def test_the_outermost_of_many_points_do_not_hide_the_others():
    result = quick(villages("fewest", 3000, max_distance_km=1.05))
    assert result.goal_value == result.goal_bound == 4 and result.costing.unserved_demand == 0


@pytest.mark.skipif(not hasattr(optimize, "milp"), reason="The reference needs scipy 1.9.")
def test_the_fewest_sites_are_those_of_a_plain_integer_program_and_a_seed_repeats_them():
    rng = np.random.default_rng(1)
    points, sites = Points(rng.uniform(0, 9, (200, 2)), np.ones(200)), rng.uniform(0, 9, (70, 2))
    rules = Rules(max_distance_km=1.2)
    problem = Problem(points, rules=rules, sites=Sites.at(sites), goal=Goal.FEWEST)
    reaches = problem.site_km(np.arange(70)).T <= 1.2
    rows = optimize.LinearConstraint(reaches[reaches.any(axis=1)] * 1.0, lb=1)
    fewest = round(optimize.milp(np.ones(70), integrality=1, constraints=rows).fun)
    first, again = (solve_problem(problem, Settings()) for _ in range(2))
    assert first.goal_value == first.goal_bound == fewest
    assert first.costing.served_demand == reaches.any(axis=1).sum() < 200
    assert first.stop_reason == "converged" and (first.plan.sites == again.plan.sites).all()


@pytest.mark.parametrize("goal", ["coverage", "fewest"])
def test_an_optimum_is_not_called_late_when_the_clock_cuts_the_choice_among_its_equals(goal):
    problem = villages(goal, max_centers=4, max_distance_km=1.5)
    problem = replace(problem, grid=None, sites=Sites.at(problem.points.xy[::4]))
    no_time = AutoParameters(share_for_exact=1e-12)
    result = run_solver(partial(solve_auto, parameters=no_time), problem, Settings())
    assert result.goal_gap == 0
    assert result.stop_reason == ("proven" if hasattr(optimize, "milp") else "converged")


def test_a_center_that_can_move_to_a_cheaper_cell_does():
    problem = villages("fewest", max_distance_km=1.5)
    cells = np.full((90, 90), 500.0)
    cells[20, 23] = cells[20, 30] = 1
    result = quick(replace(problem, grid=Grid.from_array(cells, (0.1, 0.1))))
    assert sorted(result.costing.setup) == [1, 500, 500, 500]


@pytest.mark.parametrize("budget", [np.inf, 50.0])
def test_a_raster_in_blocks_reaches_the_points_that_its_cells_do(budget):
    """Each point is just in reach of one lone cell, and the last of none."""
    cells = np.full((60, 60), np.nan)
    cells[7::13, 8::13] = 1
    grid = Grid.scan(lambda t, b, x, r: cells[t:b, x:r], cells.shape, (0.1, 0.1), None, 100)
    xy = np.vstack([np.argwhere(cells == 1)[:, ::-1] * 0.1 + (-0.24, 0.05), (0.2, 0.2)])
    rules = Rules(max_distance_km=0.25, budget=budget)
    result = quick(Problem(Points(xy, np.ones(21)), grid, rules=rules, goal=Goal.FEWEST))
    assert grid.block > 1 and result.goal_value == result.costing.served_demand == 20


def test_the_first_plan_for_a_worst_trip_already_uses_the_count():
    result = solve_problem(villages("worst-trip", max_centers=4), Settings(time_limit=1e-6))
    assert len(result.plan) == 4 and result.goal_value < 1.5


def test_a_count_above_what_covers_all_is_kept():
    result = quick(villages("coverage", min_centers=6, max_centers=6, max_distance_km=1.5))
    assert len(result.plan) == 6 and result.goal_value == result.goal_bound == 600


@pytest.mark.parametrize(
    ("goal", "rules"), [("worst-trip", {"max_centers": 7}), ("cost", {"budget": 5})]
)
def test_cancel_gives_the_best_plan_so_far(goal, rules):
    seen = []
    feedback = Feedback(seen.append, lambda: any(each.best_cost for each in seen))
    result = solve_problem(villages(goal, **rules), Settings(time_limit=5), feedback)
    assert result.stop_reason == "cancelled" and result.goal_value <= seen[-1].best_cost


@pytest.mark.parametrize(
    ("rules", "kept"),
    [
        ({"budget": 5.0}, lambda costing: costing.setup.sum() == 5),
        (
            {"min_within_share": 0.9, "within_km": 1.1},
            lambda costing: costing.point_km[60:].max() <= 1.1 < costing.point_km.max(),
        ),
    ],
    ids=["budget", "share nearby"],
)
def test_a_rule_on_the_whole_plan_binds_under_the_goal_of_cost(rules, kept):
    problem = villages("cost", **rules)
    problem = replace(problem, costs=Costs(transport_weight=1.0 if "budget" in rules else 1e-4))
    result = solve_problem(problem, Settings(evaluations=1500))
    assert kept(result.costing) and len(result.plan) == (5 if "budget" in rules else 3)
    assert (result.lower_bound or 0) <= result.total_cost


@pytest.fixture
def street(tmp_path):
    """Homes at 1, 2 and 6 km along a street, and shops at 1.2 and 4 km."""
    homes = write_points(tmp_path / "homes.gpkg", [(1, 1), (2, 1), (6, 1)], people=[50, 33.3, 16.7])
    shops = write_points(tmp_path / "shops.gpkg", [(1.2, 1), (4, 1)])
    return {"points": homes, "demand_field": "people", "sites": shops}


@pytest.mark.parametrize(
    ("asked", "told"),
    [
        (
            {"goal": "fewest", "max_distance": 1, "served_share": 0.9},
            "At most 83.3 % of the demand is within 1 km of any site",
        ),
        (
            {"goal": "fewest", "max_minutes": 1, "served_share": 0.9},
            r"At most 50.0 % of the demand is within 1 min of any site.*--max-minutes",
        ),
        ({"min_within_share": 0.9, "within_distance": 1}, "At most 83.3 %.*--min-within-share"),
        (
            {"goal": "fewest", "max_distance": 2.5, "max_centers": 1},
            "At most 83.3 % of the demand can be served within 2.5 km with 1 center",
        ),
        ({"budget": 5, "setup_base": 7}, "costs at least 7, but the budget is 5"),
        ({"max_minutes": 3}, r"over 3 min from any site.*\(--max-minutes\) to 4(.01)? min"),
    ],
    ids=str,
)
def test_a_question_that_cannot_be_met_says_what_can(street, asked, told):
    with pytest.raises(InfeasibleError, match=told):
        solve(**street, **asked)


@pytest.mark.parametrize(
    ("asked", "told"),
    [
        ({"goal": "coverage", "exact_centers": 1}, "needs a reach"),
        ({"goal": "worst-trip"}, "needs a count"),
        ({"served_share": 0.5}, "is for the goals 'fewest' and 'worst-trip'"),
        ({"min_within_share": 0.5}, "needs a distance"),
        ({"max_distance": 1, "max_minutes": 1}, "not both"),
        ({"min_within_share": 0.5, "within_minutes": 1, "max_distance": 9}, "in one unit"),
        ({"goal": "fewest", "max_distance": 9, "solver": "pso"}, "cannot plan with.*goal 'fewest'"),
        ({"budget": 9, "solver": "de"}, "cannot plan with.*a budget"),
    ],
    ids=str,
)
def test_a_question_that_makes_no_sense_is_refused(street, asked, told):
    with pytest.raises(InputError, match=told):
        solve(**street, **asked)


def test_given_centers_are_measured_by_the_goal(street):
    given = {**street, "centers": street["sites"]}
    fewest = evaluate(**given, goal="fewest", max_distance=1, served_share=0.9).summary
    assert (fewest["goal_value"], fewest["goal_bound"]) == (2, None)
    assert fewest["served_share"] == pytest.approx(0.833)
    assert "83.3 %" in " ".join(fewest["warnings"])
    short = evaluate(**given, goal="worst-trip", max_distance=1, served_share=0.9)
    assert short.goal_value == pytest.approx(0.8, rel=1e-3) and "83.3 %" in " ".join(short.warnings)
    assert evaluate(**given, goal="fewest", max_distance=0.1).summary["served_share"] == 0
    assert evaluate(**given, goal="coverage", max_distance=0.5).goal_value == 50
    assert evaluate(**given, goal="worst-trip").goal_value == pytest.approx(2, rel=1e-3)
    assert evaluate(**given, goal="worst-trip", served_share=0.8).goal_value == pytest.approx(
        0.8, rel=1e-3
    )


def test_a_reach_in_minutes_takes_the_fast_road_and_pays_for_its_length(tmp_path):
    lane, bypass = [(1, 1), (3, 1)], [(1, 1), (1, 3), (3, 3), (3, 1)]
    layers = {
        "roads": write_lines(tmp_path / "roads.gpkg", [lane, bypass], kmh=[10, 90]),
        "points": write_points(tmp_path / "homes.gpkg", [(3, 1)]),
        "sites": write_points(tmp_path / "shops.gpkg", [(1, 1)]),
        "speed_field": "kmh",
    }
    for goal in ("cost", "fewest"):
        summary = solve(**layers, goal=goal, max_minutes=5).summary
        assert (summary["transport_cost"], summary["max_minutes"]) == pytest.approx((6, 4), 1e-3)
    worst = partial(solve, **layers, goal="worst-trip", exact_centers=1)
    assert worst().goal_value == pytest.approx(2, 1e-3)
    assert worst(max_minutes=5).goal_value == pytest.approx(6, 1e-3)
    assert worst(transport_per="minute", max_distance=7).goal_value == pytest.approx(4, 1e-3)


def test_covering_settles_a_count_that_the_search_for_cost_finds_no_plan_for():
    xy = np.random.default_rng(2).uniform(0, 5, (400, 2))
    grid, settings = Grid.from_array(np.ones((5, 5))), Settings()
    problem = Problem(Points(xy, np.ones(400)), grid, Costs(metric="euclidean"))
    with pytest.raises(InfeasibleError, match=r"An exact search proves.*Allow more centers"):
        solve_problem(replace(problem, rules=Rules(max_centers=3, max_distance_km=2)), settings)
