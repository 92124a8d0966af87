"""The siting step and the merging of points, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from cities import city
from partitions import real_instance

from depotsiter.core.model import Rules
from depotsiter.core.solvers.shared.aggregation import group_points, middles
from depotsiter.core.solvers.shared.pyramid import SetupPyramid
from depotsiter.core.solvers.shared.weber import solve_weber


@pytest.mark.parametrize("seed", range(4))
def test_city_block_siting_finds_the_best_spot_of_any_cell(seed):
    problem = city(90, seed, cells=14)
    instance, grid = real_instance(problem), problem.grid
    cluster = group_points(problem.points.xy, problem.points.demand, 5)
    pyramid = SetupPyramid(grid, problem.costs)
    xy, setup, cost = solve_weber(
        pyramid, instance, cluster, np.arange(90), np.ones((2, 5)), np.full(5, np.inf)
    )
    assert setup == pytest.approx(problem.costs.setup(grid.values_at(xy.T)))

    # The best spot has the coordinates of points, or lies just inside a cell's border.
    borders = np.arange(15)[:, None] * grid.cell_km[0] + [-grid.inset_km, grid.inset_km]
    x, y = (np.append(values, borders) for values in problem.points.xy.T)
    spots = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    trips = np.abs(spots[:, None] - problem.points.xy).sum(axis=2) * problem.rates
    setups = problem.costs.setup(grid.values_at(spots))
    best = [(trips[:, cluster == each].sum(axis=1) + setups).min() for each in range(5)]
    assert cost == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize(("metric", "slack"), [("manhattan", 0.001), ("euclidean", 0.02)])
@pytest.mark.parametrize("room", [1.02, 1.3])
def test_siting_finds_the_best_spot_in_a_reach_that_leaves_little_room(metric, slack, room):
    """One step only estimates the cost of straight lines."""
    town = city(40, 1, cells=30, metric=metric)
    spots = np.stack(np.meshgrid(*[np.arange(0.01, 6, 0.02)] * 2), axis=-1).reshape(-1, 2)
    km = town.costs.distance_km(*(spots[:, None] - town.points.xy).transpose(2, 0, 1))
    total = km @ town.rates + town.costs.setup(town.grid.values_at(spots))
    limit = room * km.max(axis=1)[np.isfinite(total)].min()
    problem = replace(town, rules=Rules(max_distance_km=limit))
    pyramid, everyone = SetupPyramid(problem.grid, problem.costs), np.arange(40)
    start = np.ones((2, 1)), np.full(1, np.inf)
    cost = solve_weber(pyramid, real_instance(problem), 0 * everyone, everyone, *start, True)[2]
    assert 0.99 < cost[0] / total[km.max(axis=1) <= limit].min() < 1 + slack


def test_groups_are_as_many_as_asked_and_compact():
    points = city(3000).points
    group = group_points(points.xy, points.demand, 200)
    assert np.array_equal(np.unique(group), np.arange(200))
    assert np.abs(points.xy - middles(points.xy, points.demand, group)[group]).mean() < 0.1


def test_points_at_one_spot_share_a_group():
    xy = np.repeat([[0.1, 0.7], [2.3, 0.7], [0.1, 5.9]], 7, axis=0)
    group = group_points(xy, np.linspace(0, 3, 21), 10)
    assert group.max() == 2 and (group.reshape(3, 7).std(axis=1) == 0).all()
