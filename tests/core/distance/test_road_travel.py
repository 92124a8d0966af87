import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra
from shapely.geometry import LineString, MultiLineString, Point
from sketch import street_grid
from streets import streets_of, travel_on

from depotsiter.core.distance import table
from depotsiter.core.distance.network import KM, MINUTES, snap
from depotsiter.core.distance.pieces import find_pieces
from depotsiter.core.distance.roads import RoadTravel
from depotsiter.core.distance.roadside import roadside_sites
from depotsiter.core.feedback import Feedback
from depotsiter.core.model import Grid


def km_on(streets, sites, points, **options):
    return travel_on(streets, sites, points, **options).km(np.arange(len(sites)))


def plain_shortest(streets, travel, by):
    """Dijkstra on every vertex, with each segment cut at the feet that lie on it."""
    places = travel.sites.joined(travel.points)
    size = len(streets.xy)
    xy = np.vstack([streets.xy, places.foot])
    weights = np.full((len(xy), len(xy)), np.inf)
    for segment, (tail, head) in enumerate(zip(streets.tail, streets.head)):
        nodes = [tail, *(size + np.flatnonzero(places.segment == segment)), head]
        nodes.sort(key=lambda node, tail=tail: np.hypot(*(xy[node] - xy[tail])))
        per_km = 1 if by == KM else 60 / streets.speed_kmh[segment]
        for one, other in zip(nodes, nodes[1:]):
            km = np.hypot(*(xy[one] - xy[other]))
            weights[one, other] = km * per_km
            if streets.two_way[segment] or km < 1e-9:
                weights[other, one] = km * per_km
    count, legs = len(travel.sites.xy), places.leg_km * (1 if by == KM else 2)
    found = dijkstra(csgraph_from_dense(weights, np.inf), indices=size + np.arange(count))
    return found[:, size + count :] + legs[:count, None] + legs[count:]


@pytest.mark.parametrize("by", [KM, MINUTES])
@pytest.mark.parametrize(("seed", "side"), [(0, 4), (1, 6), (2, 20)])
def test_contracted_distances_equal_plain_dijkstra_and_routes_have_their_length(seed, side, by):
    rng = np.random.default_rng(seed)
    lines, _ = street_grid(rng, side)
    direction, speed = rng.integers(-1, 2, len(lines)), rng.uniform(10, 90, len(lines))
    streets = streets_of(lines, direction, speed)
    travel = travel_on(streets, rng.uniform(0, 3, (40, 2)), rng.uniform(0, 3, (60, 2)), by)
    sites = np.arange(40)
    np.testing.assert_allclose(travel.effort(sites), plain_shortest(streets, travel, by))
    np.testing.assert_allclose(travel.least_km(sites), plain_shortest(streets, travel, KM).min(0))
    km = travel.km(sites)
    assert (np.isfinite(km) == np.isfinite(travel.minutes(sites))).all()
    for site in range(5):
        reached = np.flatnonzero(np.isfinite(km[site]))
        lengths = [LineString(route).length for route in travel.routes(site, reached)]
        np.testing.assert_allclose(lengths, km[site, reached])


@pytest.mark.parametrize("charged", [KM, MINUTES])
def test_both_measures_agree_in_rows_in_pairs_and_transposed_on_one_way_streets(charged):
    rng = np.random.default_rng(5)
    lines, _ = street_grid(rng, 20)
    streets = streets_of(lines, rng.integers(-1, 2, len(lines)), rng.uniform(10, 90, len(lines)))
    fastest = travel_on(streets, rng.uniform(0, 3, (40, 2)), rng.uniform(0, 3, (60, 2)), MINUTES)
    sites, points = np.arange(40), np.arange(60)
    both = fastest.km(sites), fastest.minutes(sites)
    assert np.isinf(both[KM]).any()
    in_km = RoadTravel(fastest.network, fastest.points, fastest.sites, 30.0, True, charged)
    for travel, length in zip((in_km, in_km.in_minutes()), both):
        for rows, expected in ((travel.km, length), (travel.effort, both[charged])):
            np.testing.assert_allclose(rows(sites), expected)
        np.testing.assert_allclose(travel.transposed.km(points), length.T)
        np.testing.assert_allclose(travel.transposed.effort(points), both[charged].T)
        for limits in ((2.0, np.inf), (np.inf, 2.5), (np.inf, np.inf)):
            pairs = travel.within(sites, *limits)
            kept = np.isfinite(length) & (length <= limits[0]) & (both[charged] <= limits[1])
            assert 0 < len(pairs.row) == kept.sum()
            np.testing.assert_allclose(pairs.km, length[pairs.row, pairs.point])
            np.testing.assert_allclose(pairs.effort, both[charged][pairs.row, pairs.point])


