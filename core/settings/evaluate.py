"""Settings of `evaluate` and `suggest`. They come on top of `Settings`."""

from __future__ import annotations

from dataclasses import dataclass

from .spec import setting
from .study import CommandSettings

UNUSED_BY_EVALUATE = (
    "solver",
    "min_centers",
    "max_centers",
    "exact_centers",
    "gap",
    "evaluations",
)
"""The given centers fix the count, and only the points are shared out."""


@dataclass(frozen=True)
class EvaluateSettings(CommandSettings):
    centers: str | None = setting(
        None,
        "points",
        "Evaluate",
        "Centers",
        "The centers to cost: any layer of points or parcels, or a saved plan.",
    )
    baseline: str | None = setting(
        None,
        "points",
        "Evaluate",
        "Compare with",
        "Other centers, such as today's network. They are costed in the same way, and the "
        "summary gives the saving against them.",
    )


@dataclass(frozen=True)
class SuggestSettings(CommandSettings):
    rough_centers: int = setting(
        10,
        "int",
        "Suggest",
        "Rough number of centers",
        "About how many centers the suggested costs should lead to.",
        minimum=1,
        maximum=10_000,
    )
