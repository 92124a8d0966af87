"""Settings of the vans that deliver, and of the hubs that supply the centers."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..model import Vans
from .distance import DistanceSettings
from .spec import setting


@dataclass(frozen=True)
class VanSettings(DistanceSettings):
    van_capacity: float | None = setting(
        None,
        "float",
        "Vans",
        "Van capacity",
        "The demand that one van carries. With it, vans deliver on tours, and their cost takes "
        "the place of the transport cost.",
        above_minimum=True,
        unit="units",
    )
    km_cost: float = setting(
        1.0, "float", "Vans", "Cost per km", "What a van costs to drive.", unit="per km"
    )
    tour_cost: float = setting(
        0.0,
        "float",
        "Vans",
        "Cost per tour",
        "What every tour costs, however long it is: a van and its driver.",
        unit="per tour",
    )
    max_tour_minutes: float | None = setting(
        None,
        "float",
        "Vans",
        "Shift length",
        "No tour takes longer, with its driving and its stops.",
        above_minimum=True,
        unit="min",
    )
    stop_minutes: float = setting(
        0.0, "float", "Vans", "Time per stop", "How long a van stands at each stop.", unit="min"
    )
    router: str = setting(
        "auto",
        "choice",
        "Vans",
        "Router",
        "'auto' uses PyVRP as well where it is installed. 'built-in' never does, so a seed gives "
        "the same tours with or without it.",
        choices=("auto", "built-in"),
        advanced=True,
    )
    hubs: str | None = setting(
        None,
        "points",
        "Hubs",
        "Hubs",
        "Sorting hubs or ports. Each center is supplied from the nearest one.",
    )
    hub_id_field: str | None = setting(
        None, "field", "Hubs", "Hub id", "Names each hub in results and messages.", parent="hubs"
    )
    hub_cost: float = setting(
        0.1,
        "float",
        "Hubs",
        "Inbound cost",
        "The cost of bringing one unit of demand one kilometre from a hub to a center.",
        unit="per unit and km",
    )

    def vans(self) -> Vans | None:
        """The vans that these settings describe, if any."""
        if self.van_capacity is None:
            return None
        return Vans(
            capacity=self.van_capacity,
            km_cost=self.km_cost,
            tour_cost=self.tour_cost,
            max_minutes=self.max_tour_minutes or math.inf,
            stop_minutes=self.stop_minutes,
            speed_kmh=self.default_speed,
        )
