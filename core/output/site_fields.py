"""The fields that tie centers to candidate sites and existing depots."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from ..geodata.records import Field
from ..model.plan import FREE
from ..model.terms import CENTER_TERMS, INBOUND_TERM
from .placed import Placed
from .table import KEPT_BY_FORMATS, Table, array_field, id_field, renamed
from .tours import CENTER_FIELDS

_NAME_FIELDS = ("name", "nombre", "nom", "nome", "naam", "名称", "label", "title")


def site_fields(placed: Placed) -> tuple[Field, ...]:
    """`site_id` is NULL for a center that was sited freely or along a road."""
    sites, chosen = placed.result.problem.sites, placed.result.plan.sites
    return (
        id_field("site_id", [None if site == FREE else sites.ids[site] for site in chosen]),
        array_field("existing", np.append(sites.existing, False)[chosen].astype(int)),
    )


def inherited_fields(placed: Placed, taken: list[str]) -> list[Field]:
    """The own fields of the layers of depots and sites, NULL for a center that is on neither.

    Fields of one name in the two layers become one.
    """
    sites, chosen = placed.result.problem.sites, placed.result.plan.sites.tolist()
    merged: dict[str, Field] = {}
    taken = [*taken, *KEPT_BY_FORMATS]
    for existing, (layer, ids) in placed.prepared.context.site_layers.items():
        row_of = {each: row for row, each in enumerate(ids)}
        rows = [
            row_of.get(sites.ids[site])
            if site != FREE and sites.existing[site] == existing
            else None
            for site in chosen
        ]
        # An earlier plan's figures would pile up with each re-cost, and the ids are in `site_id`.
        is_plan = {"center_id", "color_id"} <= {field.name for field in layer.fields}
        figures = (*taken, *optional_fields(layer.fields)) if is_plan else ()
        for field in layer.fields:
            key = field.name.casefold()
            if key in figures or (key in ("site_id", "fid") and list(field.values) == ids):
                continue
            values = [None if row is None else field.values[row] for row in rows]
            own = Field(field.name, field.type, values)
            merged[key] = _joined(merged[key], own) if key in merged else own
    return renamed(list(merged.values()), taken)


def optional_fields(fields: Sequence[Field]) -> dict[str, str]:
    """Of the fields of a plan's centers, those that hubs and vans added, with their types.

    They come before `site_id`. Without hubs or vans, a site's own field may have their name.
    """
    ours = _before_site_id(fields)
    hubs = {INBOUND_TERM.name: "float", "hub_id": "id"} if INBOUND_TERM.name in ours else {}
    return {**hubs, **(CENTER_FIELDS if CENTER_FIELDS.keys() <= ours else {})}


def cost_fields(centers: Table) -> dict[str, str]:
    """The label of each cost term that the layer has, by its field's name."""
    ours = _before_site_id(centers.fields)
    return {term.name: term.label for term in CENTER_TERMS if term.name in ours}


def name_field(centers: Table) -> str | None:
    """The inherited field that names the sites, if there is one."""
    names = {each.name.casefold(): each.name for each in centers.fields}
    # Only as a last word, so that "filename" is none.
    endings = (key for key in names if key.endswith(("_name", " name")))
    return next((names[key] for key in (*_NAME_FIELDS, *endings) if key in names), None)


def _before_site_id(fields: Sequence[Field]) -> set[str]:
    return set(takewhile("site_id".__ne__, (field.name for field in fields)))


def _joined(first: Field, second: Field) -> Field:
    values = [one if other is None else other for one, other in zip(first.values, second.values)]
    if first.type == second.type:
        return Field(first.name, first.type, values)
    kind, cast = (
        ("float", float) if {first.type, second.type} == {"int", "float"} else ("text", str)
    )
    return Field(first.name, kind, [None if each is None else cast(each) for each in values])
