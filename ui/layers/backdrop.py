"""The project's own map behind a plan, for the print layout and the report."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QEventLoop, QSize, QThread, QTimer
from qgis.PyQt.QtGui import QColor, QImage

from ...core.feedback import Feedback
from ...core.geodata.earth import Earth
from ...core.geodata.frame import make_frame
from ...core.output.addresses import covered_spots
from ...core.output.table import Table
from ...core.report.maps import Basemap
from .crs import find_crs, native_crs, wrap_crs
from .group import OUTPUT_PROPERTY

_MARGIN = 1.1
_LEAST_SPAN_M = 500
"""For a plan whose points all lie at their center."""
_PIXELS, _DPI = 1400, 170
"""Along a report's map, which is about 8 inches."""
_WAIT_MS = 15_000
"""For a web map's tiles. QGIS's own limit is a minute for each."""


def background_layers(project: QgsProject, hidden: Collection[str] = ()) -> list[QgsMapLayer]:
    """What the user has switched on, from the top down, but for plans and the `hidden` ids."""
    root = project.layerTreeRoot()
    shown = {layer.id() for layer in root.checkedLayers()} - set(hidden)
    return [
        layer
        for layer in root.layerOrder()
        if layer.id() in shown and layer.isValid() and not layer.customProperty(OUTPUT_PROPERTY)
    ]


def credit_for(layers: Iterable[QgsMapLayer]) -> str:
    """The attribution that the layers ask for, as base maps do."""
    texts: list[str] = []
    for layer in layers:
        server = layer.serverProperties()
        owner = server if hasattr(server, "attribution") else layer  # It moved in QGIS 3.38.
        texts += [owner.attribution(), *layer.metadata().rights()]
    return "; ".join(dict.fromkeys(filter(None, texts)))


def view_of(
    tables: Mapping[str, Table], project: QgsProject
) -> tuple[QgsCoordinateReferenceSystem, QgsRectangle]:
    """A CRS in which a scale bar is true, the project's if it is one, and the plan's extent."""
    own, earth = tables["centers"].crs, Earth(find_crs, Feedback())
    spots = covered_spots(tables)
    crs, xy = own, spots
    if own is not None:
        for crs in (wrap_crs(project.crs()), own, find_crs(earth.utm_code(spots[0], own))):
            xy = earth.transform(spots, own, crs)
            if crs is not None and not crs.is_geographic and np.isfinite(xy).all():
                cell_km = make_frame(earth, crs, None, xy).cell_km
                if np.allclose(cell_km, crs.unit_m / 1000, atol=0):
                    break
        else:
            crs, xy = own, spots
    low, high = xy.min(axis=0), xy.max(axis=0)
    least = 1e-9 if crs and crs.is_geographic else _LEAST_SPAN_M / (crs.unit_m if crs else 1)
    middle, half = (low + high) / 2, np.maximum(high - low, least) * _MARGIN / 2
    return native_crs(crs), QgsRectangle(*(middle - half), *(middle + half))


def project_map(
    tables: Mapping[str, Table], project: QgsProject | None, hidden: Collection[str] = ()
) -> Basemap | None:
    """For the main thread. None if the project shows nothing there, or does not finish in time."""
    if project is None or QThread.currentThread() != project.thread():
        return None
    if not (layers := background_layers(project, hidden)):
        return None
    crs, extent = view_of(tables, project)
    sides = np.array([extent.width(), extent.height()])
    sides = np.maximum(sides, sides.max() / 2)
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs)
    settings.setTransformContext(project.transformContext())
    settings.setExpressionContext(project.createExpressionContext())
    settings.setBackgroundColor(QColor("white"))
    settings.setOutputDpi(_DPI)
    settings.setOutputSize(QSize(*map(round, (_PIXELS * sides / sides.max()).tolist())))
    settings.setExtent(extent)
    pixels = _rendered(settings)
    if pixels is None or (pixels == pixels[0, 0]).all():
        return None
    seen = settings.visibleExtent()
    middle = np.array([[seen.center().x(), seen.center().y()]])
    frame = make_frame(Earth(find_crs, Feedback()), wrap_crs(crs), None, middle)
    return Basemap(frame, pixels, (seen.width(), seen.height()), credit_for(layers))


def _rendered(settings: QgsMapSettings) -> Any:
    """(rows, columns, 3). The window is redrawn meanwhile, but takes no click."""
    job, loop, timer = QgsMapRendererParallelJob(settings), QEventLoop(), QTimer()
    job.finished.connect(loop.quit)
    timer.timeout.connect(loop.quit)
    timer.start(_WAIT_MS)
    job.start()
    if job.isActive():
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    timer.stop()
    if job.isActive():
        job.cancel()
        return None
    image = job.renderedImage().convertToFormat(QImage.Format.Format_RGBX8888)
    data = image.constBits().asstring(image.sizeInBytes())
    return np.frombuffer(data, np.uint8).reshape(image.height(), image.width(), 4)[..., :3]
