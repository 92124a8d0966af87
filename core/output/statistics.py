"""How far demand travels in a plan."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model import Result
from ..model.problem import TOLERANCE


def distance_statistics(result: Result, within_km: float | None = None) -> dict[str, Any]:
    """The summary's keys on distance. Each is None where it has no meaning.

    The mean and the 95th percentile weigh each served point by its demand.
    """
    km, demand = result.costing.point_km, result.problem.points.demand
    order = np.argsort(km)[: np.isfinite(km).sum()]
    km, demand = km[order], demand[order]
    served = demand.cumsum()
    mean = p95 = None
    if demand.any():
        mean = float(km @ demand / served[-1])
        p95 = float(km[np.searchsorted(served, 0.95 * served[-1] * (1 - TOLERANCE))])
    return {
        "mean_km": mean,
        "p95_km": p95,
        "max_km": float(km[-1]) if len(km) else None,
        "within_km": within_km,
        "within_share": None if within_km is None else share_within(result, within_km),
    }


def share_within(result: Result, km: float) -> float:
    """The share of all demand, served or not, that is served from at most `km` away."""
    demand = result.problem.points.demand
    return float(demand[result.costing.point_km <= km * (1 + TOLERANCE)].sum() / demand.sum())
