"""Well-known binary to and from arrays. Points and straight lines need no object per row."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from contextlib import suppress
from operator import length_hint
from typing import Any

import numpy as np
import shapely.wkb
from shapely.errors import ShapelyError

from ..arrays import Bools, Floats, Ints

NONE, POINT, LINE, POLYGON, MULTIPOINT, MULTILINE, MULTIPOLYGON, COLLECTION = range(8)
TYPE_NAMES = (
    "Unknown",
    "Point",
    "LineString",
    "Polygon",
    "MultiPoint",
    "MultiLineString",
    "MultiPolygon",
    "GeometryCollection",
)

Blobs = Sequence["bytes | None"]

_HEAD = np.dtype([("order", "u1"), ("code", "<u4"), ("xy", "<f8", 2)])
_SEGMENT = np.dtype([("order", "u1"), ("code", "<u4"), ("count", "<u4"), ("xy", "<f8", 4)])
_Z_FLAG, _M_FLAG = 0x80000000, 0x40000000
_UNREADABLE = (struct.error, ValueError, IndexError)


def heads(blobs: Blobs) -> tuple[Ints, Ints, Floats]:
    """Each row's type, its extra dimensions (1 Z, 2 M, 3 both), and where a POINT is (n, 2)."""
    head = _starts(blobs, _HEAD)
    swapped = head["order"] == 0
    code = np.where(swapped, head["code"].byteswap(), head["code"]).astype(np.int64)
    xy = np.where(swapped[:, None], head["xy"].byteswap(), head["xy"])
    kind, extra = _split(code)
    xy[kind != POINT] = np.nan
    return kind, extra, xy


def type_name(blobs: Blobs) -> str:
    """The one type that holds all these geometries, such as "MultiPolygonZ", or "Unknown"."""
    kind, extra, _ = heads(blobs)
    kinds = sorted(set(np.unique(kind).tolist()) - {NONE})
    if not kinds or kinds[-1] > COLLECTION or kinds[:-1] not in ([], [kinds[-1] - 3]):
        return "Unknown"
    return TYPE_NAMES[kinds[-1]] + ("", "Z", "M", "ZM")[np.bitwise_or.reduce(extra)]


def as_multi(blob: bytes) -> bytes:
    """A single point, line or polygon as a multi-geometry of one part. Others stay as they are."""
    order = "<" if blob[0] else ">"
    (code,) = struct.unpack_from(order + "I", blob, 1)
    if _split(code)[0] > POLYGON:
        return blob
    return struct.pack(order + "BII", blob[0], code + 3, 1) + blob


def points(xy: Floats) -> list[bytes]:
    """A point for each position (n, 2)."""
    rows = np.zeros(len(xy), _HEAD)
    rows["order"], rows["code"], rows["xy"] = 1, POINT, xy
    return _blobs(rows)


def placed_points(xy: Floats) -> list[bytes | None]:
    """Like `points`, with None for a position that is not finite."""
    placed = np.isfinite(xy).all(axis=1)
    return [blob if is_placed else None for blob, is_placed in zip(points(xy), placed)]


def segments(start: Floats, end: Floats) -> list[bytes]:
    """A straight line for each pair of positions (n, 2)."""
    rows = np.zeros(len(start), _SEGMENT)
    rows["order"], rows["code"], rows["count"], rows["xy"] = 1, LINE, 2, np.hstack([start, end])
    return _blobs(rows)


def segment_ends(blobs: Blobs) -> Floats | None:
    """(n, 2, 2) if all are straight lines as `segments` lays them out, which need no walk."""
    is_straight, ends = _straight(blobs)
    return ends if is_straight.all() else None


def bounds(blobs: Blobs) -> tuple[float, ...] | None:
    """West, south, east and north of all the geometries, or None if there are none."""
    box = boxes(blobs)
    box = box[np.isfinite(box).all(axis=1)]
    if not len(box):
        return None
    return (*box[:, ::2].min(axis=0).tolist(), *box[:, 1::2].max(axis=0).tolist())


