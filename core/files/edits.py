"""Tells whether a plan's layers are still those that its summary is about."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import dropwhile
from typing import Any

import numpy as np

from ..arrays import Floats
from ..geodata import wkb
from ..geodata.records import Field
from ..model import CENTER_TERMS
from ..model.terms import INBOUND_TERM
from ..output.site_fields import optional_fields
from ..output.table import Table

Fingerprint = dict[str, Any]
"""Of one layer: `rows`, and checksums for `geometry` and for each of its `fields`.

A hash would change where a text format rounds the last digit, so these are weighted sums, which
can be compared with a tolerance. A field that holds no numbers has None, and only has to be there.
"""

_TERMS = [term.name for term in CENTER_TERMS if term is not INBOUND_TERM]
_COSTS = dict.fromkeys(("capacity", "load", *_TERMS, "total"), "float")
_CENTER = {"center_id": "int", "color_id": "int"}
OWN_FIELDS = {
    "centers": {**_CENTER, **_COSTS, "n_points": "int", "site_id": "id", "existing": "int"},
    "assignments": {
        **_CENTER,
        "point_id": "id",
        **dict.fromkeys(("demand", "dist_km", "transport"), "float"),
    },
    "delivery_points": {**_CENTER, "dist_km": "float", "status": "text"},
    "service_areas": {**_CENTER, "load": "float", "n_points": "int"},
    "center_reach": {**_CENTER, "reach_km": "float", "reach_min": "float"},
    "inbound": {**_CENTER, "hub_id": "id", **dict.fromkeys(("load", "dist_km", "cost"), "float")},
    "tours": {
        **_CENTER,
        **dict.fromkeys(("tour_id", "n_stops"), "int"),
        **dict.fromkeys(("load", "length_km", "minutes", "cost"), "float"),
    },
    "stops": {
        **_CENTER,
        **dict.fromkeys(("tour_id", "stop"), "int"),
        "point_id": "id",
        **dict.fromkeys(("load", "arrive_min"), "float"),
    },
}
"""The fields that every plan has, with their types. An id is a whole number or text."""

_TOLERANCE = 1e-12
"""Text formats keep 15 digits. Among 100 centers in UTM, this still shows a move of 1 mm."""


def own_fields(table: Table) -> dict[str, str]:
    """With those of hubs and vans, and `minutes` where trips are timed.

    An input's field called `minutes` comes before ours.
    """
    own, names = OWN_FIELDS.get(table.name, {}), [each.name for each in table.fields]
    if table.name == "centers":
        own = {**own, **optional_fields(table.fields)}
    is_timed = "dist_km" in own and "minutes" in dropwhile("dist_km".__ne__, names)
    return {**own, "minutes": "float"} if is_timed else own


def fingerprint(table: Table) -> Fingerprint:
    # Uneven weights, so that swapping the values of two rows changes the sum.
    weights = 1 + np.arange(len(table)) * (math.sqrt(5) - 1) / 2 % 1

    def checksum(values: Floats) -> float | None:
        with np.errstate(over="ignore", invalid="ignore"):
            total = float((np.where(np.isfinite(values), values, -1) * weights).sum())
        return total if math.isfinite(total) else None

    return {
        "rows": len(table),
        "geometry": [checksum(axis) for axis in _vertex_sums(table).T],
        "fields": {
            each.name: checksum(_numbers(each)) if each.type in ("int", "float") else None
            for each in table.fields
        },
    }


def matches(table: Table, stored: Fingerprint, own_fields_only: bool = False) -> bool:
    """Fields that were added do not count. Formats that rename the input's need the last flag."""
    now, own = fingerprint(table), own_fields(table)
    names = [name for name in stored["fields"] if name in own or not own_fields_only]
    if now["rows"] != stored["rows"] or not now["fields"].keys() >= set(names):
        return False
    pairs = [(stored["fields"][name], now["fields"][name]) for name in names]
    noise = 1e-9 * math.sqrt(len(table))
    return all(
        was is None or (new is not None and abs(new - was) <= _TOLERANCE * abs(was) + noise)
        for was, new in (*pairs, *zip(stored["geometry"], now["geometry"]))
    )


def disagreeing(tables: Mapping[str, Table], summary: Mapping[str, Any]) -> set[str]:
    """The layers that contradict the summary or one another. It needs no fingerprint."""
    later = {term.name for term in CENTER_TERMS if term.key not in summary}  # newer than this plan
    lacking = {
        name
        for name, table in tables.items()
        if not {each.name for each in table.fields} >= OWN_FIELDS.get(name, {}).keys() - later
    }
    if lacking:
        return lacking
    return next(({*names} for holds, *names in _identities(tables, summary) if not holds), set())


