"""The layers of tours and of their stops, and each center's share of the driving."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..distance.leg_routes import leg_routes
from ..distance.roads import RoadTravel
from ..geodata import wkb
from ..geodata.earth import nearest_turn
from ..geodata.records import Field
from ..model.vans import Tours
from .placed import Placed
from .table import Table, array_field, id_field

CENTER_FIELDS = {"n_tours": "int", "tour_km": "float", "tour_hours": "float"}
"""What vans add to the layer of centers, with the types."""


def tours_table(placed: Placed) -> Table | None:
    """A line for each tour, from its center through its stops and back."""
    tours, driven = placed.result.plan.tours, placed.result.costing.tours
    if tours is None or driven is None:
        return None
    fields = (
        array_field("tour_id", np.arange(1, len(tours) + 1)),
        array_field("center_id", placed.center_ids[tours.center]),
        array_field("n_stops", tours.n_stops),
        array_field("load", driven.load),
        array_field("length_km", driven.km),
        array_field("minutes", driven.minutes),
        array_field("cost", driven.cost),
        array_field("color_id", placed.colors[tours.center]),
    )
    return Table("tours", "LineString", placed.crs, _lines(placed, tours), fields)


def stops_table(placed: Placed) -> Table | None:
    """A point for each call of a van, by tour and in the order driven."""
    tours, driven = placed.result.plan.tours, placed.result.costing.tours
    if tours is None or driven is None:
        return None
    deliveries, center = placed.prepared.deliveries, tours.center[tours.tour]
    rows = deliveries.rows[tours.point].tolist()
    fields = (
        array_field("tour_id", tours.tour + 1),
        array_field("stop", np.arange(1, len(rows) + 1) - tours.first[tours.tour]),
        id_field("point_id", [deliveries.ids[row] for row in rows]),
        array_field("load", tours.load),
        array_field("arrive_min", driven.arrive_min),
        array_field("center_id", placed.center_ids[center]),
        array_field("color_id", placed.colors[center]),
    )
    return Table("stops", "Point", placed.crs, wkb.points(deliveries.xy[tours.point]), fields)


def driving_fields(placed: Placed) -> tuple[Field, ...]:
    """The `CENTER_FIELDS`, or nothing without vans."""
    plan, driven = placed.result.plan, placed.result.costing.tours
    if plan.tours is None or driven is None:
        return ()
    sums = (
        np.bincount(plan.tours.center, each, len(plan))
        for each in (None, driven.km, driven.minutes / 60)
    )
    return tuple(
        array_field(name, values.astype(kind))
        for (name, kind), values in zip(CENTER_FIELDS.items(), sums)
    )


def _lines(placed: Placed, tours: Tours) -> list[bytes]:
    if not len(tours):
        return []
    problem, plan = placed.result.problem, placed.result.plan
    places = np.concatenate([placed.prepared.deliveries.xy, placed.center_xy])
    origin, _ = tours.legs(len(problem.points) + np.arange(len(plan)))
    xy, counts = places[origin], np.ones(len(origin), np.intp)
    travel, follows = problem.travel, placed.prepared.context.settings.follow_roads
    if follows and isinstance(travel, RoadTravel) and problem.legs is not None:
        ends = tours.legs(len(problem.points) + plan.sites)
        xy, counts = _with_roads(placed, xy, *leg_routes(travel, *ends, problem.legs.along(*ends)))
    sizes = np.add.reduceat(counts, tours.first + np.arange(len(tours)))
    home = placed.center_xy[tours.center]
    xy = np.insert(xy, sizes.cumsum(), home, axis=0)
    xy = nearest_turn(xy, home[:, 0].repeat(sizes + 1), placed.turn)
    return [wkb.line(line) for line in np.split(xy, (sizes + 1).cumsum()[:-1])]


def _with_roads(placed: Placed, starts: Floats, km: Floats, counts: Ints) -> tuple[Floats, Ints]:
    """Each leg's start, exactly as the other layers have it, and then its vertices on the roads."""
    on_roads = placed.on_map(km) if len(km) else km
    return np.insert(on_roads, counts.cumsum() - counts, starts, axis=0), counts + 1
