"""The look of each output layer, as QML. QGIS loads it, and a saved GeoPackage holds it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any, Callable

import numpy as np

from ..geodata import wkb
from ..model import Goal
from ..settings import Settings
from .phrases import limit_words
from .table import Table

PALETTE = (
    "#1f6fe0",
    "#f57c00",
    "#1b9e3e",
    "#d7191c",
    "#8e44c9",
    "#00b8d4",
    "#f06eb4",
    "#9a6324",
    "#c4b800",
    "#5d7a85",
)
"""One color for each `color_id`. All stand out on pale and dark maps, and from one another."""

QUIET = "#bfc3c8"
"""For demand that the goal leaves out."""

_INK = "#202020"
_SMALLEST_MM, _LARGEST_MM = 1.8, 4.8
_LABEL_GAP_M = 0.011
"""Stops get their numbers once they lie this far apart on the screen."""
_CLOSEST_SCALE = 2500
"""They do so at this scale at the latest."""
_M_PER_DEGREE = 111_000


@dataclass(frozen=True)
class _Symbol:
    """One symbol layer. `computed` maps a property to an expression; `under` is drawn first."""

    shape: str
    options: Mapping[str, Any]
    computed: Mapping[str, str]
    under: _Symbol | None = None


def style_for(table: Table, settings: Settings | None = None) -> str | None:
    """The QML for an output table, or None if it has no look of its own.

    Only numbers and this module's own words enter the text, never a user's.
    """
    if table.wkb is None or table.name not in _STYLES:
        return None
    body = _STYLES[table.name](table, settings or Settings())
    labelled = int("<labeling" in body)
    return (
        "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n"
        f'<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="{labelled}">'
        f"{body}</qgis>"
    )


def styles_for(tables: Mapping[str, Table], settings: Settings) -> dict[str, str]:
    """The QML of each of a plan's layers that has any."""
    return {name: qml for name, table in tables.items() if (qml := style_for(table, settings))}


def _centers(table: Table, settings: Settings) -> str:
    largest = max(table.column("capacity"), default=0) or 1
    # Many centers get smaller symbols, or they would bury the points.
    scale = min(1.0, max(0.45, (12 / max(len(table), 1)) ** 0.45))
    # Area grows with capacity. A center that the user has just added has none yet.
    share = f"min(1, coalesce(capacity, 0) / {largest:.6g})"
    size = f"{scale:.2f} * max({_SMALLEST_MM}, {_LARGEST_MM} * sqrt({share}))"

    # The ring sets a center off from the points of its own color around it.
    ring = _Symbol(
        "marker",
        {
            "color": "#ffffff",
            "size": 4.8,
            "outline_color": _INK,
            "outline_width": round(0.45 * scale, 2),
        },
        {"size": f"{size} + {0.5 + 0.9 * scale:.2f}"},
    )

    def marker(color: str, shape: str = "circle") -> _Symbol:
        options = {"name": shape, "color": color, "size": 3.4, "outline_style": "no"}
        under = replace(ring, options={**ring.options, "name": shape})
        return _Symbol("marker", options, {"size": size}, under)

    old = list(compress(table.column("center_id"), table.column("existing")))
    notes = dict.fromkeys(old, " (existing)")
    squares = dict.fromkeys(old, partial(marker, shape="square"))
    renderer = _by_center(table, marker, marker("#ffffff"), "New", notes, squares)
    return renderer + _labels("center_id", 9 if scale > 0.7 else 7.5)


def _assignments(table: Table, settings: Settings) -> str:
    # Thousands of lines meet at each center, so each is fainter the more there are.
    crowd = len(table) / max(len(set(table.column("center_id"))), 1)
    alpha = round(min(200, max(16, 750 / max(crowd, 1) ** 0.55)))
    width = 0.15 if crowd > 30 else 0.35

    def line(color: str) -> _Symbol:
        return _Symbol("line", {"line_color": _rgba(color, alpha), "line_width": width}, {})

    is_timed = any(field.name == "minutes" for field in table.fields)
    return _by_center(table, line, notes=_longest(table, "minutes" if is_timed else "dist_km"))


