"""Output tables into Processing's sinks, styled when QGIS loads them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...core.errors import OutputError
from ...core.files.geopackage import STYLES
from ...core.files.write.fitting import fitted
from ...core.output.styles import style_for
from ...core.output.table import Table
from ..layers.crs import native_crs
from ..layers.features import drawable, features_of, fields_of, for_memory, wkb_type_of
from ..layers.group import apply_style, fold_legend, starts_hidden
from ..layers.saved import is_in_file, name_in_file
from ..text import tr
from .base import Algorithm, Run

_TYPES = QgsProcessing.SourceType
_SINK_TYPES = {
    "point": _TYPES.TypeVectorPoint,
    "line": _TYPES.TypeVectorLine,
    "polygon": _TYPES.TypeVectorPolygon,
    "any": _TYPES.TypeVectorAnyGeometry,
    "table": _TYPES.TypeVector,
}
_STYLED_FILES = (".gpkg", ".shp", ".geojson")

# Without a Python reference a post-processor loses its methods, and silently does nothing.
_WAITING: set[_Styler] = set()


def sink_parameter(
    name: str, title: str, shape: str, by_default: bool = True
) -> QgsProcessingParameterFeatureSink:
    """An optional sink. `shape` is "point", "line", "polygon", "any" or "table"."""
    return QgsProcessingParameterFeatureSink(
        name, tr(title), _SINK_TYPES[shape], optional=True, createByDefault=by_default
    )


def require_safe_destinations(run: Run) -> None:
    """Refuse, before the work is done, a file that is an input or that two outputs share."""
    taken = {os.path.realpath(path): tr("an input") for path in run.inputs.paths}
    for name, path, table in _files(run.algorithm, run.parameters, run.context):
        if path in taken:
            raise OutputError(
                tr("{name} would replace '{path}', which is {other}. Choose another file.").format(
                    name=name, path=path, other=taken[path]
                )
            )
        if not os.path.isdir(os.path.dirname(path)):
            raise OutputError(
                tr("The folder of '{path}' does not exist. Choose another.").format(path=path)
            )
        if table is None:
            taken[path] = name


def require_no_loss(
    algorithm: Algorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> None:
    """Refuse a sink that would replace a layer with unsaved edits, or a file of other layers."""
    layers = context.project().mapLayers().values() if context.project() else ()
    edited = [each for each in layers if isinstance(each, QgsVectorLayer) and each.isModified()]
    for name, path, table in _files(algorithm, parameters, context):
        if not isinstance(algorithm.parameterDefinition(name), QgsProcessingParameterFeatureSink):
            continue
        for layer in (each for each in edited if is_in_file(each, path)):
            if table is None or name_in_file(layer) == table.casefold():
                text = tr(
                    "{name} would replace '{layer}', which has unsaved edits. Save them first."
                )
                raise OutputError(text.format(name=name, layer=layer.name()))
        stem, suffix = os.path.splitext(os.path.basename(path))
        if table is None and suffix.lower() == ".gpkg" and os.path.isfile(path):
            found = QgsProviderRegistry.instance().querySublayers(path)
            if others := sorted({each.name() for each in found} - {stem, STYLES}):
                text = tr(
                    "{name} would replace all of '{path}', with its layer '{layer}'. Choose "
                    "another file, or Save to GeoPackage, which adds a layer."
                )
                raise OutputError(text.format(name=name, path=path, layer=others[0]))


def write_sink(run: Run, name: str, table: Table) -> dict[str, Any]:
    """Write a table to the sink `name`. Gives {name: destination}, or {} if it is skipped."""
    files = {each: path for each, path, _ in _files(run.algorithm, run.parameters, run.context)}
    table = drawable(table if name in files else for_memory(table))
    if name in files and not files[name].lower().endswith(".gpkg"):
        # Few other formats have a type for bytes.
        fields = (
            fitted(f, (), run.log.pushWarning) if f.type == "binary" else f for f in table.fields
        )
        table = replace(table, fields=tuple(fields))
    shape, crs = wkb_type_of(table), native_crs(table.crs)
    sink, destination = run.algorithm.parameterAsSink(
        run.parameters, name, run.context, fields_of(table), shape, crs
    )
    if sink is None:
        return {}
    for feature in features_of(table):
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise OutputError(
                tr("{name} could not be written to '{path}': {cause}").format(
                    name=name, path=destination, cause=sink.lastError()
                )
            )
    # A sink finishes its file only when it is deleted.
    del sink
    style = style_for(table, run.settings)
    if style:
        _store_style(destination, style)
    if style and run.context.willLoadLayerOnCompletion(destination):
        styler = _Styler(style, starts_hidden(table.name, run.settings.van_capacity is not None))
        run.context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)
    return {name: destination}


def _files(
    algorithm: Algorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> Iterable[tuple[str, str, str | None]]:
    """Each destination in a file, with its table there, or None where it is the whole file."""
    for output in algorithm.destinationParameterDefinitions():
        value = parameters.get(output.name())
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(context.expressionContext())[0]
        text = str(value or "").partition("|")[0]
        if text.startswith("ogr:"):
            uri = QgsDataSourceUri(text[4:])
            yield output.name(), os.path.realpath(uri.database()), uri.table()
        elif os.path.splitext(text)[1] and ":" not in os.path.splitdrive(text)[1]:
            yield output.name(), os.path.realpath(text), None


def _store_style(destination: str, style: str) -> None:
    """So that a file written by qgis_process, or not loaded at once, opens styled too."""
    path = destination.partition("|")[0]
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in _STYLED_FILES or not os.path.isfile(path):
        return
    layer = QgsVectorLayer(destination, "output", "ogr")
    apply_style(layer, style)
    if suffix == ".gpkg":
        layer.saveStyleToDatabase("DepotSiter", "", True, "")
    else:
        layer.saveNamedStyle(os.path.splitext(path)[0] + ".qml")


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str, hidden: bool) -> None:
        super().__init__()
        self._style, self._hidden = style, hidden
        _WAITING.add(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        apply_style(layer, self._style)
        fold_legend(layer, self._hidden)
        _WAITING.discard(self)
