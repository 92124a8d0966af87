"""Fills the empty layers that GDAL has made in a new GeoPackage, on Python's own SQLite.

GDAL's bindings take a row at a time, and before 3.8 so does its spatial index, which makes a large
plan several times as slow to save.
"""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...feedback import Feedback
from ...geodata import wkb
from ...geodata.records import Field
from ...output.table import Table
from .delimited import steps

_MOST_VALUES = 999
"""In one statement, before SQLite 3.32."""
_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
"""An entry of a node in SQLite's R-tree."""


def fill_layer(database: sqlite3.Connection, table: Table, feedback: Feedback) -> None:
    """Insert the rows, and bring the layer's count, extent and spatial index up to date."""

    def update(registry: str, changes: str, *values: Any) -> None:
        statement = f"UPDATE {registry} SET {changes} WHERE table_name = ?"  # nosec B608
        database.execute(statement, (*values, table.name))

    query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    triggers = dict(database.execute(query, (table.name,)))
    for trigger in triggers:  # They call functions that only GDAL has.
        database.execute(f"DROP TRIGGER {sql_name(trigger)}")
    query = "SELECT srs_id FROM gpkg_contents WHERE table_name = ?"
    (srs,) = database.execute(query, (table.name,)).fetchone()
    boxes, dimensions = np.full((len(table), 4), np.nan), 0
    for rows in steps(table, feedback):
        columns = [_stored(field, rows) for field in table.fields]
        if table.wkb is not None:
            blobs = table.wkb[rows]
            boxes[rows], extra = wkb.boxes(blobs), wkb.heads(blobs)[1]
            dimensions |= int(np.bitwise_or.reduce(extra))
            blobs = [blob and wkb.as_iso(blob) for blob in blobs] if extra.any() else blobs
            columns.insert(0, _geometries(blobs, boxes[rows], srs, table.geometry_type))
        _insert(database, table.name, range(1, len(table) + 1)[rows], *columns)
    update("gpkg_ogr_contents", "feature_count = ?", len(table))
    # 2 says that some rows have Z or M. GDAL declares 1, which says that all do.
    changes = "m = 2 * (m OR ?), z = 2 * (z OR ?)"
    update("gpkg_geometry_columns", changes, *divmod(dimensions, 2))
    placed = np.flatnonzero(np.isfinite(boxes[:, 0]))
    if len(placed):
        extent = _around(boxes[placed], [0])[0].tolist()
        update("gpkg_contents", "min_x = ?, max_x = ?, min_y = ?, max_y = ?", *extent)
        _index(database, f"rtree_{table.name}_geom", placed + 1, _outward(boxes[placed]))
    for statement in triggers.values():
        database.execute(statement)


def is_protected(error: sqlite3.Error) -> bool:
    """Whether it refuses a write to an R-tree's own tables, as Apple's build of SQLite does."""
    return "may not be modified" in str(error)


def sql_name(name: str) -> str:
    return '"' + name.replace("\0", "").replace('"', '""') + '"'


def _insert(database: sqlite3.Connection, table: str, *columns: Sequence[Any]) -> None:
    """Many rows to a statement, which takes under half the time of `executemany`."""
    width, values = len(columns), list(chain.from_iterable(zip(*columns)))
    marks, size = f"({','.join('?' * width)})", width * max(_MOST_VALUES // width, 1)
    for at in range(0, len(values), size):
        some = values[at : at + size]
        rows = ",".join([marks] * (len(some) // width))
        database.execute(f"INSERT OR REPLACE INTO {sql_name(table)} VALUES {rows}", some)


def _stored(field: Field, rows: slice) -> Sequence[Any]:
    values = field.values[rows]
    if field.type == "datetime":
        return [v and v.isoformat("T", "milliseconds").replace("+00:00", "Z") for v in values]
    return [day and day.isoformat() for day in values] if field.type == "date" else values


def _geometries(blobs: wkb.Blobs, boxes: Floats, srs: int, geometry_type: str) -> list[Any]:
    """Each behind the standard's header, which has a box unless it is a point. NULL if empty."""
    has_box = not geometry_type.startswith("Point")
    start = b"GP\0" + bytes([1 + 2 * has_box]) + srs.to_bytes(4, "little", signed=True)
    middles = boxes.astype("<f8").view("V32").ravel().tolist() if has_box else [b""] * len(blobs)
    rows = zip(blobs, middles, np.isfinite(boxes[:, 0]).tolist())
    return [start + box + blob if blob and is_placed else None for blob, box, is_placed in rows]


def _index(database: sqlite3.Connection, index: str, ids: Ints, boxes: Floats) -> None:
    try:
        _pack(database, index, ids, boxes)
    except sqlite3.OperationalError as error:
        if not is_protected(error):
            raise
        _insert(database, index, ids.tolist(), *boxes.T.tolist())


def _pack(database: sqlite3.Connection, index: str, ids: Ints, boxes: Floats) -> None:
    """Write an R-tree's nodes from the leaves up, by Sort-Tile-Recursive. The root is node 1."""
    query = f"SELECT length(data) FROM {sql_name(index + '_node')}"  # nosec B608
    (size,) = database.execute(query).fetchone()
    room, depth, unused = (size - 4) // _CELL.itemsize, 0, 2
    formats = [">u2", ">u2", (_CELL, room)]
    layout: Any = {"names": ["depth", "count", "cells"], "formats": formats, "itemsize": size}
    while True:
        count, place = math.ceil(len(ids) / room), np.arange(len(ids))
        by_x = np.argsort(boxes[:, 0] + boxes[:, 1], kind="stable")
        strip = place // (room * math.ceil(math.sqrt(count)))
        order = by_x[np.lexsort((boxes[by_x, 2] + boxes[by_x, 3], strip))]
        ids, boxes, (node, slot) = ids[order], boxes[order], np.divmod(place, room)
        nodes = np.zeros(count, layout)
        nodes["cells"]["id"][node, slot], nodes["cells"]["box"][node, slot] = ids, boxes
        nodes["depth"], nodes["count"] = depth * (count == 1), np.bincount(node)
        numbers = np.arange(count) + (1 if count == 1 else unused)
        _insert(database, f"{index}_node", numbers.tolist(), nodes.view(f"V{size}").tolist())
        by_id, owners = np.argsort(ids), f"{index}_parent" if depth else f"{index}_rowid"
        _insert(database, owners, ids[by_id].tolist(), numbers[node[by_id]].tolist())
        if count == 1:
            return
        ids, boxes, depth, unused = (
            numbers,
            _around(boxes, place[::room]),
            depth + 1,
            unused + count,
        )


def _around(boxes: Floats, starts: Any) -> Floats:
    """The box around each run of boxes."""
    least, most = np.minimum.reduceat(boxes, starts), np.maximum.reduceat(boxes, starts)
    return np.where([True, False, True, False], least, most)


def _outward(boxes: Floats) -> Floats:
    """The smallest boxes around these that the R-tree's single precision can hold."""
    with np.errstate(over="ignore"):
        near, away = boxes.astype(np.float32), np.array([-np.inf, np.inf] * 2, np.float32)
    is_inside = (near - boxes) * np.sign(away) < 0
    return np.where(is_inside, np.nextafter(near, away), near).astype(float)
