"""Keeps an export from costing the project an edit or a layer, and from leaving a layer stale."""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Iterable
from contextlib import closing, suppress
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QObject

from ...core.errors import OutputError
from ...core.files.export import replaced_layers
from ...core.files.geopackage import is_geopackage
from ...core.files.saved import INFO_TABLE, saved_layers
from ...core.files.saved_tables import LAYER_SUFFIXES, layer_file
from ...core.output.layers import OUTPUT_LAYERS
from ..text import tr
from .saved import is_in_file, name_in_file
from .switching import keeping_setup, set_source

_PLAN_LAYERS = [layer.name for layer in OUTPUT_LAYERS]


def guard_target(path: Path, names: Collection[str], project: QgsProject | None) -> Target:
    """For the main thread, before a plan with these layers is saved as `path`.

    Raises OutputError if that would cost the project something. Ask the result again just before
    writing, and have it reload the layers afterwards.
    """
    if project is not None and is_geopackage(path):
        for layer in project.mapLayers().values():
            if layer.providerType() == "ogr" and is_in_file(layer, path):
                _pin(layer, path)
    target = Target(path, names, project)
    target.stop_editing()
    target.require_free()
    return target


def _pin(layer: QgsVectorLayer, path: Path) -> None:
    """Name a layer that its source only numbers, as the plan's layers would take that number."""
    registry = QgsProviderRegistry.instance()
    parts = registry.decodeUri("ogr", layer.source())
    name = name_in_file(layer)
    # GDAL lists layers with geometry first, the oldest at the top.
    stays_first = layer.isSpatial() and not parts.get("layerId") and name not in _PLAN_LAYERS
    if parts.get("layerName") or stays_first:
        return
    if layer.isModified():
        text = tr("Save or discard the edits of '{layer}' first, as it is in '{file}' too.")
        raise OutputError(text.format(layer=layer.name(), file=path.name))
    parts["layerName"] = name
    parts.pop("layerId", None)
    with keeping_setup(layer):
        set_source(layer, registry.encodeUri("ogr", parts), "ogr")


class Target(QObject):
    """The loaded layers that an export replaces or drops, followed while the work goes on."""

    def __init__(self, path: Path, names: Collection[str], project: QgsProject | None) -> None:
        super().__init__()
        self._path, self._names, self._project = path, {*names, INFO_TABLE}, project
        self._titles: dict[str, str] = {}
        self._editing: set[str] = set()
        self._dropped: set[str] = set()
        self._resumed: set[str] = set()
        if project is not None:
            project.layersAdded.connect(self._watch)
            project.layersWillBeRemoved["QStringList"].connect(self._forget)
            self._watch(project.mapLayers().values())

    def stop_editing(self) -> None:
        """Where nothing is unsaved. GDAL would later write the old rows back over the new file."""
        for layer in self._layers():
            if layer.isEditable() and not layer.isModified():
                self._resumed.add(layer.id())
                layer.rollBack()
                self._note(layer)

    def require_free(self) -> None:
        """For any thread."""
        edited = tr(
            "'{layer}' has unsaved edits, and saving '{file}' would replace it. Save or discard "
            "the edits and stop editing, or choose another file."
        )
        dropped = tr(
            "'{layer}' belongs to the earlier plan in '{file}', and the new plan has no such "
            "layer. Remove it from the project, or choose another file."
        )
        for ids, text in ((self._editing, edited), (self._dropped, dropped)):
            for each in list(ids):
                raise OutputError(text.format(layer=self._titles[each], file=self._path.name))

    def reload(self) -> None:
        """For the main thread. Show what the files now hold."""
        for layer in self._layers():
            if not layer.isModified():
                with keeping_setup(layer, keep_crs=False):
                    layer.reload()
                    set_source(layer, layer.source(), layer.providerType())
                layer.updateExtents()
                layer.triggerRepaint()
                if layer.id() in self._resumed:
                    layer.startEditing()

    def _layers(self) -> list[QgsVectorLayer]:
        project = self._project
        return [] if project is None else list(filter(None, map(project.mapLayer, self._titles)))

    def _watch(self, layers: Iterable[QgsMapLayer]) -> None:
        for layer in layers:
            if isinstance(layer, QgsVectorLayer) and (name := self._affected(layer)):
                self._titles[layer.id()] = layer.name()
                if name not in self._names:
                    self._dropped.add(layer.id())
                for signal in (layer.editingStarted, layer.editingStopped):
                    signal.connect(self._on_edit)
                self._note(layer)

    def _affected(self, layer: QgsVectorLayer) -> str | None:
        """The name that the layer has in the earlier plan or the new one."""
        path = self._path
        if path.suffix.lower() in LAYER_SUFFIXES:
            name = next((n for n in _PLAN_LAYERS if is_in_file(layer, layer_file(path, n))), None)
            return name if name and name in replaced_layers(path, self._names) else None
        if not is_in_file(layer, path):
            return None
        name, earlier = name_in_file(layer), []
        if is_geopackage(path):
            with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as database:
                earlier = saved_layers(database)
        return name if name in (*self._names, *earlier) else None

    def _forget(self, ids: list[str]) -> None:
        self._editing -= set(ids)
        self._dropped -= set(ids)

    def _on_edit(self) -> None:
        self._note(self.sender())

    def _note(self, layer: QgsVectorLayer) -> None:
        (self._editing.add if layer.isEditable() else self._editing.discard)(layer.id())
