"""Vans from their settings to a plan, and given centers routed in the same way."""

import pytest
from sketch import write_lines, write_points, write_text

from depotsiter.core import evaluate, solve
from depotsiter.core.errors import InfeasibleError, InputError

RING = [[(0, 0), (4, 0)], [(4, 0), (4, 2)], [(4, 2), (0, 2)], [(0, 2), (0, 0)]]


@pytest.fixture
def town(tmp_path):
    return {
        "points": write_points(tmp_path / "p.gpkg", [(4, 1), (2, 2), (3, 0)], demand=[2, 3, 4]),
        "sites": write_points(tmp_path / "s.gpkg", [(1, 0)]),
        "demand_field": "demand",
        "van_capacity": 9,
    }


def test_a_van_follows_a_one_way_ring_at_its_speeds(town, tmp_path):
    roads = write_lines(tmp_path / "r.gpkg", RING, oneway=["yes"] * 4, speed=[60, 30, 60, 60])
    town.update(roads=roads, oneway_field="oneway", speed_field="speed", stop_minutes=1)
    plan = solve(**town, km_cost=2, tour_cost=5)
    assert plan.total_cost == pytest.approx(2 * 12 + 5, rel=1e-3)
    assert plan.stops.point_id.tolist() == [3, 1, 2]
    assert plan.stops.arrive_min.tolist() == pytest.approx([2, 6, 11], rel=1e-3)
    assert solve(**town, max_tour_minutes=16.5).result.summary()["n_tours"] == 2
    with pytest.raises(InfeasibleError, match=r"3 of 3 points .* 1[56] min or more"):
        solve(**town, max_tour_minutes=14)


def test_a_saving_compares_tours_with_tours(town, tmp_path):
    del town["sites"]
    near = write_points(tmp_path / "near.gpkg", [(3, 1)])
    far = write_points(tmp_path / "far.gpkg", [(0, -20), (0, 1)])
    summary = evaluate(**town, centers=near, baseline=far).summary
    assert (summary["tour_km"], summary["baseline_cost"]) == pytest.approx((8, 12), rel=1e-3)
    assert summary["lower_bound"] is None
    assert evaluate(**town, centers=far).tours.center_id.tolist() == [2]


def test_settings_that_cannot_act_are_named(town, tmp_path):
    table = write_text(tmp_path / "t.csv", "site_id,point_id,distance\n1,1,1\n1,2,1\n1,3,1\n")
    for change, message in (
        ({"distance_table": table}, "stop to stop, but 't.* lacks those"),
        ({"trips": "to-center"}, "out and back"),
        ({"van_capacity": None, "tour_cost": 3}, r"--tour-cost\) needs van capacity"),
        ({"solver": "pso"}, "vans"),
    ):
        with pytest.raises(InputError, match=message):
            solve(**{**town, **change})
    warnings = solve(**town, transport_weight=3).summary["warnings"]
    assert any("(--transport-weight) has no effect" in each for each in warnings)
