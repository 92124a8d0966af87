import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString
from sketch import in_km, on_map, street_grid, write_lines, write_points
from town import KM, XY, write_layer

SITES = [(0.3, 0.4), (2.5, 2.5), (1.0, 2.2)]
ROAD = [[(0, 0.1), (4, 0.1)]]


def km_of(problem):
    return problem.site_km(np.arange(len(problem.sites)))


@pytest.fixture
def on_one_road(reader, tmp_path):
    """The problem with a site in the middle of one road, and a point 1 km to each side."""

    def problem(settings, **fields):
        count = len(next(iter(fields.values())))
        others = [[(0, 2 + row / 10), (4, 2 + row / 10)] for row in range(1, count)]
        return reader.problem(
            points=write_points(tmp_path / "p.gpkg", [(1, 0.1), (3, 0.1)], demand=[1, 1]),
            sites=write_points(tmp_path / "s.gpkg", [(2, 0.1)]),
            roads=write_lines(tmp_path / "r.gpkg", ROAD + others, **fields),
            **settings,
        )

    return problem


@pytest.mark.parametrize("reader", ["qgis"], indirect=True)
def test_distances_agree_with_qgis_network_analysis(reader, tmp_path):
    from depotsiter.benchmarks.qgis_routes import qgis_km

    lines, oneway = street_grid(np.random.default_rng(4), 7)
    roads = write_lines(tmp_path / "roads.gpkg", lines, oneway=oneway)
    sites = write_points(tmp_path / "sites.gpkg", SITES)
    ours = km_of(reader.problem(roads=roads, oneway_field="oneway", sites=sites))
    theirs, tied = qgis_km(roads, "oneway", on_map(SITES), XY)
    legs = np.hypot(*(in_km(tied) - np.vstack([SITES, KM])).T)
    np.testing.assert_allclose(ours, theirs + legs[:3, None] + legs[3:], rtol=1e-3)
    assert (ours > km_of(reader.problem(roads=roads, sites=sites)) + 0.1).any()


def test_roads_in_degrees_or_as_multilines_with_z_give_the_same_distances(reader, tmp_path):
    lines, _ = street_grid(np.random.default_rng(1), 4)
    sites = write_points(tmp_path / "sites.gpkg", SITES)
    clean = km_of(reader.problem(roads=write_lines(tmp_path / "a.gpkg", lines), sites=sites))
    with_z = [LineString(np.column_stack([on_map(line), line[:, 0]])) for line in lines]
    multi = [MultiLineString(with_z[:5]), None, MultiLineString(with_z[5:])]
    for roads in (
        write_lines(tmp_path / "b.geojson", lines, "EPSG:4326"),
        write_layer(tmp_path / "c.gpkg", multi),
    ):
        problem = reader.problem(roads=roads, sites=sites)
        np.testing.assert_allclose(km_of(problem), clean, rtol=1e-6)
    assert any("1 of 3 rows" in text and "no usable line" in text for text in problem.warnings)


@pytest.mark.parametrize(
    ("fields", "reached"),
    [
        ({"oneway": [" Yes", "no"]}, [False, True]),
        ({"oneway": [-1, 0]}, [True, False]),
        ({"oneway": [True, False]}, [False, True]),
        ({"oneway": [None, "yes"]}, [True, True]),
        ({"oneway": ["reversible", "yes"]}, [True, True]),
        ({"oneway": ["T", "B"]}, [True, False]),
        ({"oneway": ["FT", "N"]}, [False, True]),
        ({"oneway": [None, "no"], "junction": ["roundabout", None]}, [False, True]),
        ({"oneway": ["no", "no"], "junction": ["roundabout", None]}, [True, True]),
    ],
)
def test_one_way_values_are_understood(on_one_road, fields, reached):
    problem = on_one_road({"oneway_field": "oneway"}, **fields)
    assert np.isfinite(km_of(problem)[0]).tolist() == reached


@pytest.mark.parametrize(
    ("speed", "kmh"),
    [("30 mph", 48.28032), ("DE:urban", 50), ("70;40", 40), ("12,5", 12.5), ("signals", 20)],
)
def test_speeds_are_understood_or_take_the_default(on_one_road, speed, kmh):
    settings = {"speed_field": "maxspeed", "transport_per": "minute", "default_speed": 20}
    problem = on_one_road(settings, maxspeed=[speed, "50"])
    np.testing.assert_allclose(problem.site_effort(np.array([0])), 60 / kmh)
    assert any("default speed" in text for text in problem.warnings) == (speed == "signals")


def test_centers_may_stand_on_each_buildable_cell_that_a_road_crosses(reader, tmp_path):
    problem = reader.problem(roads=write_lines(tmp_path / "r.gpkg", [[(0, 1.1), (4, 1.1)]]))
    assert problem.grid is None
    assert (problem.sites.xy[:, 0] // 0.25).tolist() == [*range(5), *range(8, 16)]
    np.testing.assert_allclose(problem.sites.xy[:, 1], 1.1)


def test_unusable_roads_and_fields_are_refused_by_name(reader, town, tmp_path):
    roads = write_lines(tmp_path / "r.gpkg", ROAD, name=["High Street"], flag=["T"])
    assert "holds no lines" in reader.refusal(roads=town["points"])
    assert "'High Street'" in reader.refusal(roads=roads, oneway_field="name")
    assert "true and false, or to and from" in reader.refusal(roads=roads, oneway_field="flag")
    assert "holds no speed" in reader.refusal(roads=roads, speed_field="name")
    assert "needs roads (--roads)" in reader.refusal(travel_mode="walk")
    in_the_lake = write_lines(tmp_path / "lake.gpkg", [[(1.3, 1.2), (1.9, 1.2)]])
    assert "crosses a buildable cell" in reader.refusal(roads=in_the_lake)


def test_a_oneway_field_that_was_not_chosen_is_pointed_out(on_one_road):
    problem = on_one_road({}, oneway=["yes"])
    assert km_of(problem)[0] == pytest.approx([1, 1])
    assert any("--oneway-field" in text for text in problem.warnings)
