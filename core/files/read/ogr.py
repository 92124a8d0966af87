"""Vector files through the engine that geopandas came with: pyogrio, or else fiona.

Going past geopandas itself saves a shapely object for each row, and keeps NULL apart from NaN.
"""

from __future__ import annotations

import logging
import struct
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from html import escape
from importlib.util import find_spec
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
from shapely.errors import ShapelyError
from shapely.geometry import shape

from ...errors import InputError
from ...feedback import Feedback
from ...geodata.limits import require_rows
from ...geodata.records import Field, Layer, shortfall
from ..geopackage import point_columns
from ..source import GDAL_OPTIONS, shapefile_stem
from .crs import find_crs
from .encoding import RAW
from .frames import column_field, plain_values

_OPTIONS = {
    **{f"OGR_{driver}_HEADERS": "DISABLE" for driver in ("XLSX", "XLS", "ODS")},
    **{f"OGR_{driver}_FIELD_TYPES": "STRING" for driver in ("XLSX", "XLS", "ODS")},
    **GDAL_OPTIONS,
}
_FIONA_DRIVERS = ("XLSX", "XLS", "ODS", "KML", "LIBKML", "OGR_VRT", "OSM")
_CURVED_LINES = (8, 9, 11, 13)
"""GDAL's codes. The other types that fiona does not know are surfaces."""
_EXACT_FLOATS = 2**53
_FIONA_TYPES = {"int": "int", "float": "float", "bool": "bool", "bytes": "binary"}
_STEP_ROWS = 5000
_EVERY_ROW = "1 = 1"
"""Both engines stop at the count that a file declares, which may be too low. Under a filter GDAL
counts the rows itself."""


class UnreadableError(Exception):
    """GDAL cannot read the file as vectors. The message is GDAL's."""


def list_layers(path: str) -> dict[str, str]:
    """The geometry type of each layer, by name. A table's is "None"."""
    with _engine() as engine:
        if engine.__name__ == "pyogrio":
            return {str(name): str(kind) for name, kind in engine.list_layers(path)}
        kinds = {}
        for layer in engine.listlayers(path):
            with _opened(engine, path, layer) as (_, kind):
                kinds[layer] = kind
        return kinds


def is_empty(path: str, layer: str) -> bool:
    """Some formats cannot count their rows, so this asks for the first."""
    with _engine() as engine:
        if engine.__name__ == "pyogrio":
            first = engine.raw.read(
                path, layer=layer, where=_EVERY_ROW, columns=[], max_features=1, return_fids=True
            )
            return not len(first[1])
        with _opened(engine, path, layer) as (source, _):
            return next(_rows(source), None) is None


def read_layer(
    path: str,
    layer: str,
    name: str,
    kind: str,
    where: str | None,
    feedback: Feedback,
    encoding: str | None = None,
) -> Layer:
    """The rows of one layer that pass the SQL filter `where`, for a setting of this kind."""
    with _engine() as engine:
        read = _with_pyogrio if engine.__name__ == "pyogrio" else _with_fiona
        return read(
            engine, path, {"layer": layer, "encoding": encoding}, name, kind, where, feedback
        )


@contextmanager
def _engine() -> Iterator[Any]:
    with warnings.catch_warnings():
        # Both engines warn of dropping M values and the like, which a plan does not use.
        warnings.simplefilter("ignore")
        if find_spec("pyogrio"):
            import pyogrio
            from pyogrio.errors import DataLayerError, DataSourceError

            before = {key: pyogrio.get_gdal_config_option(key) for key in _OPTIONS}
            pyogrio.set_gdal_config_options(_OPTIONS)
            try:
                yield pyogrio
            except (DataSourceError, DataLayerError, ValueError) as error:
                raise _translated(error) from error
            finally:
                pyogrio.set_gdal_config_options(before)
        else:
            import fiona
            from fiona._err import CPLE_BaseError
            from fiona.errors import FionaError, UnsupportedGeometryTypeError

            for driver in _FIONA_DRIVERS:
                fiona.supported_drivers.setdefault(driver, "r")
            try:
                with fiona.Env(**_OPTIONS):
                    yield fiona
            except UnsupportedGeometryTypeError as error:
                raise UnreadableError(
                    "it holds curves or surfaces that fiona cannot read. Install pyogrio, or use "
                    "'Convert to straight segments' in QGIS"
                ) from error
            except (FionaError, CPLE_BaseError, ValueError, OSError) as error:
                raise _translated(error) from error


def _translated(error: Exception) -> Exception:
    return error if isinstance(error, InputError) else UnreadableError(str(error).rstrip("."))


def _with_pyogrio(
    pyogrio: Any, path: str, which: Any, name: str, kind: str, where: str | None, feedback: Feedback
) -> Layer:
    info = pyogrio.read_info(path, **which)
    if where is None:
        require_rows(name, info["features"], kind)
    feedback.step(f"Reading '{name}'", 0.0)
    meta, fids, blobs, columns = pyogrio.raw.read(
        path, where=where or _EVERY_ROW, return_fids=True, datetime_as_string=True, **which
    )
    declared = dict(zip(info["fields"], info["dtypes"]))
    fields = []
    for field, values in zip(meta["fields"], columns):
        # Whole numbers come as floats if any is NULL, so long ones are read again without those.
        rounded = declared[field] == "int64" and values.dtype.kind == "f"
        if rounded and (abs(values) >= _EXACT_FLOATS).any():
            filled = '"{}" IS NOT NULL'.format(field.replace('"', '""'))
            _, ids, _, (whole,) = pyogrio.raw.read(
                path, columns=[field], where=filled, return_fids=True, read_geometry=False, **which
            )
            exact = dict(zip(ids.tolist(), whole.tolist()))
            values = np.array([exact.get(fid) for fid in fids.tolist()], dtype=object)
        fields.append(column_field(str(field), values, str(declared[field])))
    wkb = None if blobs is None else blobs.tolist()
    notes = () if where else shortfall(name, info["features"], len(fids))
    return Layer(name, find_crs(meta["crs"]), wkb, tuple(fields), fids.tolist(), notes)


