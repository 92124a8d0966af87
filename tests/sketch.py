"""Layers drawn in the town's kilometres, east and south of its raster's corner."""

import numpy as np
from shapely.geometry import LineString, Polygon
from town import CRS, NORTH, WEST, moved, write_layer


def on_map(km, crs=CRS):
    xy = np.asarray(km, float) * (1000, -1000) + (WEST, NORTH)
    return xy if crs == CRS else moved(xy, crs)


def in_km(xy):
    return (np.asarray(xy) - (WEST, NORTH)) / (1000, -1000)


def write_points(path, km, crs=CRS, **fields):
    return write_layer(path, on_map(km, crs), crs, **fields)


def write_lines(path, lines, crs=CRS, **fields):
    return write_layer(path, [LineString(on_map(line, crs)) for line in lines], crs, **fields)


def box(west, north, east, south, crs=CRS):
    return Polygon(on_map([(west, north), (east, north), (east, south), (west, south)], crs))


def write_text(path, text, encoding="utf-8"):
    path.write_text(text, encoding=encoding)
    return str(path)


def street_grid(rng, side):
    """Bent streets over about 3 x 3 km, meeting at inner vertices. The outer ring is two-way."""
    corners = np.stack(np.meshgrid(*[np.linspace(0.1, 2.9, side)] * 2), axis=-1)
    corners += rng.uniform(-0.5, 0.5, corners.shape) / side
    lines, oneway = [], []
    for rows in (corners, corners.transpose(1, 0, 2)):
        for index, row in enumerate(rows):
            bends = (row[:-1] + row[1:]) / 2 + rng.uniform(-0.2, 0.2, (side - 1, 2)) / side
            line = np.insert(row, np.arange(1, side), bends, axis=0)
            cut = 2 * rng.integers(1, side - 1)
            lines += [line[: cut + 1], line[cut:]]
            oneway += ["no" if index in (0, side - 1) else str(rng.choice(["yes", "no", "-1"]))] * 2
    return lines, oneway
