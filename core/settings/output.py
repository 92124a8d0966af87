"""Settings for what is reported about a plan. On their own they do not change it."""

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
    within_minutes: float | None = setting(
        None,
        "float",
        "Output",
        "Report demand within a time",
        "The summary gives the share of demand whose trip takes no longer than this.",
        unit="min",
    )
