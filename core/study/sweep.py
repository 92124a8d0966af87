"""What-if: the same layers, solved once for each value of one setting."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import InputError, NoPlanError
from ..feedback import Feedback
from ..geodata.records import Inputs
from ..intake.prepare import Prepared, prepare, require_sound_curve
from ..model import Problem
from ..output.placed import Placed
from ..output.solved import SolvedPlan
from ..output.table import Table
from ..pipeline import present
from ..settings import SPECS, Settings
from ..settings.study import OF_THE_VAN, SweepSettings
from .job import Job, Run
from .recurring import RecurringSite, half_mean_trip, recurring_sites, recurring_table

_LISTS_OF_SITES = ("sites", "distance_table")
_SWAY_THE_INTAKE = ("max-minutes", "min-within-share", "budget", "centers", *OF_THE_VAN)
"""Rules in minutes make trips timed, vans need legs, and the others allow new centers beside
depots alone."""


def prepare_sweep(
    inputs: Inputs, settings: Settings, study: SweepSettings, feedback: Feedback | None = None
) -> Prepared:
    """The inputs as all scenarios need them, under the settings that identify the study."""
    jobs = _checked_jobs(settings, study, None)
    if study.vary == "hub-cost" and "hubs" not in inputs.layers:
        raise InputError("To vary the inbound cost (--vary hub-cost), choose the hubs (--hubs).")
    if study.vary not in _SWAY_THE_INTAKE:
        return prepare(inputs, settings, feedback)
    prepared = prepare(inputs, jobs[-1].settings, feedback)
    return replace(prepared, context=replace(prepared.context, settings=settings))


def sweep_jobs(problem: Problem, settings: Settings, study: SweepSettings) -> list[Job]:
    """A job for each value. Raises InputError for a value that makes no valid problem."""
    return _checked_jobs(settings, study, problem)


def _checked_jobs(settings: Settings, study: SweepSettings, problem: Problem | None) -> list[Job]:
    _require_effect(settings, study.vary)
    jobs = []
    for value in study.numbers():
        try:
            jobs.append(_job(settings, study.vary, value))
            for need in jobs[-1].settings.unmet_needs():
                raise InputError(need)
            if problem is not None:
                require_sound_curve(jobs[-1].variant(problem))
        except InputError as error:
            raise InputError(f"With {study.vary} at {value:g} (--values): {error}") from error
    return jobs


def _require_effect(settings: Settings, vary: str) -> None:
    """Otherwise all scenarios would be the same."""
    has_vans = settings.van_capacity is not None or vary == "van-capacity"
    if vary in OF_THE_VAN and not has_vans:
        raise InputError(
            f"'{vary}' (--vary) has no effect without vans. Give a van capacity (--van-capacity)."
        )
    if vary == "transport-weight" and has_vans:
        raise InputError(
            f"'{vary}' (--vary) has no effect with vans. Vary 'km-cost' or 'tour-cost' instead."
        )


def plan_file(vary: str, value: float) -> str:
    """Named by value, so that adding values to a sweep renames none of its plans."""
    return f"{vary}_{value:.14g}.gpkg"


def _job(settings: Settings, vary: str, value: Any) -> Job:
    if vary == "centers":
        return Job(replace(settings, min_centers=1, max_centers=None, exact_centers=value))
    if vary == "demand-growth":
        return Job(settings, demand_factor=1 + value / 100)
    return Job(replace(settings, **{vary.replace("-", "_"): value}))


class Sweep:
    """A finished sweep with at least one plan. Scenarios count from 1, by rising value."""

    def __init__(
        self, prepared: Prepared, study: SweepSettings, runs: list[Run], files: list[Path]
    ) -> None:
        self.prepared, self.study, self.runs, self.files = prepared, study, runs, files
        self.values = study.numbers()
        self.results = {number: run.result for number, run in enumerate(runs, 1) if run.result}
        if not self.results:
            raise NoPlanError(f"No scenario has a plan. In the last one: {runs[-1].failure}")

    @property
    def label(self) -> str:
        """What was varied, in words."""
        own = {"centers": "Number of centers", "demand-growth": "Demand growth (%)"}
        if self.study.vary in own:
            return own[self.study.vary]
        spec = SPECS[self.study.vary.replace("-", "_")]
        return f"{spec.label} ({spec.unit})" if spec.unit in ("km", "min") else spec.label

    @property
    def best(self) -> int:
        """The scenario that does best on the goal, and the cheapest among equals."""
        sign, results = self.prepared.problem.goal.sign, self.results
        return min(results, key=lambda n: (sign * results[n].goal_value, results[n].total_cost))

    @cached_property
    def same_site_km(self) -> float:
        if self.study.same_site_km is not None:
            return self.study.same_site_km
        return half_mean_trip(self.results.values())

    @cached_property
    def sites(self) -> list[RecurringSite]:
        """Every place that any scenario builds on, the most often used first."""
        listed = not self.prepared.context.inputs.layers.keys().isdisjoint(_LISTS_OF_SITES)
        distinct = self.prepared.problem.sites.existing | listed
        return recurring_sites(self.results, self.same_site_km, distinct)

    def sites_table(self) -> Table:
        """`sites` as a layer."""
        placed = Placed(self.prepared, next(iter(self.results.values())))
        return recurring_table(placed, self.sites, len(self.results))

    def plan(self, scenario: int) -> SolvedPlan:
        """A scenario's plan with its layers, for any scenario in `results`."""
        job, result, prepared = self.runs[scenario - 1].job, self.results[scenario], self.prepared
        if job.demand_factor != 1:
            grown = f"All demand is multiplied by {job.demand_factor:g} in this scenario."
            result = replace(result, warnings=(*result.warnings, grown))
        return present(replace(prepared, problem=result.problem), result, job.settings)

    @property
    def warnings(self) -> list[str]:
        warnings = [*self.prepared.problem.warnings]
        for number, (value, run) in enumerate(zip(self.values, self.runs), 1):
            failed = (
                f"Scenario {number} ({self.study.vary} at {value:g}) has no plan. {run.failure}"
            )
            warnings += run.result.warnings if run.result else [failed]
        return list(dict.fromkeys(warnings))

    def rows(self) -> list[dict[str, Any]]:
        """A row for each scenario."""
        return [
            {
                "scenario": number,
                "vary": self.study.vary,
                "value": value,
                **run.figures(),
                "plan": file.name if run.result else None,
            }
            for number, (value, run, file) in enumerate(zip(self.values, self.runs, self.files), 1)
        ]

    def summary(self) -> dict[str, Any]:
        return {
            "vary": self.study.vary,
            "goal": str(self.prepared.problem.goal),
            "best": self.best,
            "scenarios": self.rows(),
        }
