"""A quiet look for the demo's inputs, so that the plan stands out on them."""

from __future__ import annotations

from qgis.core import (
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRasterLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor


def style_demo(raster: QgsRasterLayer, points: QgsVectorLayer, streets: QgsVectorLayer) -> None:
    statistics = raster.dataProvider().bandStatistics(1)
    renderer = QgsSingleBandPseudoColorRenderer(raster.dataProvider(), 1)
    renderer.setClassificationMin(statistics.minimumValue)
    renderer.setClassificationMax(statistics.maximumValue)
    ramp = QgsGradientColorRamp(QColor("#fbf8ee"), QColor("#b39b72"))
    renderer.createShader(ramp, QgsColorRampShader.Type.Interpolated)
    renderer.setNodataColor(QColor("#c3d6e2"))
    raster.setRenderer(renderer)
    dot = {"color": "#444444", "size": "0.9", "outline_style": "no"}
    points.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(dot)))
    line = {"color": "#c9c2b4", "width": "0.15"}
    streets.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(line)))
    for layer in (raster, points, streets):
        layer.triggerRepaint()


def style_businesses(shops: QgsVectorLayer, depots: QgsVectorLayer, hub: QgsVectorLayer) -> None:
    looks = ((shops, "square", "1.3"), (depots, "triangle", "4"), (hub, "star", "5"))
    for layer, shape, size in looks:
        mark = {"name": shape, "size": size, "color": "#ffffff", "outline_color": "#444444"}
        layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(mark)))
        layer.triggerRepaint()
