"""The same shortest paths for less work, by bypassing the junctions that have few roads.

Each round takes out junctions that are not neighbours, and joins their neighbours directly. Every
shortest path then climbs to the core that is left, crosses it and descends. Dijkstra settles only
the climb and the core. The descent is a few array operations per round, for many starts at once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..feedback import Feedback
from .graph import Graph
from .segments import spread

_SMALL_CORE = 200
_MOST_ROUNDS = 60
"""Contraction ends at a core that Dijkstra crosses in no time, or after so many rounds."""
_MOST_GROWTH = 1.05
"""On a perfect lattice, taking junctions out only adds edges."""
_MOST_SHORTCUTS = 200
"""A junction stays if taking it out could need more new edges than this."""


class _Round(NamedTuple):
    """`nodes` (k,) are entered from `sources` (j, k) at `measures` (2, j, k, 1), inf if not."""

    nodes: Ints
    sources: Ints
    measures: Floats


class Shortcuts:
    """Run Dijkstra on `climb`, and pass its distances to `descend`."""

    def __init__(self, graph: Graph, feedback: Feedback) -> None:
        self._rounds: list[_Round] = []
        climbing = []
        # A fixed shuffle breaks ties, so that neighbours along a road are not taken one by one.
        shuffle = np.random.default_rng(0).random(graph.size)
        for done in range(_MOST_ROUNDS):
            feedback.step("Preparing the roads", done / _MOST_ROUNDS)
            out = _to_take_out(graph, shuffle)
            if not out.any():
                break
            leaves, enters = out[graph.source], out[graph.target]
            smaller = _bypassed(graph, np.flatnonzero(enters), ~leaves & ~enters)
            if len(smaller.source) > _MOST_GROWTH * len(graph.source):
                break
            climbing.append((graph.source[leaves], graph.target[leaves], graph.measures[:, leaves]))
            if enters.any():
                self._rounds.append(_ways_in(graph, np.flatnonzero(enters)))
            graph = smaller
        edges = zip((graph.source, graph.target, graph.measures), *climbing)
        self.climb = Graph(graph.size, *map(np.hstack, edges))
        self.core_edges = len(graph.source)

    def descend(self, climbed: Floats) -> Floats:
        """Complete what was found on `climb`, (1 or 2, starts, nodes).

        That is the distances, and may be followed by the other measure of the same paths.
        """
        totals = np.ascontiguousarray(climbed.transpose(0, 2, 1))
        reached = totals[0]
        for nodes, sources, measures in reversed(self._rounds):
            through, so_far = reached.take(sources, axis=0), reached.take(nodes, axis=0)
            through += measures[0]
            reached[nodes] = least = np.minimum(so_far, through.min(axis=0))
            for other in totals[1:]:
                along = np.where(through == least, other.take(sources, axis=0), np.inf)
                along += measures[1]
                other[nodes] = np.where(so_far == least, other.take(nodes, axis=0), along.min(0))
        return np.ascontiguousarray(totals.transpose(0, 2, 1))


def _to_take_out(graph: Graph, shuffle: Floats) -> Bools:
    ways_out, ways_in = np.diff(graph.first), np.bincount(graph.target, minlength=graph.size)
    out = ways_in + ways_out > 0
    if out.sum() <= _SMALL_CORE:
        return np.zeros(graph.size, bool)
    price = ways_in * ways_out + shuffle
    out &= price <= min(np.median(price[out]), _MOST_SHORTCUTS)
    out[np.where(price[graph.source] > price[graph.target], graph.source, graph.target)] = False
    return out


def _ways_in(graph: Graph, edges: Ints) -> _Round:
    edges = edges[np.argsort(graph.target[edges], kind="stable")]
    nodes, counts = np.unique(graph.target[edges], return_counts=True)
    column, row = spread(counts)
    sources = np.zeros((counts.max(), len(nodes)), np.intp)
    measures = np.full((2, *sources.shape, 1), np.inf)
    sources[row, column] = graph.source[edges]
    measures[:, row, column, 0] = graph.measures[:, edges]
    return _Round(nodes, sources, measures)


def _bypassed(graph: Graph, entering: Ints, kept: Bools) -> Graph:
    pair, rank = spread(np.diff(graph.first)[graph.target[entering]])
    one = entering[pair]
    other = graph.first[graph.target[one]] + rank
    onward = graph.source[one] != graph.target[other]
    one, other = one[onward], other[onward]
    return Graph(
        graph.size,
        np.concatenate([graph.source[kept], graph.source[one]]),
        np.concatenate([graph.target[kept], graph.target[other]]),
        np.hstack([graph.measures[:, kept], graph.measures[:, one] + graph.measures[:, other]]),
    )
