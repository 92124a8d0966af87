"""A checked plan, with the story of the run that made it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from .check import goal_value
from .goal import Goal
from .plan import UNSERVED, Costing, Plan
from .problem import Problem


class CurvePoint(NamedTuple):
    """The best cost, and the proven bound if any, at one moment of a run.

    Under another goal, both are in that goal's terms.
    """

    seconds: float
    evaluations: int
    cost: float
    lower_bound: float | None


@dataclass(frozen=True, eq=False)
class Result:
    """What leaves core. `costing` comes from the check, never from the solver."""

    problem: Problem
    plan: Plan
    costing: Costing
    lower_bound: float | None
    seconds: float
    evaluations: int
    stop_reason: str
    solver: str
    seed: int
    warnings: tuple[str, ...]
    curve: tuple[CurvePoint, ...]
    goal_bound: float | None = None
    """No plan is better on the goal. Only under the goal of cost is there a `lower_bound`."""
    router: str | None = None

    def __post_init__(self) -> None:
        if self.problem.goal is Goal.COST:
            object.__setattr__(self, "goal_bound", self.lower_bound)

    @property
    def total_cost(self) -> float:
        return self.costing.total

    @property
    def gap(self) -> float | None:
        """(total - bound) / total, or None without a bound."""
        return None if self.lower_bound is None else self.goal_gap

    @property
    def goal_value(self) -> float:
        return goal_value(self.problem, self.costing)

    @property
    def goal_gap(self) -> float | None:
        bound = self.goal_bound
        return None if bound is None else self.problem.goal.gap(self.goal_value, bound)

    def summary(self) -> dict[str, Any]:
        """The object that `--json` prints and that a saved plan holds."""
        costing, demand = self.costing, float(self.problem.points.demand.sum()) or 1.0
        return {
            "total_cost": self.total_cost,
            **{term.key: cost for term, cost in costing.by_term.items()},
            "n_centers": len(self.plan),
            "n_points": len(self.problem.points),
            "n_unserved": int((self.plan.assignment == UNSERVED).sum()),
            "unserved_demand": costing.unserved_demand,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "goal": str(self.problem.goal),
            "goal_value": self.goal_value,
            "goal_bound": self.goal_bound,
            "goal_gap": self.goal_gap,
            "served_share": 1 - costing.unserved_demand / demand,
            **self._tour_figures(),
            "seconds": self.seconds,
            "evaluations": self.evaluations,
            "stop_reason": self.stop_reason,
            "solver": self.solver,
            "seed": self.seed,
            "warnings": list(self.warnings),
        }

    def _tour_figures(self) -> dict[str, Any]:
        driven = self.costing.tours
        if driven is None:
            return {}
        spent, delivered = float(self.costing.center_total.sum()), self.costing.served_demand
        return {
            "n_tours": len(driven.km),
            "tour_km": float(driven.km.sum()),
            "tour_minutes": float(driven.minutes.sum()),
            "cost_per_unit": spent / delivered if delivered else None,
            "router": self.router,
        }
