"""Settings for where centers may stand."""

from __future__ import annotations

from dataclasses import dataclass

from .spec import setting


@dataclass(frozen=True)
class PlaceSettings:
    sites: str | None = setting(
        None,
        "points",
        "Sites",
        "Candidate sites",
        "Points or parcels. New centers stand only on these, and the raster is optional.",
    )
