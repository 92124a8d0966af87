"""All the layers of one run: captured on the main thread, read on the worker."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from qgis.core import QgsFields, QgsMapLayer, QgsProviderRegistry, QgsRasterLayer, QgsVectorLayer

from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.files.archive import DELIMITED, SPREADSHEETS, datasets, file_behind, suffix_of
from ...core.files.geojson import require_features
from ...core.files.source import shapefile_stem, split_source
from ...core.geodata.records import Inputs, Layer, Record
from ...core.settings import SPECS, Settings, Spec
from ..text import tr
from .crs import find_crs
from .opening import NOTES_PROPERTY
from .osm import OsmSnapshot
from .raster import RasterSnapshot
from .shapefile import ShapefileSnapshot, raw_twin
from .sheet import SheetSnapshot
from .vector import VectorSnapshot

_FILE_PROVIDERS = ("ogr", "gdal")
_GEOJSON = ("GeoJSON", "GeoJSONSeq")


class _Part(Protocol):
    def read(self, feedback: Feedback, settings: Settings) -> Record: ...


class Snapshot:
    """`layers` are by setting name. `fids` limits some of them to those features."""

    def __init__(
        self,
        layers: Mapping[str, QgsMapLayer],
        fids: Mapping[str, Iterable[int] | None] | None = None,
    ) -> None:
        self._parts = {
            name: _capture(layer, name, (fids or {}).get(name)) for name, layer in layers.items()
        }
        self._notes = {
            name: layer.customProperty(NOTES_PROPERTY) or [None] for name, layer in layers.items()
        }
        self._files = [
            (split_source(layer.source())[0], layer.name())
            for layer in layers.values()
            if layer.providerType() == "ogr" and layer.dataProvider().storageType() in _GEOJSON
        ]
        self.paths = tuple(filter(None, map(file_of, layers.values())))

    def read(self, feedback: Feedback | None = None, settings: Settings | None = None) -> Inputs:
        """`settings` tell the header and the encoding of files that leave them open."""
        feedback, settings = feedback or Feedback(), settings or Settings()
        for path, title in self._files:
            for dataset in datasets(path):
                require_features(dataset, title)
        records = {name: part.read(feedback, settings) for name, part in self._parts.items()}
        for name, (setting, *notes) in self._notes.items():
            if name == setting and isinstance(layer := records[name], Layer):
                records[name] = replace(layer, notes=(*notes, *layer.notes))
        return Inputs(records, find_crs, self.paths)

    def close(self) -> None:
        for part in self._parts.values():
            if isinstance(part, RasterSnapshot):
                part.close()


def read_layers(
    layers: Mapping[str, QgsMapLayer],
    feedback: Feedback | None = None,
    settings: Settings | None = None,
) -> Inputs:
    """Capture and read in one step, for a caller on the main thread."""
    return Snapshot(layers).read(feedback, settings)


def file_of(layer: QgsMapLayer) -> str | None:
    """The file behind a layer, if there is one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path")
    if parts.get("vsiPrefix"):
        path = file_behind(split_source(layer.source())[0])
    return path if isinstance(path, str) and os.path.isfile(path) else None


def source_of(layer: QgsMapLayer) -> str:
    """What a plan's settings record for a layer. Plans get passed around, so never a login."""
    if layer.providerType() in _FILE_PROVIDERS and file_of(layer):
        return str(layer.source())
    return file_of(layer) or str(layer.name())


def _capture(layer: QgsMapLayer, name: str, fids: Iterable[int] | None) -> _Part:
    if not layer.isValid():
        raise InputError(
            tr("'{layer}' cannot be read. Repair its data source, or choose another layer.").format(
                layer=layer.name()
            )
        )
    if isinstance(layer, QgsRasterLayer):
        return RasterSnapshot(layer)
    if not isinstance(layer, QgsVectorLayer):
        raise InputError(
            tr("'{layer}' is neither a raster nor a vector layer. Choose another layer.").format(
                layer=layer.name()
            )
        )
    chosen = None if fids is None else list(fids)
    if chosen == []:
        raise InputError(
            tr(
                "No feature of '{layer}' is selected. Select some, or untick "
                "'Selected features only'."
            ).format(layer=layer.name())
        )
    spec = SPECS.get(name, SPECS["points"])
    return _from_file(layer, spec, chosen) or VectorSnapshot(layer, spec.kind, chosen)


def _from_file(layer: QgsVectorLayer, spec: Spec, fids: list[int] | None) -> _Part | None:
    """QGIS misreads some formats. A layer that is just such a file is read past it."""
    fields, from_file = layer.fields(), QgsFields.FieldOrigin.OriginProvider
    is_plain = all(fields.fieldOrigin(index) == from_file for index in range(len(fields)))
    if layer.providerType() != "ogr" or layer.isModified() or not is_plain or not file_of(layer):
        return None
    path, options = split_source(layer.source())
    table, held = options.get("layername"), datasets(path)
    named = [each for each in held if Path(each).stem == table] if len(held) > 1 else held
    if len(named) != 1:
        return None
    dataset, suffix = named[0], suffix_of(named[0])
    if (stem := shapefile_stem(dataset, "")) and (twin := raw_twin(layer)) is not None:
        return ShapefileSnapshot(layer, twin, stem, spec, fids)
    if fids is not None:
        return None
    if layer.dataProvider().storageType() == "OSM":
        return OsmSnapshot(layer, dataset, table)
    if suffix in DELIMITED + SPREADSHEETS and not (layer.isSpatial() or layer.subsetString()):
        return SheetSnapshot(layer, dataset, spec)
    return None
