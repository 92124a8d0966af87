"""Reads every layer that the settings name from its file. Not for use inside QGIS."""

from __future__ import annotations

import os
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

from ...errors import InputError, MissingPackageError
from ...feedback import Feedback
from ...geodata.records import Inputs, Layer, Record
from ...settings import LAYER_KINDS, SPECS, Settings, Spec
from ..archive import file_behind
from ..source import raster_dataset, split_source
from .frames import frame_layer


def read_inputs(
    settings: Settings, feedback: Feedback | None = None, frames: Mapping[str, Any] | None = None
) -> Inputs:
    """Read the layers. `frames` holds data frames, by setting, that stand in for files."""
    _require_packages()
    from .crs import find_crs

    layers: dict[str, Record] = {}
    paths: list[str] = []
    for spec in SPECS.values():
        if frames and spec.name in frames:
            layers[spec.name] = frame_layer(frames[spec.name], spec.name, spec.kind)
        elif spec.kind in LAYER_KINDS and getattr(settings, spec.name):
            layers[spec.name], files = read_source(
                getattr(settings, spec.name), spec, settings, feedback
            )
            paths += files
    return Inputs(layers, find_crs, tuple(map(os.path.abspath, paths)))


def read_source(
    source: str, spec: Spec, settings: Settings, feedback: Feedback | None = None
) -> tuple[Record, list[str]]:
    """One layer, and the files behind it. A layer of the wrong kind is left for intake to name."""
    _require_packages()
    from .ogr import UnreadableError
    from .raster import open_raster
    from .vector import read_vector

    feedback = feedback or Feedback()
    path, options = split_source(source)
    if spec.kind == "raster":
        raster = open_raster(raster_dataset(path, options), feedback)
        if raster is not None:
            return raster
    if not os.path.exists(path) and not path.startswith("/vsi"):
        raise InputError(f"The file '{path}' ({spec.flag}) does not exist. Check the path.")
    try:
        if spec.kind == "raster":
            return _as_vector(path), [path]
        layer = read_vector(path, options, spec, settings, feedback)
        return layer, [file_behind(path)]
    except UnreadableError as error:
        raster = open_raster(path, feedback)
        if raster is not None:
            return raster
        raise InputError(
            f"'{path}' ({spec.flag}) cannot be read: {error}. Check that it is complete and that "
            "it opens in QGIS."
        ) from error


def _as_vector(path: str) -> Layer:
    """An empty stand-in if the file holds vectors: intake only needs to know that it does."""
    from .ogr import list_layers

    list_layers(path)
    return Layer(os.path.basename(path), None, None, (), ())


def _require_packages() -> None:
    missing = [name for name in ("rasterio", "geopandas") if find_spec(name) is None]
    if missing:
        raise MissingPackageError(
            f"Reading files needs {' and '.join(missing)}. Install with: "
            f"pip install {' '.join(missing)}"
        )
