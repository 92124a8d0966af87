"""From stored settings back to layers: a saved plan's inputs and outputs, or the demo's."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes

from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.output.table import Table
from ...core.settings import LAYER_KINDS, SPECS, Settings
from ..text import tr
from .group import OUTPUT_PROPERTY
from .inputs import source_of
from .opening import open_layer
from .vector import VectorSnapshot


def form_values(settings: Settings) -> tuple[dict[str, Any], list[str]]:
    """The settings with a layer for each source, and the names of those that were not found.

    A layer that the project lacks is added to it.
    """
    values, lost = settings.to_dict(), []
    for name, spec in SPECS.items():
        if spec.kind in LAYER_KINDS and values[name]:
            values[name] = find_or_add(values[name], name)
            lost += [name] if values[name] is None else []
    return values, lost


class SavedLayer:
    """One layer of a saved plan. It is copied, so that editing the map never alters the file."""

    def __init__(self, path: Path, name: str) -> None:
        layer = QgsVectorLayer(f"{path}|layername={name}", name, "ogr")
        if not layer.isValid():
            raise InputError(
                tr("'{file}' has lost its layer '{name}'.").format(file=path.name, name=name)
            )
        self._snapshot, self._keys = VectorSnapshot(layer), layer.primaryKeyAttributes()
        self._type = QgsWkbTypes.displayString(layer.wkbType())

    def read(self, feedback: Feedback) -> Table:
        layer = self._snapshot.read(feedback)
        fields = tuple(field for at, field in enumerate(layer.fields) if at not in self._keys)
        return Table(layer.name, self._type, layer.crs, layer.wkb, fields)


def find_or_add(source: str, name: str) -> QgsMapLayer | None:
    """The project's layer for the source of the setting `name`, added on top if need be."""
    project = QgsProject.instance()
    opened = open_layer(source, SPECS[name])
    wanted = {source} if opened is None else {source, opened.source()}
    for layer in project.mapLayers().values():
        if source_of(layer) in wanted and not layer.customProperty(OUTPUT_PROPERTY):
            return layer
    if opened is not None:
        project.addMapLayer(opened, False)
        project.layerTreeRoot().insertLayer(0, opened).setExpanded(False)
    return opened
