"""The questions that an analyst asks, and the settings that each one takes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from . import SPECS, Spec
from .evaluate import UNUSED_BY_EVALUATE, EvaluateSettings

ALL_SPECS: dict[str, Spec] = {**SPECS, **EvaluateSettings.specs()}
"""The settings of a run, and the layers that 'evaluate' takes on top."""

COUNT = ("exact_centers", "max_centers", "min_centers")
REACH = ("max_distance", "max_minutes")

_DEMAND = ("points", "demand_field")
_PLACES = ("sites", "raster", "existing")
_GIVEN = tuple(EvaluateSettings.specs())
_VANS = tuple(name for name, spec in SPECS.items() if spec.group == "Vans")
_SWARM = ("solver", *(name for name, spec in SPECS.items() if spec.group == "Optimizers"))
_NOT_FOR_GOALS = (*_GIVEN, *_VANS, *_SWARM, "min_within_share")


@dataclass(frozen=True)
class Need:
    """Met by any one of these settings. `lack` says so to someone who gave none."""

    names: tuple[str, ...]
    lack: str


_NEEDS_DEMAND = Need(
    ("points", "demand_raster"),
    "Choose the delivery points (--points) or a demand raster (--demand-raster).",
)
_NEEDS_REACH = Need(REACH, "Give a maximum distance (--max-distance) or time (--max-minutes).")
_NEEDS_COUNT = Need(
    ("exact_centers", "max_centers", "budget"),
    "Give the number of centers (--exact-centers) or a budget (--budget).",
)


@dataclass(frozen=True)
class Question:
    """A setting is `fixed` by the question, shown `first`, `unused`, or else `folded` away."""

    name: str
    title: str
    help: str
    example: str
    fixed: Mapping[str, Any]
    first: tuple[str, ...]
    unused: tuple[str, ...]
    needs: tuple[Need, ...]

    @property
    def folded(self) -> tuple[str, ...]:
        """In the order of a form."""
        placed = {*self.fixed, *self.first, *self.unused}
        return tuple(name for name in ALL_SPECS if name not in placed)

    def takes(self, name: str) -> bool:
        """Whether the user has a say in this setting."""
        return name not in self.fixed and name not in self.unused

    def acting(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the values that it takes, and those that it fixes."""
        return {**{name: each for name, each in values.items() if self.takes(name)}, **self.fixed}

    def unmet(self, values: Mapping[str, Any]) -> Iterator[Need]:
        """What it still needs before it can run."""
        for need in self.needs:
            if all(values.get(name) in (None, "") for name in need.names):
                yield need


QUESTIONS = {
    question.name: question
    for question in (
        Question(
            "cheapest",
            "The cheapest network",
            "How many centers, and where, for the least cost of setup, operation and transport.",
            "With land prices and 0.4 for each parcel and km: how many depots pay, and where?",
            fixed={"goal": "cost"},
            first=(
                *_DEMAND,
                *_PLACES,
                "roads",
                *COUNT,
                "transport_weight",
                "setup_base",
                "setup_weight",
            ),
            unused=(*_GIVEN, *_VANS, "served_share"),
            needs=(_NEEDS_DEMAND,),
        ),
        Question(
            "coverage",
            "The most demand within reach",
            "Where a given number of centers have the most demand within a distance or a time.",
            "20 lockers among the shops, for the most people within 500 m on foot.",
            fixed={"goal": "coverage"},
            first=(*COUNT, *REACH, "travel_mode", *_DEMAND, *_PLACES, "roads"),
            unused=(*_NOT_FOR_GOALS, "served_share"),
            needs=(_NEEDS_DEMAND, _NEEDS_COUNT, _NEEDS_REACH),
        ),
        Question(
            "fewest",
            "The fewest centers",
            "How few centers bring all demand, or a share of it, within a distance or a time.",
            "The fewest depots from which every address is reached in 15 minutes.",
            fixed={"goal": "fewest"},
            first=(*REACH, "travel_mode", "served_share", *_DEMAND, *_PLACES, "roads"),
            unused=_NOT_FOR_GOALS,
            needs=(_NEEDS_DEMAND, _NEEDS_REACH),
        ),
        Question(
            "worst-trip",
            "The shortest worst trip",
            "Where a given number of centers make the longest trip as short as it can be.",
            "5 dark stores, so that the farthest customer is as near as can be.",
            fixed={"goal": "worst-trip"},
            first=(
                *COUNT,
                "transport_per",
                "travel_mode",
                "served_share",
                *_DEMAND,
                *_PLACES,
                "roads",
            ),
            unused=_NOT_FOR_GOALS,
            needs=(_NEEDS_DEMAND, _NEEDS_COUNT),
        ),
        Question(
            "vans",
            "Depots and van tours",
            "Which depots, and which tours from them, deliver everything at the least cost.",
            "New depots beside today's two, and the tours of vans that carry 200 parcels.",
            fixed={"goal": "cost"},
            first=(
                "van_capacity",
                "max_tour_minutes",
                *COUNT,
                *_DEMAND,
                *_PLACES,
                "roads",
                "km_cost",
                "tour_cost",
                "setup_base",
                "setup_weight",
            ),
            unused=(
                *_GIVEN,
                *_SWARM,
                "served_share",
                "min_within_share",
                "transport_weight",
                "transport_basis",
            ),
            needs=(
                _NEEDS_DEMAND,
                Need(("van_capacity",), "Give the van capacity (--van-capacity)."),
            ),
        ),
        Question(
            "evaluate",
            "How good today's network is",
            "What given centers cost, and how near they are to the demand. None is moved or added.",
            "What do today's three depots cost, and who has one within 10 minutes?",
            fixed={},
            first=(
                "centers",
                "within_distance",
                "within_minutes",
                "travel_mode",
                *_DEMAND,
                "roads",
                "transport_weight",
            ),
            unused=(*UNUSED_BY_EVALUATE, *_SWARM),
            needs=(_NEEDS_DEMAND, Need(("centers",), "Choose the centers (--centers) to cost.")),
        ),
    )
}
"""By name, in the order in which they are offered. 'evaluate' searches for no centers."""


def question_of(values: Mapping[str, Any]) -> Question:
    """The question that settings ask, for those that were stored without one."""
    if values.get("centers"):
        return QUESTIONS["evaluate"]
    if (goal := values.get("goal")) in ("coverage", "fewest", "worst-trip"):
        return QUESTIONS[goal]
    return QUESTIONS["vans" if values.get("van_capacity") else "cheapest"]
