"""A raster file, read through rasterio."""

from __future__ import annotations

import os
import warnings
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from ...arrays import Floats
from ...errors import InputError
from ...feedback import Feedback
from ...geodata.records import Band, Raster
from ..archive import file_behind
from ..source import several_rasters
from ..text_grid import checked
from .crs import find_crs

_WEB_DRIVERS = ("WMS", "WMTS")
_CACHE_MB = 128


class _Windows:
    """The `read` of a raster record."""

    def __init__(self, name: str, dataset: Any) -> None:
        self.name, self.dataset, self.shown_as = name, dataset, dataset.colorinterp

    def __call__(self, band: int, top: int, bottom: int, left: int, right: int) -> Floats:
        window = ((top, bottom), (left, right))
        try:
            with rasterio.Env(GDAL_CACHEMAX=_CACHE_MB * 2**20):
                return self._read(band, window)
        except (RasterioError, OSError) as error:
            raise InputError(
                f"The raster '{self.name}' is damaged, or a file that it refers "
                f"to is missing: {error.__cause__ or error}. Copy or export it again."
            ) from error

    def _read(self, band: int, window: Any) -> Floats:
        dataset, at = self.dataset, band - 1
        raw = dataset.read(band, window=window)
        cells: Floats = raw.real.astype(np.float64)
        nodata = dataset.nodatavals[at]
        if nodata is not None:
            cells[cells == nodata] = np.nan
        # GDAL's mask is only one of nodata, mask band and alpha, though a file may have them all.
        if MaskFlags.all_valid not in dataset.mask_flag_enums[at]:
            cells[dataset.read_masks(band, window=window) == 0] = np.nan
        for other, meaning in enumerate(self.shown_as, 1):
            if meaning == ColorInterp.alpha and other != band:
                cells[dataset.read(other, window=window) == 0] = np.nan
        scale, offset = dataset.scales[at], dataset.offsets[at]
        return cells if (scale, offset) == (1, 0) else cells * scale + offset


def open_raster(path: str, feedback: Feedback | None = None) -> tuple[Raster, list[str]] | None:
    """The raster at `path` and all the files behind it, or None if it is no raster."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            dataset = rasterio.open(path)
    except (RasterioError, OSError):
        return None
    name = os.path.basename(path)
    if not dataset.count and dataset.subdatasets:
        raise several_rasters(name, dataset.subdatasets)
    transform = None if dataset.transform.is_identity else dataset.transform.to_gdal()
    crs = find_crs(dataset.crs and dataset.crs.to_wkt())
    read, is_basemap = _Windows(name, dataset), dataset.driver in _WEB_DRIVERS
    bands = tuple(
        Band(shown_as.name.lower(), "int" in dtype)
        for shown_as, dtype in zip(dataset.colorinterp, dataset.dtypes)
    )
    raster = Raster(name, crs, dataset.shape, transform, dataset.count, read, is_basemap, bands)
    return checked(raster, dataset.driver, path, feedback or Feedback()), [
        file_behind(file) for file in dataset.files
    ]
