"""The delivery-point layer: which rows count, where they are and what they need."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..feedback import Feedback
from ..settings import Settings
from .context import chosen_field
from .geometry import read_spots
from .records import Layer
from .values import read_ids, read_numbers

NO_GEOMETRY, NO_DEMAND, FAR_OFF = "no_geometry", "no_demand", "far_off"


@dataclass(frozen=True, eq=False)
class Deliveries:
    """How the problem's points come from the rows of `layer`.

    Per row: `ids`, and `left_out`, which holds the reason or "". Per point of the problem: its
    row in `rows`, its position in the layer's CRS in `xy`, and its share of the row's `demand`.
    """

    layer: Layer
    ids: list[Any]
    left_out: Any
    rows: Ints
    xy: Floats
    demand: Floats


def read_deliveries(layer: Layer, settings: Settings, feedback: Feedback) -> Deliveries:
    """The rows that have a place and a demand."""
    ids = read_ids(layer, chosen_field(layer, settings, "id_field"))
    field = chosen_field(layer, settings, "demand_field")
    demand = np.ones(len(layer)) if field is None else read_numbers(layer, field, ids)
    spots = read_spots(layer, feedback)
    parts = np.bincount(spots.rows, minlength=len(layer))
    left_out = np.full(len(layer), "", dtype=object)
    left_out[np.isnan(demand)] = NO_DEMAND
    left_out[parts == 0] = NO_GEOMETRY
    kept = left_out[spots.rows] == ""
    rows = spots.rows[kept]
    if not demand[rows].sum():
        raise InputError(f"'{layer.name}' has no point with demand. Choose another layer or field.")
    return Deliveries(layer, ids, left_out, rows, spots.xy[kept], demand[rows] / parts[rows])
