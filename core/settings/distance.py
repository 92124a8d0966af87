"""Settings for distances along roads or from a table."""

from __future__ import annotations

from dataclasses import dataclass

from ..moved import keeps_positions
from .spec import setting

_MINUTES_PER_UNIT = {"min": 1.0, "s": 1 / 60}
KM_PER_UNIT = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048, **_MINUTES_PER_UNIT}
"""A minute is held as a kilometre."""


@keeps_positions
@dataclass(frozen=True)
class DistanceSettings:
    roads: str | None = setting(
        None,
        "lines",
        "Distance",
        "Roads",
        "Trips follow these lines, and new centers stand along them or on candidate sites.",
    )
    oneway_field: str | None = setting(
        None,
        "field",
        "Distance",
        "One-way field",
        "yes, no or -1. Without it, OpenStreetMap's ways follow their tags, and other roads run "
        "both ways.",
        parent="roads",
    )
    speed_field: str | None = setting(
        None,
        "field",
        "Distance",
        "Speed field",
        "Speeds in km/h. OpenStreetMap's values, such as '30 mph', are understood. Without it, "
        "OpenStreetMap's ways follow their tags.",
        parent="roads",
    )
    travel_mode: str = setting(
        "drive",
        "choice",
        "Distance",
        "Travel mode",
        "Picks the usable ways of an OpenStreetMap layer, their speeds, and whether one-way tags "
        "bind. 'any' uses every line.",
        choices=("drive", "bike", "walk", "any"),
    )
    trips: str = setting(
        "from-center",
        "choice",
        "Distance",
        "Direction of trips",
        "'from-center' suits deliveries, and 'to-center' lockers and shops. They differ on one-way "
        "streets. A distance table must already hold the trips in that direction.",
        choices=("from-center", "to-center"),
    )
    transport_per: str = setting(
        "km",
        "choice",
        "Distance",
        "Cost trips per",
        "'km' takes the shortest routes. 'minute' takes the fastest, and the transport cost is "
        "then per minute.",
        choices=("km", "minute"),
    )
    default_speed: float = setting(
        30.0,
        "float",
        "Distance",
        "Default speed",
        "The speed of trips without roads, on roads that have none, and between a place and its "
        "nearest road. Left at 30, it is 15 by bike and 5 on foot.",
        minimum=0.1,
        maximum=1000,
        unit="km/h",
    )
    road_tolerance: float = setting(
        0.1,
        "float",
        "Distance",
        "Joining tolerance",
        "Roads join where they have vertices this close together, or one ends this near another.",
        maximum=100,
        unit="m",
        advanced=True,
    )
    min_road_piece: float | None = setting(
        None,
        "float",
        "Distance",
        "Smallest road piece",
        "Detached pieces of road shorter than this are ignored. Without it the limit suits the "
        "size of the network. 0 keeps every road.",
        unit="km",
        advanced=True,
    )
    follow_roads: bool = setting(
        False,
        "bool",
        "Distance",
        "Draw lines along roads",
        "Each assignment line and each tour shows its route. Those layers are then much larger.",
    )
    distance_table: str | None = setting(
        None,
        "table",
        "Distance",
        "Distance table",
        "In place of roads: one row per pair, with columns 'site_id', 'point_id' and 'distance'. "
        "A pair that is missing cannot be served.",
    )
    table_site_field: str | None = setting(
        None,
        "field",
        "Distance",
        "Site column",
        "The table's column of site ids, if it is not called 'site_id'.",
        parent="distance_table",
    )
    table_point_field: str | None = setting(
        None,
        "field",
        "Distance",
        "Point column",
        "The table's column of point ids, if it is not called 'point_id'.",
        parent="distance_table",
    )
    table_distance_field: str | None = setting(
        None,
        "field",
        "Distance",
        "Distance column",
        "The table's column of distances, if it is not called 'distance'.",
        parent="distance_table",
    )
    table_unit: str = setting(
        "km",
        "choice",
        "Distance",
        "Table unit",
        "The unit of the table's values. 'km' takes them as they are, which also suits costs. With "
        "'min' or 's' they are travel times, and the transport cost is per minute.",
        choices=tuple(KM_PER_UNIT),
    )

    @property
    def table_is_timed(self) -> bool:
        return self.table_unit in _MINUTES_PER_UNIT
