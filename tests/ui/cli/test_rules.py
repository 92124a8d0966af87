"""Rules from flags to the written layers."""

import json

import geopandas
import numpy as np
import pytest
from sketch import box, in_km, street_grid, write_lines, write_points, write_text
from town import write_layer

from depotsiter.ui.cli.main import main


@pytest.fixture
def run(tmp_path, capsys):
    """Gives the summary and a reader of the written layers, or the message of a failed run."""

    def command(name="solve", status=0, output="plan.gpkg", **settings):
        flags = [name, "--json", "--overwrite", "--output", str(tmp_path / output)]
        for setting, value in {"time_limit": 1, **settings}.items():
            flags += ["--" + setting.replace("_", "-"), *([] if value is True else [str(value)])]
        ended, printed = main(flags), capsys.readouterr()
        assert ended == status, printed.err
        if status:
            assert not (tmp_path / output).exists()
            return printed.err
        return json.loads(printed.out), lambda layer: geopandas.read_file(
            tmp_path / output, layer=layer
        )

    return command


@pytest.fixture
def islands(tmp_path, town):
    return {
        "raster": town["raster"],
        "points": write_points(tmp_path / "p.gpkg", [(0.2, 0.1), (0.9, 0.1), (0.9, 0.4)]),
        "roads": write_lines(tmp_path / "r.gpkg", [[(0, 0.1), (1, 0.1)], [(0, 0.4), (1, 0.4)]]),
    }


@pytest.mark.parametrize(
    ("name", "values", "needed"),
    [
        ("km_cost", (1, 2), "--van-capacity"),
        ("tour_cost", (0, 2), "--van-capacity"),
        ("travel_mode", ("drive", "walk"), "--roads"),
    ],
)
def test_an_idle_flag_is_refused_alike_at_its_default(run, town, name, values, needed):
    default, other = (run(status=2, points=town["points"], **{name: each}) for each in values)
    assert f"({needed})" in default
    assert default.splitlines()[-1] == other.splitlines()[-1]


def test_a_sweep_over_the_van_takes_a_typed_default_for_it(town, tmp_path):
    words = ["sweep", "--points", town["points"], "--output", str(tmp_path), "--km-cost", "1"]
    words += ["--exact-centers", "1", "--time-limit", "0.2", "--workers", "1"]
    assert main([*words, "--vary", "van-capacity", "--values", "50"]) == 0


def test_a_required_site_with_id_0_is_opened_however_dear(run, town, tmp_path):
    fields = {"no": [5, 0], "cost": [1, 9000], "must": [0, 1]}
    summary, layer = run(
        points=town["points"],
        sites=write_points(tmp_path / "s.gpkg", [(2, 1.5), (30, 0)], **fields),
        site_id_field="no",
        site_cost_field="cost",
        site_required_field="must",
    )
    assert dict(zip(layer("centers").site_id, layer("centers").n_points)) == {5: 20, 0: 0}
    assert summary["setup_cost"] == 9001


def test_an_existing_depot_on_a_nodata_cell_stays_open_beside_new_centers(run, town, tmp_path):
    depot = write_points(tmp_path / "d.gpkg", [(1.5, 1.3)], room=[15])
    centers = run(**town, existing=depot, existing_capacity_field="room")[1]("centers")
    old = centers[centers.existing == 1]
    np.testing.assert_allclose(in_km(old.geometry.iloc[0].coords[0]), (1.5, 1.3))
    assert old.setup.tolist() == [0] and 0 < old["load"].iloc[0] <= 15
    assert len(centers) > 1 and (centers.setup[centers.existing == 0] > 0).all()


def test_a_point_exactly_on_its_center_travels_nothing(run, tmp_path):
    summary, layer = run(
        points=write_points(tmp_path / "p.gpkg", [(1, 0.5), (3, 0.2)]),
        sites=write_points(tmp_path / "s.gpkg", [(1, 0.5)]),
        roads=write_lines(tmp_path / "r.gpkg", [[(0, 0), (4, 0)]], kmh=[60]),
        speed_field="kmh",
        transport_per="minute",
        follow_roads=True,
    )
    lines = layer("assignments")
    assert lines.dist_km.tolist() == pytest.approx([0, 2.7]) == (lines.length / 1000).tolist()
    assert lines.minutes.tolist() == pytest.approx([0, 3.4])
    assert summary["transport_cost"] == pytest.approx(3.4)


