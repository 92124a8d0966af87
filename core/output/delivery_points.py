"""The input's own rows, with what became of each."""

from __future__ import annotations

import numpy as np

from ..geodata import wkb
from ..geodata.records import Field
from ..model.plan import UNSERVED
from .placed import Placed
from .statistics import point_trips
from .status import point_status
from .table import KEPT_BY_FORMATS, Table, array_field, renamed
from .trips import trip_fields


def delivery_points_table(placed: Placed) -> Table:
    """A multipoint shows its worst-off part: one that is not served, or else the farthest."""
    result, deliveries = placed.result, placed.prepared.deliveries
    layer, costing = deliveries.layer, result.costing
    in_minutes = result.problem.rules.is_in_minutes
    trips = point_trips(result)["minutes"] if in_minutes else costing.point_effort
    order = np.lexsort((-np.nan_to_num(trips, nan=np.inf), deliveries.rows))
    rows, first = np.unique(deliveries.rows[order], return_index=True)
    shown = order[first]
    owner, point = np.full(len(layer), UNSERVED), np.full(len(layer), -1)
    owner[rows], point[rows] = result.plan.assignment[shown], shown
    km, minutes = trip_fields(placed, point)
    status = deliveries.left_out.copy()
    status[rows] = point_status(result)[shown]
    ours = (
        array_field("center_id", np.append(placed.center_ids, 0)[owner], owner == UNSERVED),
        km,
        Field("status", "text", status.tolist()),
        *minutes,
        array_field("color_id", np.append(placed.colors, 0)[owner], owner == UNSERVED),
    )
    theirs = renamed(layer.fields, [*(field.name for field in ours), *KEPT_BY_FORMATS])
    blobs = layer.wkb or []
    geometry_type = wkb.type_name(blobs)
    if geometry_type.startswith("Multi"):
        blobs = [blob and wkb.as_multi(blob) for blob in blobs]
    return Table("delivery_points", geometry_type, placed.crs, blobs, (*theirs, *ours))
