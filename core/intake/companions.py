"""Settings that mean nothing without a certain layer, or vans. None of them is silently ignored."""

from __future__ import annotations

from collections.abc import Collection

from ..errors import InputError
from ..model import Problem
from ..settings import LAYER_KINDS, SPECS, Settings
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
    **dict.fromkeys(
        ("km_cost", "tour_cost", "max_tour_minutes", "stop_minutes"), ("van_capacity",)
    ),
}


def require_companions(context: Context, problem: Problem) -> Problem:
    """Refuse a setting whose layer is missing, and layers that contradict each other."""
    layers, changed = context.inputs.layers, changed_settings(context.settings)
    # A layer counts only if it was read, whatever the settings name.
    refuse_idle(layers.keys() | {name for name in changed if SPECS[name].kind not in LAYER_KINDS})
    if "roads" in layers and "distance_table" in layers:
        raise InputError("Give either roads (--roads) or a distance table (--distance-table).")
    return problem


def changed_settings(settings: Settings) -> set[str]:
    """The names of those that differ from their defaults."""
    return {name for name, spec in SPECS.items() if getattr(settings, name) != spec.default}


def refuse_idle(given: Collection[str], trusted: Collection[str] = ()) -> None:
    """Refuse the first of the `given` settings that needs one which is missing.

    The `trusted` ones count as there too, and are checked later.
    """
    present = {*given, *trusted}
    for name, needed in _NEEDS_ONE_OF.items():
        if name in given and present.isdisjoint(needed):
            wanted = " or ".join(f"{SPECS[e].label.lower()} ({SPECS[e].flag})" for e in needed)
            way_out = "Choose that layer" if SPECS[needed[0]].kind in LAYER_KINDS else "Give one"
            raise InputError(
                f"The setting '{SPECS[name].label}' ({SPECS[name].flag}) needs {wanted}. "
                f"{way_out}, or clear the setting."
            )
