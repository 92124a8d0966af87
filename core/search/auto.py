"""The default solver: k-means over a range of counts, each cluster on its nearest usable cell."""

from __future__ import annotations

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.spatial import cKDTree

from ..model import Outcome, Plan, Problem, cost_plan
from ..settings import Settings
from ..watch import Watch


def solve_auto(
    problem: Problem, settings: Settings, rng: np.random.Generator, watch: Watch
) -> Outcome:
    grid, xy = problem.grid, problem.points.xy
    cells = np.argwhere(np.isfinite(grid.minima))
    spots = (cells[:, ::-1] + 0.5) * grid.cell_km
    tree, best = cKDTree(spots), None
    fewest, most = problem.count_range
    for count in range(fewest, min(most, fewest + 20) + 1):
        means = kmeans(xy[:: 1 + len(xy) // 2000], count, iter=1, seed=rng)[0]
        centers = spots[tree.query(means)[1]]
        used, owner = np.unique(cKDTree(centers).query(xy)[1], return_inverse=True)
        plan = Plan(centers[used], owner)
        cost = cost_plan(problem, plan).total
        if best is None or cost < watch.best_cost:
            best = plan
        watch.record(cost, evaluations=1)
        if watch.should_stop():
            break
    return Outcome(best)
