"""The layer of centers."""

from __future__ import annotations

from ..geodata import wkb
from ..geodata.records import Field
from ..model import CENTER_TERMS
from .placed import Placed
from .site_fields import inherited_fields, site_fields
from .table import Table, array_field


def centers_table(placed: Placed) -> Table:
    costing = placed.result.costing
    fields: tuple[Field, ...] = (
        array_field("center_id", placed.center_ids),
        array_field("capacity", costing.capacity.astype(float)),
        array_field("load", costing.load),
        array_field("n_points", costing.n_points),
        *(array_field(term.name, getattr(costing, term.name)) for term in CENTER_TERMS),
        array_field("total", costing.center_total),
        *site_fields(placed),
        array_field("color_id", placed.colors),
    )
    fields = (*fields, *inherited_fields(placed, [field.name for field in fields]))
    return Table("centers", "Point", placed.crs, wkb.points(placed.center_xy), fields)
