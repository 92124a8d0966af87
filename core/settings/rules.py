"""Settings that say which plan is best, and that limit its count, loads and trips."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ..errors import InputError
from ..model import Goal, Rules
from ..moved import keeps_positions
from .output import OutputSettings
from .spec import setting

_MOST_CENTERS = 1_000_000


@keeps_positions
@dataclass(frozen=True)
class RuleSettings(OutputSettings):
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
    goal: str = setting(
        "cost",
        "choice",
        "Input",
        "Goal",
        "'cost' is the least total cost, 'coverage' the most demand within reach, 'fewest' the "
        "fewest centers, and 'worst-trip' the shortest longest trip.",
        choices=tuple(map(str, Goal)),
    )
    max_minutes: float | None = setting(
        None,
        "float",
        "Rules",
        "Maximum time",
        "No point is served by a trip that takes longer. Trips then take the fastest route.",
        above_minimum=True,
        unit="min",
    )
    budget: float | None = setting(
        None,
        "float",
        "Rules",
        "Budget",
        "The most that the setup of all new centers may cost.",
    )
    served_share: float | None = setting(
        None,
        "float",
        "Rules",
        "Share to serve",
        "For the goals 'fewest' and 'worst-trip': the fraction of all demand that must be served. "
        "0.9 is 90 %.",
        above_minimum=True,
        maximum=1,
    )
    min_within_share: float | None = setting(
        None,
        "float",
        "Rules",
        "Share to serve nearby",
        "For the goal 'cost': the fraction of all demand that must be served within the distance "
        "or the time that is reported on. 0.9 is 90 %.",
        above_minimum=True,
        maximum=1,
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
        for fault in self._conflicts():
            raise InputError(fault)
        is_rule = self.min_within_share is not None
        return Rules(
            min_centers=exact or fewest,
            max_centers=exact or most,
            min_load=self.min_load or 0.0,
            max_load=self.max_load or math.inf,
            max_distance_km=self.max_distance or math.inf,
            unserved_cost=self.unserved_cost,
            max_minutes=self.max_minutes or math.inf,
            budget=_limit(self.budget),
            served_share=self.served_share,
            min_within_share=self.min_within_share or 0.0,
            within_km=_limit(self.within_distance if is_rule else None),
            within_minutes=_limit(self.within_minutes if is_rule else None),
        )

    def unmet_needs(self) -> Iterator[str]:
        """What the goal lacks. A sweep or given centers may bring it, so it is asked for late."""
        goal, named = Goal(self.goal), f"The goal '{self.goal}' (--goal) needs"
        if goal in (Goal.COVERAGE, Goal.FEWEST) and not self.rules().has_reach:
            yield f"{named} a reach: a maximum distance (--max-distance) or time (--max-minutes)."
        limits = (self.max_centers, self.exact_centers, self.budget)
        if goal in (Goal.COVERAGE, Goal.WORST_TRIP) and limits == (None, None, None):
            yield f"{named} a count (--exact-centers, --max-centers) or a budget (--budget)."

    def _conflicts(self) -> Iterator[str]:
        goal, within = Goal(self.goal), (self.within_distance, self.within_minutes)
        if self.max_distance and self.max_minutes:
            yield "Give the reach in km (--max-distance) or in minutes (--max-minutes), not both."
        if None not in within:
            yield "Give --within-distance or --within-minutes, not both."
        if self.served_share and goal not in (Goal.FEWEST, Goal.WORST_TRIP):
            yield (
                "The share to serve (--served-share) is for the goals 'fewest' and 'worst-trip', "
                f"not '{goal}'. Choose one of those (--goal), or clear the share."
            )
        if goal is Goal.WORST_TRIP and self.unserved_cost is not None and not self.served_share:
            yield (
                "The goal 'worst-trip' serves every point, so a cost for unserved demand "
                "(--unserved-cost) has no meaning. Clear it, or give --served-share."
            )
        if not self.min_within_share:
            return
        named = "The share to serve nearby (--min-within-share)"
        if goal is not Goal.COST:
            yield f"{named} is a rule of the goal 'cost', not '{goal}'. Clear it, or change --goal."
        if within == (None, None):
            yield f"{named} needs a distance (--within-distance) or a time (--within-minutes)."
        if self.max_minutes if self.within_minutes is None else self.max_distance:
            yield (
                f"{named} and the reach must be in one unit. Give --within-distance with "
                "--max-distance, or --within-minutes with --max-minutes."
            )


def _limit(value: float | None) -> float:
    return math.inf if value is None else value