def _delivery_points(table: Table, settings: Settings) -> str:
    # Other goals than cost leave demand out by design, and marks of alarm would bury the plan.
    is_quiet = settings.goal != Goal.COST
    reach = limit_words(settings.max_distance, settings.max_minutes)
    label = f"Not served within {reach}" if reach else "Not served"
    if "Polygon" in table.geometry_type:
        return _by_center(table, _fill, _fill(QUIET, 50) if is_quiet else _fill(_INK), label)
    if "Point" not in table.geometry_type:
        return ""
    dot = partial(_dot, len(table))
    cross = {"name": "cross2", "size": 2, "outline_color": _INK, "outline_width": 0.4}
    unserved = dot(_rgba(QUIET, 150), 0.75) if is_quiet else _Symbol("marker", cross, {})
    return _by_center(table, dot, unserved, label)


def _dot(count: int, color: str, scale: float = 1) -> _Symbol:
    size = scale * round(min(2.4, max(0.5, 7 / max(count, 1) ** 0.235)), 2)
    options = {"name": "circle", "color": color, "size": size, "outline_style": "no"}
    return _Symbol("marker", options, {})


def _tours(table: Table, settings: Settings) -> str:
    width = round(min(0.7, 2.8 / max(sum(table.column("n_stops")), 1) ** 0.25), 2)

    def line(color: str) -> _Symbol:
        options = {"line_color": color, "line_width": width, "joinstyle": "round"}
        # Five shades of the center's color, so that one tour can be told from the next.
        shade = f"darker('{color}', 80 + 18 * (2 * tour_id % 5))"
        zoomed = f"max({width}, min(0.4, 6000 / @map_scale))"
        return _Symbol("line", options, {"outlineColor": shade, "outlineWidth": zoomed})

    counts = Counter(table.column("center_id"))
    notes = {center: f", {n:,} {'tour' if n == 1 else 'tours'}" for center, n in counts.items()}
    return _by_center(table, line, notes=notes)


def _stops(table: Table, settings: Settings) -> str:
    steps = np.hypot(*np.diff(wkb.heads(table.wkb or [])[2], axis=0).T)
    steps, crs = steps[steps > 0], table.crs
    unit_m = 1.0 if crs is None else _M_PER_DEGREE if crs.is_geographic else crs.unit_m
    usual_m = unit_m * float(np.median(steps)) if len(steps) else 0.0
    scale = round(max(usual_m / _LABEL_GAP_M, _CLOSEST_SCALE))
    timed = "concat(tour_id, '/', stop, ', ', round(arrive_min), ' min')"
    text = f"if(@map_scale > {scale // 2}, stop, {timed})"
    return _by_center(table, partial(_dot, len(table))) + _labels(text, 7.5, scale)


def _service_areas(table: Table, settings: Settings) -> str:
    return _by_center(table, lambda color: _fill(color, 36))


def _center_reach(table: Table, settings: Settings) -> str:
    def road(color: str) -> _Symbol:
        return _Symbol("line", {"line_color": _rgba(color, 130), "line_width": 0.5}, {})

    notes = {**_longest(table, "reach_km"), **_longest(table, "reach_min")}
    is_area = "Polygon" in table.geometry_type
    return _by_center(table, partial(_fill, alpha=22) if is_area else road, notes=notes)


def _inbound(table: Table, settings: Settings) -> str:
    largest = max(table.column("load"), default=0) or 1
    width = f"0.3 + 0.9 * min(1, coalesce(load, 0) / {largest:.6g})"
    # Dashes on a dark casing set a trunk line off from the trips of the same color.
    casing = {"line_color": _INK, "line_width": 1.1, "capstyle": "round"}
    under = _Symbol("line", casing, {"outlineWidth": f"{width} + 0.35"})

    def line(color: str) -> _Symbol:
        options = {"line_color": color, "line_width": 0.75, "line_style": "dash"}
        return _Symbol("line", options, {"outlineWidth": width}, under)

    return _by_center(table, line)


def _longest(table: Table, field: str) -> dict[int, str]:
    """For the legend: each center's largest value in a field of km or of minutes."""
    most: dict[int, float] = {}
    for center, value in zip(table.column("center_id"), table.column(field)):
        if value is not None and value > most.get(center, -1):
            most[center] = value
    unit = "km" if field.endswith("km") else "min"
    return {center: f", up to {float(f'{each:.3g}'):g} {unit}" for center, each in most.items()}


def _recurring_sites(table: Table, settings: Settings) -> str:
    options = {"name": "diamond", "color": "#ffd23f", "outline_color": _INK, "outline_width": 0.4}
    size = "max(2.6, 7 * sqrt(coalesce(share, 0)))"
    symbol = _xml(_Symbol("marker", options, {"size": size}), 0)
    renderer = f'<renderer-v2 type="singleSymbol"><symbols>{symbol}</symbols></renderer-v2>'
    return renderer + _labels("concat(n_plans, char(215))")


