"""Moves the map to layers and centers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsFeatureRequest, QgsMapLayer, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer


def zoom_to_layer(canvas: Any, layer: QgsMapLayer) -> None:
    """A moment later, because QGIS itself moves the map after a project's first layer."""
    layer_id = layer.id()

    def zoom() -> None:
        if (still_there := QgsProject.instance().mapLayer(layer_id)) is not None:
            _zoom(canvas, still_there, still_there.extent(), 1.05)

    QTimer.singleShot(100, zoom)


def bring_into_view(canvas: Any, layer: QgsMapLayer) -> None:
    """Zoom to a layer only if none of it is in sight."""
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    if not canvas.extent().intersects(extent):
        zoom_to_layer(canvas, layer)


def zoom_to_centers(
    canvas: Any, centers: QgsVectorLayer, lines: QgsVectorLayer | None, ids: Sequence[int]
) -> None:
    """Select these centers, and show all that they serve."""
    if not ids:
        centers.removeSelection()
        return
    wanted = f"center_id IN ({', '.join(str(int(each)) for each in ids)})"
    centers.selectByExpression(wanted)
    if not centers.selectedFeatureCount():
        return
    extent = centers.boundingBoxOfSelected()
    if lines is not None:
        for line in lines.getFeatures(QgsFeatureRequest().setFilterExpression(wanted)):
            extent.combineExtentWith(line.geometry().boundingBox())
    _zoom(canvas, centers, extent, 1.2)


def _zoom(canvas: Any, layer: QgsMapLayer, extent: QgsRectangle, margin: float) -> None:
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, extent)
    if extent.width() or extent.height():
        extent.scale(margin)
        canvas.setExtent(extent)
    else:
        canvas.setCenter(extent.center())
    canvas.refresh()
