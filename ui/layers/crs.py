"""Intake's CRS on QGIS's classes, which unlike pyproj are safe in a background task."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
    QgsUnitTypes,
)

from ...core.arrays import Floats

_WKB_HEADER = 9


class QgisCrs:
    """See `core.geodata.records.Crs`. `native` is QGIS's own object."""

    def __init__(self, native: QgsCoordinateReferenceSystem) -> None:
        self.native = QgsCoordinateReferenceSystem(native)
        self.name: str = native.description() or "a custom CRS"
        # A USER code means something only in the profile that defined it.
        self.authid: str = "" if native.authid().startswith("USER:") else native.authid()

    @cached_property
    def wkt(self) -> str:
        variants = QgsCoordinateReferenceSystem.WktVariant
        return self.native.toWkt(variants.WKT1_GDAL) or self.native.toWkt(variants.WKT_PREFERRED)

    @cached_property
    def _reference(self) -> Any:
        from osgeo import osr

        reference = osr.SpatialReference()
        return reference if self.wkt and reference.ImportFromWkt(self.wkt) == 0 else None

    @cached_property
    def is_geographic(self) -> bool:
        # QGIS 3.22 says no for degrees on a datum that it does not know.
        return bool(
            self._reference.IsGeographic() if self._reference else self.native.isGeographic()
        )

    @cached_property
    def unit_m(self) -> float:
        # The WKT is exact where mapUnits() takes US survey feet for feet, or knows no such unit.
        if self._reference:
            return float(self._reference.GetLinearUnits())
        metres = QgsUnitTypes.DistanceUnit.DistanceMeters
        return float(QgsUnitTypes.fromUnitToUnitFactor(self.native.mapUnits(), metres))

    def transform(self, xy: Floats, target: Any) -> Floats:
        # An empty context, so that the project's datum choices never change a plan.
        context = QgsCoordinateTransformContext()
        transform = QgsCoordinateTransform(self.native, target.native, context)
        transform.setBallparkTransformsAreAppropriate(True)
        return _transformed(np.asarray(xy, dtype=float), transform)

    def find(self, text: str) -> QgisCrs | None:
        return find_crs(text)


def wrap_crs(native: QgsCoordinateReferenceSystem) -> QgisCrs | None:
    """None for a layer without a CRS, or with a GeoPackage's placeholder for none."""
    undefined = native.description().lower().startswith("undefined")
    return QgisCrs(native) if native.isValid() and not undefined else None


def find_crs(text: str) -> QgisCrs | None:
    native = QgsCoordinateReferenceSystem(text)
    if not native.isValid():
        native = QgsCoordinateReferenceSystem.fromProj(text)
    return wrap_crs(native)


def native_crs(crs: Any) -> QgsCoordinateReferenceSystem:
    """QGIS's object for any reader's CRS, or an invalid one for None."""
    if crs is None:
        return QgsCoordinateReferenceSystem()
    return crs.native if isinstance(crs, QgisCrs) else QgsCoordinateReferenceSystem.fromWkt(crs.wkt)


def _transformed(xy: Floats, transform: QgsCoordinateTransform) -> Floats:
    """One call for all positions. QGIS refuses the lot for one bad one, so that is halved."""
    if not len(xy):
        return xy.copy()
    line = QgsLineString(xy[:, 0].tolist(), xy[:, 1].tolist())
    try:
        line.transform(transform)
    except QgsCsException:
        if len(xy) == 1:
            return np.full((1, 2), np.nan)
        return np.vstack([_transformed(half, transform) for half in np.array_split(xy, 2)])
    return np.frombuffer(bytes(line.asWkb()), float, offset=_WKB_HEADER).reshape(-1, 2).copy()
