"""What a reader hands to intake. Nothing here knows whether it came from QGIS or from a file.

A reader copies data and judges nothing: every warning and refusal about content is intake's.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Callable, Protocol, Union

from ..arrays import Floats

FIELD_TYPES = ("int", "float", "text", "bool", "date", "datetime", "binary")


class Crs(Protocol):
    """A coordinate reference system, on QGIS's classes or on pyproj. x is east, or longitude."""

    @property
    def authid(self) -> str:
        """Such as "EPSG:32628", or "" without a code."""

    @property
    def name(self) -> str:
        """Such as "WGS 84 / UTM zone 28N"."""

    @property
    def wkt(self) -> str:
        """WKT 1 in GDAL's dialect where the CRS has such a form, or else WKT 2."""

    @property
    def is_geographic(self) -> bool:
        """Whether coordinates are angles."""

    @property
    def unit_m(self) -> float:
        """Metres in one unit of a CRS that is not geographic."""

    def transform(self, xy: Floats, target: Any) -> Floats:
        """Positions (n, 2) in `target`, a CRS of the same reader. Not finite where that fails."""

    def find(self, text: str) -> Crs | None:
        """The same reader's CRS for a text such as "EPSG:4326"."""


@dataclass(frozen=True, eq=False)
class Field:
    """One column. `type` is among FIELD_TYPES.

    `values` are plain Python values, with None for NULL and ISO 8601 text for dates and times.
    """

    name: str
    type: str
    values: Sequence[Any]


@dataclass(frozen=True, eq=False)
class Layer:
    """A vector layer or a table, by column. `name` is what messages call it.

    `wkb` holds each row's geometry without curves, or None for a row that has none. It is itself
    None for a table. `fids` are the source's feature ids. A reader calls `limits.require_rows`
    before it reads, and `Feedback.step` every few thousand rows. `notes` become warnings.
    """

    name: str
    crs: Crs | None
    wkb: Sequence[bytes | None] | None
    fields: tuple[Field, ...]
    fids: Sequence[int]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.fids)


def shortfall(name: str, declared: int, found: int) -> tuple[str, ...]:
    """The `notes` of a layer whose file declares more rows than GDAL, saying nothing, gave."""
    note = (
        f"'{name}' declares {declared:,} rows, but only {found:,} could be read. Unless the others "
        "were deleted, the file is damaged: copy or export it again."
    )
    return (note,) if found < declared else ()


@dataclass(frozen=True)
class Band:
    """What a file says of a band. `shown_as` is GDAL's word, such as "gray", "red" or "palette"."""

    shown_as: str = "undefined"
    is_integer: bool = False

    @property
    def is_color(self) -> bool:
        return self.shown_as in ("red", "green", "blue", "cyan", "magenta", "yellow", "hue")


@dataclass(frozen=True, eq=False)
class Raster:
    """A raster of `shape` (rows, columns) that is read a window at a time.

    `geotransform` is GDAL's six numbers for the source's own cells, or None without any.
    `read(band, top, bottom, left, right)` counts bands from 1, and returns floats with scale and
    offset applied and NaN for nodata, masked and transparent cells. It may be called until the
    run ends. `is_basemap` marks tiles and rendered pictures, which hold no values.
    """

    name: str
    crs: Crs | None
    shape: tuple[int, int]
    geotransform: tuple[float, ...] | None
    band_count: int
    read: Callable[[int, int, int, int, int], Floats]
    is_basemap: bool = False
    bands: tuple[Band, ...] = ()


Record = Union[Layer, Raster]


@dataclass(frozen=True, eq=False)
class Inputs:
    """All that a reader read for one run.

    `layers` maps the name of each layer setting that was given to its record. `find_crs` turns
    text such as "EPSG:4326" into the reader's kind of CRS, or None. `paths` are the files behind
    the layers, which no output may replace.
    """

    layers: Mapping[str, Record]
    find_crs: Callable[[str], Crs | None]
    paths: tuple[str, ...] = ()
