"""Travel along roads, from listed sites to points."""

from __future__ import annotations

import math
from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from .bounded import BoundedSearch
from .graph import Graph
from .interface import Distances, Pairs, batches
from .network import KM, MINUTES, SAME_PLACE_KM, Network, Places, turned
from .road_legs import RoadDrives
from .ties import Ties

_EDGES_PER_CALL = 600_000
"""scipy's Dijkstra holds the GIL. A call over this many edges takes some tens of ms."""

_SITES_AT_ONCE = 64
"""Neighbouring sites that share one piece of the network in a bounded search."""

_BY_TAIL, _BY_HEAD, _DIRECT, _AT_SITE = range(4)


class RoadTravel(Distances):
    """Trips run from the site to the point, and count the straight leg to the road at both ends.

    Nothing changes after construction, so threads may share one, and no row is kept. Routes
    are the best by the network's measure. Effort is in the measure `charged`, by default the same.
    """

    def __init__(
        self,
        network: Network,
        points: Places,
        sites: Places,
        leg_speed_kmh: float,
        timed: bool = False,
        charged: int | None = None,
    ) -> None:
        self.limited, self.charged = KM, network.by if charged is None else charged
        self.network, self.points, self.sites = network, points, sites
        self._leg_speed_kmh, self.timed = leg_speed_kmh, timed
        """Whether the speeds were given, so that minutes mean something."""
        self._points = Ties.of(network, points, leg_speed_kmh, leaving=False)
        self._sites = Ties.of(network, sites, leg_speed_kmh, leaving=True)
        self._by_chain = np.argsort(self._points.chain, kind="stable")
        self._chain_rows = np.searchsorted(
            self._points.chain[self._by_chain], np.arange(len(network.first) + 1)
        )
        self._point_tree = cKDTree(points.xy, balanced_tree=False)
        travel = partial(RoadTravel, leg_speed_kmh=leg_speed_kmh)
        self.legs = RoadDrives(network, points, sites, travel)

    def in_minutes(self) -> RoadTravel:
        """The same trips with minutes in the place of km."""
        twin = copy(self)
        twin.limited = MINUTES
        return twin

    @cached_property
    def transposed(self) -> RoadTravel:
        """The same trips with sites and points exchanged, so that a row is all trips to a point."""
        back = turned(self.network, self.sites, self.points)
        twin = RoadTravel(*back, self._leg_speed_kmh, self.timed, self.charged)
        twin.limited = self.limited
        return twin

    def km(self, sites: Ints) -> Floats:
        return self._rows(sites, self.limited)

    def minutes(self, sites: Ints) -> Floats:
        return self._rows(sites, MINUTES)

    def effort(self, sites: Ints) -> Floats:
        return self._rows(sites, self.charged)

    def within(self, sites: Ints, km: float = math.inf, effort: float = math.inf) -> Pairs:
        other = [int(measure != self.network.by) for measure in (self.limited, self.charged)]
        limit = min(np.where(other, self._most_per_other, 1.0) * [km, effort]) * (1 + 1e-9)
        measure = 1 - self.network.by if any(other) else self.network.by
        # In a tree's order, the sites of a batch are close together.
        order = cKDTree(self.sites.xy[sites]).indices if len(sites) else sites

        def part(rows: Ints) -> tuple[Ints, Pairs]:
            search = BoundedSearch(self.network, self._sites, sites[rows], measure, limit)
            wanted = search.may_reach(self._points)
            for site in sites[rows]:
                wanted[self._at_site(site)] = True
            points = np.flatnonzero(wanted)
            trips = search.trips(np.arange(len(rows))[:, None], self._points, points[None])
            pairs = Pairs.of(trips[other[0]], trips[other[1]], km, effort)
            return rows, pairs._replace(point=points[pairs.point])

        return Pairs.joined(map(part, batches(order, _SITES_AT_ONCE)))

    def nearest(self, sites: Ints, count: int) -> Pairs:
        """A site's reach starts near twice the straight line, and doubles until it is enough."""
        length, by, parts = self.network.length.sum(axis=1), self.charged, []
        longest = self.longest(sites)
        line_km = self._point_tree.query(self.sites.xy[sites], [min(count, len(self.points.xy))])[0]
        # In powers of 2, so that many sites share a search.
        usual = np.maximum(line_km[:, 0], SAME_PLACE_KM) * length[by] / length[KM]
        limits = 2 ** np.round(np.log2(2 * usual))
        while (limit := limits.min(initial=np.inf)) < np.inf:
            rows = np.flatnonzero(limits == limit)
            pairs = self.within(sites[rows], effort=limit)
            done = (np.bincount(pairs.row, minlength=len(rows)) >= count) | (limit >= longest)
            parts.append((rows, pairs.only(done[pairs.row]).least(count)))
            limits[rows] = np.where(done, np.inf, 2 * limit)
        return Pairs.joined(parts).least(count)

    def pairs(self, sites: Ints, row: Ints, points: Ints, limit: float, timed: bool) -> Floats:
        """Km, and minutes if `timed`, from `sites[row]` to `points`, which broadcast together.

        A trip of over `limit` in the network's measure is infinite.
        """
        by = self.network.by
        search = BoundedSearch(self.network, self._sites, sites, 1 - by if timed else KM, limit)
        trips = search.trips(row, self._points, points)
        return (trips if by == KM else trips[::-1])[: 1 + timed]

    def radius(self, sites: Ints, junctions: int) -> float:
        """Within this, in the network's measure, these sites together reach so many junctions."""
        if junctions >= self.network.size:
            return math.inf
        reached = dijkstra(**self._from(self.network.graph, sites), min_only=True)
        return float(np.partition(reached[: self.network.size], junctions)[junctions])

    def longest(self, sites: Ints) -> float:
        by = self.charged
        legs = self._sites.leg[by].max(initial=0) + self._points.leg[by].max()
        return float(3 * self.network.length[by].sum() + legs)

    def least_km(self, sites: Ints) -> Floats:
        """(n,) the shortest way to each point from any of these sites, in a single search.

        No trip is shorter, though the fastest may be longer.
        """
        network, ties, points, by = self.network, self._sites, self._points, self.limited
        weights = np.full(network.size, np.inf)
        np.minimum.at(weights, ties.gates[:, sites], ties.to_gates[by][:, sites])
        graph = network.graph_by(by).with_starts(np.arange(network.size)[None], weights[None])
        least = self._through_gates(dijkstra(graph, indices=network.size), by).min(axis=0)
        for site in sites[np.isin(ties.chain[sites], points.chain)]:
            near, direct = self._direct(site)
            least[near] = np.minimum(least[near], direct[by])
        at_site = cKDTree(self.sites.xy[sites]).query(self.points.xy)[0] <= SAME_PLACE_KM
        return np.where(at_site, 0.0, least)

    def islands(self) -> tuple[Ints, Ints]:
        """A label for each point and each site. No trip joins two different labels."""
        graph = self.network.graph
        links = csr_matrix((graph.weight + 1, (graph.source, graph.target)), (graph.size,) * 2)
        label = connected_components(links, directed=False)[1]
        return label[self._points.gates[0]], label[self._sites.gates[0]]

    def routes(self, site: int, points: Ints) -> list[Floats]:
        """The vertices (v, 2) of the trip from a site to each of some points that it can reach."""
        network, origin = self.network, int(self.sites.segment[site])
        reached, previous = self._tree(site)
        way = self._ways(site, reached)
        start = np.stack([self.sites.xy[site], self.sites.foot[site]])
        paths: dict[int, Floats] = {}

        def segment_at(chain: int, junction: int) -> int:
            at_tail = network.tail[chain] == junction
            return int(network.first[chain] if at_tail else network.end[chain] - 1)

        def path_to(goal: int) -> Floats:
            trail, junction = [], goal
            while junction not in paths and junction < network.size:
                trail.append(junction)
                junction = previous[junction]
            for junction in reversed(trail):
                before = previous[junction]
                if before < network.size:
                    chain = int(network.chain_between(before, np.array(junction)))
                    so_far, segment = paths[before], segment_at(chain, before)
                else:
                    so_far, chain, segment = start, self._sites.chain[site], origin
                passed = network.vertices_between(segment, segment_at(chain, junction))
                paths[junction] = np.concatenate([so_far, passed, network.xy[junction][None]])
            return paths[goal]

        routes = []
        for point in points:
            if way[point] == _AT_SITE:
                routes.append(np.stack([start[0], self.points.xy[point]]))
                continue
            so_far, segment = start, origin
            if way[point] != _DIRECT:
                gate = self._points.gates[way[point], point]
                so_far, segment = path_to(gate), segment_at(self._points.chain[point], gate)
            passed = network.vertices_between(segment, self.points.segment[point])
            finish = self.points.foot[point][None], self.points.xy[point][None]
            routes.append(_without_repeats(np.concatenate([so_far, passed, *finish])))
        return routes

    def roads_within(self, site: int, measure: int, limit: float) -> tuple[Floats, Ints]:
        """The roads that a site's trips reach within a limit, as `Network.stretches` gives them."""
        network, sites = self.network, np.array([site])
        reached, previous = dijkstra(**self._from(network.graph, sites), return_predecessors=True)
        if measure != network.by:
            nodes = np.arange(network.size + 1)
            reached = self._sites.summed(network.graph, sites, nodes, previous, measure)
        left = np.maximum(limit - reached[0], 0)
        tail, head = network.odometer[measure, [network.first, network.end]]
        ahead = np.minimum(tail + left[network.tail], head)
        back = np.maximum(head - left[network.head] * network.two_way, ahead)
        own, spare = self._sites.chain[site], max(limit - self._sites.leg[measure, site], 0)
        foot = tail[own] + self._sites.along[measure, site]
        around = np.clip([foot - spare * network.two_way[own], foot + spare], ahead[own], back[own])
        start, stop = np.column_stack([[tail, ahead], [back, head], around])
        return network.stretches(start[start < stop], stop[start < stop], measure)

    def _rows(self, sites: Ints, measure: int) -> Floats:
        network, sites = self.network, np.asarray(sites)
        rows = np.empty((len(sites), len(self.points.xy)))
        climb, work = network.shortcuts.climb, network.shortcuts.core_edges + network.size // 2
        at_once = int(np.clip(_EDGES_PER_CALL // work, 1, 32))
        for first in range(0, len(sites), at_once):
            batch = sites[first : first + at_once]
            if measure == network.by:
                climbed = dijkstra(**self._from(climb, batch))[None]
            else:
                found = dijkstra(**self._from(climb, batch), return_predecessors=True)
                nodes = np.arange(network.size + len(batch))
                other = self._sites.summed(climb, batch, nodes, found[1], measure)
                climbed = np.stack([found[0], other])
            totals = network.shortcuts.descend(climbed[:, :, : network.size])
            for at, site in enumerate(batch):
                self._fill(rows[first + at], site, totals[:, at], measure)
        return rows

    def _from(self, graph: Graph, sites: Ints) -> dict[str, Any]:
        return self._sites.search(graph, sites, self.network.by)

    def _tree(self, site: int) -> tuple[Floats, Ints]:
        """The shortest trip to each junction, and the junction before it."""
        graph = self.network.graph
        reached, previous = dijkstra(
            **self._from(graph, np.array([site])), return_predecessors=True
        )
        return reached[0, : graph.size], previous[0, : graph.size]

    def _through_gates(self, reached: Floats, measure: int) -> Floats:
        trips = reached.take(self._points.gates)
        trips += self._points.to_gates[measure]
        return trips

    def _direct(self, site: int) -> tuple[Ints, Floats]:
        """The points on a site's own chain, and both measures to them along that chain."""
        points, sites, chain = self._points, self._sites, self._sites.chain[site]
        near = self._by_chain[self._chain_rows[chain] : self._chain_rows[chain + 1]]
        trips = self.network.drive(chain, sites.along[:, site, None], points.along[:, near])
        return near, trips + sites.leg[:, site, None] + points.leg[:, near]

    def _at_site(self, site: int) -> list[int]:
        """A point on its center needs no trip to the road and back."""
        return self._point_tree.query_ball_point(self.sites.xy[site], SAME_PLACE_KM)

    def _fill(self, row: Floats, site: int, totals: Floats, measure: int) -> None:
        """`totals` are the network's measure to each junction, and then `measure` if it differs."""
        by = self.network.by
        by_tail, by_head = self._through_gates(totals[0], by)
        np.minimum(by_tail, by_head, out=row)
        near, direct = self._direct(site)
        better = direct[by] <= row[near]
        if measure != by:
            row[:] = np.where(by_tail <= by_head, *self._through_gates(totals[1], measure))
        row[near[better]] = direct[measure, better]
        row[self._at_site(site)] = 0

    def _ways(self, site: int, reached: Floats) -> Ints:
        """How the shortest trip to each point arrives."""
        trips = self._through_gates(reached, self.network.by)
        way = np.where(trips[0] <= trips[1], _BY_TAIL, _BY_HEAD)
        near, direct = self._direct(site)
        way[near[direct[self.network.by] <= trips[:, near].min(axis=0)]] = _DIRECT
        way[self._at_site(site)] = _AT_SITE
        return way

    @cached_property
    def _most_per_other(self) -> float:
        """The most of the network's measure that a trip can take for one unit of the other."""
        kmh = np.append(self.network.streets.speed_kmh, self._leg_speed_kmh)
        return float(kmh.max() / 60 if self.network.by == KM else 60 / kmh.min())


def _without_repeats(line: Floats) -> Floats:
    return line[np.append(True, (line[1:] != line[:-1]).any(axis=1))]
