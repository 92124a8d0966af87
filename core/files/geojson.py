"""GeoJSON features whose `type` is wrong.

By its version GDAL drops them, or forces their values into the other features' types: 2.5 is 2.
"""

from __future__ import annotations

import json
import os
import re
from typing import Any

from ..errors import InputError
from .archive import file_behind, opened_binary, suffix_of

_WHOLE, _BY_LINE = (".geojson", ".json"), (".geojsonl", ".geojsons")
_TYPES, _GEOMETRIES = re.compile(rb'"type"\s*:\s*"Feature"'), re.compile(rb'"geometry"\s*:')


def require_features(dataset: str, name: str) -> None:
    """Refuse such a file. Other formats, and text that is no JSON, are left to GDAL."""
    suffix = suffix_of(dataset)
    if suffix not in _WHOLE + _BY_LINE or not os.path.isfile(file_behind(dataset)):
        return
    with opened_binary(dataset) as stream:
        data = stream.read()
    # Counting spares a sound file the time and memory of parsing it twice.
    if len(_TYPES.findall(data)) == len(_GEOMETRIES.findall(data)):
        return
    for at, feature in enumerate(_features(data.decode("utf-8-sig", "replace"), suffix), 1):
        if isinstance(feature, dict) and "geometry" in feature and feature.get("type") != "Feature":
            found = f"the type '{feature['type']}'" if feature.get("type") else "no type"
            raise InputError(
                f"Feature {at:,} of '{name}' has {found}, so it would be lost or misread. Give "
                'every feature "type": "Feature", in a text editor.'
            )


def _features(text: str, suffix: str) -> list[Any]:
    try:
        if suffix in _BY_LINE:
            return [json.loads(line) for line in re.split("[\n\x1e]", text) if line.strip()]
        whole = json.loads(text, strict=False)
        # Esri's JSON has features too, and gives them no type.
        return list(whole["features"]) if whole["type"] == "FeatureCollection" else []
    except (ValueError, LookupError, TypeError, RecursionError):
        return []
