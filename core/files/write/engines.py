"""The three bindings through which GDAL writes a layer.

QGIS has only `osgeo`, and a pip install only what came with geopandas: pyogrio, or else fiona.
Each engine takes a table that `fitting` has prepared, and raises OSError if GDAL fails. Only a
GeoPackage has fields of times or bytes, and its layers are made without rows.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import repeat
from pathlib import Path
from typing import Any, Callable

import numpy as np
from shapely.geometry import mapping

from ...errors import DepotSiterError, MissingPackageError
from ...geodata import wkb
from ...geodata.records import Field
from ...output.table import Table

NO_GDAL = "Outside QGIS, writing files needs two packages: pip install rasterio geopandas."


@dataclass(frozen=True)
class Target:
    """Where a layer goes. A GeoPackage that exists gains it. `on_row` is told each row's index."""

    path: Path
    driver: str
    crs: str | None
    file_options: Mapping[str, str]
    layer_options: Mapping[str, str]
    on_row: Callable[[int], None]


Engine = Callable[[Table, Target], None]


def in_qgis() -> bool:
    """There, a package that brings its own GDAL or PROJ can crash the program."""
    return "qgis.core" in sys.modules


def choose_engine() -> Engine:
    if in_qgis():
        return with_osgeo
    if find_spec("pyogrio"):
        return with_pyogrio
    if find_spec("fiona"):
        from fiona.env import GDALDataFinder

        # osgeo is three times as fast, but must not meet the second GDAL of a wheel.
        if GDALDataFinder().search_wheel() or not find_spec("osgeo"):
            return with_fiona
    if find_spec("osgeo"):
        return with_osgeo
    raise MissingPackageError(NO_GDAL)


def with_osgeo(table: Table, target: Target) -> None:
    with osgeo_errors():
        from osgeo import ogr, osr

        path, driver = str(target.path), ogr.GetDriverByName(target.driver)
        if target.path.exists():
            file = driver.Open(path, 1)
        else:
            file = driver.CreateDataSource(path, _listed(target.file_options))
        try:
            crs = osr.SpatialReference() if target.crs else None
            if crs is not None:
                crs.SetFromUserInput(target.crs)
                crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
            base, has_z, has_m = _shape_of(table)
            shape = ogr.GT_SetModifier(getattr(ogr, f"wkb{base}"), has_z, has_m)
            layer = file.CreateLayer(table.name, crs, shape, _listed(target.layer_options))
            _fill(ogr, layer, table, target.on_row)
        finally:
            del file  # This closes it.


