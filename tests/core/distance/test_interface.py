"""Every kind of distance answers the sparse queries as its dense blocks do."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest

from depotsiter.core.distance import bounded, roads
from depotsiter.core.distance.metric import MetricDistances, site_distances
from depotsiter.core.distance.network import KM, MINUTES, Network, snap
from depotsiter.core.distance.streets import join_lines
from depotsiter.core.distance.table import PairTravel, TableTravel
from depotsiter.core.feedback import Feedback
from depotsiter.core.model import Metric, Points, Problem

KINDS = ["manhattan", "euclidean", "shortest", "fastest", "table", "pairs", "dense only"]
ASKED = np.array([*range(89, 4, -1), 0, 0])


def on_roads(rng, side, sites, points, by):
    """Crooked streets of 100 m with a vertex halfway. Some are one-way, and a fifth are missing."""
    corner = np.stack(np.mgrid[:side, :side], -1) / 10 + rng.uniform(0, 0.03, (side, side, 2))
    ends = [(corner[:-1], corner[1:]), (corner[:, :-1], corner[:, 1:])]
    lines = np.concatenate([np.stack([a, (a + b) / 2, b], 2).reshape(-1, 3, 2) for a, b in ends])
    lines = lines[rng.random(len(lines)) < 0.8]
    each = rng.choice([0, 0, 1, -1], len(lines)), rng.uniform(10, 90, len(lines))
    streets = join_lines(lines.reshape(-1, 2), np.full(len(lines), 3), *each, 1e-4)
    places = (snap(streets, xy, streets.drawn, Feedback()) for xy in (points, sites))
    return roads.RoadTravel(Network(streets, by, Feedback()), *places, 5.0)


@pytest.fixture(scope="module", params=KINDS)
def distances(request):
    kind, rng = request.param, np.random.default_rng(0)
    points = rng.uniform(0, 1.5, (150, 2))
    sites = np.vstack([points[:10], rng.uniform(0, 1.5, (80, 2))])
    if kind in KINDS[:2]:
        return MetricDistances(Metric(kind), sites, points)
    if kind in KINDS[2:4]:
        return on_roads(rng, 15, sites, points, KM if kind == "shortest" else MINUTES)
    km = Metric.EUCLIDEAN.between(sites, points)
    km[(rng.random(km.shape) < 0.5) & (km > 0)] = np.inf
    km[7] = np.inf
    if kind == "pairs":
        site, point = np.nonzero(np.isfinite(km))
        return PairTravel(np.searchsorted(site, np.arange(91)), point, km[site, point], 150)
    minutes = km * rng.uniform(1, 3, km.shape)
    given = SimpleNamespace(km=km.__getitem__, effort=minutes.__getitem__)
    travel = TableTravel(km) if kind == "table" else given
    return site_distances(Problem(Points(points, np.ones(150)), travel=travel))


@pytest.mark.parametrize(("km", "effort"), [(0, np.inf), (0.4, np.inf), (0.6, 0.9), (np.inf,) * 2])
def test_the_pairs_within_a_reach_are_those_of_the_dense_block(distances, km, effort):
    dense = np.array([distances.km(ASKED), distances.effort(ASKED)])
    wanted = np.isfinite(dense[0]) & (dense[0] <= km) & (dense[1] <= effort)
    pairs, found = distances.within(ASKED, km, effort), np.full(dense.shape, np.inf)
    found[:, pairs.row, pairs.point] = pairs.km, pairs.effort
    assert len(pairs.row) == wanted.sum() > 0
    np.testing.assert_allclose(found, np.where(wanted, dense, np.inf))


@pytest.mark.parametrize("count", [1, 7, 500])
def test_near_neighbours_are_the_least_of_each_dense_row_in_order(distances, count):
    effort, pairs = distances.effort(ASKED), distances.nearest(ASKED, count)
    least = np.sort(effort, axis=1)[:, :count]
    np.testing.assert_array_equal(pairs.row, np.nonzero(np.isfinite(least))[0])
    np.testing.assert_allclose(pairs.effort, least[np.isfinite(least)])
    np.testing.assert_allclose(pairs.effort, effort[pairs.row, pairs.point])
    np.testing.assert_allclose(pairs.km, distances.km(ASKED)[pairs.row, pairs.point])


def test_least_km_is_that_of_the_nearest_site(distances):
    least, dense = distances.least_km(ASKED), distances.km(ASKED).min(axis=0)
    if isinstance(distances, roads.RoadTravel) and distances.network.by == MINUTES:
        assert (least <= dense + 1e-12).all()  # the fastest trip may be the longer
    else:
        np.testing.assert_allclose(least, dense)


def test_no_sites_have_no_pairs(distances):
    assert len(distances.within(ASKED[:0], 1).row) == len(distances.nearest(ASKED[:0], 3).row) == 0


def test_a_metric_s_sparse_queries_hold_no_dense_rows():
    """Sixteen of these rows would take 25 MB."""
    xy = np.random.default_rng(0).uniform(0, 20, (200_000, 2))
    distances, sites = MetricDistances(Metric.MANHATTAN, xy, xy), np.arange(2000)
    tracemalloc.start()
    found = distances.within(sites, 0.1), distances.nearest(sites, 10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12e6 and min(len(pairs.row) for pairs in found) >= 20_000


def test_a_bounded_search_along_roads_sees_only_the_junctions_near_its_sites(monkeypatch):
    rng, searched, dijkstra = np.random.default_rng(0), [], bounded.dijkstra
    xy = rng.uniform(0, 6, (2000, 2))
    travel = on_roads(rng, 60, xy, xy, KM)

    def counted(**arguments):
        found = dijkstra(**arguments)
        searched.append(np.size(found))
        return found

    monkeypatch.setattr(bounded, "dijkstra", counted)
    assert len(travel.within(np.arange(2000), 0.3).row) > 4000
    assert 0 < sum(searched) < 0.25 * 2000 * travel.network.size
