"""A color index for each center, chosen so that centers of one color lie far apart."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints

N_COLORS = 10
_NEIGHBOURS = 40


def color_ids(centers: Floats, points: Floats) -> Ints:
    """An index below N_COLORS for each center (k, 2). `points` (n, 2) show whose areas touch."""
    count = len(centers)
    if count <= N_COLORS:
        return np.arange(count)
    tree = cKDTree(centers)
    touching: list[set[int]] = [set() for _ in range(count)]
    pairs = tree.query(points[:: 1 + len(points) // 50_000], 2)[1]
    for one, other in np.unique(pairs, axis=0).tolist():
        touching[one].add(other)
        touching[other].add(one)
    gaps, near = tree.query(centers, min(count, _NEIGHBOURS))
    colors = np.full(count, -1)
    for center in sorted(range(count), key=lambda each: -len(touching[each])):
        # The last slot takes the centers that have no color yet.
        nearest_use = np.full(N_COLORS + 1, np.inf)
        np.minimum.at(nearest_use, colors[near[center]], gaps[center])
        nearest_use[colors[list(touching[center])]] = -1
        colors[center] = nearest_use[:N_COLORS].argmax()
    return colors
