"""Which places reach which points, as a sparse matrix, and the reductions that lose no optimum."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ...arrays import Bools, Floats, Ints
from ...distance.metric import neighbours
from ..shared.partition import Centers

_NEIGHBOURS = 3
_PASSES = 4
"""A dominated place nearly always has a better one next to it, and that is cheap to look for."""
_MOST_PRODUCTS = 10_000_000
"""All pairs of places are compared only where that takes up to about 50 ms."""


def incidence(row: Ints, column: Ints, shape: tuple[int, int]) -> csr_matrix:
    return csr_matrix((np.ones(len(row), np.float32), (row, column)), shape)


@dataclass(frozen=True, eq=False)
class Cover:
    """`matrix` is (places, rows). A row is one point or several, and weighs `weight`."""

    places: Centers
    matrix: csr_matrix
    weight: Floats

    def __len__(self) -> int:
        return len(self.places)

    def only(self, places: Ints | Bools) -> Cover:
        return Cover(self.places.only(places), self.matrix[places], self.weight)

    def joined(self, other: Cover) -> Cover:
        matrix = vstack([self.matrix, other.matrix], "csr")
        return Cover(self.places.joined(other.places), matrix, self.weight)

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.matrix.indptr)

    @cached_property
    def degrees(self) -> Ints:
        """How many places reach each row."""
        return np.bincount(self.matrix.indices, minlength=len(self.weight))

    @cached_property
    def rows_of(self) -> list[Ints]:
        return _lists(self.matrix)

    @cached_property
    def places_of(self) -> list[Ints]:
        return _lists(self.matrix.T.tocsr())

    def trimmed(self, places: Ints, count: int) -> Ints:
        """At most so many of these places. Those that would be missed least go."""
        own, kept = self.matrix[places], np.ones(len(places), bool)
        times = np.bincount(own.indices, minlength=len(self.weight))
        for _ in range(len(places) - count):
            least = np.where(kept, own @ (self.weight * (times == 1)), np.inf).argmin()
            times[self.rows_of[places[least]]] -= 1
            kept[least] = False
        return places[kept]

    def merged(self) -> tuple[Cover, Ints]:
        """Rows that the same places reach as one, and the new row of each old one."""
        keys = self.matrix.T @ _signatures(len(self))
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        weight = np.bincount(group, self.weight, len(first))
        return replace(self, matrix=self.matrix[:, first], weight=weight), group

    def averaged(self, group: Ints) -> tuple[Cover, Ints]:
        """Like `merged`, for any groups. An entry is then the share that a place reaches."""
        group = np.unique(group, return_inverse=True)[1]
        weight, rows = np.bincount(group, self.weight), np.arange(len(group))
        shares = csr_matrix(((self.weight / weight[group]).astype(np.float32), (rows, group)))
        return replace(self, matrix=self.matrix @ shares, weight=weight), group

    def undominated(self, by_setup: bool) -> Ints:
        """The places worth keeping. Another reaches all that the rest do, `by_setup` for no more.

        Of equal places the cheapest stays, and then the first.
        """
        matrix, setup = self.matrix.sorted_indices(), self.places.setup
        order = np.argsort(setup, kind="stable")
        keys = (matrix @ _signatures(matrix.shape[1]))[order]
        kept = order[np.unique(keys, return_index=True)[1]]
        kept = np.sort(kept[self.sizes[kept] > 0])

        def is_beaten(one: Ints, other: Ints, shared: Floats) -> Bools:
            holds_more = (shared == self.sizes[one]) & (shared < self.sizes[other])
            return holds_more & ((setup[other] <= setup[one]) | (not by_setup))

        for _ in range(_PASSES):
            own = matrix[kept]
            if np.square(np.bincount(own.indices), dtype=float).sum() <= _MOST_PRODUCTS:
                both = (own @ own.T).tocoo()
                one = kept[both.row]
                return np.setdiff1d(kept, one[is_beaten(one, kept[both.col], both.data)])
            xy, beaten = self.places.xy[kept], np.zeros(len(kept), bool)
            for other in neighbours(xy, xy, _NEIGHBOURS + 1).T[1:]:
                shared = np.diff(own.multiply(own[other]).indptr)
                beaten |= is_beaten(kept, kept[other], shared)
                beaten[other[is_beaten(kept[other], kept, shared)]] = True
            kept = kept[~beaten]
            if beaten.mean() < 0.1:
                break
        return kept


def _signatures(count: int) -> Floats:
    """Sums of different subsets of these differ."""
    return np.random.default_rng(0).random(count) + 1


def _lists(matrix: csr_matrix) -> list[Ints]:
    indices, ends = matrix.indices.astype(np.intp), matrix.indptr.tolist()
    return [indices[first:end] for first, end in zip(ends, ends[1:])]