def boxes(blobs: Blobs) -> Floats:
    """(n, 4): least x, most x, least y and most y. NaN for a geometry that has no `parts`."""
    kind, extra, xy = heads(blobs)
    is_straight, ends = _straight(blobs)
    is_point = (kind == POINT) & (_sizes(blobs) == _HEAD.itemsize + 8 * ((extra + 1) // 2))
    ends[is_point] = xy[is_point, None]
    for row in np.flatnonzero(~(is_point | is_straight)).tolist():
        rings = [rings[0] for _, rings in parts(blobs[row])]
        vertices = np.concatenate(rings or [np.full((1, 2), np.nan)])
        ends[row] = vertices.min(axis=0), vertices.max(axis=0)
    ends[~np.isfinite(ends).all(axis=(1, 2))] = np.nan
    first, last = ends[:, 0], ends[:, 1]
    return np.stack([np.minimum(first, last), np.maximum(first, last)], axis=2).reshape(-1, 4)


def as_iso(blob: bytes) -> bytes:
    """The geometry with ISO's codes for Z and M, as far as it can be read."""
    iso = bytearray(blob)
    with suppress(*_UNREADABLE):
        _walk(iso, 0, [], z=False, to_iso=True)
    return bytes(iso)


def line(xy: Floats) -> bytes:
    """One line through the positions (n, 2)."""
    return struct.pack("<BII", 1, LINE, len(xy)) + np.asarray(xy, "<f8").tobytes()


def multi_line(xy: Floats, counts: Ints) -> bytes:
    """Lines of `counts` vertices each, which are laid end to end in `xy` (n, 2)."""
    lines = map(line, np.split(xy, np.cumsum(counts)[:-1]))
    return struct.pack("<BII", 1, MULTILINE, len(counts)) + b"".join(lines)


def parts(blob: bytes | None, z: bool = False) -> list[tuple[int, list[Floats]]]:
    """The simple parts of a geometry: POINT, LINE or POLYGON, each with its rings (n, 2).

    With `z` they are (n, 3), with NaN for no height. Empty parts are dropped, and a geometry that
    cannot be read has none.
    """
    found: list[tuple[int, list[Floats]]] = []
    try:
        if blob:
            _walk(blob, 0, found, z)
    except _UNREADABLE:
        return []
    return found


def shape(blob: bytes | None) -> Any:
    """The geometry as shapely's, or None if it is missing, empty or unreadable."""
    try:
        geometry = shapely.wkb.loads(blob) if blob else None
    except ShapelyError:
        return None
    return None if geometry is None or geometry.is_empty else geometry


def _starts(blobs: Blobs, layout: Any) -> Any:
    """The first bytes of each geometry, padded with zeros."""
    filled = [blob or b"" for blob in blobs] if None in blobs else blobs
    return np.array(filled, dtype=f"S{layout.itemsize}").view(layout)


def _sizes(blobs: Blobs) -> Ints:
    return np.fromiter(map(length_hint, blobs), np.int64, len(blobs))  # which is 0 for None


def _straight(blobs: Blobs) -> tuple[Bools, Floats]:
    """Which rows are laid out as `segments` does, and the ends (n, 2, 2) of those."""
    rows = _starts(blobs, _SEGMENT)
    is_line = (rows["order"] == 1) & (rows["code"] == LINE) & (rows["count"] == 2)
    return is_line & (_sizes(blobs) == _SEGMENT.itemsize), rows["xy"].reshape(-1, 2, 2).copy()


def _walk(
    blob: Any, at: int, found: list[tuple[int, list[Floats]]], z: bool, to_iso: bool = False
) -> int:
    order = "<" if blob[at] else ">"
    kind, extra = _split(struct.unpack_from(order + "I", blob, at + 1)[0])
    if to_iso:
        struct.pack_into(order + "I", blob, at + 1, kind + 1000 * extra)
    width, at = (2, 3, 3, 4)[extra], at + 5

    def count() -> int:
        nonlocal at
        at += 4
        return int(struct.unpack_from(order + "I", blob, at - 4)[0])

    def ring(size: int) -> Floats:
        nonlocal at
        values = np.frombuffer(blob, order + "f8", size * width, at)
        at += values.nbytes
        kept = values.reshape(size, width)[:, : 2 + (z and extra % 2)].astype(float)
        return np.column_stack([kept, np.full(size, np.nan)]) if z and not extra % 2 else kept

    if kind > COLLECTION or kind == NONE:
        raise ValueError("not a linear geometry")
    if kind > POLYGON:
        for _ in range(count()):
            at = _walk(blob, at, found, z, to_iso)
        return at
    if kind == POLYGON:
        rings = [ring(count()) for _ in range(count())]
    else:
        rings = [ring(1 if kind == POINT else count())]
    if rings and len(rings[0]) and np.isfinite(rings[0][:, :2]).all():
        found.append((kind, rings))
    return at


def _split(code: Any) -> tuple[Any, Any]:
    """ISO counts dimensions in thousands; GEOS and older GDAL set high bits instead."""
    plain = code & 0xFFFF
    return plain % 1000, plain // 1000 | ((code & _Z_FLAG) > 0) | 2 * ((code & _M_FLAG) > 0)


def _blobs(rows: Any) -> list[bytes]:
    return list(rows.view(f"V{rows.itemsize}").tolist())
