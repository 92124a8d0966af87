"""A solver's answer, and what it costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .terms import CENTER_TERMS, UNSERVED_TERM, CostTerm
from .vans import Driven, Tours

UNSERVED = -1
FREE = -1


@dataclass(frozen=True, eq=False)
class Plan:
    """Centers at `xy` (k, 2) in km, and each point's center in `assignment` (n,), or UNSERVED.

    `site` (k,) is each center's index among the listed sites, or FREE; None means all are free.
    `capacity` (k,) is given only under TES, which pays for spare capacity and for empty centers.
    `tours` are given where the problem has vans.
    """

    xy: Floats
    assignment: Ints
    site: Ints | None = None
    capacity: Floats | None = None
    tours: Tours | None = None

    def __len__(self) -> int:
        return len(self.xy)

    @property
    def sites(self) -> Ints:
        """`site`, always as an array."""
        return np.full(len(self), FREE) if self.site is None else self.site


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a solver returns. `warnings` go into the summary.

    A bound is proven or None: `lower_bound` under the goal of cost, `goal_bound` under any other.
    """

    plan: Plan
    lower_bound: float | None = None
    warnings: tuple[str, ...] = ()
    goal_bound: float | None = None
    router: str | None = None
    """What made the tours, if there are any."""


@dataclass(frozen=True, eq=False)
class Costing:
    """A plan costed from scratch. All costs are weighted, so they add up."""

    # Per center, (k,), with a field for each of CENTER_TERMS
    capacity: Floats
    load: Floats
    n_points: Ints
    transport: Floats
    setup: Floats
    operating: Floats
    # Per point, (n,). An unserved point has NaN for km and effort, and no transport cost.
    point_km: Floats
    point_effort: Floats
    point_transport: Floats
    unserved_demand: float
    unserved_cost: float
    point_minutes: Floats | None = None
    """None unless trips are timed."""
    inbound: Floats = None  # type: ignore[assignment]
    """Per center. It comes last and may be left out, for callers that know no hubs."""
    tours: Driven | None = None

    def __post_init__(self) -> None:
        if self.inbound is None:
            object.__setattr__(self, "inbound", np.zeros(len(self.load)))

    @property
    def longest_effort(self) -> float:
        """0 if nobody is served."""
        return float(np.nan_to_num(self.point_effort).max())

    @property
    def served_demand(self) -> float:
        return float(self.load.sum())

    @property
    def center_total(self) -> Floats:
        return np.sum([getattr(self, term.name) for term in CENTER_TERMS], axis=0)

    @property
    def by_term(self) -> dict[CostTerm, float]:
        sums = {term: float(getattr(self, term.name).sum()) for term in CENTER_TERMS}
        return {**sums, UNSERVED_TERM: self.unserved_cost}

    @property
    def total(self) -> float:
        return float(self.center_total.sum()) + self.unserved_cost
