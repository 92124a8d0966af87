"""The graph that Dijkstra runs on: junctions, with one edge for each chain of segments between."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..feedback import Feedback
from .graph import Graph
from .segments import between, nearest, spread
from .shortcuts import Shortcuts
from .streets import Streets

KM, MINUTES = 0, 1
"""The two measures of a trip. An array with a first axis of 2 holds them in this order."""

SAME_PLACE_KM = 2e-5
"""Places this close count as one, so that rounding never sends a trip round a one-way block."""

_TIE_BREAK = 1e-11
"""Far above the rounding in a sum, and far below the tolerance of any rule."""

_WALK_TO_STREET_KM = 0.5
"""Where the nearest street is this much farther than a motorway, the layer must lack a road."""


@dataclass(frozen=True, eq=False)
class Places:
    """Positions `xy` (n, 2), each tied to the spot `foot` (n, 2) on a `segment` (n,) of road."""

    xy: Floats
    foot: Floats
    segment: Ints

    @property
    def leg_km(self) -> Floats:
        return np.hypot(*(self.xy - self.foot).T)

    def only(self, which: Ints | Bools) -> Places:
        return Places(self.xy[which], self.foot[which], self.segment[which])

    def joined(self, other: Places) -> Places:
        return Places(
            np.concatenate([self.xy, other.xy]),
            np.concatenate([self.foot, other.foot]),
            np.concatenate([self.segment, other.segment]),
        )


def snap(streets: Streets, xy: Floats, usable: Bools, feedback: Feedback) -> Places:
    """Tie each position to the nearest spot on the `usable` segments, with frontage if it can."""
    places = _tied(streets, xy, usable, feedback)
    barred = np.flatnonzero(~streets.frontage[places.segment])
    if len(barred) and (usable & streets.frontage).any():
        street = _tied(streets, xy[barred], usable & streets.frontage, feedback)
        near = street.leg_km <= places.leg_km[barred] + _WALK_TO_STREET_KM
        places.foot[barred[near]] = street.foot[near]
        places.segment[barred[near]] = street.segment[near]
    return places


def _tied(streets: Streets, xy: Floats, usable: Bools, feedback: Feedback) -> Places:
    segments = np.flatnonzero(usable)
    start, end = streets.ends(segments)
    found, fraction = nearest(xy, start, end, feedback)
    return Places(xy, between(start[found], end[found], fraction), segments[found])


class Network:
    """Chains run from junction `tail` to junction `head` over segments `first` up to `end`.

    Routes are shortest in the measure `by`.
    """

    def __init__(self, streets: Streets, by: int, feedback: Feedback) -> None:
        self.streets, self.by = streets, by
        self.first = _chain_starts(streets)
        self.end = np.append(self.first[1:], len(streets.tail))
        self.two_way = streets.two_way[self.first]
        ends = np.concatenate([streets.tail[self.first], streets.head[self.end - 1]])
        vertices, junction = np.unique(ends, return_inverse=True)
        self.xy, self.size = streets.xy[vertices], len(vertices)
        self.tail, self.head = np.split(junction, 2)
        steps = np.stack([streets.km, streets.km * 60 / streets.speed_kmh])
        self.odometer = np.concatenate([np.zeros((2, 1)), steps.cumsum(axis=1)], axis=1)
        """(2, segments + 1) both measures, summed over all earlier segments."""
        self.length = self.odometer[:, self.end] - self.odometer[:, self.first]

        kmh = streets.speed_kmh
        self._least_ratio = 60 / kmh.max() if by == KM else kmh.min() / 60
        self._chains = np.concatenate([np.arange(len(self.first)), np.flatnonzero(self.two_way)])
        self.graph = self.graph_by(by)
        self.shortcuts = Shortcuts(self.graph, feedback)

    def graph_by(self, measure: int) -> Graph:
        source = np.concatenate([self.tail, self.head[self.two_way]])
        target = np.concatenate([self.head, self.tail[self.two_way]])
        lengths = self._untied(self.length[:, self._chains])
        return Graph(self.size, source, target, lengths[[measure, 1 - measure]])

    def chain_between(self, source: Ints, target: Ints) -> Ints:
        """The chain that a route takes between neighbouring junctions."""
        return self._chains[self.graph.given[self.graph.edge_between(source, target)]]

    def locate(self, places: Places) -> tuple[Ints, Floats]:
        """Each place's chain, and both measures (2, n) from that chain's tail to its foot."""
        segment = places.segment
        chain = np.searchsorted(self.first, segment, side="right") - 1
        km = np.hypot(*(places.foot - self.streets.ends(segment)[0]).T)
        within = np.stack([km, km * 60 / self.streets.speed_kmh[segment]])
        along = self.odometer[:, segment] - self.odometer[:, self.first[chain]] + within
        return chain, np.minimum(along, self.length[:, chain])

    def drive(self, chain: Ints, start: Floats | float, stop: Floats | float) -> Floats:
        """Both measures (2, n) between two spots on each chain. Infinite against a one-way."""
        step = np.subtract(stop, start)
        is_allowed = self.two_way[chain] | (step[KM] >= -SAME_PLACE_KM)
        return np.where(is_allowed, self._untied(np.abs(step)), np.inf)

    def _untied(self, both: Floats) -> Floats:
        """Add a trace of the other measure, in place. It is nothing where all speeds are equal.

        Of two equal routes, as round a block, every search then takes the same one: the better.
        """
        other = both[1 - self.by] - self._least_ratio * both[self.by]
        both[self.by] += _TIE_BREAK * np.maximum(other, 0)
        return both

    def stretches(self, start: Floats, stop: Floats, measure: int) -> tuple[Floats, Ints]:
        """The lines between readings of the odometer: their vertices end to end, and counts."""
        odometer = self.odometer[measure]
        first = np.searchsorted(odometer, start, side="right") - 1
        counts = np.searchsorted(odometer, stop) - first + 1
        line, rank = spread(counts)
        reading = np.clip(odometer[first[line] + rank], start[line], stop[line])
        segment = first[line] + np.minimum(rank, counts[line] - 2)
        length = np.maximum(odometer[segment + 1] - odometer[segment], 1e-300)
        return between(*self.streets.ends(segment), (reading - odometer[segment]) / length), counts

    def vertices_between(self, start: int, stop: int) -> Floats:
        """The vertices passed between a spot on one segment and a spot on another of its chain."""
        passed = self.streets.xy[self.streets.head[min(start, stop) : max(start, stop)]]
        return passed if start <= stop else passed[::-1]


def turned(network: Network, one: Places, other: Places) -> tuple[Network, Places, Places]:
    """The network against the traffic, and the same places on that."""
    streets = network.streets.reversed()
    one, other = (replace(at, segment=len(streets.tail) - 1 - at.segment) for at in (one, other))
    return Network(streets, network.by, Feedback()), one, other


def _chain_starts(streets: Streets) -> Ints:
    tail, head = streets.tail, streets.head
    degree = np.bincount(np.concatenate([tail, head]))
    goes_on = (head[:-1] == tail[1:]) & (degree[tail[1:]] == 2)
    goes_on &= streets.two_way[:-1] == streets.two_way[1:]
    first = np.flatnonzero(np.append(True, ~goes_on))
    last = np.append(first[1:], len(tail)) - 1
    # A ring is cut in two, so that every chain has two different ends.
    return np.union1d(first, last[tail[first] == head[last]])
