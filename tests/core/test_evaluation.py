"""`evaluate` and `suggest`."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sketch import write_lines, write_points, write_text
from town import COST, DEMAND, KM

from depotsiter.core import InputError, NoPlanError, evaluate, read_saved, solve, suggest
from depotsiter.core.evaluation import recost
from depotsiter.core.files.export import save_plan
from depotsiter.core.files.read.frames import frame_layer
from depotsiter.ui.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TWO, ONE = [(0.6, 0.6), (3.1, 2.1)], [(2.6, 1.4)]


def transport(centers):
    return cdist(KM, centers, "cityblock").min(axis=1) @ DEMAND


@pytest.fixture(scope="module")
def plan(town):
    return solve(**town, efficient_size=30, small_surcharge=1, time_limit=1)


def test_centers_pay_the_raster_and_the_saving_is_against_the_baseline(town, tmp_path):
    two, one = (
        write_points(tmp_path / "two.shp", TWO, "EPSG:4326"),
        write_points(tmp_path / "one.gpkg", ONE),
    )
    summary = evaluate(**town, centers=two, baseline=one, max_centers=1).summary
    cost, other = transport(TWO) + COST[2, 2] + COST[8, 12], transport(ONE) + COST[5, 10]
    assert (summary["total_cost"], summary["baseline_cost"]) == pytest.approx((cost, other))
    assert (summary["saving"], summary["saving_share"]) == pytest.approx(
        (other - cost, 1 - cost / other)
    )


@pytest.mark.parametrize("name", ["plan.gpkg", "plan.geojson", "plan.shp"])
def test_a_saved_plan_brings_its_settings_and_gives_its_cost_back(plan, tmp_path, name):
    plan.save(tmp_path / name)
    assert evaluate(centers=tmp_path / name).total_cost == pytest.approx(plan.total_cost, rel=1e-3)


def test_edited_centers_are_costed_again_on_the_same_inputs(plan):
    fewer = plan.centers.iloc[1:]
    again = recost(plan.prepared, frame_layer(fewer, "centers", "points"))
    assert again.summary["setup_cost"] == pytest.approx(fewer.setup.sum())
    assert again.summary["total_cost"] > plan.total_cost
    assert sum(again.tables["centers"].column("load")) == sum(DEMAND)


def test_without_a_raster_the_site_fields_and_the_table_mean_the_centers(town, tmp_path):
    centers = write_points(tmp_path / "c.gpkg", TWO, rent=[10, 20], room=[0, None])
    given = {"points": town["points"], "centers": centers, "site_cost_field": "rent"}
    limited = evaluate(**given, site_capacity_field="room")
    assert (limited.centers["load"].tolist(), limited.summary["setup_cost"]) == ([0, 20], 30)
    rows = "".join(f"1,{point},2\n" for point in range(1, 21))
    table = write_text(tmp_path / "t.csv", "site_id,point_id,distance\n" + rows)
    assert evaluate(**given, distance_table=table).total_cost == 70


def test_depots_stay_open_unless_they_are_deleted_from_a_plan(town, tmp_path):
    given = {**town, "existing": write_points(tmp_path / "d.gpkg", [(1.5, 1.3)])}
    both = evaluate(**given, centers=write_points(tmp_path / "c.gpkg", ONE))
    assert both.centers.existing.tolist() == [0, 1]
    assert evaluate(**given, centers=both).total_cost == pytest.approx(both.total_cost)
    closed = evaluate(**given, centers=both.centers.iloc[:1])
    assert closed.total_cost == pytest.approx(transport(ONE) + COST[5, 10])
    assert any("count as closed" in text for text in closed.warnings)


@pytest.mark.parametrize("order", [1, -1])
def test_a_center_on_a_bridge_stays_on_its_own_road(town, tmp_path, order):
    crossing = [[(0, 0.375), (1, 0.375)], [(0.375, 0.375), (0.375, 1)]][::order]
    roads = write_lines(tmp_path / "r.gpkg", [*crossing, [(1, 0.375), (0.375, 1)]], way=["yes"] * 3)
    given = {**town, "roads": roads, "oneway_field": "way", "demand_field": None}
    given["points"] = write_points(tmp_path / "p.gpkg", [(0.375, 0.4)])
    plan = solve(**given, transport_weight=1000, time_limit=0.3)
    again = evaluate(**given, transport_weight=1000, centers=plan)
    assert again.total_cost == pytest.approx(plan.total_cost)


def test_centers_that_break_the_rules_are_refused(town, tmp_path):
    with pytest.raises(InputError, match=r"\(id 2\) stand where building is barred"):
        evaluate(**town, centers=write_points(tmp_path / "wet.gpkg", [*ONE, (1.5, 1.3)]))
    two, one = write_points(tmp_path / "two.gpkg", TWO), write_points(tmp_path / "one.gpkg", ONE)
    with pytest.raises(NoPlanError, match=r"baseline 'one.*capacity of 70"):
        evaluate(**town, centers=two, baseline=one, max_load=70)


@pytest.mark.parametrize("count", [3, 12])
def test_suggested_costs_lead_to_about_that_many_centers(town, tmp_path, count):
    spots = np.random.default_rng(0).uniform(0, (4, 3), (300, 2))
    given = {"raster": town["raster"], "points": write_points(tmp_path / "p.gpkg", spots)}
    costs = suggest(**given, rough_centers=count, transport_weight=40)
    assert costs["transport_weight"] == 40
    assert solve(**given, **costs, time_limit=0.5).summary["n_centers"] == pytest.approx(
        count, rel=0.35
    )


def test_vans_set_the_scale_of_suggested_costs_by_what_they_deliver(town, tmp_path):
    spots = np.random.default_rng(0).uniform(0, (4, 3), (300, 2))
    given = {"raster": town["raster"], "points": write_points(tmp_path / "p.gpkg", spots)}
    given["rough_centers"] = 5
    trips = suggest(**given, transport_weight=2 * 30 / 10)
    shift = {"van_capacity": 500, "max_tour_minutes": 200, "stop_minutes": 20}
    for van in ({"van_capacity": 10}, shift):
        costs = suggest(**given, km_cost=30, **van)
        assert costs == {name: trips[name] for name in ("setup_base", "setup_weight")}


def test_suggest_prints_flags_and_refuses_more_centers_than_places(town, capsys):
    flags = ["suggest", "--raster", town["raster"], "--points", town["points"], "--rough-centers"]
    assert main([*flags, "4"]) == 0
    assert "--efficient-size 5 " in capsys.readouterr().out
    assert main([*flags, "20"]) == 2
    assert "fewer than the 20 places" in capsys.readouterr().err


def test_centers_keep_their_ids_and_colors_through_a_recost(plan):
    before = plan.centers
    edited = before.iloc[[2, 1, 1]].copy()
    edited.geometry = before.geometry.iloc[[2, 1, 0]].tolist()
    tables = recost(plan.prepared, frame_layer(edited, "centers", "points"), keep_ids=True).tables
    ids, colors = (tables["centers"].column(name) for name in ("center_id", "color_id"))
    assert (ids, colors[:2]) == ([3, 2, 4], before.color_id.iloc[[2, 1]].tolist())
    assert colors[2] not in colors[:2]
    for name in ("assignments", "delivery_points"):
        marks = zip(tables[name].column("center_id"), tables[name].column("color_id"))
        assert set(marks) == set(zip(ids, colors))


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "csv"])
def test_a_plan_with_a_gap_in_its_ids_is_saved_and_opens_unedited(plan, tmp_path, suffix):
    fewer = frame_layer(plan.centers.iloc[[2, 0]], "centers", "points")
    kept = recost(plan.prepared, fewer, keep_ids=True)
    assert kept.tables["centers"].column("center_id") == [3, 1]
    save_plan(kept, tmp_path / f"plan.{suffix}")
    saved = read_saved(tmp_path / f"plan.{suffix}")
    assert (saved.edited, saved.summary["total_cost"]) == ((), kept.summary["total_cost"])


def test_evaluate_numbers_a_plan_s_centers_from_one(plan, town):
    fewer = plan.centers.iloc[[2, 1]]
    assert evaluate(**town, centers=fewer).centers.center_id.tolist() == [1, 2]
    again = recost(plan.prepared, frame_layer(fewer, "centers", "points"))
    assert again.tables["centers"].column("center_id") == [1, 2]
