"""The vans, and the settings that they rule out or make idle."""

from __future__ import annotations

from dataclasses import replace

from ..errors import InputError
from ..model import Problem
from ..model.vans import lacking_legs
from ..settings import SPECS
from .companions import changed_settings
from .shared.context import Context

_OF_TRIPS = ("transport_weight", "transport_basis")


def add_vans(context: Context, problem: Problem) -> Problem:
    settings, vans = context.settings, context.settings.vans()
    if vans is None:
        return problem
    if "distance_table" in context.inputs.layers:
        raise lacking_legs(context.inputs.layers["distance_table"].name)
    if settings.trips == "to-center":
        raise InputError(
            "Vans (--van-capacity) drive out and back, so trips cannot run to the center only "
            "(--trips). Set them to 'from-center'."
        )
    changed = changed_settings(settings)
    context.warnings += [
        f"The setting '{SPECS[name].label}' ({SPECS[name].flag}) has no effect with vans, whose "
        "tours cost --km-cost and --tour-cost."
        for name in _OF_TRIPS
        if name in changed
    ]
    return replace(problem, vans=vans)
