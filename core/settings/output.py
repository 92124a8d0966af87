"""Settings for what is reported about a plan. None of them changes the plan."""

from __future__ import annotations

from dataclasses import dataclass

from .spec import setting


@dataclass(frozen=True)
class OutputSettings:
    service_areas: bool = setting(
        False,
        "bool",
        "Output",
        "Service areas",
        "Add a layer with a polygon around the points of each center.",
    )
    within_distance: float | None = setting(
        None,
        "float",
        "Output",
        "Report demand within",
        "The summary gives the share of demand that is served from no farther than this.",
        unit="km",
    )
