"""The inputs of `evaluate` from files, where a saved plan stands for its layer of centers."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...feedback import Feedback
from ...geodata.records import Inputs
from ...settings import Settings
from ...settings.evaluate import EvaluateSettings
from ..geopackage import is_geopackage
from ..saved import info_path, read_info
from ..source import split_source
from . import read_source
from .frames import frame_layer


def add_centers(
    inputs: Inputs, sources: Mapping[str, Any], settings: Settings, feedback: Feedback | None = None
) -> Inputs:
    """Add the layers "centers" and "baseline". Each source is a path, a data frame or None."""
    layers, paths = dict(inputs.layers), list(inputs.paths)
    for name, spec in EvaluateSettings.specs().items():
        source = sources.get(name)
        if hasattr(source, "iloc"):
            layers[name] = frame_layer(source, name, spec.kind)
        elif isinstance(source, (str, os.PathLike)):
            layers[name], files = read_source(
                _layer_of(os.fspath(source)), spec, settings, feedback
            )
            paths += map(os.path.abspath, files)
        elif source is not None:
            raise InputError(
                f"'{name}' must be a path, a data frame or a plan, not a {type(source).__name__}."
            )
    return replace(inputs, layers=layers, paths=tuple(paths))


def settings_behind(source: Any) -> dict[str, Any]:
    """The settings of the saved plan that `source` names, for a run that names no points."""
    if not isinstance(source, (str, os.PathLike)):
        return {}
    try:
        return read_info(split_source(os.fspath(source))[0]).settings.to_dict()
    except InputError as error:
        raise InputError(
            "Choose the delivery points (--points) or a demand raster (--demand-raster), or a "
            f"saved plan that names them. {error}"
        ) from error


def _layer_of(source: str) -> str:
    name, options = split_source(source)
    path = Path(name)
    if "layername" in options:
        return source
    if not path.exists() and path.suffix and info_path(path).exists():
        return str(path.with_stem(f"{path.stem}_centers"))
    if is_geopackage(path):
        from .ogr import list_layers

        if "centers" in list_layers(name):
            return f"{source}|layername=centers"
    return source
