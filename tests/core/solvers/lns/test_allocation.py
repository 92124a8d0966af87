"""Points move between standing centers. The model's own costing is the judge."""

from itertools import combinations, product

import numpy as np
import pytest
from partitions import regions_of

from depotsiter.core.model import Costs, Plan, Points, Problem, Rules, Sites, cost_plan
from depotsiter.core.solvers.lns.allocation import close_empty, exchange, reallocate
from depotsiter.core.solvers.lns.parameters import SEARCH
from depotsiter.core.solvers.lns.plans import to_partition
from depotsiter.core.solvers.lns.search import NeighbourhoodSearch
from depotsiter.core.solvers.shared.workspace import Workspace
from depotsiter.core.watch import Watch


def on_a_line(points, sites, demand=1.0, curve=(0, 0, 0), **rules):
    xy, site_xy = (np.column_stack([x, np.zeros(len(x))]) for x in (points, sites))
    points = Points(xy, np.ones(len(xy)) * demand)
    return Problem(points, None, Costs(curve=curve), Rules(**rules), Sites.at(site_xy))


def plan_of(problem, owner):
    return Plan(problem.sites.xy, np.array(owner), np.arange(len(problem.sites)))


def batch_of(problem, owner):
    return regions_of(problem, plan_of(problem, owner)).cut(np.arange(len(problem.sites))[None])


def owners(batch):
    owner = batch.owner[0, np.argsort(batch.points[0])]
    return np.where(batch.paid[0, owner], owner, -1).tolist()


def scattered(seed, count):
    rng = np.random.default_rng(seed)
    points = Points(rng.uniform(0, 4, (count, 2)), rng.uniform(0.5, 3, count))
    costs = Costs(curve=(0.1 / count**2, 1 / count, 0))
    problem = Problem(points, None, costs, sites=Sites.at(rng.uniform(0, 4, (4, 2))))
    return problem, np.arange(count) % 4


def total(problem, owner):
    return cost_plan(problem, plan_of(problem, owner)).total


def test_without_load_costs_each_point_goes_to_its_nearest_center_or_is_left_out():
    batch = batch_of(on_a_line([0, 1, 9, 10, 30], [0, 10], unserved_cost=5), [1, 1, 0, 0, 1])
    reallocate(batch)
    assert owners(batch) == [0, 0, 1, 1, -1]
    assert batch.load.tolist() == [[2, 2, 1]]


def test_only_the_best_prefix_moves_where_moving_all_would_overshoot():
    """At the margin all nine would leave, and then all come back."""
    problem = on_a_line([*np.linspace(4.6, 4.92, 9), 10], [0, 10], curve=(0, 1, 0))
    batch = batch_of(problem, [0] * 9 + [1])
    reallocate(batch)
    assert owners(batch) == [0] * 5 + [1] * 5


@pytest.mark.parametrize("seed", range(6))
def test_reallocation_never_raises_the_cost(seed):
    problem, owner = scattered(seed, 200)
    batch, costs = batch_of(problem, owner), [total(problem, owner)]
    for _ in range(8):
        reallocate(batch)
        costs.append(total(problem, owners(batch)))
    assert (np.diff(costs) <= 1e-9).all() and costs[-1] < 0.8 * costs[0]
    assert batch.slot_costs()[0].sum() == pytest.approx(costs[-1])


def test_a_center_that_gives_to_four_others_at_once_does_not_give_too_much():
    """Each trade, judged alone, would take four points and leave the middle with none."""
    around = np.array([(2.0, 0), (0, 2), (-2, 0), (0, -2)])
    xy = np.vstack([np.repeat(around / 2, 4, axis=0), np.repeat(around, 8, axis=0)])
    sites = Sites.at([(0, 0), *around])
    problem = Problem(Points(xy, np.ones(48)), None, Costs(curve=(0, 0.1, 0)), sites=sites)
    batch = batch_of(problem, np.repeat(np.arange(5), [16, 8, 8, 8, 8]))
    reallocate(batch)
    assert batch.load.tolist() == [[8, 10, 10, 10, 10]]


def test_an_overload_is_shed_by_the_point_that_loses_least():
    batch = batch_of(on_a_line([0, 1, 2, 10], [0, 10], max_load=2), [0, 0, 0, 1])
    reallocate(batch)
    assert owners(batch) == [0, 0, 1, 1]


def test_full_centers_swap_points_that_neither_could_take_alone():
    batch = batch_of(on_a_line([0, 9, 1, 10], [0, 10], max_load=2), [0, 0, 1, 1])
    reallocate(batch)
    assert owners(batch) == [0, 0, 1, 1]
    exchange(batch, 24)
    assert owners(batch) == [0, 1, 0, 1]


def test_a_round_of_shakes_passes_points_around_three_full_centers():
    corners = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])
    points = Points(0.4 * corners + 0.6 * np.roll(corners, -1, axis=0), np.ones(3))
    costs, sites = Costs(metric="euclidean", curve=(0, 0, 0)), Sites.at(corners, required=True)
    problem = Problem(points, None, costs, Rules(max_load=1), sites)
    with Workspace(problem, Watch()) as work:
        start = to_partition(work.real, plan_of(problem, [0, 1, 2]))
        search = NeighbourhoodSearch(work, work.real, start, np.random.default_rng(0), SEARCH)
        search.local_search()
        assert search.score.cost == pytest.approx(total(problem, [0, 1, 2])), "no swap gains"
        search.explore(only_shake=True)
    assert search.score == (0, pytest.approx(total(problem, [1, 2, 0])))


@pytest.mark.parametrize("seed", range(6))
def test_an_exchange_is_the_best_of_all_shifts_and_swaps(seed):
    problem, owner = scattered(seed, 12)
    shifts = [np.where(np.arange(12) == i, to, owner) for i, to in product(range(12), range(4))]
    swaps = [owner.copy() for _ in range(66)]
    for swapped, (i, j) in zip(swaps, combinations(range(12), 2)):
        swapped[[i, j]] = owner[[j, i]]
    batch = batch_of(problem, owner)
    exchange(batch, 24, rounds=1)
    best = min(total(problem, each) for each in shifts + swaps)
    assert total(problem, owners(batch)) == pytest.approx(best)


def test_among_many_points_those_on_a_border_are_exchanged():
    problem = on_a_line([*[0] * 20, 6, 4, *[10] * 20], [0, 10], max_load=21)
    batch = batch_of(problem, [0] * 21 + [1] * 21)
    exchange(batch, 2)
    assert owners(batch)[20:22] == [1, 0]


@pytest.mark.parametrize(("fewest", "expected"), [(1, [0, 0, 0]), (2, [0, 0, 1])])
def test_an_empty_center_closes_unless_the_count_needs_it(fewest, expected):
    batch = batch_of(on_a_line([0, 1, 2], [0, 10], min_centers=fewest), [1, 0, 0])
    reallocate(batch)
    close_empty(batch)
    assert (owners(batch), batch.paid.sum()) == (expected, fewest)
