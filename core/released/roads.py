"""`intake.road_tags`, which read only the chosen fields, and `intake.roads.Roads`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..distance.network import MINUTES, Network, Places, snap
from ..distance.pieces import Pieces
from ..distance.roads import RoadTravel
from ..feedback import Feedback
from ..geodata.records import Layer
from ..intake.shared.context import Context
from ..intake.travel import directions, speeds
from ..intake.travel.tags import Tags
from ..settings import Settings

CLOSED = directions.CLOSED


def read_directions(context: Context, layer: Layer) -> Ints:
    """Per row: FORWARD, BACKWARD, BOTH_WAYS or CLOSED."""
    return directions.read_directions(context, Tags(layer), None)


def read_speeds(context: Context, layer: Layer) -> Floats:
    """Per row, in km/h."""
    return speeds.read_speeds(context, Tags(layer), None, np.ones(len(layer), bool))


@dataclass(frozen=True, eq=False)
class Roads:
    """A `RoadMap` that takes its speed from the settings."""

    settings: Settings
    network: Network
    pieces: Pieces
    points: Places

    def snap_sites(self, xy: Floats, feedback: Feedback) -> Places:
        return snap(self.network.streets, xy, self.pieces.for_sites, feedback)

    def travel(self, sites: Places) -> RoadTravel:
        timed = self.settings.speed_field is not None or self.network.by == MINUTES
        return RoadTravel(self.network, self.points, sites, self.settings.default_speed, timed)
