"""PySAL spopt as a peer. It needs numpy 2, so it runs in an environment of its own."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ..core.model import Goal, Plan, Problem
from ..core.solvers.shared.aggregation import group_points

_GROUPS, _CELLS = 350, 120
"""Few enough for CBC to finish within a minute."""
_GRACE_S = 15
"""For its imports, and for CBC to notice its limit."""


def on_listed_sites(
    problem: Problem, limit: float, python: str
) -> tuple[Plan | None, dict[str, Any]]:
    """A capacitated p-median whose trips are charged per point."""
    demand = problem.points.demand
    # spopt weighs each trip by the demand that it also counts against capacity.
    costs = problem.site_effort(np.arange(len(problem.sites))).T / demand[:, None]
    arrays = {"costs": costs, "weights": demand, "capacities": problem.site_max_load}
    answer = _solve(python, problem.count_range[1], limit, arrays, 3 * limit + 60)
    if answer["site_of"] is None:
        return None, answer
    sites, owner = np.unique(answer["site_of"], return_inverse=True)
    return Plan(problem.sites.xy[sites], owner, sites), answer


def on_sampled_cells(
    problem: Problem, count: int, limit: float, python: str
) -> tuple[Plan | None, dict[str, Any]]:
    """A p-median from merged points to sampled cells. Each real point takes its nearest center.

    spopt knows no setup cost, so it is given the right count, and the cheapest cell of each
    neighbourhood of the points.
    """
    grid, xy, rates = problem.grid, problem.points.xy, problem.rates
    if grid is None or grid.block > 1:
        raise ValueError("The spopt peer needs a raster that is held whole.")
    cells = np.argwhere(np.isfinite(grid.minima))
    spots = (cells[:, ::-1] + 0.5) * grid.cell_km
    if len(spots) > _CELLS:
        middles = _merged(xy, rates, _CELLS)[0]
        nearby = np.argpartition(cdist(middles, spots), 25, axis=1)[:, :25]
        cheapest = grid.minima[tuple(cells.T)][nearby].argmin(axis=1)
        spots = spots[np.unique(nearby[np.arange(len(nearby)), cheapest])]
    middles, weights = _merged(xy, rates, _GROUPS)
    metric = "cityblock" if problem.costs.metric == "manhattan" else "euclidean"
    arrays = {"costs": cdist(middles, spots, metric), "weights": weights}
    answer = _solve(python, count, limit, arrays, 3 * limit + 60)
    if answer["site_of"] is None:
        return None, answer
    centers = spots[np.unique(answer["site_of"])]
    used, owner = np.unique(cdist(xy, centers, metric).argmin(axis=1), return_inverse=True)
    return Plan(centers[used], owner), answer


def for_a_goal(problem: Problem, limit: float, python: str) -> tuple[float | None, dict[str, Any]]:
    """MCLP, LSCP or p-center on listed sites, and the value of the sites that it opens."""
    km, demand = problem.site_km(np.arange(len(problem.sites))).T, problem.points.demand
    radius = problem.rules.max_distance_km
    if problem.goal is Goal.FEWEST:
        km = km[(km.min(axis=1) <= radius) & (demand > 0)]
    arrays = {
        "costs": np.minimum(km, 2 * radius),
        "weights": demand,
        "radius": radius,
        "goal": str(problem.goal),
    }
    answer = _solve(python, problem.count_range[1], limit, arrays, limit + _GRACE_S)
    if not (opened := answer.get("opened")):
        return None, answer
    trips = km[:, opened].min(axis=1)
    if problem.goal is Goal.COVERAGE:
        return float(demand[trips <= radius].sum()), answer
    return len(opened) if problem.goal is Goal.FEWEST else float(trips.max()), answer


def _merged(xy: Any, rates: Any, count: int) -> tuple[Any, Any]:
    group = group_points(xy, rates, count)
    weight, x, y = (np.bincount(group, rates * each) for each in (1, *xy.T))
    return np.column_stack([x, y])[weight > 0] / weight[weight > 0, None], weight[weight > 0]


def _solve(
    python: str, count: int, limit: float, arrays: dict[str, Any], patience: float
) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "given.npz"), Path(folder, "answer.json")
        np.savez(given, count=count, limit=limit, **arrays)
        script = Path(__file__).with_name("spopt_script.py")
        command = [python, "-I", str(script), str(given), str(answer)]
        with subprocess.Popen(command, start_new_session=True) as process:
            try:
                process.wait(patience)
            except subprocess.TimeoutExpired:
                # CBC does not look at the clock during its first relaxation.
                return {
                    "site_of": None,
                    "is_proven": False,
                    "seconds": patience,
                    "version": "unknown",
                }
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
        return json.loads(answer.read_text(encoding="utf-8"))
