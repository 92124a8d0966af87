"""What is written of a plan with vans, measured again from the files."""

import json
import re
import sqlite3
from contextlib import closing

import geopandas
import numpy as np
import pyproj
import pytest
from sketch import street_grid, write_lines, write_points
from town import CRS, write_layer
from workbooks import read_workbook

from depotsiter.core import InputError, OutputError, evaluate, read_saved, solve
from depotsiter.core.files.saved import read_plan
from depotsiter.core.report.plan import plan_report, saved_report
from depotsiter.ui.cli.deliver import describe

pytestmark = pytest.mark.filterwarnings("ignore::depotsiter.core.PlanWarning")

VANS = {"van_capacity": 12, "km_cost": 2, "tour_cost": 5, "stop_minutes": 3}
QUICK = {"exact_centers": 2, "time_limit": 0.3, "router": "built-in"}
_rng = np.random.default_rng(5)
KM = _rng.uniform(0.1, 2.9, (30, 2))
DEMAND = [29, 0, *_rng.integers(1, 5, 28).tolist()]
"""The first point fills two vans and part of a third."""
NAMES = [f"0{number}" for number in range(30)]


def homes(folder, crs=CRS):
    return {
        "points": write_points(folder / "homes.gpkg", KM, crs, demand=DEMAND, name=NAMES),
        "demand_field": "demand",
        "id_field": "name",
        "sites": write_points(folder / "sites.gpkg", [(0.7, 0.8), (2.2, 2.1)], crs),
    }


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return homes(tmp_path_factory.mktemp("vans"))


@pytest.fixture(scope="module")
def plan(inputs):
    return solve(**inputs, **VANS, **QUICK)


def ground_km(line, crs):
    x, y = np.array(line.coords).T
    if crs.is_geographic:
        return pyproj.Geod(ellps="WGS84").line_length(x, y) / 1000
    return line.length / 1000


@pytest.mark.parametrize("crs", [CRS, "EPSG:4326"])
@pytest.mark.parametrize("on_roads", [False, True])
def test_the_cost_is_that_of_the_lines_written(tmp_path, crs, on_roads):
    more = {"metric": "euclidean"}
    if on_roads:
        lines, oneway = street_grid(np.random.default_rng(1), 5)
        roads = write_lines(tmp_path / "roads.gpkg", lines, crs, oneway=oneway)
        more = {"roads": roads, "oneway_field": "oneway", "follow_roads": True}
    file = tmp_path / "plan.gpkg"
    summary = solve(**homes(tmp_path, crs), **VANS, **QUICK, **more, output=file).summary
    tours, stops, centers = (
        geopandas.read_file(file, layer=name) for name in ("tours", "stops", "centers")
    )
    km = np.array([ground_km(line, tours.crs) for line in tours.geometry])
    # One scale holds for a whole town, though a degree of longitude shrinks across it.
    near = {"rel": 1e-9 if crs == CRS else 1e-3}
    assert km == pytest.approx(tours["length_km"].to_numpy(), **near)
    assert (2 * km + 5).sum() == pytest.approx(summary["transport_cost"], **near)
    homes_at = centers.set_index("center_id").geometry
    for tour in tours.itertuples():
        home, own = homes_at[tour.center_id].coords[0], stops[stops["tour_id"] == tour.tour_id]
        vertices = iter(tour.geometry.coords)
        assert all(spot in vertices for spot in [home, *zip(own.geometry.x, own.geometry.y), home])
        assert tour.geometry.coords[0] == tour.geometry.coords[-1] == home


def test_stops_give_their_order_loads_and_times(plan):
    stops, tours, centers = plan.stops, plan.tours, plan.centers.set_index("center_id")
    delivered = stops.groupby("point_id")["load"].agg(sorted)
    assert delivered.pop("00") == [5, 12, 12]
    assert delivered.to_dict() == {name: [each] for name, each in zip(NAMES[2:], DEMAND[2:])}
    for tour in tours.itertuples():
        own = stops[stops["tour_id"] == tour.tour_id]
        driven = np.abs(np.diff(tour.geometry.coords, axis=0)).sum(axis=1).cumsum() / 1000
        clock = 2 * driven + 3 * np.arange(len(driven))  # at 30 km/h
        assert own["stop"].tolist() == list(range(1, tour.n_stops + 1))
        assert [*own["arrive_min"], tour.minutes] == pytest.approx(clock)
        assert (tour.length_km, tour.load) == pytest.approx((driven[-1], own["load"].sum()))
        assert {*own["center_id"]} == {tour.center_id}
        assert {*own["color_id"], tour.color_id} == {centers["color_id"][tour.center_id]}
    for center, own in tours.groupby("center_id"):
        sums = [len(own), own["length_km"].sum(), own["minutes"].sum() / 60, own["cost"].sum()]
        names = ["n_tours", "tour_km", "tour_hours", "transport"]
        assert centers.loc[center, names].tolist() == pytest.approx(sums)
    assert plan.summary["cost_per_unit"] == pytest.approx(plan.total_cost / sum(DEMAND))


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp", ".csv"])
def test_tours_come_back_from_every_format(plan, tmp_path, suffix):
    plan.save(tmp_path / f"plan{suffix}")
    saved, tables = read_plan(tmp_path / f"plan{suffix}")
    assert (saved.edited, saved.summary) == ((), plan.summary)
    for name in ("tours", "stops", "centers"):
        read = {field.name: field for field in tables[name].fields}
        for field in plan.tables[name].fields:
            assert read[field.name].type == field.type, field.name
            assert list(read[field.name].values) == pytest.approx(list(field.values))


