"""A raster of demand, such as population, as a layer of delivery points."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...feedback import Feedback
from ...geodata import wkb
from ...geodata.limits import MAX_POINTS
from ...geodata.records import Band, Field, Inputs, Layer, Raster
from ...settings import SPECS, Settings
from ...settings.spec import LARGEST
from ..shared.given import given_raster
from .deliveries import Deliveries, read_deliveries

MOST_POINTS = 200_000
"""Above this, cells are summed in blocks unless the setting says otherwise."""
_WINDOW_CELLS, _WINDOW_COLUMNS = 2**20, 2**14
_STAND_INS = re.compile(r"9{3,}|255|32767|65535|2147483647|4294967295")
_DECLARE = (
    "declare it as the raster's nodata value (in QGIS, under Transparency in the layer's "
    "properties)"
)


class _Blocks(NamedTuple):
    """Blocks with demand: the number (n,) of each one's first cell, counted along the rows.

    `sums` (3, n) are of the demand, and of the demand times the column and times the row.
    """

    first: Ints
    sums: Floats


def read_demand_raster(inputs: Inputs, settings: Settings, feedback: Feedback) -> Deliveries | None:
    """A point for each cell or block with demand. Its id is its first cell's number, from 1."""
    raster = given_raster(inputs, settings, "demand_raster")
    if raster is None:
        return None
    if "points" in inputs.layers:
        raise InputError(
            f"'{inputs.layers['points'].name}' (--points) and '{raster.name}' (--demand-raster) "
            "both give the demand. Clear one of them."
        )
    # GDAL opens a CSV of x, y and z as a raster, and takes any cell that is no number for 0.
    if (settings.demand_raster or "").lower().endswith(".csv"):
        raise InputError(
            f"'{raster.name}' (--demand-raster) is a table. Give it as delivery points (--points), "
            "with its column of counts as the demand field (--demand-field)."
        )
    for spec in SPECS.values():
        if spec.parent == "points" and getattr(settings, spec.name) is not None:
            raise InputError(
                f"The setting '{spec.label}' ({spec.flag}) is for delivery points, and "
                f"'{raster.name}' is a raster, which has no fields. Clear the setting."
            )
    (first, (demand, *moments)), side = _scan(raster, settings, feedback)
    x0, xx, xy, y0, yx, yy = raster.geotransform or ()
    column, row = np.array(moments) / demand + 0.5
    spots = np.column_stack([x0 + xx * column + xy * row, y0 + yx * column + yy * row])
    summed = (
        f"'{raster.name}' has demand in over {MOST_POINTS:,} cells, so they were summed in blocks "
        f"of {side} x {side} cells, to {len(first):,} points. Trips end at a block's weighted "
        "middle. The block size (--demand-block) changes this, and 1 keeps every cell."
    )
    notes = (summed,) if side > 1 and settings.demand_block is None else ()
    fields = (Field("demand", "float", demand.tolist()),)
    layer = Layer(raster.name, raster.crs, wkb.points(spots), fields, (first + 1).tolist(), notes)
    as_points = replace(inputs, layers={"points": layer})
    return read_deliveries(as_points, replace(settings, demand_field="demand"), feedback)


def _scan(raster: Raster, settings: Settings, feedback: Feedback) -> tuple[_Blocks, int]:
    """The blocks and their side, which doubles until they are few enough, unless it is given."""
    side, columns = settings.demand_block or 1, raster.shape[1]
    most = MAX_POINTS if settings.demand_block else MOST_POINTS
    parts: list[_Blocks] = []

    def merge() -> None:
        nonlocal side
        parts[:] = [_summed(parts, side, columns)]
        while len(parts[0].first) > most:
            if settings.demand_block:
                raise InputError(
                    f"In blocks of {side} x {side} cells, '{raster.name}' gives more points than "
                    f"the limit of {most:,}. Raise the block size (--demand-block), or clear it."
                )
            side *= 2
            parts[:] = [_summed(parts, side, columns)]

    for cells in _cells(raster, settings.demand_band, feedback):
        parts.append(_summed([cells], side, columns))
        if sum(len(part.first) for part in parts) > 1.5 * most:
            merge()
    merge()
    return parts[0], side


def _summed(parts: list[_Blocks], side: int, columns: int) -> _Blocks:
    row, column = np.divmod(np.concatenate([part.first for part in parts]), columns)
    corner = (row - row % side) * columns + column - column % side
    first, block = np.unique(corner, return_inverse=True)
    sums = np.concatenate([part.sums for part in parts], axis=1)
    return _Blocks(first, np.array([np.bincount(block, each, len(first)) for each in sums]))


def _cells(raster: Raster, band: int, feedback: Feedback) -> Iterator[_Blocks]:
    """The cells above zero, a window at a time. Refuses values that are no demand."""
    kind = raster.bands[band - 1] if raster.bands else Band()
    if kind.is_color or kind.shown_as == "palette":
        raise InputError(
            f"The raster '{raster.name}' (--demand-raster) is marked as a picture: band {band} is "
            f"its {kind.shown_as}. Choose a raster of counts, or export it again "
            "as raw data in a single band, without a color table."
        )
    rows, columns = raster.shape
    across = min(columns, _WINDOW_COLUMNS)
    down = _WINDOW_CELLS // across
    top_value = next_value = total = count = 0.0
    for top in range(0, rows, down):
        for left in range(0, columns, across):
            feedback.step(f"Reading '{raster.name}'", top / rows)
            cells = raster.read(band, top, min(top + down, rows), left, min(left + across, columns))
            row, column = np.nonzero((cells != 0) & ~np.isnan(cells))
            demand = cells[row, column]
            least, most = demand.min(initial=0), demand.max(initial=0)
            if least < 0 or most > LARGEST:
                raise InputError(
                    f"The raster '{raster.name}' holds {least or most:g}, which no demand can be. "
                    f"If it stands for no data, {_DECLARE}. Otherwise set such cells to 0."
                )
            if most > top_value:
                top_value, next_value, count = most, top_value, 0
            next_value = demand.max(where=demand < top_value, initial=next_value)
            count, total = count + (demand == top_value).sum(), total + demand.sum()
            row, column = row.astype(np.int64) + top, column + left
            yield _Blocks(row * columns + column, np.array([demand, demand * column, demand * row]))
    if not total:
        raise InputError(
            f"The raster '{raster.name}' has no demand: no cell of band {band} is above zero. "
            "Check the band (--demand-band) and the nodata value, or choose another raster."
        )
    # A real count may be 255 or 999, but not many times over and apart from all the others.
    stands_out = top_value > 2 * next_value or top_value * count > total / 4
    if _STAND_INS.fullmatch(f"{top_value:.15g}") and stands_out and (count > 1 or top_value > 999):
        raise InputError(
            f"The raster '{raster.name}' holds {top_value:.15g} in {count:,.0f} of its cells, "
            f"which looks like a stand-in for no data. If it is, {_DECLARE}. If it is real demand, "
            "turn the cells into points with 'Raster pixels to points', and give those (--points)."
        )
