"""The inbound leg along roads: the shortest way from each hub to each site."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats
from ..feedback import Feedback
from .network import KM, Network, Places, snap
from .roadmap import RoadMap
from .roads import RoadTravel


@dataclass(frozen=True, eq=False)
class SupplyRoads:
    """`network` runs with the traffic. A way may end on the segments that are `enterable`."""

    network: Network
    hubs: Places
    enterable: Bools
    is_turned: bool
    """Whether the trips to the points run on the reverse of this network."""

    @classmethod
    def of(cls, roads: RoadMap, xy: Floats, is_turned: bool, feedback: Feedback) -> SupplyRoads:
        """For hubs at `xy` (h, 2)."""
        network, streets = roads.network, roads.network.streets
        leavable, enterable = roads.pieces.for_sites, roads.pieces.for_points
        if is_turned:
            streets, leavable, enterable = streets.reversed(), enterable[::-1], leavable[::-1]
        if is_turned or network.by != KM:
            network = Network(streets, KM, feedback)
        return cls(network, snap(streets, xy, leavable, feedback), enterable, is_turned)

    def travel(self, sites: Places, feedback: Feedback) -> RoadTravel:
        """Its sites are the hubs, and its points are these sites of the trips' own network.

        One on a stub with no way in is supplied from the nearest other road, as a point would be.
        """
        streets = self.network.streets
        segment = len(streets.tail) - 1 - sites.segment if self.is_turned else sites.segment.copy()
        ends = replace(sites, foot=sites.foot.copy(), segment=segment)
        if len(shut := np.flatnonzero(~self.enterable[segment])):
            other = snap(streets, sites.xy[shut], self.enterable, feedback)
            ends.foot[shut], ends.segment[shut] = other.foot, other.segment
        # Only km are asked for, so the speed off the roads does not matter.
        return RoadTravel(self.network, ends, self.hubs, float(streets.speed_kmh.max()))

    def km(self, sites: Places, feedback: Feedback) -> Floats:
        """(hubs, sites), infinite where there is no way."""
        return self.travel(sites, feedback).km(np.arange(len(self.hubs.xy)))
