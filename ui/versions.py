"""Where the QGIS releases from 3.22 on differ."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField, QgsMapLayerProxyModel
from qgis.PyQt.QtCore import QMetaType


def new_field(name: str, variant_type: Any) -> QgsField:
    """3.38 deprecates QVariant's types for QMetaType's, which have the same numbers."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, QMetaType.Type(variant_type))
    return QgsField(name, variant_type)


def layer_filters(filters: Any) -> Any:
    """The flags for a layer picker, whose class moved in 3.34."""
    return (getattr(Qgis, "LayerFilters", None) or QgsMapLayerProxyModel.Filters)(filters)
