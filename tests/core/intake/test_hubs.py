"""Hubs from their layer to the plan's layers."""

import numpy as np
import pytest
from shapely import wkb
from shapely.geometry import Point
from sketch import box, in_km, on_map, write_lines, write_points, write_text
from town import CRS, moved, write_layer

from depotsiter.core.errors import InfeasibleError
from depotsiter.core.evaluation import recost

HUBS = [(-1.0, 0.5), (4.0, 2.9)]
RING = [[(0, 0), (4, 0)], [(4, 0), (4, 2)], [(4, 2), (0, 2)], [(0, 2), (0, 0)]]
"""12 km, clockwise on the map."""
ISLAND = [[(0, 2.8), (4, 2.8)]]


def line_of(table, row=0):
    return in_km(np.array(wkb.loads(bytes(table.wkb[row])).coords))


@pytest.fixture
def ring(tmp_path):
    """A one-way ring, whose hub lies 1 km past its site."""
    return {
        "points": write_points(tmp_path / "p.gpkg", [(4, 1)], demand=[2]),
        "sites": write_points(tmp_path / "s.gpkg", [(1, 0)]),
        "hubs": write_points(tmp_path / "h.gpkg", [(2, 0)]),
        "roads": write_lines(tmp_path / "r.gpkg", RING, oneway=["yes"] * 4),
        "oneway_field": "oneway",
    }


@pytest.fixture
def islands(tmp_path, ring):
    """A second network, which has a site and a point, but no hub."""
    return {
        **ring,
        "points": write_points(tmp_path / "p2.gpkg", [(4, 1), (2, 2.8)], demand=[2, 3]),
        "sites": write_points(tmp_path / "s2.gpkg", [(1, 2.8), (1, 0)]),
        "roads": write_lines(tmp_path / "r2.gpkg", RING + ISLAND, oneway=["yes"] * 4 + ["no"]),
    }


def test_points_parcels_and_a_csv_in_degrees_give_the_same_hubs(reader, tmp_path):
    names, rows = ["port", "yard"], moved(on_map(HUBS), "EPSG:4326").tolist()
    parcels = [box(x - 0.1, y - 0.1, x + 0.1, y + 0.1) for x, y in HUBS]
    text = "name,lon,lat\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in zip(names, rows))
    for source in (
        write_points(tmp_path / "a.gpkg", HUBS, "EPSG:3857", name=names),
        write_layer(tmp_path / "b.gpkg", parcels, name=names),
        write_text(tmp_path / "c.csv", text),
    ):
        hubs = reader.problem(hubs=source, hub_id_field="name", hub_cost=0.4).hubs
        np.testing.assert_allclose(hubs.xy, HUBS, atol=2e-3)
        assert (hubs.ids, hubs.cost) == (names, 0.4)


def test_a_port_may_be_far_off_but_not_on_swapped_coordinates(reader, tmp_path):
    problem = reader.problem(hubs=write_points(tmp_path / "port.gpkg", [(-400, 300)]))
    assert problem.warnings == ()
    assert problem.hubs.xy[0] == pytest.approx((-400, 300), rel=1e-3)
    swapped = moved(on_map(HUBS), "EPSG:4326")[:, ::-1]
    assert "swapped" in reader.refusal(hubs=write_layer(tmp_path / "x.gpkg", swapped, "EPSG:4326"))


def test_unusable_hubs_and_their_settings_alone_are_refused(reader, tmp_path):
    unplaced = write_layer(tmp_path / "a.gpkg", [Point(on_map(HUBS[0])), None], CRS, code=[7, 8])
    text = reader.refusal(hubs=unplaced, hub_id_field="code")
    assert "without a usable position" in text and "8" in text
    empty = write_text(tmp_path / "b.geojson", '{"type": "FeatureCollection", "features": []}')
    assert "is empty" in reader.refusal(hubs=empty)
    for alone in ({"hub_cost": 0.5}, {"hub_id_field": "code"}):
        assert "needs hubs (--hubs)" in reader.refusal(**alone)


