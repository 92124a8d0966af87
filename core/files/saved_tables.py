"""A saved plan's layers as tables again, with the types that a text format forgets."""

from __future__ import annotations

import csv
import sqlite3
import struct
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely.wkt
from shapely.errors import ShapelyError

from ..errors import MissingPackageError
from ..geodata import wkb
from ..geodata.records import Field
from ..output.table import Table
from .edits import own_fields
from .geopackage import has_table

LAYER_SUFFIXES = (".geojson", ".shp", ".csv")

_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)
"""Of a GeoPackage geometry, by the code in its flags."""
_LONGEST_CELL = 2**31 - 1


def layer_file(path: Path, name: str) -> Path:
    """A layer of the plan saved as `path`. If that names no format, the last one written counts."""
    known = path.suffix.lower() in LAYER_SUFFIXES
    files = [path.with_name(f"{path.stem}_{name}{each}") for each in LAYER_SUFFIXES]
    if known:
        return files[LAYER_SUFFIXES.index(path.suffix.lower())]
    return max(files, key=lambda file: file.stat().st_mtime if file.exists() else 0)


def read_table(file: Path, name: str) -> Table | None:
    """The layer without its CRS, or None if there is none. Raises ValueError if it is damaged."""
    suffix = file.suffix.lower()
    if suffix == ".csv":
        return _from_csv(file, name)
    return _from_gdal(file, name) if suffix in LAYER_SUFFIXES else _from_geopackage(file, name)


def is_cut_short(file: Path) -> bool:
    """Whether it is a Shapefile that lacks its end. GDAL would give empty rows, and say nothing."""
    if file.suffix.lower() != ".shp":
        return False
    table = file.with_suffix(".dbf")
    with file.open("rb") as shapes, table.open("rb") as rows:
        (words,) = struct.unpack(">24xi", shapes.read(28).ljust(28, b"\x7f"))
        count, head, each = struct.unpack("<4xIHH", rows.read(12).ljust(12, b"\x7f"))
    return file.stat().st_size < 2 * words or table.stat().st_size < head + count * each


def typed(table: Table) -> Table:
    """The table with the plan's own fields in their own types, as far as their values allow."""
    own = own_fields(table)
    fields = {each.name: _cast(each, own.get(each.name, "")) for each in table.fields}
    if not len(table):
        # GeoJSON has no fields without a row.
        fields.update({name: _cast(Field(name, "text", []), kind) for name, kind in own.items()})
    return replace(table, fields=tuple(fields.values()))


def _cast(field: Field, kind: str) -> Field:
    if kind == "id" and all(_is_whole(value) for value in field.values if value is not None):
        kind = "int"
    if kind not in ("int", "float") or kind == field.type:
        return field
    try:
        cast = float if kind == "float" else lambda value: int(str(value).removesuffix(".0"))
        return Field(field.name, kind, [None if v is None else cast(v) for v in field.values])
    except (ValueError, TypeError):
        return field


def _is_whole(value: Any) -> bool:
    """Not "007", which must stay text."""
    text = str(value).removeprefix("-")
    return text.isdecimal() and len(text) < 19 and str(int(text)) == text


def _table(name: str, blobs: list[bytes | None], columns: dict[str, Any]) -> Table:
    def field(title: str, values: Any) -> Field:
        kinds = set(map(type, values)) - {type(None)}
        kind = "int" if kinds <= {int} else "float" if kinds <= {int, float} else "text"
        return Field(title, kind, list(values))

    fields = tuple(field(*each) for each in columns.items())
    return Table(name, wkb.type_name(blobs), None, blobs, fields)


def _from_geopackage(file: Path, name: str) -> Table | None:
    with closing(sqlite3.connect(file)) as database:
        if not has_table(database, name):
            return None
        query = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ? COLLATE NOCASE"
        (geometry,) = database.execute(query, (name,)).fetchone() or (None,)
        cursor = database.execute(f'SELECT * FROM "{name}" ORDER BY rowid')  # nosec B608
        titles, rows = [each[0] for each in cursor.description], cursor.fetchall()
    columns = {title: [row[at] for row in rows] for at, title in enumerate(titles)}
    blobs = [
        blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]
        if isinstance(blob, bytes) and len(blob) > 8
        else None
        for blob in columns.pop(geometry, [None] * len(rows))
    ]
    columns.pop("fid", None)
    return _table(name, blobs, columns)


def _from_csv(file: Path, name: str) -> Table:
    csv.field_size_limit(_LONGEST_CELL)
    try:
        with file.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
            titles, *rows = filter(None, csv.reader(stream))
        columns = {title: [row[at] or None for row in rows] for at, title in enumerate(titles)}
        blobs: list[bytes | None] = [None] * len(rows)
        if titles[-1] != "wkt" and {"x", "y"} <= columns.keys():
            blobs = wkb.placed_points(np.array([columns.pop("x"), columns.pop("y")], float).T)
        elif "wkt" in columns:
            blobs = [text and shapely.wkt.loads(text).wkb for text in columns.pop("wkt")]
    except (csv.Error, IndexError, OSError, ShapelyError) as error:
        raise ValueError(str(error)) from error
    return _table(name, blobs, columns)


def _from_gdal(file: Path, name: str) -> Table:
    try:
        import geopandas
    except ImportError as error:
        raise MissingPackageError(
            f"Reading '{file.name}' needs geopandas. Install with: pip install geopandas"
        ) from error
    try:
        frame = geopandas.read_file(file)
    except Exception as error:  # fiona and pyogrio have no common base class.
        raise ValueError(str(error)) from error
    blobs = [None if shape is None else shape.wkb for shape in frame.pop("geometry")]
    values = frame.astype(object).where(frame.notna(), None)
    return _table(name, blobs, {title: values[title].tolist() for title in values})