def _fill(color: str, alpha: int = 190) -> _Symbol:
    options = {"color": _rgba(color, alpha), "outline_color": color, "outline_width": 0.2}
    return _Symbol("fill", options, {})


def _by_center(
    table: Table,
    symbol_of: Callable[[str], _Symbol],
    other: _Symbol | None = None,
    other_label: str = "",
    notes: Mapping[int, str] | None = None,
    own_symbols: Mapping[int, Callable[[str], _Symbol]] | None = None,
) -> str:
    """A class for each center, so that each can be switched off, and one for all other rows."""
    pairs = set(zip(table.column("center_id"), table.column("color_id")))
    classes = [
        (
            str(int(center)),
            f"Center {int(center)}{(notes or {}).get(center, '')}",
            (own_symbols or {}).get(center, symbol_of)(PALETTE[color % len(PALETTE)]),
        )
        for center, color in sorted(pair for pair in pairs if None not in pair)
    ]
    if other is not None:
        classes.append(("", other_label, other))
    categories = "".join(
        f'<category symbol="{index}" value="{value}" label="{label}" render="true"/>'
        for index, (value, label, _) in enumerate(classes)
    )
    symbols = "".join(_xml(symbol, index) for index, (_, _, symbol) in enumerate(classes))
    return (
        '<renderer-v2 type="categorizedSymbol" attr="center_id">'
        f"<categories>{categories}</categories><symbols>{symbols}</symbols></renderer-v2>"
    )


def _xml(symbol: _Symbol, name: int) -> str:
    return (
        f'<symbol type="{symbol.shape}" name="{name}" alpha="1" clip_to_extent="1">'
        f"{_layers(symbol)}</symbol>"
    )


def _layers(symbol: _Symbol) -> str:
    computed = {
        key: {"active": "true", "type": 3, "expression": expression}
        for key, expression in symbol.computed.items()
    }
    collection = {"name": "", "type": "collection", "properties": computed}
    return (_layers(symbol.under) if symbol.under else "") + (
        f'<layer class="Simple{symbol.shape.title()}" enabled="1">{_option(symbol.options)}'
        f"<data_defined_properties>{_option(collection)}</data_defined_properties></layer>"
    )


def _option(value: Any, name: str | None = None) -> str:
    named = "" if name is None else f' name="{name}"'
    if isinstance(value, Mapping):
        inner = "".join(_option(each, key) for key, each in value.items())
        return f'<Option type="Map"{named}>{inner}</Option>'
    return f'<Option type="QString"{named} value="{value}"/>'


def _labels(text: str, points: float = 9, from_scale: int = 0) -> str:
    """With `from_scale` they show only when zoomed in so far, and are light and yielding."""
    weight = 'fontWeight="50"' if from_scale else 'fontWeight="75" namedStyle="Bold"'
    return (
        '<labeling type="simple"><settings>'
        f'<text-style fieldName="{text}" isExpression="{int(not text.isidentifier())}" '
        f'fontSize="{points}" fontSizeUnit="Point" '
        f'{weight} textColor="{_rgba(_INK, 255)}" textOpacity="1" '
        'allowHtml="0"><text-buffer bufferDraw="1" bufferSize="0.9" bufferSizeUnits="MM" '
        'bufferColor="255,255,255,255" bufferOpacity="1"/></text-style>'
        '<placement placement="6" offsetType="1" dist="0.3" distUnits="MM" '
        f'priority="{3 if from_scale else 9}"/><rendering drawLabels="1" '
        f'obstacle="{int(not from_scale)}" scaleVisibility="{int(from_scale > 0)}" scaleMin="0" '
        f'scaleMax="{from_scale}"/></settings></labeling>'
    )


def _rgba(color: str, alpha: int) -> str:
    return ",".join(map(str, (*bytes.fromhex(color[1:]), alpha)))


_STYLES: dict[str, Callable[[Table, Settings], str]] = {
    "centers": _centers,
    "assignments": _assignments,
    "delivery_points": _delivery_points,
    "service_areas": _service_areas,
    "center_reach": _center_reach,
    "inbound": _inbound,
    "tours": _tours,
    "stops": _stops,
    "recurring_sites": _recurring_sites,
}
