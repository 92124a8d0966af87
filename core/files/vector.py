"""A vector file or spreadsheet: which of its layers is meant, and that layer's rows."""

from __future__ import annotations

import os
from collections.abc import Mapping

from ..errors import InputError
from ..feedback import Feedback
from ..intake.records import Layer
from ..intake.sheet import sheet_layer
from ..intake.wording import quoted
from ..settings import Settings, Spec
from . import ogr
from .delimited import DELIMITED, SPREADSHEETS, field_names, read_delimited

_FITTING = {
    "points": ("Point", "Polygon", "Unknown", "None"),
    "lines": ("Line", "Unknown"),
    "polygons": ("Polygon", "Unknown"),
    "table": ("None",),
}
"""For each kind of setting, the geometry types that fit it, from best to worst."""

_NOT_DATA = ("layer_styles", "plan_info", "qgis_projects")


def read_vector(
    path: str, options: Mapping[str, str], spec: Spec, settings: Settings, feedback: Feedback
) -> Layer:
    """The layer that a setting names. Raises ogr.UnreadableError if GDAL cannot read the file."""
    name, suffix = os.path.basename(path), os.path.splitext(path)[1].lower()
    unknown = set(options) - {"layername", "layerid", "subset"}
    if unknown or ("subset" in options and suffix in DELIMITED + SPREADSHEETS):
        raise InputError(
            f"'{name}' ({spec.flag}) cannot be read with the option "
            f"{quoted(sorted(unknown or ['subset']))}. Export the rows that you want to a file."
        )
    if suffix in DELIMITED:
        return read_delimited(path, spec, settings, feedback)
    layers = ogr.list_layers(path)
    chosen = _choose(name, layers, options, spec)
    name = f"{name}|layername={chosen}" if len(layers) > 1 else name
    layer = ogr.read_layer(path, chosen, name, spec.kind, options.get("subset"), feedback)
    if suffix in SPREADSHEETS:
        rows = list(zip(*(field.values for field in layer.fields)))
        return sheet_layer(name, rows, field_names(spec, settings))
    return layer


def _choose(name: str, layers: Mapping[str, str], options: Mapping[str, str], spec: Spec) -> str:
    choices = [layer for layer in layers if layer not in _NOT_DATA]
    wanted = options.get("layername", options.get("layerid"))
    if wanted is not None:
        by_key = {layer.casefold(): layer for layer in layers} | {layer: layer for layer in layers}
        if "layername" not in options:
            by_key = {str(at): layer for at, layer in enumerate(layers)}
        found = by_key.get(wanted) or by_key.get(wanted.casefold())
        if found is None:
            raise InputError(f"'{name}' has no layer '{wanted}'. Choose from {quoted(choices)}.")
        return found
    if not choices:
        raise ogr.UnreadableError("it holds no vector layer")
    fitting = ([each for each in choices if word in layers[each]] for word in _FITTING[spec.kind])
    best = next(filter(None, fitting), choices)
    if len(best) > 1:
        raise InputError(
            f"'{name}' has several layers: {quoted(choices)}. Name the one for {spec.flag}, as in "
            f'"{name}|layername={best[0]}".'
        )
    return best[0]
