"""Searches along roads that stop at a limit, and see only the junctions within it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..arrays import Bools, Floats, Ints
from .network import SAME_PLACE_KM, Network
from .ties import Ties


def nodes_within(search: Mapping[str, Any], limit: float) -> Ints:
    """Those that any start of a `Ties.search` reaches. The starts themselves come last."""
    if limit == math.inf:
        return np.arange(search["csgraph"].shape[0])
    return np.flatnonzero(np.isfinite(dijkstra(**search, min_only=True, limit=limit)))


def trees_on(search: Mapping[str, Any], nodes: Ints, limit: float) -> tuple[Floats, Ints]:
    """(starts, nodes) each: the way to each of the `nodes_within`, and the column before it."""
    graph = search["csgraph"] if limit == math.inf else search["csgraph"][nodes][:, nodes]
    starts = np.arange(len(nodes) - len(search["indices"]), len(nodes))
    return dijkstra(csgraph=graph, indices=starts, limit=limit, return_predecessors=True)


class BoundedSearch:
    """The best trips from some `sites` of `start`, up to a `limit` in the network's measure.

    They are given in that measure, and then in `measure` if it is the other one.
    """

    def __init__(
        self, network: Network, start: Ties, sites: Ints, measure: int, limit: float
    ) -> None:
        self.network, self.start, self.sites, self.limit = network, start, sites, limit
        self.measures = [network.by, measure][: 1 + (measure != network.by)]
        search = start.search(network.graph, sites, network.by)
        nodes = nodes_within(search, limit)
        reached, previous = trees_on(search, nodes, limit)
        # A junction that was not searched stands in one more column.
        self._column = np.full(network.size + len(sites), len(nodes))
        self._column[nodes] = np.arange(len(nodes))
        self._totals = np.full((len(self.measures), len(sites), len(nodes) + 1), np.inf)
        self._totals[0, :, :-1] = reached
        if measure != network.by:
            self._totals[1, :, :-1] = start.summed(network.graph, sites, nodes, previous, measure)

    def may_reach(self, end: Ties) -> Bools:
        """(places,) whether a trip may end there: by a junction, or along a site's own chain."""
        is_own = np.zeros(len(self.network.first), bool)
        is_own[self.start.chain[self.sites]] = True
        return (self._column < self._totals.shape[2] - 1)[end.gates].any(axis=0) | is_own[end.chain]

    def trips(self, row: Ints, end: Ties, points: Ints) -> Floats:
        """(measures, ...) from `sites[row]` to `points` of `end`, which broadcast together.

        A trip of over the limit is infinite.
        """
        start, both, sites = self.start, self.measures, self.sites[row]
        totals, first = self._totals.reshape(len(both), -1), row * self._totals.shape[2]
        by_tail, by_head = (
            totals.take(first + self._column[gates[points]], 1)
            + end.to_gates[:, side].take(points, 1)[both]
            for side, gates in enumerate(end.gates)
        )
        trips = np.where(by_tail[0] <= by_head[0], by_tail, by_head)
        flat = trips.reshape(len(both), -1)
        site, point = (each.flat for each in np.broadcast_arrays(sites, points))
        at = np.flatnonzero(start.chain[sites] == end.chain[points])
        one, other = site[at], point[at]
        direct = self.network.drive(start.chain[one], start.along[:, one], end.along[:, other])
        direct = (direct + start.leg[:, one] + end.leg[:, other])[both]
        flat[:, at] = np.where(direct[0] <= flat[0, at], direct, flat[:, at])
        np.copyto(flat, np.inf, where=flat[0] > self.limit)
        # A point on its center needs no trip to the road and back.
        at = np.flatnonzero(np.abs(start.xy[sites, 0] - end.xy[points, 0]) <= SAME_PLACE_KM)
        flat[:, at[np.hypot(*(start.xy[site[at]] - end.xy[point[at]]).T) <= SAME_PLACE_KM]] = 0
        return trips