@pytest.mark.parametrize(
    "how", [{}, {"trips": "to-center"}, {"transport_per": "minute"}], ids=["from", "to", "timed"]
)
def test_the_inbound_leg_runs_with_the_traffic_from_the_hub(reader, ring, how):
    plan = reader.plan(**ring, **how, hub_cost=0.5, follow_roads=True)
    lines = plan.tables["inbound"]
    assert lines.column("dist_km") == pytest.approx([11], rel=1e-3)
    assert lines.column("cost") == pytest.approx([plan.summary["inbound_cost"]])
    assert plan.summary["inbound_cost"] == pytest.approx(11 * 2 * 0.5, rel=1e-3)
    way = [(2, 0), (4, 0), (4, 2), (0, 2), (0, 0), (1, 0)]
    drawn = line_of(lines).round(4)
    np.testing.assert_allclose(drawn[np.append(True, np.diff(drawn, axis=0).any(axis=1))], way)


def test_a_site_that_no_hub_reaches_does_not_serve(reader, islands, tmp_path):
    with pytest.raises(InfeasibleError, match="that a hub can supply"):
        reader.plan(**islands)
    plan = reader.plan(**islands, unserved_cost=1000)
    assert plan.tables["centers"].column("site_id") == [2]
    assert plan.summary["unserved_demand"] == 3
    assert any("can reach 1 of the 2 sites (ids 1)" in each for each in plan.summary["warnings"])

    given = recost(plan.prepared, plan.prepared.context.inputs.layers["sites"])
    centers = given.tables["centers"]
    assert [centers.column(name) for name in ("hub_id", "load")] == [[None, 1], [0, 2]]
    assert given.tables["inbound"].column("center_id") == [2]
    assert given.summary["inbound_cost"] == pytest.approx(plan.summary["inbound_cost"])
    assert any("so they serve no demand" in each for each in given.summary["warnings"])

    cut_off = {**islands, "sites": write_points(tmp_path / "s3.gpkg", [(1, 2.8)])}
    assert "can reach any site" in reader.refusal(**cut_off)


def test_moved_centers_are_supplied_where_they_now_stand(reader, ring, tmp_path):
    prepared = reader.prepared(**ring)
    given = reader.prepared(**{**ring, "sites": write_points(tmp_path / "c.gpkg", [(3.5, 0)])})
    plan = recost(prepared, given.context.inputs.layers["sites"])
    assert plan.tables["inbound"].column("dist_km") == pytest.approx([1.5], rel=1e-3)


def test_beside_a_distance_table_the_metric_measures_the_leg(reader, ring, tmp_path):
    table = write_text(tmp_path / "t.csv", "site_id,point_id,distance\n1,1,9\n")
    layers = {name: ring[name] for name in ("points", "sites", "hubs")}
    summary = reader.plan(**layers, distance_table=table, hub_cost=1).summary
    assert summary["inbound_cost"] == pytest.approx(2, rel=1e-3)
    assert any("measured in city blocks" in each for each in summary["warnings"])


def test_the_layers_tell_who_supplies_whom_and_only_where_there_are_hubs(reader, tmp_path):
    hubs = write_points(tmp_path / "h.gpkg", HUBS, name=["port", "yard"])
    plan = reader.quick_plan()
    assert "inbound" not in plan.tables and plan.summary["inbound_cost"] == 0
    assert not {"inbound", "hub_id"} & {each.name for each in plan.tables["centers"].fields}

    plan = reader.plan(
        hubs=hubs, hub_id_field="name", hub_cost=0.3, exact_centers=3, evaluations=50
    )
    centers, lines = plan.tables["centers"], plan.tables["inbound"]
    starts, ends = np.array([line_of(lines, row) for row in range(3)]).transpose(1, 0, 2)
    km = np.abs(ends[:, None] - HUBS).sum(axis=2)
    np.testing.assert_allclose(starts, np.array(HUBS)[km.argmin(axis=1)], atol=1e-6)
    assert centers.column("hub_id") == [["port", "yard"][each] for each in km.argmin(axis=1)]
    assert lines.column("hub_id") == centers.column("hub_id")
    cost = 0.3 * km.min(axis=1) * centers.column("load")
    assert lines.column("cost") == centers.column("inbound") == pytest.approx(cost, rel=1e-3)
