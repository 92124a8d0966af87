import numpy as np
import pytest
from sketch import street_grid, write_lines, write_points, write_text
from town import KM

from depotsiter.core.errors import InputError

SITES = np.array([(0.3, 0.4), (2.5, 2.5), (1.0, 2.2)])
ALL = np.arange(len(SITES))
STRAIGHT = np.hypot(*(SITES[:, None] - KM).T).T

pytestmark = pytest.mark.parametrize("reader", ["files"], indirect=True)


@pytest.fixture
def sites(tmp_path):
    return write_points(tmp_path / "sites.gpkg", SITES, no=ALL)


@pytest.fixture
def with_table(reader, sites, tmp_path):
    """The problem for a table with these columns, each (sites, points)."""
    points = write_points(tmp_path / "points.gpkg", KM, no=range(len(KM)), demand=[2] * len(KM))

    def problem(settings, **columns):
        rows = [["site_id", "point_id", *columns]] + [
            [*at, *(each[at] for each in columns.values())] for at in np.ndindex(STRAIGHT.shape)
        ]
        table = write_text(tmp_path / "t.csv", "\n".join(",".join(map(str, r)) for r in rows))
        ids = {"id_field": "no", "site_id_field": "no"}
        return reader.problem(points=points, sites=sites, distance_table=table, **ids, **settings)

    return problem


@pytest.mark.parametrize(
    ("settings", "kmh"),
    [
        ({}, None),
        ({"max_minutes": 5}, 30),
        ({"within_minutes": 0}, 30),
        ({"transport_per": "minute"}, 30),
        ({"default_speed": 12}, 12),
    ],
)
def test_asking_for_minutes_times_the_trips_and_an_assumed_speed_is_named(
    reader, sites, tmp_path, settings, kmh
):
    roads = write_lines(tmp_path / "r.gpkg", [[(0, 1), (4, 1)]])
    for more in ({}, {"roads": roads}):
        problem = reader.problem(sites=sites, **settings, **more)
        assert problem.is_timed == (kmh is not None)
        assert any("default speed of 30" in text for text in problem.warnings) == (kmh == 30)
        if kmh:
            np.testing.assert_allclose(problem.site_minutes(ALL), problem.site_km(ALL) * 60 / kmh)


def test_minutes_are_charged_without_roads(reader, sites):
    given = {"sites": sites, "exact_centers": 3, "setup_weight": 0}
    per_km = reader.plan(**given).result.total_cost
    per_minute = reader.plan(**given, transport_per="minute", default_speed=20).result.total_cost
    assert per_minute == pytest.approx(3 * per_km)


def test_ways_without_a_speed_are_named_for_a_limit_in_minutes(reader, sites, tmp_path):
    roads = write_lines(tmp_path / "r.gpkg", [[(0, 1), (4, 1)]], highway=["primary"])
    warnings = reader.problem(sites=sites, roads=roads, max_minutes=9).warnings
    assert any("no 'maxspeed'" in text for text in warnings)
    assert not any("all minutes rest" in text for text in warnings)


@pytest.mark.parametrize(("unit", "per_minute"), [("min", 1), ("s", 60)])
def test_a_table_of_times_gives_minutes_and_no_km(with_table, unit, per_minute):
    minutes = STRAIGHT * 1.2
    # A motorway: quicker than a minute for each km, which no length could be.
    minutes[STRAIGHT.max() == STRAIGHT] /= 2
    columns = {"distance": STRAIGHT * 1300, "duration": minutes * per_minute}
    problem = with_table({"table_unit": unit, "max_minutes": 3}, **columns)
    np.testing.assert_allclose(problem.site_minutes(ALL), minutes)
    np.testing.assert_allclose(problem.rates * problem.site_effort(ALL), 2 * minutes)
    assert (problem.has_km, problem.costs.per_minute, problem.warnings) == (False, True, ())


@pytest.mark.parametrize(("unit", "per_km", "kmh"), [("min", 120, "0.50"), ("s", 2, "1,800")])
def test_times_in_another_unit_are_known_by_their_speed(with_table, unit, per_km, kmh):
    (warning,) = with_table({"table_unit": unit}, distance=STRAIGHT * per_km).warnings
    assert f"about {kmh} km/h" in warning


def test_a_table_of_km_takes_the_default_speed_and_is_never_turned_round(with_table):
    settings = {"max_minutes": 9, "default_speed": 15, "trips": "to-center"}
    problem = with_table(settings, distance=STRAIGHT * 1.25)
    np.testing.assert_allclose(problem.site_minutes(ALL), STRAIGHT * 5)
    assert problem.has_km
    assert ["not turned round" in text for text in problem.warnings] == [True]


def test_km_and_a_missing_table_are_refused_for_times(reader):
    for name, way_out in (("max_distance", "--max-minutes"), ("within_distance", "within-min")):
        with pytest.raises(InputError, match=way_out):
            reader.settings(table_unit="min", **{name: 3})
    assert "needs a distance table" in reader.refusal(table_unit="s")


def test_trips_to_the_center_are_the_trips_from_the_points(reader, town, sites, tmp_path):
    lines, oneway = street_grid(np.random.default_rng(4), 7)
    roads = write_lines(tmp_path / "roads.gpkg", lines, oneway=oneway)
    given = {"roads": roads, "oneway_field": "oneway", "raster": None, "demand_field": None}
    out, back = (
        reader.problem(**given, sites=sites, trips=trips).site_km(ALL)
        for trips in ("from-center", "to-center")
    )
    exchanged = reader.problem(**given, sites=town["points"], points=sites)
    np.testing.assert_allclose(back, exchanged.site_km(np.arange(len(KM))).T)
    assert (np.abs(out - back) > 0.1).any()
