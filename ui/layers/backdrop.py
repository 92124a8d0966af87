"""The project's own map behind a plan, for the print layout and the report."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProject,
    QgsRectangle,
)

from ...core.feedback import Feedback
from ...core.geodata.earth import Earth
from ...core.geodata.frame import make_frame
from ...core.output.addresses import covered_spots
from ...core.output.table import Table
from .crs import find_crs, native_crs, wrap_crs
from .group import OUTPUT_PROPERTY

_MARGIN = 1.1
_LEAST_SPAN_M = 500
"""For a plan whose points all lie at their center."""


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
