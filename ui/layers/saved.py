"""From stored settings back to layers: a saved plan's inputs, or the demo's."""

from __future__ import annotations

import ntpath
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry, QgsRasterLayer

from ...core.errors import InputError
from ...core.files.saved import file_in, sources_of
from ...core.files.source import split_source
from ...core.settings import SPECS, Settings
from ..text import tr
from .group import OUTPUT_PROPERTY
from .inputs import file_of, source_of
from .opening import open_layer
from .tables import TableSnapshot, open_file


def form_values(
    settings: Settings, preferred: Iterable[QgsMapLayer] = ()
) -> tuple[dict[str, Any], list[str]]:
    """The settings with a layer for each source, and the names of those that were not found.

    A layer that the project lacks is added to it.
    """
    first = list(preferred)
    layers = {name: find_or_add(each, name, first) for name, each in sources_of(settings).items()}
    return {**settings.to_dict(), **layers}, [name for name in layers if layers[name] is None]


class SavedLayer(TableSnapshot):
    """One layer of a saved GeoPackage. Any thread may read it."""

    def __init__(self, path: Path, name: str) -> None:
        layer = open_file(f"{path}|layername={name}")
        if not layer.isValid():
            lost = tr("'{file}' has lost its layer '{name}'.")
            raise InputError(lost.format(file=path.name, name=name))
        super().__init__(layer, name)


def find_or_add(
    source: str, name: str, preferred: Iterable[QgsMapLayer] = ()
) -> QgsMapLayer | None:
    """The project's layer for the source of the setting `name`, added on top if need be.

    Using the layer that is there keeps what the user set on it, such as nodata or a CRS.
    """
    project = QgsProject.instance()
    layers = [
        layer
        for layer in (*preferred, *project.mapLayers().values())
        if layer.isValid() and not layer.customProperty(OUTPUT_PROPERTY)
    ]
    path = file_in(source)
    if not os.path.exists(path):
        # It may be spelled as on Windows, where neither case nor the kind of slash counts.
        files = filter(None, map(file_of, layers))
        twin = next((file for file in files if _plain(file) == _plain(path)), path)
        source = source.replace(path, twin, 1)
    try:
        opened = open_layer(source, SPECS[name])
    except InputError:
        opened = None
    for layer in layers:
        if source_of(layer) == source if opened is None else _is_same(layer, opened):
            return layer
    if opened is not None:
        project.addMapLayer(opened, False)
        project.layerTreeRoot().insertLayer(0, opened).setExpanded(False)
    return opened


def is_in_file(layer: QgsMapLayer, path: str | os.PathLike[str] | None) -> bool:
    """Whether the layer comes from this file, however either path is spelled."""
    file = file_of(layer)
    return bool(file and path and os.path.exists(path) and os.path.samefile(file, path))


def name_in_file(layer: QgsMapLayer) -> str | None:
    """Which of its file's layers it is, in lower case. None if its source does not tell."""
    registry = QgsProviderRegistry.instance()
    parts = registry.decodeUri(layer.providerType(), layer.source())
    name = parts.get("layerName")
    if not name and layer.providerType() == "ogr":
        found = registry.providerMetadata("ogr").querySublayers(split_source(layer.source())[0])
        number = parts.get("layerId") or 0
        name = next((each.name() for each in found if each.layerNumber() == number), None)
    return str(name).casefold() if name else None


def _is_same(layer: QgsMapLayer, opened: QgsMapLayer) -> bool:
    """The same rows or cells. So a layer with another filter is another input."""
    if layer.source() == opened.source() and layer.type() == opened.type():
        return True
    if layer.type() != opened.type() or not is_in_file(layer, file_of(opened)):
        return False
    for part in (name_in_file, _member):
        if len({part(layer), part(opened)} - {None}) > 1:
            return False
    if isinstance(layer, QgsRasterLayer) or layer.providerType() != "ogr":
        return True
    return (layer.subsetString(), layer.geometryType()) == (
        opened.subsetString(),
        opened.geometryType(),
    )


def _member(layer: QgsMapLayer) -> str | None:
    """Which file of a ZIP archive it is."""
    member = split_source(layer.source())[0].lower().partition(".zip")[2]
    return _plain(member) if member else None


def _plain(path: str) -> str:
    return ntpath.normcase(ntpath.normpath(path))
