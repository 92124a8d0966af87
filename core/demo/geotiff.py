"""The least that makes a GeoTIFF, since QGIS lacks rasterio and the command line lacks osgeo."""

from __future__ import annotations

import struct
import zlib

import numpy as np

from ..arrays import Floats

_NODATA = -9999
_TYPES = {"s": 2, "H": 3, "I": 4, "d": 12}
_DEFLATE, _FLOAT = 8, 3


def geotiff(cells: Floats, west: float, north: float, cell_size: float, epsg: int) -> bytes:
    """One north-up band of 32-bit floats in a projected CRS, with NaN as nodata."""
    data = zlib.compress(np.nan_to_num(cells, nan=_NODATA).astype("<f4").tobytes())
    rows, columns = cells.shape
    tags = (
        (256, "I", [columns]),
        (257, "I", [rows]),
        (258, "H", [32]),  # bits per cell
        (259, "H", [_DEFLATE]),
        (262, "H", [1]),  # zero is black
        (273, "I", [8]),  # where the one strip starts
        (278, "I", [rows]),  # rows in it
        (279, "I", [len(data)]),
        (339, "H", [_FLOAT]),
        (33550, "d", [cell_size, cell_size, 0]),
        (33922, "d", [0, 0, 0, west, north, 0]),
        (34735, "H", [1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, epsg]),
        (42113, "s", list(b"%d\0" % _NODATA)),
    )
    body, entries = data, b""
    for tag, kind, values in tags:
        packed = struct.pack(f"<{len(values)}{kind.replace('s', 'B')}", *values)
        if len(packed) > 4:
            body += b"\0" * (len(body) % 2)
            body, packed = body + packed, struct.pack("<I", 8 + len(body))
        entries += struct.pack("<HHI4s", tag, _TYPES[kind], len(values), packed)
    header = struct.pack("<2sHI", b"II", 42, 8 + len(body))
    return header + body + struct.pack("<H", len(tags)) + entries + bytes(4)
