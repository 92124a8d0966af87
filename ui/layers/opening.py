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

from ...core.files.source import choose_layer, split_source
from ...core.settings import Spec
from ...core.settings.evaluate import EvaluateSettings


def open_layer(source: str, spec: Spec) -> QgsMapLayer | None:
    """None if `source` is no readable file. Left to itself, QGIS takes a file's first layer."""
    path, options = split_source(source)
    if not os.path.exists(path):
        return None
    name = options.get("layername") or Path(path).stem
    for as_raster in (spec.kind == "raster", spec.kind != "raster"):
        if as_raster:
            layer = QgsRasterLayer(source, name, "gdal")
        else:
            layer = QgsVectorLayer(_with_layer(source, spec), name, "ogr")
        if layer.isValid():
            return layer
    return None


def _with_layer(source: str, spec: Spec) -> str:
    path, options = split_source(source)
    if spec.kind == "raster" or options.keys() - {"layername"}:
        return source
    found = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(path)
    shapes = {
        each.name(): QgsWkbTypes.displayString(each.wkbType()).replace("NoGeometry", "None")
        for each in found
    }
    if len(shapes) < 2 and not options:
        return source
    if spec.name in EvaluateSettings.specs() and "centers" in shapes:
        options.setdefault("layername", "centers")
    chosen = choose_layer(Path(path).name, shapes, options, spec) if shapes else None
    return source if chosen is None else f"{path}|layername={chosen}"
