"""Travel on distances that are given, not measured."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints

_LARGEST_MATRIX = 2**24


@dataclass(frozen=True, eq=False)
class TableTravel:
    """`distances` is (sites, points), infinite where a site cannot serve a point."""

    distances: Floats

    def km(self, sites: Ints) -> Floats:
        return self.distances.take(sites, axis=0)

    def effort(self, sites: Ints) -> Floats:
        return self.km(sites)


@dataclass(frozen=True, eq=False)
class PairTravel:
    """For a table that lists few of the possible pairs, sorted by site.

    Site j's pairs are those from `first[j]` up to `first[j + 1]` in `points` and `distances`.
    """

    first: Ints
    points: Ints
    distances: Floats
    n_points: int

    def km(self, sites: Ints) -> Floats:
        rows = np.full((len(sites), self.n_points), np.inf)
        for row, site in zip(rows, sites):
            pairs = slice(self.first[site], self.first[site + 1])
            row[self.points[pairs]] = self.distances[pairs]
        return rows

    def effort(self, sites: Ints) -> Floats:
        return self.km(sites)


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
