"""The layer of lines between each center and the points that it serves."""

from __future__ import annotations

import numpy as np

from ..geodata.earth import nearest_turn
from ..model.plan import UNSERVED
from .placed import Placed
from .table import Table, array_field, id_field
from .trips import trip_fields, trip_lines


def assignments_table(placed: Placed) -> Table:
    """One row for each served point, in the order of the problem's points."""
    result, deliveries = placed.result, placed.prepared.deliveries
    served = np.flatnonzero(result.plan.assignment != UNSERVED)
    owner = result.plan.assignment[served]
    start = placed.center_xy[owner]
    end = nearest_turn(deliveries.xy[served], start[:, 0], placed.turn)
    km, minutes = trip_fields(placed, served)
    fields = (
        id_field("point_id", [deliveries.ids[row] for row in deliveries.rows[served].tolist()]),
        array_field("center_id", placed.center_ids[owner]),
        array_field("demand", result.problem.points.demand[served]),
        km,
        array_field("transport", result.costing.point_transport[served]),
        *minutes,
        array_field("color_id", placed.colors[owner]),
    )
    lines = trip_lines(placed, served, start, end)
    return Table("assignments", "LineString", placed.crs, lines, fields)
