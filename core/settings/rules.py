"""Settings that limit a plan: its count, loads and distances."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..errors import InputError
from ..model import Rules
from .spec import setting

_MOST_CENTERS = 1_000_000


@dataclass(frozen=True)
class RuleSettings:
    min_centers: int = setting(
        1,
        "int",
        "Search",
        "Fewest centers",
        "The plan has at least this many centers, existing depots included.",
        minimum=1,
        maximum=_MOST_CENTERS,
    )
    max_centers: int | None = setting(
        None,
        "int",
        "Search",
        "Most centers",
        "The plan has at most this many centers, existing depots included.",
        minimum=1,
        maximum=_MOST_CENTERS,
    )
    exact_centers: int | None = setting(
        None,
        "int",
        "Rules",
        "Exact count",
        "The plan has exactly this many centers, existing depots included.",
        minimum=1,
        maximum=_MOST_CENTERS,
    )
    min_load: float | None = setting(
        None,
        "float",
        "Rules",
        "Minimum load",
        "The least demand that a new center must serve. Existing depots are exempt.",
        unit="units",
    )
    max_load: float | None = setting(
        None,
        "float",
        "Rules",
        "Maximum load",
        "The most demand that any center may serve. A site's own capacity can be lower.",
        above_minimum=True,
        unit="units",
    )
    max_distance: float | None = setting(
        None,
        "float",
        "Rules",
        "Maximum distance",
        "No point is served from farther away than this.",
        above_minimum=True,
        unit="km",
    )
    unserved_cost: float | None = setting(
        None,
        "float",
        "Rules",
        "Unserved cost",
        "Lets points be left out, at this cost per unit of demand. Without it all are served.",
        unit="per unit",
    )

    def rules(self) -> Rules:
        """The rules that these settings describe."""
        fewest, most, exact = self.min_centers, self.max_centers, self.exact_centers
        if most is not None and fewest > most:
            raise InputError(
                f"The fewest centers (--min-centers, {fewest}) exceeds the most "
                f"(--max-centers, {most})."
            )
        if exact is not None and not fewest <= exact <= (most or exact):
            raise InputError(
                f"The exact count (--exact-centers, {exact}) lies outside the limits that "
                "--min-centers and --max-centers set. Give the count or the limits."
            )
        if self.min_load and self.max_load and self.min_load > self.max_load:
            raise InputError(
                f"The minimum load (--min-load, {self.min_load:g}) exceeds the maximum "
                f"(--max-load, {self.max_load:g})."
            )
        return Rules(
            min_centers=exact or fewest,
            max_centers=exact or most,
            min_load=self.min_load or 0.0,
            max_load=self.max_load or math.inf,
            max_distance_km=self.max_distance or math.inf,
            unserved_cost=self.unserved_cost,
        )