def test_two_road_islands_each_get_a_center(run, islands):
    summary, layer = run(**islands, setup_base=1000)
    owners = layer("delivery_points").center_id.tolist()
    assert summary["n_centers"] == 2 and owners[0] == owners[1] != owners[2]
    assert any("2 separate networks" in text for text in summary["warnings"])


def test_one_center_cannot_serve_two_islands_unless_points_may_be_left_out(run, islands):
    assert "Allow 2 or more centers" in run(status=3, **islands, max_centers=1)
    points = run(**islands, max_centers=1, unserved_cost=500)[1]("delivery_points")
    assert points.status.tolist() == ["served", "served", "unreachable"]
    assert np.isnan(points.dist_km[2])


def test_each_unserved_point_has_its_reason(run, tmp_path):
    spots = [(0.1, 0), (0.2, 0), (2, 0), (9, 0)]
    summary, layer = run(
        points=write_points(tmp_path / "p.gpkg", spots, need=[8, 5, 1, 1]),
        demand_field="need",
        sites=write_points(tmp_path / "s.gpkg", [(0, 0)]),
        max_load=10,
        max_distance=5,
        unserved_cost=1,
    )
    reasons = ["served", "no_capacity", "too_costly", "too_far"]
    assert layer("delivery_points").status.tolist() == reasons
    assert summary["total_cost"] == pytest.approx(0.8 + 7)


def test_the_offered_distance_limit_gives_a_plan(run, town, tmp_path):
    given = {
        "raster": town["raster"],
        "points": write_points(tmp_path / "p.gpkg", [(1, 1), (6.2, 1)]),
    }
    message = run(status=3, **given, max_distance=2)
    assert "(id 2)" in message and "to 2.21 km" in message
    assert run(**given, max_distance=2.21)[0]["max_km"] <= 2.21 + 1e-8


def test_a_table_decides_who_serves_whom(run, tmp_path):
    table = "site_id,point_id,distance\n1,2,3\n2,1,4\n"
    summary, layer = run(
        points=write_points(tmp_path / "p.gpkg", [(0, 0), (3, 0)]),
        sites=write_points(tmp_path / "s.gpkg", [(0, 0), (3, 0)]),
        distance_table=write_text(tmp_path / "t.csv", table),
    )
    assert (summary["total_cost"], layer("assignments").dist_km.tolist()) == (7, [4, 3])
    assert (
        run("evaluate", output="again.gpkg", centers=tmp_path / "plan.gpkg")[0]["total_cost"] == 7
    )


@pytest.mark.parametrize("on_roads", [False, True])
def test_all_rules_combine_and_evaluate_gives_the_cost_back(run, town, tmp_path, on_roads):
    lines, oneway = street_grid(np.random.default_rng(2), 5)
    roads = {"roads": write_lines(tmp_path / "r.gpkg", lines, way=oneway), "oneway_field": "way"}
    area = box(2.1, 0.2, 3.3, 2.4)
    summary, layer = run(
        **town,
        **(roads if on_roads else {}),
        existing=write_points(tmp_path / "d.gpkg", [(1.5, 1.3)]),
        exclude=write_layer(tmp_path / "x.gpkg", [area]),
        exact_centers=4,
        min_load=12,
        max_load=35,
        max_distance=3,
    )
    centers = layer("centers")
    assert len(centers) == 4 and not centers.intersects(area).any()
    assert centers["load"].max() <= 35 and centers["load"][centers.existing == 0].min() >= 12
    assert layer("assignments").dist_km.max() <= 3 + 1e-8
    again = run("evaluate", output="again.gpkg", centers=tmp_path / "plan.gpkg")[0]
    assert again["setup_cost"] == pytest.approx(summary["setup_cost"])
    assert again["total_cost"] <= summary["total_cost"] * 1.001
    assert again["lower_bound"] is None
