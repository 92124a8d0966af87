"""A setting as a Processing parameter, and a parameter's value back as a setting's."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...core.settings import Spec
from ..text import GOAL_SETTINGS, is_folded, tr

_TYPES = QgsProcessing.SourceType
_SOURCE_TYPES = {
    "points": [_TYPES.TypeVectorPoint, _TYPES.TypeVectorPolygon],
    "lines": [_TYPES.TypeVectorLine],
    "polygons": [_TYPES.TypeVectorPolygon],
    "table": [_TYPES.TypeVector],
}


def parameter_for(
    spec: Spec, required: bool = False, advanced: bool | None = None
) -> QgsProcessingParameterDefinition:
    """Unless `advanced` says otherwise, it is folded away if its group is."""
    label = f"{tr(spec.label)} ({tr(spec.unit)})" if spec.unit else tr(spec.label)
    parameter = _bare(spec, spec.parameter, label, spec.default is None and not required)
    parameter.setHelp(tr(spec.help))
    is_for_goal = any(spec.name in names for names in GOAL_SETTINGS.values())
    if advanced is None:
        advanced = spec.advanced or (is_folded(spec.group) and not is_for_goal)
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def value_of(
    algorithm: QgsProcessingAlgorithm,
    spec: Spec,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
) -> Any:
    """The value for `Spec.read` to judge. QGIS's typed readers take a default for a bad value."""
    if spec.kind == "bool":
        return algorithm.parameterAsBoolean(parameters, spec.parameter, context)
    given = parameters.get(spec.parameter)
    if isinstance(given, (list, tuple)):
        return ",".join(map(str, given))
    text = algorithm.parameterAsString(parameters, spec.parameter, context)
    return None if spec.kind == "band" and text == "-1" else text


def _bare(spec: Spec, name: str, label: str, optional: bool) -> QgsProcessingParameterDefinition:
    parent = (spec.parent or "").upper()
    if spec.kind == "raster":
        return QgsProcessingParameterRasterLayer(name, label, optional=optional)
    if spec.kind in _SOURCE_TYPES:
        types = _SOURCE_TYPES[spec.kind]
        return QgsProcessingParameterFeatureSource(name, label, types, optional=optional)
    # A band or a field is optional even with a default, because its layer may be left out.
    if spec.kind == "band":
        return QgsProcessingParameterBand(name, label, spec.default, parent, optional=True)
    if spec.kind == "field":
        return QgsProcessingParameterField(name, label, spec.default, parent, optional=True)
    if spec.kind == "bool":
        return QgsProcessingParameterBoolean(name, label, spec.default)
    if spec.kind == "choice":
        return QgsProcessingParameterEnum(
            name, label, list(spec.choices), False, spec.default, optional, usesStaticStrings=True
        )
    if spec.kind in ("int", "float"):
        types = QgsProcessingParameterNumber.Type
        kind, most = (types.Integer, 2**31 - 1) if spec.kind == "int" else (types.Double, 1e300)
        return QgsProcessingParameterNumber(
            name, label, kind, spec.default, optional, spec.minimum, min(spec.maximum, most)
        )
    return QgsProcessingParameterString(name, label, spec.default, optional=optional)