def test_of_equally_short_routes_every_search_takes_the_fastest():
    rng, side = np.random.default_rng(2), 24
    corners = np.argwhere(np.ones((side, side))) / 10
    lines = [[at, at + step] for at in corners for step in ((0.1, 0), (0, 0.1))]
    streets = streets_of(lines, speed=rng.choice([20.0, 30, 50], len(lines)))
    places = rng.permutation(corners)[:90] + np.array([0.03, 0])
    travel, sites = travel_on(streets, places[:30], places[30:]), np.arange(30)
    minutes = travel.minutes(sites)
    pairs = travel.in_minutes().within(sites, effort=2)
    np.testing.assert_allclose(pairs.km, minutes[pairs.row, pairs.point])
    np.testing.assert_allclose(travel.transposed.minutes(np.arange(60)), minutes.T)
    ways = [[(0, 0), (0, 1), (1, 1)], [(0, 0), (1, 0), (1, 1)]]
    for speed in ([20.0, 60], [60.0, 20]):
        block = travel_on(streets_of(ways, speed=speed), [(0, 0)], [(1, 1)])
        assert block.minutes([0]) == pytest.approx(2)
        assert tuple(block.routes(0, [0])[0][1]) == ways[np.argmax(speed)][1]


def test_places_snap_to_the_very_nearest_spot_even_from_afar():
    rng = np.random.default_rng(0)
    lines, _ = street_grid(rng, 6)
    streets, xy = streets_of(lines), rng.uniform(-1, 4, (200, 2)) * rng.choice([1, 30], (200, 1))
    whole = MultiLineString([line.tolist() for line in lines])
    legs = snap(streets, xy, streets.drawn, Feedback()).leg_km
    np.testing.assert_allclose(legs, [whole.distance(Point(each)) for each in xy])


def test_both_legs_count_but_not_for_a_point_on_its_center():
    km = km_on(streets_of([[(0, 0), (5, 0)]]), [(1, 0.2)], [(4, -0.3), (1, 0.2)])
    np.testing.assert_allclose(km, [[3.5, 0]])


def test_a_bridge_does_not_join_but_a_shared_inner_vertex_does():
    trip = [(0, 1)], [(1, 2)]
    assert km_on(streets_of([[(0, 1), (2, 1)], [(1, 0), (1, 2)]]), *trip) == np.inf
    crossing = [[(0, 1), (1, 1), (2, 1)], [(1, 0), (1, 1), (1, 2)]]
    assert km_on(streets_of(crossing), *trip) == pytest.approx(2)


def test_a_gap_closes_only_within_the_tolerance_and_keeps_its_length():
    lines, trip = [[(0, 0), (1, 0)], [(1.004, 0), (2, 0)]], ([(0, 0)], [(2, 0)])
    assert km_on(streets_of(lines, tolerance_km=0.003), *trip) == np.inf
    assert km_on(streets_of(lines, tolerance_km=0.005), *trip) == pytest.approx(2)


def test_a_tolerance_above_the_vertex_spacing_neither_shrinks_a_road_nor_reverses_it():
    dense = np.column_stack([np.linspace(0, 1, 1001), np.zeros(1001)])
    km = km_on(streets_of([dense], 1, tolerance_km=0.005), [(0, 0), (1, 0)], [(0.5, 0)])
    np.testing.assert_allclose(km, [[0.5], [np.inf]])


