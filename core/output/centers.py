"""The layer of centers."""

from __future__ import annotations

from ..geodata import wkb
from ..geodata.records import Field
from ..model import CENTER_TERMS
from ..model.terms import INBOUND_TERM
from .inbound import hub_field
from .placed import Placed
from .site_fields import inherited_fields, site_fields
from .table import Table, array_field
from .tours import driving_fields


def centers_table(placed: Placed) -> Table:
    costing, has_hubs = placed.result.costing, placed.result.problem.hubs is not None
    terms = [term.name for term in CENTER_TERMS if has_hubs or term is not INBOUND_TERM]
    fields: tuple[Field, ...] = (
        array_field("center_id", placed.center_ids),
        array_field("capacity", costing.capacity.astype(float)),
        array_field("load", costing.load),
        array_field("n_points", costing.n_points),
        *(array_field(name, getattr(costing, name)) for name in terms),
        array_field("total", costing.center_total),
        *driving_fields(placed),
        *site_fields(placed),
        *([hub_field(placed)] if has_hubs else []),
        array_field("color_id", placed.colors),
    )
    fields = (*fields, *inherited_fields(placed, [field.name for field in fields]))
    return Table("centers", "Point", placed.crs, wkb.points(placed.center_xy), fields)
