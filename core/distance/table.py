"""Travel on distances that are given, not measured."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .interface import Distances, Pairs
from .segments import spread

_LARGEST_MATRIX = 2**24
"""Entries: 134 MB."""


@dataclass(frozen=True, eq=False)
class TableTravel(Distances):
    """`distances` is (sites, points), infinite where a site cannot serve a point."""

    distances: Floats

    def km(self, sites: Ints) -> Floats:
        return self.distances.take(sites, axis=0)

    @property
    def transposed(self) -> TableTravel:
        return TableTravel(np.ascontiguousarray(self.distances.T))


@dataclass(frozen=True, eq=False)
class PairTravel(Distances):
    """For a table that lists few of the possible pairs, sorted by site.

    Site j's pairs are those from `first[j]` up to `first[j + 1]` in `points` and `distances`.
    """

    first: Ints
    points: Ints
    distances: Floats
    n_points: int

    def km(self, sites: Ints) -> Floats:
        rows, pairs = np.full((len(sites), self.n_points), np.inf), self.within(np.asarray(sites))
        rows[pairs.row, pairs.point] = pairs.km
        return rows

    def longest(self, sites: Ints) -> float:
        return float(self.distances.max(where=np.isfinite(self.distances), initial=0.0))

    def within(self, sites: Ints, km: float = math.inf, effort: float = math.inf) -> Pairs:
        row, rank = spread(self.first[sites + 1] - self.first[sites])
        at = self.first[sites][row] + rank
        length = self.distances[at]
        pairs = Pairs(row, self.points[at], length, length)
        return pairs.only(np.isfinite(length) & (length <= min(km, effort)))


def travel_from_pairs(
    sites: Ints, points: Ints, distances: Floats, shape: tuple[int, int]
) -> TableTravel | PairTravel:
    """Travel between `shape` (sites, points), from one entry for each pair that can be served."""
    if shape[0] * shape[1] <= _LARGEST_MATRIX:
        matrix = np.full(shape, np.inf)
        matrix[sites, points] = distances
        return TableTravel(matrix)
    order = np.argsort(sites, kind="stable")
    first = np.searchsorted(sites[order], np.arange(shape[0] + 1))
    return PairTravel(first, points[order], distances[order], shape[1])
