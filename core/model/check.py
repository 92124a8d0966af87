"""The one check that every plan passes: cost it from scratch, and verify every rule."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Callable

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import PlanCheckError
from .driving import drive, tour_faults
from .goal import Goal
from .plan import FREE, UNSERVED, Costing, Plan
from .problem import TOLERANCE, Problem
from .terms import CENTER_TERMS, Usage


def check(problem: Problem, plan: Plan) -> Costing:
    """The plan's costs. Raises PlanCheckError, naming each rule that it breaks."""
    costing = cost_plan(problem, plan)
    faults = list(broken_rules(problem, plan, costing))
    if faults:
        raise PlanCheckError("The plan failed its check: " + "; ".join(faults) + ".")
    return costing


def cost_plan(problem: Problem, plan: Plan) -> Costing:
    """The plan's costs, from its positions and assignments alone, whatever rules it breaks."""
    _require_well_formed(problem, plan)
    count, demand = len(plan), problem.points.demand
    served = plan.assignment != UNSERVED
    owner = plan.assignment[served]
    km, effort, minutes = _trips(problem, plan)
    if problem.vans is None:
        driven, transport, paying = None, np.zeros(len(demand)), served & (problem.rates > 0)
        transport[paying] = problem.rates[paying] * effort[paying]
    else:
        driven, transport = drive(problem, problem.vans, plan)
    load = np.bincount(owner, demand[served], count).astype(float)
    capacity = load if plan.capacity is None else plan.capacity
    trips = np.bincount(owner, transport[served], count).astype(float)
    inbound = load * np.where(load > 0, problem.inbound_rates(plan.xy, plan.sites), 0.0)
    used = Usage(trips, setup_costs(problem, plan), capacity, inbound)
    charged = {term.name: charge(problem.costs, used) for term, charge in CENTER_TERMS.items()}
    # A curve that touches zero can round to just below it.
    charged["operating"] = np.maximum(charged["operating"], 0.0)
    unserved = float(demand[~served].sum())
    return Costing(
        capacity=capacity,
        load=load,
        n_points=np.bincount(owner, minlength=count),
        **charged,
        point_km=km,
        point_effort=effort,
        point_transport=transport,
        unserved_demand=unserved,
        unserved_cost=unserved * (problem.rules.unserved_cost or 0.0),
        point_minutes=minutes,
        tours=driven,
    )


def goal_value(problem: Problem, costing: Costing) -> float:
    """The total cost, the demand served, the count, or the longest trip in what is charged on."""
    return {
        Goal.COST: costing.total,
        Goal.COVERAGE: costing.served_demand,
        Goal.FEWEST: len(costing.load),
        Goal.WORST_TRIP: costing.longest_effort * problem.charged_per_effort,
    }[problem.goal]


def served_within(costing: Costing, km: float = math.inf, minutes: float = math.inf) -> Bools:
    """The points that are served by a trip that keeps both limits."""
    near = costing.point_km <= km * (1 + TOLERANCE)
    if minutes < math.inf:
        if costing.point_minutes is None:
            raise PlanCheckError("A limit is given in minutes, but the trips are not timed.")
        near &= costing.point_minutes <= minutes * (1 + TOLERANCE)
    return near


