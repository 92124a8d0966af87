"""The part of the check that drives each tour again."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..errors import PlanCheckError
from .plan import UNSERVED, Plan
from .problem import TOLERANCE, Problem
from .vans import Driven, Tours, Vans


def drive(problem: Problem, vans: Vans, plan: Plan) -> tuple[Driven, Floats]:
    """The plan's tours as they are driven, and each point's share of their cost, by load."""
    tours, count = _well_formed(problem, plan), len(problem.points)
    if problem.legs is None:
        xy = np.concatenate([problem.points.xy, plan.xy])
        origin, target = tours.legs(count + np.arange(len(plan)))
        km = problem.costs.distance_km(*(xy[target] - xy[origin]).T)
        minutes = km * (60 / vans.speed_kmh)
    else:
        km, minutes = problem.legs.along(*tours.legs(count + plan.sites))
    of_leg, stop = np.arange(len(tours)).repeat(tours.n_stops + 1), np.arange(len(tours.point))
    tour_km, driving = (np.bincount(of_leg, each, len(tours)) for each in (km, minutes))
    first = tours.first[tours.tour]
    clock = np.append(0.0, np.nan_to_num(minutes, posinf=0.0).cumsum())
    arrival = clock[stop + tours.tour + 1] - clock[first + tours.tour]
    driven = Driven(
        load=np.bincount(tours.tour, tours.load, len(tours)),
        km=tour_km,
        minutes=driving + vans.stop_minutes * tours.n_stops,
        cost=vans.km_cost * np.nan_to_num(tour_km, posinf=0.0) + vans.tour_cost,
        arrive_min=arrival + vans.stop_minutes * (stop - first),
    )
    shares = tours.load * (driven.cost / driven.load)[tours.tour]
    return driven, np.bincount(tours.point, shares, count).astype(float)


def tour_faults(problem: Problem, plan: Plan, driven: Driven | None) -> dict[str, Bools]:
    """For each rule of tours, a phrase and where it is broken."""
    vans, tours, slack = problem.vans, plan.tours, 1 + TOLERANCE
    if vans is None or tours is None or driven is None:
        return {}
    demand = problem.points.demand * (plan.assignment != UNSERVED)
    calls, delivered, full_loads = (
        np.bincount(tours.point, each, len(demand))
        for each in (None, tours.load, tours.load * slack >= vans.capacity)
    )
    return {
        "points that do not get their demand": np.abs(delivered - demand) > TOLERANCE * demand,
        "points that are split, other than into full loads": (
            (calls != vans.visits(demand)) | (full_loads < calls - 1)
        ),
        "stops on a tour of another center": (
            plan.assignment[tours.point] != tours.center[tours.tour]
        ),
        "tours that cannot be driven": ~np.isfinite(driven.km),
        "tours over the van's capacity": driven.load > vans.capacity * slack,
        "tours longer than the shift": driven.minutes > vans.max_minutes * slack,
    }


def _well_formed(problem: Problem, plan: Plan) -> Tours:
    tours = plan.tours
    if (
        tours is None
        or tours.n_stops.shape != tours.center.shape
        or not tours.point.shape == tours.load.shape == (tours.n_stops.sum(),)
        or (tours.n_stops < 1).any()
        or not (tours.load > 0).all()
        or ((tours.center < 0) | (tours.center >= len(plan))).any()
        or ((tours.point < 0) | (tours.point >= len(problem.points))).any()
    ):
        raise PlanCheckError("The plan failed its check: its tours do not fit this problem.")
    return tours
