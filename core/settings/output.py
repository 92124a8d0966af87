"""Settings for what is reported about a plan. On their own they do not change it."""

from __future__ import annotations

from dataclasses import dataclass

from ..moved import keeps_positions
from .spec import setting


@keeps_positions
@dataclass(frozen=True)
class OutputSettings:
    service_areas: bool = setting(
        False,
        "bool",
        "Output",
        "Service areas",
        "Add a layer with a polygon around the points of each center.",
    )
    center_reach: bool = setting(
        False,
        "bool",
        "Output",
        "Show each center's reach",
        "Add a layer with all that lies within the reach of each center, along the roads if there "
        "are any. Without a reach, and for the goal 'worst-trip', it shows the longest trip.",
    )
    within_distance: float | None = setting(
        None,
        "float",
        "Output",
        "Report demand within",
        "The summary gives the share of demand that is served from no farther than this.",
        unit="km",
    )
    within_minutes: float | None = setting(
        None,
        "float",
        "Output",
        "Report demand within a time",
        "The summary gives the share of demand whose trip takes no longer than this.",
        unit="min",
    )
