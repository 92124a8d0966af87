"""From a layer parameter to the layer itself and the features that are meant."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from ...core.errors import InputError
from ...core.settings import Spec
from ..layers.opening import open_layer
from ..text import tr


def layer_of(
    algorithm: QgsProcessingAlgorithm,
    spec: Spec,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
) -> QgsMapLayer | None:
    """The layer, of whatever kind, so that intake can say what is wrong with a wrong one."""
    value = parameters.get(spec.parameter)
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if isinstance(value, QgsMapLayer):
        return value
    if not isinstance(value, str):
        return algorithm.parameterAsLayer(parameters, spec.parameter, context) if value else None
    if not value:
        return None
    layer = QgsProcessingUtils.mapLayerFromString(value, context, False)
    is_loaded = layer is not None and (
        value == layer.id() or not os.path.isfile(value) or _in_project(layer, value, context)
    )
    if not is_loaded:
        layer = open_layer(value, spec) or QgsProcessingUtils.mapLayerFromString(value, context)
    if layer is None:
        raise InputError(
            tr("{label}: there is no readable layer at '{source}'. Check the path.").format(
                label=tr(spec.label), source=value
            )
        )
    return layer


def chosen_fids(
    algorithm: QgsProcessingAlgorithm,
    spec: Spec,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
) -> list[int] | None:
    """The features that a selection, a limit or a filter on the parameter leaves, or None."""
    value = parameters.get(spec.parameter)
    if not isinstance(value, QgsProcessingFeatureSourceDefinition) or not (
        value.selectedFeaturesOnly
        or value.featureLimit != -1
        or getattr(value, "filterExpression", "")
    ):
        return None
    source = algorithm.parameterAsSource(parameters, spec.parameter, context)
    if source is None:
        return None
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    return [each.id() for each in source.getFeatures(QgsFeatureRequest(), unchecked)]


def _in_project(layer: QgsMapLayer, path: str, context: QgsProcessingContext) -> bool:
    """Whether the user opened this very path, so that their CRS, filter and edits count."""
    project = context.project()
    return bool(project and project.mapLayer(layer.id()) and layer.source() == path)
