"""Settings that choose the solver and say when it stops."""

from __future__ import annotations

from dataclasses import dataclass

from .spec import setting


@dataclass(frozen=True)
class SearchSettings:
    solver: str = setting(
        "auto",
        "choice",
        "Search",
        "Solver",
        "'auto' suits any size and every rule, and proves a bound. The others are the published "
        "optimizers, which suit tens of points.",
        choices=("auto", "pso", "de", "abc", "ldes"),
    )
    time_limit: float = setting(
        60.0,
        "float",
        "Search",
        "Time limit",
        "The longest that solving may take. Reading and writing come on top.",
        above_minimum=True,
        maximum=1e7,
        unit="s",
    )
    gap: float | None = setting(
        None,
        "float",
        "Search",
        "Stop at gap",
        "Stop once the plan is proven to be within this fraction of the best: 0.02 is 2 %.",
        maximum=1,
        advanced=True,
    )
    evaluations: int | None = setting(
        None,
        "int",
        "Search",
        "Evaluations",
        "Stop after costing this many trial plans.",
        minimum=1,
        maximum=2**31 - 1,
        advanced=True,
    )
    seed: int = setting(
        0,
        "int",
        "Search",
        "Seed",
        "The same seed gives the same plan, unless the time limit cuts a part of the run short.",
        maximum=2**31 - 1,
        advanced=True,
    )
