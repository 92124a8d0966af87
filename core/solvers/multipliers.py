"""Least cost under a budget or a share to serve nearby, by Lagrangian relaxation of those rules.

`least_cost` knows nothing of sums over the whole plan. So each such rule becomes a price: a `rent`
on setup, and a `surcharge` on demand that is not served from nearby.
A price rises while its rule is broken and falls while it is kept. Any prices prove a bound.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..distance.interface import Distances
from ..distance.metric import site_distances
from ..errors import CancelledError, InfeasibleError, NoPlanError
from ..model import Outcome, Plan, Problem, Sites, cost_plan
from ..model.check import served_within
from ..model.plan import FREE
from ..model.problem import TOLERANCE
from ..watch import Watch
from . import least_cost
from .covering.ground import Ground
from .feasibility import explain_failure, proven_impossible
from .feasibility.shares import beyond_the_limits
from .feasibility.words import NO_PLAN_YET
from .goals.pursuit import GoalParameters, most_within
from .least_cost import CostParameters
from .shared.assignment import nearest, plan_of
from .shared.best import Best
from .shared.objective import longest_trip
from .shared.partition import Centers

_FIRST_SHARE = 0.2
_TRIAL_SHARE = 0.06
_LAST_SHARE = 0.3
"""Of the time: for the run without prices, for one trial of prices, and for the proof."""
_CLOSE = 1.1
"""Prices that break and that keep a rule are settled when they are within this factor."""
_SAMPLED = 600
_NEAR_PER_CENTER = 20
"""On a raster a surcharge is solved on listed places: spread ones, and some near each center."""


class Multipliers(NamedTuple):
    rent: float = 0.0
    surcharge: float = 0.0


def solve_priced(
    problem: Problem,
    rng: np.random.Generator,
    watch: Watch,
    of_goals: GoalParameters,
    parameters: CostParameters,
) -> Outcome:
    """The cheapest plan that was found to keep the rules, with the best bound."""
    run = _Run(problem, rng, watch, parameters)
    verdict = least_cost.solve_exactly(problem, None, watch, parameters)
    if verdict.impossible:
        raise run.refusal(of_goals) or proven_impossible(problem)
    run.best.offer(verdict.plan)
    watch.record(bound=verdict.bound)
    if not verdict.is_optimal:
        run.search(of_goals)
        watch.should_stop()
    if run.best.plan is not None:
        return Outcome(run.best.plan, watch.lower_bound)
    if watch.feedback.is_cancelled():
        raise CancelledError(NO_PLAN_YET)
    raise explain_failure(problem)


class _Run:
    def __init__(
        self, problem: Problem, rng: np.random.Generator, watch: Watch, parameters: CostParameters
    ) -> None:
        self.problem, self.rng, self.watch, self.parameters = problem, rng, watch, parameters
        self.best, rules = Best(problem, watch), problem.rules
        self.total = float(problem.points.demand.sum())
        self.most_far = self.total * (1 - rules.min_within_share + 2 * TOLERANCE)
        self.allowed = np.array([rules.budget_for_check, self.most_far])
        """The most setup and far demand. Each array of a run is in the order of `Multipliers`."""
        self.last: Plan | None = None

    def search(self, of_goals: GoalParameters) -> None:
        watch, limit = self.watch, self.watch.time_limit
        self._solve(Multipliers(), _FIRST_SHARE * limit)
        if self.last is None:
            self._solve(Multipliers(), watch.seconds_left)
        if self.last is None:
            return
        # The cheapest of its centers are a first plan within a budget, should the time run out.
        centers = Centers.of_plan(self.problem, self.last)
        centers = centers.only(np.argsort(centers.setup, kind="stable"))
        self._offer_nearest(centers.only(centers.setup.cumsum() <= self.allowed[0]))
        per_unit = (cost_plan(self.problem, self.last).total or 1.0) / self.total
        prices, first = np.zeros(2), np.array([1.0, per_unit])
        low, high = np.zeros(2), np.full(2, np.inf)
        for trial in range(of_goals.most_trials):
            is_broken = self._used(self.last) > self.allowed
            low = np.where(is_broken, prices, np.minimum(low, prices / _CLOSE))
            high = np.where(is_broken, np.where(high > prices, high, np.inf), prices)
            is_settled = self.best.plan is not None and (high <= _CLOSE * low).all()
            is_late = self.best.plan is not None and watch.seconds_left < _LAST_SHARE * limit
            watch.was_hurried |= is_late
            is_over = watch.should_stop() and (self.best.plan is not None or watch.is_interrupted())
            if is_settled or is_late or is_over or watch.is_optimal:
                break
            if trial == 3 and self.best.plan is None and (error := self.refusal(of_goals)):
                raise error
            between = np.sqrt(np.maximum(low, high / 16) * high)
            prices = np.where(high < np.inf, between, np.maximum(4 * low, first))
            self._solve(Multipliers(*prices), _TRIAL_SHARE * limit, is_trial=True)
        if watch.should_stop() or watch.is_optimal:
            return
        # The last run keeps a plan within the budget by itself, so the lower rent can use it up.
        final = Multipliers(*prices)._replace(rent=Multipliers(*low).rent)
        self.last = self.best.plan or self.last
        seconds = watch.seconds_left - _TRIAL_SHARE * limit * bool(final.rent)
        self._solve(final._replace(surcharge=0.0) if self.problem.grid else final, seconds)
        if self.best.plan is not None and final.rent and not watch.should_stop():
            self._spend_the_rest(self.best.plan)

    def refusal(self, of_goals: GoalParameters) -> Exception | None:
        """An error if covering proves the share nearby impossible. Or else its plan may keep it."""
        problem, rules = self.problem, self.problem.rules
        if not rules.min_within_share:
            return None
        most = most_within(
            problem, rules.within_km, self.rng, self.watch, of_goals, self.parameters
        )
        if most is None:
            return None
        if (most.goal_bound or math.inf) < self.total - self.most_far:
            return beyond_the_limits(problem, most.goal_bound or 0.0, rules.min_within_share)
        self.last = self._offer_nearest(Centers.of_plan(problem, most.plan))
        return None

    def _offer_nearest(self, centers: Centers) -> Plan:
        km, owner = nearest(self.problem, centers)
        served = np.isfinite(km) & (km <= self.problem.rules.max_distance_km)
        self.best.offer(plan := plan_of(self.problem, centers, owner, served))
        return plan

    def _used(self, plan: Plan) -> Floats:
        costing, rules = cost_plan(self.problem, plan), self.problem.rules
        far = ~served_within(costing, rules.within_km)
        return np.array([costing.setup.sum(), self.problem.points.demand @ far])

    def _solve(self, prices: Multipliers, seconds: float, is_trial: bool = False) -> None:
        """Solve at these prices from the last plan. A trial only searches, and proves nothing."""
        problem, start = _priced(self.problem, prices, self.last, self.rng)
        if not is_trial and self.best.plan is not None:  # a start within the budget stays so
            budget = self.problem.rules.budget * (1 + prices.rent)
            problem = replace(problem, rules=replace(problem.rules, budget=budget))
        own = self.watch.part(min(seconds, self.watch.seconds_left))
        is_relaxed = (problem.grid is None) == (self.problem.grid is None)
        own.target_gap = self.watch.target_gap
        try:
            if is_trial and start is not None:
                plan = least_cost.refine(problem, start, self.rng, own, self.parameters, cycles=2)
            else:
                plan = least_cost.solve(problem, self.rng, own, self.parameters, start).plan
            sites = np.where(plan.sites < len(self.problem.sites), plan.sites, FREE)
            self.last = replace(plan, site=sites)
            self.best.offer(self.last)
        except (CancelledError, NoPlanError) as error:
            if isinstance(error, InfeasibleError) and is_relaxed:
                raise proven_impossible(self.problem) from error
        if own.lower_bound is not None and is_relaxed:
            paid = sum(price * most for price, most in zip(prices, self.allowed) if price)
            self.watch.record(bound=max(own.lower_bound - paid, 0.0))

    def _spend_the_rest(self, plan: Plan) -> None:
        """The search does keep a plan within the budget, so it can use what prices left over."""
        rules = replace(self.problem.rules, min_within_share=0.0)
        own, problem = self.watch.part(self.watch.seconds_left), replace(self.problem, rules=rules)
        self.best.offer(least_cost.refine(problem, plan, self.rng, own, self.parameters, 2))


@dataclass(frozen=True, eq=False)
class _Surcharged(Distances):
    """Effort is what a trip costs in all."""

    problem: Problem
    trips: Distances
    surcharge: float

    def km(self, sites: Ints) -> Floats:
        return self.trips.km(sites)

    def effort(self, sites: Ints) -> Floats:
        problem, effort = self.problem, self.trips.effort(sites)
        is_far = self.km(sites) > problem.rules.within_km * (1 + TOLERANCE)
        cost = problem.rates * np.nan_to_num(effort, posinf=0.0)
        cost += self.surcharge * problem.points.demand * is_far
        return np.where(np.isfinite(effort), cost, np.inf)

    def longest(self, sites: Ints) -> float:
        problem = self.problem
        return (
            longest_trip(problem) * problem.rates.max()
            + self.surcharge * problem.points.demand.max()
        )


def _priced(
    problem: Problem, prices: Multipliers, start: Plan | None, rng: np.random.Generator
) -> tuple[Problem, Plan | None]:
    """The problem with prices in the place of those rules, and the start as a plan for it."""
    rules, costs, dearer = problem.rules, problem.costs, 1 + prices.rent
    left_out = (rules.unserved_cost or 0.0) + prices.surcharge
    free = replace(
        rules,
        max_centers=problem.most_affordable,
        budget=math.inf,
        min_within_share=0.0,
        unserved_cost=left_out if problem.may_leave_out else None,
    )
    if prices.surcharge and start is not None:
        if problem.grid is not None:
            problem, start = _on_places(problem, start, rng)
        travel = _Surcharged(problem, site_distances(problem), prices.surcharge)
        costs = replace(
            problem.costs, transport_weight=1.0, transport_basis="point", per_minute=False
        )
        problem = replace(problem, travel=travel)
    costs = replace(
        costs, setup_weight=costs.setup_weight * dearer, setup_base=costs.setup_base * dearer
    )
    return replace(problem, rules=free, costs=costs), start


def _on_places(problem: Problem, start: Plan, rng: np.random.Generator) -> tuple[Problem, Plan]:
    """The raster as some listed places, among them the start's."""
    assert problem.grid is not None  # nosec B101
    ground, radius = (
        Ground(problem, rng, lambda: False, problem.grid, True),
        problem.rules.within_km,
    )
    own, sites, is_free = Centers.of_plan(problem, start), problem.sites, start.sites == FREE
    spread = ground.sample(np.arange(len(problem.points)), radius)
    spread = spread.only(rng.permutation(len(spread))[:_SAMPLED])
    others = ground.around(own, radius, _NEAR_PER_CENTER).joined(spread)
    places = own.only(is_free).joined(others)
    more = np.zeros(len(places), bool)
    listed = Sites.at(
        np.vstack([sites.xy, places.xy]),
        value=np.append(problem.site_setup, places.setup),
        capacity=np.append(sites.capacity, more + np.inf),
        required=np.append(sites.required, more),
        existing=np.append(sites.existing, more),
    )
    costs = replace(problem.costs, setup_weight=1.0, setup_base=0.0)
    site = np.where(is_free, len(sites) + is_free.cumsum() - 1, start.sites)
    return replace(problem, grid=None, sites=listed, costs=costs), replace(start, site=site)
