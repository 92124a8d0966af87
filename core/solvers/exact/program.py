"""A small problem as an integer program. The folder's docstring has the formulation."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Callable

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...feedback import Feedback
from ...model import Plan, Problem, cost_plan
from ...model.plan import FREE, UNSERVED
from ...watch import OPTIMAL_GAP
from ..shared.reach import SLACK, Reach
from . import highs
from .builder import Builder, Term
from .highs import HAS_MILP
from .pieces import pieces
from .subsets import enumerate_plans
from .verdict import Verdict, checked_cost

_MOST_PAIRS = 60_000
_MOST_FREE_POINTS = 60
"""Beyond these sizes HiGHS seldom gets anywhere in a minute."""
_USUAL_COST = 1e5
"""Costs are scaled to make a good plan's about this, far above HiGHS's absolute tolerances."""
_FIRST_LOADS = np.array([0.3, 0.6, 0.8, 1, 1.2, 1.5, 2, 3, 5, 10])
"""Where the curve is first made exact, as multiples of a usual load."""
_STEPS_PER_S = 1e8


def settle(
    problem: Problem, seconds: float = 2.0, should_stop: Callable[[], bool] = lambda: False
) -> Verdict:
    """Whether there is any plan. In the integer program free centers may stand anywhere, so there
    they yield a proof but never a plan."""
    verdict = enumerate_plans(problem, seconds * _STEPS_PER_S, should_stop)
    if verdict.impossible or verdict.plan is not None:
        return verdict
    model = _Model.of(problem)
    if isinstance(model, Verdict):
        return model
    answer = highs.solve(model.program(), seconds, should_stop)
    return Verdict(answer.bound == np.inf, model.plan(answer.x))


def optimise(
    problem: Problem, plan: Plan, seconds: float, should_stop: Callable[[], bool]
) -> Verdict:
    """The best plan on listed sites, given any one that obeys the rules.

    A curve is solved from below. It is made exact at the loads found, until cost and bound meet.
    """
    deadline, model, verdict = time.monotonic() + seconds, _Model.of(problem), Verdict()
    cost, load = checked_cost(problem, plan), cost_plan(problem, plan).load
    if isinstance(model, Verdict):
        return verdict
    loads = np.append(load, _FIRST_LOADS * load.mean())
    while not (verdict.is_optimal or should_stop()):
        scale = 2.0 ** round(math.log2(_USUAL_COST / (cost or 1.0)))
        program = model.program((cost, scale, loads))
        answer = highs.solve(program, deadline - time.monotonic(), should_stop)
        found = model.plan(answer.x)
        if (found_cost := checked_cost(problem, found)) < cost and found is not None:
            plan, cost = found, found_cost
        # A bound above a real plan's cost shows that HiGHS went wrong.
        if not answer.bound / scale <= cost * (1 + 1e-7):
            break
        bound = max(min(answer.bound / scale, cost), verdict.bound or 0.0)
        is_optimal = bound >= cost * (1 - OPTIMAL_GAP / 2)
        verdict = Verdict(bound=bound if bound or is_optimal else None, is_optimal=is_optimal)
        new = np.setdiff1d([] if found is None else cost_plan(problem, found).load, loads)
        if not answer.is_final or not len(new) or model.curve.is_linear:
            break
        loads = np.append(loads, new)
    return replace(verdict, plan=plan)


def is_small(problem: Problem) -> bool:
    """Whether `optimise` is worth trying."""
    return problem.grid is None and not isinstance(_Model.of(problem), Verdict)


class _Model:
    """`pairs` (centers, n) says who may serve whom. Listed `sites` come first, then FREE ones."""

    def __init__(self, problem: Problem, reach: Reach, pairs: Bools) -> None:
        self.problem, self.reach, self.pairs = problem, reach, pairs
        self.sites = np.append(reach.sites, np.full(len(pairs) - len(reach.sites), FREE))
        self.center, self.point = np.nonzero(pairs)
        self.curve = problem.costs.weighted_curve
        self.unit = float(problem.points.demand.mean()) or 1.0
        """Loads are stated in this, so that HiGHS's tolerance is small beside any of them."""

    @classmethod
    def of(cls, problem: Problem) -> _Model | Verdict:
        """A verdict instead, where there is nothing to solve or too much."""
        reach, required, free = Reach(problem, Feedback()), problem.sites.required, 0
        if problem.grid is not None:
            free = max(problem.count_range[1] - int(required.sum()), 0)
        too_many = free and len(problem.points) > _MOST_FREE_POINTS
        if not HAS_MILP or too_many or reach.site_km is None:
            return Verdict()
        on_grid = np.tile(reach.within(reach.nearest_km[0]), (free, 1))
        pairs = np.vstack([reach.within(reach.site_km), on_grid])
        if required[reach.sites].sum() < required.sum() or not len(pairs):
            return Verdict(impossible=True)
        return Verdict() if pairs.sum() > _MOST_PAIRS else cls(problem, reach, pairs)

    def program(self, priced: tuple[float, float, Floats] | None = None) -> highs.Program:
        """Without costs, or `priced` with a known plan's cost, a scale, and the exact loads."""
        problem, center, point, size = self.problem, self.center, self.point, len(self.sites)
        demand, made = problem.points.demand / self.unit, Builder()
        least, most, required = problem.limits_at(self.sites)
        reachable = np.bincount(center, demand[point], size)
        least, most = least / self.unit / SLACK, np.minimum(most / self.unit * SLACK, reachable)
        centers, points, pairs = np.arange(size), np.arange(len(demand)), np.arange(len(center))
        opened, used = made.variables(size, least=required), made.variables(len(center))
        out = made.variables(len(demand), most=problem.may_leave_out)
        load = (center, used, demand[point])

        made.rows(1, 1, (point, used, 1), (points, out, 1))
        made.rows(-np.inf, 0, (pairs, used, 1), (pairs, opened[center], -1))
        made.rows(0, np.inf, (center, used, 1), (centers, opened, required - 1.0))
        made.rows(*problem.count_range, (0 * centers, opened, 1))
        if (most < reachable).any():
            made.rows(-np.inf, 0, load, (centers, opened, -most))
            # It follows from those, but gives HiGHS a knapsack to cut on.
            made.rows(
                demand.sum() / SLACK, np.inf, (0 * centers, opened, most), (0 * points, out, demand)
            )
        if least.any():
            made.rows(0, np.inf, load, (centers, opened, -least))
        self._limit_sums(made, opened, used, out)
        # Two points cannot share a free center if they are more than twice the limit apart.
        for row in np.flatnonzero(self.sites == FREE):
            xy, own = problem.points.xy[self.pairs[row]], used[center == row]
            km = problem.costs.metric.between(xy, xy)
            both = own[np.argwhere(np.triu(km > 2 * self.reach.limit_km))]
            made.rows(0, 1, (np.arange(both.size) // 2, both.ravel(), 1))
        if priced is None:
            return made.program([], np.inf)

        known, scale, loads = priced
        trips = problem.rates[point] * problem.site_effort(self.sites)[center, point]
        trips += problem.points.demand[point] * problem.site_inbound[self.sites][center]
        if self.curve.is_linear:
            trips += self.curve.cost(problem.points.demand[point])
        left_out = (problem.rules.unserved_cost or 0.0) * problem.points.demand
        costs = [(opened, problem.site_setup[self.sites]), (used, trips), (out, left_out)]
        if not self.curve.is_linear and most.any():
            costs += self._operating(made, opened, load, known, loads, most.max() * self.unit)
        return made.program([(at, cost * scale) for at, cost in costs], known * scale)

    def _limit_sums(self, made: Builder, opened: Ints, used: Ints, out: Ints) -> None:
        """The budget and the shares. A free center may be as cheap and as near as any."""
        problem, rules = self.problem, self.problem.rules
        demand, is_free = problem.points.demand / self.unit, self.sites == FREE
        if rules.budget < np.inf:
            setup = np.append(problem.site_setup, 0.0)[self.sites]
            if problem.grid is not None:
                setup[is_free] = problem.costs.setup(problem.grid.minima.min())
            made.rows(
                0, bool(rules.budget) * SLACK, (0 * opened, opened, setup / (rules.budget or 1))
            )
        if rules.served_share:
            made.rows(0, demand.sum() * (1 - rules.served_share / SLACK), (0 * out, out, demand))
        if rules.min_within_share:
            km = np.zeros(self.pairs.shape)
            km[~is_free] = self.reach.site_km
            near = demand[self.point] * (km[self.pairs] <= rules.within_km * SLACK)
            made.rows(demand.sum() * rules.min_within_share / SLACK, np.inf, (0 * used, used, near))

    def _operating(
        self, made: Builder, opened: Ints, load: Term, known: float, loads: Floats, most: float
    ) -> list[tuple[Ints, Floats]]:
        """Each open center picks a piece of the curve, has its load there, and pays its lines."""
        centers, money = np.arange(len(opened)), known / len(opened) or 1.0
        picks, carries, costs = [], [], []
        for piece in pieces(self.curve, loads, most):
            picked = made.variables(len(opened))
            carried = made.variables(len(opened), most=piece.high / self.unit, is_whole=False)
            paid = made.variables(len(opened), most=2 * len(opened), is_whole=False)
            for end, limits in ((piece.low, (0, np.inf)), (piece.high, (-np.inf, 0))):
                made.rows(*limits, (centers, carried, 1), (centers, picked, -end / self.unit))
            for at_zero, slope in zip(piece.at_zero / money, piece.slopes * self.unit / money):
                line = (centers, picked, -at_zero), (centers, carried, -slope)
                made.rows(0, np.inf, (centers, paid, 1), *line)
            picks.append((centers, picked, -1))
            carries.append((centers, carried, -1))
            costs.append((paid, np.full(len(paid), money)))
        made.rows(0, 0, (centers, opened, 1), *picks)
        made.rows(0, 0, load, *carries)
        return costs

    def plan(self, x: Floats) -> Plan | None:
        if not len(x) or (self.sites == FREE).any():
            return None
        is_open, used, _ = np.split(x > 0.5, np.cumsum([len(self.sites), len(self.center)]))
        assignment, sites = np.full(len(self.problem.points), UNSERVED), self.sites[is_open]
        assignment[self.point[used]] = (is_open.cumsum() - 1)[self.center[used]]
        plan = Plan(self.problem.sites.xy[sites], assignment, sites)
        return plan if checked_cost(self.problem, plan) < np.inf else None
