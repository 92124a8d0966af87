"""The measurements themselves. Run as a module, it makes one and saves its figures."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..core.api import read_keywords, solve
from ..core.evaluation import recost
from ..core.files.read.frames import frame_layer
from ..core.files.saved import read_saved
from ..core.intake.prepare import Prepared, prepare
from ..core.model import Plan, Problem, check
from ..core.settings import Settings
from ..core.solvers import solve_problem
from ..ui.cli.main import main
from . import big_city, cases, goals, instances, spopt_peer, tours
from .dock import dock
from .k_means import k_means_plan
from .memory import children_mb, peak_mb
from .peers import peer_python
from .published_method import de_speed, encodings, pairing
from .runs import STARTED, Figures, Run, Store

_SPOPT = "spopt", "pulp<4"
"""PuLP 3 is the last to bring CBC with it."""
GOOD_PLAN = 0.02
"""A first good plan costs at most this much more than the run's last."""


def command(run: Run, folder: Path) -> Figures:
    """`depotsiter solve` from files to a GeoPackage."""
    flags, output = cases.flags(cases.keywords(run.case, folder)), folder / f"{run.name}.gpkg"
    limits = cases.flags({"time_limit": run.limit, "seed": run.seed})
    with children_mb() as children:
        if main(["solve", *flags, *limits, "--output", str(output), "--overwrite", "--quiet"]):
            raise SystemExit(f"{run.name} gave no plan.")
    whole, saved = time.time() - float(os.environ[STARTED]), read_saved(output)
    value = saved.summary["goal_value"]
    first_good = min(
        each.seconds for each in saved.curve if abs(each.cost - value) <= GOOD_PLAN * value
    )
    figures = {**saved.summary, "whole_seconds": whole, "good_seconds": first_good}
    figures.update(goals.timings(saved.curve, value), child_mb=max(children))
    script = os.environ.get("DEPOTSITER_RECOST")
    if script and run.case in cases.listed_cases():
        outside = subprocess.check_output([sys.executable, script, str(output), *flags])
        figures["outside_cost"] = json.loads(outside)["total_cost"]
    return figures


def published(run: Run, folder: Path) -> Figures:
    """The solver on an instance of a published set."""
    reference = instances.load(*run.case.partition("+")[0].split("/")).reference
    problem = goals.problem_of(run.case, folder)
    result = solve_problem(problem, Settings(time_limit=run.limit, seed=run.seed))
    return {
        **result.summary(),
        **goals.timings(result.curve, result.goal_value),
        "reference": reference,
    }


def k_means(run: Run, folder: Path) -> Figures:
    problem, started = _prepared(run, folder).problem, time.monotonic()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # An empty cluster is simply dropped.
        plan = k_means_plan(problem, run.seed)
    return {**_costed(problem, plan), "seconds": time.monotonic() - started}


def spopt(run: Run, folder: Path) -> Figures:
    python = peer_python(folder, *_SPOPT)
    if "/" in run.case:
        problem = instances.load(*run.case.split("/")).problem
        plan, answer = spopt_peer.on_listed_sites(problem, run.limit, python)
    else:
        problem, count = _prepared(run, folder).problem, cases.listed_cases()[run.case]["centers"]
        plan, answer = spopt_peer.on_sampled_cells(problem, count, run.limit, python)
    return {**_costed(problem, plan), "seconds": answer["seconds"], "version": answer["version"]}


def spopt_goal(run: Run, folder: Path) -> Figures:
    problem = goals.problem_of(run.case, folder)
    value, answer = spopt_peer.for_a_goal(problem, run.limit, peer_python(folder, *_SPOPT))
    return {"goal_value": value, "is_proven": answer["is_proven"], "seconds": answer["seconds"]}


def generate(run: Run, folder: Path) -> Figures:
    big_city.write(folder)
    return {}


def routes(run: Run, folder: Path) -> Figures:
    """Distances from 20 sites to 100 points, between their spots on the road, beside QGIS's."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from qgis.core import QgsApplication

    from .qgis_routes import qgis_km

    prepared, rng = _prepared(run, folder), np.random.default_rng(run.seed)
    context = prepared.context
    travel: Any = prepared.problem.travel
    sites = rng.choice(len(travel.sites.xy), 20, replace=False)
    points = rng.choice(len(travel.points.xy), 100, replace=False)
    legs = travel.sites.leg_km[sites, None] + travel.points.leg_km[points]
    ours = travel.km(sites)[:, points] - legs
    feet = travel.sites.foot[sites], travel.points.foot[points]
    starts, ends = (context.frame.from_km(xy, context.inputs.layers["roads"].crs) for xy in feet)
    application = QgsApplication([], False)
    application.initQgis()
    theirs = qgis_km(str(context.settings.roads), "oneway", starts, ends)[0]
    both = np.isfinite(ours) & np.isfinite(theirs)
    off = np.abs(ours[both] / theirs[both] - 1)
    return {
        "pairs": ours.size,
        "reach_differs": int((np.isfinite(ours) != np.isfinite(theirs)).sum()),
        "median_off": float(np.median(off)),
        "worst_off": float(off.max()),
    }


def evaluate(run: Run, folder: Path) -> Figures:
    """A solved plan's own centers costed again, as the dock does after an edit."""
    values: dict[str, Any] = cases.keywords(run.case, folder)
    plan = solve(**values, time_limit=run.limit, seed=run.seed)
    centers, started = frame_layer(plan.centers, "centers", "points"), time.monotonic()
    again = recost(plan.prepared, centers).result.total_cost
    return {"total_cost": plan.total_cost, "again": again, "seconds": time.monotonic() - started}


TASKS: dict[str, Callable[[Run, Path], Figures]] = {
    task.__name__: task
    for task in (
        *(command, published, k_means, spopt, spopt_goal, generate, routes, evaluate),
        *(tours.with_vans, tours.routed_afterwards, tours.k_means_routed),
        *(dock, pairing, encodings, de_speed),
    )
}


def _prepared(run: Run, folder: Path) -> Prepared:
    return prepare(*read_keywords(cases.keywords(run.case, folder)))


def _costed(problem: Problem, plan: Plan | None) -> Figures:
    if plan is None:
        return {"total_cost": None, "n_centers": None}
    return {"total_cost": check(problem, plan).total, "n_centers": len(plan)}


if __name__ == "__main__":
    _store, _run = Store(Path(sys.argv[1])), Run(**json.loads(sys.argv[2]))
    _figures = TASKS[_run.task](_run, _store.folder)
    _store.put(_run, {**_figures, "peak_mb": peak_mb() + _figures.get("child_mb", 0.0)})
