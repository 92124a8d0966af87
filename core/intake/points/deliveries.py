"""The delivery-point layer: which rows count, where they are and what they need."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ...feedback import Feedback
from ...geodata.geometry import read_spots
from ...geodata.records import Inputs, Layer
from ...settings import Settings
from ...wording import some_rows
from ..fields.coordinates import with_geometry
from ..fields.values import read_ids, read_numbers
from ..shared.given import chosen_field, given_layer

NO_GEOMETRY, NO_DEMAND, FAR_OFF = "no_geometry", "no_demand", "far_off"

_REASONS = {
    NO_GEOMETRY: "they have no position",
    NO_DEMAND: "their demand is empty",
    FAR_OFF: "they lie very far from the rest, as failed geocodes do (see --keep-far-points)",
}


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

    def without(self, points: Bools, reason: str) -> tuple[Deliveries, Bools]:
        """The deliveries without the rows that these points belong to, and which points remain."""
        left_out = self.left_out.copy()
        left_out[self.rows[points]] = reason
        kept = left_out[self.rows] == ""
        if not self.demand[kept].sum():
            raise InputError(
                f"'{self.layer.name}' has no demand at all: each row with a usable position has a "
                "demand that is zero or empty. Choose another demand field, or none to count each "
                "point as 1."
            )
        rows, xy, demand = self.rows[kept], self.xy[kept], self.demand[kept]
        return replace(self, left_out=left_out, rows=rows, xy=xy, demand=demand), kept

    def warnings(self) -> Iterator[str]:
        """One for each reason that rows were left out for."""
        for status, reason in _REASONS.items():
            rows = np.flatnonzero(self.left_out == status)
            if len(rows):
                yield (
                    f"{some_rows(self.layer.name, self.ids, rows)} were left out, with the status "
                    f"'{status}': {reason}."
                )


def read_deliveries(inputs: Inputs, settings: Settings, feedback: Feedback) -> Deliveries:
    """The rows of the delivery-point layer that have a place and a demand."""
    layer = given_layer(inputs, "points")
    if layer is None:
        raise InputError("Choose delivery points (--points) or a demand raster (--demand-raster).")
    if not len(layer):
        raise InputError(f"'{layer.name}' has no rows. Check its filter, or choose another layer.")
    x, y = (chosen_field(layer, settings, name) for name in ("x_field", "y_field"))
    crs = None if settings.points_crs is None else inputs.find_crs(settings.points_crs)
    if crs is None and settings.points_crs is not None:
        raise InputError(
            f"The CRS of the points (--points-crs), '{settings.points_crs}', is not known. "
            "Give a code such as EPSG:4326."
        )
    layer = with_geometry(layer, inputs.find_crs, x, y, crs)
    layer = replace(layer, crs=crs or layer.crs)
    spots = read_spots(layer, feedback)
    if not len(spots.rows):
        raise InputError(f"No row of '{layer.name}' has a position. Choose another layer.")
    ids = read_ids(layer, chosen_field(layer, settings, "id_field"))
    field = chosen_field(layer, settings, "demand_field")
    demand = np.ones(len(layer)) if field is None else read_numbers(layer, field, ids)
    parts = np.bincount(spots.rows, minlength=len(layer))
    left_out = np.full(len(layer), "", dtype=object)
    left_out[parts == 0] = NO_GEOMETRY
    shares = demand[spots.rows] / parts[spots.rows]
    placed = Deliveries(layer, ids, left_out, spots.rows, spots.xy, shares)
    return placed.without(np.isnan(shares), NO_DEMAND)[0]
