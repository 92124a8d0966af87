"""Looks into a GeoPackage, and updates one in place, on Python's own SQLite.

GDAL writes the new layers into a file of their own. Neither fiona nor pyogrio can change several
layers in one transaction, so they are copied from there.
"""

from __future__ import annotations

import sqlite3
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ..feedback import Feedback
from ..geodata.records import Field
from ..output.table import Table
from .atomic import followed, staged
from .write import vector
from .write.rows import is_protected, sql_name

STYLES = "layer_styles"

_LOCK_WAIT_S = 5.0
_OUR_STYLE = "Made by DepotSiter"
_SRS = "gpkg_spatial_ref_sys"
_ABSENT = {"definition_12_063": "undefined"}
"""The column of the extension for WKT 2 may not be NULL."""
_COPIED = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents")
_REGISTRIES = (*_COPIED, "gpkg_data_columns", "gpkg_metadata_reference")
"""Each table that may mention a layer, in its column `table_name`."""
_GEOMETRY_COLUMN = (
    "SELECT column_name FROM main.gpkg_geometry_columns WHERE table_name = ? COLLATE NOCASE"
)
_STEP_ROWS = 5000
_READ_AS = {
    "int": "CAST({} AS INTEGER)",
    "bool": "CAST({} AS INTEGER) != 0",
    "float": "CAST({} AS REAL)",
    "str": "substr(CAST({} AS TEXT), 1)",  # which ends at a NUL
}
"""SQLite lets any column hold any value, and GDAL converts it to the column's type."""
_POINT_OR_ZERO = (
    "CASE WHEN {0} IS NULL OR substr({0}, 1, 4) = x'47500001' AND (length({0}), substr({0}, 9, 5)) "
    "IN (VALUES (29, x'0101000000'), (37, x'01E9030000')) THEN substr({0}, 9) ELSE 0 END"
)
"""The WKB of a point, with or without Z, behind a header that has no box."""


def is_geopackage(path: Path) -> bool:
    """Whether the file exists and is an SQLite database, be it locked or damaged."""
    if not path.is_file() or not path.stat().st_size:
        return False
    # Only SQLite may open it: closing a plain file drops the locks that QGIS holds on it.
    try:
        with closing(sqlite3.connect(path, timeout=0)) as database:
            database.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return "not a database" not in str(error)
    return True


def key_column(path: Path, table: str) -> str | None:
    """The name of a table's whole-number primary key, if it can be found."""
    try:
        with _read_only(path) as database:
            columns = database.execute(f"PRAGMA table_info({sql_name(table)})").fetchall()
    except sqlite3.Error:
        return None
    keys = [(name, kind) for _, name, kind, _, _, is_key in columns if is_key]
    return str(keys[0][0]) if len(keys) == 1 and keys[0][1].upper() == "INTEGER" else None


def point_columns(
    path: Path, table: str, types: Mapping[str, str], on_row: Callable[[int], None]
) -> list[list[Any]] | None:
    """A layer's keys, its WKB, and each of the fields in `types`, with values as GDAL reads them.

    None unless it holds only points, numbers and text. All else, and any damage, is for GDAL.
    """
    key = key_column(path, table)
    if key is None or not set(types.values()) <= _READ_AS.keys():
        return None
    columns: list[list[Any]] = [[] for _ in range(2 + len(types))]
    with suppress(sqlite3.Error), _read_only(path) as database:
        query = "SELECT name, 'bool' FROM pragma_table_info(?) WHERE type LIKE 'BOOLEAN'"
        types = {**types, **dict(_run(database, query, table))}  # fiona may call them whole numbers
        for (geometry,) in _run(database, _GEOMETRY_COLUMN, table):
            wanted = [sql_name(key), _POINT_OR_ZERO.format(sql_name(geometry))]
            wanted += [_READ_AS[kind].format(sql_name(name)) for name, kind in types.items()]
            query = f"SELECT {', '.join(wanted)} FROM {sql_name(table)} ORDER BY 1"  # nosec B608
            cursor = database.execute(query)
            while True:
                on_row(len(columns[0]))
                values = list(chain.from_iterable(islice(cursor, _STEP_ROWS)))
                if not values:
                    return columns
                if 0 in values[1 :: len(columns)]:
                    return None
                for at, column in enumerate(columns):
                    column += values[at :: len(columns)]
    return None


def has_table(database: sqlite3.Connection, name: str) -> bool:
    query = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE"
    return database.execute(query, (name,)).fetchone() is not None


