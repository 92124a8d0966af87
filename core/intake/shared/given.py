"""The layer or field that a setting names, refused if it is of the wrong kind."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...geodata.limits import require_cells
from ...geodata.records import Field, Inputs, Layer, Raster
from ...settings import SPECS, Settings
from ..fields.values import require_field

_RASTERS = {
    "raster": ("band", "costs", "sites"),
    "demand_raster": ("demand_band", "counts", "points"),
}
"""By setting: that of its band, what its cells hold, and the one that takes vectors instead."""


def given_layer(inputs: Inputs, setting: str) -> Layer | None:
    """The vector layer or table that a setting names."""
    record = inputs.layers.get(setting)
    if isinstance(record, Raster):
        spec = SPECS[setting]
        wanted = "a table" if spec.kind == "table" else f"a layer of {spec.kind}"
        raise InputError(
            f"'{record.name}' is a raster, but {spec.label} ({spec.flag}) must be {wanted}. "
            "Choose another layer."
        )
    return record


def chosen_field(layer: Layer, settings: Settings, setting: str) -> Field | None:
    """The field of `layer` that a setting names, or None if it names none."""
    name = getattr(settings, setting)
    return None if name is None else require_field(layer, name, SPECS[setting].flag)


def given_raster(inputs: Inputs, settings: Settings, setting: str = "raster") -> Raster | None:
    """The raster that a setting names, once all that can be known without its cells is in order."""
    raster, spec = inputs.layers.get(setting), SPECS[setting]
    if raster is None:
        return None
    band_setting, holds, as_vector = _RASTERS[setting]
    if not isinstance(raster, Raster):
        raise InputError(
            f"'{raster.name}' is a vector layer or a table, but the {spec.label.lower()} "
            f"({spec.flag}) must be a raster. Rasterize it, or give it as "
            f"{SPECS[as_vector].label.lower()} ({SPECS[as_vector].flag})."
        )
    if raster.is_basemap:
        raise InputError(
            f"'{raster.name}' is a web map or a picture, whose cells are colors and not {holds}. "
            f"Choose a raster of {holds}."
        )
    if not _is_georeferenced(raster):
        raise InputError(
            f"The raster '{raster.name}' is not georeferenced, so its cells have no place on the "
            "map. Georeference it, or warp it if it has only control points."
        )
    if (band := getattr(settings, band_setting)) > raster.band_count:
        raise InputError(
            f"The raster '{raster.name}' has no band {band} ({SPECS[band_setting].flag}). Its last "
            f"band is {raster.band_count}."
        )
    require_cells(raster.name, raster.shape)
    return raster


def _is_georeferenced(raster: Raster) -> bool:
    numbers = raster.geotransform
    if numbers is None or tuple(numbers) == (0, 1, 0, 0, 0, 1) or min(raster.shape) < 1:
        return False
    return bool(np.isfinite(numbers).all() and numbers[1] * numbers[5] != numbers[2] * numbers[4])