def test_a_one_way_ring_is_driven_all_the_way_round():
    ring = [[(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]]
    trip = [(0.5, 0)], [(0.75, 0), (0.25, 0)]
    np.testing.assert_allclose(km_on(streets_of(ring, 1), *trip), [[0.25, 3.75]])
    np.testing.assert_allclose(km_on(streets_of(ring, -1), *trip), [[3.75, 0.25]])


def test_parallel_and_doubled_roads_do_not_add_up():
    lines = [[(-1, 0), (0, 0)], [(0, 0), (1, 0)], [(0, 0), (1, 0)], [(0, 0), (0.5, 2), (1, 0)]]
    assert km_on(streets_of([*lines, [(1, 0), (2, 0)]]), [(-1, 0)], [(2, 0)]) == pytest.approx(3)


def test_km_is_that_of_the_fastest_route_and_minutes_that_of_the_shortest():
    streets = streets_of([[(0, 0), (6, 0)], [(0, 0), (3, 4), (6, 0)]], speed=[20.0, 100.0])
    for by, km, minutes in ((KM, 6, 18), (MINUTES, 10, 6)):
        travel = travel_on(streets, [(0, 0)], [(6, 0)], by)
        assert (travel.km([0]), travel.minutes([0])) == pytest.approx((km, minutes))


def test_scraps_and_one_way_stubs_are_passed_over_but_an_island_is_not():
    main, scrap, island = [(0, 0), (10, 0)], [(5, 1), (5.1, 1)], [(0, 9), (3, 9)]
    streets = streets_of([main, scrap, island, [(10, 0.2), (10, 0)]], [0, 0, 0, 1])
    points = [(5, 1), (1, 9), (10, 0.2)]
    np.testing.assert_allclose(
        km_on(streets, [(0, 0)], points, min_piece_km=None), [[6, np.inf, 10.2]]
    )
    assert np.isinf(km_on(streets, [(0, 0)], points, min_piece_km=0)).all()


def test_a_van_stops_on_no_stub_that_it_could_not_leave():
    streets = streets_of([[(0, 0), (10, 0)], [(10, 0), (10, 0.2)]], [0, 1])
    assert find_pieces(streets, None).for_points.tolist() == [True, True]
    assert find_pieces(streets, None, round_trips=True).for_points.tolist() == [True, False]


def test_each_buildable_cell_on_a_road_gets_a_site_inside_it():
    values = np.arange(12.0).reshape(3, 4)
    values[0, 1] = np.nan
    grid = Grid.from_array(values)
    # The second road runs along the border between two rows.
    streets = streets_of([[(-3, 0.2), (2.5, 0.2)], [(2.2, 2), (9, 2)]])
    pieces = find_pieces(streets, 0)
    places, found, side = roadside_sites(streets, pieces, grid, Feedback())
    assert (sorted(found), side) == ([0, 2, 6, 7, 10, 11], 1)
    np.testing.assert_array_equal(grid.values_at(places.xy), found)
    assert places.leg_km.max() < 2e-5
    assert sorted(roadside_sites(streets, pieces, grid, Feedback(), most=3)[1]) == [0, 6]


def test_a_one_way_road_has_a_site_where_it_begins():
    streets = streets_of([[(0.1, 0.5), (2.9, 0.5)]], 1)
    grid = Grid.from_array(np.ones((1, 3)))
    places = roadside_sites(streets, find_pieces(streets, None), grid, Feedback())[0]
    np.testing.assert_allclose(places.xy[:, 0], [0.1, 1.5, 2.5])


def test_a_large_sparse_table_gives_the_rows_of_the_matrix(monkeypatch):
    pairs = np.array([2, 0, 2]), np.array([1, 0, 3]), np.array([5.0, 0.0, 7.0]), (3, 4)
    dense = table.travel_from_pairs(*pairs)
    monkeypatch.setattr(table, "_LARGEST_MATRIX", 0)
    rows = table.travel_from_pairs(*pairs).effort(np.array([2, 1, 0]))
    np.testing.assert_array_equal(rows, dense.km(np.array([2, 1, 0])))
    assert rows[0].tolist() == [np.inf, 5, np.inf, 7]
