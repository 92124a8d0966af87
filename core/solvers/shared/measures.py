"""Solvers limit trips in km only. Here any other measure is made to pass for km."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ...arrays import Floats, Ints
from ...distance.interface import Distances
from ...distance.metric import site_distances
from ...distance.roads import RoadTravel
from ...distance.table import PairTravel, TableTravel
from ...errors import InputError
from ...model import Problem
from ...model.problem import TOLERANCE


@dataclass(frozen=True, eq=False)
class _Remeasured(Distances):
    """The `measure` of each trip in the place of its km. One of over `most_km` is impossible."""

    trips: Any
    measure: str
    most_km: float = math.inf

    def km(self, sites: Ints) -> Floats:
        lengths = getattr(self.trips, self.measure)(sites)
        if self.most_km == math.inf:
            return lengths
        return np.where(self.trips.km(sites) <= self.most_km * (1 + TOLERANCE), lengths, np.inf)

    def effort(self, sites: Ints) -> Floats:
        return self.km(sites) if self.measure == "effort" else self.trips.effort(sites)

    def longest(self, sites: Ints) -> float:
        own = isinstance(self.trips, Distances)
        return self.trips.longest(sites) if own else super().longest(sites)

    @property
    def transposed(self) -> Distances:
        if not isinstance(self.trips, RoadTravel):
            raise AttributeError("Only roads have both measures the other way round.")
        return replace(self, trips=self.trips.transposed)


def limited_in_km(problem: Problem) -> Problem:
    """The same problem, where each limit in minutes is one in km as well."""
    rules, travel = problem.rules, problem.travel
    if not rules.is_in_minutes:
        return problem
    if not problem.is_timed:
        raise InputError("A limit is given in minutes, but the problem has no speeds.")
    if problem.speed_kmh is None:
        if min(rules.max_distance_km, rules.within_km) < math.inf:
            raise InputError("Give the limits on trips all in km, or all in minutes.")
        is_road = isinstance(travel, RoadTravel)
        travel = (
            cast(RoadTravel, travel).in_minutes() if is_road else _Remeasured(travel, "minutes")
        )
    speed = problem.speed_kmh or 60.0
    rules = replace(
        rules,
        max_distance_km=min(rules.max_distance_km, rules.max_minutes * speed / 60),
        within_km=min(rules.within_km, rules.within_minutes * speed / 60),
    )
    return replace(problem, rules=rules, travel=travel, speed_kmh=speed)


def limited_in_effort(problem: Problem) -> Problem:
    """The same problem, where a trip's km are its effort, so that the reach can limit that."""
    travel, reach = problem.travel, problem.rules.max_distance_km
    if travel is None or type(travel) in (TableTravel, PairTravel):
        return problem
    if isinstance(travel, RoadTravel) and travel.charged == travel.limited:
        return problem
    if isinstance(travel, RoadTravel) and reach == math.inf:
        return replace(problem, travel=travel.in_minutes(), speed_kmh=60.0)
    rules = replace(problem.rules, max_distance_km=math.inf, max_minutes=math.inf)
    travel = _Remeasured(site_distances(problem), "effort", reach)
    return replace(problem, rules=rules, travel=travel)
