"""The settings that a plan rests on, and which of them the user did not give."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from ..intake.travel.speeds import default_speed
from ..settings import LAYER_KINDS, SPECS, Settings, Spec
from ..solvers.swarm.optimizers import OPTIMIZERS
from .phrases import unit_of
from .voice import Voice

GIVEN, SUGGESTED, DEFAULT = "given", "suggested", "default"
ORIGINS = {
    GIVEN: "given",
    SUGGESTED: "assumed: suggested from the layers",
    DEFAULT: "assumed: the default",
}
TIMES_SITE_COST = "× site cost"
"""The unit of the setup weight where the sites have costs of their own."""


class Assumption(NamedTuple):
    """`origin` is GIVEN, SUGGESTED or DEFAULT. A layer's `value` is its name."""

    spec: Spec
    value: Any
    unit: str
    origin: str
    is_cost: bool


def assumptions(
    summary: Mapping[str, Any],
    settings: Settings,
    inputs: Mapping[str, str],
    solvers: Collection[str],
) -> list[Assumption]:
    """The settings that bore on runs of `solvers`, with the defaults that a reader should know.

    A layer is given by its name, because its source can hold a password or a private path.
    """
    costs = _prices(settings, inputs)
    bears = {**costs, **_conditions(summary, settings, inputs), **_of_the_swarm(solvers)}
    found = []
    for name, spec in SPECS.items():
        value = inputs.get(name) if spec.kind in LAYER_KINDS else getattr(settings, name)
        origin = DEFAULT if value == spec.default else GIVEN
        origin = SUGGESTED if name in summary.get("assumed", ()) else origin
        if name == "default_speed":  # Walkers and bicycles have a default of their own.
            value = default_speed(settings)
        is_orphan = spec.parent is not None and spec.parent not in inputs
        if value is not None and not is_orphan and bears.get(name, origin != DEFAULT):
            is_cost = name in costs or (spec.group == "Costs" and spec.kind != "choice")
            is_on_sites = name == "setup_weight" and settings.site_cost_field
            unit = TIMES_SITE_COST if is_on_sites else unit_of(spec, settings)
            found.append(Assumption(spec, value, unit, origin, is_cost))
    return found


def caveat(listed: Sequence[Assumption], voice: Voice) -> str:
    """Sentences that name each cost that was assumed, with its value."""

    def named(origin: str) -> str:
        return "; ".join(
            f"{voice.translate(each.spec.label)} {value_words(each.value, voice)} "
            f"{voice.translate(each.unit)}".strip()
            for each in listed
            if each.origin == origin and (each.is_cost or origin == SUGGESTED)
        )

    parts = []
    if suggested := named(SUGGESTED):
        parts.append(voice.say("Suggested from the layers: {values}.", values=suggested))
    if defaults := named(DEFAULT):
        parts.append(voice.say("Left at their defaults: {values}.", values=defaults))
    return " ".join([voice.say("Some costs were assumed, and not given."), *parts]) if parts else ""


def value_words(value: object, voice: Voice) -> str:
    """A setting's value, with all its digits."""
    if isinstance(value, tuple):
        return ", ".join(value_words(each, voice) for each in value)
    if isinstance(value, bool):
        return voice.say("yes") if value else voice.say("no")
    if isinstance(value, float) and "e" not in (digits := f"{value:.12g}"):
        return voice.fixed(value, len(digits.partition(".")[2]))
    return str(value)


def _prices(settings: Settings, inputs: Mapping[str, str]) -> dict[str, bool]:
    """Whether each price that has a default enters this plan's cost."""
    is_weighed = bool(settings.site_cost_field) or settings.setup_weight != 1
    has_vans = settings.van_capacity is not None
    return {
        "transport_weight": not has_vans,
        "setup_weight": "raster" in inputs or ("sites" in inputs and is_weighed),
        "setup_base": True,
        "unit_cost": settings.operating_curve is None,
        "km_cost": has_vans,
        "tour_cost": has_vans,
        "hub_cost": "hubs" in inputs,
    }


def _conditions(
    summary: Mapping[str, Any], settings: Settings, inputs: Mapping[str, str]
) -> dict[str, bool]:
    """The same for the other defaults that a reader should know of."""
    is_timed = summary.get("max_minutes") is not None or settings.van_capacity is not None
    is_timed |= settings.default_speed != Settings.default_speed
    return {
        "goal": True,
        "metric": "roads" not in inputs and ("distance_table" not in inputs or "hubs" in inputs),
        "travel_mode": "roads" in inputs,
        "trips": bool(inputs.keys() & {"roads", "distance_table"}),
        "default_speed": is_timed and not settings.table_is_timed,
        "stop_minutes": settings.van_capacity is not None,
        "solver": True,
        "time_limit": True,
        "seed": True,
    }


def _of_the_swarm(solvers: Collection[str]) -> dict[str, bool]:
    """The same for the optimizers' settings. One that has its optimizer's name is only for that."""
    used = OPTIMIZERS.keys() & set(solvers)
    names = ["encoding", *(name for name, spec in SPECS.items() if spec.group == "Optimizers")]
    owners = {name: {name.split("_")[0]} & OPTIMIZERS.keys() or used for name in names}
    return {name: bool(owners[name] & used) for name in names}