def with_pyogrio(table: Table, target: Target) -> None:
    from pyogrio.raw import write

    class Reporting(np.ndarray):
        """pyogrio has no callback for progress, but it asks for each row's geometry in turn."""

        def __getitem__(self, row: Any) -> Any:
            target.on_row(row)
            return super().__getitem__(row)

    base, has_z, _ = _shape_of(table)
    columns = [_column(field) for field in table.fields]
    with _failures(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Any that matters has come from `fitting`.
        write(
            str(target.path),
            None if table.wkb is None else np.array(table.wkb, dtype=object).view(Reporting),
            [values for values, _ in columns],
            [field.name for field in table.fields],
            [nulls for _, nulls in columns],
            layer=table.name,
            driver=target.driver,
            geometry_type=None if table.wkb is None else base + " Z" * has_z,
            crs=target.crs,
            encoding="UTF-8",
            promote_to_multi=False,
            dataset_options=target.file_options,
            layer_options={k: v for k, v in target.layer_options.items() if k != "ENCODING"},
        )


def with_fiona(table: Table, target: Target) -> None:
    import fiona

    base, has_z, _ = _shape_of(table)
    types = {"text": "str", "binary": "bytes"}
    properties = {field.name: types.get(field.type, field.type) for field in table.fields}

    def features() -> Iterator[dict[str, Any]]:
        for row, (blob, values) in enumerate(_rows(table)):
            target.on_row(row)
            yield {"geometry": _geojson(blob), "properties": dict(zip(properties, values))}

    schema = {"geometry": "3D " * has_z + base, "properties": properties}
    layer = table.name if target.driver == "GPKG" else None
    options = {"encoding": "utf-8", "layer": layer, **target.file_options, **target.layer_options}
    path = str(target.path)
    with _failures(), fiona.open(path, "w", target.driver, schema, target.crs, **options) as file:
        file.writerecords(features())


@contextmanager
def osgeo_errors() -> Iterator[None]:
    """Raise GDAL's first failure as OSError. Whether `osgeo` itself raises is QGIS's to set."""
    from osgeo import gdal

    failures: list[str] = []

    def note(level: int, number: int, text: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(text)

    gdal.PushErrorHandler(note)
    try:
        with _failures():
            yield
    except OSError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise OSError(failures[0])


@contextmanager
def _failures() -> Iterator[None]:
    """The bindings' errors have no common base class."""
    try:
        yield
    except (DepotSiterError, MemoryError):
        raise
    except Exception as error:
        raise OSError(str(error)) from error


def _fill(ogr: Any, layer: Any, table: Table, on_row: Callable[[int], None]) -> None:
    api = ogr.Feature
    kinds: dict[str, tuple[int, Any]] = {
        "int": (ogr.OFTInteger64, api.SetFieldInteger64),
        "bool": (ogr.OFTInteger, api.SetFieldInteger64),
        "float": (ogr.OFTReal, api.SetField),
        "text": (ogr.OFTString, api.SetFieldString),
        "date": (ogr.OFTDate, lambda row, at, day: row.SetField(at, day.isoformat())),
        "datetime": (ogr.OFTDateTime, None),
        "binary": (ogr.OFTBinary, None),
    }
    for field in table.fields:
        definition = ogr.FieldDefn(field.name, kinds[field.type][0])
        definition.SetSubType(ogr.OFSTBoolean if field.type == "bool" else ogr.OFSTNone)
        layer.CreateField(definition)
    setters = [kinds[field.type][1] for field in table.fields]
    feature = api(layer.GetLayerDefn())
    layer.StartTransaction()
    for row, (blob, values) in enumerate(_rows(table)):
        on_row(row)
        feature.SetFID(ogr.NullFID)
        for at, value in enumerate(values):
            if value is None:
                feature.SetFieldNull(at)
            else:
                setters[at](feature, at, value)
        if table.wkb is not None:
            feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(blob) if blob else None)
        if layer.CreateFeature(feature):
            raise OSError(f"row {row + 1} of '{table.name}' was refused")
    layer.CommitTransaction()


def _listed(options: Mapping[str, str]) -> list[str]:
    return [f"{name}={value}" for name, value in options.items()]


def _shape_of(table: Table) -> tuple[str, bool, bool]:
    """The flat geometry type, and whether there are Z and M values."""
    base = table.geometry_type.rstrip("ZM")
    return base, "Z" in table.geometry_type[len(base) :], table.geometry_type.endswith("M")


def _rows(table: Table) -> Iterator[tuple[bytes | None, tuple[Any, ...]]]:
    return zip(table.wkb or repeat(None, len(table)), table.rows() if table.fields else repeat(()))


def _column(field: Field) -> tuple[Any, Any]:
    """A field as pyogrio takes it: its values, and where they are NULL."""
    values = np.array(field.values, dtype=object)
    nulls = np.array([value is None for value in field.values], dtype=bool)
    if field.type in ("int", "float", "bool"):
        values[nulls] = 0
    types = {"int": "i8", "float": "f8", "bool": "?", "date": "M8[D]", "datetime": "M8[ms]"}
    return values.astype(types.get(field.type, object)), nulls


def _geojson(blob: bytes | None) -> Any:
    shape = wkb.shape(blob)
    return None if shape is None else mapping(shape)
