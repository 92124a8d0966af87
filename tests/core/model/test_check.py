"""The check costs a plan by the stated model, and refuses each kind of broken plan."""

from dataclasses import replace

import numpy as np
import pytest

from depotsiter.core.errors import PlanCheckError
from depotsiter.core.model import Costs, Grid, Plan, Points, Problem, Rules, Sites, check
from depotsiter.core.model.costs import curve_from_size

PROBLEM = Problem(
    Points(np.array([[0.5, 0.5], [3.5, 4.5], [1.5, 0.5]]), np.array([2.0, 3.0, 5.0])),
    Grid.from_array(np.array([[4.0, 7.0, np.nan]])),
    Costs(0.5, setup_weight=2, setup_base=10, operating_weight=3, curve=curve_from_size(5, 1, 2)),
)
PLAN = Plan(np.array([[0.5, 0.5], [1.5, 0.5]]), np.array([0, 0, 1]))
DEPOT = Sites.at([[0.5, 0.5]], existing=True)


@pytest.mark.parametrize(
    ("changes", "transport"),
    [
        ({}, 0.5 * 3 * 7),
        ({"metric": "euclidean"}, 0.5 * 3 * 5),
        ({"transport_basis": "point"}, 3.5),
    ],
)
def test_a_plan_costs_what_a_pencil_gives(changes, transport):
    costing = check(replace(PROBLEM, costs=replace(PROBLEM.costs, **changes)), PLAN)
    assert costing.transport.tolist() == [transport, 0]
    assert costing.setup.tolist() == [18, 24]
    assert costing.operating == pytest.approx([15, 15])  # both are at the efficient size
    assert costing.total == pytest.approx(transport + 72)


def test_an_existing_depot_has_no_setup_cost_and_no_minimum_load():
    problem = replace(PROBLEM, sites=DEPOT, rules=Rules(min_load=8, unserved_cost=1.5))
    costing = check(problem, Plan(PLAN.xy, np.array([-1, 1, 1]), np.array([0, -1])))
    assert costing.setup.tolist() == [0, 24]
    assert costing.unserved_cost == 3


@pytest.mark.parametrize(
    ("problem", "plan", "fault"),
    [
        ({"rules": Rules(min_centers=3)}, {}, "fewer than the minimum of 3"),
        ({"rules": Rules(max_centers=1)}, {}, "more than the maximum of 1"),
        ({"rules": Rules(max_load=4.999)}, {}, "over the maximum load: 2"),
        ({"rules": Rules(min_load=5.001)}, {}, "under the minimum load: 2"),
        ({"rules": Rules(max_distance_km=6.99)}, {}, "beyond the maximum distance: 1"),
        ({}, {"xy": np.array([[0.5, 0.5], [2.5, 0.5]])}, "barred ground: 1"),
        ({}, {"xy": np.array([[0.5, 0.5], [0.5, -0.1]])}, "barred ground: 1"),
        ({}, {"assignment": np.array([0, -1, 1])}, "not served: 1"),
        ({}, {"assignment": np.array([0, 0, 0])}, "serve no point: 1"),
        ({}, {"assignment": np.array([0, 2, 1])}, "does not fit"),
        ({}, {"capacity": np.array([5, 4.0])}, "less capacity than load: 1"),
        ({"sites": DEPOT}, {}, "left closed: 1"),
        ({"sites": DEPOT}, {"site": np.array([-1, 0])}, "away from their site: 1"),
        ({"sites": DEPOT}, {"site": np.array([0, 0])}, "more than one center: 1"),
        ({"sites": DEPOT, "grid": None}, {"site": np.array([0, -1])}, "not on a listed site"),
    ],
)
def test_a_broken_rule_is_named(problem, plan, fault):
    with pytest.raises(PlanCheckError, match=fault):
        check(replace(PROBLEM, **problem), replace(PLAN, **plan))
