"""A road network with the points tied to it, ready to travel from any sites."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Floats
from ..feedback import Feedback
from .network import Network, Places, snap
from .pieces import Pieces
from .roads import RoadTravel


@dataclass(frozen=True, eq=False)
class RoadMap:
    """`timed` says whether the speeds are known, so that minutes mean something."""

    network: Network
    pieces: Pieces
    points: Places
    leg_speed_kmh: float
    timed: bool
    charged: int | None = None

    def snap_sites(self, xy: Floats, feedback: Feedback) -> Places:
        return snap(self.network.streets, xy, self.pieces.for_sites, feedback)

    def travel(self, sites: Places) -> RoadTravel:
        return RoadTravel(
            self.network, self.points, sites, self.leg_speed_kmh, self.timed, self.charged
        )
