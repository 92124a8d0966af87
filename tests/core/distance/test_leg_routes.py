"""The lines of legs keep to the roads, and are as long as the legs are costed."""

import numpy as np
import pytest
from sketch import street_grid
from streets import streets_of, travel_on

from depotsiter.core.distance import leg_routes as module
from depotsiter.core.distance.leg_routes import leg_routes
from depotsiter.core.distance.network import KM, MINUTES
from depotsiter.core.distance.roads import RoadTravel
from depotsiter.core.distance.segments import project


def lengths_of(travel):
    """(2, places, places), from a whole tree for each place."""
    places = travel.points.joined(travel.sites)
    dense, each = RoadTravel(travel.network, places, places, 30.0), np.arange(len(places.xy))
    return np.stack([dense.km(each), dense.minutes(each)])


def lines_of(travel, origin, target):
    xy, counts = leg_routes(travel, origin, target, lengths_of(travel)[:, origin, target])
    places = travel.points.joined(travel.sites).xy
    between = np.split(xy, counts.cumsum()[:-1])
    return [np.vstack([places[a], way, places[b]]) for a, way, b in zip(origin, between, target)]


@pytest.mark.parametrize(
    ("seed", "by", "cells"), [(0, KM, 2**21), (1, MINUTES, 2**21), (2, KM, 99)]
)
def test_every_leg_is_drawn_as_it_is_driven(seed, by, cells, monkeypatch):
    monkeypatch.setattr(module, "_MOST_CELLS", cells)
    rng = np.random.default_rng(seed)
    lines, oneway = street_grid(rng, 6)
    ways = [{"no": 0, "yes": 1, "-1": -1}[each] for each in oneway]
    streets = streets_of(lines, ways, rng.choice([20.0, 50.0], len(lines)))
    # Among them are twins, neighbours on one street, and points on junctions and on a site.
    points = rng.uniform(0, 3, (14, 2))
    points = np.vstack([points, points[:2], points[:6] + 0.03, lines[0][[0, 2]]])
    travel = travel_on(streets, [(1.5, 1.5), points[3]], points, by)
    origin, target = np.indices((len(points) + 2,) * 2).reshape(2, -1)
    wanted = np.minimum(origin, target) < len(points)
    origin, target = origin[wanted], target[wanted]
    km = lengths_of(travel)[KM, origin, target]
    origin, target, km = (each[np.isfinite(km)] for each in (origin, target, km))
    drawn = lines_of(travel, origin, target)
    assert len(drawn) > 400
    assert [np.hypot(*np.diff(line, axis=0).T).sum() for line in drawn] == pytest.approx(km)

    steps = np.vstack([np.hstack([line[1:-2], line[2:-1]]) for line in drawn])
    steps = np.unique(steps[np.hypot(*(steps[:, 2:] - steps[:, :2]).T) > 1e-4], axis=0)
    tail, head = streets.ends(np.arange(len(streets.tail)))
    ends = [steps[:, None, :2], steps[:, None, 2:]]
    first, last = (project(each, tail, head) for each in ends)
    off = sum(
        np.linalg.norm(tail + (head - tail) * at[..., None] - each, axis=-1)
        for at, each in zip((first, last), ends)
    )
    assert ((off < 1e-9) & (streets.two_way | (first < last))).any(axis=1).all()


def test_a_way_back_on_a_one_way_ring_goes_round():
    ring = streets_of([[(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]], direction=1)
    travel = travel_on(ring, [(0.2, 0)], [(0.6, 0)])
    out, back = lines_of(travel, np.array([1, 0]), np.array([0, 1]))
    assert np.unique(out, axis=0).tolist() == [[0.2, 0], [0.6, 0]]
    assert back[1:-1].tolist() == [[0.6, 0], [1, 0], [1, 1], [0, 1], [0, 0], [0.2, 0]]
