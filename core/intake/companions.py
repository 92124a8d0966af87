"""Settings that mean nothing without a certain layer. None of them is silently ignored."""

from __future__ import annotations

from ..errors import InputError
from ..model import Problem
from ..settings import SPECS
from .shared.context import Context

_NEEDS_ONE_OF = {
    "demand_block": ("demand_raster",),
    "cost_classes": ("raster",),
    "class_field": ("cost_classes",),
    "class_cost_field": ("cost_classes",),
    "site_id_field": ("sites", "existing"),
    "site_capacity_field": ("sites", "existing"),
    "site_cost_field": ("sites",),
    "site_required_field": ("sites",),
    "existing_id_field": ("existing",),
    "existing_capacity_field": ("existing",),
    "oneway_field": ("roads",),
    "speed_field": ("roads",),
    "travel_mode": ("roads",),
    "follow_roads": ("roads",),
    "distance_table": ("sites", "existing"),
    "table_site_field": ("distance_table",),
    "table_point_field": ("distance_table",),
    "table_distance_field": ("distance_table",),
    "hub_id_field": ("hubs",),
    "hub_cost": ("hubs",),
}


def require_companions(context: Context, problem: Problem) -> Problem:
    """Refuse a setting whose layer is missing, and layers that contradict each other."""
    layers = context.inputs.layers
    for name, needed in _NEEDS_ONE_OF.items():
        given = name in layers or getattr(context.settings, name) != SPECS[name].default
        if given and not any(each in layers for each in needed):
            raise lacking_companion(name)
    if "roads" in layers and "distance_table" in layers:
        raise InputError("Give either roads (--roads) or a distance table (--distance-table).")
    return problem


def lacking_companion(name: str) -> InputError:
    """The refusal of this setting without its layer."""
    spec = SPECS[name]
    wanted = " or ".join(f"{SPECS[e].label.lower()} ({SPECS[e].flag})" for e in _NEEDS_ONE_OF[name])
    return InputError(
        f"The setting '{spec.label}' ({spec.flag}) needs {wanted}. Choose that layer, or "
        "clear the setting."
    )