def _with_fiona(
    fiona: Any, path: str, which: Any, name: str, kind: str, where: str | None, feedback: Feedback
) -> Layer:
    if where is not None and fiona.__version__.startswith("1.8"):
        raise UnreadableError("fiona 1.8 would ignore its filter. Install pyogrio or a newer fiona")
    with _opened(fiona, path, **which) as (source, shapes), _complaints() as complaints:
        is_table = shapes == "None"
        # After a row without geometry, fiona would take GDAL's last complaint for a new failure.
        crs, count = None if is_table else find_crs(source.crs_wkt), _count(source)
        if where is None:
            require_rows(name, count, kind)

        def on_row(at: int) -> None:
            feedback.step(f"Reading '{name}'", at / max(count, at, 1))
            require_rows(name, at, kind)

        declared = source.schema["properties"].items()
        types = {field: text.partition(":")[0].rstrip("0123456789") for field, text in declared}
        # fiona takes ten times as long as SQLite, to make three objects of each row.
        is_direct = source.driver == "GPKG" and where is None
        fids, blobs, *columns = (
            is_direct and point_columns(Path(path), which["layer"], types, on_row)
        ) or _columns(_rows(source, where), types, on_row)
        if complaints and (not count or source.driver == "OGR_VRT"):
            raise UnreadableError(complaints[0].getMessage().rstrip("."))
        fields = []
        for (field, base), values in zip(types.items(), columns):
            field_type = base if base in ("date", "datetime") else _FIONA_TYPES.get(base, "text")
            fields.append(Field(field, field_type, plain_values(values, field_type)))
        notes = () if where else shortfall(name, count, len(fids))
        return Layer(name, crs, None if is_table else blobs, tuple(fields), fids, notes)


def _rows(source: Any, where: str | None = None) -> Any:
    return source.filter(where=where or _EVERY_ROW)


def _columns(features: Any, names: Collection[str], on_row: Callable[[int], None]) -> list[Any]:
    """The ids of fiona's features, their WKB, and the values of each field."""
    columns: list[list[Any]] = [[] for _ in range(2 + len(names))]
    for at, feature in enumerate(features):
        if at % _STEP_ROWS == 0:
            on_row(at)
        row = int(feature["id"]), _wkb(feature["geometry"]), *map(feature["properties"].get, names)
        for column, value in zip(columns, row):
            column.append(value)
    return columns


@contextmanager
def _opened(
    fiona: Any, path: str, layer: str, encoding: str | None = None
) -> Iterator[tuple[Any, str]]:
    """A layer and its geometry type. Two kinds of layer need a virtual one in between."""
    encoding = encoding or (RAW if shapefile_stem(path, layer) else None)
    with fiona.open(path, layer=layer, encoding=encoding) as source:
        try:
            kind, change = str(source.schema["geometry"]), ""
        except fiona.errors.UnsupportedGeometryTypeError as error:
            # fiona straightens curves, but only in a layer of no type.
            kind = "LineString" if error.args[0] % 1000 in _CURVED_LINES else "Polygon"
            change = "<GeometryType>wkbUnknown</GeometryType>"
        if source.driver == "OSM":
            # Outside a query GDAL keeps the other layers' rows, and gives up when they are many.
            change = f"<SrcSQL>SELECT * FROM {layer}</SrcSQL>"  # nosec B608
        if not change:
            yield source, kind
            return
    virtual = (
        f'<OGRVRTDataSource><OGRVRTLayer name="{escape(layer)}"><SrcDataSource>{escape(path)}'
        f"</SrcDataSource>{change}</OGRVRTLayer></OGRVRTDataSource>"
    )
    with fiona.MemoryFile(virtual.encode(), ext="vrt") as file, fiona.open(file.name) as source:
        yield source, kind


@contextmanager
def _complaints() -> Iterator[list[logging.LogRecord]]:
    """Where a file that declares no count of rows breaks off, fiona logs that and ends quietly."""
    handler, log = BufferingHandler(sys.maxsize), logging.getLogger("fiona")
    handler.setLevel(logging.ERROR)
    log.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        log.removeHandler(handler)


def _count(source: Any) -> int:
    try:
        return len(source)
    except TypeError:  # A GPX file cannot say.
        return 0


def _wkb(geometry: Any) -> bytes | None:
    if geometry is None:
        return None
    if geometry["type"] == "Point":
        place = geometry["coordinates"]
        code = {2: 1, 3: 1001}.get(len(place))
        return struct.pack(f"<BI{len(place)}d", 1, code, *place) if code else None
    try:
        return bytes(shape(geometry).wkb)
    except (ValueError, IndexError, ShapelyError):
        return None
