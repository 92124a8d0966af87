"""Parts that more than one report has."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import cycle

from ..intake.prepare import Prepared
from ..model import CENTER_TERMS, COST_TERMS
from ..output.addresses import center_names, position_fields
from ..output.assumptions import DEFAULT, GIVEN, ORIGINS, Assumption, assumptions, value_words
from ..output.centers import centers_table
from ..output.phrases import Verdict
from ..output.placed import Placed
from ..output.site_fields import name_field
from ..output.styles import PALETTE
from ..output.table import Table
from ..output.voice import ENGLISH, shown_gap
from ..settings import Settings
from ..settings.naming import in_labels
from ..settings.study import StudySettings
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

_MOST_COLUMNS = 9
"""That fit across a printed page in the usual type."""


def points_name(prepared: Prepared) -> str:
    return prepared.deliveries.layer.name


def proven_gap(gap: float | None) -> Number:
    return percent(None if gap is None else shown_gap(gap), 2)


def bound_text(bound: float) -> Number:
    """Rounded down, so that it stays a bound."""
    places = places_for([bound])
    return number(math.floor(bound * 10**places + 1e-6) / 10**places, places)


def centers_listing(placed: Placed) -> Html:
    verdict = Verdict(placed.result.summary(), placed.prepared.context.settings)
    return centers_rows(centers_table(placed), verdict)


def centers_rows(centers: Table, verdict: Verdict) -> Html:
    """A row for each center, with its name and where on the globe it is."""
    column = centers.column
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
    if name_field(centers):
        columns["Name"] = center_names(centers)
    for field in position_fields(centers):
        places = 0 if field.name in "xy" else 5
        columns[field.name.capitalize()] = [
            Number(MISSING if value is None else f"{value:.{places}f}") for value in field.values
        ]
    columns["Points"] = [number(count, 0) for count in column("n_points")]
    places = places_for([*column("load"), *column("capacity")])
    columns["Load"] = [number(load, places) for load in column("load")]
    if column("capacity") != column("load"):
        columns["Capacity"] = [number(size, places) for size in column("capacity")]
    places = places_for(column("total"))
    costs = verdict.cost_columns(centers)
    for name, label in ({**costs, "total": "Total"} if costs else {}).items():
        columns[label] = [number(cost, places) for cost in column(name)]
    listing = table(list(columns), list(zip(*columns.values())))
    where = note("Longitude and latitude are in WGS 84.") if "Latitude" in columns else None
    return tag("div", listing, where, kind="dense" if len(columns) > _MOST_COLUMNS else "")


def warnings_section(warnings: Sequence[str]) -> Html | None:
    items = [tag("li", in_labels(warning)) for warning in warnings]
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
    """The settings that bore on runs of `solvers`. `layers` gives each one's name."""
    specs = study.specs().values() if study else ()
    own = [(spec, getattr(study, spec.name)) for spec in specs]
    listed = [
        Assumption(spec, value, spec.unit, DEFAULT if value == spec.default else GIVEN, False)
        for spec, value in own
        if value is not None
    ]
    listed += assumptions({}, settings, layers, solvers)
    shown = [each for each in listed if each.spec.name not in (*hidden, "overwrite")]
    return assumptions_section(shown)


def assumptions_section(listed: Sequence[Assumption]) -> Html:
    rows = [
        (spec.label, f"{value_words(value, ENGLISH)} {unit}".strip(), ORIGINS[origin])
        for spec, value, unit, origin, _ in listed
    ]
    return section("Settings and assumptions", table(("Setting", "Value", "Origin"), rows))
