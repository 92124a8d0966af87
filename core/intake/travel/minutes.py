"""Where the minutes of a trip come from, if not from the speeds of roads."""

from __future__ import annotations

from dataclasses import replace

from ...errors import InputError
from ...model import Problem
from ...settings import SPECS, Settings
from ..shared.context import Context


def add_minutes(context: Context, problem: Problem) -> Problem:
    """A table of times is held as kilometres at 60 km/h. Other trips take the default speed."""
    settings, layers = context.settings, context.inputs.layers
    if settings.table_is_timed:
        if "distance_table" not in layers:
            raise InputError(
                f"The table unit '{settings.table_unit}' (--table-unit) needs a distance table "
                "(--distance-table). Choose that layer, or set the unit back to km."
            )
        if has_own_speed(settings):
            context.warnings.append(
                f"The default speed (--default-speed) has no effect, because "
                f"'{layers['distance_table'].name}' holds the times."
            )
        return replace(problem, speed_kmh=60.0, has_km=False)
    if "roads" in layers or not asks_for_minutes(settings):
        return problem
    way_out = "give roads (--roads) or a table of times (--table-unit min)"
    warn_of_assumed_speed(context, "Nothing says how fast trips are", way_out)
    return replace(problem, speed_kmh=settings.default_speed)


def asks_for_minutes(settings: Settings) -> bool:
    limits = settings.max_minutes, settings.within_minutes, settings.max_tour_minutes
    return (
        any(each is not None for each in limits)
        or settings.transport_per == "minute"
        or has_own_speed(settings)
    )


def has_own_speed(settings: Settings) -> bool:
    return bool(settings.default_speed != SPECS["default_speed"].default)


def warn_of_assumed_speed(context: Context, cause: str, way_out: str) -> None:
    """For trips that have no other speed than the default."""
    if asks_for_minutes(context.settings) and not has_own_speed(context.settings):
        context.warnings.append(
            f"{cause}, so all minutes rest on the default speed of "
            f"{context.settings.default_speed:g} km/h. Set yours (--default-speed), or {way_out}."
        )