def layer_fields(database: sqlite3.Connection, name: str, schema: str = "main") -> list[str]:
    """The columns of a table or view, or none if it is not there."""
    return [row[1] for row in database.execute(f"PRAGMA {schema}.table_info({sql_name(name)})")]


def version_for(path: Path) -> str:
    """The version of the standard whose spatial index suits this file. It changed in 1.4."""
    with closing(sqlite3.connect(path, timeout=_LOCK_WAIT_S)) as database:
        return "1.4" if database.execute("PRAGMA user_version").fetchone()[0] >= 10400 else "1.2"


def styles_table(styles: Mapping[str, str]) -> Table:
    """QGIS's table of styles, from the QML of each layer."""
    same = {"f_table_catalog": "", "f_table_schema": "", "f_geometry_column": "geom"}
    same |= {"styleSLD": "", "description": _OUR_STYLE, "owner": "", "ui": ""}
    fields = (
        *(Field(name, "text", list(styles)) for name in ("f_table_name", "styleName")),
        Field("styleQML", "text", list(styles.values())),
        Field("useAsDefault", "bool", [True] * len(styles)),
        *(Field(name, "text", [value] * len(styles)) for name, value in same.items()),
        Field("update_time", "datetime", [None] * len(styles)),
    )
    return Table(STYLES, "None", None, None, fields)


def write_geopackage(
    path: Path,
    tables: Sequence[Table],
    styles: Mapping[str, str],
    feedback: Feedback,
    outdated: Callable[[sqlite3.Connection], Iterable[str]] = lambda database: [],
) -> None:
    """`put_layers` for any tables."""
    fitted = [vector.for_geopackage(table, warnings.warn) for table in tables]
    put_layers(followed(path), fitted, styles, feedback, outdated)


def put_layers(
    path: Path,
    tables: Sequence[Table],
    styles: Mapping[str, str],
    feedback: Feedback,
    outdated: Callable[[sqlite3.Connection], Iterable[str]],
) -> None:
    """Add or replace tables from `for_geopackage`, drop the `outdated`, and keep all others."""
    if styles:
        tables = [*tables, vector.for_geopackage(styles_table(styles), lambda text: None)]
    with staged(path) as folder:
        new = folder / "new.gpkg"
        if is_geopackage(path):
            vector.write_geopackage(new, tables, feedback, version_for(path))
            update_geopackage(path, new, feedback, outdated)
            new.unlink()
            return
        vector.write_geopackage(new, tables, feedback)
        new.rename(folder / path.name)
        for log in ("wal", "shm", "journal"):
            # SQLite would play the log of a deleted file into the new one.
            Path(f"{path}-{log}").unlink(missing_ok=True)


def update_geopackage(
    path: Path,
    source: Path,
    feedback: Feedback,
    outdated: Callable[[sqlite3.Connection], Iterable[str]],
) -> None:
    """Copy in the layers of `source`, and drop those that `outdated` names: all, or nothing.

    A file that was swapped in would leave any program that has it open on the old one.
    """
    with closing(sqlite3.connect(path, timeout=_LOCK_WAIT_S, isolation_level=None)) as database:
        database.execute("ATTACH CAST(? AS TEXT) AS new", (bytes(source),))
        layers = [name for (name,) in database.execute("SELECT table_name FROM new.gpkg_contents")]
        database.execute("BEGIN IMMEDIATE")
        for name in (_SRS, *_COPIED):
            if not has_table(database, name):
                _create(database, name, "table")
        for name in {*outdated(database), *layers} - {STYLES}:
            _drop(database, name)
        for done, name in enumerate(layers):
            feedback.step(f"Updating {path.name}", done / len(layers))
            if name == STYLES and has_table(database, STYLES):
                _copy_rows(database, STYLES, leave="fid")
            else:
                _copy_layer(database, name)
        database.execute("COMMIT")


def _read_only(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True))


def _run(database: sqlite3.Connection, statement: str, *values: object, **names: str) -> Any:
    """Execute a statement that has {placeholders} for names, and ? for values."""
    quoted = {key: sql_name(name) for key, name in names.items()}
    return database.execute(statement.format(**quoted), values).fetchall()


