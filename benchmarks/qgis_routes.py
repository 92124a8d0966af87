"""Road distances by QGIS's own network analysis, to check ours against."""

from __future__ import annotations

import numpy as np
from qgis.analysis import (
    QgsGraphAnalyzer,
    QgsGraphBuilder,
    QgsNetworkDistanceStrategy,
    QgsVectorLayerDirector,
)
from qgis.core import QgsFeatureRequest, QgsPointXY, QgsVectorLayer

from ..core.arrays import Floats


def qgis_km(path: str, oneway_field: str, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Kilometres (starts, ends) on the ellipsoid between the nearest spots on the roads.

    Also those spots, the starts' first. Positions are (n, 2) in the CRS of the roads.
    """
    roads = QgsVectorLayer(path, "roads").materialize(QgsFeatureRequest())
    field = roads.fields().indexOf(oneway_field)
    # QGIS does not know which roads OpenStreetMap takes to be one-way without saying so.
    for tag, value in (("junction", "roundabout"), ("highway", "motorway")):
        if roads.fields().indexOf(tag) >= 0:
            implied = roads.getFeatures(f'"{oneway_field}" IS NULL AND "{tag}" = \'{value}\'')
            roads.dataProvider().changeAttributeValues(
                {each.id(): {field: "yes"} for each in implied}
            )
    both_ways = QgsVectorLayerDirector.Direction.DirectionBoth
    director = QgsVectorLayerDirector(roads, field, "yes", "-1", "no", both_ways)
    director.addStrategy(QgsNetworkDistanceStrategy())
    # With no tolerance, rounding leaves a start on a road's very end joined to nothing.
    builder = QgsGraphBuilder(roads.crs(), True, 1e-8, "WGS84")
    tied = director.makeGraph(builder, [QgsPointXY(*xy) for xy in np.vstack([starts, ends])])
    graph = builder.graph()
    vertices = [graph.findVertex(point) for point in tied]
    metres = [QgsGraphAnalyzer.dijkstra(graph, start, 0)[1] for start in vertices[: len(starts)]]
    km = np.array(metres)[:, vertices[len(starts) :]] / 1000
    return km, np.array([(point.x(), point.y()) for point in tied])
