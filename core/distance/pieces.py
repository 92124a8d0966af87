"""Which roads are fit to snap to: neither detached scraps, nor one-way stubs at the map's edge."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ..arrays import Bools, Floats, Ints
from .streets import Streets

_SMALL_SHARE = 0.05
"""A detached piece or a one-way stub is small below this share of the network beside it."""
_ALWAYS_A_NETWORK_KM = 50


@dataclass(frozen=True, eq=False)
class Pieces:
    """Per segment: its connected `piece`, and whether points and sites may snap to it."""

    piece: Ints
    for_points: Bools
    for_sites: Bools
    scraps_km: Floats
    """The length of each detached piece that is ignored."""
    stubs_km: float
    """The length of the one-way roads that points or sites ignore."""
    networks_km: Floats
    """The length of each piece that is kept, the longest first."""


def find_pieces(streets: Streets, min_piece_km: float | None, round_trips: bool = False) -> Pieces:
    """Sort the roads into pieces. With `min_piece_km` at 0, nothing is ignored.

    For `round_trips`, points and sites both need a way in and a way out.
    """
    tail, head, km = streets.tail, streets.head, streets.km * streets.drawn
    back = streets.two_way
    graph = _graph(streets, np.concatenate([tail, head[back]]), np.concatenate([head, tail[back]]))
    count, piece = connected_components(graph, connection="weak")
    length = np.bincount(piece[tail], km, count)
    longest = length.max()
    if min_piece_km is None:
        min_piece_km = np.clip(_SMALL_SHARE * longest, min(0.5, longest / 5), _ALWAYS_A_NETWORK_KM)
    scrap = length < min(min_piece_km, longest)
    usable = streets.drawn & ~scrap[piece[tail]]

    # The core of a piece is its longest part in which every place can reach every other.
    loop = connected_components(graph, connection="strong")[1]
    loop_km = np.bincount(loop[tail], km * (loop[tail] == loop[head]), len(loop))[loop]
    order = np.lexsort((-loop_km, piece))
    core = order[np.unique(piece[order], return_index=True)[1]]
    stub_limit = _SMALL_SHARE * loop_km[core][piece[tail]] * (min_piece_km != 0)

    def without_stubs(directed: csr_matrix, entry: Ints) -> Bools:
        cut_off = np.isinf(dijkstra(directed, indices=core, min_only=True))[entry]
        stub = connected_components(_graph(streets, tail[cut_off], head[cut_off]), False)[1][tail]
        return usable & ~(cut_off & (np.bincount(stub, km * cut_off)[stub] < stub_limit))

    for_points, for_sites = without_stubs(graph, tail), without_stubs(graph.T.tocsr(), head)
    if round_trips:
        for_points = for_sites = for_points & for_sites
    return Pieces(
        piece=piece[tail],
        for_points=for_points,
        for_sites=for_sites,
        scraps_km=length[scrap & (length > 0)],
        stubs_km=float(km[usable & ~(for_points & for_sites)].sum()),
        networks_km=-np.sort(-length[~scrap & (length > 0)]),
    )


def _graph(streets: Streets, sources: Ints, targets: Ints) -> csr_matrix:
    size = len(streets.xy)
    ends = sources.astype(np.int32), targets.astype(np.int32)
    return csr_matrix((np.ones(len(sources)), ends), shape=(size, size))
