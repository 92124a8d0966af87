"""How places join the graph of junctions, so that a search can start or end at them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .graph import Graph
from .network import Network, Places


class Ties(NamedTuple):
    """Of n places at `xy`. `gates` (2, n) are the tail and head of each one's chain."""

    xy: Floats
    chain: Ints
    along: Floats  # (measure, n), from the chain's tail
    leg: Floats  # (measure, n)
    gates: Ints
    to_gates: Floats  # (measure, 2, n) between the place and each gate, with the leg

    @classmethod
    def of(cls, network: Network, places: Places, leg_speed_kmh: float, leaving: bool) -> Ties:
        chain, along = network.locate(places)
        leg = np.outer([1, 60 / leg_speed_kmh], places.leg_km)
        trips = [
            network.drive(chain, along, gate) if leaving else network.drive(chain, gate, along)
            for gate in (0.0, network.length[:, chain])
        ]
        gates = np.stack([network.tail[chain], network.head[chain]])
        return cls(places.xy, chain, along, leg, gates, np.stack(trips, axis=1) + leg[:, None])

    def search(self, graph: Graph, starts: Ints, by: int) -> dict[str, Any]:
        """Dijkstra's arguments, with a further node to start from for each of some places."""
        return {
            "csgraph": graph.with_starts(self.gates[:, starts].T, self.to_gates[by][:, starts].T),
            "indices": graph.size + np.arange(len(starts)),
        }

    def summed(
        self, graph: Graph, starts: Ints, nodes: Ints, previous: Ints, measure: int
    ) -> Floats:
        """The other measure along the trees of a `search` on `nodes`, by doubling the stride."""
        at = np.flatnonzero(previous >= 0)
        row, column = np.divmod(at, len(nodes))
        before = previous.take(at)
        source, target = nodes[before], nodes[column]
        inner = source < graph.size
        # Only the nodes that were reached are summed. A last entry stands for all the starts.
        total, above = np.zeros(len(at) + 1), np.full(len(at) + 1, len(at))
        total[:-1][inner] = graph.other[graph.edge_between(source[inner], target[inner])]
        start = starts[row[~inner]]
        end = (self.gates[1, start] == target[~inner]).astype(np.intp)
        total[:-1][~inner] = self.to_gates[measure, end, start]
        entry = np.full(previous.size, len(at))
        entry[at] = np.arange(len(at))
        above[:-1] = entry.take(at - column + before)
        while above.min() < len(at):
            total += total.take(above)
            above = above.take(above)
        summed = np.full(previous.size, np.inf)
        summed[at] = total[:-1]
        return summed.reshape(previous.shape)
