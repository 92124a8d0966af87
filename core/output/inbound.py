"""The layer of lines from the hubs to the centers that they supply."""

from __future__ import annotations

import numpy as np

from ..geodata.records import Field
from .placed import Placed
from .table import id_field


def hub_field(placed: Placed) -> Field:
    """`hub_id` of each center, NULL if no hub can reach it."""
    problem, plan = placed.result.problem, placed.result.plan
    ids = [] if problem.hubs is None else problem.hubs.ids
    nearest = zip(*problem.supply(plan.xy, plan.sites))
    return id_field("hub_id", [ids[hub] if np.isfinite(km) else None for hub, km in nearest])
