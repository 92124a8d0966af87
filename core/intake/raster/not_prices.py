"""Warnings for a raster that can be planned on, but probably holds no prices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import binary_erosion, label

from ...arrays import Floats
from ...geodata.records import Band, Raster
from ...wording import listed
from ..shared.context import Context

_MOST_CLASSES = 45
"""CORINE, the longest legend in common use, has 44 classes and one for no data."""
_CELLS_PER_CLASS = 4
_LEGENDS = {
    "NLCD": "11 12 21 22 23 24 31 41 42 43 51 52 71 72 73 74 81 82 90 95",
    "CORINE": "111 112 121 122 123 124 131 132 133 141 142 211 212 213 221 222 223 231 241 242 243 "
    "244 311 312 313 321 322 323 324 331 332 333 334 335 411 412 421 422 423 511 512 521 522 523 "
    "990 995 999",
    "Urban Atlas": "11100 11210 11220 11230 11240 11300 12100 12210 12220 12230 12300 12400 13100 "
    "13300 13400 14100 14200 21000 22000 23000 24000 25000 31000 32000 33000 40000 50000",
    "WorldCover": "10 20 30 40 50 60 70 80 90 95 100",
    "Esri": "1 2 4 5 7 8 9 10 11",
}
_ZERO_APART = 0.05
"""Where costs run down to zero, some are this small beside their median. A filler stands apart."""


def doubts(context: Context, raster: Raster, cells: Floats) -> Iterator[str]:
    """`cells` are the raster's values or the minima of its blocks, infinite where barred."""
    number = context.settings.band
    band = raster.bands[number - 1] if raster.bands else Band()
    if band.is_color:
        yield (
            f"The raster '{raster.name}' is marked as a color image, and band {number} is its "
            f"{band.shown_as}. If it is a rendered picture, those are not costs: export it again "
            "as raw data."
        )
    if "cost_classes" in context.inputs.layers:
        return
    values = np.unique(cells[np.isfinite(cells)])
    has_few = 1 < len(values) <= min(_MOST_CLASSES, np.isfinite(cells).sum() / _CELLS_PER_CLASS)
    if band.shown_as == "palette" or (has_few and _are_codes(values, band)):
        some = listed([f"{value:.10g}" for value in values[:_MOST_CLASSES]], 8)
        what = "class codes or a picture's colors" if band.shown_as == "palette" else "class codes"
        yield (
            f"The values of the raster '{raster.name}' ({some}) look like {what}, but were taken "
            "as setup costs. If they are land uses, give each a cost in a table (--cost-classes)."
        )
    if share := _collar(cells):
        yield (
            f"The raster '{raster.name}' has a border of zeros over {100 * share:.0f} % of its "
            "cells, as clipping leaves, and setting up there costs nothing. If 0 stands for no "
            "data, declare it as the nodata value (in QGIS, under Transparency in the layer's "
            "properties)."
        )


def _are_codes(values: Floats, band: Band) -> bool:
    """Prices by zone are few as well, but they are round, or stored with decimals."""
    codes = values[values > 0]
    if (values % 1).any() or len(codes) < 2:
        return values.tolist() == [0, 1]
    legends = (set(map(float, legend.split())) for legend in _LEGENDS.values())
    is_listed = len(codes) > 2 and any(set(codes) <= legend for legend in legends)
    is_counted = codes[-1] <= len(codes) * (2 if len(codes) < 7 else 6)
    return bool(is_listed or is_counted or (band.is_integer and (codes % 5).any()))


def _collar(cells: Floats) -> float:
    """The share of the usable cells that are zeros at the border, or 0 if those seem real."""
    zero, usable = cells == 0, np.isfinite(cells)
    if not zero.any() or zero[usable].all():
        return 0.0
    # Zeros that touch the edge, directly or through cells without data.
    patch = label(np.pad(zero | ~usable, 1, constant_values=True))[0]
    share = (zero & (patch == patch[0, 0])[1:-1, 1:-1]).sum() / usable.sum()
    edge = np.concatenate([zero[0], zero[-1], zero[:, 0], zero[:, -1]]).mean()
    least, usual = np.percentile(cells[usable & ~zero], [1, 50])
    is_most = edge > 0.75 or (edge > 0.15 and share > 0.9 * zero.sum() / usable.sum())
    is_patch = binary_erosion(zero, np.ones((2, 2))).sum() > zero.sum() / 3
    is_filler = is_patch and least > _ZERO_APART * usual and share >= 0.01
    return float(share) if is_most or is_filler else 0.0
