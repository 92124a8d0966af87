"""The layer of lines from the hubs to the centers that they supply."""

from __future__ import annotations

import numpy as np

from ..distance.roads import RoadTravel
from ..feedback import Feedback
from ..geodata import wkb
from ..geodata.earth import nearest_turn
from ..geodata.records import Field
from .placed import Placed
from .table import Table, array_field, id_field
from .trips import route_lines


def hub_field(placed: Placed) -> Field:
    """`hub_id` of each center, NULL if no hub can reach it."""
    problem, plan = placed.result.problem, placed.result.plan
    ids = [] if problem.hubs is None else problem.hubs.ids
    nearest = zip(*problem.supply(plan.xy, plan.sites))
    return id_field("hub_id", [ids[hub] if np.isfinite(km) else None for hub, km in nearest])


def inbound_table(placed: Placed) -> Table | None:
    """One row for each center that a hub can reach, drawn from the hub to the center."""
    result, context = placed.result, placed.prepared.context
    problem, plan, travel = result.problem, result.plan, result.problem.travel
    if problem.hubs is None:
        return None
    hub, km = problem.supply(plan.xy, plan.sites)
    centers = np.flatnonzero(np.isfinite(km))
    hub, end = hub[centers], placed.center_xy[centers]
    start = nearest_turn(placed.on_map(problem.hubs.xy)[hub], end[:, 0], placed.turn)
    lines = wkb.segments(start, end)
    if context.supply and context.settings.follow_roads and isinstance(travel, RoadTravel):
        ways = context.supply.travel(travel.sites.only(plan.sites), Feedback())
        lines = list(map(wkb.line, route_lines(placed, ways, hub, centers, start, end)))
    fields = (
        id_field("hub_id", [problem.hubs.ids[each] for each in hub]),
        array_field("center_id", placed.center_ids[centers]),
        array_field("load", result.costing.load[centers]),
        array_field("dist_km", km[centers]),
        array_field("cost", result.costing.inbound[centers]),
        array_field("color_id", placed.colors[centers]),
    )
    return Table("inbound", "LineString", placed.crs, lines, fields)
