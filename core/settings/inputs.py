"""Settings that name the setup-cost raster and the demand."""

from __future__ import annotations

from dataclasses import dataclass

from ..moved import keeps_positions
from .spec import setting


@keeps_positions
@dataclass(frozen=True)
class InputSettings:
    raster: str | None = setting(
        None,
        "raster",
        "Input",
        "Setup-cost raster",
        "What it costs to set up a center in each cell. Cells without data are barred. With "
        "neither this nor candidate sites, a center may stand anywhere, at the base setup cost.",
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
    x_field: str | None = setting(
        None,
        "field",
        "Input",
        "X column",
        "For a table: its longitude or easting, if that has no usual name such as x or lon.",
        parent="points",
        advanced=True,
    )
    y_field: str | None = setting(
        None,
        "field",
        "Input",
        "Y column",
        "For a table: its latitude or northing, if that has no usual name such as y or lat.",
        parent="points",
        advanced=True,
    )
    demand_raster: str | None = setting(
        None,
        "raster",
        "Input",
        "Demand raster",
        "In place of delivery points: a count for each cell, such as its population. Each cell "
        "above zero is a point at its middle.",
    )
    demand_band: int = setting(
        1,
        "band",
        "Input",
        "Demand band",
        "The band that holds the demand.",
        minimum=1,
        parent="demand_raster",
    )
    demand_block: int | None = setting(
        None,
        "int",
        "Input",
        "Block size",
        "Sums the demand raster in squares of this many cells a side, each a point at its weighted "
        "middle. Without it, that is done only to keep to 200,000 points.",
        minimum=1,
        maximum=100_000,
        parent="demand_raster",
        unit="cells",
    )
    points_crs: str | None = setting(
        None,
        "text",
        "Input",
        "CRS of the points",
        "Such as EPSG:4326. It takes the place of a CRS that is missing or wrong.",
        advanced=True,
    )
    text_encoding: str | None = setting(
        None,
        "text",
        "Input",
        "Text encoding",
        "Such as cp1251, for CSV files and Shapefiles that declare no encoding, or a wrong one.",
        advanced=True,
    )
    keep_far_points: bool = setting(
        False,
        "bool",
        "Input",
        "Keep far-off points",
        "Plans for a few points that lie very far from all others too. Otherwise they are taken "
        "for failed geocodes, and left out with a warning.",
        advanced=True,
    )
