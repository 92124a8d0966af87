"""The vans, and the settings that they need, rule out or make idle."""

from __future__ import annotations

from dataclasses import replace

from ..errors import InputError
from ..model import Problem
from ..model.vans import lacking_legs
from ..settings import SPECS, Settings
from .shared.context import Context

_OF_VANS = ("km_cost", "tour_cost", "max_tour_minutes", "stop_minutes")
_OF_TRIPS = ("transport_weight", "transport_basis")


def add_vans(context: Context, problem: Problem) -> Problem:
    settings, vans = context.settings, context.settings.vans()
    if vans is None:
        for named in _changed(settings, _OF_VANS):
            raise InputError(
                f"The setting {named} needs a van capacity (--van-capacity). Give one, or clear "
                "the setting."
            )
        return problem
    if "distance_table" in context.inputs.layers:
        raise lacking_legs(context.inputs.layers["distance_table"].name)
    if settings.trips == "to-center":
        raise InputError(
            "Vans (--van-capacity) drive out and back, so trips cannot run to the center only "
            "(--trips). Set them to 'from-center'."
        )
    context.warnings += [
        f"The setting {named} has no effect with vans, whose tours cost --km-cost and --tour-cost."
        for named in _changed(settings, _OF_TRIPS)
    ]
    return replace(problem, vans=vans)


def _changed(settings: Settings, names: tuple[str, ...]) -> list[str]:
    specs = [SPECS[name] for name in names if getattr(settings, name) != SPECS[name].default]
    return [f"'{spec.label}' ({spec.flag})" for spec in specs]
