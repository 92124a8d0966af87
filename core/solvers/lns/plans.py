"""Between the search's partitions and the model's plans."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Ints
from ...distance.interface import batches
from ...model import Plan, cost_plan
from ...model.plan import UNSERVED
from ..shared.instance import Instance
from ..shared.partition import Centers, Partition, build_partition, homes


def to_plan(real: Instance, partition: Partition) -> Plan:
    """The partition as a plan, with its centers numbered from the top row of the grid down."""
    partition = sorted(partition, key=lambda each: (each.y, each.x, each.site))
    centers, (home, served) = Centers.of(partition), homes(partition, real.size)
    has_demand, kept = real.demand[:-1] > 0, np.arange(len(centers))
    loaded = np.bincount(home[served & has_demand], minlength=len(centers)) > 0

    def nearest(points: Ints, among: Ints) -> tuple[Ints, Bools]:
        trips = real.trips(centers.x[among], centers.y[among], centers.site[among], points[:, None])
        return among[trips.argmin(axis=1)], ~real.objective.is_forbidden(trips.min(axis=1))

    # Where setup is free, points without demand can hold a center open that no rule needs.
    for center in np.flatnonzero(~loaded & ~real.problem.limits_at(centers.site)[2])[::-1]:
        if len(kept) > real.problem.count_range[0]:
            points, others = np.flatnonzero(home == center), kept[kept != center]
            heirs, allowed = nearest(points, others)
            if allowed[served[points]].all():
                home[points], kept = heirs, others

    # No cost pulls a point without demand anywhere, so give it the nearest center that it may have.
    idle = np.flatnonzero(~has_demand & (loaded[home] | ~served))
    for points in batches(idle, 2_000_000 // len(kept)):
        heirs, allowed = nearest(points, kept)
        home[points[allowed]], served[points[allowed]] = heirs[allowed], True
    assignment = np.where(served, np.searchsorted(kept, home), UNSERVED)
    return Plan(centers.xy[kept], assignment, centers.site[kept])


def to_partition(real: Instance, plan: Plan) -> Partition:
    """A plan as a partition, less its empty centers as far as the rules allow."""
    problem = real.problem
    costing = cost_plan(problem, plan)
    # A start may leave out points that must be served. They go to the first center, at any cost.
    served = (plan.assignment != UNSERVED) | (not real.objective.may_leave_out)
    needed = (costing.n_points > 0) | np.isin(plan.sites, np.flatnonzero(problem.sites.required))
    keep = np.sort(np.argsort(~needed, kind="stable")[: max(needed.sum(), problem.count_range[0])])
    centers = Centers(plan.xy[keep, 0], plan.xy[keep, 1], plan.sites[keep], costing.setup[keep])
    real.candidates.include(centers.site)
    return build_partition(real, centers, np.searchsorted(keep, plan.assignment), served)
