"""What a goal asks of a problem, and the best answer so far."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...model import Goal, Plan, Problem
from ...model.problem import TOLERANCE
from ...watch import Watch
from ..shared.best import Best
from ..shared.measures import limited_in_effort
from ..shared.objective import SLACK, longest_trip
from ..shared.reach import Reach

NO_DISTANCE_KM = 1e-12
"""In the place of a reach of 0, which the search would divide by."""
_ANY_KM = 1e100
"""In the place of no reach: only a trip that does not exist is longer."""


class Question:
    """`problem` has the goal's own measure for its km. Levels are in that, or are counts.

    A value is signed so that less is better: it is the level, or the demand served negated.
    """

    def __init__(self, problem: Problem, watch: Watch) -> None:
        self.goal, self.watch, demand = problem.goal, watch, problem.points.demand
        counted, share = demand, problem.rules.served_share
        self.is_share_given = share is not None
        if self.goal is Goal.FEWEST and share is None:
            counted = demand * Reach(problem, watch.feedback).is_reachable
            share = float(counted.sum() / demand.sum())
            problem = replace(problem, rules=replace(problem.rules, served_share=share))
        self.best = Best(problem, watch)
        self.problem = limited_in_effort(problem) if self.goal is Goal.WORST_TRIP else problem
        self.fewest, self.most = problem.count_range[0], problem.most_affordable

        needed = math.inf if self.goal is Goal.COVERAGE else (share or 1.0) * demand.sum() / SLACK
        is_wanted = (counted > 0) | (not problem.may_leave_out)
        self.is_all = counted.sum() - counted[is_wanted].min(initial=np.inf) < needed < math.inf
        """Whether every point with a weight must be served. Each then weighs 1."""
        self.is_all |= not problem.may_leave_out
        self.weight: Floats = is_wanted * 1.0 if self.is_all else counted
        self.needed = float(self.weight.sum()) if self.is_all else needed

        self.reach = self.problem.rules.max_distance_km
        if self.reach == math.inf:
            self.reach = 2 * longest_trip(self.problem) if self.goal is Goal.WORST_TRIP else _ANY_KM
        self.bound = -math.inf
        self.prove(self._first_bound())

    @property
    def top(self) -> float:
        """The loosest level."""
        return self.most if self.goal is Goal.FEWEST else self.reach

    def at(self, level: float) -> tuple[float, int]:
        """The radius and the count."""
        radius = level if self.goal is Goal.WORST_TRIP else self.reach
        return radius, int(level) if self.goal is Goal.FEWEST else self.most

    @property
    def value(self) -> float:
        """Of the best plan that obeys every rule."""
        return self.best.rank[0] / self._unit

    def offer(self, plan: Plan) -> bool:
        return self.best.offer(plan)

    def prove(self, bound: float) -> None:
        """No plan's value is less."""
        if self.goal is Goal.COVERAGE and bound < math.inf and not (self.weight % 1).any():
            bound = math.ceil(bound - TOLERANCE * abs(bound))
        self.bound = max(self.bound, bound)
        if self.bound < math.inf:
            self.watch.record(bound=abs(self.bound) * self._unit)

    @property
    def is_impossible(self) -> bool:
        return self.bound > self.top

    def refute(self, level: float) -> None:
        """There is no plan at this level."""
        self.prove(level + 1 if self.goal is Goal.FEWEST else math.nextafter(level, math.inf))

    def level_for(self, km: Floats) -> float:
        """The least radius that serves enough, where the points are so far from their centers."""
        order = np.argsort(km, kind="stable")
        enough = np.searchsorted(self.weight[order].cumsum(), self.needed)
        return float(km[order[min(enough, len(km) - 1)]])

    @property
    def _unit(self) -> float:
        return self.best.problem.charged_per_effort if self.goal is Goal.WORST_TRIP else 1.0

    def _first_bound(self) -> float:
        """From what the largest centers can hold, or from how near any center can be."""
        problem, share = self.problem, self.problem.rules.served_share or 0.0
        free = np.full(self.most * (problem.grid is not None), problem.rules.max_load)
        room = np.sort(np.append(problem.site_max_load, free))[::-1].cumsum() * (1 + TOLERANCE) ** 2
        total = float(problem.points.demand.sum())
        if self.goal is Goal.FEWEST:
            return max(self.fewest, 1 + int(np.searchsorted(room, share * total)))
        if self.goal is Goal.COVERAGE:
            return -min(total, room[self.most - 1])
        touching = replace(self.problem.rules, max_distance_km=NO_DISTANCE_KM)
        reach = Reach(replace(self.problem, rules=touching), self.watch.feedback)
        is_slow = self.problem.travel is not None and reach.roads is None and reach.site_km is None
        return 0.0 if is_slow else self.level_for(reach.nearest_km[0])
