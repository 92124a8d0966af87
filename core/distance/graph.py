"""A directed graph in the form that scipy's Dijkstra takes."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats, Ints


class Graph:
    """Edges sorted by source. `given` is each one's index among the edges that were passed in.

    `weight` is (edges,), or (2, edges) with another measure that is carried along. Of parallel
    edges only the lightest is kept: a sparse matrix would add them up.
    """

    def __init__(self, size: int, source: Ints, target: Ints, weight: Floats) -> None:
        measures = np.broadcast_to(weight, (2, len(source)))
        order = np.argsort(measures[0], kind="stable")
        self._keys, once = np.unique((source * size + target)[order], return_index=True)
        self.size, self.given = size, order[once]
        self.source, self.target = source[self.given], target[self.given]
        self.measures = measures.take(self.given, axis=1)
        self.weight, self.other = self.measures
        self.first = np.searchsorted(self.source, np.arange(size + 1))
        """Node i's edges are those from `first[i]` up to `first[i + 1]`."""

    def edge_between(self, source: Ints, target: Ints) -> Ints:
        return np.searchsorted(self._keys, source.astype(np.int64) * self.size + target)

    def with_starts(self, nodes: Ints, weights: Floats) -> csr_matrix:
        """The graph with k more nodes, each with edges of `weights` to `nodes` (k, j)."""
        real = np.isfinite(weights)
        first = np.concatenate([self.first, self.first[-1] + real.sum(axis=1).cumsum()])
        target = np.concatenate([self.target, nodes[real]])
        weight = np.concatenate([self.weight, weights[real]])
        shape = (len(first) - 1, len(first) - 1)
        return csr_matrix((weight, target.astype(np.int32), first.astype(np.int32)), shape=shape)
