"""Road lines as straight segments between shared vertices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints
from .segments import spread

FORWARD, BOTH_WAYS, BACKWARD = 1, 0, -1

_SAME_PLACE_KM = 1e-7
_MOST_NEIGHBOURS = 32


@dataclass(frozen=True, eq=False)
class Streets:
    """Segments from vertex `tail` to vertex `head` of `xy` (v, 2), in the order of their lines.

    A segment may always be driven from tail to head. `drawn` is false for the links that close
    small gaps between lines: they can be driven, but nothing snaps to them.
    """

    xy: Floats
    tail: Ints
    head: Ints
    two_way: Bools
    speed_kmh: Floats
    drawn: Bools

    @cached_property
    def km(self) -> Floats:
        return np.hypot(*(self.xy[self.head] - self.xy[self.tail]).T)

    def ends(self, segments: Ints) -> tuple[Floats, Floats]:
        return self.xy[self.tail[segments]], self.xy[self.head[segments]]


def join_lines(
    xy: Floats, counts: Ints, direction: Ints, speed_kmh: Floats, tolerance_km: float
) -> Streets:
    """Streets from lines of `counts` vertices each, laid end to end in `xy`.

    `direction` and `speed_kmh` hold one value per line. Lines join only where their vertices lie
    within the tolerance, so a bridge does not join the road that it crosses.
    """
    line, rank = spread(counts)
    mirrored = np.arange(len(xy)) + counts[line] - 1 - 2 * rank
    xy = xy[np.where(direction[line] == BACKWARD, mirrored, np.arange(len(xy)))]
    rounded = np.round(xy / _SAME_PLACE_KM)
    _, first, vertex = np.unique(
        rounded[:, 0] + 1j * rounded[:, 1], return_index=True, return_inverse=True
    )
    steps = np.flatnonzero((line[1:] == line[:-1]) & (vertex[1:] != vertex[:-1]))
    is_end = (rank == 0) | (rank == counts[line] - 1)
    one, other = _gaps(xy, vertex, line, is_end, tolerance_km)
    return Streets(
        xy=xy[first],
        tail=vertex[np.concatenate([steps, one])],
        head=vertex[np.concatenate([steps + 1, other])],
        two_way=np.concatenate([direction[line[steps]] == BOTH_WAYS, np.ones(len(one), bool)]),
        speed_kmh=speed_kmh[line[np.concatenate([steps, one])]],
        drawn=np.arange(len(steps) + len(one)) < len(steps),
    )


def _gaps(
    xy: Floats, vertex: Ints, line: Ints, is_end: Bools, tolerance_km: float
) -> tuple[Ints, Ints]:
    """Pairs of rows of `xy` to link.

    Near vertices are linked at their true distance, never merged: merging would shrink a line
    whose own vertices are closer together than the tolerance to nothing.
    """
    none = np.zeros(0, np.int64)
    if not tolerance_km or not len(xy):
        return none, none
    tree = cKDTree(xy, balanced_tree=False)
    ones, others = [none], [none]
    for rows in np.array_split(np.arange(len(xy)), 1 + len(xy) // 2**15):
        near = tree.query(xy[rows], _MOST_NEIGHBOURS, distance_upper_bound=tolerance_km)[1]
        row, column = np.nonzero(near < len(xy))
        one, other = rows[row], near[row, column]
        closes_ring = is_end[one] & is_end[other] & (np.abs(one - other) > 1)
        link = (vertex[one] != vertex[other]) & ((line[one] != line[other]) | closes_ring)
        ones.append(one[link])
        others.append(other[link])
    one, other = np.concatenate(ones), np.concatenate(others)

    def pair(a: Ints, b: Ints) -> Ints:
        return np.minimum(vertex[a], vertex[b]) * len(xy) + np.maximum(vertex[a], vertex[b])

    # A two-way link beside a short one-way segment would let traffic run against it.
    steps = np.flatnonzero(line[1:] == line[:-1])
    pairs, once = np.unique(pair(one, other), return_index=True)
    once = once[~np.isin(pairs, pair(steps, steps + 1))]
    return one[once], other[once]
