"""How far, and for how long, demand travels in a plan."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..model import Result
from ..model.check import served_within
from ..model.problem import TOLERANCE
from ..settings import Settings
from .table import Table

MEASURES = {"km": ("dist_km", "km"), "minutes": ("minutes", "min")}
"""By the ending of the summary's keys: the field of the layers, and the unit."""


def point_trips(result: Result) -> dict[str, Floats]:
    """Each point's trip (n,) in each measure, NaN where it is unserved or that is not known."""
    costing, unknown = result.costing, np.full(len(result.problem.points), np.nan)
    return {
        "km": costing.point_km if result.problem.has_km else unknown,
        "minutes": unknown if costing.point_minutes is None else costing.point_minutes,
    }


def distance_statistics(
    result: Result, within_km: float | None = None, within_minutes: float | None = None
) -> dict[str, Any]:
    """The summary's keys on trips. Each is None where it has no meaning.

    The mean and the 95th percentile weigh each served point by its demand. The share is of all
    demand, served or not.
    """
    demand = result.problem.points.demand
    figures: dict[str, float | None] = {}
    for measure, trips in point_trips(result).items():
        names = (f"{name}_{measure}" for name in ("mean", "p95", "max"))
        figures.update(zip(names, _spread(trips, demand)))
    given = {"km": within_km, "minutes": within_minutes}
    limits = {measure: limit for measure, limit in given.items() if limit is not None}
    return {
        **figures,
        **{f"within_{measure}": limit for measure, limit in given.items()},
        "within_share": share_within(result, **limits) if limits else None,
    }


def tour_statistics(tables: Mapping[str, Table]) -> dict[str, float]:
    """The mean and the longest of a plan's tours, keyed as trips are. Empty if no van drives."""
    if "tours" not in tables or not len(tours := tables["tours"]):
        return {}
    return {
        f"{name}_tour_{measure}": float(of(np.array(tours.column(field), float)))
        for name, of in (("mean", np.mean), ("max", np.max))
        for measure, field in (("km", "length_km"), ("minutes", "minutes"))
    }


def share_within(result: Result, km: float = math.inf, minutes: float = math.inf) -> float:
    """The share of all demand, served or not, that is served by a trip within both limits."""
    demand = result.problem.points.demand
    return float(demand[served_within(result.costing, km, minutes)].sum() / demand.sum())


def leading_measure(summary: Mapping[str, Any], settings: Settings) -> str:
    """The measure in which the analyst put the question, for where there is room for one only."""
    is_asked = settings.max_minutes or settings.costs().per_minute
    is_asked = summary["within_minutes"] is not None or (is_asked and summary["within_km"] is None)
    return "minutes" if is_asked and summary["max_minutes"] is not None else "km"


def _spread(trips: Floats, demand: Floats) -> tuple[float | None, ...]:
    order = np.argsort(trips)[: np.isfinite(trips).sum()]
    trips, demand = trips[order], demand[order]
    longest, served = float(trips[-1]) if len(trips) else None, demand.cumsum()
    if not demand.any():
        return None, None, longest
    p95 = trips[np.searchsorted(served, 0.95 * served[-1] * (1 - TOLERANCE))]
    return float(trips @ demand / served[-1]), float(p95), longest