def _identities(tables: Mapping[str, Table], summary: Mapping[str, Any]) -> Iterator[Any]:
    """Whether each holds, and the layers that it is about. Each relies on those before it."""

    def column(layer: str, name: str) -> Floats:
        return _numbers(next(each for each in tables[layer].fields if each.name == name))

    def same(one: Any, other: Any) -> bool:
        return np.shape(one) == np.shape(other) and np.allclose(one, other, 1e-9, 1e-9)

    count, served = summary["n_centers"], summary["n_points"] - summary["n_unserved"]
    yield len(tables["centers"]) == count, "centers"
    yield same(column("centers", "center_id"), np.arange(count) + 1), "centers"
    for term in CENTER_TERMS:
        if term.key in summary and term.name in own_fields(tables["centers"]):
            yield same(column("centers", term.name).sum(), summary[term.key]), "centers"
    total = column("centers", "total").sum() + summary["unserved_cost"]
    yield same(total, summary["total_cost"]), "centers"

    lines, ids = tables["assignments"], column("assignments", "center_id")
    yield len(lines) == served and np.isin(ids, np.arange(count) + 1).all(), "assignments"
    owner, both = ids.astype(int) - 1, ("centers", "assignments")
    for part, whole in (("demand", "load"), ("transport", "transport")):
        sums = np.bincount(owner, column("assignments", part), count)
        yield same(sums, column("centers", whole)), *both
    yield same(np.bincount(owner, minlength=count), column("centers", "n_points")), *both
    km = column("assignments", "dist_km")
    yield same(km.max(initial=0), summary["max_km"] or 0), "assignments"
    starts, ends = line_ends(lines.wkb)
    yield same(starts, _vertex_sums(tables["centers"])[owner]), *both

    points, ids = tables["delivery_points"], column("delivery_points", "center_id")
    kind, _, xy = wkb.heads(points.wkb or [None] * len(points))
    if not np.isin(kind, (wkb.MULTIPOINT, wkb.COLLECTION)).any():
        yield len(points) == summary["n_points"] + summary["n_left_out"], "delivery_points"
    if (kind <= wkb.POINT).all():
        both, rows = ("assignments", "delivery_points"), np.isfinite(ids)
        yield same(ids[rows], owner + 1), *both
        yield same(column("delivery_points", "dist_km")[rows], km), *both
        # A line that crosses the 180th meridian ends a full turn from its point.
        off = ends - xy[rows]
        off[:, 0] -= 360 * np.isclose(np.abs(off[:, 0]), 360) * np.sign(off[:, 0])
        yield same(xy[rows] + off, xy[rows]), *both
    if "service_areas" in tables:
        ids = column("service_areas", "center_id")
        yield np.isin(ids, np.arange(count) + 1).all(), "service_areas"
        loads = column("centers", "load")[ids.astype(int) - 1]
        yield same(column("service_areas", "load"), loads), "service_areas"


def line_ends(blobs: wkb.Blobs | None) -> tuple[Floats, Floats]:
    """The first and the last vertex (n, 2) of each geometry. NaN where there is none."""
    ends = wkb.segment_ends(blobs or [])
    if ends is None:
        nowhere = [[np.nan] * 2] * 2
        shapes = map(wkb.parts, blobs or [])
        ends = np.array([[s[0][1][0][0], s[-1][1][0][-1]] if s else nowhere for s in shapes])
    return ends[:, 0], ends[:, 1]


def _vertex_sums(table: Table) -> Floats:
    """(n, 2), the same whichever way a format winds its rings."""
    blobs = table.wkb or [None] * len(table)
    if (ends := wkb.segment_ends(blobs)) is not None:
        return ends.sum(axis=1)
    kind, _, sums = wkb.heads(blobs)
    for row in np.flatnonzero(kind > wkb.POINT).tolist():
        rings = [r[int(k == wkb.POLYGON) :] for k, part in wkb.parts(blobs[row]) for r in part]
        sums[row] = np.vstack(rings).sum(axis=0) if rings else np.nan
    return sums


def _numbers(field: Field) -> Floats:
    """NaN for NULL, and throughout if a value is no number."""
    try:
        return np.array(field.values, float)
    except (ValueError, TypeError, OverflowError):
        return np.full(len(field.values), np.nan)
