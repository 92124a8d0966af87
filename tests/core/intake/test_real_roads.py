"""Road layers as people get them. A trip runs 2 km by the short way, and 6 km round the block."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from ogr_files import arc, holding, with_geometry, write_osm
from shapely.geometry import LineString
from sketch import on_map, write_lines, write_points
from town import point_dicts, write_geojson, write_layer

SHORT, ROUND = [(0, 0), (0, 2)], [(0, 0), (2, 0), (2, 2), (0, 2)]
STREET = {"highway": "residential"}


@pytest.fixture
def trip(reader, tmp_path):
    """The effort of one trip, and all the warnings."""

    def measure(roads, site=(0, 0), point=(0, 2), **settings):
        problem = reader.problem(
            raster=None,
            points=write_geojson(tmp_path / "p.geojson", point_dicts(on_map([point])), demand=[1]),
            sites=write_geojson(tmp_path / "s.geojson", point_dicts(on_map([site]))),
            roads=roads,
            **settings,
        )
        effort = problem.site_effort(np.array([0]))[0, 0]
        return pytest.approx(effort, rel=3e-4), " ".join(problem.warnings)

    return measure


def tagged(folder, form, ways):
    """The ways as one source of OpenStreetMap data gives them."""
    if form == "osm":
        return write_osm(folder / "roads.osm", ways)
    lines, tags = zip(*ways)
    columns = {key: [each.get(key) for each in tags] for key in {k for each in tags for k in each}}
    if form == "gdal":
        packed = [
            ",".join(f'"{k}"=>"{v}"' for k, v in each.items() if k != "highway") for each in tags
        ]
        columns = {"highway": columns["highway"], "other_tags": packed}
    return write_lines(folder / ("r.shp" if form == "shp" else "r.gpkg"), lines, **columns)


@pytest.mark.parametrize("form", ["osm", "gdal", "columns", "shp"])
def test_every_source_gives_the_tags(trip, tmp_path, form):
    shut = [
        {"highway": "steps"},
        {"waterway": "river"},
        {"railway": "rail"},
        {**STREET, "motor_vehicle": "no"},
    ]
    against = (SHORT[::-1], {**STREET, "oneway": "yes"})
    ways = [*((SHORT, tags) for tags in shut), against, (ROUND, {**STREET, "maxspeed": "40"})]
    roads = tagged(tmp_path, form, ways)
    km, said = trip(roads)
    assert km == 6
    assert "4 of 6 lines" in said and "1 of 6 lines" in said
    assert all(f"{kind} (1)" in said for kind in ("steps", "waterway", "railway", "or private"))
    assert trip(roads, transport_per="minute")[0] == 9
    assert trip(roads, travel_mode="any")[0] == 2


OPEN_TO = [
    ({"highway": "footway"}, "walk"),
    ({"highway": "footway", "bicycle": "yes"}, "walk bike"),
    ({"highway": "cycleway"}, "walk bike"),
    ({"highway": "track", "access": "yes"}, "walk bike"),
    ({"highway": "motorway"}, "drive"),
    ({"highway": "trunk", "motorroad": "yes"}, "drive"),
    ({"highway": "construction"}, ""),
    ({"highway": "pedestrian", "motor_vehicle": "delivery"}, "walk drive"),
    ({**STREET, "access": "private"}, ""),
    ({**STREET, "access": "no", "motorcar": "destination", "foot": "yes"}, "walk drive"),
    ({**STREET, "oneway": "-1"}, "walk"),
    ({**STREET, "oneway": "-1", "oneway:bicycle": "no"}, "walk bike"),
    ({**STREET, "oneway:motorcar": "-1"}, "walk bike"),
    ({"highway": "service", "service": "emergency_access"}, "walk bike"),
    ({"highway": "minor"}, "walk bike drive"),
    ({"highway": "['residential', 'steps']"}, "walk"),
]


@pytest.mark.parametrize("mode", ["drive", "bike", "walk"])
def test_each_mode_takes_its_own_ways(reader, tmp_path, mode):
    """A block for each kind of way, each turned a little further about the site."""
    ways, ends = [], []
    for at, (tags, _) in enumerate(OPEN_TO):
        cos, sin = np.cos(at / 12), np.sin(at / 12)
        short, around = (np.dot(line, [[cos, sin], [-sin, cos]]) for line in (SHORT, ROUND))
        ways += [(short, tags), (around, STREET)]
        ends.append(short[-1])
    problem = reader.problem(
        raster=None,
        points=write_points(tmp_path / "p.gpkg", ends, demand=[1] * len(ends)),
        sites=write_points(tmp_path / "s.gpkg", [(0, 0)]),
        roads=tagged(tmp_path, "gdal", ways),
        travel_mode=mode,
    )
    for km, (tags, open_to) in zip(problem.site_effort(np.array([0]))[0], OPEN_TO):
        assert km == pytest.approx(2 if mode in open_to else 6, rel=3e-4), tags


@pytest.mark.parametrize(
    ("tags", "settings", "kmh"),
    [
        ({"highway": "primary"}, {}, 60),
        (STREET, {"default_speed": 24}, 24),
        ({"highway": "['primary', 'secondary']", "maxspeed": "['40', '60']"}, {}, 40),
        ({"highway": "primary", "maxspeed": "['40', '60']"}, {"speed_field": "maxspeed"}, 40),
        ({"highway": "primary", "maxspeed": "70"}, {"travel_mode": "walk"}, 5),
        ({"highway": "primary", "maxspeed": "70"}, {"travel_mode": "bike"}, 15),
        ({"highway": "primary"}, {"travel_mode": "walk", "default_speed": 4}, 4),
        ({"mph": 25}, {"speed_field": "mph"}, 40.2336),
        ({"name": "no tags"}, {"travel_mode": "walk"}, 5),
    ],
)
def test_speeds_follow_the_mode_the_limit_and_the_class(trip, tmp_path, tags, settings, kmh):
    roads = tagged(tmp_path, "columns", [(SHORT, tags)])
    assert trip(roads, transport_per="minute", **settings)[0] == 2 * 60 / kmh


@pytest.mark.parametrize(
    ("fields", "chosen"),
    [
        ({"fclass": ["steps", "residential"], "oneway": ["B", "B"]}, None),
        ({"fclass": ["primary", "primary"], "oneway": ["T", "F"]}, None),
        ({"highway": ["primary", "primary"], "tags": ['{"oneway": "-1"}', None]}, None),
        ({"other_tags": ['"lanes"=>"1","oneway"=>"-1"', '"lanes"=>"2"']}, "other_tags"),
        ({"highway": ["primary", "primary"], "tags": ["{'oneway': '-1'}", "NA"]}, None),
        ({"class": ["steps", "residential"]}, None),
        ({"oneway": ["REVERSED", "UNKNOWN"]}, "oneway"),
        ({"one_way": [-1, 2]}, "one_way"),
        ({"flow": ["inOppositeDirection", "both directions"]}, "flow"),
        ({"sens": ["Sens inverse", "Double sens"]}, "sens"),
    ],
)
def test_exports_and_routing_databases_are_understood(trip, tmp_path, fields, chosen):
    km, said = trip(write_lines(tmp_path / "r.gpkg", [SHORT, ROUND], **fields), oneway_field=chosen)
    assert km == 6 and "not understood" not in said


def test_a_field_that_is_only_named_highway_leaves_the_layer_whole(trip, tmp_path):
    roads = write_lines(tmp_path / "r.gpkg", [SHORT, ROUND], highway=[None, "I-75"])
    assert trip(roads) == (2, "")


def test_tags_that_a_shapefile_cut_short_are_named(trip, tmp_path):
    cut = ['"name"=>"Long Lane","onew', None]
    roads = write_lines(tmp_path / "r.gpkg", [SHORT, ROUND], highway=["road"] * 2, other_tags=cut)
    assert "are cut short" in trip(roads)[1]


def test_a_layer_without_a_usable_way_is_refused_with_what_it_holds(reader, tmp_path):
    roads = write_osm(tmp_path / "r.osm", [(SHORT, {"waterway": "river"})])
    assert "only waterway (1)" in reader.refusal(roads=roads)


def test_an_extract_is_read_whole_however_much_else_it_holds(trip, tmp_path):
    """GDAL gives up on a layer when 100,000 features of another have piled up unread."""
    plain = Path(write_osm(tmp_path / "r.osm", [(ROUND, STREET)], benches=130_000))
    (tmp_path / "r.osm.gz").write_bytes(gzip.compress(plain.read_bytes(), 1))
    assert trip(str(tmp_path / "r.osm.gz"))[0] == 6


def test_an_extract_that_breaks_off_is_refused(reader, tmp_path):
    path = Path(write_osm(tmp_path / "r.osm", [(ROUND, STREET)] * 3000))
    path.write_bytes(path.read_bytes()[:-2000])
    assert "cannot be read" in reader.refusal(roads=str(path))


MAIN, BACK = [(0, 0), (3, 0)], [(3, 0), (3, 2), (1, 2)]
"""From (0, 0) to (1, 2) is 3 km up a side street at (1, 0), and 7 km by the back road."""


@pytest.mark.parametrize(("start", "km"), [(0, 3), (0.00005, 3), (0.002, 7), (-1, 7)])
def test_a_road_joins_where_it_ends_on_another_but_not_where_it_crosses(trip, tmp_path, start, km):
    roads = write_lines(tmp_path / "r.gpkg", [MAIN, [(1, start), (1, 2)], BACK])
    assert trip(roads, point=(1, 2))[0] == km


def test_a_road_that_was_snapped_in_degrees_joins_after_reprojection(trip, tmp_path):
    main, back = (LineString(on_map(line, "EPSG:4326")) for line in (MAIN, BACK))
    side = LineString([main.interpolate(1 / 3, True).coords[0], back.coords[-1]])
    roads = write_layer(tmp_path / "r.gpkg", [main, side, back], "EPSG:4326")
    assert trip(roads, point=(1, 2))[0] == 3


@pytest.mark.parametrize(
    ("fields", "km"),
    [
        ({"bridge": ["yes", None, None]}, 7),
        ({"bridge": [None, "yes", None]}, 3),
        ({"tunnel": ["T", "F", "F"]}, 7),
    ],
)
def test_a_bridge_lands_on_a_street_but_no_street_joins_it_from_below(trip, tmp_path, fields, km):
    roads = write_lines(tmp_path / "r.gpkg", [MAIN, [(1, 0), (1, 2)], BACK], **fields)
    assert trip(roads, point=(1, 2))[0] == km


CROSSING = [[(0, 0), (1, 0), (3, 0)], [(1, -1), (1, 0), (1, 2)], BACK]
SPLIT = [[(0, 0), (1, 0)], [(1, 0), (3, 0)], [(1, -1), (1, 0)], [(1, 0), (1, 2)], BACK]


@pytest.mark.parametrize(
    ("lines", "fields", "km"),
    [
        (CROSSING, {}, 3),
        (CROSSING, {"bridge": [None, "yes", None]}, 7),
        (CROSSING, {"LAYER": [0, -1, 0]}, 7),
        (CROSSING, {"LAYER": ["streets", "1", "streets"]}, 3),
        (CROSSING, {"bridge": ["None", "NA", "None"]}, 3),
        (CROSSING, {"Layer": ["0", "1", "0"], "Linetype": ["a"] * 3}, 3),
        (CROSSING, {"bridge": ["yes", "viaduct", "no"]}, 3),
        (CROSSING, {"other_tags": [None, '"tunnel"=>"yes"', None]}, 7),
        (SPLIT, {"bridge": [None, None, "yes", "yes", None]}, 3),
        (SPLIT, {"F_ZLEV": [0, 0, 0, 1, 0], "T_ZLEV": [0, 0, 1, 0, 0]}, 7),
    ],
)
def test_roads_on_different_levels_do_not_join(trip, tmp_path, lines, fields, km):
    found, said = trip(write_lines(tmp_path / "r.gpkg", lines, **fields), point=(1, 2))
    assert found == km and ("different levels" in said) == (km == 7)


@pytest.mark.parametrize(
    ("lines", "heights", "km"),
    [
        (CROSSING, [0, (0, 8, 0), 0], 7),
        (CROSSING, [300, (300, 300.4, 300), 300], 3),
        (CROSSING, [300, 0, 300], 3),
        (SPLIT, [50, 50, (50, 58), (58, 50), 50], 7),
        ([MAIN, [(1, 0), (1, 2)], BACK], [(9, 9), (1, 9), 9], 7),
    ],
)
def test_heights_keep_roads_apart_unless_they_are_noise_or_missing(
    trip, tmp_path, lines, heights, km
):
    shapes = [
        LineString(np.column_stack([on_map(line), np.broadcast_to(z, len(line))]))
        for line, z in zip(lines, heights)
    ]
    assert trip(write_layer(tmp_path / "r.gpkg", shapes), point=(1, 2))[0] == km


@pytest.mark.parametrize(
    "tags", [{"highway": "motorway"}, {**STREET, "tunnel": "yes"}, {**STREET, "bridge": "yes"}]
)
def test_nothing_attaches_to_a_motorway_tunnel_or_bridge_near_a_street(
    trip, reader, tmp_path, tags
):
    ways = [(SHORT, STREET), ([(0, 0), (3, 0), (3, 1), (0.021, 1)], tags)]
    roads = tagged(tmp_path, "columns", ways)
    assert trip(roads, point=(0.02, 1))[0] == 1.02
    assert trip(roads, site=(0.02, 1))[0] == 1.02
    assert trip(roads, point=(3, 0.5))[0] == 3.5
    assert reader.problem(roads=roads).sites.xy[:, 0].max() < 0.01


@pytest.mark.parametrize(
    ("declared", "code"),
    [("CIRCULARSTRING", None), ("COMPOUNDCURVE", 9), ("MULTICURVE", 11), ("GEOMETRY", 9)],
)
def test_a_curved_road_has_the_length_of_its_arc(trip, tmp_path, declared, code):
    half = arc((0, 0), (1, 1), (0, 2))
    roads = write_lines(tmp_path / "r.gpkg", [SHORT])
    assert trip(with_geometry(roads, declared, holding(code, half) if code else half))[0] == np.pi


def test_a_road_that_ends_on_an_arc_joins_it(trip, tmp_path):
    """Between two of the vertices that a reader gives the arc."""
    x, y = 5 * np.sin(0.5), 5 - 5 * np.cos(0.5)
    roads = write_lines(tmp_path / "r.gpkg", [SHORT, [(x, y), (x, y - 1)]])
    with_geometry(roads, "GEOMETRY", arc((0, 0), (5, 5), (0, 10)))
    assert trip(roads, point=(x, y - 1))[0] == 3.5