def test_an_edited_stop_or_a_damaged_figure_is_noticed(plan, tmp_path):
    file = plan.save(tmp_path / "plan.gpkg")[0]
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("DELETE FROM stops WHERE stop = 2")
    saved = read_saved(file)
    assert (saved.edited, saved.summary["tour_km"]) == (("stops",), None)
    info = plan.save(tmp_path / "plan.csv")[-1]
    stored = json.loads(info.read_text("utf-8"))
    del stored["summary"]["tour_km"]
    info.write_text(json.dumps(stored), "utf-8")
    with pytest.raises(InputError, match=r"damaged.*summary\.tour_km"):
        read_saved(info)


def test_a_plan_without_vans_clears_earlier_tours_but_not_ones_own_stops(plan, inputs, tmp_path):
    plan.save(tmp_path / "old.gpkg")
    plain = evaluate(centers=tmp_path / "old.gpkg", **{**inputs, "sites": None})
    assert plain.tours is plain.stops is None and "n_tours" not in plain.centers
    plan.save(tmp_path / "old.csv")
    plain.save(tmp_path / "old.csv", overwrite=True)
    assert not (tmp_path / "old_tours.csv").exists()

    (tmp_path / "bus_stops.csv").write_text("mine")
    write_layer(tmp_path / "bus.gpkg", layer="stops", line=list(range(20)))
    plain.save(tmp_path / "bus.csv")
    plain.save(tmp_path / "bus.gpkg", overwrite=True)
    assert (tmp_path / "bus_stops.csv").read_text() == "mine"
    with pytest.raises(OutputError, match="layer named 'stops' that is no part of a plan"):
        plan.save(tmp_path / "bus.gpkg", overwrite=True)


def test_the_words_are_of_vans(plan, tmp_path):
    summary, page = plan.summary, plan_report(plan)
    printed, count = describe(summary, plan.settings), summary["n_tours"]
    assert plan.headline.startswith(f"2 centers and {count} tours, cost ")
    assert "only a tiny problem has a proven bound" in plan.headline
    assert f"Vans: {count} tours, {summary['tour_km']:.2f} km" in printed
    assert f"Router: {summary['router']}." in printed
    assert "per unit and km" not in page and "Cost per km" in page
    assert "No van drives these" in page and "<h2>Trips</h2>" not in page
    vans = page.partition("<h2>Vans</h2>")[2].partition("</section>")[0]
    rows = [re.findall(r">([\d,.]+)</td>", row) for row in vans.split("<tr>")[2:]]
    assert [int(row[-6]) for row in rows] == [*plan.centers["n_tours"], count]
    assert float(rows[-1][-1]) == pytest.approx(summary["cost_per_unit"], abs=0.005)
    saved, tables = read_plan(plan.save(tmp_path / "plan.csv")[-1])
    assert vans in saved_report(saved, tables, plan.prepared)


def test_direct_trips_are_not_passed_off_as_driven(plan, tmp_path):
    sheet = read_workbook(plan.save(tmp_path / "plan.xlsx")[0])["summary"]
    shown = {(item, unit): (value, key) for item, value, unit, key in zip(*sheet.values())}
    assert shown["Longest tour", "km"] == (pytest.approx(plan.tours["length_km"].max()), None)
    assert shown["Mean tour", "min"] == (pytest.approx(plan.tours["minutes"].mean()), None)
    assert shown["Longest direct trip, not driven", "km"][1] == "max_km"
    assert not {"Mean trip", "Longest trip"} & set(sheet["item"])
    assert "Distance if driven directly: mean" in describe(plan.summary, plan.settings)


def test_a_share_nearby_is_said_to_go_by_the_direct_trip(inputs):
    plan = solve(**inputs, **VANS, **QUICK, within_distance=1, min_within_share=0.1)
    for text in (plan.headline, describe(plan.summary), plan_report(plan)):
        assert "within 1 km by direct trip" in text


def test_a_lopsided_plan_points_to_the_costs_of_vans(inputs):
    warnings = solve(**inputs, **VANS, **QUICK, setup_base=0.01).warnings
    assert any("Transport cost is" in each and "--km-cost" in each for each in warnings)
    assert not any("--transport-weight" in each for each in warnings)


def test_no_tours_are_written_where_nobody_is_served(inputs, tmp_path):
    depot = {**inputs, "sites": None, "existing": inputs["sites"], "unserved_cost": 0.001}
    idle = solve(**depot, **VANS, **QUICK, output=tmp_path / "plan.geojson")
    assert (len(idle.tours), len(idle.stops), idle.summary["cost_per_unit"]) == (0, 0, None)
    assert not read_saved(tmp_path / "plan.geojson").edited
    assert "No van drives" in plan_report(idle)
