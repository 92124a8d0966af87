"""One run of a study: what is asked, and what came of it, in a form that can travel and be kept."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..errors import NoPlanError
from ..feedback import Feedback
from ..model import COST_TERMS, CurvePoint, Plan, Points, Problem, Result, check
from ..model.vans import Tours
from ..output.statistics import distance_statistics
from ..settings import LAYER_KINDS, SPECS, Settings
from ..solvers import solve_problem

Record = dict[str, Any]
"""What came of a job, as plain JSON values."""

_CURVE_POINTS = 100
_FIGURES = (
    "total_cost",
    *(term.key for term in COST_TERMS),
    "n_centers",
    "lower_bound",
    "gap",
    "evaluations",
    "seconds",
    "stop_reason",
    "goal_value",
    "goal_bound",
    "goal_gap",
    "served_share",
    "within_share",
)
_FIGURES_OF_VANS = ("n_tours", "tour_km", "tour_minutes", "cost_per_unit")


@dataclass(frozen=True)
class Job:
    """Solve under `settings`, with all demand times `demand_factor`.

    `sample` is (count, seed) where only some points are used. Samples of one seed are nested.
    """

    settings: Settings
    sample: tuple[int, int] | None = None
    demand_factor: float = 1.0

    @property
    def key(self) -> str:
        """The same for equal jobs, wherever the layers are kept."""
        changed = {
            name: value
            for name, spec in SPECS.items()
            if (value := getattr(self.settings, name)) != spec.default
            and spec.kind not in LAYER_KINDS
        }
        text = json.dumps([changed, self.sample, self.demand_factor], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:20]

    def variant(self, problem: Problem) -> Problem:
        """The study's problem as this job sees it."""
        points = problem.points
        if self.sample is not None:
            count, seed = self.sample
            kept = np.sort(np.random.default_rng(seed).permutation(len(points))[:count])
            points = Points(points.xy[kept], points.demand[kept], [points.id_of(i) for i in kept])
        if self.demand_factor != 1:
            points = replace(points, demand=points.demand * self.demand_factor)
        costs, rules = self.settings.costs(), self.settings.rules()
        problem = problem.at_hub_cost(self.settings.hub_cost)
        return replace(problem, points=points, costs=costs, rules=rules, vans=self.settings.vans())


@dataclass(frozen=True, eq=False)
class Run:
    """A finished job. It has a checked `result`, or else says in `failure` why it has none."""

    job: Job
    result: Result | None
    failure: str | None = None

    def figures(self) -> dict[str, Any]:
        """The columns that every study's table has, and those of vans if there are any."""
        settings, summary = self.job.settings, {}
        if self.result:
            within = settings.within_distance, settings.within_minutes
            summary = {**self.result.summary(), **distance_statistics(self.result, *within)}
        names = (*_FIGURES, *(_FIGURES_OF_VANS if settings.van_capacity else ()))
        return {**{name: summary.get(name) for name in names}, "failure": self.failure}

    @classmethod
    def restore(cls, problem: Problem, job: Job, record: Record) -> Run:
        """The run that `record` tells of. Its plan is checked and costed afresh."""
        if "failure" in record:
            return cls(job, None, record["failure"])
        variant = job.variant(problem)
        arrays = {name: np.array(each) for name, each in record["plan"].items() if each is not None}
        plan = Plan(**arrays, tours=_restored(record["tours"]) if "tours" in record else None)
        result = Result(
            problem=variant,
            plan=plan,
            costing=check(variant, plan),
            lower_bound=record["lower_bound"],
            seconds=record["seconds"],
            evaluations=record["evaluations"],
            stop_reason=record["stop_reason"],
            solver=job.settings.solver,
            seed=job.settings.seed,
            warnings=tuple(record["warnings"]),
            curve=tuple(CurvePoint(*point) for point in record["curve"]),
            goal_bound=record.get("goal_bound"),
            router=record.get("router"),
        )
        return cls(job, result)


def perform(problem: Problem, job: Job, feedback: Feedback | None = None) -> Record:
    """Do a job. Finding no plan is an outcome like any other; bad input raises."""
    try:
        result = solve_problem(job.variant(problem), job.settings, feedback)
    except NoPlanError as error:
        return {"failure": str(error)}
    plan, curve = result.plan, result.curve
    arrays = {name: getattr(plan, name) for name in ("xy", "assignment", "site", "capacity")}
    kept = np.unique(np.linspace(0, len(curve) - 1, _CURVE_POINTS).round().astype(int))
    return {
        "plan": {name: None if each is None else each.tolist() for name, each in arrays.items()},
        **({} if plan.tours is None else {"tours": _kept(plan.tours), "router": result.router}),
        "lower_bound": result.lower_bound,
        "goal_bound": result.goal_bound,
        "seconds": result.seconds,
        "evaluations": int(result.evaluations),
        "stop_reason": result.stop_reason,
        "warnings": list(result.warnings),
        "curve": [
            [round(seconds, 4), int(evaluations), cost, bound]
            for seconds, evaluations, cost, bound in (curve[index] for index in kept)
        ],
    }


def _kept(tours: Tours) -> dict[str, list[float]]:
    return {each.name: getattr(tours, each.name).tolist() for each in fields(tours)}


def _restored(kept: dict[str, list[float]]) -> Tours:
    center, n_stops, point = (np.array(kept[n], np.intp) for n in ("center", "n_stops", "point"))
    return Tours(center, n_stops, point, np.array(kept["load"], float))
