"""Open a file as the layer that a setting asks for, without guessing among several."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.errors import InputError
from ...core.settings import Spec
from ..text import tr

_SHAPES = QgsWkbTypes.GeometryType
_FITTING = {
    "points": (_SHAPES.PointGeometry,),
    "lines": (_SHAPES.LineGeometry,),
    "polygons": (_SHAPES.PolygonGeometry,),
    "table": (_SHAPES.NullGeometry,),
}
_NOT_DATA = ("layer_styles", "qgis_projects")


def open_layer(source: str, spec: Spec) -> QgsMapLayer | None:
    """None if `source` is no readable file. Left to itself, QGIS takes a file's first layer."""
    path, _, options = source.partition("|")
    if not os.path.exists(path):
        return None
    openers = (_raster, _vector) if spec.kind == "raster" else (_vector, _raster)
    for opener in openers:
        layer = opener(source, Path(path).stem, spec)
        if layer.isValid():
            if "layername=" in options:
                layer.setName(options.partition("layername=")[2].partition("|")[0])
            return layer
    return None


def _raster(source: str, name: str, spec: Spec) -> QgsRasterLayer:
    return QgsRasterLayer(source, name, "gdal")


def _vector(source: str, name: str, spec: Spec) -> QgsVectorLayer:
    if "|" in source or spec.kind == "raster":
        return QgsVectorLayer(source, name, "ogr")
    found = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(source)
    found = [each for each in found if each.name() not in _NOT_DATA]
    if len(found) < 2:
        return QgsVectorLayer(source, name, "ogr")
    fitting = [e for e in found if QgsWkbTypes.geometryType(e.wkbType()) in _FITTING[spec.kind]]
    if len(fitting) != 1:
        raise InputError(
            tr(
                "'{file}' holds several layers: {names}. Name the one for {label}, as in "
                "'{file}|layername={first}'."
            ).format(
                file=Path(source).name,
                names=", ".join(each.name() for each in found),
                label=tr(spec.label),
                first=(fitting or found)[0].name(),
            )
        )
    return QgsVectorLayer(fitting[0].uri(), fitting[0].name(), "ogr")
