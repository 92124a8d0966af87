"""The suites for vans: their cases, the usual ways to plan beside ours, and their tables."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from statistics import mean
from typing import Any

from scipy.spatial import cKDTree

from ..core.api import read_keywords
from ..core.distance.network import Places
from ..core.intake.places.sites import picked
from ..core.intake.prepare import Prepared, prepare
from ..core.model import Plan, Sites
from ..core.settings import Settings
from ..core.solvers import solve_problem
from ..core.solvers.tours.estimate import as_trips
from . import cases, instances
from .k_means import k_means_plan
from .markdown import above, number, percent, table, with_targets
from .runs import Figures, Run

Results = dict[Run, Figures]

_VANS = "van_capacity=200+km_cost=2+tour_cost=20+router=built-in"
CITIES = (f"las_palmas_roads+{_VANS}", f"toledo+{_VANS}")
LARGE = f"city_250000+{_VANS}"
_SITING_SHARE = 0.25
"""Of the limit, for siting without tours. The rest is for routing."""
_MEANS = {"built-in": (0.02, 0.04), "auto": (0.01, 0.02)}
"""By router: the targets for Prins's set and for the larger one."""


def set_runs(family: str, router: str) -> list[Run]:
    return [Run("with_vans", f"{family}/{name}+{router}", 60) for name in instances.names(family)]


def city_runs() -> list[Run]:
    tasks = "command", "routed_afterwards", "k_means_routed"
    return [Run(task, case, 120) for case in CITIES for task in tasks]


def with_vans(run: Run, folder: Path) -> Figures:
    """An instance of a published set, with the router that is named after a plus."""
    name, router = run.case.split("+")
    instance = instances.load(*name.split("/"))
    settings = Settings(time_limit=run.limit, seed=run.seed, router=router)
    return {**solve_problem(instance.problem, settings).summary(), "reference": instance.reference}


def routed_afterwards(run: Run, folder: Path) -> Figures:
    """Centers for the case's own cost per trip, and then tours."""
    prepared = _prepared(run, folder)
    settings = Settings(time_limit=_SITING_SHARE * run.limit, seed=run.seed)
    plan = solve_problem(replace(prepared.problem, vans=None), settings).plan
    return _routed(prepared, plan, run)


def k_means_routed(run: Run, folder: Path) -> Figures:
    """k-means on the raster, at the count that is best by our estimate of tours, and then tours."""
    prepared = _prepared(run, folder)
    problem: Any = prepared.problem
    on_raster = replace(problem, grid=prepared.context.grid, travel=None, sites=Sites.at([]))
    return _routed(prepared, k_means_plan(as_trips(on_raster, problem.vans), run.seed), run)


def _prepared(run: Run, folder: Path) -> Prepared:
    return prepare(*read_keywords(cases.keywords(run.case, folder)))


def _routed(prepared: Prepared, plan: Plan, run: Run) -> Figures:
    """The router may still move points from one center to another."""
    problem: Any = prepared.problem
    roads, travel = prepared.context.roads, None
    if roads is None:
        sites = Sites.at(plan.xy, value=problem.grid.values_at(plan.xy))
    else:
        on = sorted(set(cKDTree(problem.sites.xy).query(plan.xy)[1]))
        sites, at = picked(problem.sites, on), problem.travel.sites
        travel = roads.travel(Places(at.xy[on], at.foot[on], at.segment[on]))
    sites = replace(sites, required=sites.required | True)
    limit = (1 - _SITING_SHARE) * run.limit
    settings = replace(prepared.context.settings, time_limit=limit, seed=run.seed)
    return solve_problem(
        replace(problem, grid=None, sites=sites, travel=travel), settings
    ).summary()


def routing(results: Results) -> str:
    excess = mean(map(_excess, results.values()))
    target = f"On average within 3.5 % of the best known ({percent(excess)})"
    return with_targets(_against_reference(results), [(target, [excess <= 0.035])])


def location_routing(router: str, results: Results) -> str:
    targets = []
    for is_prins, title, most in zip((True, False), ("Prins's", "The larger"), _MEANS[router]):
        some = [got for run, got in results.items() if ("/coord" in run.case) == is_prins]
        if some:
            excess = mean(map(_excess, some))
            text = f"{title} cases on average within {percent(most, 0)} ({percent(excess)})"
            targets.append((text, [excess <= most]))
    if router == "auto":
        targets.append(("PyVRP took part", ["PyVRP" in got["router"] for got in results.values()]))
    return with_targets(_against_reference(results), targets)


def cities(results: Results) -> str:
    ways = {"routed_afterwards": "Sited without tours", "k_means_routed": "k-means"}
    ours = {run.case: got for run, got in results.items() if run.task == "command"}
    rows, savings = [], []
    for run, got in results.items():
        saving = None
        if run.task in ways and run.case in ours:
            savings.append(saving := 1 - ours[run.case]["total_cost"] / got["total_cost"])
        city, way = run.case.partition("+")[0], ways.get(run.task, "Ours")
        rows.append([f"{city}, {way}", *_plan(got), "" if saving is None else percent(saving)])
    return with_targets(
        table("Case|Cost|Centers|Tours|Km|Peak MB|We save", rows),
        [
            ("Within 2 GB", (got["peak_mb"] <= 2000 for got in ours.values())),
            ("Ours is never dearer", (saving >= 0 for saving in savings)),
        ],
    )


def large(results: Results) -> str:
    every = [got for run, got in results.items() if run.task == "command"]
    rows = [
        [
            f"{got['n_points']:,}",
            *_plan(got),
            number(got["seconds"], 0),
            number(got["whole_seconds"], 0),
        ]
        for got in every
    ]
    return with_targets(
        table("Stops|Cost|Centers|Tours|Km|Peak MB|Solver, s|In all, s", rows),
        [("Within 3 GB", (got["peak_mb"] <= 3000 for got in every))],
    )


def _plan(got: Figures) -> list[str]:
    keys = "total_cost", "n_centers", "n_tours", "tour_km", "peak_mb"
    return [number(got[key], 0) for key in keys]


def _excess(got: Figures) -> float:
    return got["total_cost"] / got["reference"] - 1


def _against_reference(results: Results) -> str:
    rows = [
        [
            run.case.partition("/")[2].partition("+")[0],
            *(number(got[key], 0) for key in ("total_cost", "reference")),
            above(got["total_cost"], got["reference"]),
            number(got["seconds"], 0),
        ]
        for run, got in results.items()
    ]
    return table("Instance|Cost|Best known|Above|Seconds", rows)
