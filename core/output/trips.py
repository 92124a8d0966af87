"""The trips between centers and points: their lengths and times, and their lines."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..distance.roads import RoadTravel
from ..geodata import wkb
from ..geodata.earth import nearest_turn
from ..geodata.records import Field
from .placed import Placed
from .statistics import MEASURES, point_trips
from .table import array_field


def trip_fields(placed: Placed, points: Ints) -> tuple[Field, tuple[Field, ...]]:
    """`dist_km` for these points, and their `minutes_field`. They are NULL at -1."""
    return _trip_field(placed, "km", points), minutes_field(placed, points)


def minutes_field(placed: Placed, served: Ints) -> tuple[Field, ...]:
    """The field `minutes` for these points, or nothing unless trips are timed."""
    return (_trip_field(placed, "minutes", served),) if placed.result.problem.is_timed else ()


def _trip_field(placed: Placed, measure: str, points: Ints) -> Field:
    trips = point_trips(placed.result)[measure]
    return array_field(MEASURES[measure][0], trips[points], points < 0)


def trip_lines(placed: Placed, served: Ints, start: Floats, end: Floats) -> list[bytes]:
    """A line the way of each point's trip. `start` (n, 2) is its center, and `end` itself."""
    plan, travel = placed.result.plan, placed.result.problem.travel
    settings = placed.prepared.context.settings
    way = -1 if settings.trips == "to-center" else 1
    if not isinstance(travel, RoadTravel) or not settings.follow_roads:
        return wkb.segments(*(start, end)[::way])
    sites = plan.sites[plan.assignment[served]]
    return [wkb.line(xy[::way]) for xy in route_lines(placed, travel, sites, served, start, end)]


def route_lines(
    placed: Placed, travel: RoadTravel, sites: Ints, points: Ints, start: Floats, end: Floats
) -> list[Floats]:
    """The vertices on the map of the route from each site to its point, from `start` to `end`."""
    lines = [np.zeros((0, 2))] * len(sites)
    for site in np.unique(sites):
        rows = np.flatnonzero(sites == site)
        routes = travel.routes(int(site), points[rows])
        xy = nearest_turn(placed.on_map(np.concatenate(routes)), start[rows[0], 0], placed.turn)
        for row, line in zip(rows, np.split(xy, np.cumsum([len(route) for route in routes]))):
            line[0], line[-1] = start[row], end[row]
            lines[row] = line
    return lines
