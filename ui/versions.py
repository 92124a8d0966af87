"""Where the QGIS releases from 3.22 on differ."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField, QgsMapLayerProxyModel, QgsTextFormat
from qgis.PyQt.QtCore import QMetaType


def new_field(name: str, variant_type: Any) -> QgsField:
    """3.38 deprecates QVariant's types for QMetaType's, which have the same numbers."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, QMetaType.Type(variant_type))
    return QgsField(name, variant_type)


def layer_filters(filters: Any) -> Any:
    """The flags for a layer picker, whose class moved in 3.34."""
    return (getattr(Qgis, "LayerFilters", None) or QgsMapLayerProxyModel.Filters)(filters)


def set_label_font(label: Any, look: QgsTextFormat) -> None:
    """A layout's label takes a whole text format from 3.24 on."""
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(look)
    else:
        label.setFont(_font(look))
        label.setFontColor(look.color())


def set_legend_font(legend: Any, part: Any, look: QgsTextFormat) -> None:
    """A part of a layout's legend does so from 3.30 on."""
    if hasattr(legend.rstyle(part), "setTextFormat"):
        legend.rstyle(part).setTextFormat(look)
    else:
        legend.setStyleFont(part, _font(look))


def _font(look: QgsTextFormat) -> Any:
    font = look.font()
    font.setPointSizeF(look.size())
    return font
