"""Settings that name the raster and the delivery points."""

from __future__ import annotations

from dataclasses import dataclass

from .spec import setting


@dataclass(frozen=True)
class InputSettings:
    raster: str | None = setting(
        None,
        "raster",
        "Input",
        "Setup-cost raster",
        "What it costs to set up a center in each cell. Cells without data are barred.",
    )
    band: int = setting(
        1, "band", "Input", "Band", "The band that holds the cost.", minimum=1, parent="raster"
    )
    points: str | None = setting(
        None, "points", "Input", "Delivery points", "The places to be served, in any CRS."
    )
    demand_field: str | None = setting(
        None,
        "field",
        "Input",
        "Demand field",
        "How much each point needs. Without it each point counts as 1.",
        parent="points",
    )
    id_field: str | None = setting(
        None,
        "field",
        "Input",
        "Id field",
        "Names each point in results and messages.",
        parent="points",
    )
