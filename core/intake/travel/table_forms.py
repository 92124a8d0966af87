"""The two forms of a distance table: a row for each pair, or a matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from ...errors import InputError
from ...geodata.limits import require_rows
from ...geodata.records import Field, Layer
from ...wording import quoted
from ..fields.values import find_field, id_value
from ..shared.columns import table_column
from ..shared.context import Context
from .table_ids import spelled_as

_MOST_LEADING = 3
_COLUMNS = (
    ("table_site_field", "site_id"),
    ("table_point_field", "point_id"),
    ("table_distance_field", "distance"),
)
_TIMES = {
    "min": ("minutes", "min", "duration", "time", "travel_time"),
    "s": ("seconds", "sec", "duration", "time", "travel_time"),
}
"""Routers give a length beside the time, so in a table of times these come before 'distance'."""


def as_pairs(context: Context, layer: Layer, sites: Sequence[str], points: Sequence[str]) -> Layer:
    """The table with three fields: the site, the point and the distance."""
    columns = dict(_COLUMNS)
    if times := find_field(layer, *_TIMES.get(context.settings.table_unit, ())):
        columns["table_distance_field"] = times.name
    names = [getattr(context.settings, setting) or usual for setting, usual in columns.items()]
    site, point, distance = (find_field(layer, name) for name in names)
    if not (site and point) and not distance and not context.settings.table_distance_field:
        matrix = _from_matrix(context, layer, site, point, {"site": sites, "point": points})
        if matrix is not None:
            return matrix
        if site and len(layer.fields) > len(_COLUMNS):
            raise InputError(
                f"'{layer.name}' has no field '{names[1]}' (--table-point-field), and is no matrix "
                f"either: its columns {quoted([each.name for each in layer.fields], 8)} are not "
                f"named after points such as {quoted(points, 3)} (--id-field)."
            )
    fields = tuple(table_column(context, layer, *each) for each in columns.items())
    return replace(layer, fields=fields)


def _from_matrix(
    context: Context,
    layer: Layer,
    site: Field | None,
    point: Field | None,
    ids: dict[str, Sequence[str]],
) -> Layer | None:
    """None unless the columns are named after points or sites. In a tie, rows are sites."""

    def known(what: str, texts: list[str]) -> set[str]:
        bare = {each.lstrip("0") for each in ids[what]}
        return {*spelled_as(ids[what], texts), *(t for t in texts if t.lstrip("0") in bare)}

    def fit(choice: tuple[Field, str, str]) -> int:
        side = [str(id_value(value)) for value in choice[0].values]
        return len(known(choice[1], side)) * len(known(choice[2], header))

    header = [str(id_value(field.name)) for field in layer.fields]
    ways = [("site", "point")] * (point is None) + [("point", "site")] * (site is None)
    places = known("site", header) | known("point", header)
    # Row numbers or a file's own key may come before the ids, so of equals the later one counts.
    leading = list(takewhile(lambda field: str(id_value(field.name)) not in places, layer.fields))
    keys = list(filter(None, [site or point])) or leading[_MOST_LEADING::-1]
    choices = [(key, *way) for key in keys for way in ways]
    if not any(map(fit, choices)):
        return None
    key, rows, columns = max(choices, key=fit)
    named = known(columns, header)
    others = [text for text in header[len(leading) :] if text not in named and text != key.name]
    fields = [field for field, text in zip(layer.fields, header) if text in named]
    require_rows(layer.name, len(layer) * len(fields), "table")
    if others:
        context.warnings.append(
            f"'{layer.name}' has columns that name no {columns} of the plan "
            f"({quoted(others, 5)}). They are ignored."
        )
    if len(ways) > 1 and fit((key, *ways[0])) == fit((key, *ways[1])):
        context.warnings.append(
            f"'{layer.name}' was read with a row for each site and a column for each point. If "
            "its rows are the points, name its first column 'point_id'."
        )
    kind = "text" if any(field.type == "text" for field in fields) else "float"
    sides = {
        rows: replace(key, values=list(key.values) * len(fields)),
        columns: Field("the header", "text", [each.name for each in fields for _ in key.values]),
    }
    cells = Field("distance", kind, [value for field in fields for value in field.values])
    fids = list(layer.fids) * len(fields)
    return replace(layer, fields=(sides["site"], sides["point"], cells), fids=fids)
