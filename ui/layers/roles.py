"""Which of the project's layers is meant for a setting, going by names, fields and place."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .group import OUTPUT_PROPERTY
from .inputs import file_of

_SHAPE = QgsWkbTypes.GeometryType
_WORDS = {
    "sites": {"candidate", "site"},
    "shops": {"shop", "store", "kiosk", "supermarket"},
    "depots": {"depot", "warehouse", "existing"},
    "hubs": {"hub", "port"},
    "points": {"demand", "address", "customer", "delivery", "building", "home", "house", "point"},
    "roads": {"road", "street"},
    "raster": {"cost", "price", "rent"},
}
"""The first kind that has a word of a name takes it, so 'candidate depots' are sites."""
_DEMAND_FIELDS = ("demand", "parcels", "orders", "population", "people", "households", "pop")


def layer_for(
    setting: str, question: str, chosen: Mapping[str, QgsMapLayer], present: QgsMapLayer | None
) -> QgsMapLayer | None:
    """The one best layer, or None. Among equals the `present` one stays."""
    others = [layer for name, layer in chosen.items() if name != setting]
    around = None if setting == "points" else chosen.get("points") or chosen.get("demand_raster")
    ranks = {
        layer: rank
        for layer in QgsProject.instance().mapLayers().values()
        if layer.isValid() and layer not in others and not _is_a_plan(layer)
        if (rank := _rank(layer, setting, question))
        if around is None or _overlap(layer, around)
    }
    best = [layer for layer, rank in ranks.items() if rank == max(ranks.values())]
    return present if present in best else best[0] if len(best) == 1 else None


def demand_field_of(layer: QgsVectorLayer) -> str | None:
    numeric = {each.name().casefold(): each.name() for each in layer.fields() if each.isNumeric()}
    return next((numeric[name] for name in _DEMAND_FIELDS if name in numeric), None)


def _rank(layer: QgsMapLayer, setting: str, question: str) -> int:
    """0 for a layer that is not meant."""
    kind = _kind(layer)
    if isinstance(layer, QgsRasterLayer):
        return int(setting == kind == "raster" and layer.providerType() == "gdal")
    if not isinstance(layer, QgsVectorLayer):
        return 0
    shape = layer.geometryType()
    if setting == "roads" or shape == _SHAPE.LineGeometry:
        is_road = kind == "roads" or layer.fields().lookupField("highway") >= 0
        return int(is_road and setting == "roads" and shape == _SHAPE.LineGeometry)
    if setting == "points":
        has_demand = demand_field_of(layer) is not None
        if kind not in (None, "points"):
            return int(has_demand and kind == "shops")
        is_points = shape == _SHAPE.PointGeometry
        return 4 * has_demand + (2 + (kind == "points")) * is_points
    if shape not in (_SHAPE.PointGeometry, _SHAPE.PolygonGeometry):
        return 0
    # Shops host lockers, but no depots. Depots would count among the lockers.
    if setting == "sites":
        return 2 * (kind == "sites") + (kind == "shops" and question == "coverage")
    return int(
        kind == "depots" and (setting, question) in (("existing", "vans"), ("centers", "evaluate"))
    )


def _kind(layer: QgsMapLayer) -> str | None:
    """By its name, or else by its file's. QGIS calls a layer "file — table"."""
    for name in (layer.name().rpartition(" — ")[2], Path(file_of(layer) or "").stem):
        words = re.findall(r"[a-z]+", name.casefold())
        forms = {
            form
            for word in words
            for form in (word, word[:-1], word.removesuffix("es"))
            if form == word or word.endswith("s")
        }
        if kind := next((kind for kind, known in _WORDS.items() if forms & known), None):
            return kind
    return None


def _is_a_plan(layer: QgsMapLayer) -> bool:
    names = layer.fields().names() if isinstance(layer, QgsVectorLayer) else ()
    return bool(layer.customProperty(OUTPUT_PROPERTY)) or "center_id" in names


def _overlap(layer: QgsMapLayer, points: QgsMapLayer) -> bool:
    """Whether it lies in or near the area of the points. A table has no area to miss."""
    if not points.isSpatial():
        return True
    area = points.extent()
    area.grow(max(area.width(), area.height()))
    move = QgsCoordinateTransform(layer.crs(), points.crs(), QgsProject.instance())
    try:
        return bool(move.transformBoundingBox(layer.extent()).intersects(area))
    except QgsCsException:
        return False
