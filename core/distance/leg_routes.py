"""The roads that the legs of tours take. Each is searched no farther than it is known to be."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from .bounded import nodes_within, trees_on
from .graph import Graph
from .interface import batches
from .network import SAME_PLACE_KM, Places
from .roads import RoadTravel
from .segments import spread
from .ties import Ties

_STARTS_AT_ONCE = 512
"""Neighbouring places that share one piece of the network."""
_MOST_CELLS = 2**21
"""Of starts by junctions in one search, which then takes 25 MB."""
_SLACK = 1e-6
"""On the limit of a search, for rounding."""


def leg_routes(
    travel: RoadTravel, origin: Ints, target: Ints, lengths: Floats
) -> tuple[Floats, Ints]:
    """The vertices (v, 2) between the two places of each leg, end to end, and their counts.

    Places are numbered as for `Legs`, whose `along` gives the `lengths`. All must be finite.
    """
    network, places = travel.network, travel.points.joined(travel.sites)
    moves = np.hypot(*(places.xy[target] - places.xy[origin]).T) > SAME_PLACE_KM
    origin, target = origin[moves], target[moves]
    chain, _ = network.locate(places)
    limit = lengths[network.by, moves] * (1 + _SLACK) + _SLACK
    leg, junction = _junctions(travel, places, origin, target, limit)

    # A leg is a run along one chain to each of its junctions, and a last run to its target's foot.
    passes = np.bincount(leg, minlength=len(origin))
    first = passes.cumsum() - passes
    before = np.insert(junction, first, -1)
    after = np.insert(junction, first + passes, -1)
    leg = np.arange(len(origin)).repeat(passes + 1)
    on = np.where(before < 0, chain[origin[leg]], chain[target[leg]])
    inner = (before >= 0) & (after >= 0)
    on[inner] = network.chain_between(before[inner], after[inner])

    def segment_at(end: Ints, place: Ints) -> Ints:
        outermost = np.where(network.tail[on] == end, network.first[on], network.end[on] - 1)
        return np.where(end < 0, places.segment[place[leg]], outermost)

    start, stop = segment_at(before, origin), segment_at(after, target)
    sizes = np.abs(stop - start) + 1
    run, rank = spread(sizes)
    passed = np.where((start <= stop)[run], start[run] + rank, start[run] - 1 - rank)
    xy = network.streets.xy[network.streets.head[passed]]
    xy[sizes.cumsum() - 1] = np.where(
        (after < 0)[:, None], places.foot[target[leg]], network.xy[after]
    )
    sizes = np.bincount(leg[run], minlength=len(origin))
    counts = np.zeros(len(moves), np.intp)
    counts[moves] = sizes + 1
    return np.insert(xy, sizes.cumsum() - sizes, places.foot[origin], axis=0), counts


def _junctions(
    travel: RoadTravel, places: Places, origin: Ints, target: Ints, limit: Floats
) -> tuple[Ints, Ints]:
    """Each junction that a leg passes, and that leg, in the order driven."""
    network, by, graph = travel.network, travel.network.by, travel.network.graph
    # Every route has the same ways to and from the road, so those take no part, at any speed.
    feet = replace(places, xy=places.foot)
    leaving, arriving = (Ties.of(network, feet, np.inf, leaves) for leaves in (True, False))
    chain, along = leaving.chain, leaving.along
    direct = network.drive(chain[origin], along[:, origin], along[:, target])[by]
    direct[chain[origin] != chain[target]] = np.inf
    off, on = (ties.to_gates[by].min(axis=0) for ties in (leaving, arriving))
    may_turn = direct > off[origin] + on[target]
    # All the ways home to one center are a single search against the traffic.
    is_home = target >= len(travel.points.xy)
    against = Graph(graph.size, graph.target, graph.source, graph.measures)
    found = [np.zeros((3, 0), np.intp)]
    for is_back, roads, (start, out), (goal, into) in (
        (False, graph, (origin, leaving), (target, arriving)),
        (True, against, (target, arriving), (origin, leaving)),
    ):
        legs = np.flatnonzero(may_turn & (is_home == is_back))
        for some, row, nodes, reached, previous in _trees(roads, out, by, start, limit, legs):
            gates = into.gates[:, goal[some]]
            column = np.minimum(np.searchsorted(nodes, gates), len(nodes) - 1)
            ways = np.where(nodes[column] == gates, reached[row, column], np.inf)
            ways += into.to_gates[by][:, goal[some]]
            at = column[ways.argmin(axis=0), np.arange(len(some))]
            goes_on, step = ways.min(axis=0) < direct[some], 0
            while goes_on.any():
                some, row, at = some[goes_on], row[goes_on], at[goes_on]
                found.append(np.stack([some, np.full(len(some), step), nodes[at]]))
                at, step = previous[row, at], step + (1 if is_back else -1)
                goes_on = nodes[at] < graph.size
    leg, rank, junction = np.concatenate(found, axis=1)
    order = np.lexsort((rank, leg))
    return leg[order], junction[order]


def _trees(
    graph: Graph, ties: Ties, by: int, start: Ints, limit: Floats, legs: Ints
) -> Iterator[tuple[Ints, Ints, Ints, Floats, Ints]]:
    """Shortest-path trees from the `start` of each of the `legs`, out to its `limit` at least.

    Gives some legs, each one's row, the nodes searched, and Dijkstra's two arrays on those.
    """
    # In powers of 2, so that a few long legs do not widen the search of all their neighbours.
    width = np.ceil(np.log2(limit[legs]))
    for each in np.unique(width):
        alike = legs[width == each]
        waiting = list(batches(alike[cKDTree(ties.xy[start[alike]]).indices], _STARTS_AT_ONCE))
        while waiting:
            some = waiting.pop()
            starts, row = np.unique(start[some], return_inverse=True)
            search, far = ties.search(graph, starts, by), limit[some].max()
            nodes = nodes_within(search, far)
            if len(starts) > 1 and len(starts) * len(nodes) > _MOST_CELLS:
                waiting += np.array_split(some, 2)
                continue
            yield some, row, nodes, *trees_on(search, nodes, far)
