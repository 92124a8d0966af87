"""Parts that more than one report has."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import cycle

from ..geodata import wkb
from ..intake.prepare import Prepared
from ..model import CENTER_TERMS, COST_TERMS
from ..output.centers import centers_table
from ..output.phrases import unit_of
from ..output.placed import Placed
from ..output.site_fields import name_field
from ..output.styles import PALETTE
from ..output.table import Table
from ..output.voice import shown_gap
from ..settings import LAYER_KINDS, SPECS, Settings
from ..settings.study import StudySettings
from ..solvers.swarm.optimizers import OPTIMIZERS
from .figures import BLUE, GRAY, GREEN, ORANGE
from .html import (
    MISSING,
    Html,
    Number,
    join,
    note,
    number,
    percent,
    places_for,
    section,
    swatch,
    table,
    tag,
)

_COLORS = cycle((BLUE, ORANGE, GREEN, *PALETTE[3:9]))
COST_PARTS = {
    term.key: (term.label, next(_COLORS) if term in CENTER_TERMS else GRAY) for term in COST_TERMS
}
"""By key of the summary: a label and a color."""

_MONEY = {**{term.name: term.label for term in CENTER_TERMS}, "total": "Total"}
_IS_OF_VANS = {
    "transport_weight": False,
    "transport_basis": False,
    "km_cost": True,
    "tour_cost": True,
}
"""The settings that price transport. Those of vans take the place of the others."""


def points_name(prepared: Prepared) -> str:
    return prepared.deliveries.layer.name


def proven_gap(gap: float | None) -> Number:
    return percent(None if gap is None else shown_gap(gap), 2)


def bound_text(bound: float) -> Number:
    """Rounded down, so that it stays a bound."""
    places = places_for([bound])
    return number(math.floor(bound * 10**places + 1e-6) / 10**places, places)


def centers_listing(placed: Placed) -> Html:
    return centers_rows(centers_table(placed))


def centers_rows(centers: Table) -> Html:
    """A row for each center, with its position in the points' CRS."""
    column, crs = centers.column, centers.crs
    columns: dict[str, Sequence[object]] = {
        "Center": [
            join([swatch(PALETTE[color]), center])
            for color, center in zip(column("color_id"), column("center_id"))
        ]
    }
    sites = list(zip(column("site_id"), column("existing")))
    if any(site is not None for site, _ in sites):
        columns["Site"] = [
            MISSING if site is None else f"{site} (existing)" if existing else site
            for site, existing in sites
        ]
    if name := name_field(centers):
        columns["Name"] = [each or MISSING for each in column(name)]
    places = 5 if crs is not None and crs.is_geographic else 0
    for name, values in zip("xy", wkb.heads(centers.wkb or [])[2].T):
        columns[name] = [Number(f"{value:.{places}f}") for value in values]
    columns["Points"] = [number(count, 0) for count in column("n_points")]
    places = places_for([*column("load"), *column("capacity")])
    columns["Load"] = [number(load, places) for load in column("load")]
    if column("capacity") != column("load"):
        columns["Capacity"] = [number(size, places) for size in column("capacity")]
    places = places_for(column("total"))
    for name, label in _MONEY.items():
        if any(name == each.name for each in centers.fields):
            columns[label] = [number(cost, places) for cost in column(name)]
    where = note(f"Positions are in {crs.name}.") if crs else None
    return join([table(list(columns), list(zip(*columns.values()))), where])


def warnings_section(warnings: Sequence[str]) -> Html | None:
    items = [tag("li", warning) for warning in warnings]
    return section("Warnings", tag("ul", *items, kind="warnings")) if items else None


def settings_section(
    prepared: Prepared,
    settings: Settings,
    solvers: Collection[str],
    study: StudySettings | None = None,
    hidden: Collection[str] = (),
) -> Html:
    names = {name: layer.name for name, layer in prepared.context.inputs.layers.items()}
    return settings_rows(names, settings, solvers, study, hidden)


def settings_rows(
    layers: Mapping[str, str],
    settings: Settings,
    solvers: Collection[str],
    study: StudySettings | None = None,
    hidden: Collection[str] = (),
) -> Html:
    """The settings that bore on runs of `solvers`.

    A layer is given by its name, because its source can hold a password or a private path.
    """
    swarm = not OPTIMIZERS.keys().isdisjoint(solvers)
    shown = [(spec, getattr(study, name)) for name, spec in study.specs().items()] if study else []
    for name, spec in SPECS.items():
        value, prefix = getattr(settings, name), name.split("_")[0]
        if spec.kind in LAYER_KINDS:
            value = layers.get(name)
        unused = (
            (spec.parent is not None and spec.parent not in layers)
            or (spec.group in ("Sites", "Distance", "Vans", "Hubs") and value == spec.default)
            or (not swarm and (spec.group == "Optimizers" or name == "encoding"))
            or (name == "metric" and layers.keys() & {"roads", "distance_table"})
            or (prefix in OPTIMIZERS and prefix not in solvers)
        )
        if settings.van_capacity is not None and name in _IS_OF_VANS:
            unused = not _IS_OF_VANS[name]
        if not unused:
            shown.append((spec, value))
    rows = [
        (spec.label, f"{_text(value)} {unit_of(spec, settings)}", tag("code", spec.flag))
        for spec, value in shown
        if value is not None and spec.name not in (*hidden, "overwrite")
    ]
    return section("Settings", table(("Setting", "Value", "Flag"), rows))


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
