"""Between the search's layouts and the model's plans."""

from __future__ import annotations

import numpy as np

from ..model import Plan, cost_plan
from ..model.plan import UNSERVED
from .cluster import Centers, Layout, build_layout, homes
from .level import Level


def to_plan(real: Level, layout: Layout) -> Plan:
    """The layout as a plan, with its centers numbered from the top row of the grid down."""
    layout = sorted(layout, key=lambda cluster: (cluster.y, cluster.x, cluster.site))
    centers, (home, served) = Centers.of(layout), homes(layout, real.size)
    assignment = np.where(served, home, UNSERVED)

    # No cost pulls a point without demand anywhere, so give it the nearest center that it may have.
    counts = np.bincount(home[served & (real.demand[:-1] > 0)], minlength=len(layout))
    needed = (counts == 0)[home] & served
    idle = np.flatnonzero((real.demand[:-1] == 0) & ~needed)
    for points in np.array_split(idle, 1 + len(idle) * len(layout) // 2_000_000):
        trips = real.trips(centers.x, centers.y, centers.site, points[:, None])
        allowed = trips.min(axis=1) < real.objective.forbidden / 2
        assignment[points[allowed]] = trips.argmin(axis=1)[allowed]
    return Plan(np.stack([centers.x, centers.y], axis=1), assignment, centers.site)


def to_layout(real: Level, plan: Plan) -> Layout:
    """A plan as a layout, less its empty centers as far as the rules allow."""
    problem = real.problem
    costing = cost_plan(problem, plan)
    served = plan.assignment != UNSERVED
    needed = (costing.n_points > 0) | np.isin(plan.sites, np.flatnonzero(problem.sites.required))
    keep = np.sort(np.argsort(~needed, kind="stable")[: max(needed.sum(), problem.count_range[0])])
    centers = Centers(*plan.xy[keep].T, plan.sites[keep], costing.setup[keep])
    real.catalog.include(centers.site)
    return build_layout(real, centers, np.searchsorted(keep, plan.assignment), served)
