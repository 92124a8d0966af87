"""What GDAL is asked for in a GeoPackage, a GeoJSON file and a Shapefile."""

from __future__ import annotations

import json
import os
import re
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from shapely.ops import orient

from ...errors import OutputError
from ...feedback import Feedback
from ...geodata import wkb
from ...geodata.records import Field
from ...output.table import Table, renamed
from . import engines
from .delimited import STEP_ROWS
from .fitting import Warn, clean_text, finite, fitted, for_dbf, short_names
from .rows import fill_layer

SHAPEFILE_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj")
"""All that may belong to one Shapefile. An index of the old one would hide rows of the new."""

_NUMBERS = ("int", "float", "bool")
_MOST_DBF_FIELDS = 255
_NO_CRS = 'LOCAL_CS["Undefined Cartesian SRS"]'
_MISREAD = re.compile("[!?#;\ud800-\udfff]")
"""In a path. fiona and pyogrio take the first four for parts of a URL; GDAL wants UTF-8."""


def for_geopackage(table: Table, warn: Warn) -> Table:
    """The table with the names and values that a GeoPackage will hold."""
    types = [*_NUMBERS, "date", "datetime"]
    if engines.choose_engine() is not engines.with_pyogrio:
        types.append("binary")
    else:
        for name in (field.name for field in table.fields if field.type == "binary"):
            warn(f"'{name}' is saved as hexadecimal text, as pyogrio writes no bytes.")
    fields = (fitted(field, types, warn) for field in _named(table, "fid", "geom"))
    return replace(table, fields=tuple(fields))


def write_geopackage(
    path: Path, tables: Sequence[Table], feedback: Feedback, version: str = "1.2"
) -> None:
    """A new file of tables from `for_geopackage`. Older QGIS warns of a `version` above 1.2."""
    with _workplace(path) as file:
        for table in tables:
            crs = None if table.wkb is None else _definition(table) or _NO_CRS
            empty = replace(table, wkb=None if table.wkb is None else [])
            fields = [replace(field, values=[]) for field in table.fields]
            _write(file, "GPKG", empty, fields, crs, feedback, {}, {"VERSION": version})
        with closing(sqlite3.connect(file)) as database, database:
            database.execute("BEGIN")
            for table in tables:
                fill_layer(database, table, feedback)


def write_geojson(path: Path, table: Table, feedback: Feedback, warn: Warn = warnings.warn) -> None:
    """The coordinates stay in the table's CRS, which the file names unless it is WGS 84."""
    fields = [finite(fitted(field, _NUMBERS, warn), warn) for field in _named(table)]
    if table.wkb is not None:
        kinds = wkb.heads(table.wkb)[0].tolist()
        has_rings = (wkb.POLYGON, wkb.MULTIPOLYGON, wkb.COLLECTION)
        blobs = [_wound(b) if kind in has_rings else b for b, kind in zip(table.wkb, kinds)]
        table = replace(table, wkb=blobs)
    is_wgs84 = table.crs is not None and table.crs.authid in ("EPSG:4326", "OGC:CRS84")
    crs = None if is_wgs84 else _definition(table)
    code = crs if crs and crs.startswith("EPSG:") else None
    options = {"SIGNIFICANT_FIGURES": "17", "AUTODETECT_JSON_STRINGS": "NO"}
    with _workplace(path) as file:
        _write(file, "GeoJSON", table, fields, code, feedback, options)
    if crs and not code:
        _name_crs(path, crs)


def write_shapefile(
    path: Path, table: Table, feedback: Feedback, warn: Warn = warnings.warn
) -> None:
    """In UTF-8. Names are cut to 10 bytes and text to 254, as the format demands."""
    is_mixed = table.geometry_type.startswith(("Unknown", "GeometryCollection"))
    if is_mixed or len(table.fields) > _MOST_DBF_FIELDS:
        fault = "mixes kinds of geometry" if is_mixed else f"has over {_MOST_DBF_FIELDS} fields"
        raise OutputError(
            f"The layer '{table.name}' {fault}, which a Shapefile cannot hold. Save a GeoPackage."
        )
    fields = [finite(fitted(field, (*_NUMBERS, "date"), warn), warn) for field in _named(table)]
    fields = short_names([for_dbf(field, warn) for field in fields])
    options = {"ENCODING": "UTF-8", "2GB_LIMIT": "YES"}
    with _workplace(path) as file:
        _write(file, "ESRI Shapefile", table, fields, _definition(table), feedback, options)


def _write(
    path: Path,
    driver: str,
    table: Table,
    fields: Sequence[Field],
    crs: str | None,
    feedback: Feedback,
    layer_options: Mapping[str, str],
    file_options: Mapping[str, str] | None = None,
) -> None:
    def on_row(row: int) -> None:
        if row % STEP_ROWS == 0:
            feedback.step(f"Writing {table.name}", row / len(table))

    blobs = None if table.wkb is None else _without_empties(table.wkb)
    target = engines.Target(path, driver, crs, file_options or {}, layer_options, on_row)
    engines.choose_engine()(replace(table, wkb=blobs, fields=tuple(fields)), target)


def _named(table: Table, *taken: str) -> list[Field]:
    return renamed([replace(field, name=clean_text(field.name)) for field in table.fields], taken)


def _definition(table: Table) -> str | None:
    crs = table.crs
    if crs is None:
        return None
    return crs.authid if crs.authid.startswith("EPSG:") else crs.wkt


def _without_empties(blobs: wkb.Blobs) -> wkb.Blobs:
    """An empty or unreadable geometry is written as NULL, which all formats and readers know."""
    placed = np.isfinite(wkb.boxes(blobs)[:, 0]).tolist()
    return [blob if is_placed else None for blob, is_placed in zip(blobs, placed)]


def _wound(blob: bytes | None) -> bytes | None:
    """Outer rings anticlockwise. GDAL sees to that only where it also projects to WGS 84."""
    shape = wkb.shape(blob)
    return blob if shape is None else bytes(orient(shape).wkb)


def _name_crs(path: Path, wkt: str) -> None:
    """GDAL reads a CRS that is named by its WKT, but leaves out any that has no code."""
    member = json.dumps({"type": "name", "properties": {"name": wkt}})
    with path.open("r+b") as stream:
        stream.seek(-16, os.SEEK_END)
        tail = stream.read().rstrip().removesuffix(b"}").rstrip()
        stream.seek(-16, os.SEEK_END)
        stream.write(tail + f',\n"crs": {member}\n}}\n'.encode())


@contextmanager
def _workplace(path: Path) -> Iterator[Path]:
    """Where GDAL is to write `path`: there, or else in a temporary folder, to be copied."""
    with ExitStack() as stack:
        file = path.absolute()
        if is_odd := _MISREAD.search(str(file)):
            file = Path(stack.enter_context(tempfile.TemporaryDirectory()), "layer" + path.suffix)
        yield file
        for each in file.parent.iterdir():
            # GDAL overlooks some failed writes. A file that ran out of space cannot grow.
            with each.open("ab", buffering=0) as stream:
                size = stream.tell()
                stream.write(b"\0")
                stream.truncate(size)
            if is_odd:
                shutil.copyfile(each, path.with_suffix(each.suffix))
