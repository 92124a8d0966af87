"""A vector file or spreadsheet: which of its layers is meant, and that layer's rows."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...errors import InputError
from ...feedback import Feedback
from ...geodata.records import Field, Layer
from ...intake.fields.sheet import sheet_layer
from ...settings import Settings, Spec
from ...wording import quoted
from ..archive import DELIMITED, SPREADSHEETS, file_behind, suffix_of
from ..geojson import require_features
from ..geopackage import key_column
from ..source import Found, find_layer, shapefile_stem
from . import ogr
from .delimited import field_names, read_delimited
from .encoding import RAW, recoded, shapefile_encoding


def read_vector(
    path: str, options: Mapping[str, str], spec: Spec, settings: Settings, feedback: Feedback
) -> Layer:
    """The layer that a setting names. Raises ogr.UnreadableError if GDAL cannot read the file."""
    name, where = os.path.basename(path), options.get("subset")
    if unknown := set(options) - {"layername", "layerid", "subset"}:
        raise _unusable_option(name, spec, sorted(unknown))
    found = find_layer(path, options, spec, ogr.list_layers, ogr.is_empty)
    if found is None:
        raise ogr.UnreadableError("it holds no vector layer")
    if where is not None and suffix_of(found.dataset) in DELIMITED + SPREADSHEETS:
        raise _unusable_option(name, spec, ["subset"])
    layer = _read(found, where, spec, settings, feedback)
    return replace(layer, notes=found.notes + layer.notes)


def _read(
    found: Found, where: str | None, spec: Spec, settings: Settings, feedback: Feedback
) -> Layer:
    path, chosen, name, _ = found
    suffix, wanted = suffix_of(path), field_names(spec, settings)
    if suffix in DELIMITED:
        return read_delimited(path, spec, settings, feedback)
    require_features(path, name)
    read = partial(ogr.read_layer, path, chosen, name, spec.kind, feedback=feedback)
    if stem := shapefile_stem(path, chosen):
        # A filter with other letters than ASCII has to wait until their bytes are known.
        waits = where is not None and not where.isascii()
        layer = read(None if waits else where, encoding=RAW)
        encoding, notes = shapefile_encoding(layer, stem, settings.text_encoding, wanted)
        if where and waits:
            layer = read(where.encode(encoding, "replace").decode(RAW), encoding=RAW)
        return recoded(layer, encoding, notes)
    layer = read(where)
    if suffix in SPREADSHEETS:
        return sheet_layer(name, list(zip(*(field.values for field in layer.fields))), wanted)
    key = key_column(Path(path), chosen) if suffix == ".gpkg" else None
    key = key or ("fid" if suffix == ".gpkg" and file_behind(path) != path else None)
    if key is None or any(field.name == key for field in layer.fields):
        return layer
    # GDAL hides a GeoPackage's key, which QGIS shows as the first field.
    return replace(layer, fields=(Field(key, "int", layer.fids), *layer.fields))


def _unusable_option(name: str, spec: Spec, options: list[str]) -> InputError:
    return InputError(
        f"'{name}' ({spec.flag}) cannot be read with the option {quoted(options)}. Export the "
        "rows that you want to a file."
    )
