"""How fast each road is travelled."""

from __future__ import annotations

import math
import re

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError
from ...settings import Settings
from ...wording import some_rows
from ..shared.context import Context
from .minutes import asks_for_minutes, has_own_speed, warn_of_assumed_speed
from .tags import Tags, Words, judged

_SPEED = re.compile(r"(?:[a-z-]+:zone:?)?(\d+(?:[.,]\d+)?) ?(km/?h|kph|mph|knots|)")
_KMH_PER_UNIT = {"mph": 1.609344, "knots": 1.852}
_PACES = {"bike": 15.0, "walk": 5.0}
_NAMED_LIMITS = {
    "walk": 6,
    "living_street": 10,
    "bicycle_road": 30,
    "urban": 50,
    "rural": 90,
    "nsl_single": 97,
    "trunk": 100,
    "nsl_dual": 113,
    "motorway": 120,
    "none": 130,
}
_CLASS_SPEEDS = {
    "motorway": 100,
    "trunk": 80,
    "primary": 60,
    "secondary": 50,
    "tertiary": 40,
    "motorway_link": 50,
    "trunk_link": 40,
    "service": 20,
    "living_street": 10,
    "pedestrian": 10,
}
"""Usual limits, for ways that state none. Other streets take the default speed."""


def default_speed(settings: Settings) -> float:
    """The setting, unless it was left as it is for a mode that has a pace of its own."""
    if is_paced(settings) and not has_own_speed(settings):
        return _PACES[settings.travel_mode]
    return settings.default_speed


def is_paced(settings: Settings) -> bool:
    """Whether the traveller, and not the road, sets the speed."""
    return settings.travel_mode in _PACES


def read_speeds(context: Context, tags: Tags, classes: list[Words] | None, used: Bools) -> Floats:
    """Per row, in km/h. `classes` are None unless tags bind."""
    layer, settings = tags.layer, context.settings
    field, default = context.field(layer, "speed_field"), default_speed(settings)
    if field is None and classes is None:
        if not is_paced(settings):
            way_out = "choose a field of speeds (--speed-field)"
            warn_of_assumed_speed(context, f"No speeds are read from '{layer.name}'", way_out)
        return np.full(len(layer), default)
    stated = tags.words("maxspeed", field)
    speeds = judged(stated, _lowest_limit, float)
    if field is not None and "mph" in field.name.lower().replace("kmph", ""):
        speeds[~judged(stated, _has_unit)] *= _KMH_PER_UNIT["mph"]
        context.warnings.append(f"The speeds in '{field.name}' were taken as miles per hour.")
    if is_paced(settings):
        return np.fmin(speeds, default)
    missing = np.flatnonzero(np.isnan(speeds) & used)
    rows = some_rows(layer.name, layer.fids, missing)
    taken = f"the default speed (--default-speed) of {default:g} km/h"
    if field is None:
        if len(missing) and asks_for_minutes(settings):
            context.warnings.append(
                f"{rows} have no 'maxspeed'. Main and service roads are driven at a usual speed "
                f"for their class, and other streets at {taken}."
            )

        def usual(words: Words) -> float:
            return min((_CLASS_SPEEDS.get(word, default) for word in words), default=default)

        return np.where(np.isnan(speeds), judged(classes or [], usual, float), speeds)
    if np.isnan(speeds).all():
        raise InputError(
            f"The speed field '{field.name}' of '{layer.name}' holds no speed above 0. Choose a "
            "field with values such as 50 or '30 mph', or none."
        )
    if len(missing):
        context.warnings.append(
            f"{rows} have no speed in '{field.name}', and are driven at {taken}."
        )
    return np.nan_to_num(speeds, nan=default)


def _lowest_limit(words: Words) -> float:
    """NaN where there is none."""
    speeds = []
    for word in words:
        match = _SPEED.fullmatch(word)
        if match:
            speeds.append(float(match[1].replace(",", ".")) * _KMH_PER_UNIT.get(match[2], 1))
        else:
            speeds.append(_NAMED_LIMITS.get(word.rpartition(":")[2], 0))
    return min((speed for speed in speeds if 0 < speed < math.inf), default=math.nan)


def _has_unit(words: Words) -> bool:
    return any(word[-1].isalpha() for word in words)