def broken_rules(problem: Problem, plan: Plan, costing: Costing) -> Iterator[str]:
    """A phrase for each rule that the plan breaks."""
    rules, sites = problem.rules, plan.sites
    listed = sites != FREE
    served = plan.assignment != UNSERVED
    least, most, required = problem.limits_at(sites)

    if len(plan) < rules.min_centers:
        yield f"it has {len(plan)} centers, fewer than the minimum of {rules.min_centers}"
    if rules.max_centers is not None and len(plan) > rules.max_centers:
        yield f"it has {len(plan)} centers, more than the maximum of {rules.max_centers}"
    slack = 1 + TOLERANCE
    demand = problem.points.demand
    near = served_within(costing, rules.within_km, rules.within_minutes)
    if costing.setup.sum() > rules.budget_for_check:
        yield f"its setup costs {costing.setup.sum():g}, more than the budget of {rules.budget:g}"
    if demand[served].sum() * slack < (rules.served_share or 0.0) * demand.sum():
        yield f"it serves less than {rules.served_share:g} of the demand"
    if demand[near].sum() * slack < rules.min_within_share * demand.sum():
        yield f"it serves less than {rules.min_within_share:g} of the demand from nearby"
    may_be_empty = required | (plan.capacity is not None)
    faults = {
        "centers on barred ground": ~np.isfinite(costing.setup),
        "centers away from their site": (plan.xy[listed] != problem.sites.xy[sites[listed]]).any(
            axis=1
        ),
        "sites with more than one center": np.bincount(sites[listed]) > 1,
        "required sites left closed": ~np.isin(np.flatnonzero(problem.sites.required), sites),
        "centers that serve no point": (costing.n_points == 0) & ~may_be_empty,
        "centers with less capacity than load": ~(costing.capacity * slack >= costing.load),
        "centers over the maximum load": costing.load > most * slack,
        "centers under the minimum load": costing.load * slack < least,
        "points not served": ~served & (not problem.may_leave_out),
        "points that their center cannot reach": ~np.isfinite(costing.point_km[served]),
        "points beyond the maximum distance": (
            costing.point_km[served] > rules.max_distance_km * slack
        ),
        "points beyond the maximum time": served
        & ~served_within(costing, minutes=rules.max_minutes),
        "centers that no hub can supply": ~np.isfinite(costing.inbound),
        **tour_faults(problem, plan, costing.tours),
    }
    for fault, where in faults.items():
        if where.any():
            yield f"{fault}: {int(where.sum())}"


def _require_well_formed(problem: Problem, plan: Plan) -> None:
    assignment, sites = plan.assignment, plan.sites
    if (
        plan.xy.shape != (len(plan), 2)
        or not np.isfinite(plan.xy).all()
        or assignment.shape != (len(problem.points),)
        or ((assignment < UNSERVED) | (assignment >= len(plan))).any()
        or sites.shape != (len(plan),)
        or (plan.tours is not None and problem.vans is None)
        or ((sites < FREE) | (sites >= len(problem.sites))).any()
    ):
        raise PlanCheckError("The plan failed its check: it does not fit this problem.")
    if problem.grid is None and (sites == FREE).any():
        raise PlanCheckError("The plan failed its check: a center is not on a listed site.")


def _trips(problem: Problem, plan: Plan) -> tuple[Floats, Floats, Floats | None]:
    """Each point's km, effort and minutes."""

    def measured(rows: Callable[[Ints], Floats]) -> Floats:
        trips = np.full(len(problem.points), np.nan)
        for center in range(len(plan)):
            members = plan.assignment == center
            trips[members] = rows(plan.sites[center : center + 1])[0, members]
        return trips

    if problem.travel is None:
        km = effort = np.full(len(problem.points), np.nan)
        served = plan.assignment != UNSERVED
        step = plan.xy[plan.assignment[served]] - problem.points.xy[served]
        km[served] = problem.costs.distance_km(step[:, 0], step[:, 1])
    else:
        km, effort = measured(problem.site_km), measured(problem.site_effort)
    if problem.speed_kmh is not None:
        return km, effort, km * (60 / problem.speed_kmh)
    return km, effort, measured(problem.site_minutes) if problem.is_timed else None


def setup_costs(problem: Problem, plan: Plan) -> Floats:
    listed = plan.sites != FREE
    setup = np.zeros(len(plan))
    setup[listed] = problem.site_setup[plan.sites[listed]]
    if problem.grid is not None:
        setup[~listed] = problem.costs.setup(problem.grid.values_at(plan.xy[~listed]))
    return setup
