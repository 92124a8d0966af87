"""The cost that the search minimises: the problem's own, plus penalties for broken rules."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Bools, Floats
from ...distance.metric import site_distances
from ...model import Problem
from ...model.problem import TOLERANCE
from .inbound import Inbound

SLACK = 1 + TOLERANCE / 2
"""Half of the check's slack, so that what the search accepts the check accepts too."""


class Objective:
    """Scales and load-dependent terms, worked out once for a problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        rules, demand = problem.rules, problem.points.demand
        self.curve = problem.costs.weighted_curve
        self.total_demand = total = float(demand.sum())
        self.unit_demand = total / len(demand) or 1.0
        self.has_load_limits = problem.has_load_limits
        self.is_coupled = self.has_load_limits or not self.curve.is_linear
        """Whether a point's best center depends on where the other points go."""
        self.may_leave_out = rules.unserved_cost is not None
        self.inbound = Inbound.of(problem)

        span = longest_trip(problem)
        setups, supply = problem.site_setup, float(problem.site_inbound.max(initial=0.0))
        if problem.grid is not None:
            values = problem.grid.minima
            dearest = values.max(where=np.isfinite(values), initial=0.0)
            setups = np.append(setups, problem.costs.setup(dearest))
            if self.inbound is not None:
                supply = self.inbound.least(np.zeros(2), np.zeros(2)) + problem.hub_cost * span
        ceiling = (
            float(problem.rates.sum()) * span
            + float(setups.max(where=np.isfinite(setups), initial=0.0)) * problem.count_range[0]
            + (self.curve.absolute.unit_cost(total) + (rules.unserved_cost or 0.0) + supply) * total
        )
        self.big_m = 100 * (ceiling or 1.0)
        """More than any sensible plan costs. A forbidden trip costs at least this."""
        # A trace of cost makes even a point that travels free prefer a near center.
        trace = 1e-9 * (float(problem.rates.mean()) or 1 / (span * len(demand)))
        self.rates = np.maximum(problem.rates, trace)

    def excess(self, load: Floats, least: Floats, most: Floats) -> Floats:
        """How far loads lie outside their limits, in points of average demand."""
        outside = load - most * SLACK
        if self.problem.rules.min_load:
            np.maximum(outside, least / SLACK - load, out=outside)
        np.maximum(outside, 0.0, out=outside)
        outside *= 1 / self.unit_demand
        return outside

    def is_forbidden(self, cost: Floats) -> Bools:
        return cost >= self.big_m / 2

    def with_reach(self, cost: Floats, km: Floats, limit_km: float) -> Floats:
        """Trip costs, where one over the limit is forbidden, and the more so the longer it is."""
        if math.isinf(limit_km):
            return cost
        forbidden = self.big_m * np.minimum(km / limit_km, 1e3)
        return np.where(km > limit_km * SLACK, forbidden, cost)


def longest_trip(problem: Problem) -> float:
    """No possible trip takes more effort. It is never 0."""
    corners = [problem.points.xy.min(axis=0), problem.points.xy.max(axis=0), *problem.sites.xy]
    if problem.grid is not None:
        corners += [np.zeros(2), np.array(problem.grid.size_km)]
    longest = float(np.ptp(corners, axis=0).sum())
    if problem.travel is not None:
        longest = max(longest, site_distances(problem).longest(np.arange(len(problem.sites))))
    return longest or 1.0