def _drop(database: sqlite3.Connection, name: str) -> None:
    """Styles that the user has saved for the layer stay, though no longer as its default."""
    for (column,) in _run(database, _GEOMETRY_COLUMN, name):
        _run(database, "DROP TABLE IF EXISTS main.{index}", index=f"rtree_{name}_{column}")
    _run(database, "DROP TABLE IF EXISTS main.{layer}", layer=name)
    for registry in _REGISTRIES:
        if has_table(database, registry):
            _run(
                database,
                "DELETE FROM main.{t} WHERE table_name = ? COLLATE NOCASE",
                name,
                t=registry,
            )
    if has_table(database, STYLES):
        _run(database, "UPDATE main.layer_styles SET useAsDefault = 0 WHERE f_table_name = ?", name)
        _run(
            database,
            "DELETE FROM main.layer_styles WHERE f_table_name = ? AND description = ?",
            name,
            _OUR_STYLE,
        )


def _create(database: sqlite3.Connection, table: str, kind: str) -> None:
    query = "SELECT sql FROM new.sqlite_master WHERE tbl_name = ? AND type = ?"
    for (statement,) in _run(database, query, table, kind):
        database.execute(statement)


def _copy_rows(
    database: sqlite3.Connection, table: str, about: str | None = None, leave: str = ""
) -> None:
    """Copy all rows, or those `about` one layer, in the columns that both files have."""
    theirs = {name.lower() for name in layer_fields(database, table)} - {leave}
    shared = [name for name in layer_fields(database, table, "new") if name.lower() in theirs]
    if not shared:
        return
    columns, name = ", ".join(map(sql_name, shared)), sql_name(table)
    statement = f"INSERT INTO main.{name} ({columns}) SELECT {columns} FROM new.{name}"  # nosec B608
    database.execute(statement + " WHERE table_name = ?" * bool(about), [about] * bool(about))


def _copy_layer(database: sqlite3.Connection, name: str) -> None:
    _create(database, name, "table")
    _copy_rows(database, name)
    for registry in _COPIED:
        # An identifier must be unique, and a layer that was renamed may still bear this one.
        _copy_rows(database, registry, name, leave="identifier")
    query = "SELECT srs_id FROM new.gpkg_geometry_columns WHERE table_name = ?"
    for (srs,) in _run(database, query, name):
        _match_srs(database, name, srs)
        index = f"rtree_{name}_geom"
        _create(database, index, "table")
        try:
            # Copying the finished tree takes a twentieth of the time of building it again.
            _run(database, "DELETE FROM main.{nodes}", nodes=f"{index}_node")
            for part in ("node", "rowid", "parent"):
                _copy_rows(database, f"{index}_{part}")
        except sqlite3.OperationalError as error:
            if not is_protected(error):
                raise
            _copy_rows(database, index)
    # Last, because they call functions that only GDAL has.
    _create(database, name, "trigger")


def _match_srs(database: sqlite3.Connection, layer: str, srs: int) -> None:
    """Give a copied layer the number that its CRS has in this file, adding the CRS if it is new."""
    (new,) = [row for row in _known_srs(database, "new") if row["srs_id"] == srs]
    known = _known_srs(database, "main")

    def identity(row: Mapping[str, Any]) -> Any:
        authority = row["organization"].upper()
        is_own = authority == "NONE" and row["srs_id"] > 0
        return row["definition"] if is_own else (authority, row["organization_coordsys_id"])

    number = next((row["srs_id"] for row in known if identity(row) == identity(new)), None)
    if number is None:
        taken = [row["srs_id"] for row in known]
        number = new["srs_id"] = max(taken) + 1 if srs in taken else srs
        values = [(_ABSENT | new).get(column) for column in layer_fields(database, _SRS)]
        marks = ", ".join("?" * len(values))
        database.execute(f"INSERT INTO main.{_SRS} VALUES ({marks})", values)  # nosec B608
    if number != srs:
        for registry in ("gpkg_contents", "gpkg_geometry_columns"):
            _run(
                database,
                "UPDATE main.{t} SET srs_id = ? WHERE table_name = ?",
                number,
                layer,
                t=registry,
            )
        # Each geometry repeats the number, after four bytes of its header.
        packed = number.to_bytes(4, sys.byteorder, signed=True)
        database.create_function("renumbered", 1, lambda old: old and old[:4] + packed + old[8:])
        _run(database, "UPDATE main.{layer} SET geom = renumbered(geom)", layer=layer)


def _known_srs(database: sqlite3.Connection, schema: str) -> list[dict[str, Any]]:
    columns = layer_fields(database, _SRS, schema)
    rows = _run(database, "SELECT * FROM {schema}.{table}", schema=schema, table=_SRS)
    return [dict(zip(columns, row)) for row in rows]
