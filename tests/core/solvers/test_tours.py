"""The router and the siting for tours, on problems too large to enumerate."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from sketch import street_grid
from streets import streets_of, travel_on

from depotsiter.core.distance import road_legs
from depotsiter.core.distance.network import KM, MINUTES
from depotsiter.core.distance.table import TableTravel
from depotsiter.core.errors import (
    CancelledError,
    InfeasibleError,
    InputError,
    NoPlanFoundError,
    PlanCheckError,
)
from depotsiter.core.feedback import Feedback
from depotsiter.core.model import (
    Costs,
    Goal,
    Grid,
    Hubs,
    Plan,
    Points,
    Problem,
    Rules,
    Sites,
    Tours,
    Vans,
    check,
)
from depotsiter.core.settings import Settings
from depotsiter.core.solvers import run_solver, solve_problem
from depotsiter.core.solvers.auto import AutoParameters, solve_auto
from depotsiter.core.solvers.tours import TourParameters, with_pyvrp
from depotsiter.core.solvers.tours.estimate import or_no_new_center
from depotsiter.core.solvers.tours.routing import Routing
from depotsiter.core.solvers.tours.ruin_recreate import RuinRecreate
from depotsiter.core.solvers.tours.savings import join_tours
from depotsiter.core.solvers.tours.sector import Tour
from depotsiter.core.solvers.tours.two_opt import descend
from depotsiter.core.solvers.tours.visit import Visit

STRAIGHT = Costs(metric="euclidean")
QUICK = Settings(evaluations=40, router="built-in")


def from_depot(xy, demand, vans, depot=(0, 0), **more):
    points = Points(np.array(xy, float), np.broadcast_to(demand, len(xy)).astype(float))
    return Problem(points, None, STRAIGHT, sites=Sites.at(depot, existing=True), vans=vans, **more)


def whole_sector(problem):
    sited = Plan(problem.sites.xy, np.zeros(len(problem.points), int), np.zeros(1, int))
    routing = Routing(problem, problem.vans, sited, lambda: None)
    visit = Visit(routing, next(routing.first_sectors(1000)))
    return visit.sector, visit.tours


def on_roads(seed, count, by=KM):
    rng = np.random.default_rng(seed)
    lines, _ = street_grid(rng, 7)
    one_way = rng.choice([-1, 0, 0, 0, 0, 1], len(lines))
    streets = streets_of(lines, one_way, rng.choice([15.0, 60], len(lines)))
    xy = rng.uniform(0.5, 5.5, (count + 4, 2))
    xy[1] = xy[0]
    return streets, xy, travel_on(streets, xy[count:], xy[:count], by)


def ring(count, radius=1.0):
    turn = 2 * np.pi * np.arange(count) / count
    return radius * np.column_stack([np.cos(turn), np.sin(turn)])


class TestTheCheck:
    problem = from_depot([(3, 0), (3, 4), (0, 1), (9, 9)], [4, 5, 23, 0], Vans(10, 2, 7, 40, 3))
    tours = ((0, [0, 1], [4, 5]), (0, [2], [3]), (0, [2], [10]), (0, [2], [10]))

    def checked(self, tours, **vans):
        problem = replace(self.problem, vans=replace(self.problem.vans, **vans))
        plan = Plan(problem.sites.xy, np.zeros(4, int), np.zeros(1, int), tours=Tours.of(tours))
        return check(problem, plan)

    def test_drives_each_tour(self):
        costing = self.checked(self.tours)
        assert costing.total == 2 * (12 + 3 * 2) + 4 * 7
        assert costing.tours.minutes.tolist() == [30, 7, 7, 7]
        assert costing.tours.arrive_min.tolist() == [6, 17, 2, 2, 2]
        assert costing.point_transport == pytest.approx([31 * 4 / 9, 31 * 5 / 9, 33, 0])

    @pytest.mark.parametrize(
        ("tours", "vans", "fault"),
        [
            (tours[:-1], {}, "do not get their demand"),
            ([*tours, (0, [0], [4])], {}, "do not get their demand"),
            ([(0, [0, 1], [2, 5]), (0, [0], [2]), *tours[1:]], {}, "split"),
            ([tours[0], (0, [2], [6]), (0, [2], [7]), tours[3]], {}, "split"),
            ([(0, [0, 1, 2], [4, 5, 3]), *tours[2:]], {}, "over the van's capacity"),
            (tours, {"max_minutes": 29.9}, "longer than the shift"),
            ([*tours, (0, [], [])], {}, "do not fit"),
            ([(1, [0, 1], [4, 5]), *tours[1:]], {}, "do not fit"),
        ],
    )
    def test_names_what_is_wrong(self, tours, vans, fault):
        with pytest.raises(PlanCheckError, match=fault):
            self.checked(tours, **vans)


def test_savings_gives_each_far_village_one_van():
    villages = (ring(5, 20)[:, None] + ring(8, 0.5)).reshape(-1, 2)
    sector, alone = whole_sector(from_depot(villages, 1, Vans(8)))
    joined = sorted(sorted(tour.stops.tolist()) for tour in join_tours(sector, alone))
    assert joined == np.arange(40).reshape(5, 8).tolist()


def test_two_opt_untangles_a_ring():
    places = ring(13)
    sector, _ = whole_sector(from_depot(places[1:], 1, Vans(12), places[0]))
    tours = descend(sector, [Tour(0, np.random.default_rng(0).permutation(12))], lambda: False)
    assert sector.total(tours) == pytest.approx(26 * math.sin(math.pi / 13))


@pytest.mark.parametrize("seed", range(3))
def test_trials_that_are_kept_together_gain_what_they_claim(seed):
    _, xy, travel = on_roads(seed, 120)
    demand = np.random.default_rng(seed).integers(1, 9, 120)
    problem = from_depot(xy[:120], demand, Vans(60, 1, 2, 110, 1), xy[120], travel=travel)
    problem = replace(problem, rules=Rules(unserved_cost=0.5))
    sector, alone = whole_sector(problem)
    start = [tour if sector.tour_cost(tour) < 99 else Tour(-1, tour.stops) for tour in alone]
    start = join_tours(sector, start)
    search = RuinRecreate(sector, start, np.random.default_rng(seed), TourParameters())
    for temperature in np.geomspace(0.3, 0.01, 25):
        search.round(temperature)
        tours = search.tours(search.links)
        assert sorted(np.concatenate([tour.stops for tour in tours])) == list(range(120))
        assert all(sector.fits(tour) for tour in tours if tour.center == 0)
        assert sector.total(start) - sector.total(tours) == pytest.approx(search.gain, abs=1e-6)
    assert search.best_gain > 0


@pytest.mark.parametrize("by", [KM, MINUTES])
def test_legs_along_roads_equal_whole_searches(by, monkeypatch):
    streets, xy, travel = on_roads(1, 60, by)
    everywhere, places = travel_on(streets, xy, xy, by), np.arange(len(xy))
    whole = np.stack([everywhere.km(places), everywhere.minutes(places)])
    origin, target = (each.ravel() for each in np.meshgrid(places, places[:60]))
    for pairs in ((origin, target), (target, origin)):
        assert travel.legs.along(*pairs) == pytest.approx(whole[:, pairs[0], pairs[1]])
    monkeypatch.setattr(road_legs, "_SEARCHED", 60)
    needed = places[:59], places[1:60]
    near = travel.legs.among(places[:60], needed, True, lambda: None)
    is_known = np.isfinite(near)
    assert 0.02 < is_known.mean() < 0.6
    assert near[is_known] == pytest.approx(whole[:, :60, :60][is_known])
    assert near[0][needed] == pytest.approx(whole[0][needed])


@pytest.mark.parametrize("kind", ["raster", "sites", "roads"])
def test_all_rules_hold_across_sectors(kind):
    rng, (_, xy, travel) = np.random.default_rng(2), on_roads(2, 150)
    demand = np.append(rng.integers(0, 6, 149), 95.0)
    listed = Sites.at(xy[150:], value=5, capacity=[90, 400, 400, 400], existing=[1, 0, 0, 0])
    problem = Problem(
        Points(xy[:150], demand),
        Grid.from_array(rng.uniform(3, 30, (6, 6))) if kind == "raster" else None,
        Costs(curve=(1e-5, -2e-3, 0.2)),
        Rules(min_load=60, max_load=260, max_distance_km=7, unserved_cost=9, max_centers=3),
        Sites.at(xy[150], capacity=90, existing=True) if kind == "raster" else listed,
        travel if kind == "roads" else None,
        vans=Vans(40, 1, 3, 45, 2),
        hubs=Hubs(np.array([[0.0, 3]]), 0.02, [1]),
    )
    parameters = AutoParameters(tours=TourParameters(sector_stops=40))
    result = run_solver(partial(solve_auto, parameters=parameters), problem, QUICK)
    costs = [each.cost for each in result.curve]
    # The router's own running total is that of the check, and annealing has gained.
    assert costs[-2] == pytest.approx(result.total_cost) and costs[-1] < 0.99 * costs[0]
    assert result.costing.unserved_demand < 0.1 * demand.sum() and result.lower_bound is None
    assert 42 < result.costing.tours.minutes.max() <= 45 + 1e-6


def test_vans_need_fewer_centers_than_single_trips_and_a_seed_repeats():
    xy = np.random.default_rng(0).uniform(0, 10, (80, 2))
    trips = Problem(Points(xy, np.ones(80)), Grid.from_array(np.full((10, 10), 30.0)))
    problem = replace(trips, vans=Vans(20))
    one, again = (solve_problem(problem, QUICK) for _ in range(2))
    assert len(one.plan) == 1 < len(solve_problem(trips, QUICK).plan) - 2
    assert one.plan.tours.point.tolist() == again.plan.tours.point.tolist()


def test_a_huge_price_for_unserved_demand_leaves_the_tours_as_good():
    problem = from_depot(np.random.default_rng(0).normal(size=(100, 2)), 1, Vans(25))
    priced = replace(problem, rules=Rules(unserved_cost=1e12))
    costs = [solve_problem(each, QUICK).total_cost for each in (problem, priced)]
    assert costs[1] == pytest.approx(costs[0], rel=0.01)


def test_a_van_too_large_to_fill_still_gets_a_center_in_each_town():
    towns = np.array([(0, 0), (49, 0), (0, 49), (49, 49)])
    points = Points((towns[:, None] + ring(4, 0.5)).reshape(-1, 2), np.ones(16))
    problem = Problem(points, None, STRAIGHT, sites=Sites.at(towns, value=5), vans=Vans(1e5))
    assert len(solve_problem(problem, replace(QUICK, evaluations=200)).plan) == 4


def test_centers_that_cost_more_than_leaving_their_points_out_are_closed():
    sites = np.column_stack([20.0 * np.arange(6), np.zeros(6)])
    points = Points(np.vstack([ring(30, 0.5), sites[1:] + 0.1]), np.repeat([1.0, 2.0], [30, 5]))
    rules, vans = Rules(unserved_cost=5, max_distance_km=5), Vans(100, 1, 30)
    problem = Problem(points, None, STRAIGHT, rules, Sites.at(sites, value=3), vans=vans)
    assert len(solve_problem(problem, QUICK).plan) == 1


def test_free_kilometres_still_give_short_tours_and_stops_on_one_spot_share_a_van():
    xy = np.random.default_rng(0).permutation(ring(60))
    summary = solve_problem(from_depot(xy, 1, Vans(60, 0, 100)), QUICK).summary()
    assert (
        summary["total_cost"] == pytest.approx(100, abs=1e-9)
        and summary["tour_km"] < 2 * math.pi + 2
    )
    assert len(solve_problem(from_depot(0 * xy, 1, Vans(60)), QUICK).plan.tours) == 1


def test_the_shift_does_not_bind_a_point_without_demand():
    points = Points(np.vstack([1 + ring(15, 0.9), [(9.5, 9.5)]]), np.append(np.ones(15), 0))
    grid, rules = Grid.from_array(np.full((10, 10), 30.0)), Rules(max_distance_km=100)
    problem = Problem(points, grid, STRAIGHT, rules, vans=Vans(5, max_minutes=12))
    assert len(solve_problem(problem, QUICK).plan) == 1


def test_a_stop_that_fits_the_shift_only_by_way_of_another_is_not_called_impossible():
    lanes = [np.array([(0, 0), (4, 0)]), np.array([(0, 0), (2, 1), (4, 0)])]
    xy = [(4, 0)] + [(2, 1)] * 11
    travel = travel_on(streets_of(lanes, 0, np.array([10.0, 60])), [(0, 0)], xy)
    with pytest.raises(NoPlanFoundError, match="fastest routes"):
        solve_problem(from_depot(xy, 1, Vans(50, max_minutes=20), travel=travel), QUICK)


def test_a_hurried_proposal_gives_way_to_the_existing_depots():
    sites = Sites.at([(0, 0), (1, 0)], value=500, existing=[True, False])
    trips = Problem(Points(ring(20), np.ones(20)), None, STRAIGHT, sites=sites)
    both = Plan(sites.xy, (ring(20)[:, 0] > 0.5).astype(int), np.arange(2))
    assert len(or_no_new_center(trips, both)) == 1
    assert or_no_new_center(replace(trips, rules=Rules(min_centers=2)), both) is both


def test_a_budget_and_a_share_nearby_hold():
    xy = np.random.default_rng(1).uniform(0, 10, (40, 2))
    rules = Rules(budget=9, min_within_share=0.5, within_km=3)
    sites = Sites.at(xy[:9], value=3)
    problem = Problem(Points(xy, np.ones(40)), None, STRAIGHT, rules, sites, vans=Vans(15, 0.1))
    costing = solve_problem(problem, QUICK).costing
    assert costing.setup.sum() in (6, 9) and (costing.point_km <= 3).mean() >= 0.5


@pytest.mark.skipif(with_pyvrp.library() is None, reason="PyVRP is not installed")
def test_pyvrp_improves_tours_under_a_shift_with_fractional_loads_and_is_named():
    rng = np.random.default_rng(0)
    problem = from_depot(
        rng.uniform(-3, 3, (40, 2)), rng.uniform(1, 3, 40), Vans(20.5, 1, 0, 35, 1)
    )
    sector, alone = whole_sector(problem)
    calls = iter(range(400))
    tours = with_pyvrp.improve(sector, alone, rng, lambda: next(calls) >= 300)
    assert all(map(sector.fits, tours))
    assert sector.total(tours) <= sector.total(join_tours(sector, alone))
    for router, name in (("auto", "built-in and PyVRP"), ("built-in", "built-in")):
        assert solve_problem(problem, replace(QUICK, router=router)).summary()["router"] == name


def test_cancel_gives_the_tours_so_far_or_says_that_there_are_none():
    problem, costs = from_depot(np.random.default_rng(0).normal(size=(300, 2)), 1, Vans(25)), []
    feedback = Feedback(lambda now: costs.append(now.best_cost), lambda: any(costs))
    result = solve_problem(problem, Settings(time_limit=600), feedback)
    assert result.stop_reason == "cancelled" and len(result.plan.tours) <= 14
    with pytest.raises(CancelledError):
        solve_problem(problem, Settings(), Feedback(is_cancelled=lambda: True))


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"vans": Vans(5, max_minutes=30)}, InfeasibleError, r"20 of 20 points .* 37 min or more"),
        ({"vans": Vans(5, max_minutes=3, stop_minutes=3)}, InputError, "no time to drive"),
        ({"vans": Vans(1e-6)}, InputError, "in the unit of the demand"),
        ({"goal": Goal.WORST_TRIP}, InputError, "not for the goal 'worst-trip'"),
        ({"travel": TableTravel(np.ones((1, 20)))}, InputError, "from stop to stop"),
    ],
)
def test_refusals_name_the_cause(change, error, message):
    with pytest.raises(error, match=message):
        solve_problem(replace(from_depot(ring(20, 9.1), 1, Vans(5)), **change), QUICK)
