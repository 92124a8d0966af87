"""Whether two plans were costed alike, so that one cost may be taken from the other."""

from __future__ import annotations

from . import SPECS, Settings

_PRICING_GROUPS = ("Costs", "Distance", "Vans", "Hubs")
_ALSO_PRICING = (
    *("raster", "band", "cost_classes", "class_field", "class_cost_field", "site_cost_field"),
    *("existing", "unserved_cost", "demand_field", "demand_band", "demand_block"),
)
_ONLY_SHOWN_OR_SEARCHED = ("follow_roads", "router", "hub_id_field")
_FOR_TRIPS = ("transport_weight", "transport_basis")


def differing_settings(one: Settings, other: Settings) -> list[str]:
    """The names of those under which the same centers would cost something else.

    Goals, counts and limits only choose among plans. The points are for the caller to compare,
    since one source can hold other rows at another time.
    """
    ours, theirs = _pricing(one), _pricing(other)
    return [name for name in SPECS if name in ours.keys() & theirs and ours[name] != theirs[name]]


def _pricing(settings: Settings) -> dict[str, object]:
    """Without those that have no effect. What gives them one is among the rest."""
    idle = set(_ONLY_SHOWN_OR_SEARCHED)
    if settings.van_capacity is None:
        idle |= {name for name, spec in SPECS.items() if spec.group == "Vans"} - {"van_capacity"}
    else:
        idle.update(_FOR_TRIPS)
    if settings.hubs is None:
        idle.add("hub_cost")
    if settings.roads or settings.distance_table:
        idle.add("metric")
    else:
        idle.add("trips")
    priced = {*_ALSO_PRICING, *["sites"] * bool(settings.site_cost_field)}
    return {
        name: getattr(settings, name)
        for name, spec in SPECS.items()
        if (spec.group in _PRICING_GROUPS or name in priced) and name not in idle
    }
