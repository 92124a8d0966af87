"""Intake's CRS, on pyproj. Nothing that runs inside QGIS may import this: pyproj can crash it."""

from __future__ import annotations

import warnings
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...arrays import Floats

with warnings.catch_warnings():
    # Debian's pyproj says this in a virtual environment, and then finds its data all the same.
    warnings.filterwarnings("ignore", "Valid PROJ data directory not found")
    import pyproj
    from pyproj.exceptions import CRSError, ProjError


class ProjCrs:
    """See `records.Crs`."""

    def __init__(self, crs: pyproj.CRS) -> None:
        self.crs = crs

    @cached_property
    def authid(self) -> str:
        authority = self.crs.to_authority(min_confidence=90)
        return ":".join(authority) if authority else ""

    @property
    def name(self) -> str:
        return str(self.crs.name)

    @cached_property
    def wkt(self) -> str:
        try:
            return str(self.crs.to_wkt("WKT1_GDAL") or self.crs.to_wkt())
        except CRSError:
            return str(self.crs.to_wkt())

    @property
    def is_geographic(self) -> bool:
        return bool(self.crs.is_geographic)

    @property
    def unit_m(self) -> float:
        axes = self.crs.axis_info
        return float(axes[0].unit_conversion_factor) if axes else 1.0

    def transform(self, xy: Floats, target: ProjCrs) -> Floats:
        try:
            return np.column_stack(_transformer(self, target).transform(*xy.T.tolist()))
        except ProjError:
            return np.full(xy.shape, np.nan)

    def find(self, text: str) -> ProjCrs | None:
        return find_crs(text)


def find_crs(definition: Any) -> ProjCrs | None:
    """The CRS that a code, WKT or another library's CRS describes, if it describes one."""
    if not definition:
        return None
    try:
        crs = pyproj.CRS.from_user_input(definition)
    except CRSError:
        return None
    # GDAL reports a GeoPackage layer that has no CRS under these names.
    return None if crs.name.lower().replace("_", " ").startswith("undefined ") else ProjCrs(crs)


@lru_cache(maxsize=16)
def _transformer(source: ProjCrs, target: ProjCrs) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source.crs, target.crs, always_xy=True)
